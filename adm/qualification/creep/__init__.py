"""Creep curves: their readings, Findley's power law, and the creep factor."""
