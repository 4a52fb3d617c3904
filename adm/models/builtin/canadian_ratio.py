"""The Canadian model in terms of the stress ratio."""

from adm._core.arrays import Family
from adm.models.builtin.canadian import LOG_C, SHARED_PRIORS, power_law, power_law_effects
from adm.models.effects import EffectsModel
from adm.models.random_effects import RandomEffects
from adm.priors.distributions import HalfNormal, LogNormal, Normal
from adm.priors.prior import Prior


class CanadianRatio(EffectsModel):
    """The paper's Remark 5: μ·dα/dt = [a·(σ − σ₀)₊]^b + [c·(σ − σ₀)₊]^n·α, with σ = τ/τ_s.

    a and c are pure numbers, and lognormal. The other effects are as in the Canadian model.

    Example:
        >>> model = adm.CanadianRatio("60 s", reference_rate="0.75 MPa/s")
        >>> effects = dict(a=2.30027, b=24.0317, c=0.0238314, n=0.549787, sigma0=0.494176)
        >>> model.failure_time(adm.Hold("30 MPa", rate="0.75 MPa/s"), **effects).to("h").round()
        <Quantity(78.0, 'hour')>
    """

    name = "canadian-ratio"

    def _define(self) -> RandomEffects:
        # Strength goes as (a·(1 − σ₀))^−b, so with b near 30 these effects can vary very little.
        narrow = Prior(LogNormal(0.03, 1.2))
        return RandomEffects(
            law=power_law(Family.RATIO),
            effects=power_law_effects("lognormal", stress_power=0),
            equation="μ·dα/dt = [a·(σ − σ₀)₊]^b + [c·(σ − σ₀)₊]^n·α",
            source="Remark 5 of Wong and Zidek, arXiv:1708.03018",
            priors={
                **SHARED_PRIORS,
                "mu_a": Prior(Normal(1.1, 0.8)),
                "mu_c": Prior(LOG_C),
                "sigma_c": Prior(HalfNormal(1.0)),
                "sigma_a": narrow,
                "sigma_b": narrow,
                "sigma_s0": narrow,
            },
        )
