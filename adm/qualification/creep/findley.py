"""Findley's power law, δ(t) = a + b·tⁿ, for each specimen and then for their population.

For a given exponent the law is linear, so generalised least squares gives a, b and the marginal
likelihood exactly. The exponent, and how the residuals are correlated, are averaged over a grid.

In the second stage each specimen counts as one observation of the log creep factor. Its standard
error then holds however one specimen's readings are correlated. What all the specimens share, such
as the room's climate, shows in their mean residuals and is added.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy import special

from adm._core.arrays import Floats
from adm.qualification.creep.readings import Points

FEWEST_POINTS = 4
EXPONENTS = (0.02, 1.0)  # the ends of a uniform prior
GRID = 50
TAIL = 1e-4  # of the exponent's posterior, that a narrower grid may leave out
MEMORIES = (0.01, 0.1, 1.0)  # correlation times, over the test's length
# Each of those with the share of the variance that has it. The first is independent noise.
CORRELATIONS = ((1.0, 0.0), *product(MEMORIES, (0.5, 0.95, 0.998)))
FINEST = 1e-5  # no gauge resolves less of the initial deflection
RECENT = (1 / 3, 1 / 10)  # the shares of a record in which creep may be seen to speed up
LEAST_ACCELERATION = 0.01  # of the initial deflection


@dataclass(frozen=True)
class CreepCurve:
    """One specimen's posterior, with an element for each exponent and correlation on the grid."""

    points: Points
    weights: Floats
    exponents: Floats
    starts: Floats  # the fitted value at the first point
    growths: Floats  # from there to the last
    covariances: Floats  # of those two

    def _shapes(self, times: Floats) -> Floats:
        return _shapes(times, self.points.times, self.exponents)

    def at(self, times: Floats) -> Floats:
        """The mean fractional deflection."""
        return (self.starts + self.growths * self._shapes(times)) @ self.weights

    @property
    def exponent(self) -> float:
        """The posterior mean."""
        return float(self.exponents @ self.weights)

    @property
    def residuals(self) -> Floats:
        """The points less the curve."""
        return self.points.values - self.at(self.points.times)

    def log_creep(self, time: float) -> tuple[float, float]:
        """The mean and variance of the log creep factor. NaN if it may well not creep at all."""
        shapes = self._shapes(np.array([time]))[0]
        factors = self.starts + self.growths * shapes - 1
        creeps = factors > 0
        if self.weights[creeps].sum() < 0.5:
            return math.nan, math.nan
        slopes = np.column_stack([np.ones_like(shapes), shapes])
        variances = np.einsum("ki,kij,kj->k", slopes, self.covariances, slopes)[creeps]
        logs, weights = np.log(factors[creeps]), self.weights[creeps] / self.weights[creeps].sum()
        mean = float(logs @ weights)
        spread = (logs - mean) ** 2 + np.log1p(variances / factors[creeps] ** 2)
        return mean, float(spread @ weights)


def _shapes(times: Floats, fitted: Floats, exponents: Floats) -> Floats:
    """tⁿ, scaled to run from 0 to 1 over the fitted times, so that all exponents compare fairly."""
    first = (fitted[0] / fitted[-1]) ** exponents
    return ((times[:, None] / fitted[-1]) ** exponents - first) / (1 - first)


def _correlations(points: Points, memory: float) -> Floats:
    """Of the points, as means over their stretches of a process that forgets exponentially."""
    firsts, lasts = points.firsts / memory, points.lasts / memory
    widths = np.maximum(lasts - firsts, 1e-6)
    means = special.exprel(-widths)
    gaps = np.maximum(firsts[:, None] - lasts, firsts - lasts[:, None])
    matrix = np.exp(-np.maximum(gaps, 0)) * np.outer(means, means)
    np.fill_diagonal(matrix, 2 * (1 - means) / widths)
    return matrix


