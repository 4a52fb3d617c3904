"""Fits a proposal mixture to weighted points, by expectation–maximisation."""

import numpy as np

from adm._core.arrays import Floats, Integers
from adm.numerics.weights import effective_size
from adm.sampling.proposals.mixture import DEGREES, Mixture, Mixtures
from adm.sampling.target import LOG_LIKELIHOOD, Charts, Target, WeightedPoints
from adm.sampling.tuning import TUNING

CLOSE_DETAIL = 2.0  # a close fit has this many times as many components for its points
PATCH_DETAIL = 4.0
REGIME_SHRINKAGE = 3.0
# The invariants only approximate what the data fix, and least well in rare regimes.
INVARIANT_INFLATION = 0.5


class _TrainingPoints:
    """Weighted points, and the moments of any share of them in coordinates and invariants."""

    def __init__(self, points: Floats, weights: Floats, charts: Charts) -> None:
        self.points = points[weights > 0]
        self.weights = weights[weights > 0] / weights.sum()
        self.charts = charts
        self.effective = effective_size(self.weights)
        self.dimension = charts.columns.shape[1]
        width = self.dimension + charts.pivots.shape[1]  # the coordinates and the invariants
        self.centre = self.weights @ self.points[:, :width]
        # With a last row of ones, the rows' products give the sums of weights and of points too.
        self.centred = np.vstack(
            [(self.points[:, :width] - self.centre).T, np.ones(len(self.points))]
        )
        jitter = 1e-10
        if self.effective < 3 * self.dimension:
            jitter += 0.01
        self.covariance = (self.centred * self.weights @ self.centred.T)[:-1, :-1]
        self.covariance += np.eye(width) * jitter
        self.jacobians = np.maximum(self.points[:, width:LOG_LIKELIHOOD], -30)
        self._pairs = np.triu_indices(width + 1)
        self._products = np.vstack([row * self.centred[k:] for k, row in enumerate(self.centred)])

    def moments(self, shares: Floats, prior: float = 0.0) -> tuple[Floats, Floats]:
        """Means and scatter matrices for rows of weights. `prior` more points sit at the centre."""
        first, second = self._pairs
        sums = np.empty((len(shares), len(self.centred), len(self.centred)))
        sums[:, first, second] = sums[:, second, first] = shares @ self._products.T
        mean = sums[:, -1, :-1] / (sums[:, -1, -1:] + prior)
        return mean + self.centre, sums[:, :-1, :-1] - mean[:, :, None] * sums[:, None, -1, :-1]

    def in_charts(self, jacobians: Floats) -> Floats:
        """Each chart's log Jacobian, from rows like those of `self.jacobians`."""
        return jacobians[:, self.charts.jacobians - len(self.centre)].sum(axis=2)

    def mixture(self, weight: Floats, chart: Integers, mean: Floats, scale: Floats) -> Mixture:
        """Components, from means and scale matrices that cover the invariants too."""
        columns = self.charts.columns[chart]
        each = np.arange(len(chart))[:, None]
        root = np.linalg.cholesky(scale[each[..., None], columns[:, :, None], columns[:, None, :]])
        return Mixture(weight / weight.sum(), chart, mean[each, columns], root.astype(float))

    def shares(self, mixture: Mixture) -> tuple[Floats, Floats]:
        """Each component's part of each point's weight, and its squared distance from the point."""
        _, shares, squares = Mixtures.stack([mixture], self.charts).shares(self.points[None])
        return shares[0] * self.weights, squares[0]


def _first_shares(sample: _TrainingPoints, count: int, rng: np.random.Generator) -> Floats:
    """Give each point to the nearest of `count` random points, in whitened coordinates."""
    size = sample.dimension
    root = np.linalg.cholesky(sample.covariance[:size, :size])
    z = np.linalg.inv(root) @ sample.centred[:size]
    centres = z.T[rng.choice(z.shape[1], count, replace=False, p=sample.weights)]
    nearest = np.argmax(z.T @ centres.T - 0.5 * (centres**2).sum(axis=1), axis=1)
    return np.where(nearest == np.arange(count)[:, None], sample.weights, 0)


