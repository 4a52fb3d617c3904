"""The levels of effort of the smooth likelihood, and the lines that each one samples along."""

from typing import NamedTuple

import numpy as np
from scipy import special

from adm._core.arrays import LANES, Floats, Lines

Offsets = tuple[Floats, Floats]  # where lines cross the perpendicular plane, and their weights


class Effort(NamedTuple):
    """How finely one level resolves the population, the times and the rates."""

    lines: int
    nodes: int  # on each line of a ramp
    spacing: float  # between them, in standard deviations
    layers: int  # of lines, in a constant-load test
    reload_nodes: int
    time_step: float  # between tabulated times, in logs
    rates: int  # tabulated in each band


LEVELS = (
    Effort(32, 7, 1.3, 8, 11, 0.22, 2),
    Effort(128, 9, 1.0, 16, 11, 0.14, 2),
    Effort(512, 13, 0.7, 16, 15, 0.10, 2),
    Effort(2048, 19, 0.5, 32, 25, 0.07, 3),
    Effort(8192, 27, 0.36, 32, 41, 0.05, 4),
    Effort(32768, 41, 0.25, 64, 61, 0.035, 4),
)


def sobol_scores(count: int, dimensions: int, rng: np.random.Generator) -> Floats:
    """Scrambled Sobol points as normal scores (dimensions, count). `count` is a power of two."""
    from scipy.stats import qmc

    points = qmc.Sobol(dimensions, rng=rng).random(count)
    return np.ascontiguousarray(special.ndtri(points + 2.0**-31).T)


def _even_rule(count: int, reach: float, rng: np.random.Generator, bend: float = 1e-3) -> Offsets:
    """The trapezoid rule for a standard normal, randomly shifted.

    `bend` crowds it to the middle.
    """
    even = bend * (2 * (np.arange(count) + rng.uniform()) / count - 1)
    points = reach * np.sinh(even) / np.sinh(bend)
    weights = np.exp(-0.5 * points**2) * np.cosh(even)
    return points, weights / weights.sum()


def _whitened(points: Floats, weights: Floats) -> Floats:
    """The nearest points (..., dimensions, count) whose weighted second moments are exact."""
    sizes, axes = np.linalg.eigh(points * weights @ points.swapaxes(-1, -2))
    return np.ascontiguousarray(
        axes / np.sqrt(sizes[..., None, :]) @ axes.swapaxes(-1, -2) @ points
    )


def _on_one_axis(level: int, dimensions: int, block: int, rng: np.random.Generator) -> Offsets:
    count = block * 2**level if dimensions or block == LANES else 1
    points, weights = _even_rule(count, min(0.45 * count, 5.0 + level), rng)
    return points[None][:dimensions], weights


def ramp_lines(level: int, dimensions: int, seed: int, block: int) -> Lines:
    """Lines through mirrored and whitened Sobol points, which integrate every cubic exactly."""
    effort, rng = LEVELS[level], np.random.default_rng([seed, level])
    if dimensions <= 1:
        return Lines(*_on_one_axis(level, dimensions, block, rng), effort.nodes, effort.spacing)
    half = sobol_scores(effort.lines // 2, dimensions, rng)
    weights = np.full(effort.lines, 1 / effort.lines)
    return Lines(
        _whitened(np.hstack([half, -half]), weights), weights, effort.nodes, effort.spacing
    )


def hold_lines(level: int, dimensions: int, seed: int, block: int) -> Lines:
    """Lines in even layers along the first offset, which the solver turns to what decides the hold.

    The layers reach far out, to the rare specimens that explain the least likely windows.
    """
    effort, rng = LEVELS[level], np.random.default_rng([seed, level])
    if dimensions <= 1:
        return Lines(*_on_one_axis(level, dimensions, block, rng), effort.reload_nodes, 0.0)
    size = effort.lines // effort.layers
    first, weights = _even_rule(
        effort.layers, 3.6 + 0.6 * min(level, 3), rng, 2.0 if level else 1.2
    )
    weights = np.repeat(weights / size, size)
    mirrored = size > 2 * dimensions
    rest = sobol_scores(effort.lines // (1 + mirrored), dimensions - 1, rng)
    rest = rest.reshape(dimensions - 1, effort.layers, -1).swapaxes(0, 1)
    rest = np.concatenate([rest, -rest], axis=2) if mirrored else rest - rest.mean(2, keepdims=True)
    if size >= dimensions:
        rest = _whitened(rest, np.full(size, 1 / size))
    rest = _whitened(rest.swapaxes(0, 1).reshape(dimensions - 1, -1), weights)
    return Lines(np.vstack([np.repeat(first, size), rest]), weights, effort.reload_nodes, 0.0)
