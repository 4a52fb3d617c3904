"""The data set, and the reading of files into it."""
