"""The priors of Wong and Zidek's paper, which has stresses in ksi."""

from adm.models.variation import RandomEffect
from adm.priors.distributions import InverseGamma, Normal
from adm.priors.prior import Prior


def paper_priors(effects: tuple[RandomEffect, ...]) -> dict[str, Prior]:
    """Normal(0, 100²) on each mean, and Inv-Gamma(0.001, 0.001) on each variance."""
    priors = {}
    for effect in effects:
        mean, sd = effect.parameters
        unit = "1/ksi" if mean.stress_power else ""
        priors[mean.name] = Prior(Normal(0.0, 100.0), unit)
        priors[sd.name] = Prior(InverseGamma(0.001, 0.001), unit, "variance")
    return priors
