"""The Canadian model with lognormal a and c."""

from adm._core.arrays import Family
from adm.models.builtin.canadian import LOG_A, LOG_C, SHARED_PRIORS, power_law, power_law_effects
from adm.models.effects import EffectsModel
from adm.models.random_effects import RandomEffects
from adm.priors.distributions import HalfNormal
from adm.priors.prior import Prior


class CanadianLognormal(EffectsModel):
    """The Canadian law, with a·`stress_scale` and c·`stress_scale` lognormal.

    This is the form that Yang, Zidek and Wong (2019) fitted to constant-load tests. Every draw
    is a specimen, and c may vary over orders of magnitude.

    Example:
        >>> adm.CanadianLognormal("1 h", stress_scale="1 psi").parameters[:4]
        ('mu_a', 'sigma_a', 'mu_b', 'sigma_b')
    """

    name = "canadian-lognormal"

    def _define(self) -> RandomEffects:
        return RandomEffects(
            law=power_law(Family.CANADIAN),
            effects=power_law_effects("lognormal", stress_power=-1),
            equation="μ·dα/dt = [a·(τ − σ₀τ_s)₊]^b + [c·(τ − σ₀τ_s)₊]^n·α",
            source="Yang, Zidek and Wong (2019)",
            priors={
                **SHARED_PRIORS,
                "mu_a": Prior(LOG_A),
                "sigma_a": Prior(HalfNormal(0.4)),
                "mu_c": Prior(LOG_C),
                "sigma_c": Prior(HalfNormal(1.0)),
            },
        )
