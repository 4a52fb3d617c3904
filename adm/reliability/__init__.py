"""Service loads, the probability of failure over a service life, and design factors."""
