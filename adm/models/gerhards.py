"""Gerhards's exponential model."""

import numpy as np

from adm._core.arrays import LANES, Centre, Family, Floats
from adm.models.compiled import CompiledModel
from adm.models.effects import LARGEST_SD, RandomEffect
from adm.models.lines import Offsets, Spread
from adm.priors.distributions import HalfNormal, LogNormal
from adm.priors.prior import Parameter, Prior


class Gerhards(CompiledModel):
    """The US law, μ·dα/dt = exp(−A + B·τ/τ_s), with one `A` and `B` for all specimens.

    Only the `strength` τ_s varies. It is lognormal, with median `stress_scale` and the standard
    deviation `sigma_strength` in logs.
    """

    name = "gerhards"
    _family = Family.GERHARDS
    _effects = (
        RandomEffect("A", "normal"),
        RandomEffect("B", "lognormal"),
        RandomEffect("strength", "lognormal", 1),
    )
    _parameters = (
        Parameter("A"),
        Parameter("B", positive=True),
        Parameter("sigma_strength", positive=True),
    )
    _has_own_strength = True
    _uses_stress_scale = True

    def _moments(self, theta: Floats) -> tuple[Floats, Floats]:
        means, sds = np.zeros((2, len(theta), 3))
        means[:, 0], means[:, 1] = theta[:, 0], np.log(np.maximum(theta[:, 1], 1e-300))
        sds[:, 2] = np.minimum(theta[:, 2], LARGEST_SD)
        return means, sds

    def _offsets(self, level: int, seed: int, spread: Spread) -> Offsets:
        """Only the strength varies, so all lines are the same one."""
        return np.zeros((self._scores - 1, LANES)), np.full(LANES, 1 / LANES)

    def _centre(self, log_rate: float) -> Centre:
        sources = np.array([(0, -1, False), (1, -1, True), (-1, 2, False)], np.int64)
        return Centre(self._law, log_rate, sources, candidates=np.array([0]))

    def _default_priors(self) -> dict[str, Prior]:
        return {
            "A": Prior(LogNormal(25.0, 1.0)),
            "B": Prior(LogNormal(30.0, 1.0)),
            "sigma_strength": Prior(HalfNormal(0.4)),
        }
