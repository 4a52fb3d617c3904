"""Draws the stress in a member over its life: dead and live loads, or given histories.

Times are in seconds. `service_loads.py` makes these records from a user's arguments.
"""

import hashlib
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, Protocol

import numpy as np

from adm import units
from adm._core.arrays import Histories
from adm.display.json_form import attributes, plain
from adm.errors import InputError
from adm.loads import HistoryCourse
from adm.reliability.design.live_loads import LiveLoad
from adm.units import YEAR

MAX_CHANGES = 200_000  # expected in one life


class LoadProcess(Protocol):
    """A population of load histories, which a performance factor φ multiplies."""

    relative_to_strength: ClassVar[bool]  # whether its stresses are multiples of R₀, or pascals

    def service_life(self, wanted: float | None) -> float:
        """The wanted life, if this load can cover it; or else its default."""

    def knots(self, life: float) -> float:
        """About how many knots a life has, which measures the work of simulating it."""

    def histories(self, count: int, life: float, rng: np.random.Generator) -> Histories:
        """`count` lives at φ = 1."""

    def settings(self) -> dict[str, Any]:
        """All that defines it, as JSON."""


@dataclass(frozen=True)
class DeadAndLive:
    """Stress is φ·R₀·(γ·D + Q(t))/(γ·α_d + α_l), with the dead load D drawn once a life."""

    relative_to_strength: ClassVar[bool] = True

    live: LiveLoad
    dead_ratio: float  # γ
    dead_factor: float  # α_d
    dead_mean: float
    dead_sd: float
    live_factor: float  # α_l

    def service_life(self, wanted: float | None) -> float:
        """By default fifty years."""
        life = 50 * YEAR if wanted is None else wanted
        if self.live.stretch_count(life) > MAX_CHANGES:
            raise InputError(
                f"That life has over {MAX_CHANGES:,} changes of load, which is the limit. Shorten "
                "it."
            )
        return life

    def knots(self, life: float) -> float:
        """Each stretch has one at either end."""
        return 2 * self.live.stretch_count(life)

    def histories(self, count: int, life: float, rng: np.random.Generator) -> Histories:
        """`count` lives at φ = 1, as multiples of R₀."""
        dead = self.dead_ratio * np.maximum(rng.normal(self.dead_mean, self.dead_sd, (count, 1)), 0)
        starts, live = self.live.stretches(count, life, rng)
        kept = (starts < life) & (np.diff(live, prepend=-1) != 0)
        bounds = np.append(0, np.cumsum(kept.sum(axis=1)))
        begins = starts[kept]
        ends = np.roll(begins, -1)
        ends[bounds[1:] - 1] = life
        stresses = (dead + live)[kept] / (self.dead_ratio * self.dead_factor + self.live_factor)
        return Histories(
            2 * bounds, np.column_stack([begins, ends]).ravel(), np.repeat(stresses, 2), math.nan
        )

    def settings(self) -> dict[str, Any]:
        """As JSON."""
        return attributes(self, without="live") | plain(self.live)


@dataclass(frozen=True)
class Recordings:
    """Given histories, which the lives take in turn."""

    relative_to_strength: ClassVar[bool] = False

    courses: Sequence[HistoryCourse]

    def service_life(self, wanted: float | None) -> float:
        """By default the length of the shortest history."""
        shortest = min(float(course.times[-1]) for course in self.courses)
        life = shortest if wanted is None else wanted
        if life > 1.001 * shortest or life == 0:
            raise InputError(
                f"The shortest history lasts {units.format_duration(shortest)}, less than the "
                "service life. Give a shorter life, or histories that cover it."
            )
        return life

    def knots(self, life: float) -> float:
        """A sloping piece costs as much as a hundred constant ones."""
        total = 0
        for course in self.courses:
            sloping = int(np.count_nonzero(np.diff(course.times) * np.diff(course.stresses)))
            total += len(course.times) + 100 * sloping
        return total / len(self.courses)

    def histories(self, count: int, life: float, rng: np.random.Generator) -> Histories:
        """`count` lives at φ = 1, in pascals."""
        turns = np.resize(rng.permutation(len(self.courses)), count).tolist()
        times, stresses = zip(*(self.courses[turn].up_to(life) for turn in turns), strict=True)
        starts = np.cumsum([0, *map(len, times)])
        return Histories(starts, np.concatenate(times), np.concatenate(stresses), math.nan)

    def settings(self) -> dict[str, Any]:
        """As JSON."""
        knots = b"".join(c.times.tobytes() + c.stresses.tobytes() for c in self.courses)
        return {"histories": len(self.courses), "digest": hashlib.sha256(knots).hexdigest()[:12]}
