"""Finds the posterior from the prior, and so gives the ladder its first rungs and proposals.

A population climbs through rising floors on the likelihood, as in nested sampling. Raising β
would not do: under very flat priors the tempered target jumps from a broad plateau to a narrow
peak, and a population that is cooled through that point stays on the plateau.
"""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from adm._core.arrays import Floats
from adm.errors import InputError
from adm.jobs.runner import Runner
from adm.sampling import moves
from adm.sampling.clouds import Cloud, merged, thinned
from adm.sampling.mixture import Mixtures, log_sum
from adm.sampling.mixture_fit import fit_mixture
from adm.sampling.target import Target

PARTICLES_PER_DIMENSION = 96
TASKS = 2
KEPT = 0.3  # the share of the population that is above the next floor
STALE = 0.55  # moves go on while more than this share has accepted no independence proposal
OFFERS = 2
MAX_PASSES = 6
MAX_FLOORS = 300
MAX_SEARCHES = 60
OVERLAP = 0.55  # between the targets of neighbouring rungs
MAX_RUNGS = 48


def _from_prior(target: Target, count: int, seed: list[int]) -> dict[str, Any]:
    x = np.random.default_rng(seed).normal(*target.search_prior, (count, target.dimension))
    points = target.points(x)
    return {"points": points[points[:, -1] > -np.inf]}


def _move(target: Target, mixture: Mixtures, points: Floats, seed: list[int]) -> dict[str, Any]:
    rng, betas, count = np.random.default_rng(seed), np.zeros(1), len(points)
    state, _ = moves.local_move(target, betas, mixture, points[None], rng)
    (fresh,) = moves.propose(target, betas, mixture, np.array([OFFERS * count]), rng)
    log_weights = np.vstack([state.log_weight, fresh.log_weight.reshape(OFFERS, count)])
    chosen = moves.independence_moves(log_weights, rng)[-1]
    candidates = np.vstack([state.points[0], fresh.points])
    return {"points": candidates[chosen * count + np.arange(count)], "renewed": chosen > 0}


def _start(target: Target, count: int, seed: int, runner: Runner) -> Floats:
    """Draws from the prior where the likelihood is not zero."""
    found: list[Floats] = []
    for search in range(MAX_SEARCHES):
        tasks = [(target, count, [seed, 0, search, task]) for task in range(TASKS)]
        found += [result["points"] for result in runner.map(_from_prior, tasks)]
        if sum(map(len, found)) >= count:
            break
    points = np.vstack(found)
    if len(points) < 2:
        raise InputError(
            f"The data are impossible under all of {MAX_SEARCHES * TASKS * count:,} draws from the "
            "priors. Check the units of the data, and that the priors and scales suit them."
        )
    return points


def _refill(target: Target, survivors: Floats, count: int, seed: list[int], runner: Runner) -> Floats:
    """A full population above the target's floor."""
    points = survivors[np.arange(count) % len(survivors)]
    stale = np.ones(count, dtype=bool)
    for attempt in range(MAX_PASSES):
        if attempt % 2 == 0:
            training = merged(points, np.ones(count))
            mixture = Mixtures.stack(runner.map(fit_mixture, [(*training, target.charts, seed)]))
        parts = enumerate(np.array_split(points, TASKS))
        results = runner.map(_move, [(target, mixture, p, [*seed, attempt + 1, t]) for t, p in parts])
        points = np.vstack([result["points"] for result in results])
        stale &= ~np.concatenate([result["renewed"] for result in results])
        if stale.mean() < STALE:
            break
    return points


def _clouds(points: Floats, log_mass: Floats) -> list[Cloud]:
    """Rungs whose neighbours overlap well, from points that stand for known masses of prior."""

    def shares(beta: float) -> Floats:
        log_weights = log_mass + beta * points[:, -1]
        return np.exp(log_weights - log_sum(log_weights))

    betas = [1.0]
    while betas[-1] > 0:
        here, low, high = shares(betas[-1]), 0.0, betas[-1]
        if len(betas) < MAX_RUNGS - 1 and np.minimum(here, shares(0)).sum() < 0.8 * OVERLAP:
            for _ in range(16):
                middle = max((low + high) / 2, high / 30) if low else high / 30
                enough = np.minimum(here, shares(middle)).sum() >= OVERLAP
                low, high = (low, middle) if enough else (middle, high)
        betas.append(low or high / 2 * (len(betas) == 1))
    return [Cloud(beta, *thinned(points, shares(beta), 4000)) for beta in reversed(betas)]


def explore(target: Target, seed: int, runner: Runner) -> list[Cloud]:
    """Clouds of points at rising β, from 0 to 1."""
    count = PARTICLES_PER_DIMENSION * max(target.dimension + 1, 5)
    populations, floors, log_volumes = [_start(target, count, seed, runner)], [-math.inf], [0.0]
    log_evidence = -math.inf
    for step in range(MAX_FLOORS):
        points = populations[-1]
        log_likelihood = points[:, -1]
        floor = float(np.quantile(log_likelihood, 1 - KEPT, method="lower"))
        above = log_likelihood > floor
        each = log_volumes[-1] - math.log(len(points))
        log_evidence = np.logaddexp(log_evidence, each + log_sum(log_likelihood[~above]))
        # Done when even the best likelihood, on all the prior that is left, would add little.
        if above.sum() < 2 or log_likelihood.max() + log_volumes[-1] < log_evidence + 1:
            break
        runner.report("finding the posterior")
        floors.append(floor)
        log_volumes.append(log_volumes[-1] + math.log(above.mean()))
        raised = replace(target, floor=floor)
        populations.append(_refill(raised, points[above], count, [seed, 1, step], runner))
    # A point could have come from any population whose floor is below it.
    points = np.vstack(populations)
    densities = np.logaddexp.accumulate(np.log([len(p) for p in populations]) - log_volumes)
    log_mass = target.log_prior(points) - target.log_prior(points, searching=True)
    return _clouds(points, log_mass - densities[np.searchsorted(floors, points[:, -1]) - 1])
