"""A model's priors as one map from independent standard normal scores to its parameters.

Samplers work on the scores. Every prior is then proper and has the same simple density, however
heavy its tails, and nothing is truncated.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from adm import units
from adm._core.arrays import REACH, Floats, Quantiles
from adm._core.sampler import calls
from adm.priors.distributions import Distribution
from adm.priors.prior import OWN_UNITS, Parameter, Prior

# Cubics through these give every quantile to about 1e-8. Inverting a gamma distribution exactly
# would cost as much as a likelihood.
NODES = np.linspace(-REACH, REACH, 6001)
SPACING = NODES[1] - NODES[0]
TINY = 1e-300
FLAT = 1e20  # the ratio between the ends of the middle 38% of a very flat prior


def unit_size(unit: str, stress_power: int, stress_scale: float) -> float:
    """One `unit` of a parameter, as the pure number that the model works with."""
    if not stress_power or unit in OWN_UNITS.values():
        return 1.0
    kind = units.BY_STRESS_POWER[stress_power]
    return units.unit_factor(unit, kind, "unit") / stress_scale**stress_power


@lru_cache(maxsize=128)
def _curve(prior: Prior, size: float, spread: float) -> tuple[Floats, bool]:
    """A parameter at the nodes, and whether that is in logs."""
    power = 0.5 if prior.on == "variance" else 1
    distribution = prior.distribution
    if not isinstance(distribution, Distribution):
        return np.full(4, distribution**power * size), False
    curve = distribution.curve(spread * NODES)
    if distribution.logarithmic:
        return power * curve + math.log(size), True
    return curve**power * size, False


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
        # The parameter that each is stated as a ratio to, and the one that it is an increase on.
        # The kernels take -1 for none.
        self._links = []
        for parameter, prior in zip(parameters, self.priors, strict=True):
            mean = parameter.mean if prior.on == "cv" else None
            above = parameter.above if prior.on == "increase" else None
            self._links.append([names.index(other) if other else -1 for other in (mean, above)])

    def __getstate__(self) -> dict[str, Any]:
        """A worker remakes the tables sooner than it could be sent them."""
        return {key: value for key, value in vars(self).items() if key != "quantiles"}

    @property
    def dimension(self) -> int:
        """The number of free parameters."""
        return len(self.free)

    def curve(self, index: int) -> tuple[Floats, bool]:
        """One parameter at the scores NODES, and whether that is in logs."""
        return _curve(self.priors[index], self._sizes[index], self.spread)

    @cached_property
    def quantiles(self) -> Quantiles:
        """The map, as the kernels take it."""
        curves = []
        layout = []
        start = 0
        for index, links in enumerate(self._links):
            curve, logarithmic = self.curve(index)
            column = self.free.index(index) if index in self.free else -1
            curves.append(curve)
            layout.append([start, len(curve), column, logarithmic, *links])
            start += len(curve)
        return Quantiles(np.concatenate(curves), np.array(layout, dtype=np.int64))

    def parameters(self, scores: Floats) -> Floats:
        """All the parameters, fixed ones included."""
        return calls.parameters(self.quantiles, scores)

    def _scores_and_stretches(self, theta: Floats) -> Iterator[tuple[int, Floats, Floats]]:
        """Each free parameter's index, its score, and the log of its slope against that score."""
        from scipy.interpolate import CubicSpline

        for index in self.free:
            mean, above = self._links[index]
            stated, log_stretch = theta[..., index], np.zeros(theta.shape[:-1])
            if max(mean, above) >= 0:
                other = np.abs(theta[..., max(mean, above)])
                stated, log_stretch = stated / other - (above >= 0), np.log(other)
            curve, logarithmic = self.curve(index)
            if logarithmic:
                stated = np.log(np.maximum(stated, TINY))
                log_stretch = log_stretch + stated
            spline = CubicSpline(NODES, curve)
            score = np.interp(stated, curve, NODES)
            step = (spline(score) - stated) / np.maximum(spline(score, 1), TINY)
            score = score - np.clip(step, -SPACING, SPACING)
            yield index, score, log_stretch + np.log(np.maximum(spline(score, 1), TINY))

    def scores_of(self, theta: Floats) -> dict[int, Floats]:
        """Each free parameter's normal score, by its index."""
        return {index: score for index, score, _ in self._scores_and_stretches(theta)}

    def log_densities(self, theta: Floats) -> dict[int, Floats]:
        """Each free parameter's log prior density, given those that it is tied to, by its index."""
        return {
            index: -0.5 * (score**2 + math.log(2 * math.pi)) - log_stretch
            for index, score, log_stretch in self._scores_and_stretches(theta)
        }

    @property
    def search_region(self) -> tuple[Floats, Floats] | None:
        """A normal on the scores that keeps each very flat prior to values near its unit.

        Inv-Gamma(0.001, 0.001) has 1% of its mass there, which a search would overlook. None if no
        prior is so flat.
        """
        mean = np.zeros(self.dimension)
        sd = np.ones(self.dimension)
        for column, index in enumerate(self.free):
            curve, logarithmic = self.curve(index)
            if not logarithmic or np.ptp(np.interp([-0.5, 0.5], NODES, curve)) < math.log(FLAT):
                continue
            low, high = np.interp(np.log([0.05, 0.5]) + math.log(self._sizes[index]), curve, NODES)
            if -6 < low < high < 6:
                mean[column] = (low + high) / 2
                sd[column] = (high - low) / 2
        return (mean, sd) if mean.any() else None
