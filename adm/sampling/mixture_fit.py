"""Fits a proposal mixture to weighted points, by expectation–maximisation."""

from typing import Any

import numpy as np

from adm._core.arrays import Floats, Integers
from adm.sampling.clouds import effective_size
from adm.sampling.mixture import DEGREES, Mixtures, log_student, log_sum
from adm.sampling.target import Charts

MAX_COMPONENTS = 24
POINTS_PER_DIMENSION = 18  # effective points that one component needs
ITERATIONS = 10
# A component with the prior's place and size keeps the importance weights bounded.
DEFENCE = 0.02
# Each scale matrix is drawn towards that of all the points, as if by this many of them.
SHRINKAGE = 5.0
MAX_REGIMES = 12
PATCHES = 2
PATCH_DETAIL = 3.0  # a patch has this many times as many components for its points
REGIME_SHRINKAGE = 3.0
HEIGHT_SLACK = 2.0  # the heights only approximate what the data fix, and least well in rare regimes


def _first_shares(v: Floats, weights: Floats, count: int, rng: np.random.Generator) -> Floats:
    """Give each point to the nearest of `count` random points, in whitened coordinates."""
    spread = v.T * weights @ v
    z = np.linalg.solve(np.linalg.cholesky(spread + 1e-9 * np.eye(len(spread))), v.T).T
    centres = z[rng.choice(len(z), count, replace=False, p=weights)]
    nearest = np.argmax(z @ centres.T - 0.5 * (centres**2).sum(axis=1), axis=1)
    return np.eye(count)[nearest]


def _shrunk(scatter: Floats, members: Floats, overall: Floats) -> Floats:
    """Scale matrices drawn towards the correlations of all the points, at their own sizes."""
    scale = (scatter + 0.3 * overall) / (members + 0.3)
    sizes = np.sqrt(np.diagonal(scale, 0, -2, -1) / np.diag(overall))
    similar = overall * sizes[..., None] * sizes[..., None, :]
    return (members * scale + SHRINKAGE * similar) / (members + SHRINKAGE)


def _regimes(
    points: Floats, weights: Floats, charts: Charts, effective: float, most: int
) -> tuple[Floats, Integers, Floats, Floats]:
    """A wide component for each chart in which some points are best explained.

    Likelihood alone gives rare regimes no component, and a walker that finds one then sticks.
    """
    size = charts.columns.shape[1]
    full = np.flatnonzero(
        (charts.pivots >= 0).sum(axis=1) == (charts.pivots >= 0).sum(axis=1).max()
    )
    known = points[:, : size + charts.pivots.shape[1]]
    centre = weights @ known
    overall = (known - centre).T * weights @ (known - centre) + 1e-10 * np.eye(len(centre))
    typical = np.append(0.5 * np.log(np.diag(overall)[:size]), 0)[charts.pivots[full]].sum(axis=1)
    claims = points.T[charts.jacobians[full]].sum(axis=1) + typical[:, None]
    claims = np.exp(claims - claims.max(axis=0))
    claims *= weights / claims.sum(axis=0)
    chosen = np.argsort(-claims.sum(axis=1), kind="stable")[:most]
    chosen = chosen[claims[chosen].sum(axis=1) > 1e-3]
    mass, means, roots = claims[chosen].sum(axis=1), [], []
    for claim, columns in zip(
        claims[chosen] * effective, charts.columns[full[chosen]], strict=True
    ):
        own, members = known[:, columns], claim.sum() + REGIME_SHRINKAGE
        means.append((claim @ own + REGIME_SHRINKAGE * centre[columns]) / members)
        scatter = (own - means[-1]).T * claim @ (own - means[-1])
        scatter += REGIME_SHRINKAGE * overall[np.ix_(columns, columns)]
        scatter /= members
        scatter += np.diag(np.diag(scatter) * (columns >= size) * HEIGHT_SLACK)
        roots.append(np.linalg.cholesky(scatter))
    share = np.sqrt(mass)
    return share / share.sum(), full[chosen], np.array(means), np.array(roots)


