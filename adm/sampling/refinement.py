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
# Chains stick where the proposal falls short, so those points count more, by this power of that.
STRESS = 0.5
REMEMBERED = 0.15  # the least weight of what was known before, so that no minor mode is lost


def _count(target: Target) -> int:
    return DRAWS_PER_DIMENSION * max(target.dimension, 4)


def _draw(
    target: Target, proposal: Mixtures, earlier: list[Mixtures], seed: list[int]
) -> dict[str, Any]:
    """A task: the draws that are possible, and the log of the earlier proposals' summed density."""
    counts, rng = np.array([_count(target)]), np.random.default_rng(seed)
    points = moves.propose(target, np.ones(1), proposal, counts, rng)[0].points
    points = points[points[:, -1] > -np.inf]
    pooled = np.full(len(points), -np.inf)
    for each in earlier:
        pooled = np.logaddexp(pooled, each.log_density(points[None])[0])
    return {"points": points, "pooled": pooled}


def _acceptance(log_weights: Floats) -> float:
    """How often a chain would accept proposals that have these importance weights."""
    falling = np.sort(special.softmax(log_weights))[::-1]
    return float(falling @ (2 * np.arange(len(falling)) + 1) / len(falling))


def refined(
    target: Target, known: Cloud, worth: float, seed: list[int], runner: Runner
) -> tuple[Cloud, float]:
    """`known` joined by weighted draws from ever better proposals, and the last one's acceptance.

    `known` counts as much as the draws of `worth` steps.
    """
    cloud, proposals, accepted = known, list[Mixtures](), 0.0
    points, pooled = known.points[:0], np.empty(0)  # `pooled` sums the proposals' densities
    for step in range(1, MOST_STEPS + 1):
        runner.report("refining the proposals")
        proposal = fit_proposals(target, [thinned(cloud, COLD_POINTS)], [*seed, step, 0], runner)
        tasks = [(target, proposal, proposals, [*seed, step, task + 1]) for task in range(TASKS)]
        results = runner.map(_draw, tasks)
        fresh, earlier = (np.concatenate([r[key] for r in results]) for key in ("points", "pooled"))
        if len(fresh) < 100:
            break
        proposals, points = [*proposals, proposal], np.vstack([points, fresh])
        log_target, latest = target.log_density(points, 1.0), proposal.log_density(points[None])[0]
        pooled = np.logaddexp(np.append(pooled, earlier), latest)
        weights = capped(special.softmax(log_target - pooled), EVEN)
        shortfall = log_target - latest
        accepted = _acceptance(shortfall[-len(fresh) :]) * len(fresh) / (TASKS * _count(target))
        shortfall -= np.average(shortfall, weights=weights)
        stressed = weights * np.exp(STRESS * np.clip(shortfall, 0, 4))
        useful = stressed > 1e-3 * weights.max()
        found = Cloud(1.0, points[useful], stressed[useful])
        cloud = blended([known, found], [max(worth / step, REMEMBERED), 1])
        if step >= FEWEST_STEPS and effective_size(weights) >= ENOUGH * target.dimension:
            break
    return cloud, accepted
