"""Prior distributions, the files that state them, and the space in which they are sampled."""
