"""Parallel tempering and evidence estimation for any likelihood, under a standard normal prior."""
