"""Creep deflection, and the verdicts of test standards."""