def _on_grid(points: Points, exponents: Floats) -> CreepCurve:
    times, values = points.times, points.values
    shapes, size = _shapes(times, times, exponents), len(times)
    by_memory = {memory: _correlations(points, memory * times[-1]) for memory in MEMORIES}
    independent = np.diag(1 / points.counts)
    matrices = np.array([s * by_memory[time] + (1 - s) * independent for time, s in CORRELATIONS])
    roots = np.linalg.cholesky(matrices)
    whitened = np.linalg.solve(roots, np.column_stack([values, np.ones(size), shapes]))
    y, ones = whitened[:, None, :, 0], whitened[:, None, :, 1]
    design = np.stack(np.broadcast_arrays(ones, whitened[:, :, 2:].transpose(0, 2, 1)), axis=-1)
    inverse = np.linalg.inv(design.swapaxes(-1, -2) @ design)
    fitted = inverse @ design.swapaxes(-1, -2) @ y[..., None]
    squares = ((y - (design @ fitted)[..., 0]) ** 2).sum(axis=-1) + size * FINEST**2
    log_weights = (np.log(np.linalg.det(inverse)) - (size - 2) * np.log(squares)) / 2
    log_weights -= np.log(np.diagonal(roots, axis1=1, axis2=2)).sum(axis=1)[:, None]
    return CreepCurve(
        points,
        special.softmax(log_weights.ravel()),
        np.tile(exponents, len(CORRELATIONS)),
        fitted[..., 0, 0].ravel(),
        fitted[..., 1, 0].ravel(),
        (inverse * (squares / (size - 2))[..., None, None]).reshape(-1, 2, 2),
    )


def fit_curve(points: Points) -> CreepCurve:
    """Precise readings fix the exponent finer than the first grid, so it is narrowed twice."""
    low, high = EXPONENTS
    for _ in range(3):
        curve = _on_grid(points, np.linspace(low, high, GRID))
        below = curve.weights.reshape(-1, GRID).sum(axis=0).cumsum()
        first, last = np.searchsorted(below, [TAIL, 1 - TAIL])
        low, high = curve.exponents[[max(first - 1, 0), min(last + 1, GRID - 1)]]
    return curve


def earlier(points: Points, time: float) -> Points:
    """The points up to a time."""
    return Points(*(each[points.times <= time * (1 + 1e-9)] for each in points))


def _noise_limit(points: Points) -> float:
    """What noise could add to a second difference, to judge by the law's fit to these points."""
    freedom = len(points.times) - 3
    if len(points.times) < FEWEST_POINTS:
        return math.inf
    noise = math.sqrt(np.sum(fit_curve(points).residuals ** 2) / freedom)
    return special.stdtrit(freedom, 0.999) * math.sqrt(6) * noise


def speeds_up(points: Points) -> bool:
    """Whether it grew more in its last stretch than in the one before, by more than its noise."""
    for share in RECENT:
        times = points.times[-1] * (1 - share * np.array([2, 1, 0]))
        first, middle, last = np.interp(times, points.times, points.values)
        excess = last - 2 * middle + first
        # The rise may have begun in the earlier stretch, where it would pass for noise.
        limits = (_noise_limit(earlier(points, time)) for time in times[:2])
        if excess > LEAST_ACCELERATION and excess > min(limits):
            return True
    return False


class LogCreep(NamedTuple):
    """The population's log creep factor at one time."""

    mean: float
    error: float  # the standard error of the mean
    freedom: float  # the degrees of freedom of that error
    sd: float  # between specimens

    def interval(self) -> tuple[float, float, float]:
        """The median specimen's creep factor, and the ends of its 95% interval."""
        half = min(special.stdtrit(self.freedom, 0.975) * self.error, 50)
        return math.exp(self.mean), math.exp(self.mean - half), math.exp(self.mean + half)


def mean_curve(curves: Sequence[CreepCurve]) -> CreepCurve:
    """The law for the median specimen with the mean of all the residuals added to it."""
    points = max((curve.points for curve in curves), key=lambda each: len(each.times))
    times = points.times
    residuals = np.mean([np.interp(times, c.points.times, c.residuals) for c in curves], axis=0)
    typical = sorted(curves, key=lambda curve: curve.at(times[-1:])[0])[len(curves) // 2]
    return fit_curve(points._replace(values=typical.at(times) + residuals))


def population(curves: Sequence[CreepCurve], shared: CreepCurve, time: float) -> LogCreep:
    """From specimens that all creep, and their `mean_curve`."""
    means, variances = np.transpose([curve.log_creep(time) for curve in curves])
    count, within_freedom = len(curves), len(shared.points.times) - 3
    if count == 1:
        return LogCreep(means[0], math.sqrt(variances[0]), within_freedom, math.nan)
    scatter = means.var(ddof=1)
    own = max(scatter, variances.mean()) / count
    common = max(np.nan_to_num(shared.log_creep(time)[1]) - variances.mean() / count, 0)
    # Satterthwaite's rule for the sum of two estimated variances.
    freedom = (own + common) ** 2 / (own**2 / (count - 1) + common**2 / within_freedom)
    between = math.sqrt(max(scatter - variances.mean(), 0))
    return LogCreep(means.mean(), math.sqrt(own + common), freedom, between)
