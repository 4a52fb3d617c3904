"""Metropolis–Hastings moves on walkers (rungs, replicas). Each leaves the tempered target as it is.

The local and independence moves are reversible with respect to the rung's proposal mixture q, so
both accept by the ratio of the importance weights w = target/q.
"""

from typing import NamedTuple

import numpy as np

from adm._core.arrays import Flags, Floats, Integers, Offers
from adm._core.sampler import calls
from adm.sampling.proposals.drawing import Proposed, log_importance
from adm.sampling.proposals.mixture import DEGREES, Mixtures
from adm.sampling.target import Target
from adm.sampling.tuning import TUNING


class Dynamics(NamedTuple):
    """What a Hamiltonian move needs: each rung's mass matrix, as its upper root and its inverse."""

    network: calls.Network
    roots: Floats
    inverses: Floats
    steps: int

    @classmethod
    def with_masses(cls, network: calls.Network, masses: Floats) -> "Dynamics":
        """From a mass matrix for each rung."""
        roots = np.linalg.cholesky(masses).swapaxes(1, 2).astype(float)
        return cls(network, roots, np.linalg.inv(masses).astype(float), TUNING.leapfrogs)

    def cold(self) -> "Dynamics":
        """That of the cold rung alone, on longer trajectories."""
        return Dynamics(self.network, self.roots[-1:], self.inverses[-1:], TUNING.cold_leapfrogs)


def _log_uniform(
    ends: tuple[float, float], shape: tuple[int, ...], rng: np.random.Generator
) -> Floats:
    return ends[0] * (ends[1] / ends[0]) ** rng.random(shape)


def _pick(chances: Floats, rng: np.random.Generator) -> Integers:
    """An index along the last axis, in proportion to the chances."""
    edges = np.cumsum(chances, axis=-1)
    return (edges <= rng.random((*edges.shape[:-1], 1)) * edges[..., -1:]).sum(axis=-1)


def local_move(
    target: Target, betas: Floats, mixtures: Mixtures, walkers: Floats, rng: np.random.Generator
) -> tuple[Floats, Flags]:
    """Pick a component, and take an autoregressive step in its chart that preserves its t law.

    The short steps free a walker from where the mixture fits poorly. Also returns who moved.
    """
    log_density, shares, squares = mixtures.shares(walkers)
    log_weight = target.log_density(walkers, betas[:, None]) - log_density
    chosen = _pick(shares.swapaxes(1, 2), rng)
    rung = np.arange(len(betas))[:, None]
    replica = np.arange(walkers.shape[1])
    # A t variable is Normal given its variance, and that has an inverse-gamma law given the point.
    variance = DEGREES + squares[rung, chosen, replica]
    variance /= rng.chisquare(DEGREES + target.dimension, chosen.shape)
    step = _log_uniform(TUNING.step_range, chosen.shape, rng)
    noise = rng.standard_normal((*chosen.shape, target.dimension))
    y, charts = mixtures.place(chosen, (step * np.sqrt(variance))[..., None] * noise)
    offset = walkers[rung[..., None], replica[:, None], target.charts.columns[charts]]
    y += np.sqrt(1 - step**2)[..., None] * (offset - mixtures.stacked.mean[rung, chosen])
    points = target.points(y.reshape(-1, target.dimension), charts.ravel()).reshape(walkers.shape)
    proposed = log_importance(target, betas, mixtures, points)
    moved = proposed + rng.standard_exponential(chosen.shape) > log_weight
    return np.where(moved[..., None], points, walkers), moved


