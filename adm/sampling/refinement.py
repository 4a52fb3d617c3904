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
from adm.sampling.clouds import Cloud, blended, capped, effective_size, thinned
from adm.sampling.mixture import Mixtures
from adm.sampling.target import Target
from adm.sampling.training import COLD_POINTS, fit_proposals

TASKS = 4
DRAWS_PER_DIMENSION = 50  # in each task
FEWEST_STEPS, MOST_STEPS = 3, 20
EVEN = 0.03  # weights are capped until this share of the draws is effective
ENOUGH = 450  # effective draws for each dimension


def _draw(target: Target, proposal: Mixtures, seed: list[int]) -> dict[str, Any]:
    counts = np.array([DRAWS_PER_DIMENSION * max(target.dimension, 4)])
    points = moves.propose(target, np.ones(1), proposal, counts, np.random.default_rng(seed))[0][0]
    return {"points": points}


def _acceptance(weights: Floats) -> float:
    """How often a chain would accept proposals that have these importance weights."""
    falling = np.sort(weights)[::-1]
    return float(falling @ (2 * np.arange(len(falling)) + 1) / (len(falling) * falling.sum()))


def refined(
    target: Target, known: Cloud, worth: float, seed: list[int], runner: Runner
) -> tuple[Cloud, float]:
    """`known` joined by weighted draws from ever better proposals, and the last one's acceptance.

    `known` counts as much as the draws of `worth` steps.
    """
    cloud, proposals, accepted = known, list[Mixtures](), 0.0
    points, densities = known.points[:0], np.empty((0, 0))
    for step in range(MOST_STEPS):
        runner.report("refining the proposals")
        proposal = fit_proposals(target, [thinned(cloud, COLD_POINTS)], [*seed, step, 0], runner)
        tasks = [(target, proposal, [*seed, step, task + 1]) for task in range(TASKS)]
        drawn = np.vstack([result["points"] for result in runner.map(_draw, tasks)])
        fresh = drawn[drawn[:, -1] > -np.inf]
        if len(fresh) < 100:
            break
        proposals.append(proposal)
        at_fresh = np.vstack([each.log_density(fresh[None]) for each in proposals])
        densities = np.hstack(
            [np.vstack([densities, proposal.log_density(points[None])]), at_fresh]
        )
        points = np.vstack([points, fresh])
        log_target = target.log_density(points, 1.0)
        weights = capped(special.softmax(log_target - special.logsumexp(densities, axis=0)), EVEN)
        useful = weights > 1e-3 * weights.max()
        cloud = blended([known, Cloud(1.0, points[useful], weights[useful])], [worth, step + 1])
        own = special.softmax(log_target[-len(fresh) :] - at_fresh[-1])
        accepted = _acceptance(own) * len(fresh) / len(drawn)
        if step + 1 >= FEWEST_STEPS and effective_size(weights) >= ENOUGH * target.dimension:
            break
    return cloud, accepted
