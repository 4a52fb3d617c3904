"""A model's priors as one map from independent standard normal scores to its parameters.

Samplers work on the scores. Every prior is then proper and has the same simple density, however
heavy its tails, and nothing is truncated.
"""

from collections.abc import Mapping, Sequence

import numpy as np

from adm import units
from adm._core.arrays import Floats
from adm.priors.distributions import Distribution
from adm.priors.prior import OWN_UNITS, Parameter, Prior

FLAT = 1e20  # the ratio between the ends of the middle 38% of a very flat prior


def unit_size(unit: str, stress_power: int, stress_scale: float) -> float:
    """One `unit` of a parameter, as the pure number that the model works with."""
    if unit in OWN_UNITS.values():
        return 1.0
    kind = units.BY_STRESS_POWER[stress_power]
    return units.unit_factor(unit, kind, "unit") / stress_scale**stress_power


class PriorSpace:
    """Rows of scores, one for each free parameter, to rows of all the dimensionless parameters.

    `spread` multiplies the scores, which widens or narrows every prior about its median.
    """

    def __init__(
        self,
        parameters: Sequence[Parameter],
        priors: Mapping[str, Prior],
        stress_scale: float,
        spread: float = 1.0,
    ) -> None:
        names = [parameter.name for parameter in parameters]
        self.priors = [priors[name] for name in names]
        self.spread = spread
        self.free = [
            index
            for index, prior in enumerate(self.priors)
            if isinstance(prior.distribution, Distribution)
        ]
        self._sizes = [
            unit_size(prior.unit, parameter.stress_power, stress_scale)
            for parameter, prior in zip(parameters, self.priors, strict=True)
        ]
        self._increases = [
            (index, names.index(parameter.above))
            for index, parameter in enumerate(parameters)
            if parameter.above and self.priors[index].on == "increase"
        ]
        # Standard deviations that are stated as a ratio to another parameter, and that parameter.
        self.relative = {
            index: names.index(parameter.mean)
            for index, parameter in enumerate(parameters)
            if parameter.mean and self.priors[index].on == "cv"
        }

    @property
    def dimension(self) -> int:
        """The number of free parameters."""
        return len(self.free)

    def column(self, index: int, scores: Floats) -> Floats:
        """Parameter `index` from its own scores."""
        prior = self.priors[index]
        if not isinstance(prior.distribution, Distribution):
            fixed = prior.distribution ** (0.5 if prior.on == "variance" else 1)
            return np.full(len(scores), fixed * self._sizes[index])
        convert = prior.distribution.root if prior.on == "variance" else prior.distribution.value
        return convert(scores * self.spread) * self._sizes[index]

    def score(self, index: int, values: Floats) -> Floats:
        """The inverse of `column` for a free parameter. It is not finite outside the support."""
        prior = self.priors[index]
        assert isinstance(prior.distribution, Distribution)
        with np.errstate(all="ignore"):
            stated = (values / self._sizes[index]) ** (2 if prior.on == "variance" else 1)
            return prior.distribution.score(stated) / self.spread

    def parameters(self, scores: Floats) -> Floats:
        """All the parameters, fixed ones included."""
        theta = np.empty((len(scores), len(self.priors)))
        columns = dict(zip(self.free, np.ascontiguousarray(scores.T), strict=True))
        for index in range(len(self.priors)):
            theta[:, index] = self.column(index, columns.get(index, theta[:, index]))
        for index, mean in self.relative.items():
            theta[:, index] *= np.abs(theta[:, mean])
        for index, lower in self._increases:
            theta[:, index] = (1 + theta[:, index]) * theta[:, lower]
        return theta

    @property
    def search_region(self) -> tuple[Floats, Floats] | None:
        """A normal on the scores that keeps each very flat prior to values near its unit.

        Inv-Gamma(0.001, 0.001) has 1% of its mass there, which a search would overlook. None if no
        prior is so flat.
        """
        mean, sd = np.zeros(self.dimension), np.ones(self.dimension)
        for column, index in enumerate(self.free):
            lower, upper = self.column(index, np.array([-0.5, 0.5]))
            low, high = self.score(index, np.array([0.05, 0.5]) * self._sizes[index])
            if 0 <= lower < upper / FLAT and -6 < low < high < 6:
                mean[column], sd[column] = (low + high) / 2, (high - low) / 2
        return (mean, sd) if mean.any() else None
