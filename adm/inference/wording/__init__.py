"""Fits, their covariates and their comparisons, in words and tables."""
