"""Weighted sets of points."""

from typing import NamedTuple

import numpy as np

from adm._core.arrays import Floats, Integers


class Cloud(NamedTuple):
    """Weighted points from the target tempered to `beta`."""

    beta: float
    points: Floats
    weights: Floats


def effective_size(weights: Floats) -> float:
    """Kish's effective number of weighted points."""
    return float(weights.sum() ** 2 / (weights @ weights))


def systematic(weights: Floats, count: int) -> Integers:
    """The indices of `count` evenly spaced draws in proportion to the weights, in order."""
    edges = np.cumsum(weights)
    return np.searchsorted(edges, (np.arange(count) + 0.5) / count * edges[-1], side="right")


def merged(points: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """The distinct points, with the weights of their copies added."""
    _, first, which = np.unique(points[:, 0], return_index=True, return_inverse=True)
    return points[first], np.bincount(which, weights).astype(float)


def thinned(points: Floats, weights: Floats, most: int) -> tuple[Floats, Floats]:
    """At most `most` distinct points, with the same total weight."""
    kept = weights > 1e-12 * weights.max()
    points, weights = merged(points[kept], weights[kept])
    if len(points) <= most:
        return points, weights
    return merged(points[systematic(weights, most)], np.full(most, weights.sum() / most))


def tilt(points: Floats, step: float) -> Floats:
    """The weights that raise β by `step`."""
    log_weights = step * points[:, -1]
    return np.exp(log_weights - log_weights.max())
