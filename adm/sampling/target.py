"""What the sampler knows of a problem.

The prior is a standard normal; any other becomes one through its quantile function. A point is a
row of numbers: its coordinates x, its height, a log Jacobian for each chart, and last its log
likelihood.

Data often fix one smooth function of x, the height, far better than any coordinate, so that the
posterior is a thin curved ridge. A chart replaces one pivot coordinate by the height, which
straightens the ridge. Chart 0 replaces nothing.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from adm._core.arrays import Floats, Integers

LOG_ROOT_2PI = 0.9189385332046728
# The prior has less than 1e-197 of its mass beyond this, and quantile functions overflow there.
REACH = 30.0


class Ridge(Protocol):
    """A height that is monotone in each pivot coordinate."""

    pivots: list[int]

    def height(self, x: Floats) -> tuple[Floats, Floats]:
        """The height of each row, and the log of the size of its derivative in each pivot."""

    def solve(self, x: Floats, pivots: Integers, heights: Floats) -> Floats:
        """The value of each row's pivot coordinate that gives its height, or NaN."""


@dataclass(frozen=True)
class Target:
    """A log likelihood of rows of coordinates, and perhaps the ridge that it has."""

    dimension: int
    log_likelihood: Callable[[Floats], Floats]
    ridge: Ridge | None = None
    hint: Floats | None = None  # a place in the prior's tail that the search should not overlook
    floor: float = -np.inf  # during the search, a log likelihood must be above this

    @property
    def charts(self) -> Integers:
        """For each chart, the columns of a point that are its coordinates."""
        columns = np.tile(np.arange(self.dimension), (1 + len(self._pivots), 1))
        for chart, pivot in enumerate(self._pivots, 1):
            columns[chart, pivot] = self.dimension
        return columns

    @property
    def _pivots(self) -> list[int]:
        return self.ridge.pivots if self.ridge else []

    def points(self, x: Floats) -> Floats:
        """Evaluate rows of coordinates. Rows that are NaN or out of reach get zero likelihood."""
        size = self.dimension
        points = np.zeros((len(x), size + len(self._pivots) + 3))
        points[:, -1] = -np.inf
        usable = (np.abs(x) < REACH).all(axis=1)
        x = x[usable]
        points[usable, :size] = x
        if self.ridge:
            points[usable, size], points[usable, size + 2 : -1] = self.ridge.height(x)
        points[usable, -1] = np.fmax(self.log_likelihood(x), -np.inf)
        return points

    def points_in_charts(self, y: Floats, charts: Integers) -> Floats:
        """Evaluate rows given in their charts' coordinates, which it overwrites."""
        rows = np.flatnonzero(charts)
        if self.ridge and len(rows):
            pivots = np.array(self._pivots)[charts[rows] - 1]
            heights = y[rows, pivots]
            y[rows, pivots] = 0
            y[rows, pivots] = self.ridge.solve(np.clip(y[rows], -REACH, REACH), pivots, heights)
        return self.points(y)

    @property
    def search_prior(self) -> tuple[Floats, Floats]:
        """The mean and standard deviation of a normal that covers both the prior and the hint."""
        hint = np.zeros(self.dimension) if self.hint is None else self.hint
        return 0.6 * hint, 1 + 0.2 * np.abs(hint)

    def log_prior(self, points: Floats, searching: bool = False) -> Floats:
        """The prior's log density, or that of the search's stand-in for it."""
        x, constant = points[..., : self.dimension], self.dimension * LOG_ROOT_2PI
        if searching:
            mean, sd = self.search_prior
            x, constant = (x - mean) / sd, constant + np.log(sd).sum()
        return -0.5 * np.einsum("...i,...i->...", x, x) - constant

    def log_density(self, points: Floats, beta: Floats | float) -> Floats:
        """log(prior × likelihood^β). Even at β = 0 it is −∞ where the likelihood is zero."""
        log_prior = self.log_prior(points, searching=self.floor > -np.inf)
        tempered = beta * np.maximum(points[..., -1], -1e300)
        return np.where(points[..., -1] > self.floor, log_prior + tempered, -np.inf)
