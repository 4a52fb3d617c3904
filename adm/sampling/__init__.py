"""Posterior draws and the evidence for any likelihood, under a standard normal prior.

Start at `run.sample`. A *rung* is the target with its likelihood raised to a power β, from the
*hot* one (β = 0, the prior) to the *cold* one (β = 1, the posterior). A *replica* is one copy of
that *ladder*, with a *walker* on every rung. A *sweep* moves every walker. `target` says what a
*point*, an *invariant* and a *chart* are, and `tuning` holds the numbers.
"""
