"""The priors of Wong and Zidek's paper, which has stresses in ksi."""

from adm.priors.distributions import InverseGamma, Normal
from adm.priors.prior import Parameter, Prior


def paper_priors(parameters: tuple[Parameter, ...]) -> dict[str, Prior]:
    """Normal(0, 100²) on each mean, and Inv-Gamma(0.001, 0.001) on each variance."""
    priors = {}
    for parameter in parameters:
        unit = "1/ksi" if parameter.stress_power else ""
        priors[parameter.name] = (
            Prior(InverseGamma(0.001, 0.001), unit, "variance")
            if parameter.positive
            else Prior(Normal(0.0, 100.0), unit)
        )
    return priors
