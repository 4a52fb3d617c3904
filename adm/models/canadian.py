"""The Canadian model."""

import math

from adm._core.arrays import Family
from adm.models.compiled import CompiledModel
from adm.models.effects import RandomEffect
from adm.models.paper import paper_priors
from adm.priors.distributions import HalfNormal, LogNormal, Normal
from adm.priors.prior import Prior


def power_law_effects(distribution: str, stress_power: int) -> tuple[RandomEffect, ...]:
    """The five effects of the Canadian family, whose members differ in a and c."""
    return (
        RandomEffect("a", distribution, stress_power),
        RandomEffect("b", "lognormal"),
        RandomEffect("c", distribution, stress_power, zero_allowed=True),
        RandomEffect("n", "lognormal"),
        RandomEffect("sigma0", "logit-normal", label="s0"),
    )


# Wide enough for the paper's estimates (b near 6, c·τ near 15) and for lumber under constant
# load (b from 25 to 50, c·τ down to 1e-11). The prior of a is wider still, so that a typical
# experiment is about as likely beforehand under this model as under the US one.
LOG_A = Normal(1.6, 2.3)
LOG_C = Normal(-10.0, 8.0)
SHARED_PRIORS = {
    "mu_b": Prior(Normal(2.7, 1.0)),
    "sigma_b": Prior(HalfNormal(0.4)),
    "mu_n": Prior(Normal(-0.7, 1.0)),
    "sigma_n": Prior(HalfNormal(0.4)),
    "mu_s0": Prior(Normal(0.4, 1.0)),
    "sigma_s0": Prior(HalfNormal(0.3)),
}


class Canadian(CompiledModel):
    """The paper's Canadian model: μ·dα/dt = [a·(τ − σ₀τ_s)₊]^b + [c·(τ − σ₀τ_s)₊]^n·α.

    Stress below the fraction `sigma0` of the short-term strength does no harm. Above it, `a` and
    `b` set the damage that stress does directly, and `c` and `n` how fast damage feeds on itself.
    a and c are Normal, per unit of stress; b and n are lognormal; σ₀ is logit-normal.
    """

    name = "canadian"
    _family = Family.CANADIAN
    _effects = power_law_effects("positive-normal", -1)
    _pivots = ("mu_a", "mu_c", "mu_s0")
    _suits_holds = False

    def _default_priors(self) -> dict[str, Prior]:
        return SHARED_PRIORS | {
            "mu_a": Prior(LogNormal(math.exp(LOG_A.mean), LOG_A.sd), "1/stress_scale"),
            "sigma_a": Prior(HalfNormal(0.25), on="cv"),
            "mu_c": Prior(LogNormal(math.exp(LOG_C.mean), LOG_C.sd), "1/stress_scale"),
            "sigma_c": Prior(HalfNormal(0.25), on="cv"),
        }

    def _paper_priors(self) -> dict[str, Prior]:
        return paper_priors(self._parameters)
