"""Improves a poor proposal by adaptive importance sampling (Cornuet et al. 2012).

Chains learn of a region that the proposal misses only by sticking in it, one at a time. The
weights of fresh draws point to all such regions at once, and no other rung has to be paid for.
"""

from typing import Any

import numpy as np
from scipy import special

from adm._core.arrays import Floats
from adm.jobs.runner import Runner
from adm.numerics.weights import capped, effective_size
from adm.sampling.proposals.drawing import propose
from adm.sampling.proposals.mixture import Mixtures
from adm.sampling.proposals.training import fit_proposals
from adm.sampling.target import LOG_LIKELIHOOD, Target, WeightedPoints, pooled, thinned
from adm.sampling.tuning import TUNING

TASKS = 4
LEAST_EFFECTIVE_SHARE = 0.03  # weights are capped until this share of the draws is effective
ACCEPTANCE_SHARE = 0.1  # the same, for the estimate of the acceptance
LEAST_KNOWN_WEIGHT = 0.15  # of the points known beforehand, so that no minor mode is lost


def _draws_per_task(target: Target) -> int:
    return TUNING.refining_draws * max(target.dimension, 4) // TASKS


def _draw(
    target: Target, proposal: Mixtures, earlier: list[Mixtures], seed: list[int]
) -> dict[str, Any]:
    """A task: the draws that are possible, and the log of the earlier proposals' summed density."""
    counts = np.array([_draws_per_task(target)])
    points = propose(target, np.ones(1), proposal, counts, np.random.default_rng(seed))[0].points
    points = points[points[:, LOG_LIKELIHOOD] > -np.inf]
    log_summed = np.full(len(points), -np.inf)
    for each in earlier:
        log_summed = np.logaddexp(log_summed, each.log_density(points[None])[0])
    return {"points": points, "log_summed": log_summed}


def expected_acceptance(log_weights: Floats) -> float:
    """How often a chain would accept proposals that have these importance weights.

    They are capped, or one heavy draw would triple the offers that every walker gets.
    """
    falling = np.sort(capped(special.softmax(log_weights), ACCEPTANCE_SHARE))[::-1]
    return float(falling @ (2 * np.arange(len(falling)) + 1) / (len(falling) * falling.sum()))


def refine(
    target: Target, known: WeightedPoints, known_steps: float, seed: list[int], runner: Runner
) -> tuple[WeightedPoints, float]:
    """`known` joined by weighted draws from ever better proposals, and the last one's acceptance.

    `known` counts as much as the draws of `known_steps` steps.
    """
    training = known
    acceptance = 0.0
    proposals: list[Mixtures] = []
    points = known.points[:0]
    log_summed = np.empty(0)  # of all the proposals' densities, at each point
    for step in range(1, TUNING.refining_steps[1] + 1):
        runner.report("refining the proposals")
        proposal = fit_proposals(
            target, [thinned(training, TUNING.cold_points)], [*seed, step, 0], runner
        )
        tasks = [(target, proposal, proposals, [*seed, step, task + 1]) for task in range(TASKS)]
        results = runner.map(_draw, tasks)
        fresh = np.concatenate([result["points"] for result in results])
        if len(fresh) < 100:
            break
        proposals = [*proposals, proposal]
        points = np.vstack([points, fresh])
        log_target = target.log_density(points, 1.0)
        log_latest = proposal.log_density(points[None])[0]
        log_summed = np.concatenate([log_summed, *(result["log_summed"] for result in results)])
        log_summed = np.logaddexp(log_summed, log_latest)
        weights = capped(special.softmax(log_target - log_summed), LEAST_EFFECTIVE_SHARE)

        shortfall = log_target - log_latest
        attempts = TASKS * _draws_per_task(target)
        acceptance = expected_acceptance(shortfall[-len(fresh) :]) * len(fresh) / attempts
        useful = weights > 1e-3 * weights.max()
        found = WeightedPoints(1.0, points[useful], weights[useful])
        training = pooled([known, found], [max(known_steps / step, LEAST_KNOWN_WEIGHT), 1])
        wanted = TUNING.refined_ess * target.dimension
        if effective_size(weights) >= wanted and step >= TUNING.refining_steps[0]:
            break
    return training, acceptance
