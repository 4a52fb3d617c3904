"""Foschi and Yao's model, with the strength as a random effect."""

from adm._core.arrays import Family
from adm.models.builtin.canadian import power_law_effects
from adm.models.compiled import CompiledLaw
from adm.models.strength_first.definition import (
    STRENGTH_DISTRIBUTIONS,
    STRENGTH_EFFECT,
    STRENGTH_PRIORS,
    StrengthFirst,
)
from adm.models.strength_first.model import StrengthFirstModel
from adm.priors.distributions import HalfNormal, Normal
from adm.priors.prior import Prior


class FoschiYao(StrengthFirstModel):
    """μ·dα/dt = a·(σ − σ₀)₊^b + c·(σ − σ₀)₊^n·α, with σ the stress over the `strength`.

    a is whatever makes the reference ramp break a specimen at its strength. `b`, `c` and `n` are
    lognormal, and `sigma0` is logit-normal. log(strength / `stress_scale`) is `mu_strength` +
    `sigma_strength`·W, where W is generalised gamma: a `strength_shape` of 0 makes the strength
    lognormal and 1 makes it Weibull, so the data choose how heavy the weak tail is.

    Example:
        >>> model = adm.FoschiYao("60 s", reference_rate="0.75 MPa/s")
        >>> effects = dict(strength="45 MPa", b=30, c=0.0025, n=1, sigma0=0.55)
        >>> model.failure_time(adm.Hold("30 MPa", rate="0.75 MPa/s"), **effects).to("d").round()
        <Quantity(67.0, 'day')>
    """

    name = "foschi-yao"

    def _define(self) -> StrengthFirst:
        _a, *others = power_law_effects("lognormal", stress_power=0)
        return StrengthFirst(
            law=CompiledLaw(Family.FOSCHI_YAO),
            effects=(STRENGTH_EFFECT, *others),
            equation="μ·dα/dt = a·(σ − σ₀)₊^b + c·(σ − σ₀)₊^n·α",
            source="Foschi and Yao (1986), as given by Wong and Zidek, arXiv:1708.03018",
            fixed_shape=STRENGTH_DISTRIBUTIONS[self.strength_distribution],
            priors={
                **STRENGTH_PRIORS,
                "mu_b": Prior(Normal(3.2, 0.7)),
                "sigma_b": Prior(HalfNormal(0.4)),
                "mu_c": Prior(Normal(-7.0, 3.0)),
                "sigma_c": Prior(HalfNormal(1.5)),
                "mu_n": Prior(Normal(0.0, 0.5)),
                "sigma_n": Prior(HalfNormal(0.3)),
                "mu_s0": Prior(Normal(0.0, 1.0)),
                "sigma_s0": Prior(HalfNormal(0.7)),
            },
            options={"strength_distribution": self.strength_distribution},
        )
