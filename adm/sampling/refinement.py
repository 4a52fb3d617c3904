"""Improves a poor proposal by adaptive importance sampling (Cornuet et al. 2012).

Chains learn of a region that the proposal misses only by sticking in it, one at a time. The
weights of fresh draws point to all such regions at once, and no other rung has to be paid for.
"""

from typing import Any

import numpy as np
from scipy import special

from adm._core.arrays import Floats
from adm.jobs.runner import Runner
from adm.sampling import moves
from adm.sampling.clouds import Cloud, blended, capped, thinned
from adm.sampling.mixture import Mixture, Mixtures
from adm.sampling.target import Target
from adm.sampling.training import COLD_POINTS, fit_proposal

TASKS = 4
DRAWS_PER_DIMENSION = 50  # in each task
FEWEST_STEPS, MOST_STEPS = 3, 8
MEMORY = 5  # steps whose draws are pooled
EVEN = 0.12  # weights are capped until this share of the draws is effective
LEAST_GAIN = 0.12  # in the mean log density of the posterior's points under the proposal


def _draw(target: Target, proposal: Mixtures, seed: list[int]) -> dict[str, Any]:
    counts = np.array([DRAWS_PER_DIMENSION * max(target.dimension, 4)])
    points = moves.propose(target, np.ones(1), proposal, counts, np.random.default_rng(seed))[0][0]
    return {"points": points[points[:, -1] > -np.inf]}


def refined(target: Target, known: Cloud, seed: list[int], runner: Runner) -> Cloud:
    """`known` joined by weighted draws from a sequence of ever better proposals."""
    cloud, proposals, pool = known, list[Mixtures](), list[Floats]()
    for step in range(MOST_STEPS):
        runner.report("refining the proposals")
        training = thinned(cloud, COLD_POINTS)
        (fitted,) = runner.map(fit_proposal, [(target, training, [*seed, step, 0])])
        proposals = [*proposals[1 - MEMORY :], Mixtures.stack([Mixture(**fitted)], target.charts)]
        tasks = [(target, proposals[-1], [*seed, step, task + 1]) for task in range(TASKS)]
        fresh = np.vstack([result["points"] for result in runner.map(_draw, tasks)])
        if len(fresh) < 100:
            break
        pool = [*pool[1 - MEMORY :], fresh]
        points = np.vstack(pool)
        densities = np.vstack([proposal.log_density(points[None]) for proposal in proposals])
        log_weights = target.log_density(points, 1.0) - special.logsumexp(densities, axis=0)
        weights = capped(np.exp(np.maximum(log_weights - log_weights.max(), -150)), EVEN)
        useful = weights > 3e-3 * weights.max()
        share = len(pool) / (len(pool) + 1)
        cloud = blended([known, Cloud(1.0, points[useful], weights[useful])], [1 - share, share])
        if step + 1 >= FEWEST_STEPS:
            # Judged on the newest draws alone, to which neither proposal was fitted.
            new = slice(len(points) - len(fresh), None)
            gain = np.average(densities[-1, new] - densities[-3, new], weights=weights[new]) / 2
            if gain < LEAST_GAIN:
                break
    return cloud
