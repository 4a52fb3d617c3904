"""Sets of points that carry importance weights."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from adm._core.arrays import Floats
from adm.numerics.weights import effective_size, systematic
from adm.sampling.target import LOG_LIKELIHOOD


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
