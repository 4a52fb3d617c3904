"""The exact likelihood of the exponential law, where specimens differ in strength alone.

With y = B/τ_s, the damage is e^−A·∫exp(y·τ(t)) dt. So the y that fails at a given time depends on
nothing but A, and the critical strength is B/y. Each window's y is tabulated against A.
"""

import numpy as np

from adm._core.arrays import Floats, Interpolation
from adm._core.likelihood import calls
from adm.data.windows import Windows
from adm.likelihood.critical.points import phase_at
from adm.likelihood.window_table import OPEN_END
from adm.models.random_effects import RandomEffects
from adm.numerics.interpolation import CUBIC, lagrange

STEP = 0.03  # between the nodes, in asinh A. Cubics through them are good to about 1e-7
LARGEST_A = 1e6
NARROW = 1e-4  # of the time in its phase: a window whose edges are too close to be solved apart
NEWTON_STEPS = 7


def _roots(tests: Windows, times: Floats, a: float) -> tuple[Floats, Floats]:
    """The y that fails at each time, or 0 if all have; and how fast it falls with the time."""
    first = tests.rate * np.minimum(times, tests.hold_start)
    held = np.maximum(np.minimum(times, tests.hold_time) - tests.hold_start, 0)
    again = tests.rate * np.maximum(times - tests.hold_time, 0)
    top = np.maximum(first, again)
    least = 1e-4 / top
    # The log of the integral is convex in y, so Newton's method is safe.
    y = np.maximum((a - np.log(times)) / top, least)
    for _ in range(NEWTON_STEPS):
        at_first, at_again, at_zero = (np.exp(y * (stress - top)) for stress in (first, again, 0))
        ramps = (at_first + at_again - 2 * at_zero) / (y * tests.rate)
        integral = ramps + held * at_first
        slope = ((first * at_first + again * at_again) / tests.rate - ramps) / y
        slope = np.maximum(slope + held * first * at_first, 1e-300)
        y = np.maximum(y - (np.log(integral) + y * top - a) * integral / slope, least)
    speed = np.where(again > 0, at_again, at_first) / slope
    return np.where(y > least, y, 0), np.where(y > least, speed, 0)


class ExponentialStrengths:
    """Called with rows of parameters, it gives the log probability of each window."""

    def __init__(self, model: RandomEffects, windows: Windows) -> None:
        self._model = model
        self._windows = windows
        self._shifts = model.strength_shifts(windows.covariates)
        self._nodes: dict[int, Floats] = {}
        count = len(windows)
        self._open = np.concatenate([windows.lower <= 0, np.isinf(windows.upper)])
        self._edges = Interpolation(
            np.minimum(np.arange(3 * count + 1), 2 * count).astype(np.int32),
            np.arange(2 * count, dtype=np.int32),
            1.0 * ~self._open,
            np.pad(self._open * np.repeat([-OPEN_END, OPEN_END], count), (0, count)),
        )

    def _node(self, index: int) -> Floats:
        """The y at the lower edges, and then at the upper ones."""
        if index not in self._nodes:
            windows, a = self._windows, float(np.sinh(index * STEP))
            times = np.where(self._open, 1, np.concatenate([windows.lower, windows.upper]))
            lower, upper = np.split(times, 2)
            (early, _), (late, speed) = (_roots(windows, edge, a) for edge in (lower, upper))
            width = windows.upper - windows.lower
            narrow = width < NARROW * (lower - phase_at(windows, upper)[1])
            early[narrow] = late[narrow] + speed[narrow] * width[narrow]
            self._nodes[index] = np.concatenate([early, late])
        return self._nodes[index]

    def __call__(self, theta: Floats) -> Floats:
        """Log probabilities (rows, windows)."""
        means, sds = self._model.moments(theta)
        place = np.arcsinh(np.clip(means[:, 0], -LARGEST_A, LARGEST_A)) / STEP
        near = np.floor(place)[:, None] + np.arange(-1.0, CUBIC - 1)
        weights = lagrange(near, place)
        needed, which = np.unique(near.astype(np.int64), return_inverse=True)
        table = np.array([self._node(index) for index in needed.tolist()])
        table = table.reshape(len(needed), len(self._open))
        y = np.einsum("rk,rkw->rw", weights, table[which.reshape(near.shape)])
        log_ratios = means[:, 1:2] - means[:, 2:] - np.log(np.maximum(y, 1e-300))
        if self._shifts:
            log_ratios -= np.tile(self._shifts(theta), 2)
        probits = np.clip(log_ratios / np.maximum(sds[:, 2:], 1e-12), -OPEN_END, OPEN_END)
        return calls.window_log_probabilities(probits, self._edges)
