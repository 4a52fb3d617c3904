"""The record of a finished fit, from which everything else about it is computed."""

from dataclasses import dataclass
from functools import cached_property

from adm._core.arrays import Floats
from adm.description.tested_range import TestedRange
from adm.inference.findings import Findings
from adm.inference.posterior.prior_sets import PriorSet
from adm.inference.posterior.target import Posterior
from adm.models.model import Model
from adm.prediction.boards import Boards
from adm.prediction.experiments import Fitted
from adm.priors.space import unit_size
from adm.sampling.run import Budget


@dataclass(frozen=True, eq=False)
class FitRecord(Fitted):
    """What a saved fit holds."""

    model: Model
    priors: PriorSet
    findings: Findings
    theta: Floats  # the draws (chains, draws, parameters), in the model's scales
    pointwise: Floats  # one specimen's log likelihood (chains, draws, rows)
    stride: int  # between the draws that `pointwise` has
    # The file's posterior predictive draws, if the model's code is not here to make them again.
    repeats: Floats | None = None

    @property
    def pooled_theta(self) -> Floats:
        """The draws of one chain after another (draws, parameters)."""
        return self.theta.reshape(-1, self.theta.shape[-1])

    @cached_property
    def boards(self) -> Boards:
        """The population under all of the draws."""
        return Boards(
            self.definition,
            self.pooled_theta,
            self.observations.shown_units,
            TestedRange.of(self.observations),
            list(self.findings.warnings),
            self.seed,
        )

    @property
    def posterior(self) -> Posterior:
        """What was sampled."""
        space = self.priors.space(self.model)
        return Posterior(self.definition, self.observations, self.resolution, self.seed, space)

    @property
    def budget(self) -> Budget:
        """What the sampler was allowed."""
        sampler = self.findings.sampler
        return Budget(sampler["replicas"], sampler["budget"], sampler["burn_in"])

    @property
    def unit_sizes(self) -> list[float]:
        """The unit of each parameter's summary, in the model's scales."""
        _, stress_scale = self.definition.scales.units
        summaries = self.findings.parameters
        return [
            unit_size(summaries[parameter.name].unit, parameter.stress_power, stress_scale)
            for parameter in self.definition.parameters
        ]

    def draws(self) -> dict[str, Floats]:
        """Each parameter's draws (chains, draws), in the unit of its summary."""
        names, sizes = self.definition.parameter_names, self.unit_sizes
        return {name: self.theta[..., index] / sizes[index] for index, name in enumerate(names)}
