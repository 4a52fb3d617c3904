"""Joins a model, its priors and the data into a target for the sampler."""

import math
from dataclasses import dataclass
from functools import cached_property

from adm._core.arrays import Floats
from adm.data.dataset import Dataset
from adm.inference.likelihood import FINEST, Likelihood
from adm.inference.ridge import CentralRidge, FeedbackRidge
from adm.inference.scales import median_rate
from adm.jobs.runner import Runner
from adm.models.base import Model
from adm.priors.space import PriorSpace
from adm.sampling.run import Budget, Sample, sample
from adm.sampling.target import Ridge, Target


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
    def _ridge(self) -> Ridge | None:
        time_scale, stress_scale = self.model._units
        rate = self.model._scales.get("reference_rate", median_rate(self.data))
        centre = self.model._centre(math.log(rate * time_scale / stress_scale))
        ridge = centre and CentralRidge(centre, self.space)
        if not ridge or not any(ridge.pivots):
            return None
        feedback = [self.model.parameters.index(name) for name in self.model._feedback]
        if feedback and self.data._held.any() and set(feedback) <= set(self.space.free):
            return FeedbackRidge(ridge, self.space, feedback)
        return ridge

    def sample(self, budget: Budget, runner: Runner, draws: int | None = None) -> Sample:
        """Run the sampler. `draws` asks for the indicator likelihood."""
        return sample(
            self.target,
            budget,
            self.seed,
            runner,
            finest=0 if self.model._exact else FINEST - 1,
            final=None if draws is None else self.target(0, draws),
            transform=lambda x: self.space.parameters(x)[:, self.space.free],
        )

    def target(self, level: int, draws: int | None = None) -> Target:
        """The sampler's view of it."""
        scored = ScoredLikelihood(self.likelihood(level, draws), self.space)
        return Target(self.space.dimension, scored, self._ridge, self.space.search_region)
