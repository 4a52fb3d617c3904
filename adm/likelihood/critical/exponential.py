"""The exact likelihood of the exponential law, where specimens differ in strength alone."""

import numpy as np

from adm._core.arrays import Floats, Interpolation
from adm._core.closed_forms import calls as closed_forms
from adm._core.likelihood import calls
from adm.data.windows import Windows, distinct_rows
from adm.likelihood.critical.points import phase_at
from adm.likelihood.window_table import OPEN_END
from adm.models.random_effects import RandomEffects

NARROW = 1e-4  # of the time in its phase: a window whose edges are too close to be solved apart


class ExponentialStrengths:
    """Called with rows of parameters, it gives the log probability of each window."""

    def __init__(self, model: RandomEffects, windows: Windows) -> None:
        self._model = model
        count, width = len(windows), windows.upper - windows.lower
        is_narrow = width < NARROW * (windows.lower - phase_at(windows, windows.upper)[1])
        is_open = np.concatenate([windows.lower <= 0, np.isinf(windows.upper)])
        # A narrow window is solved at its upper edge alone, and its width follows from the speed.
        times = np.concatenate([np.where(is_narrow, windows.upper, windows.lower), windows.upper])
        times, tests = np.where(is_open, 1, times), windows[np.tile(np.arange(count), 2)]
        columns = [
            tests.rate * np.minimum(times, tests.hold_start),
            tests.rate * np.maximum(times - tests.hold_time, 0),
            np.maximum(np.minimum(times, tests.hold_time) - tests.hold_start, 0),
            tests.rate,
        ]
        first, which = distinct_rows(*columns, tests.covariates)
        self._points = closed_forms.in_blocks([column[first] for column in columns], "edge")
        self._shifts = model.strength_shifts(tests.covariates[first])
        self._count = len(first)
        # From the points' probits and speeds to lower edges, upper edges and least widths.
        widths = np.pad(np.where(is_narrow, width, 0), (0, count))
        self._edges = Interpolation(
            2 * np.minimum(np.arange(3 * count + 1), 2 * count).astype(np.int32),
            np.column_stack([which, len(first) + which]).ravel().astype(np.int32),
            np.column_stack([~is_open, -widths]).ravel(),
            np.pad(is_open * np.repeat([-OPEN_END, OPEN_END], count), (0, count)),
        )

    def __call__(self, theta: Floats) -> Floats:
        """Log probabilities (rows, windows)."""
        means, sds = self._model.moments(theta)
        table = closed_forms.exponential_roots(means[:, 0], self._points)[..., : self._count]
        np.subtract(means[:, 1:2] - means[:, 2:], table[:, 0], out=table[:, 0])
        if self._shifts:
            table[:, 0] -= self._shifts(theta)
        table = table * (1 / np.maximum(sds[:, 2:, None], 1e-12))
        table[:, 1] *= np.abs(table[:, 0]) < OPEN_END
        np.clip(table[:, 0], -OPEN_END, OPEN_END, out=table[:, 0])
        return calls.window_log_probabilities(
            table.reshape(len(theta), 2 * self._count), self._edges
        )
