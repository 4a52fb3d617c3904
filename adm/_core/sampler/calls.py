"""Parameters from normal scores, the density of proposals, sweeps, and the surrogate."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from adm._core import variants
from adm._core.arrays import LANES, Components, Floats, Offers, Quantiles
from adm._core.threads import pieces

if TYPE_CHECKING:
    from adm._core.sampler import kernels
else:
    kernels = variants.load("sampler")


def parameters(quantiles: Quantiles, scores: Floats) -> Floats:
    """The parameters for each row of normal scores."""
    out = np.empty((len(scores), len(quantiles.layout)))
    kernels.parameters(quantiles, np.ascontiguousarray(scores), out)
    return out


def _densities(
    components: Components, points: Floats, shares: Floats | None, squares: Floats | None
) -> Floats:
    points, out = np.ascontiguousarray(points), np.empty(points.shape[:2])
    cost = components.whitening.size / 8 + 3 * components.constant.size
    for part, threads in pieces(points.shape[1], cost):
        kernels.mixture_density(
            components, points, out, shares, squares, part.start, part.stop, threads
        )
    return out


def mixture_density(components: Components, points: Floats) -> Floats:
    """The log density of points (mixtures, n), each under its own mixture."""
    return _densities(components, points, None, None)


def mixture_shares(components: Components, points: Floats) -> tuple[Floats, Floats, Floats]:
    """The same, then each component's share of it and squared distance (mixtures, parts, n)."""
    shares, squares = np.empty((2, *components.constant.shape, points.shape[1]))
    return _densities(components, points, shares, squares), shares, squares


def sweeps(
    components: Components,
    prior: Floats,
    betas: Floats,
    parity: int,
    walkers: Floats,
    offers: Offers,
) -> Floats:
    """Swap and offer, moving `walkers` in place. Returns each pair's summed chance of a swap."""
    chance = np.zeros(len(betas) - 1)
    kernels.sweeps(components, prior, betas, parity, walkers, *offers, chance)
    return chance


class Network(NamedTuple):
    """The flat weights of network.pxd, in single precision."""

    weights: NDArray[np.float32]
    hidden: int
    outputs: int


def network_units(network: Network, x: Floats) -> list[Floats]:
    """For each row: the units, the depth's derivatives in them, and the outputs h."""
    width = 1 + x.shape[1] + 2 * network.hidden
    out = np.empty((len(x), 2 * width + network.outputs), np.float32)
    x = np.ascontiguousarray(x)
    for part, threads in pieces(len(x), len(network.weights) / 2, LANES):
        kernels.network(*network, x[part], None, None, None, 0, out[part], threads)
    return [out[:, :width], out[:, width : 2 * width], out[:, 2 * width :]]


def leapfrog(
    network: Network, x: Floats, momenta: Floats, metrics: Floats, betas: Floats, steps: int
) -> None:
    """Move rows in place, under the prior and β times the depth. A step is metric × momentum."""
    for part, threads in pieces(len(x), steps * len(network.weights) / 4, LANES):
        moved = x[part], momenta[part], metrics[part], betas[part]
        kernels.network(*network, *moved, steps, None, threads)
