"""The gamma process of Wong and Zidek (2019)."""

from adm.arguments import suggests_options, whole_number
from adm.models.builtin.gamma_damage import GammaDamage
from adm.models.model import Model
from adm.priors.distributions import LogNormal, Uniform
from adm.priors.prior import Prior
from adm.units import Dimensional


class GammaProcess(Model):
    """Damage grows at random: at time t it is Gamma(shape η(t), scale `xi`), and 1 is failure.

    η(t) = u·∫g(d(ℓ, t)) dℓ over stresses ℓ above `threshold`, where d is the time spent above ℓ.
    g is a continuous power law whose exponent rises from `exponent_1` at each of the times
    `break_1`, `break_2`, …; there are `breaks` of them, 0 to 3. Stresses are multiples of
    `stress_scale` and times of `time_scale`, with g(1) = 1.

    Example:
        >>> adm.GammaProcess(breaks=1).parameters
        ('u', 'xi', 'threshold', 'exponent_1', 'exponent_2', 'break_1')
    """

    name = "gamma-process"

    @suggests_options
    def __init__(
        self,
        time_scale: Dimensional | None = None,
        *,
        stress_scale: Dimensional | None = None,
        reference_rate: Dimensional | None = None,
        breaks: int = 1,
    ) -> None:
        """Set the scales and the number of breaks.

        Args:
            time_scale: The time at which g is 1. A fit takes it from the data if it is missing.
            stress_scale: The unit of `threshold`, likewise.
            reference_rate: The rate of the ramp on which short-term strength is reported.
            breaks: How many times the exponent of g changes.

        Raises:
            InputError: A scale lacks its unit or is not positive, or `breaks` is not 0 to 3.
        """
        super().__init__(time_scale, stress_scale=stress_scale, reference_rate=reference_rate)
        self.breaks = whole_number(breaks, "breaks", 0, 3)

    def _define(self) -> GammaDamage:
        priors = {
            "u": Prior(LogNormal(8.0, 1.2)),
            "xi": Prior(LogNormal(0.15, 1.0)),
            "threshold": Prior(Uniform(0.0, 0.6)),
            "exponent_1": Prior(LogNormal(0.03, 1.0)),
            "break_1": Prior(LogNormal(1000.0, 4.0)),
        }
        for later in range(2, self.breaks + 2):
            priors[f"exponent_{later}"] = Prior(LogNormal(1.0, 1.2), on="increase")
            priors[f"break_{later}"] = Prior(LogNormal(30.0, 2.0), on="increase")
        return GammaDamage(
            breaks=self.breaks,
            priors=priors,
            options={"breaks": self.breaks},
            equation="α(t) ~ Gamma(shape u·∫g(time above ℓ) dℓ, scale ξ), for ℓ > threshold",
            source="Wong and Zidek (2019)",
        )
