"""Gerhards's exponential model."""

from adm._core.arrays import Family
from adm.models.builtin.us import A_MEANS, B_MEANS
from adm.models.compiled import CompiledLaw
from adm.models.effects import EffectsModel
from adm.models.random_effects import RandomEffects
from adm.models.variation import RandomEffect, SharedEffect
from adm.priors.distributions import HalfNormal, LogNormal
from adm.priors.prior import Prior


class Gerhards(EffectsModel):
    """The US law, μ·dα/dt = exp(−A + B·τ/τ_s), with one `A` and `B` for all specimens.

    Only the `strength` τ_s varies. It is lognormal, with median `stress_scale` and the standard
    deviation `sigma_strength` in logs.

    Example:
        >>> model = adm.Gerhards(time_scale="60 s", stress_scale="45 MPa")
        >>> model.failure_time(adm.Hold("30 MPa"), A=38, B=42, strength="45 MPa").to("d").round(1)
        <Quantity(15.3, 'day')>
    """

    name = "gerhards"

    def _define(self) -> RandomEffects:
        return RandomEffects(
            law=CompiledLaw(Family.GERHARDS, monotone=("A",)),
            equation="μ·dα/dt = exp(−A + B·σ)",
            source="Gerhards and Link (1987), as given by Wong and Zidek, arXiv:1708.03018",
            effects=(
                SharedEffect("A", "normal", meaning=A_MEANS),
                SharedEffect("B", "lognormal", meaning=B_MEANS),
                RandomEffect("strength", "lognormal", stress_power=1, has_mean=False),
            ),
            priors={
                "A": Prior(LogNormal(25.0, 1.0)),
                "B": Prior(LogNormal(30.0, 1.0)),
                "sigma_strength": Prior(HalfNormal(0.4)),
            },
        )