def hamiltonian_move(
    target: Target, betas: Floats, dynamics: Dynamics, walkers: Floats, rng: np.random.Generator
) -> tuple[Floats, Flags]:
    """Follow the gradient of a target that is a surrogate."""
    network, roots, inverses, steps = dynamics
    size = target.dimension
    x = walkers[..., :size].copy()
    leaps = _log_uniform(TUNING.leap_range, (*x.shape[:2], 1), rng)
    noise = rng.standard_normal(x.shape)
    momenta = noise @ roots / leaps
    metrics = (leaps[..., None] ** 2 * inverses[:, None]).reshape(-1, size, size)
    flat = x.reshape(-1, size), momenta.reshape(-1, size), metrics, np.repeat(betas, x.shape[1])
    calls.leapfrog(network, *flat, steps)
    points = target.points(flat[0]).reshape(walkers.shape)
    with np.errstate(all="ignore"):  # a trajectory may run away
        kinetic = leaps**2 * (momenta @ inverses) * momenta - noise**2
        gain = target.log_density(points, betas[:, None]) - 0.5 * kinetic.sum(axis=2)
    gain -= target.log_density(walkers, betas[:, None])
    moved = gain + rng.standard_exponential(gain.shape) > 0
    return np.where(moved[..., None], points, walkers), moved


def coordinate_move(
    target: Target, betas: Floats, walkers: Floats, rng: np.random.Generator
) -> Floats:
    """Pick a chart, and take a random-walk step in one coordinate, which keeps to the ridge.

    It needs no mixture, so it reaches places that none has covered yet. A chart is picked in
    proportion to its Jacobian, which leaves only their sum in the acceptance ratio.
    """
    charts = target.charts
    flat = walkers.reshape(-1, walkers.shape[-1])
    preference = TUNING.ridge_thinness ** (charts.pivots >= 0).sum(axis=1)

    def chart_chances(points: Floats) -> Floats:
        return preference * np.exp(np.clip(points[:, charts.jacobians].sum(axis=2), -600, 600))

    before = chart_chances(flat)
    chosen = _pick(before, rng)
    y = np.take_along_axis(flat, charts.columns[chosen], axis=1)
    rows = np.arange(len(y))
    column = rng.integers(target.dimension, size=len(y))
    step = np.where(charts.columns[chosen, column] < target.dimension, 1, 1 / TUNING.ridge_thinness)
    y[rows, column] += step * 3 * 0.1 ** rng.random(len(y)) * rng.standard_normal(len(y))
    points = target.points(y, chosen)
    change = np.log(before.sum(axis=1) / chart_chances(points).sum(axis=1))
    points = points.reshape(walkers.shape)
    gain = target.log_density(points, betas[:, None]) - target.log_density(walkers, betas[:, None])
    moved = gain + change.reshape(gain.shape) + rng.standard_exponential(gain.shape) > 0
    return np.where(moved[..., None], points, walkers)


def offers(proposals: list[Proposed], made: Flags, rng: np.random.Generator) -> Offers:
    """Lay each rung's proposals out where `made` (sweeps, offers, rungs) says, for all replicas."""
    hot_count, columns = proposals[0].points.shape
    replicas = hot_count // made[..., 0].sum()
    sweeps, most, rungs = made.shape
    candidates = np.zeros((sweeps, most + 1, rungs, replicas, columns))
    log_weights = np.full(candidates.shape[:-1], -np.inf)
    for k, (points, log_weight) in enumerate(proposals):
        candidates[:, 1:, k][made[..., k]] = points.reshape(-1, replicas, columns)
        log_weights[:, 1:, k][made[..., k]] = log_weight.reshape(-1, replicas)
    orders = np.empty((sweeps, rungs, replicas), np.int64)
    paths = np.empty((*made.shape, replicas), np.int64)
    slack = rng.standard_exponential(log_weights.size).reshape(log_weights.shape)
    return Offers(candidates, log_weights, slack, orders, paths)


def swap_and_offer(
    target: Target, betas: Floats, mixtures: Mixtures, walkers: Floats, offered: Offers, parity: int
) -> Floats:
    """Move `walkers` in place through these sweeps. Returns each pair's summed chance of a swap.

    The first sweep tries to swap the even or the odd pairs of rungs, and the rest alternate.
    """
    return calls.sweeps(mixtures.components, target.prior, betas, parity, walkers, offered)
