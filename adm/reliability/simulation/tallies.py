"""From the totals of simulated lives to failure probabilities and K_D, draw by draw."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import special

from adm._core.arrays import Flags, Floats
from adm.prediction.estimates import BATCHES, quantiles

RESOLVED = 10  # failing specimens; with fewer, a probability is given as a bound
LARGEST = 1 - 1e-9  # probability, which keeps β finite


def _upper_bound(lives: int, failures: float, estimate: float) -> float:
    """A 95% upper bound on a probability from so few failures.

    Weak specimens are drawn at least 0.9 times as often as they occur, so the share of lives with a
    failure bounds the probability whatever the weights were.
    """
    return float(min(max(1.1 * special.gammaincinv(failures + 1, 0.95) / lives, estimate), 1))


def one_probability(totals: Floats, lives: int) -> tuple[float, float, bool]:
    """The probability, its standard error, and whether it is only an upper bound."""
    total, total_of_squares, failures = totals
    mean = total / lives
    if failures < RESOLVED:
        return _upper_bound(lives, failures, mean), math.nan, True
    variance = max(total_of_squares / lives - mean**2, 0)
    return min(float(mean), 1.0), math.sqrt(variance / max(lives - 1, 1)), False


@dataclass(frozen=True)
class Probabilities:
    """Failure probabilities (draws, points), which rise along the points: φ, or time."""

    estimate: Floats
    upper: Floats  # the same where resolved, and else a bound
    points: Floats

    @classmethod
    def of(cls, totals: Floats, lives: int, points: Floats) -> "Probabilities":
        """Where too few failed, the next resolved value, which is higher, gives a bound."""
        estimate = np.minimum(totals[:, 0] / lives, LARGEST)
        resolved = totals[:, -1] >= RESOLVED
        backwards = np.where(resolved, estimate, 1)[..., ::-1]
        next_resolved = np.minimum.accumulate(backwards, axis=-1)[..., ::-1]
        # A value from only just enough failures could be half of the truth.
        limit = np.minimum(2 * next_resolved, min(_upper_bound(lives, RESOLVED, 0), LARGEST))
        upper = np.where(resolved, estimate, np.maximum(limit, estimate * 1.001))
        return cls(estimate, upper, points)

    def at(self, phis: Floats) -> "Probabilities":
        """From the grid to other φ, by interpolating β in log φ. Beyond it there are bounds."""

        def moved(rows: Floats) -> Floats:
            scores = special.ndtri(np.maximum(rows, 1e-300))
            return special.ndtr(
                [np.interp(np.log(phis), np.log(self.points), row) for row in scores]
            )

        estimate = np.where(phis < 0.999 * self.points[0], 0.0, moved(self.estimate))
        upper = np.where(phis > 1.001 * self.points[-1], LARGEST, moved(self.upper))
        return Probabilities(estimate, upper, phis)

    def are_bounds(self, shares: tuple[float, ...]) -> Flags:
        """Whether each of these quantiles over the draws is only a bound."""
        return quantiles(self.upper, shares) > 1.0001 * quantiles(self.estimate, shares)

    def at_face_value(self) -> "Probabilities":
        """With no bounds, however few specimens failed."""
        return Probabilities(self.estimate, self.estimate, self.points)

    def phi_for(self, beta: float) -> Floats:
        """Each draw's φ at this β: 0 if no φ is low enough, and NaN if the lives cannot show it."""
        found = np.full(len(self.upper), np.nan)
        for draw, (estimate, upper) in enumerate(zip(self.estimate, self.upper, strict=True)):
            first = int(np.searchsorted(estimate, special.ndtr(-beta)))
            if first == 0 and estimate[0] == upper[0]:
                found[draw] = 0
            elif 0 < first < len(estimate) and estimate[first] == upper[first]:
                pair = slice(first - 1, first + 1)
                scores = special.ndtri(np.maximum(estimate[pair], 1e-300))
                found[draw] = np.exp(np.interp(-beta, scores, np.log(self.points[pair])))
        return found


class FailureCurves(NamedTuple):
    """One model's failure probabilities for each posterior draw."""

    by_phi: Probabilities
    by_phi_without: Probabilities  # the same with no duration effect
    by_time: Probabilities

    def factors(self, beta: float) -> "DesignFactors":
        """Each draw's φ at this β."""
        return DesignFactors(self.by_phi.phi_for(beta), self.by_phi_without.phi_for(beta))


def stacked(models: list[FailureCurves], weights: list[float]) -> FailureCurves:
    """Draws from the models in proportion to their weights, evenly in every batch."""
    count = len(models[0].by_time.upper)
    turns = (np.arange(count).reshape(-1, BATCHES).T.ravel() + 0.5) / count
    chosen = np.minimum(np.searchsorted(np.cumsum(weights), turns), len(models) - 1)

    def mixed(each: tuple[Probabilities, ...]) -> Probabilities:
        points = np.unique(np.concatenate([one.points for one in each]))
        alike = [one if len(one.points) == len(points) else one.at(points) for one in each]
        both = np.array([(one.estimate, one.upper) for one in alike])[chosen, :, np.arange(count)]
        return Probabilities(both[:, 0], both[:, 1], points)

    return FailureCurves(*map(mixed, zip(*models, strict=True)))


@dataclass(frozen=True)
class DesignFactors:
    """Each draw's φ at the target β, with and without the duration effect."""

    phi: Floats
    phi_without: Floats

    @property
    def k_d(self) -> Floats:
        """Their ratio."""
        return self.phi / np.where(self.phi_without > 0, self.phi_without, np.nan)

    @property
    def share_unreachable(self) -> float:
        """The share of the draws in which no φ is low enough."""
        return float(np.mean(self.phi == 0))

    @property
    def exists(self) -> bool:
        """Whether the median draw has a K_D."""
        return self.share_unreachable < 0.5

    @property
    def is_resolved(self) -> bool:
        """Whether enough draws show the target for a 95% interval."""
        return bool(np.mean(np.isnan(self.k_d)) <= 0.025)

    @property
    def found(self) -> Floats | None:
        """Each draw's K_D, if it exists and is resolved."""
        return self.k_d if self.exists and self.is_resolved else None
