"""The quantities whose interval an experiment is to narrow, worked out for every draw."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from adm import units
from adm._core.arrays import Floats
from adm.errors import InputError
from adm.jobs.runner import Runner
from adm.planning.shares import Lot, SustainedStrengths, strengths
from adm.prediction.estimates import BATCHES
from adm.reliability.service_loads import ServiceLoad
from adm.reliability.simulation.lives import Service, usual_lives
from adm.reliability.simulation.runs import simulate_factors

MEDIAN = np.array([0.5])
# K_D is simulated for a few draws: the fewest and the most in a batch. For the others it is read
# off their strength ratios, for these shares of the boards and of the life.
SIMULATED_DRAWS = (6, 40)
WEAK_SHARES = np.array([0.001, 0.01, 0.1])
LIFE_SHARES = np.array([1e-3, 0.03, 1.0])
RIDGE = 1e-3


Function = Callable[[Floats], Floats]  # of rows of parameters


class Gauge(NamedTuple):
    """How to work an aim out, and the standard deviation of its error in that."""

    of: Function
    error: float = 0.0


def _ratios(lot: Lot, strength: float, times: Floats, shares: Floats) -> Function:
    """Sustained over short-term strength, for each time and then each share."""
    each = [SustainedStrengths(lot, strength, time) for time in times]

    def ratios(theta: Floats) -> Floats:
        brief = strengths(lot, theta, shares)
        return np.hstack([sustained(theta, shares) / brief for sustained in each])

    return ratios


@dataclass(frozen=True)
class StrengthRatio:
    """The constant stress that breaks half the boards within `life`, over their median strength."""

    life: float

    def __str__(self) -> str:
        return f"the strength ratio at {units.format_duration(self.life)}"

    def gauge(self, lot: Lot, theta: Floats, strength: float, runner: Runner) -> Gauge:
        """`strength` is a typical one."""
        ratios = _ratios(lot, strength, np.array([self.life]), MEDIAN)
        return Gauge(lambda rows: ratios(rows)[:, 0])


@dataclass(frozen=True)
class DurationFactor:
    """K_D, as `assess_reliability` has it."""

    life: float
    load: ServiceLoad
    target_beta: float

    def __str__(self) -> str:
        life = units.format_duration(self.life)
        return f"K_D for {life} of {self.load.name} load at β = {self.target_beta:g}"

    def _simulated(self, lot: Lot, theta: Floats, runner: Runner) -> Floats:
        characteristic = float(np.median(strengths(lot, theta, np.array([0.05]))))
        service = Service(lot.definition, self.load.process, self.life, characteristic, None)
        lives = usual_lives(self.load.process, self.life, [lot.definition])
        return simulate_factors(service, theta, lives, lot.seed, self.target_beta, runner, True).k_d

    def _terms(self, lot: Lot, strength: float) -> Function:
        ratios = _ratios(lot, strength, self.life * LIFE_SHARES, WEAK_SHARES)

        def terms(theta: Floats) -> Floats:
            weak, median = strengths(lot, theta, np.array([WEAK_SHARES[0], 0.5])).T
            found = ratios(theta)
            return np.column_stack([found, found[:, 1 :: len(WEAK_SHARES)] ** 2, weak / median])

        return terms

    def gauge(self, lot: Lot, theta: Floats, strength: float, runner: Runner) -> Gauge:
        """A regression, fitted to the first rows of `theta`."""
        each = int(np.clip(len(theta) // 200, *SIMULATED_DRAWS))
        theta = np.resize(theta, (BATCHES * each, theta.shape[1]))
        simulated = self._simulated(lot, theta, runner)
        known = np.isfinite(simulated)
        if known.mean() < 0.8 or np.median(simulated[known]) == 0:
            raise InputError(
                f"{self} cannot be found for much of what is known, since no φ reaches that β. "
                "Lower target_beta, or aim at the strength ratio."
            )
        terms_of = self._terms(lot, strength)
        terms = terms_of(theta[known])
        centre, spread = terms.mean(axis=0), terms.std(axis=0) + 1e-12
        # Each batch shares its lives, and so an error, which must not pass for a trend.
        batches = np.repeat(np.eye(BATCHES), each, axis=0)[known]
        given = np.hstack([(terms - centre) / spread, batches])
        penalty = np.diag([RIDGE * len(given)] * len(centre) + [1e-9] * BATCHES)
        fitted = np.linalg.solve(given.T @ given + penalty, given.T @ simulated[known])
        misses = simulated[known] - given @ fitted
        slopes, level = fitted[:-BATCHES] / spread, batches.mean(axis=0) @ fitted[-BATCHES:]
        error = float(np.sqrt(misses @ misses / (len(given) - len(fitted))))
        return Gauge(lambda rows: np.maximum(level + (terms_of(rows) - centre) @ slopes, 0), error)


Aim = StrengthRatio | DurationFactor
