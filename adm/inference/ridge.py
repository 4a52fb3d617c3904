"""The two things that ramp data pin down: the typical failure time, and its scatter.

These are the heights of adm/_core/ridge.pxi. The pivots of the first are means of effects, and
those of the second are their standard deviations.
"""

import numpy as np

from adm._core import calls
from adm._core.arrays import Centre, Floats, Integers
from adm.priors.space import PriorSpace


class CentralRidge:
    """The heights as functions of the priors' normal scores."""

    def __init__(self, centre: Centre, space: PriorSpace) -> None:
        free = np.intersect1d(centre.candidates, space.free).astype(np.int64)
        is_mean = np.isin(free, centre.sources[:, 0])
        groups = free[is_mean], free[~is_mean]
        self.pivots = [[space.free.index(index) for index in group] for group in groups]
        self._centre, self._space = centre._replace(candidates=np.concatenate(groups)), space

    def locate(self, y: Floats, pivots: Integers) -> Floats:
        """Rows of coordinates, heights and log Jacobians."""
        return calls.locate(self._centre, self._space.quantiles, y, pivots)