def _shrunk(scatter: Floats, members: Floats, covariance: Floats) -> Floats:
    """Scale matrices drawn towards their mean correlations, at their own sizes."""
    scale = (scatter + 0.1 * covariance) / (members + 0.1)
    sizes = np.sqrt(np.diagonal(scale, axis1=-2, axis2=-1))
    products = sizes[..., None] * sizes[..., None, :]
    correlations = (members * scale / products).sum(axis=0) / members.sum()
    return (members * scale + TUNING.shrinkage * correlations * products) / (
        members + TUNING.shrinkage
    )


def _cluster_components(
    sample: _TrainingPoints, count: int, iterations: int, seed: list[int]
) -> Mixture:
    """About `count` components. Each takes the chart in which it fits best."""
    size = sample.dimension
    effective = sample.effective
    columns = sample.charts.columns
    shares = _first_shares(sample, count, np.random.default_rng(seed))
    squares = np.full_like(shares, size)
    for iteration in range(iterations):
        mass = shares.sum(axis=1)
        kept = mass * effective >= min(size + 2, mass.max() * effective)
        if not kept.all():
            shares, squares, mass = shares[kept], squares[kept], mass[kept]
        squares += DEGREES
        mean, scatter = sample.moments(np.divide(shares, squares, out=squares))
        members = (mass * effective)[:, None, None]
        scale = _shrunk(scatter * (effective * (DEGREES + size)), members, sample.covariance)
        if iteration % 3 == 0 or not kept.all():
            fits = sample.in_charts(shares @ sample.jacobians / mass[:, None])
            fits -= 0.5 * np.linalg.slogdet(scale[:, columns[:, :, None], columns[:, None, :]])[1]
            chart = np.argmax(fits, axis=1)
        if iteration < iterations - 1:
            shares, squares = sample.shares(sample.mixture(mass, chart, mean, scale))
    # A scale matrix estimated from few points is too narrow for new ones.
    return sample.mixture(mass, chart, mean, scale * (1 + (size + 2) / (members + 1)))


def _regime_components(sample: _TrainingPoints, most: int) -> Mixture:
    """A wide component for each chart in which some points are best explained.

    A regime is a region in which the invariants depend mostly on one choice of pivots. Maximum
    likelihood gives rare regimes no component, and a walker that finds one then sticks.
    """
    size = sample.dimension
    width = len(sample.centre)
    pivots = sample.charts.pivots
    invariants_used = (pivots >= 0).sum(axis=1)
    full = np.flatnonzero(invariants_used == invariants_used.max())
    typical = np.append(np.sqrt(np.diag(sample.covariance)[:size]), 1)[pivots[full]].prod(axis=1)
    slopes = np.exp(np.minimum(sample.jacobians.T, 30))
    shares = slopes[sample.charts.jacobians[full] - width].prod(axis=1) * typical[:, None]
    shares *= sample.weights / shares.sum(axis=0)
    mass = shares.sum(axis=1)
    chosen = np.argsort(-mass, kind="stable")[: min(most, np.count_nonzero(mass > 1e-3))]
    mean, scatter = sample.moments(shares[chosen] * sample.effective, REGIME_SHRINKAGE)
    members = mass[chosen, None, None] * sample.effective + REGIME_SHRINKAGE
    scale = (scatter + REGIME_SHRINKAGE * sample.covariance) / members
    invariants = np.arange(size, width)
    scale[:, invariants, invariants] *= 1 + INVARIANT_INFLATION
    return sample.mixture(np.sqrt(mass[chosen]), full[chosen], mean, scale)


