"""Likelihood, tempering, evidence, comparison, prediction and saved fits, for any model."""
