"""Weighted sets of points."""

from collections.abc import Sequence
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


def merged(cloud: Cloud) -> Cloud:
    """The distinct points, with the weights of their copies added."""
    beta, points, weights = cloud
    # A coordinate move may leave any one column as it was, but not their sum.
    _, first, which = np.unique(points[:, :-1].sum(axis=1), True, True)
    return Cloud(beta, points[first], np.bincount(which, weights).astype(float))


def thinned(cloud: Cloud, most: int) -> Cloud:
    """At most `most` distinct points, with the same total weight."""
    kept = cloud.weights > 1e-12 * cloud.weights.max()
    beta, points, weights = cloud = merged(
        Cloud(cloud.beta, cloud.points[kept], cloud.weights[kept])
    )
    if len(points) <= most:
        return cloud
    chosen, copies = np.unique(systematic(weights, most), return_counts=True)
    return Cloud(beta, points[chosen], copies * (weights.sum() / most))


def evenly(beta: float, points: Floats) -> Cloud:
    """The cloud of equally weighted points, some of which may be copies."""
    return merged(Cloud(beta, points, np.ones(len(points))))


def tilt(points: Floats, step: float) -> Floats:
    """The weights that raise β by `step`."""
    log_weights = step * points[:, -1]
    return np.exp(log_weights - log_weights.max())


def capped(weights: Floats, share: float) -> Floats:
    """The weights, with the largest cut down until at least this share of them is effective."""
    rising = np.sort(weights)
    above = len(rising) - 1 - np.arange(len(rising))
    total = np.cumsum(rising) + above * rising
    squares = np.cumsum(rising**2) + above * rising**2
    enough = np.flatnonzero(total**2 >= share * len(rising) * squares)
    return np.minimum(weights, rising[enough[-1]])


def blended(clouds: Sequence[Cloud], shares: Sequence[float] | None = None) -> Cloud:
    """One cloud from several at the same β. By default each counts as its effective size."""
    shares = shares or [effective_size(cloud.weights) for cloud in clouds]
    weights = [c.weights * (s / c.weights.sum()) for c, s in zip(clouds, shares, strict=True)]
    return Cloud(clouds[0].beta, np.vstack([c.points for c in clouds]), np.concatenate(weights))
