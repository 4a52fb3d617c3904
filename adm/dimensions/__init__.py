"""Dimensional analysis: π groups, and whether a rate law survives a change of units."""
