"""A user's rate law as a model's law: it takes specimens' effects, and words any trouble."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from adm._core.arrays import EffectArrays, Floats, Histories, Ramps
from adm._core.laws.calls import OWN_RAMPS, Question
from adm._core.laws.forms import Trouble, Wanted
from adm.display.notices import Notice, emit
from adm.errors import InputError
from adm.models.law import Law, Loaded
from adm.models.user.equation import SHAPE, Equation
from adm.models.variation import STRENGTH, RandomEffect

TOLERANCE = 1e-9  # relative, for single specimens
LOG_RANGE = 600.0
LARGEST_LOG = 14.0  # effects saturate here, as the built-in ones do
_UNIT_RAMP = Histories(np.array([0, 1]), np.zeros(1), np.zeros(1), 1.0)


def _value(effect: RandomEffect, latent: Floats) -> Floats:
    if effect.distribution == "normal":
        return latent
    if effect.distribution == "logit-normal":
        return 1 / (1 + np.exp(-np.clip(latent, -LOG_RANGE, 36)))
    return np.exp(np.clip(latent, -LOG_RANGE, LARGEST_LOG))


@dataclass(frozen=True, eq=False)
class UserLaw(Law):
    """The law of a `UserModel`."""

    equation: Equation
    effects: tuple[RandomEffect, ...]  # in the order of the model's definition
    tolerance: float = TOLERANCE

    def __post_init__(self) -> None:
        used = self.equation.used
        vars(self).update(
            is_tied=self.equation.solved is not None,
            uses_shape=not used.isdisjoint(SHAPE),
            uses_stress_rate="stress_rate" in used,
        )

    @property
    def notices(self) -> list[Notice]:
        """A note if Python has to be called for every rate."""
        message = (
            f"The rate law of {self.equation.owner.name} cannot be traced, because "
            f"{self.equation.why_untraced}. It is called from Python instead, which is as right "
            "but up to a thousand times slower. Arithmetic, np.exp, np.log, np.maximum and "
            "np.where can all be traced."
        )
        return [Notice("untraced", message)] if self.equation.why_untraced else []

    def with_tolerance(self, tolerance: float) -> Self:
        """The same law, solved to another relative error."""
        return replace(self, tolerance=tolerance)

    def solve(self, loaded: Loaded, times: Floats | None = None, time_unit: float = 1.0) -> Floats:
        """Failure times multiplied by `time_unit`, or the damage at `times`."""
        until = np.broadcast_to(np.inf, len(loaded.factors)) if times is None else times
        found = self._answer(loaded, until, Wanted.TIME if times is None else Wanted.DAMAGE)
        with np.errstate(over="ignore"):
            return found * time_unit if times is None else found

    def overloads(self, loaded: Loaded, times: Floats) -> Floats:
        """The solver goes on past failure, so this is smooth there too."""
        return np.clip(self._answer(loaded, times, Wanted.MARGIN), -700, 700)

    def _constants(self, specimens: EffectArrays, shape: Floats | None) -> list[Floats]:
        """The shape, and then the effects in their declared order."""
        if self.uses_shape and (shape is None or np.isnan(shape).any()):
            raise InputError(
                f"{self.equation.owner.name} needs the size of a specimen: "
                'size=("89 mm", "38 mm", "2 m").'
            )
        count = len(specimens.effects[0])
        values = {}
        for effect, numbers, scale in zip(
            self.effects, specimens.effects, specimens.scales, strict=True
        ):
            if specimens.latent:
                numbers = _value(effect, numbers)
            else:
                effect.check(numbers)
            values[effect.name] = numbers if scale == 1 else numbers * scale
        ratios = np.broadcast_to(np.nan if shape is None else shape, (count, 2)).T
        unsolved = np.broadcast_to(1.0, count)
        return [*ratios, *(values.get(effect.name, unsolved) for effect in self.equation.effects)]

    def _answer(self, loaded: Loaded, until: Floats, wanted: Wanted) -> Floats:
        scales, specimens, load, factors, shape = loaded
        if isinstance(load, Ramps):
            has_strength = scales.reference_rate is not None or STRENGTH in self.equation.arguments
            load = _UNIT_RAMP if has_strength else OWN_RAMPS
        else:
            self._refuse_steps(load)
        constants, drawn = self._constants(specimens, shape), specimens.latent
        question = Question(constants, load, factors, until, scales.log_reference, wanted)
        found, trouble = self.equation.solve(question, self.tolerance)
        # A likelihood's coarse solves roam over the whole prior, so only exact ones are checked.
        if self.tolerance != TOLERANCE:
            return found
        name = self.equation.owner.name
        if not drawn:
            emit(self.notices)
        if trouble & Trouble.STALLED:
            raise InputError(
                f"The rate law of {name} is too rough or too stiff to integrate. Smooth it."
            )
        if trouble & Trouble.UNSOLVED and not drawn:
            raise InputError(
                f"In {name}, no positive value of {self.equation.solved} makes the reference ramp "
                "break the specimen at its strength. Check the other effects."
            )
        if trouble & Trouble.UNDERFLOW:
            message = (
                f"For some specimens the rate law of {name} starts below 1e-280 and then feeds on "
                "itself. Plain numbers cannot follow that, so their failure times may be wrong."
            )
            emit([Notice("underflow", message)])
        return found

    def _refuse_steps(self, load: Histories) -> None:
        if not self.uses_stress_rate:
            return
        jumps = (np.diff(load.times) == 0) & (np.diff(load.stresses) != 0)
        if jumps.any() or load.stresses[load.starts[:-1]].any():
            raise InputError(
                f"{self.equation.owner.name} uses the stress rate, which is infinite at a step. "
                "Give a history that starts from zero and in which every change of stress takes "
                "some time."
            )
