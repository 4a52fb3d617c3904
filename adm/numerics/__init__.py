"""Roots, directions, quadrature points, interpolation and importance weights, for any problem."""
