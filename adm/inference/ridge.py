"""The few things that data pin down, as the heights of a sampler's Ridge."""

import math

import numpy as np

from adm._core import calls
from adm._core.arrays import Centre, Floats, Integers
from adm.priors.space import NODES, PriorSpace

# Brings the heights of a FeedbackRidge to about the scatter that those of a CentralRidge have.
FEEDBACK_UNIT = 0.03
LOG_2 = math.log(2)


class CentralRidge:
    """What ramps fix: the typical failure time, and its scatter. See adm/_core/ridge.pxi.

    The pivots of the first are means of effects, and those of the second are their standard
    deviations.
    """

    def __init__(self, centre: Centre, space: PriorSpace) -> None:
        free = np.intersect1d(centre.candidates, space.free).astype(np.int64)
        is_mean = np.isin(free, centre.sources[:, 0])
        groups = free[is_mean], free[~is_mean]
        self.pivots = [[space.free.index(index) for index in group] for group in groups]
        self._centre, self._space = centre._replace(candidates=np.concatenate(groups)), space

    def locate(self, y: Floats, pivots: Integers) -> Floats:
        """Rows of coordinates, heights and log Jacobians."""
        return calls.locate(self._centre, self._space.quantiles, y, pivots)


def _solve(
    column: Floats, pivot: Integers, table: Floats, factor: Floats, shift: Floats
) -> tuple[Floats, Floats]:
    """The height factor × (table + shift), and its log Jacobian. `column` is left as scores."""
    factor = factor * FEEDBACK_UNIT
    solved = np.interp(column / factor - shift, table, NODES, np.nan, np.nan)
    np.copyto(column, solved, where=pivot >= 0)
    piece = np.clip(np.searchsorted(NODES, column), 1, len(NODES) - 1)
    slope = (table[piece] - table[piece - 1]) / (NODES[1] - NODES[0])
    height = factor * (np.interp(column, NODES, table) + shift)
    return height, np.log(np.maximum(factor * slope, 1e-300))


class FeedbackRidge:
    """Adds what holds fix: how fast damage feeds on itself, as (c·w)ⁿ, and the scatter of that.

    The heights are n·(μ_c − log 2), for an excess w of half the stress scale, and log(n·σ_c).
    `parameters` are the indices of μ_c, σ_c and μ_n. They are read linearly from the priors'
    tables, which has an exact inverse.
    """

    def __init__(self, inner: CentralRidge, space: PriorSpace, parameters: list[int]) -> None:
        self._inner, self._space, self._parameters = inner, space, parameters
        self._columns = [space.free.index(index) for index in parameters]
        self.pivots = [*inner.pivots, *([column] for column in self._columns[:2])]

    def locate(self, y: Floats, pivots: Integers) -> Floats:
        """Rows of coordinates, heights and log Jacobians."""
        mean_c, sd_c, mean_n = (self._space.curve(index)[0] for index in self._parameters)
        log_n = np.clip(np.interp(y[:, self._columns[2]], NODES, mean_n), -14, 14)
        y, ones = y.copy(), np.ones(len(y))
        heights, jacobians = zip(
            _solve(y[:, self._columns[0]], pivots[:, -2], mean_c, np.exp(log_n), -LOG_2 * ones),
            _solve(y[:, self._columns[1]], pivots[:, -1], sd_c, ones, log_n),
            strict=True,
        )
        lost = np.isnan(y)
        rows = self._inner.locate(np.where(lost, 0, y), np.ascontiguousarray(pivots[:, :-2]))
        rows[:, : y.shape[1]][lost] = np.nan
        known = y.shape[1] + len(self._inner.pivots)
        return np.column_stack([rows[:, :known], *heights, rows[:, known:], *jacobians])
