"""Non-reversible parallel tempering (Syed, Bouchard-Côté, Deligiannidis and Doucet 2022).

The ladder and the proposals change only in `retune`, which also starts a new record. So every
record comes from one fixed Markov kernel.
"""

import itertools
import math
from typing import Any

import numpy as np

from adm._core.arrays import Floats
from adm.errors import InputError
from adm.jobs.runner import Runner
from adm.sampling.clouds import Cloud, effective_size, merged, systematic, thinned, tilt
from adm.sampling.evidence import bridge
from adm.sampling.exploration import MAX_RUNGS, explore, wander
from adm.sampling.mixture import Mixture, Mixtures
from adm.sampling.mixture_fit import fit_mixture, fit_patched
from adm.sampling.record import Record
from adm.sampling.sweeps import Ladder, advance
from adm.sampling.target import Target

TEAM = 4  # replicas that advance together, with one stream of random numbers
STRETCH = 32  # sweeps in one task
REJECTION = 0.55  # the share of swaps that the ladder is spaced to reject
OFFERS, MAX_OFFERS = 1.2, 32  # to the cold rung in a sweep, if it accepts all of them, and at most
LOCAL_EVERY = 4
WANDERERS = 128
COLD_TRAINING, WARM_TRAINING = 10_000, 1500  # the most points that a mixture is fitted to


def evaluate(target: Target, x: Floats) -> dict[str, Any]:
    """The log likelihood of rows of coordinates, as a task."""
    return {"log_likelihood": np.fmax(target.log_likelihood(x), -np.inf)}


def log_likelihoods(target: Target, x: Floats, runner: Runner) -> Floats:
    """The log likelihood of coordinates (..., dimension), shared among the workers."""
    rows = x.reshape(-1, x.shape[-1])
    parts = np.array_split(rows, 2 * math.ceil(len(rows) / 256))
    results = runner.map(evaluate, [(target, part) for part in parts])
    return np.concatenate([result["log_likelihood"] for result in results]).reshape(x.shape[:-1])


def respaced(betas: Floats, rejections: Floats) -> Floats:
    """The ladder on which every pair would reject equally often."""
    # −log(acceptance) keeps growing with the gap where the rejection rate saturates.
    gaps = -np.log(np.clip(1 - rejections, 0.02, 0.99))
    barrier = np.append(0, np.cumsum(gaps))
    count = int(np.clip(round(barrier[-1] / -math.log(1 - REJECTION)) + 1, 3, MAX_RUNGS))
    shift = betas[1]
    spaced = np.interp(np.linspace(0, barrier[-1], count), barrier, np.log(betas + shift))
    return np.concatenate([[0], np.exp(spaced[1:-1]) - shift, [1]])


def _training_set(clouds: list[Cloud], beta: float, most: int) -> tuple[Floats, Floats]:
    """The points of the clouds either side of β, reweighted to it."""
    levels = np.unique([cloud.beta for cloud in clouds])
    above = int(np.searchsorted(levels, beta))
    near = levels[max(above - (levels[above] > beta), 0) : above + 1]
    chosen = [cloud for cloud in clouds if cloud.beta in near]
    tilted = [cloud.weights * tilt(cloud.points, beta - cloud.beta) for cloud in chosen]
    points = np.vstack([cloud.points for cloud in chosen])
    weights = np.concatenate([w * (effective_size(w) / w.sum()) for w in tilted])
    return thinned(points, weights, most)


def _fit_proposal(
    target: Target, beta: float, points: Floats, weights: Floats, seed: list[int]
) -> dict[str, Any]:
    if beta < 1:
        return fit_mixture(points, weights, target.charts, seed)._asdict()
    log_target = target.log_density(points, 1.0)
    return fit_patched(points, weights, log_target, target.charts, seed)._asdict()


