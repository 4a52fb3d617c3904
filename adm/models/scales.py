"""The scales in which a model works."""

import math
from dataclasses import asdict, dataclass

from adm.errors import InputError
from adm.units import RATE, STRESS, TIME

SCALES = {"time_scale": TIME, "stress_scale": STRESS, "reference_rate": RATE}
ANY_STRESS = 1e6  # serves as the unit of stress when nothing depends on the choice


@dataclass(frozen=True)
class Scales:
    """In seconds and pascals. None stands for a scale that nobody has given."""

    time_scale: float | None = None
    stress_scale: float | None = None
    reference_rate: float | None = None

    def given(self) -> dict[str, float]:
        """The scales that are there, by name."""
        return {name: size for name, size in asdict(self).items() if size is not None}

    def filled(self, other: "Scales") -> "Scales":
        """These scales, with those that are missing taken from `other`."""
        return Scales(**other.given() | self.given())

    @property
    def units(self) -> tuple[float, float]:
        """The model's units of time and stress."""
        if self.time_scale is None:
            raise InputError('This needs a time scale. Give the model one: time_scale="31 s".')
        return self.time_scale, self.stress_scale or ANY_STRESS

    @property
    def log_reference(self) -> float:
        """The log of the reference rate in those units, or NaN if there is none."""
        time_scale, stress_scale = self.units
        return math.log((self.reference_rate or math.nan) * time_scale / stress_scale)


def no_reference_rate() -> InputError:
    """The error for work that needs a reference rate, where none can be assumed."""
    return InputError(
        'Short-term strength needs a standard ramp. Give the model one: reference_rate="108 psi/s".'
    )
