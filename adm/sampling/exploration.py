"""Finds the posterior by sequential Monte Carlo, which gives the ladder its first rungs."""

from dataclasses import replace
from typing import Any

import numpy as np

from adm._core.arrays import Floats
from adm.errors import InputError
from adm.jobs.runner import Runner
from adm.sampling import moves
from adm.sampling.clouds import Cloud, effective_size, evenly, systematic, tilt
from adm.sampling.ladder import MAX_RUNGS
from adm.sampling.mixture import Mixture, Mixtures
from adm.sampling.target import Target
from adm.sampling.training import fit_proposal

PARTICLES_PER_DIMENSION = 80
TASKS = 2
KEPT = 0.45  # the share of the effective particles that survives a step in β
STALE = 0.55  # moves go on while more than this share has accepted no independence proposal
OFFERS = 2
MAX_PASSES = 4
MAX_SPREADING = 60
MAX_SEARCHES = 60


def _from_prior(target: Target, count: int, seed: list[int]) -> dict[str, Any]:
    mean, sd = target.prior
    x = mean + sd * np.random.default_rng(seed).standard_normal((count, target.dimension))
    points = target.points(x)
    return {"points": points[points[:, -1] > -np.inf]}


def _move(
    target: Target, beta: float, mixture: Mixtures, points: Floats, seed: list[int]
) -> dict[str, Any]:
    rng, betas, count = np.random.default_rng(seed), np.array([beta]), len(points)
    walkers, _ = moves.local_move(target, betas, mixture, points[None], rng)
    fresh = moves.propose(target, betas, mixture, np.array([OFFERS * count]), rng)
    offers = moves.offers(fresh, np.ones((1, OFFERS, 1), dtype=bool), rng)
    moves.swap_and_offer(target, betas, mixture, walkers, offers, 0)
    return {"points": walkers[0], "renewed": offers.paths[0, -1, 0] > 0}


def _wander(target: Target, points: Floats, seed: list[int]) -> dict[str, Any]:
    rng = np.random.default_rng(seed)
    for _ in range(target.dimension):
        points = moves.coordinate_move(target, np.ones(1), points[None], rng)[0]
    return {"points": points}


def wander(target: Target, points: Floats, seed: list[int], runner: Runner) -> Floats:
    """Move posterior points without a mixture, about once in each coordinate."""
    tasks = [
        (target, part, [*seed, task]) for task, part in enumerate(np.array_split(points, TASKS))
    ]
    return np.vstack([result["points"] for result in runner.map(_wander, tasks)])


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


def _refill(target: Target, beta: float, points: Floats, seed: list[int], runner: Runner) -> Floats:
    """Move a population that is full of copies until most of it is new."""
    stale = np.ones(len(points), dtype=bool)
    for attempt in range(MAX_PASSES):
        if attempt % 2 == 0:
            (fitted,) = runner.map(fit_proposal, [(target, evenly(beta, points), False, seed)])
            mixture = Mixtures.stack([Mixture(**fitted)], target.charts)
        parts = enumerate(np.array_split(points, TASKS))
        tasks = [(target, beta, mixture, part, [*seed, attempt + 1, task]) for task, part in parts]
        results = runner.map(_move, tasks)
        points = np.vstack([result["points"] for result in results])
        stale &= ~np.concatenate([result["renewed"] for result in results])
        if stale.mean() < STALE:
            break
    return points


def _next_beta(points: Floats, beta: float) -> float:
    if effective_size(tilt(points, 1 - beta)) >= 0.7 * KEPT * len(points):
        return 1.0
    low, high = -40.0, np.log(1 - beta)
    for _ in range(20):
        middle = (low + high) / 2
        enough = effective_size(tilt(points, np.exp(middle))) >= KEPT * len(points)
        low, high = (middle, high) if enough else (low, middle)
    return float(beta + np.exp(low))


def _widen(target: Target, points: Floats, seed: int, runner: Runner) -> list[Cloud]:
    """Let the posterior of the search region spread out under the real prior, and then heat it.

    Cooling from a very flat prior would not do: the tempered target jumps from a broad plateau to
    a narrow peak, and a population that is cooled through that point stays on the plateau.
    """
    runner.report("spreading over the priors")
    volumes: list[float] = []
    while len(volumes) < MAX_SPREADING and (len(volumes) < 10 or volumes[-1] > volumes[-4] + 0.3):
        points = wander(target, points, [seed, 1, 0, len(volumes)], runner)
        points = _refill(target, 1.0, points, [seed, 2, 0, len(volumes)], runner)
        volumes.append(np.log(points[:, : target.dimension].std(axis=0) + 1e-300).sum())
    clouds, beta = [evenly(1.0, points)], 1.0
    while beta > 0:
        low, middle, high = np.quantile(points[:, -1], [0.16, 0.5, 0.84])
        step = min(2 / (high - low + 1e-9), 0.6 * beta)
        beta = (beta - step) * (beta * abs(middle) > 4 and len(clouds) < MAX_RUNGS - 1)
        points = _refill(target, beta, points, [seed, 2, len(clouds), 0], runner)
        clouds.append(evenly(beta, points))
    return clouds[::-1]


def explore(target: Target, seed: int, runner: Runner) -> list[Cloud]:
    """Clouds of points at rising β, from 0 to 1."""
    count = PARTICLES_PER_DIMENSION * max(target.dimension + 1, 6)
    searched = replace(target, searching=True)
    points, beta = _start(searched, count, seed, runner), 0.0
    clouds = [Cloud(beta, points, np.ones(len(points)))]
    while beta < 1:
        previous, beta = beta, _next_beta(points, beta) if len(clouds) < MAX_RUNGS - 1 else 1.0
        runner.report("finding the posterior")
        points = points[systematic(tilt(points, beta - previous), count)]
        points = _refill(searched, beta, points, [seed, 1, len(clouds)], runner)
        clouds.append(evenly(beta, points))
    return clouds if target.search_region is None else _widen(target, points, seed, runner)