def _fitted(sample: _TrainingPoints, seed: list[int], detail: float, iterations: int) -> Mixture:
    count = detail * sample.effective / (TUNING.points_per_dimension * (sample.dimension + 1))
    count = int(np.clip(count, 1, TUNING.most_components))
    clusters = _cluster_components(sample, count, iterations if count > 1 else 2, seed)
    return clusters.joined(_regime_components(sample, round(TUNING.most_regimes / detail)))


def _reweighted(sample: _TrainingPoints, mixture: Mixture) -> Mixture:
    """Give each component its share of the points, raised to a power that favours small ones."""
    share = sample.shares(mixture)[0].sum(axis=1) ** 0.75 + 1e-4
    return mixture._replace(weight=share / share.sum() * (1 - TUNING.defensive_weight))


def prior_mixture(dimension: int, weight: float = 1.0) -> Mixture:
    """One component, with the prior's place and size."""
    origin = np.zeros((1, dimension))
    return Mixture(np.full(1, weight), np.zeros(1, np.int64), origin, np.eye(dimension)[None])


def _with_prior_component(mixture: Mixture) -> Mixture:
    return mixture.joined(prior_mixture(mixture.mean.shape[1], TUNING.defensive_weight))


def quick_fit(points: Floats, weights: Floats, charts: Charts, seed: list[int]) -> Mixture:
    """A quick fit, for rungs that only have to keep walkers moving."""
    sample = _TrainingPoints(points, weights, charts)
    return _with_prior_component(
        _reweighted(sample, _fitted(sample, seed, detail=1.0, iterations=4))
    )


def fit_with_outposts(target: Target, sample: WeightedPoints, seed: list[int]) -> Mixture:
    """A quick fit, and a copy of its main component at each knot of points that it hardly reaches.

    A minor mode has too few points for a component of its own, and without one it would die out.
    """
    beta, points, weights = sample
    mixture = quick_fit(points, weights, target.charts, seed)
    log_target, main = target.log_density(points, beta), np.argmax(mixture.weight)
    y = points[:, target.charts.columns[mixture.chart[main]]]
    z = np.linalg.solve(mixture.root[main], y.T).T
    for _ in range(TUNING.outposts):
        proposal = Mixtures.stack([mixture], target.charts)
        log_weights = log_target - proposal.log_density(points[None])[0]
        is_stray = log_weights > np.median(log_weights) + TUNING.missed_by
        if not is_stray.any():
            break
        is_near = ((z - z[np.argmax(log_weights)]) ** 2).sum(axis=1) < 3 * (target.dimension + 2)
        centre = y[is_stray & is_near].mean(axis=0, keepdims=True)
        weight = np.full(1, TUNING.outpost_weight)
        outpost = Mixture(weight, mixture.chart[[main]], centre, mixture.root[[main]])
        mixture = mixture.joined(outpost)
    return mixture._replace(weight=mixture.weight / mixture.weight.sum())


def close_fit(
    points: Floats, weights: Floats, log_target: Floats, charts: Charts, seed: list[int]
) -> Mixture:
    """A closer fit, with more components wherever it falls far short of the target."""
    sample = _TrainingPoints(points, weights, charts)
    mixture = _reweighted(sample, _fitted(sample, seed, CLOSE_DETAIL, iterations=10))
    for patch in range(TUNING.patches):
        proposal = Mixtures.stack([_with_prior_component(mixture)], charts)
        log_weights = log_target - proposal.log_density(points[None])[0]
        shortfall = log_weights - np.average(log_weights, weights=weights)
        missed = weights * np.clip(shortfall - 1.5, 0, 3)
        if np.count_nonzero(missed) < 5 * sample.dimension:
            break
        gaps = _TrainingPoints(points, missed, charts)
        extra = _fitted(gaps, [*seed, patch + 1], PATCH_DETAIL, iterations=7)
        mixture = _reweighted(sample, mixture.joined(extra._replace(weight=0.1 * extra.weight)))
    return _with_prior_component(mixture)
