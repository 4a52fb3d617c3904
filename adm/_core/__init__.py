"""Compiled kernels: dimensionless doubles in and out."""
