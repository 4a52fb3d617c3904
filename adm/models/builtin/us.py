"""The US model."""

from adm._core.arrays import Family
from adm.models.builtin.paper_priors import paper_priors
from adm.models.compiled import CompiledLaw
from adm.models.effects import EffectsModel
from adm.models.random_effects import RandomEffects
from adm.models.variation import RandomEffect
from adm.priors.distributions import LogNormal, Normal
from adm.priors.prior import Prior

A_MEANS = "log of the life under no load"
B_MEANS = "how sharply stress shortens life"


class US(EffectsModel):
    """The paper's US model: μ·dα/dt = exp(−A + B·τ/τ_s).

    `A` sets how long an unloaded specimen lasts, and `B` how much stress shortens that. Both are
    lognormal: log A has mean `mu_A` and standard deviation `sigma_A`, and likewise for B.

    Example:
        >>> adm.US(time_scale="31 s").parameters
        ('mu_A', 'sigma_A', 'mu_B', 'sigma_B')
    """

    name = "us"

    def _define(self) -> RandomEffects:
        effects = (
            RandomEffect("A", "lognormal", meaning=A_MEANS),
            RandomEffect("B", "lognormal", meaning=B_MEANS),
        )
        return RandomEffects(
            law=CompiledLaw(Family.US, monotone=("A",)),
            effects=effects,
            equation="μ·dα/dt = exp(−A + B·σ)",
            source="Wong and Zidek, arXiv:1708.03018",
            priors={
                "mu_A": Prior(Normal(0.5, 1.6)),
                "sigma_A": Prior(LogNormal(0.15, 1.0)),
                "mu_B": Prior(Normal(1.0, 1.4)),
                "sigma_B": Prior(LogNormal(0.15, 1.0)),
            },
            paper_priors=paper_priors(effects),
        )
