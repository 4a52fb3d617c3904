"""Joins a model, its priors and the data into a target for the sampler."""

from dataclasses import dataclass
from functools import cached_property

from adm._core.arrays import Floats
from adm.inference.ridges.central import ridge_for
from adm.jobs.runner import Runner
from adm.likelihood.estimators import is_cheapest, is_exact
from adm.likelihood.levels import FINEST
from adm.likelihood.likelihood import Likelihood
from adm.prediction.experiments import Fitted
from adm.priors.space import PriorSpace
from adm.sampling.run import Budget, Sample, sample
from adm.sampling.target import Ridge, Target


@dataclass(frozen=True)
class ScoredLikelihood:
    """A likelihood as a function of the priors' normal scores. Unlike a closure, it pickles."""

    likelihood: Likelihood
    space: PriorSpace

    def __call__(self, scores: Floats) -> Floats:
        """The log likelihood of each row."""
        return self.likelihood(self.space.parameters(scores))


@dataclass(frozen=True)
class Posterior(Fitted):
    """Everything that defines a posterior distribution."""

    space: PriorSpace

    def likelihood(self, level: int, draws: int | None = None) -> Likelihood:
        """The smooth likelihood at `level`, or the indicator estimate from `draws`."""
        return Likelihood(
            self.definition,
            self.observations,
            self.resolution,
            level=level,
            seed=self.seed,
            draws=draws,
        )

    @cached_property
    def _ridge(self) -> Ridge | None:
        return ridge_for(self.definition, self.observations, self.space)

    def target(self, level: int, draws: int | None = None) -> Target:
        """The sampler's view of it."""
        scored = ScoredLikelihood(self.likelihood(level, draws), self.space)
        is_cheap = is_cheapest(self.definition, self.observations)
        return Target(self.space.dimension, scored, self._ridge, self.space.search_region, is_cheap)

    def sample(self, budget: Budget, runner: Runner, draws: int | None = None) -> Sample:
        """Run the sampler. `draws` asks for the indicator likelihood."""
        return sample(
            self.target,
            budget,
            self.seed,
            runner,
            finest=0 if is_exact(self.definition) else FINEST - 1,
            final=None if draws is None else self.target(0, draws),
            transform=lambda scores: self.space.parameters(scores)[:, self.space.free],
        )
