"""Line sampling for a model that offers nothing but its solver."""

from collections.abc import Callable

import numpy as np
from scipy import special

from adm._core import calls
from adm._core.arrays import Floats, Histories, Integers, Lines
from adm.models.general import find_roots

PROBE = 1.5
FARTHEST = 12.0
# Scores (populations, scores, specimens) and a log rate, to log failure times on that ramp.
LogLives = Callable[[Floats, float], Floats]


def frame(log_lives: LogLives, lines: Lines, log_rate: float) -> tuple[Floats, Floats]:
    """For each population, the direction in which log T grows, and the lines' origins."""
    size = len(lines.offsets) + 1
    probed = log_lives(PROBE * np.hstack([np.eye(size), -np.eye(size)])[None], log_rate)
    direction = probed[:, :size] - probed[:, size:]
    direction[:, 0] += 1e-100 * ~direction.any(axis=1)
    direction /= np.linalg.norm(direction, axis=1, keepdims=True)
    mirror = direction.copy()
    mirror[:, 0] += np.where(direction[:, 0] > 0, 1, -1)
    flat = np.vstack([np.zeros(len(lines.weights)), lines.offsets])
    along = mirror @ flat / (1 + np.abs(direction[:, :1]))
    return direction, flat - mirror[:, :, None] * along[:, None, :]


def ramp_probits(log_lives: LogLives, lines: Lines, log_rates: Floats, log_times: Floats) -> Floats:
    """As the compiled kernel of the same name."""
    direction, origins = frame(log_lives, lines, float(log_rates.mean()))
    u = lines.spacing * (np.arange(lines.nodes) - lines.nodes // 2)
    scores = origins[:, :, None, :] + direction[:, :, None, None] * u[:, None]
    flat, shape = scores.reshape(*direction.shape, -1), (len(direction), lines.nodes, -1)
    rows = zip(log_rates, log_times, strict=True)
    return np.hstack(
        [calls.line_probits(log_lives(flat, k).reshape(shape), lines, t) for k, t in rows]
    )


def hold_probits(
    log_lives: LogLives,
    margins: Callable[[Integers, Floats, Histories, Floats], Floats],
    lines: Lines,
    log_rate: float,
    stress: float,
    durations: Floats,
    log_times: Floats,
) -> Floats:
    """As the compiled kernel of the same name, by a root search for every line and time.

    `margins(populations, scores, load, times)` is positive for specimens that have failed.
    """
    direction, origins = frame(log_lives, lines, log_rate)
    rate = np.exp(log_rate)
    start, end = stress / rate, stress / rate + durations[-1]
    load = Histories(
        np.array([0, 4]), np.array([0, start, end, end]), np.array([0, stress, stress, 0]), rate
    )
    times = np.concatenate([[start], start + durations, end + np.exp(log_times)])
    shape = (len(direction), len(times), len(lines.weights))
    population, point, line = (index.ravel() for index in np.indices(shape))

    def strength(u: Floats, rows: Integers) -> Floats:
        scores = origins[population[rows], :, line[rows]] + u[:, None] * direction[population[rows]]
        return -np.arcsinh(margins(population[rows], scores, load, times[point[rows]]))

    roots = find_roots(strength, len(point), FARTHEST, 1e-9).reshape(shape)
    standing = special.ndtr(-np.maximum.accumulate(roots, axis=1)) @ lines.weights
    reached = np.where(
        np.arange(1, len(times)) <= len(durations), standing[:, :1], standing[:, [len(durations)]]
    )
    return -special.ndtri(np.clip(standing[:, 1:] / reached, 1e-300, 1 - 1e-16))
