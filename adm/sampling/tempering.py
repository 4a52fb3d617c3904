"""Non-reversible parallel tempering (Syed, Bouchard-Côté, Deligiannidis and Doucet 2022).

The ladder and the proposals change only where a new record starts. So every record comes from one
fixed Markov kernel.
"""

import itertools
import math
from collections.abc import Sequence

import numpy as np

from adm._core.arrays import Floats
from adm.errors import InputError
from adm.jobs.runner import Runner
from adm.numerics.weights import capped
from adm.sampling.correction import log_likelihoods
from adm.sampling.evidence import bridge
from adm.sampling.ladder import Ladder, respaced
from adm.sampling.proposals.refinement import refine
from adm.sampling.proposals.training import Visits, fit_proposals, training_set
from adm.sampling.record import Record
from adm.sampling.sweeps import advance
from adm.sampling.target import (
    LOG_LIKELIHOOD,
    Target,
    WeightedPoints,
    pooled,
    thinned,
)
from adm.sampling.tuning import TUNING

TEAM_SIZE = 4  # replicas that advance together, with one stream of random numbers
SWEEPS_PER_TASK = 32
REEVALUATED_POINTS = 2000  # when the likelihood changes


class Replicas:
    """Copies of a ladder of walkers, and the record of their sweeps."""

    def __init__(
        self,
        target: Target,
        replicas: int,
        seed: list[int],
        runner: Runner,
        team_size: int = TEAM_SIZE,
    ) -> None:
        self.target = target
        self.total_sweeps = 0
        self.runner = runner
        self._seed = seed
        self._streams = itertools.count()
        self._teams = np.array_split(np.arange(replicas), max(math.ceil(replicas / team_size), 2))

    def next_seed(self) -> list[int]:
        """That of a new stream of random numbers."""
        return [*self._seed, next(self._streams)]

    def start(self, ladder: Ladder, samples: Sequence[WeightedPoints]) -> None:
        """Begin a new record, with each rung's walkers drawn from its sample."""
        rng = np.random.default_rng(self.next_seed())
        replicas = sum(map(len, self._teams))
        self.walkers = np.stack([rng.choice(x, replicas, p=w / w.sum()) for _, x, w in samples])
        self.record = Record(ladder)
        self.visits = Visits(ladder.betas)

    def run(self, sweeps: int, activity: str) -> None:
        """Add sweeps to the record."""
        ladder = self.record.ladder
        start = self.record.sweeps
        for done in range(0, sweeps, SWEEPS_PER_TASK):
            self.runner.report(activity, (start + done) / (start + sweeps))
            count = min(SWEEPS_PER_TASK, sweeps - done)
            tasks = [
                (self.target, ladder, walkers, self.total_sweeps, count, self.next_seed())
                for walkers in (self.walkers[:, team] for team in self._teams)
            ]
            teams = self.runner.map(advance, tasks)
            self.total_sweeps += count
            self.walkers = np.concatenate([team["walkers"] for team in teams], axis=1)
            self.record.add(teams)
            self.visits.add(teams)

    def settle(self, sweeps: int) -> None:
        """Make so many sweeps, and discard the record."""
        self.run(sweeps, "tuning")
        self.record = Record(self.record.ladder)


