"""The Canadian model in terms of the stress ratio."""

from adm._core.arrays import Family
from adm.models.canadian import LOG_C, SHARED_PRIORS, power_law_effects
from adm.models.compiled import CompiledModel
from adm.priors.distributions import HalfNormal, LogNormal, Normal
from adm.priors.prior import Prior


class CanadianRatio(CompiledModel):
    """The paper's Remark 5: μ·dα/dt = [a·(σ − σ₀)₊]^b + [c·(σ − σ₀)₊]^n·α, with σ = τ/τ_s.

    a and c are pure numbers, and lognormal. The other effects are as in the Canadian model.
    """

    name = "canadian-ratio"
    _family = Family.RATIO
    _effects = power_law_effects("lognormal", 0)
    _pivots = ("mu_a", "mu_c", "mu_s0")
    _feedback = ("mu_c", "sigma_c", "mu_n")
    _ignores_rate = True

    def _default_priors(self) -> dict[str, Prior]:
        # Strength goes as (a·(1 − σ₀))^−b, so with b near 30 these effects can vary very little.
        narrow = Prior(LogNormal(0.03, 1.2))
        return SHARED_PRIORS | {
            "mu_a": Prior(Normal(1.1, 0.8)),
            "mu_c": Prior(LOG_C),
            "sigma_c": Prior(HalfNormal(1.0)),
            **dict.fromkeys(("sigma_a", "sigma_b", "sigma_s0"), narrow),
        }
