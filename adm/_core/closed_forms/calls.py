"""The laws that have shortcuts of their own. Costs are rough nanoseconds."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from adm._core import variants
from adm._core.arrays import LANES, Floats, Histories, Integers
from adm._core.threads import pieces

if TYPE_CHECKING:
    from adm._core.closed_forms import kernels
else:
    kernels = variants.load("closed_forms")


def in_blocks(columns: Sequence[Any], filler: str) -> Any:
    """Columns as (blocks, columns, lanes). `filler` is np.pad's mode for the last block."""
    padded = np.pad(np.array(columns), [(0, 0), (0, -len(columns[0]) % LANES)], filler)  # type: ignore[call-overload]
    return np.ascontiguousarray(padded.reshape(len(columns), -1, LANES).swapaxes(0, 1))


def crack_nodes(log_b: Floats, log_factors: Floats, nodes: Floats) -> Floats:
    """Rows of Critical for `solved_table`, from each population's b and its specimens' factors."""
    out = np.empty((len(log_b), 4 * log_factors.shape[1] * len(nodes)))
    log_b, log_factors = np.ascontiguousarray(log_b), np.ascontiguousarray(log_factors)
    for part, threads in pieces(len(out), 25 * out.shape[1]):
        kernels.crack_nodes(log_b[part], log_factors[part], nodes, out[part], threads)
    return out


def crack_lives(
    log_b: Floats, log_factors: Floats, load: Histories, until: float, guesses: Floats
) -> Floats:
    """Log critical strengths (histories, specimens), under constant pieces of load."""
    found = np.array(guesses, order="C")
    for part, threads in pieces(len(found), 30 * len(load.times) / len(found) * found.shape[1]):
        starts = load.starts[part.start : part.stop + 1]
        knots = starts, load.times, load.stresses
        kernels.crack_lives(log_b[part], log_factors[part], *knots, until, found[part], threads)
    return found


def whole_blocks(values: Floats) -> Floats:
    """Rows that are filled out to whole blocks of lanes."""
    return np.ascontiguousarray(np.pad(values, [(0, 0), (0, -values.shape[1] % LANES)], "edge"))


def power_nodes(b: Floats, nodes: Floats) -> Floats:
    """Rows of Critical for `solved_table`, from the exponents of each population's specimens."""
    b, out = np.ascontiguousarray(b), np.empty((len(b), 4 * b.shape[1] * len(nodes)))
    for part, threads in pieces(len(out), 3 * out.shape[1]):
        kernels.power_nodes(b[part], nodes, out[part], threads)
    return out


def power_lives(b: Floats, load: Histories, peaks: Floats, until: float) -> Floats:
    """∫(τ/peak)ᵇ dt (histories, specimens), under constant pieces of load."""
    padded = whole_blocks(b)
    out = np.empty_like(padded)
    for part, threads in pieces(len(out), len(load.times) / len(out) * out.shape[1]):
        knots = load.starts[part.start : part.stop + 1], load.times, load.stresses
        kernels.power_lives(padded[part], *knots, peaks[part], until, out[part], threads)
    return out[:, : b.shape[1]]


def exponential_roots(a: Floats, points: Floats) -> Floats:
    """For each A: log y, and how fast that falls with time (rows, 2, points)."""
    a, out = np.ascontiguousarray(a), np.empty((len(a), 2, len(points) * LANES))
    for part, threads in pieces(len(out), 30 * out.shape[2]):
        kernels.exponential_roots(a[part], points, out[part], threads)
    return out


def exposures(bands: Floats, loads: Integers, thresholds: Floats, powers: Floats) -> Floats:
    """∫g(d(ℓ)) dℓ (rows, loads). `loads` says whose each band is."""
    thresholds, out = np.ascontiguousarray(thresholds), np.zeros((len(powers), loads.max() + 1))
    for part, threads in pieces(len(out), 15 * len(loads)):
        kernels.exposures(bands, loads, thresholds[part], powers[part], out[part], threads)
    return out


def series(coefficients: Floats, x: Floats) -> Floats:
    """Each row's Chebyshev series, at its own row of points."""
    out = np.array(x, order="C")
    for part, threads in pieces(len(out), coefficients.shape[1] * out.shape[1] / 4):
        kernels.series(coefficients[part], out[part], threads)
    return out
