"""Where to tabulate a smooth function, and the weights that interpolate it."""

import math

import numpy as np

from adm._core.arrays import Floats, Integers

CUBIC, LINEAR = 4, 2  # nodes


def lagrange(nodes: Floats, at: Floats) -> Floats:
    """The weights (points, nodes) of the polynomial through `nodes`, shared or one row a point."""
    nodes = np.broadcast_to(nodes, (len(at), nodes.shape[-1]))
    weights = np.ones(nodes.shape)
    for j in range(nodes.shape[1]):
        for k in range(nodes.shape[1]):
            if j != k:
                weights[:, j] *= (at - nodes[:, k]) / (nodes[:, j] - nodes[:, k])
    return weights


def even_nodes(at: Floats, step: float, fewest: int, most: int, closest: float = 0) -> Floats:
    """Nodes about `step` apart that span the points, and end at the last.

    The points themselves serve if they are fewer, and no two are closer than `closest`.
    """
    distinct = np.unique(at)
    if not len(distinct):
        return distinct
    count = min(max(math.ceil((distinct[-1] - distinct[0]) / step - 1e-6) + 1, fewest), most)
    if len(distinct) <= count and np.all(np.diff(distinct) >= closest):
        return distinct
    first = min(distinct[0], distinct[-1] - closest * (count - 1))
    return np.linspace(first, distinct[-1], count)


def local_weights(nodes: Floats, at: Floats, stencil: int) -> tuple[Integers, Floats]:
    """For each point, the nearest few nodes and their weights in the polynomial through them."""
    size = min(stencil, len(nodes))
    first = np.clip(np.searchsorted(nodes, at) - size // 2, 0, len(nodes) - size)
    chosen = first[:, None] + np.arange(size)
    return chosen, lagrange(nodes[chosen], at)


def bands(values: Floats, width: float) -> list[Integers]:
    """The places of the values, in the fewest groups that each span at most `width`."""
    order = np.argsort(values, kind="stable")
    ascending, found, start = values[order], [], 0
    while start < len(order):
        end = int(np.searchsorted(ascending, ascending[start] + width, side="right"))
        found.append(order[start:end])
        start = end
    return found