class Tempering(Replicas):
    """Replicas whose ladder and proposals are tuned between records.

    With `fixed_effort`, a sweep makes one move of each kind, and proposals are never refined.
    """

    def __init__(
        self,
        target: Target,
        found: list[WeightedPoints],
        replicas: int,
        seed: int,
        runner: Runner,
        fixed_effort: bool,
    ) -> None:
        super().__init__(target, replicas, [seed, 3], runner)
        self._fixed_effort = fixed_effort
        self._needed_refining = False
        # The points seen so far, to which the proposals are fitted.
        *self._warm, self._cold = found
        betas = np.array([sample.beta for sample in found])
        self._acceptance = np.full(len(betas), 0.3)  # of each rung's independence proposals
        self._rebuild(betas)

    def _rebuild(self, betas: Floats) -> None:
        """Fit proposals for a new ladder, and draw its walkers from the points seen so far."""
        training = [training_set([*self._warm, self._cold], beta) for beta in betas]
        mixtures = fit_proposals(self.target, training, self.next_seed(), self.runner)
        if self._fixed_effort:
            ladder = Ladder(betas, mixtures, offers=np.ones(len(betas), np.int64))
        else:
            ladder = Ladder.tuned(betas, mixtures, self._acceptance, self._needed_refining)
        self.start(ladder, training)

    def _is_sticking(self) -> bool:
        """Whether a cold walker needs, on average, over a sweep of proposals to leave its place."""
        log_weights = self.record.log_weights("cold") - bridge(self.record, "cold").value
        return bool(np.exp(np.minimum(log_weights, 20)).mean() >= self.record.ladder.offers[-1])

    def run_round(self, sweeps: int, until: int) -> None:
        """One round of tuning. It takes in the rest of the warm-up if no longer round would fit."""
        left = until - self.total_sweeps
        self.run(left if left < 2 * sweeps else sweeps, "tuning")

    def tune(self, sweeps: int, until: int, to_the_end: bool = False) -> int:
        """Tune in rounds of doubling length, until the proposals pass. Returns the last length."""
        while self.total_sweeps < until:
            self.run_round(sweeps, until)
            is_done = self.retune() or sweeps >= TUNING.longest_round
            if is_done and not to_the_end:
                break
            sweeps *= 2
        return sweeps

    def retune(self, may_refine: bool = True) -> bool:
        """Respace the ladder and refit the proposals from the record, and start a new one.

        Returns whether the old ones were good enough, as far as that record can show.
        """
        record = self.record
        betas = respaced(record.ladder.betas, 1 - record.rate("swap_chance"))
        self._acceptance = np.interp(betas, record.ladder.betas, record.rate("independence_moves"))
        *warm_visits, cold_visits = self.visits.samples()
        sticking = self._is_sticking()

        # The earlier posterior points stay, so that no region that was once found is forgotten.
        poor = sticking or self._acceptance[-1] < TUNING.poor_acceptance
        if poor and may_refine and not self._fixed_effort:
            self._needed_refining = True
            latest = cold_visits._replace(weights=capped(cold_visits.weights, 0.4))
            known = pooled([self._cold, latest], [0.2, 0.8])
            cold, self._acceptance[-1] = refine(
                self.target, known, record.sweeps / 100, self.next_seed(), self.runner
            )
        else:
            cold = pooled([self._cold, cold_visits])
        self._cold = thinned(cold, 4 * TUNING.cold_points)

        # The earlier warm points go once the new ones far outnumber them.
        if 4 * sum(len(s.points) for s in self._warm) < sum(len(s.points) for s in warm_visits):
            self._warm = []
        self._warm += warm_visits
        self._rebuild(betas)
        accepted = record.rate("independence_moves")[-1] * record.sweeps
        return not sticking and accepted > TUNING.fewest_moves

    def retarget(self, target: Target) -> None:
        """Change to another estimate of the same likelihood, and start a new record."""
        self.target = target
        _, points, weights = thinned(self._cold, REEVALUATED_POINTS)
        change = self._log_likelihoods(points) - points[:, LOG_LIKELIHOOD]
        possible = change > -np.inf
        if not possible.any():
            raise InputError(
                "The likelihood is zero throughout the posterior. If it is the indicator "
                'estimate, raise draws, or use the "smooth" method.'
            )
        points, weights, change = points[possible], weights[possible], change[possible]
        points[:, LOG_LIKELIHOOD] += change
        # The weights are capped, so that a few points cannot take over the proposals.
        weights *= np.exp(np.clip(change - np.median(change), -10, 2))
        self._cold = WeightedPoints(1.0, points, weights)
        if not self._fixed_effort:
            self._needed_refining = True
            self._cold, self._acceptance[-1] = refine(
                target, self._cold, 1.0, self.next_seed(), self.runner
            )
        self._rebuild(self.record.ladder.betas)
        self.walkers[..., LOG_LIKELIHOOD] = self._log_likelihoods(self.walkers)
        impossible = self.walkers[..., LOG_LIKELIHOOD] == -np.inf
        self.walkers[impossible] = points[np.arange(impossible.sum()) % len(points)]

    def _log_likelihoods(self, points: Floats) -> Floats:
        return log_likelihoods(self.target, points[..., : self.target.dimension], self.runner)
