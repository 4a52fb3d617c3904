"""Joins a model, its priors and the data into a target for the sampler."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from adm._core.arrays import Floats, Integers
from adm.data.dataset import Dataset
from adm.inference.likelihood import Likelihood
from adm.inference.prior_sets import choose_priors
from adm.inference.scales import median_rate
from adm.models.base import Model
from adm.priors.space import PriorSpace
from adm.sampling.target import Target

STEP = 1e-5


class CentralRidge:
    """The height is the log failure time of the central specimen, on a typical ramp."""

    def __init__(self, model: Model, space: PriorSpace, log_rate: float) -> None:
        self._model, self._space, self._log_rate = model, space, log_rate
        indices = (model.parameters.index(name) for name in model._pivots)
        self.pivots = [space.free.index(index) for index in indices if index in space.free]

    def height(self, x: Floats) -> tuple[Floats, Floats]:
        """The height, and the log of the size of its derivative in each pivot."""
        theta = np.tile(self._space.parameters(x), (1 + len(self.pivots), 1, 1))
        for nudged, pivot in zip(theta[1:], self.pivots, strict=True):
            index = self._space.free[pivot]
            nudged[:, index] = self._space.column(index, x[:, pivot] + STEP)
        heights = self._model._central_log_time(theta.reshape(-1, theta.shape[2]), self._log_rate)
        heights = np.clip(np.nan_to_num(heights), -700, 700).reshape(theta.shape[:2])
        return heights[0], np.log(np.abs(heights[1:] - heights[0]).T / STEP + 1e-300)

    def solve(self, x: Floats, pivots: Integers, heights: Floats) -> Floats:
        """The value of each row's pivot coordinate that gives its height, or NaN."""
        indices = np.array(self._space.free)[pivots]
        values = self._model._pin(self._space.parameters(x), indices, heights, self._log_rate)
        for pivot in self.pivots:
            rows = pivots == pivot
            values[rows] = self._space.score(self._space.free[pivot], values[rows])
        return values


@dataclass(frozen=True)
class ScoredLikelihood:
    """A likelihood as a function of the priors' normal scores."""

    likelihood: Likelihood
    space: PriorSpace

    def __call__(self, x: Floats) -> Floats:
        """The log likelihood of each row."""
        return self.likelihood(self.space.parameters(x))


@dataclass(frozen=True)
class Posterior:
    """Everything that defines a posterior distribution."""

    model: Model
    data: Dataset
    space: PriorSpace
    resolution: float
    seed: int

    def likelihood(self, level: int, draws: int | None = None) -> Likelihood:
        """The smooth likelihood at `level`, or the indicator estimate from `draws`."""
        return Likelihood(
            self.model, self.data, self.resolution, level=level, seed=self.seed, draws=draws
        )

    @cached_property
    def _ridge(self) -> CentralRidge | None:
        time_scale, stress_scale = self.model._units
        rate = self.model._scales.get("reference_rate", median_rate(self.data))
        ridge = CentralRidge(self.model, self.space, math.log(rate * time_scale / stress_scale))
        return ridge if ridge.pivots else None

    @cached_property
    def _hint(self) -> Floats:
        """Where the default priors lie, in each prior that is so flat as to hide that place."""
        usual = choose_priors(self.model, "default").space(self.model)
        theta = usual.parameters(np.outer([-1.0, 0.0, 1.0], np.ones(usual.dimension)))
        low, middle, high = np.transpose([self.space.score(j, theta[:, j]) for j in self.space.free])
        with np.errstate(invalid="ignore"):
            return np.where((high - low < 0.5) & (np.abs(middle) < 5), middle, 0)

    def target(self, level: int, draws: int | None = None) -> Target:
        """The sampler's view of it."""
        scored = ScoredLikelihood(self.likelihood(level, draws), self.space)
        return Target(self.space.dimension, scored, self._ridge, self._hint)