def fit_mixture(
    points: Floats, weights: Floats, charts: Charts, seed: list[int], detail: float = 1.0
) -> dict[str, Any]:
    """The arrays of one rung's mixture. Each component takes the chart in which it fits best."""
    size = charts.columns.shape[1]
    known = size + charts.pivots.shape[1]
    points, weights = points[weights > 0], weights[weights > 0] / weights.sum()
    effective = effective_size(weights)
    count = int(
        np.clip(detail * effective / (POINTS_PER_DIMENSION * (size + 1)), 1, MAX_COMPONENTS)
    )
    centre = weights @ points[:, :known]
    v = np.vstack([(points[:, :known] - centre).T, np.ones(len(points))])
    jacobians = np.maximum(points.T[charts.jacobians].sum(axis=1), -30)
    # All the moments, and all the squared distances, are products with these quadratic features.
    first, second = np.triu_indices(known + 1)
    features = v[first] * v[second]
    overall = (v * weights @ v.T)[:-1, :-1]
    overall += np.eye(known) * (1e-10 + 0.01 * (effective < 3 * size))
    shares = _first_shares(v[:size].T, weights, count, np.random.default_rng(seed)).T
    closeness = np.ones_like(shares)
    for iteration in range(ITERATIONS if count > 1 else 3):
        shares = shares * weights
        mass = shares.sum(axis=1)
        kept = mass * effective >= min(size + 2, mass.max() * effective)
        if not kept.all():
            shares, closeness, mass = shares[kept], closeness[kept], mass[kept]
        sums = np.empty((len(mass), known + 1, known + 1))
        sums[:, first, second] = sums[:, second, first] = (shares * closeness) @ features.T
        mean = sums[:, -1, :-1] / sums[:, -1, -1:]
        scatter = sums[:, :-1, :-1] - mean[:, :, None] * sums[:, None, -1, :-1]
        members = (mass * effective)[:, None, None]
        scale = _shrunk(scatter * effective, members, overall)
        if iteration % 3 == 0 or not kept.all():
            in_charts = scale[:, charts.columns[:, :, None], charts.columns[:, None, :]]
            fits = shares @ jacobians.T / mass[:, None] - 0.5 * np.linalg.slogdet(in_charts)[1]
            chart = np.argmax(fits, axis=1)
        columns, each = charts.columns[chart], np.arange(len(mass))[:, None]
        root = np.linalg.cholesky(scale[each[..., None], columns[:, :, None], columns[:, None, :]])
        mean = mean[each, columns]
        shifted = np.concatenate([np.eye(known)[columns], -mean[:, :, None]], axis=2)
        whitening = np.linalg.solve(root, shifted)
        form = (whitening.swapaxes(1, 2) @ whitening)[:, first, second] * (2 - (first == second))
        squares = np.maximum(form @ features, 0)
        constant = np.log(mass) - np.log(np.diagonal(root, 0, 1, 2)).sum(axis=1)
        shares = log_student(squares, size) + jacobians[chart] + constant[:, None]
        shares = np.exp(np.maximum(shares - shares.max(axis=0), -200))
        shares /= shares.sum(axis=0)
        closeness = (DEGREES + size) / (DEGREES + squares)
    # A scale matrix estimated from few points is too narrow for new ones.
    root *= np.sqrt(1 + (size + 2) / (members + 1))
    wide_weight, wide_chart, wide_mean, wide_root = _regimes(
        points, weights, charts, effective, round(MAX_REGIMES / detail)
    )
    chart = np.concatenate([chart, wide_chart, [0]])
    arrays = {
        "weight": np.concatenate([mass / mass.sum() / 2, wide_weight / 2, [DEFENCE]]),
        "chart": chart,
        "columns": charts.columns[chart],
        "jacobians": charts.jacobians[chart],
        "mean": np.vstack([mean + centre[columns], wide_mean, np.zeros(size)]),
        "root": np.concatenate([root, wide_root, np.eye(size)[None]]),
    }
    return _reweighted(arrays, points, weights)


def _reweighted(arrays: dict[str, Any], points: Floats, weights: Floats) -> dict[str, Any]:
    """Give each component its share of the points, raised to a power that favours small ones."""
    parts = Mixtures.stack([arrays]).components(points[None])[0][0]
    share = (weights @ np.exp(parts - log_sum(parts)[:, None]) / weights.sum())[:-1] ** 0.75 + 1e-4
    return arrays | {"weight": np.append(share / share.sum() * (1 - DEFENCE), DEFENCE)}


def fit_patched(
    points: Floats, weights: Floats, log_target: Floats, charts: Charts, seed: list[int]
) -> dict[str, Any]:
    """A mixture, with more components fitted to wherever it falls far short of the target."""
    arrays = fit_mixture(points, weights, charts, seed)
    for patch in range(PATCHES):
        log_weights = log_target - Mixtures.stack([arrays]).log_density(points[None])[0]
        shortfall = log_weights - np.average(log_weights, weights=weights)
        missed = weights * np.clip(shortfall - 1.5, 0, 3)
        if np.count_nonzero(missed) < 5 * charts.columns.shape[1]:
            break
        extra = fit_mixture(points, missed, charts, [*seed, patch + 1], PATCH_DETAIL)
        extra["weight"] = extra["weight"] * 0.2
        arrays = {key: np.concatenate([extra[key][:-1], arrays[key]]) for key in arrays}
        arrays = _reweighted(arrays, points, weights)
    return arrays
