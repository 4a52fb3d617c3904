"""The US model."""

from adm._core.arrays import Family
from adm.models.compiled import CompiledModel
from adm.models.effects import RandomEffect
from adm.models.paper import paper_priors
from adm.priors.distributions import LogNormal, Normal
from adm.priors.prior import Prior


class US(CompiledModel):
    """The paper's US model: μ·dα/dt = exp(−A + B·τ/τ_s).

    `A` sets how long an unloaded specimen lasts, and `B` how much stress shortens that. Both are
    lognormal: log A has mean `mu_A` and standard deviation `sigma_A`, and likewise for B.
    """

    name = "us"
    _family = Family.US
    _effects = (RandomEffect("A", "lognormal"), RandomEffect("B", "lognormal"))
    _pivots = ("mu_A",)
    _ignores_rate = True
    _suits_holds = False

    def _default_priors(self) -> dict[str, Prior]:
        return {
            "mu_A": Prior(Normal(0.5, 1.6)),
            "sigma_A": Prior(LogNormal(0.15, 1.0)),
            "mu_B": Prior(Normal(1.0, 1.4)),
            "sigma_B": Prior(LogNormal(0.15, 1.0)),
        }

    def _paper_priors(self) -> dict[str, Prior]:
        return paper_priors(self._parameters)
