"""The windows' probabilities under a model whose distribution of failure times is known."""

from collections.abc import Callable
from typing import Protocol

import numpy as np

from adm._core.arrays import Floats, Interpolation
from adm._core.likelihood import calls
from adm.data.windows import Windows, distinct_rows
from adm.likelihood.window_table import OPEN_END


class KnownDistribution(Protocol):
    """A model that needs no sampling of specimens."""

    def distribution(
        self, times: Floats, stresses: Floats, final_rates: Floats, until: Floats
    ) -> Callable[[Floats], Floats]:
        """From rows of parameters to Φ⁻¹ of the share that has failed by `until`.

        Each load is a row of knots, and then a ramp.
        """


class ExactProbabilities:
    """Called with rows of parameters, it gives the log probability of each window."""

    def __init__(self, model: KnownDistribution, windows: Windows) -> None:
        edges = np.concatenate([windows.lower, windows.upper])
        test = windows[np.tile(np.arange(len(windows)), 2)]
        first, which = distinct_rows(test.rate, test.hold_stress, test.hold_time, edges)
        test = test[first]
        until = np.where(np.isinf(edges[first]), 0, edges[first])
        start, end = np.minimum(test.hold_start, until), np.minimum(test.hold_time, until)
        zero, top = np.zeros(len(until)), test.rate * start
        times = np.column_stack([zero, start, end, end])
        stresses = np.column_stack([zero, top, top, zero])
        self._probits = model.distribution(times, stresses, test.rate, until)
        count, is_open = len(windows), (edges <= 0) | np.isinf(edges)
        self._edges = Interpolation(
            np.minimum(np.arange(3 * count + 1), 2 * count).astype(np.int32),
            which.astype(np.int32),
            1.0 * ~is_open,
            np.pad(is_open * np.repeat([-OPEN_END, OPEN_END], count), (0, count)),
        )

    def __call__(self, theta: Floats) -> Floats:
        """Log probabilities (rows, windows)."""
        return calls.window_log_probabilities(self._probits(theta), self._edges)
