"""Foschi and Yao's model, with the strength as a random effect."""

from adm._core.arrays import Family
from adm.arguments import one_of, suggests_options
from adm.models.builtin.canadian import power_law_effects
from adm.models.compiled import CompiledLaw
from adm.models.covariates.terms import Vary
from adm.models.effects import EffectsModel
from adm.models.strength_first.definition import (
    STRENGTH_DISTRIBUTIONS,
    STRENGTH_EFFECT,
    STRENGTH_PRIORS,
    StrengthFirst,
)
from adm.priors.distributions import HalfNormal, Normal
from adm.priors.prior import Prior
from adm.units import Dimensional


class FoschiYao(EffectsModel):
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

    @suggests_options
    def __init__(
        self,
        time_scale: Dimensional | None = None,
        *,
        stress_scale: Dimensional | None = None,
        reference_rate: Dimensional | None = None,
        strength_distribution: str = "generalised-gamma",
        vary: Vary | None = None,
    ) -> None:
        """Set the scales, which a fit otherwise takes from its data, and the strength's family.

        Args:
            time_scale: μ, a typical failure time on the ramp.
            stress_scale: A typical strength.
            reference_rate: The rate of the ramp on which a specimen breaks at its strength.
            strength_distribution: "generalised-gamma"; or "lognormal" or "weibull", which have no
                `strength_shape`.
            vary: For some effects, the columns of the data that shift their means.

        Raises:
            InputError: A scale lacks its unit or is not positive, or the distribution or an effect
                is unknown.
        """
        self.strength_distribution = one_of(
            strength_distribution, STRENGTH_DISTRIBUTIONS, "strength_distribution"
        )
        super().__init__(
            time_scale, stress_scale=stress_scale, reference_rate=reference_rate, vary=vary
        )

    def _define(self) -> StrengthFirst:
        _a, *others = power_law_effects("lognormal", stress_power=0)
        return StrengthFirst(
            law=CompiledLaw(Family.FOSCHI_YAO),
            effects=(STRENGTH_EFFECT, *others),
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
