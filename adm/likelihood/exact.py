"""The windows' probabilities under a model whose distribution of failure times is known."""

from collections.abc import Callable
from typing import Protocol

import numpy as np

from adm._core.arrays import Flags, Floats
from adm._core.threads import pieces
from adm.data.windows import Windows, distinct_rows


class KnownDistribution(Protocol):
    """A model that needs no sampling of specimens."""

    def distribution(
        self, times: Floats, stresses: Floats, final_rates: Floats, until: Floats
    ) -> Callable[[Floats], tuple[Floats, Flags]]:
        """The distribution function at `until`, under each row of knots and then a ramp.

        For rows of parameters it gives the smaller tail, which keeps its digits, and whether that
        is the upper one.
        """


class ExactProbabilities:
    """Called with rows of parameters, it gives the log probability of each window."""

    def __init__(self, model: KnownDistribution, windows: Windows) -> None:
        edges = np.concatenate([windows.lower, windows.upper])
        test = windows[np.tile(np.arange(len(windows)), 2)]
        first, self._which = distinct_rows(test.rate, test.hold_stress, test.hold_time, edges)
        test = test[first]
        self._endless = np.isinf(edges[first])
        until = np.where(self._endless, 0, edges[first])
        start, end = np.minimum(test.hold_start, until), np.minimum(test.hold_time, until)
        zero, top = np.zeros(len(until)), test.rate * start
        times = np.column_stack([zero, start, end, end])
        stresses = np.column_stack([zero, top, top, zero])
        self._tails = model.distribution(times, stresses, test.rate, until)

    def __call__(self, theta: Floats) -> Floats:
        """Log probabilities (rows, windows)."""
        result = np.empty((len(theta), len(self._which) // 2))
        for rows, _ in pieces(len(theta), 2e4 * len(self._endless)):
            tail, late = self._tails(theta[rows])
            tail[:, self._endless] = 0
            late |= self._endless
            low, high = np.split(tail[:, self._which], 2, axis=1)
            low_late, high_late = np.split(late[:, self._which], 2, axis=1)
            mass = np.where(low_late, low - high, np.where(high_late, 1 - high, high) - low)
            with np.errstate(divide="ignore"):
                result[rows] = np.log(np.maximum(mass, 0))
        return result
