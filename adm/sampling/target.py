"""What the sampler knows of a problem.

The prior is a standard normal; any other becomes one through its quantile function. A point is a
row of numbers: its coordinates x, its invariants, a log Jacobian for each pivot, a zero, and last
its log likelihood.

Data often fix a few smooth functions of x, the invariants, far better than any coordinate, so that
the posterior is a thin curved ridge. A chart replaces one pivot coordinate by each invariant, or by
some of them, which straightens the ridge. Chart 0 replaces nothing.
"""

import itertools
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np

from adm._core.arrays import REACH, Floats, Integers
from adm.numerics.weights import effective_size, systematic

LOG_LIKELIHOOD = -1  # its column in a point
LOG_ROOT_2PI = 0.9189385332046728


class Ridge(Protocol):
    """Invariants that are monotone in each of their pivots, and can be solved for one by one."""

    pivots: list[list[int]]

    def locate(self, y: Floats, pivots: Integers) -> Floats:
        """For each row: x, the invariants, and the log size of each one's derivative in its pivots.

        `pivots` (rows, invariants) names the column of `y` that holds each invariant in place of a
        coordinate, or is −1. That coordinate is NaN if no value of it gives the invariant.
        """


class Charts(NamedTuple):
    """For each chart: the columns of a point that are its coordinates, and its log Jacobians."""

    columns: Integers
    jacobians: Integers  # the columns to add up, one for each invariant
    pivots: Integers  # the coordinate that each invariant replaces, or −1


@dataclass(frozen=True)
class Target:
    """A log likelihood of rows of coordinates, and perhaps the ridge that it has."""

    dimension: int
    log_likelihood: Callable[[Floats], Floats]
    ridge: Ridge | None = None
    # For a prior too flat to search: the mean and sd of a normal that stands in for it meanwhile.
    search_region: tuple[Floats, Floats] | None = None
    is_cheap: bool = False  # about as cheap to evaluate as a surrogate would be
    searching: bool = False

    @cached_property
    def charts(self) -> Charts:
        """Every choice of a different pivot, or none, for each invariant."""
        groups = self.ridge.pivots if self.ridge else []
        choices = itertools.product(*([-1, *group] for group in groups))
        distinct = [row for row in choices if all(p < 0 or row.count(p) == 1 for p in row)]
        pivots = np.array(distinct, dtype=np.int64)
        columns = np.tile(np.arange(self.dimension), (len(pivots), 1))
        order = [(invariant, pivot) for invariant, group in enumerate(groups) for pivot in group]
        first_jacobian = self.dimension + len(groups)
        jacobians = np.full_like(pivots, first_jacobian + len(order))  # the column of zeros
        for (chart, invariant), pivot in np.ndenumerate(pivots):
            if pivot >= 0:
                columns[chart, pivot] = self.dimension + invariant
                jacobians[chart, invariant] = first_jacobian + order.index((invariant, int(pivot)))
        return Charts(columns, jacobians, pivots)

    @cached_property
    def prior(self) -> Floats:
        """The means and the standard deviations of the prior that is in force."""
        if self.searching and self.search_region is not None:
            return np.array(self.search_region)
        return np.array([np.zeros(self.dimension), np.ones(self.dimension)])

    def points(self, y: Floats, charts: Integers | None = None) -> Floats:
        """Evaluate rows of coordinates: those of their charts, or else x itself.

        Rows that are NaN or out of reach get zero likelihood.
        """
        if self.ridge:
            chosen = np.zeros(len(y), np.int64) if charts is None else charts
            y = self.ridge.locate(y, self.charts.pivots[chosen])
        usable = np.abs(y[:, : self.dimension]).max(axis=1) < REACH
        points = np.zeros((len(y), y.shape[1] + 2))
        np.copyto(points[:, :-2], y, where=usable[:, None])
        points[:, LOG_LIKELIHOOD] = -np.inf
        log_likelihood = self.log_likelihood(y[usable, : self.dimension])
        points[usable, LOG_LIKELIHOOD] = np.fmax(log_likelihood, -np.inf)  # NaN becomes −∞
        return points

    def log_density(self, points: Floats, beta: Floats | float) -> Floats:
        """log(prior × likelihood^β). Even at β = 0 it is −∞ where the likelihood is zero."""
        x = points[..., : self.dimension]
        constant = self.dimension * LOG_ROOT_2PI
        if self.searching:
            mean, sd = self.prior
            x = (x - mean) / sd
            constant += np.log(sd).sum()
        log_prior = -0.5 * np.einsum("...i,...i->...", x, x) - constant
        return log_prior + np.maximum(beta, 1e-300) * points[..., LOG_LIKELIHOOD]


class WeightedPoints(NamedTuple):
    """A weighted sample from the target tempered to `beta`."""

    beta: float
    points: Floats
    weights: Floats


def tempering_weights(points: Floats, step: float) -> Floats:
    """The importance weights that raise β by `step`."""
    log_weights = step * points[:, LOG_LIKELIHOOD]
    return np.exp(log_weights - log_weights.max())


def _distinct(beta: float, points: Floats, weights: Floats) -> WeightedPoints:
    """Each point once, with the weights of its copies added."""
    # A coordinate move may leave any one column as it was, but not their sum.
    sums = points[:, :LOG_LIKELIHOOD].sum(axis=1)
    _, first, which = np.unique(sums, return_index=True, return_inverse=True)
    return WeightedPoints(beta, points[first], np.bincount(which, weights).astype(float))


def equally_weighted(beta: float, points: Floats) -> WeightedPoints:
    """The distinct points, each weighted by its number of copies."""
    return _distinct(beta, points, np.ones(len(points)))


def thinned(sample: WeightedPoints, most: int) -> WeightedPoints:
    """At most `most` distinct points, with the same total weight."""
    kept = sample.weights > 1e-12 * sample.weights.max()
    beta, points, weights = _distinct(sample.beta, sample.points[kept], sample.weights[kept])
    if len(points) <= most:
        return WeightedPoints(beta, points, weights)
    chosen, copies = np.unique(systematic(weights, most), return_counts=True)
    return WeightedPoints(beta, points[chosen], copies * (weights.sum() / most))


def pooled(
    samples: Sequence[WeightedPoints], shares: Sequence[float] | None = None
) -> WeightedPoints:
    """One sample from several at the same β. By default each counts as its effective size."""
    if shares is None:
        shares = [effective_size(sample.weights) for sample in samples]
    points = np.vstack([sample.points for sample in samples])
    weights = [
        sample.weights * (share / sample.weights.sum())
        for sample, share in zip(samples, shares, strict=True)
    ]
    return WeightedPoints(samples[0].beta, points, np.concatenate(weights))
