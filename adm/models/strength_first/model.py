"""The public face of a built-in model whose strength is drawn first."""

from adm.arguments import one_of, suggests_options
from adm.models.covariates.terms import Vary
from adm.models.effects import EffectsModel
from adm.models.strength_first.definition import STRENGTH_DISTRIBUTIONS
from adm.units import Dimensional


class StrengthFirstModel(EffectsModel):
    """The reference ramp breaks each specimen at its `strength`, whose family can be chosen."""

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
