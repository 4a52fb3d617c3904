"""Random-effects models whose rate law is one of the compiled kernels."""

from typing import ClassVar

import numpy as np

from adm._core import calls
from adm._core.arrays import Family, Floats, Histories, Integers, Law, Lines, Ramps, Specimens
from adm.models.base import WindowProbabilities
from adm.models.effects import RandomEffectsModel
from adm.models.indicator import IndicatorCount
from adm.windows import Windows


class CompiledModel(RandomEffectsModel):
    """A subclass names its kernel, its effects and its priors."""

    _family: ClassVar[Family]

    @property
    def _law(self) -> Law:
        return Law(self._family, sum(1 << k for k in self._positive_normals), self._log_reference)

    def _solve(
        self,
        specimens: Specimens,
        load: Ramps | Histories,
        factors: Floats,
        times: Floats | None,
        shape: Floats | None,
        time_unit: float = 1.0,
    ) -> Floats:
        if isinstance(load, Ramps):
            return calls.ramp(self._law, specimens, factors, times, time_unit)
        result = calls.histories(self._law, specimens, load, factors, times)
        with np.errstate(over="ignore"):
            return result * time_unit if times is None else result

    def _ramp_probits(
        self,
        means: Floats,
        sds: Floats,
        lines: Lines,
        shape: Floats,
        log_rates: Floats,
        log_times: Floats,
    ) -> Floats:
        return calls.ramp_probits(self._law, means, sds, lines, log_rates, log_times)

    def _hold_probits(
        self,
        means: Floats,
        sds: Floats,
        lines: Lines,
        shape: Floats,
        log_rate: float,
        stress: float,
        durations: Floats,
        log_times: Floats,
    ) -> Floats:
        return calls.hold_probits(
            self._law, means, sds, lines, log_rate, stress, durations, log_times
        )

    def _counted_probabilities(
        self, windows: Windows, draws: int, seed: int
    ) -> WindowProbabilities:
        return IndicatorCount(self, windows, draws, seed)

    def _central_latents(self, theta: Floats) -> Floats:
        latents = self._moments(theta)[0].copy()
        for k in self._positive_normals:
            latents[:, k] = np.log(np.maximum(latents[:, k], 1e-250))
        return latents

    def _central_log_time(self, theta: Floats, log_rate: float) -> Floats:
        return calls.central_log_time(self._law, self._central_latents(theta), log_rate)

    def _pin(self, theta: Floats, pivots: Integers, targets: Floats, log_rate: float) -> Floats:
        effects = pivots // 2
        latents = self._central_latents(theta)
        found = calls.pin_central_log_time(self._law, latents, effects, targets, log_rate)
        is_log = (self._law.normal_effects >> effects & 1).astype(bool)
        return np.exp(found, out=found, where=is_log)
