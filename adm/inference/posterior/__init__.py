"""One posterior: its priors, its sampling, and what is computed from its draws."""
