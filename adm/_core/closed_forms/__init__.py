"""Kernels for the models whose critical strengths or failure times have nearly closed forms."""
