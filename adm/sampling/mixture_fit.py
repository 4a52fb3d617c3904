"""Fits a proposal mixture to weighted points, by expectation–maximisation."""

from typing import Any

import numpy as np

from adm._core.arrays import Floats, Integers
from adm.sampling.clouds import effective_size
from adm.sampling.mixture import DEGREES, log_student, log_sum

MAX_COMPONENTS = 20
POINTS_PER_DIMENSION = 18  # effective points that one component needs
ITERATIONS = 15
# A component with the prior's place and size keeps the importance weights bounded.
DEFENCE = 0.02
# Each scale matrix is drawn towards that of all the points, as if by this many of them.
SHRINKAGE = 5.0


def _first_shares(v: Floats, weights: Floats, count: int, rng: np.random.Generator) -> Floats:
    """Give each point to the nearest of `count` random points, in whitened coordinates."""
    spread = v.T * weights @ v
    z = np.linalg.solve(np.linalg.cholesky(spread + 1e-9 * np.eye(len(spread))), v.T).T
    centres = z[rng.choice(len(z), count, replace=False, p=weights)]
    nearest = np.argmax(z @ centres.T - 0.5 * (centres**2).sum(axis=1), axis=1)
    return np.eye(count)[nearest]


def fit_mixture(points: Floats, weights: Floats, charts: Integers, seed: list[int]) -> dict[str, Any]:
    """The arrays of one rung's mixture. Each component takes the chart in which it fits best."""
    size = charts.shape[1]
    points, weights = points[weights > 0], weights[weights > 0] / weights.sum()
    effective = effective_size(weights)
    count = int(np.clip(effective / (POINTS_PER_DIMENSION * (size + 1)), 1, MAX_COMPONENTS))
    centre = weights @ points[:, : size + 1]
    v = np.column_stack([points[:, : size + 1] - centre, np.ones(len(points))])
    jacobians = np.maximum(points[:, size + 1 : -1], -30)
    # All the moments, and all the squared distances, are products with these quadratic features.
    first, second = np.triu_indices(size + 2)
    features = v[:, first] * v[:, second]
    overall = (v.T * weights @ v)[:-1, :-1]
    overall += np.eye(size + 1) * (1e-10 + 0.01 * (effective < 3 * size))
    shares = _first_shares(v[:, :size], weights, count, np.random.default_rng(seed))
    closeness = np.ones_like(shares)
    for _ in range(ITERATIONS if count > 1 else 4):
        shares *= weights[:, None]
        mass = shares.sum(axis=0)
        kept = mass * effective >= min(size + 2, mass.max() * effective)
        shares, mass = shares[:, kept], mass[kept]
        sums = np.empty((len(mass), size + 2, size + 2))
        sums[:, first, second] = sums[:, second, first] = (shares * closeness[:, kept]).T @ features
        mean = sums[:, -1, :-1] / sums[:, -1, -1:]
        scatter = sums[:, :-1, :-1] - mean[:, :, None] * sums[:, None, -1, :-1]
        members = (mass * effective)[:, None, None]
        scale = (scatter * effective + SHRINKAGE * overall) / (members + SHRINKAGE)
        in_charts = scale[:, charts[:, :, None], charts[:, None, :]]
        half_log_det = 0.5 * np.linalg.slogdet(in_charts)[1]
        chart = np.argmax(shares.T @ jacobians / mass[:, None] - half_log_det, axis=1)
        each = np.arange(len(mass))
        columns, root = charts[chart], np.linalg.cholesky(in_charts[each, chart])
        mean = mean[each[:, None], columns]
        shifted = np.concatenate([np.eye(size + 1)[columns], -mean[:, :, None]], axis=2)
        whitening = np.linalg.solve(root, shifted)
        form = (whitening.swapaxes(1, 2) @ whitening)[:, first, second] * (2 - (first == second))
        squares = np.maximum(features @ form.T, 0)
        log_shares = np.log(mass) - half_log_det[each, chart] + jacobians[:, chart]
        log_shares += log_student(squares, size)
        shares = np.exp(np.maximum(log_shares - log_sum(log_shares)[:, None], -200))
        closeness = (DEGREES + size) / (DEGREES + squares)
    # A scale matrix estimated from few points is too narrow for new ones.
    root *= np.sqrt(1 + (size + 2) / (members + 1))
    return {
        "weight": np.append(mass / mass.sum() * (1 - DEFENCE), DEFENCE),
        "chart": np.append(chart, 0),
        "columns": np.vstack([columns, charts[0]]),
        "mean": np.vstack([mean + centre[columns], np.zeros(size)]),
        "root": np.concatenate([root, np.eye(size)[None]]),
    }
