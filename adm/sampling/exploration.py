"""Finds the posterior by sequential Monte Carlo, which gives the ladder its first rungs."""

from dataclasses import replace
from typing import Any

import numpy as np

from adm._core.arrays import Floats
from adm.errors import InputError
from adm.jobs.runner import Runner
from adm.numerics.weights import effective_size, largest_powers, systematic
from adm.sampling import moves
from adm.sampling.proposals.drawing import propose
from adm.sampling.proposals.estimation import fit_with_outposts
from adm.sampling.proposals.mixture import Mixture, Mixtures
from adm.sampling.target import (
    LOG_LIKELIHOOD,
    Target,
    WeightedPoints,
    equally_weighted,
    tempering_weights,
)
from adm.sampling.tuning import TUNING

TASKS = 2
OFFERS = 2


def _points(target: Target, x: Floats) -> dict[str, Any]:
    points = target.points(x)
    return {"points": points[points[:, LOG_LIKELIHOOD] > -np.inf]}


def evaluated(target: Target, x: Floats, runner: Runner) -> Floats:
    """The points at those rows of coordinates where the likelihood is not zero."""
    tasks = [(target, part) for part in np.array_split(x, TASKS)]
    return np.vstack([result["points"] for result in runner.map(_points, tasks)])


def _fit(target: Target, sample: WeightedPoints, seed: list[int]) -> dict[str, Any]:
    return fit_with_outposts(target, sample, seed)._asdict()


def _move(
    target: Target, beta: float, mixture: Mixtures, points: Floats, seed: list[int]
) -> dict[str, Any]:
    rng = np.random.default_rng(seed)
    betas = np.array([beta])
    walkers, _ = moves.local_move(target, betas, mixture, points[None], rng)
    fresh = propose(target, betas, mixture, np.array([OFFERS * len(points)]), rng)
    offers = moves.offers(fresh, np.ones((1, OFFERS, 1), dtype=bool), rng)
    moves.swap_and_offer(target, betas, mixture, walkers, offers, 0)
    return {"points": walkers[0], "renewed": offers.paths[0, -1, 0] > 0}


def _walk(target: Target, points: Floats, seed: list[int]) -> dict[str, Any]:
    rng = np.random.default_rng(seed)
    for _ in range(target.dimension):
        points = moves.coordinate_move(target, np.ones(1), points[None], rng)[0]
    return {"points": points}


def _random_walk(target: Target, points: Floats, seed: list[int], runner: Runner) -> Floats:
    """Move posterior points without a mixture, about once in each coordinate."""
    parts = np.array_split(points, TASKS)
    tasks = [(target, part, [*seed, task]) for task, part in enumerate(parts)]
    return np.vstack([result["points"] for result in runner.map(_walk, tasks)])


def _first_particles(target: Target, count: int, seed: int, runner: Runner) -> Floats:
    """Draws from the prior where the likelihood is not zero."""
    rng, (mean, sd) = np.random.default_rng([seed, 0]), target.prior
    found: list[Floats] = []
    while sum(map(len, found)) < count and len(found) < TUNING.most_searches:
        found.append(evaluated(target, rng.normal(mean, sd, (2 * count, len(mean))), runner))
    points = np.vstack(found)
    if len(points) < 2:
        raise InputError(
            f"The data are impossible under all of {len(found) * 2 * count:,} draws from the "
            "priors. Check the units of the data, and that the priors and scales suit them."
        )
    return points


def _rejuvenate(
    target: Target, beta: float, points: Floats, seed: list[int], runner: Runner
) -> Floats:
    """Move a population that is full of copies until most of it is new."""
    unmoved = np.ones(len(points), dtype=bool)
    for attempt in range(TUNING.most_passes):
        if attempt % 2 == 0:
            training = equally_weighted(beta, points)
            (fitted,) = runner.map(_fit, [(target, training, seed)])
            mixture = Mixtures.stack([Mixture(**fitted)], target.charts)
        parts = enumerate(np.array_split(points, TASKS))
        tasks = [(target, beta, mixture, part, [*seed, attempt + 1, task]) for task, part in parts]
        results = runner.map(_move, tasks)
        points = np.vstack([result["points"] for result in results])
        unmoved &= ~np.concatenate([result["renewed"] for result in results])
        if unmoved.mean() < TUNING.most_unmoved:
            break
    return points


def _next_beta(points: Floats, beta: float) -> float:
    """The highest β that leaves enough effective particles."""
    least = TUNING.effective_particles * len(points)
    if effective_size(tempering_weights(points, 1 - beta)) >= 0.7 * least:
        return 1.0
    rest = (1 - beta) * points[None, :, LOG_LIKELIHOOD]
    return beta + (1 - beta) * float(largest_powers(rest, np.ones(len(points)), least, 20)[0][0])


def _spread(target: Target, points: Floats, seed: int, runner: Runner) -> Floats:
    """Let the posterior of the search region spread out under the real prior, until it stops."""
    runner.report("spreading over the priors")
    log_volumes = []
    for step in range(TUNING.most_searches):
        points = _random_walk(target, points, [seed, 1, 0, step], runner)
        points = _rejuvenate(target, 1.0, points, [seed, 2, 0, step], runner)
        log_volumes.append(np.log(points[:, : target.dimension].std(axis=0) + 1e-300).sum())
        if len(log_volumes) >= 10 and log_volumes[-1] <= log_volumes[-4] + 0.3:
            break
    return points


def _heat(target: Target, points: Floats, seed: int, runner: Runner) -> list[WeightedPoints]:
    """Samples at rising β, made from the posterior downwards.

    Cooling from a very flat prior would not do: the tempered target jumps from a broad plateau to
    a narrow peak, and a population that is cooled through that point stays on the plateau.
    """
    beta = 1.0
    samples = [equally_weighted(beta, points)]
    while beta > 0:
        low, middle, high = np.quantile(points[:, LOG_LIKELIHOOD], [0.16, 0.5, 0.84])
        if beta * abs(middle) > 4 and len(samples) < TUNING.most_rungs - 1:
            beta -= min(2 / (high - low + 1e-9), 0.6 * beta)
        else:
            beta = 0.0
        points = _rejuvenate(target, beta, points, [seed, 2, len(samples), 0], runner)
        samples.append(equally_weighted(beta, points))
    return samples[::-1]


def explore(target: Target, seed: int, runner: Runner) -> list[WeightedPoints]:
    """Samples at rising β, from 0 to 1."""
    each = TUNING.particles_per_dimension * (2 if target.ridge else 1)
    count = max(each * (target.dimension + 1), TUNING.fewest_particles)
    searched = replace(target, searching=True)
    points = _first_particles(searched, count, seed, runner)
    beta = 0.0
    samples = [WeightedPoints(beta, points, np.ones(len(points)))]
    while beta < 1:
        previous = beta
        beta = _next_beta(points, previous) if len(samples) < TUNING.most_rungs - 1 else 1.0
        runner.report("finding the posterior")
        points = points[systematic(tempering_weights(points, beta - previous), count)]
        points = _rejuvenate(searched, beta, points, [seed, 1, len(samples)], runner)
        samples.append(equally_weighted(beta, points))
    if target.search_region is None:
        return samples
    return _heat(target, _spread(target, points, seed, runner), seed, runner)
