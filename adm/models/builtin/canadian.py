"""The Canadian model."""

import math

from adm._core.arrays import Family
from adm.models.builtin.paper_priors import paper_priors
from adm.models.compiled import CompiledLaw
from adm.models.effects import EffectsModel
from adm.models.random_effects import RandomEffects
from adm.models.variation import RandomEffect
from adm.priors.distributions import HalfNormal, LogNormal, Normal
from adm.priors.prior import Prior


def power_law(family: Family) -> CompiledLaw:
    """The law of the Canadian family, in terms of the stress or of the stress ratio."""
    return CompiledLaw(family, monotone=("a", "c", "sigma0"), feedback=("c", "n"))


def power_law_effects(distribution: str, stress_power: int) -> tuple[RandomEffect, ...]:
    """The five effects of the Canadian family, whose members differ in a and c."""
    return (
        RandomEffect("a", distribution, stress_power, meaning="how fast stress itself does damage"),
        RandomEffect("b", "lognormal", meaning="how steeply damage rises with stress"),
        RandomEffect(
            "c",
            distribution,
            stress_power,
            zero_allowed=True,
            meaning="how fast damage feeds on itself",
        ),
        RandomEffect("n", "lognormal", meaning="how steeply that feedback rises with stress"),
        RandomEffect(
            "sigma0",
            "logit-normal",
            label="s0",
            meaning="threshold: the share of strength below which load does no harm",
        ),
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


class Canadian(EffectsModel):
    """The paper's Canadian model: μ·dα/dt = [a·(τ − σ₀τ_s)₊]^b + [c·(τ − σ₀τ_s)₊]^n·α.

    Stress below the fraction `sigma0` of the short-term strength does no harm. Above it, `a` and
    `b` set the damage that stress does directly, and `c` and `n` how fast damage feeds on itself.
    a and c are Normal, per unit of stress; b and n are lognormal; σ₀ is logit-normal.

    Example:
        >>> effects = dict(a="1.97 / ksi", b=6.3, c="2.29 / ksi", n=0.26, sigma0=0.83)
        >>> adm.Canadian(time_scale="31 s").failure_time(adm.Ramp("205 psi/s"), **effects).round(1)
        <Quantity(27.0, 'second')>
    """

    name = "canadian"

    def _define(self) -> RandomEffects:
        effects = power_law_effects("positive-normal", stress_power=-1)
        return RandomEffects(
            law=power_law(Family.CANADIAN),
            effects=effects,
            equation="μ·dα/dt = [a·(τ − σ₀τ_s)₊]^b + [c·(τ − σ₀τ_s)₊]^n·α",
            source="Wong and Zidek, arXiv:1708.03018",
            priors={
                **SHARED_PRIORS,
                "mu_a": Prior(LogNormal(math.exp(LOG_A.mean), LOG_A.sd), "1/stress_scale"),
                "sigma_a": Prior(HalfNormal(0.25), on="cv"),
                "mu_c": Prior(LogNormal(math.exp(LOG_C.mean), LOG_C.sd), "1/stress_scale"),
                "sigma_c": Prior(HalfNormal(0.25), on="cv"),
            },
            paper_priors=paper_priors(effects),
        )
