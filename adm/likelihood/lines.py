"""Where line sampling lays its lines.

Line sampling finds the direction, among specimens' scores, in which the failure time changes
fastest. It integrates exactly along parallel lines in that direction, and averages over the lines.
"""

from functools import lru_cache
from typing import Literal, NamedTuple

import numpy as np
from scipy import special

from adm._core.arrays import LANES, Floats
from adm.likelihood.levels import Effort
from adm.numerics.points import sobol_scores

Offsets = tuple[Floats, Floats]  # where lines cross the perpendicular plane, and their weights
Spread = Literal["mirrored", "wide", "branched"]


class HoldTable(NamedTuple):
    """One constant-load test, and the times at which its distribution is tabulated."""

    log_rate: float
    stress: float
    durations: Floats  # of the hold. The last is its end
    log_times: Floats  # on the reload


def _whitened(points: Floats, weights: Floats) -> Floats:
    """The nearest points (dimensions, count) whose weighted first and second moments are exact."""
    points = points - (points @ weights)[:, None]
    sizes, axes = np.linalg.eigh(points * weights @ points.T)
    return np.ascontiguousarray(axes / np.sqrt(sizes) @ axes.T @ points)


def _on_one_axis(level: int, dimensions: int, block: int, rng: np.random.Generator) -> Offsets:
    """The trapezoid rule for a standard normal, randomly shifted."""
    count = block * 2**level if dimensions or block == LANES else 1
    reach = min(0.45 * count, 5.0 + level)
    points = reach * (2 * (np.arange(count) + rng.uniform()) / count - 1)
    return points[None][:dimensions], special.softmax(-0.5 * points**2)


@lru_cache(maxsize=32)
def offsets(level: int, dimensions: int, seed: int, block: int, spread: Spread) -> Offsets:
    """Where the lines lie: at whitened Sobol points.

    Mirrored ones integrate every cubic exactly, which suits a smooth ramp. The others reach out to
    the rare specimens that explain the least likely windows. They reach farthest along the first
    offset, which the solver turns towards those specimens.
    """
    effort, rng = Effort(level), np.random.default_rng([seed, level])
    if dimensions <= 1:
        return _on_one_axis(level, dimensions, block, rng)
    if spread != "mirrored":
        count = effort.lines if spread == "wide" else effort.branched_lines
        scores = sobol_scores(count, dimensions, rng)
        points = scores * np.append(effort.widening, np.full(dimensions - 1, 1.12))[:, None]
    else:
        half = sobol_scores(effort.lines // 2, dimensions, rng)
        points = scores = np.hstack([half, -half])
    weights = special.softmax(0.5 * (scores**2 - points**2).sum(axis=0))
    return _whitened(points, weights), weights
