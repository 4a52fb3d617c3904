"""The quantities by which specimens differ."""

from dataclasses import dataclass

import numpy as np

from adm._core.arrays import Floats
from adm.errors import InputError
from adm.priors.prior import Parameter

STRENGTH = "strength"  # an effect of this name is the short-term strength τ_s
LATENT_FORMS = {"lognormal": " of its log", "logit-normal": " of its logit"}


@dataclass(frozen=True)
class RandomEffect:
    """A quantity that varies between specimens, in units of stress to the `stress_power`.

    `distribution` is "lognormal", "logit-normal" or "positive-normal"; or "normal", which may be
    negative. Its parameters are mu_ and sigma_ followed by `label`, or else by its name. They
    describe its latent form, which is Normal: its log, its logit, or else itself.
    """

    name: str
    distribution: str
    stress_power: int = 0
    label: str = ""
    zero_allowed: bool = False
    has_mean: bool = True  # if not, its latent mean is zero
    meaning: str = ""  # what it does, in a few words

    @property
    def shift_power(self) -> int:
        """The power of stress in the unit of its mean, or of any shift of that."""
        return self.stress_power if self.distribution in ("normal", "positive-normal") else 0

    @property
    def mean(self) -> Parameter | None:
        """The parameter that places it."""
        if not self.has_mean:
            return None
        return Parameter(f"mu_{self.label or self.name}", self.shift_power)

    @property
    def sd(self) -> Parameter | None:
        """The parameter that says how much it varies."""
        label = self.label or self.name
        if self.distribution in ("lognormal", "logit-normal"):
            return Parameter(f"sigma_{label}", positive=True)
        return Parameter(f"sigma_{label}", self.stress_power, positive=True, mean=f"mu_{label}")

    @property
    def mean_is_latent(self) -> bool:
        """Whether `mean` is on the scale of `latents`. If not, that is its log."""
        return self.distribution != "positive-normal"

    @property
    def parameters(self) -> tuple[Parameter, ...]:
        """Whichever of those it has."""
        return tuple(parameter for parameter in (self.mean, self.sd) if parameter)

    @property
    def meanings(self) -> dict[str, str]:
        """A few words on each of those."""
        form = LATENT_FORMS.get(self.distribution, "")
        subject = self.meaning or f"the effect {self.name}"
        found = {}
        if self.mean:
            found[self.mean.name] = (
                f"{subject} ({f'mean{form}' if self.sd else 'all boards alike'})"
            )
        if self.sd:
            found[self.sd.name] = f"scatter of {self.name} between boards (sd{form})"
        return found

    def check(self, values: Floats) -> None:
        """Refuse values that no specimen can have."""
        valid, wanted = np.isfinite(values), "finite"
        if self.distribution == "logit-normal":
            valid, wanted = (values >= 0) & (values < 1), "at least 0 and less than 1"
        elif self.zero_allowed:
            valid, wanted = valid & (values >= 0), "finite and not negative"
        elif self.distribution != "normal":
            valid, wanted = valid & (values > 0), "positive and finite"
        if not valid.all():
            index = int(np.argmin(valid))
            place = f" at index {index}" if values.size > 1 else ""
            raise InputError(f"{self.name} must be {wanted}, but is {values.flat[index]:g}{place}.")


@dataclass(frozen=True)
class SharedEffect(RandomEffect):
    """The same for all specimens, so that it is a parameter itself. A lognormal one is positive."""

    @property
    def mean(self) -> Parameter:
        """Its one parameter."""
        return Parameter(self.name, self.stress_power, positive=self.distribution == "lognormal")

    @property
    def sd(self) -> None:
        """It does not vary."""

    @property
    def mean_is_latent(self) -> bool:
        """A positive one is not stated in logs."""
        return self.distribution == "normal"
