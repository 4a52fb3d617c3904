"""The Canadian model with lognormal a and c."""

from adm._core.arrays import Family
from adm.models.canadian import LOG_A, LOG_C, SHARED_PRIORS, power_law_effects
from adm.models.compiled import CompiledModel
from adm.priors.distributions import HalfNormal
from adm.priors.prior import Prior


class CanadianLognormal(CompiledModel):
    """The Canadian law, with a·`stress_scale` and c·`stress_scale` lognormal.

    This is the form that Yang, Zidek and Wong (2019) fitted to constant-load tests. Every draw
    is a specimen, and c may vary over orders of magnitude.
    """

    name = "canadian-lognormal"
    _family = Family.CANADIAN
    _effects = power_law_effects("lognormal", -1)
    _pivots = ("mu_a", "mu_c", "mu_s0")
    _feedback = ("mu_c", "sigma_c", "mu_n")
    _uses_stress_scale = True

    def _default_priors(self) -> dict[str, Prior]:
        return SHARED_PRIORS | {
            "mu_a": Prior(LOG_A),
            "sigma_a": Prior(HalfNormal(0.4)),
            "mu_c": Prior(LOG_C),
            "sigma_c": Prior(HalfNormal(1.0)),
        }
