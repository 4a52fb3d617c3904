"""A law of damage: how one specimen fails, given its effects."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from adm._core.arrays import EffectArrays, Family, Floats, Histories, Ramps
from adm.display.notices import Notice
from adm.models.scales import Scales


class Loaded(NamedTuple):
    """Specimens, each under its factor times the history, or times a ramp of rate 1."""

    scales: Scales
    specimens: EffectArrays
    load: Ramps | Histories
    factors: Floats
    shape: Floats | None


@dataclass(frozen=True, kw_only=True, eq=False)
class Law(ABC):
    """A subclass writes `solve`. All else has a default, which it may improve on."""

    takes: tuple[str, ...] = ()  # the effects in the order that `solve` needs, if it has its own
    is_tied: bool = False  # the reference ramp breaks each specimen at exactly its strength
    uses_shape: bool = False  # the specimen's width and thickness over its length
    uses_stress_rate: bool = False  # which is infinite at a step
    monotone: tuple[str, ...] = ()  # the effects that move the failure time one way only
    feedback: tuple[str, ...] = ()  # the factor and the power by which damage feeds on itself

    @property
    def kernel(self) -> Family | None:
        """The name by which the kernels know it, if they do."""
        return None

    @property
    def notices(self) -> list[Notice]:
        """What to say before any long work with it."""
        return []

    def with_tolerance(self, tolerance: float) -> Self:
        """The same law, solved to another relative error if that saves time."""
        return self

    @abstractmethod
    def solve(self, loaded: Loaded, times: Floats | None = None, time_unit: float = 1.0) -> Floats:
        """Failure times multiplied by `time_unit`, or the damage at `times`. Arrays are flat."""

    def overloads(self, loaded: Loaded, times: Floats) -> Floats:
        """The damage at `times`, on a scale that is smooth until failure and positive after."""
        damage = self.solve(loaded, times)
        return np.where(damage < 1, np.log(np.maximum(damage, 1e-300)), 700)
