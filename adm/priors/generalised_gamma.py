"""Prentice's generalised gamma distribution, of which a strength's log is mean + sd·W.

For the shape q > 0, P(W ≤ w) = P(k, k·e^(q·w)) with k = 1/q², and −q gives the mirror image. q = 0
makes the strength lognormal and q = 1 Weibull. The exact functions would cost more than all the
rest of a likelihood, so cubics through two tables stand for them.
"""

from functools import cache

import numpy as np
from scipy import special

from adm._core.arrays import Floats, Integers
from adm.priors.distributions import log_gamma_quantile

SHAPES = np.linspace(-6, 6, 241)  # a shape beyond these counts as the nearest
ROOTS = np.linspace(-36, 36, 289)  # signed roots of the deviance
SCORES = np.linspace(-9, 9, 145)
_POSITIVE = SHAPES[len(SHAPES) // 2 + 1 :, None]


def _cubic(nodes: Floats, at: Floats) -> tuple[Integers, list[Floats]]:
    """The first of the four evenly spaced nodes around each point, and their weights."""
    place = (np.clip(at, nodes[0], nodes[-1]) - nodes[0]) / (nodes[1] - nodes[0])
    second = np.clip(place.astype(np.int64), 1, len(nodes) - 3)
    t = place - second
    inner, outer = (t + 1) * (t - 2) / 2, t * (t - 1) / 6
    return second - 1, [-(t - 2) * outer, (t - 1) * inner, -t * inner, (t + 1) * outer]


def _at_shapes(table: Floats, shapes: Floats) -> Floats:
    """A table's row for each shape."""
    first, weights = _cubic(SHAPES, shapes)
    return np.einsum("kr,rkn->rn", weights, table[first[:, None] + np.arange(4)])


def _along_rows(rows: Floats, nodes: Floats, at: Floats) -> Floats:
    """Each row of values at the nodes, at its own row of points."""
    first, weights = _cubic(nodes, at)
    first = first + len(nodes) * np.arange(len(rows))[:, None]
    values = rows.ravel()
    return np.sum([weight * values[first + k] for k, weight in enumerate(weights)], axis=0)


def _mirrored(positive: Floats, lognormal: Floats) -> Floats:
    return np.vstack([-positive[::-1, ::-1], lognormal, positive])


@cache
def _gap_table() -> Floats:
    """The normal score less the root (shapes, roots)."""
    k, target = _POSITIVE**-2, (_POSITIVE * ROOTS) ** 2 / 2
    # Newton's method on e^t − 1 − t = target, for t = q·w, from outside the root.
    t = np.where(ROOTS > 0, np.log1p(target + np.sqrt(2 * target)), -1 - target)
    for _ in range(60):
        t -= (np.expm1(t) - t - target) / np.expm1(t)
    x = k * np.exp(t)
    with np.errstate(divide="ignore"):
        # Where x underflows, P(k, x) = x^k / Γ(k + 1).
        tiny = k * (np.log(k) + t) - special.gammaln(k + 1)
        log_below = np.where(x < 1e-20, tiny, np.log(special.gammainc(k, x)))
    above = special.gammaincc(k, x)
    scores = np.where(ROOTS < 0, special.ndtri_exp(log_below), -special.ndtri(above))
    return _mirrored(scores - ROOTS, 0 * ROOTS)


@cache
def _quantile_table() -> Floats:
    """W (shapes, scores)."""
    k = _POSITIVE**-2
    log_x = np.array([log_gamma_quantile(float(shape), SCORES) for shape in k[:, 0]])
    return _mirrored((log_x - np.log(k)) / _POSITIVE, SCORES)


def score_gaps(shapes: Floats) -> Floats:
    """For each shape, the normal score less the root, at ROOTS."""
    return _at_shapes(_gap_table(), shapes)


def log_constants(shapes: Floats) -> Floats:
    """For each shape, the log of the density of W at zero, where it is greatest."""
    squares = np.minimum(shapes**2, SHAPES[-1] ** 2)
    k = 1 / np.maximum(squares, 1e-4)
    exact = (k - 0.5) * np.log(k) - k - special.gammaln(k)
    return np.where(squares > 1e-4, exact, -0.5 * np.log(2 * np.pi) - squares / 12)


def log_mean_exp(shapes: Floats | float, factors: Floats) -> Floats:
    """Log E exp(factor·W). It is infinite where a negative shape's tail is too heavy."""
    is_skewed = np.abs(shapes) > 1e-3
    q = np.where(is_skewed, shapes, 1.0)
    k, power = q**-2, factors / q
    exact = special.gammaln(k + power) - special.gammaln(k) - power * np.log(k)
    nearly_normal = factors**2 / 2 - shapes * (factors / 2 + factors**3 / 6)
    return np.where(is_skewed, np.where(k + power > 0, exact, np.inf), nearly_normal)


def quantiles(shapes: Floats, scores: Floats) -> Floats:
    """W at normal scores (1 or rows, specimens), for each row's shape."""
    return _along_rows(_at_shapes(_quantile_table(), shapes), SCORES, scores)


def normal_scores(shapes: Floats, w: Floats) -> Floats:
    """The inverse of `quantiles`: Φ⁻¹(P(W ≤ w))."""
    t = np.minimum(np.clip(shapes, SHAPES[0], SHAPES[-1])[:, None] * w, 100)
    small = np.abs(t) < 1e-4
    stretch = np.where(small, 1 + t / 3, 2 * (np.expm1(t) - t) / np.where(small, 1, t * t))
    roots = w * np.sqrt(stretch)
    return roots + _along_rows(score_gaps(shapes), ROOTS, roots)