class Tempering:
    """Replicas of a ladder of walkers. `single_offers` limits each rung to one proposal a sweep."""

    def __init__(
        self, target: Target, replicas: int, seed: int, runner: Runner, single_offers: bool = False
    ) -> None:
        self.target, self.total_sweeps = target, 0
        self._runner, self._seed, self._stream = runner, seed, itertools.count(3)
        self._single_offers = single_offers
        self._clouds = explore(target, seed, runner)
        self._teams = np.array_split(np.arange(replicas), max(math.ceil(replicas / TEAM), 2))
        self._visits: list[Cloud] = []
        self._rebuild(np.array([cloud.beta for cloud in self._clouds]), None)

    def _next_seed(self) -> list[int]:
        return [self._seed, next(self._stream)]

    def _rebuild(self, betas: Floats, acceptance: Floats | None) -> None:
        """Fit proposals for a new ladder, and draw its walkers from the points seen so far."""
        sets = [
            _training_set(self._clouds, beta, COLD_TRAINING if beta == 1 else WARM_TRAINING)
            for beta in betas
        ]
        tasks = [
            (self.target, beta, *s, self._next_seed()) for beta, s in zip(betas, sets, strict=True)
        ]
        fitted = self._runner.map(_fit_proposal, tasks[::-1])[::-1]  # the longest first
        mixtures = Mixtures.stack([Mixture(**one) for one in fitted], self.target.charts)
        rng, replicas = np.random.default_rng(self._next_seed()), sum(map(len, self._teams))
        self._walkers = np.stack([rng.choice(p, replicas, p=w / w.sum()) for p, w in sets])
        accepted = np.full(len(betas), 0.3) if acceptance is None else acceptance + 1e-3
        offers = np.clip(np.round(0.15 / accepted), 1, 2).astype(np.int64)
        offers[-1] = np.clip(OFFERS / accepted[-1] ** 2, 4, MAX_OFFERS)
        # Local moves are what frees a walker from where the proposals fall short.
        local_every = 1 if accepted[-1] < 0.15 else LOCAL_EVERY
        if self._single_offers:
            offers, local_every = offers**0, 1
        self.record = Record(Ladder(betas, mixtures, offers, local_every))

    def run(self, sweeps: int, activity: str) -> None:
        """Add sweeps to the record."""
        ladder, start = self.record.ladder, self.record.sweeps
        for done in range(0, sweeps, STRETCH):
            self._runner.report(activity, (start + done) / (start + sweeps))
            count = min(STRETCH, sweeps - done)
            tasks = [
                (
                    self.target,
                    ladder,
                    self._walkers[:, team],
                    self.total_sweeps,
                    count,
                    self._next_seed(),
                )
                for team in self._teams
            ]
            teams = self._runner.map(advance, tasks)
            self.total_sweeps += count
            self._walkers = np.concatenate([team["walkers"] for team in teams], axis=1)
            self.record.add(teams)
            self._remember(teams)

    def _remember(self, teams: list[dict[str, Any]]) -> None:
        points, rungs, stays = (
            np.concatenate([team[key] for team in teams])
            for key in ("visited", "visited_rung", "stays")
        )
        betas = self.record.ladder.betas
        self._visits += [
            Cloud(beta, points[rungs == k], stays[rungs == k] * 1.0) for k, beta in enumerate(betas)
        ]
        if len(self._visits) >= 32 * len(betas):  # thinned, so that memory stays flat
            self._visits = self._visited(4 * COLD_TRAINING, 2 * WARM_TRAINING)

    def _visited(self, most_cold: int, most_warm: int) -> list[Cloud]:
        clouds = []
        for beta in self.record.ladder.betas:
            parts = [cloud for cloud in self._visits if cloud.beta == beta]
            points = np.vstack([part.points for part in parts])
            weights = np.concatenate([part.weights for part in parts])
            most = most_cold if beta == 1 else most_warm
            clouds.append(Cloud(beta, *thinned(points, weights, most)))
        return clouds

    def _excess(self) -> Floats:
        """For each cold draw, about how many sweeps of independence proposals it takes to leave."""
        weights = self.record.series("end_weights")[..., 1] - bridge(self.record, "cold").value
        return np.exp(np.minimum(weights, 20)) / self.record.ladder.offers[-1]

    @property
    def stickiness(self) -> float:
        """The mean of that. Above 1, the proposals are missing part of the posterior."""
        return float(self._excess().mean())

    def _uncovered(self) -> list[Cloud]:
        """Fresh points around the cold draws that the proposals miss, weighted as those were."""
        excess = self._excess().ravel()
        missed = np.minimum(excess, 30) * (excess > 1)
        if excess.mean() < 1 or self._single_offers:
            return []
        x = self.record.series("cold").reshape(len(excess), -1)[systematic(missed, WANDERERS)]
        points, seen = self.target.points(x), []
        for _ in range(3):
            points = wander(self.target, points, self._next_seed(), self._runner)
            seen.append(points)
        return [Cloud(1.0, *merged(np.vstack(seen), np.ones(3 * WANDERERS)))]

    def retune(self) -> None:
        """Respace the ladder and refit the proposals from the record, and start a new one."""
        old, recent = self.record.ladder.betas, self._visited(4 * COLD_TRAINING, 2 * WARM_TRAINING)
        betas = respaced(old, 1 - self.record.rate("swap_chance"))
        # Every cold cloud is kept, so that no region that was once found is forgotten.
        seen = sum(len(cloud.points) for cloud in recent)
        keep = sum(len(cloud.points) for cloud in self._clouds) > seen / 4
        earlier = [cloud for cloud in self._clouds if keep or cloud.beta == 1]
        self._clouds, self._visits = earlier + recent + self._uncovered(), []
        self._rebuild(betas, np.interp(betas, old, self.record.rate("independence_moves")))

    def retarget(self, target: Target) -> None:
        """Change to another estimate of the same likelihood, and start a new record."""
        self.target, self._visits = target, []
        self._clouds = [cloud for cloud in self._clouds if cloud.beta == 1]
        spare = target.points(self._clouds[-1].points[:128, : target.dimension])
        spare = spare[spare[:, -1] > -np.inf]
        if not len(spare):
            raise InputError(
                "The likelihood is zero throughout the posterior. If it is the indicator "
                'estimate, raise draws, or use the "smooth" method.'
            )
        self._walkers[..., -1] = log_likelihoods(
            target, self._walkers[..., : target.dimension], self._runner
        )
        lost = self._walkers[..., -1] == -np.inf
        self._walkers[lost] = spare[np.arange(lost.sum()) % len(spare)]
        self.restart()

    def restart(self) -> None:
        """Discard the record."""
        self.record = Record(self.record.ladder)

    @property
    def posterior_points(self) -> Floats:
        """The coordinates of the points that the cold proposals were fitted to, evenly weighted."""
        points, weights = _training_set(self._clouds, 1.0, COLD_TRAINING)
        return points[systematic(weights, 1024), : self.target.dimension]
