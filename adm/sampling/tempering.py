"""Non-reversible parallel tempering (Syed, Bouchard-Côté, Deligiannidis and Doucet 2022).

The ladder and the proposals change only where a new record starts. So every record comes from one
fixed Markov kernel.
"""

import itertools
import math

import numpy as np

from adm._core.arrays import Floats
from adm.errors import InputError
from adm.jobs.runner import Runner
from adm.sampling.clouds import Cloud, blended, capped, evenly, systematic, thinned
from adm.sampling.correction import log_likelihoods
from adm.sampling.evidence import bridge
from adm.sampling.exploration import explore, wander
from adm.sampling.ladder import POOR, Ladder, respaced
from adm.sampling.record import Record
from adm.sampling.refinement import refined
from adm.sampling.sweeps import advance
from adm.sampling.target import Target
from adm.sampling.training import COLD_POINTS, Visits, fit_proposals, training_set

TEAM = 4  # replicas that advance together, with one stream of random numbers
STRETCH = 32  # sweeps in one task
WANDERERS = 128
RETRAINING = 2000  # points that are evaluated afresh when the likelihood changes


class Tempering:
    """Replicas of a ladder of walkers. A `plain` ladder makes one move of each kind in a sweep."""

    def __init__(
        self, target: Target, replicas: int, seed: int, runner: Runner, plain: bool = False
    ) -> None:
        self.target, self.total_sweeps = target, 0
        self._runner, self._seed, self._stream = runner, seed, itertools.count(3)
        self._plain, self._hard = plain, False
        self._clouds = explore(target, seed, runner)  # the last is always the posterior's
        self._teams = np.array_split(np.arange(replicas), max(math.ceil(replicas / TEAM), 2))
        self._acceptance = np.full(len(self._clouds), 0.3)
        self._rebuild(np.array([cloud.beta for cloud in self._clouds]))

    def _next_seed(self) -> list[int]:
        return [self._seed, next(self._stream)]

    def _rebuild(self, betas: Floats) -> None:
        """Fit proposals for a new ladder, and draw its walkers from the points seen so far."""
        sets = [training_set(self._clouds, beta) for beta in betas]
        mixtures = fit_proposals(self.target, sets, self._next_seed(), self._runner)
        rng, replicas = np.random.default_rng(self._next_seed()), sum(map(len, self._teams))
        self._walkers = np.stack([rng.choice(p, replicas, p=w / w.sum()) for _, p, w in sets])
        tuned = Ladder.tuned(betas, mixtures, self._acceptance, self._hard)
        self.record = Record(Ladder.plain(betas, mixtures) if self._plain else tuned)
        self._visits = Visits(betas)

    def run(self, sweeps: int, activity: str) -> None:
        """Add sweeps to the record."""
        ladder, start = self.record.ladder, self.record.sweeps
        for done in range(0, sweeps, STRETCH):
            self._runner.report(activity, (start + done) / (start + sweeps))
            span = self.total_sweeps, min(STRETCH, sweeps - done)
            tasks = [
                (self.target, ladder, self._walkers[:, team], *span, self._next_seed())
                for team in self._teams
            ]
            teams = self._runner.map(advance, tasks)
            self.total_sweeps = sum(span)
            self._walkers = np.concatenate([team["walkers"] for team in teams], axis=1)
            self.record.add(teams)
            self._visits.add(teams)

    def _excess(self) -> Floats:
        """For each cold draw, about how many sweeps of independence proposals it takes to leave."""
        weights = self.record.series("end_weights")[..., 1] - bridge(self.record, "cold").value
        return np.exp(np.minimum(weights, 20)).ravel() / self.record.ladder.offers[-1]

    def _around(self, excess: Floats) -> Cloud:
        """Fresh points around the cold draws that the proposals miss."""
        missed = systematic(np.minimum(excess, 30) * (excess > 1), WANDERERS)
        x = self.record.series("cold").reshape(len(excess), -1)[missed]
        points, seen = self.target.points(x), []
        for _ in range(3):
            points = wander(self.target, points, self._next_seed(), self._runner)
            seen.append(points)
        return evenly(1.0, np.vstack(seen))

    def _refined(self, known: Cloud, worth: float) -> Cloud:
        self._hard = True
        cloud, self._acceptance[-1] = refined(
            self.target, known, worth, self._next_seed(), self._runner
        )
        return cloud

    def retune(self) -> bool:
        """Respace the ladder and refit the proposals from the record, and start a new one.

        Returns whether the old proposals were missing part of the posterior.
        """
        old, (*warm, visits), excess = (
            self.record.ladder.betas,
            self._visits.clouds(),
            self._excess(),
        )
        betas, sticky = respaced(old, 1 - self.record.rate("swap_chance")), bool(excess.mean() >= 1)
        self._acceptance = np.interp(betas, old, self.record.rate("independence_moves"))
        *earlier, known = self._clouds
        # The earlier posterior points stay, so that no region that was once found is forgotten.
        if self._plain or not (sticky or self._acceptance[-1] < POOR):
            known = blended([known, visits])
        else:
            latest = [visits._replace(weights=capped(visits.weights, 0.4))]
            latest += [self._around(excess)] if sticky else []
            known = blended([known, blended(latest)], [0.2, 0.8])
            known = self._refined(known, self.record.sweeps / 100)
        if 4 * sum(len(c.points) for c in earlier) < sum(len(c.points) for c in warm):
            earlier = []
        self._clouds = [*earlier, *warm, thinned(known, 4 * COLD_POINTS)]
        self._rebuild(betas)
        return sticky

    def retarget(self, target: Target) -> None:
        """Change to another estimate of the same likelihood, and start a new record."""
        self.target, size = target, target.dimension
        _, points, weights = thinned(self._clouds[-1], RETRAINING)
        change = log_likelihoods(target, points[:, :size], self._runner) - points[:, -1]
        possible = change > -np.inf
        if not possible.any():
            raise InputError(
                "The likelihood is zero throughout the posterior. If it is the indicator "
                'estimate, raise draws, or use the "smooth" method.'
            )
        spare, change = points[possible], change[possible]
        spare[:, -1] += change
        # The weights are capped, so that a few points cannot take over the proposals.
        weights = weights[possible] * np.exp(np.clip(change - np.median(change), -10, 2))
        self._clouds[-1] = Cloud(1.0, spare, weights)
        if not self._plain:
            self._clouds[-1] = self._refined(self._clouds[-1], 1.0)
        self._rebuild(self.record.ladder.betas)
        self._walkers[..., -1] = log_likelihoods(target, self._walkers[..., :size], self._runner)
        lost = self._walkers[..., -1] == -np.inf
        self._walkers[lost] = spare[np.arange(lost.sum()) % len(spare)]

    def restart(self) -> None:
        """Discard the record."""
        self.record = Record(self.record.ladder)

    @property
    def posterior_points(self) -> Floats:
        """The coordinates of the points that the cold proposals were fitted to, evenly weighted."""
        _, points, weights = self._clouds[-1]
        return points[systematic(weights, 1024), : self.target.dimension]
