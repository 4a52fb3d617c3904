"""The loads on a member over its life, after Foschi, Folz and Yao (1989)."""

import hashlib
import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any

import numpy as np

from adm import units
from adm._core.arrays import Floats, Histories, Integers
from adm.arguments import one_of
from adm.errors import InputError
from adm.loads import History
from adm.units import NUMBER, TIME, Dimensional

YEAR = 8760 * 3600.0
MAX_CHANGES = 200_000  # expected in one life
SNOW_PLACES = {"vancouver": (0.0977, 5.1023), "quebec-city": (0.3222, 17.0689)}


class ServiceLoad(ABC):
    """A population of load histories, which a performance factor φ multiplies."""

    name: str
    _uses_strength = True  # whether the histories are multiples of R₀, rather than pascals

    @abstractmethod
    def _histories(self, count: int, life: float, rng: np.random.Generator) -> Histories:
        """`count` lives at φ = 1, with times in seconds."""

    @abstractmethod
    def _knots(self, life: float) -> float:
        """About how many knots a life has."""

    @abstractmethod
    def _settings(self) -> dict[str, Any]:
        """All that defines it, as JSON. Times are in seconds."""

    def _life(self, given: Dimensional | None) -> float:
        life = 50 * YEAR if given is None else units.positive(given, TIME, "life")
        if self._knots(life) > 2 * MAX_CHANGES and self._uses_strength:
            raise InputError(
                f"That life has over {MAX_CHANGES:,} changes of load, which is the limit. Shorten "
                "it."
            )
        return life

    def __repr__(self) -> str:
        return f"<{self.name} load>"


def _number(value: Any, name: str) -> float:
    number = units.strip(value, NUMBER, name)
    if isinstance(value, bool) or number.ndim or not 0 <= number < math.inf:
        raise InputError(
            f"{name} must be one finite number that is not negative, not {value!r:.40}."
        )
    return float(number)


class _DeadAndLive(ServiceLoad):
    """Stress is φ·R₀·(γ·D + Q(t))/(γ·α_d + α_l), with the dead load D drawn once a life."""

    def __init__(
        self,
        *,
        dead_ratio: float = 0.25,
        dead_factor: float = 1.25,
        live_factor: float = 1.5,
        dead_mean: float = 1.05,
        dead_sd: float = 0.1,
    ) -> None:
        given = {
            "dead_ratio": dead_ratio,
            "dead_factor": dead_factor,
            "dead_mean": dead_mean,
            "dead_sd": dead_sd,
        }
        self._constants = {name: _number(value, name) for name, value in given.items()}
        self._constants["live_factor"] = units.positive(live_factor, NUMBER, "live_factor")

    def _set(self, kind: units.Kind, **values: Any) -> None:
        self._constants |= {
            name: units.positive(value, kind, name) for name, value in values.items()
        }

    def _settings(self) -> dict[str, Any]:
        return {"name": self.name, **self._constants}

    @abstractmethod
    def _live(self, count: int, life: float, rng: np.random.Generator) -> tuple[Floats, Floats]:
        """When each stretch of constant live load starts, from 0, and its Q (lives, stretches)."""

    def _histories(self, count: int, life: float, rng: np.random.Generator) -> Histories:
        c = self._constants
        dead = c["dead_ratio"] * np.maximum(rng.normal(c["dead_mean"], c["dead_sd"], (count, 1)), 0)
        starts, live = self._live(count, life, rng)
        kept = (starts < life) & (np.diff(live, prepend=-1) != 0)
        bounds = np.append(0, np.cumsum(kept.sum(axis=1)))
        begins = starts[kept]
        ends = np.roll(begins, -1)
        ends[bounds[1:] - 1] = life
        stresses = (dead + live)[kept] / (c["dead_ratio"] * c["dead_factor"] + c["live_factor"])
        return Histories(
            2 * bounds, np.column_stack([begins, ends]).ravel(), np.repeat(stresses, 2), math.nan
        )


def _renewals(means: Sequence[float], count: int, life: float, rng: np.random.Generator) -> Floats:
    """The ends of exponential stretches, with these means in turn, as far as any life needs."""
    cycles = life / sum(means)
    each = np.tile(means, math.ceil(cycles + 4 * cycles**0.5 + 2))
    ends = np.cumsum(rng.standard_exponential((count, len(each))) * each, axis=1)
    while ends[:, -1].min() < life:
        more = np.cumsum(rng.standard_exponential((count, len(each))) * each, axis=1)
        ends = np.hstack([ends, ends[:, -1:] + more])
    return ends[:, : np.count_nonzero(ends.min(axis=0) < life)]


def _picked(table: Floats, columns: Integers) -> Floats:
    """As np.take_along_axis on the rows, and twice as fast."""
    return table.take(columns + table.shape[1] * np.arange(len(table))[:, None])


class Residential(_DeadAndLive):
    """Dead load plus occupancy: a sustained gamma load that is redrawn, and short gamma pulses.

    `sustained_period`, `pulse_gap` and `pulse_length` are the means of exponential times. The other
    options are `dead_ratio` (γ), `dead_factor` (α_d), `live_factor` (α_l), `dead_mean` and
    `dead_sd`.
    """

    name = "residential"

    def __init__(
        self,
        *,
        sustained_shape: float = 3.122,
        sustained_scale: float = 0.0481,
        sustained_period: Dimensional = "87600 h",
        pulse_shape: float = 0.826,
        pulse_scale: float = 0.1023,
        pulse_gap: Dimensional = "8760 h",
        pulse_length: Dimensional = "335.946 h",
        **dead: float,
    ) -> None:
        super().__init__(**dead)
        self._set(NUMBER, sustained_shape=sustained_shape, sustained_scale=sustained_scale)
        self._set(NUMBER, pulse_shape=pulse_shape, pulse_scale=pulse_scale)
        self._set(
            TIME, sustained_period=sustained_period, pulse_gap=pulse_gap, pulse_length=pulse_length
        )

    def _knots(self, life: float) -> float:
        c = self._constants
        return 2 * (
            1 + life / c["sustained_period"] + 2 * life / (c["pulse_gap"] + c["pulse_length"])
        )

    def _live(self, count: int, life: float, rng: np.random.Generator) -> tuple[Floats, Floats]:
        c = self._constants
        moves = _renewals([c["sustained_period"]], count, life, rng)
        switches = _renewals([c["pulse_gap"], c["pulse_length"]], count, life, rng)
        sustained = rng.gamma(
            c["sustained_shape"], c["sustained_scale"], (count, moves.shape[1] + 1)
        )
        pulses, begun = np.zeros((count, switches.shape[1] + 1)), switches[:, ::2] < life
        pulses[:, 1::2][begun] = rng.gamma(
            c["pulse_shape"], c["pulse_scale"], np.count_nonzero(begun)
        )
        events = np.hstack([np.zeros((count, 1)), moves, switches])
        order = np.argsort(events, axis=1, kind="stable")
        switched = np.cumsum(order > moves.shape[1], axis=1)
        moved = np.arange(events.shape[1]) - switched
        live = _picked(sustained, moved) + _picked(pulses, switched)
        return _picked(events, order), live


class Snow(_DeadAndLive):
    """Dead load plus snow, at a `place` ("vancouver" or "quebec-city") or with Gumbel parameters.

    The year's greatest ground load is Gumbel, with the scale 1/`gumbel_a` and the mode `gumbel_b`.
    A winter has `segments` of `segment_length`, each with its own snow and its own lognormal
    ground-to-roof factor. Loads are relative to the ground load with this `return_period` in
    years. The options for the dead load are those of `Residential`.
    """

    def __init__(
        self,
        place: str | None = None,
        *,
        gumbel_a: float | None = None,
        gumbel_b: float | None = None,
        segments: int = 10,
        segment_length: Dimensional = "335.946 h",
        roof_mean: float = 0.6,
        roof_cov: float = 0.45,
        return_period: float = 50,
        **dead: float,
    ) -> None:
        super().__init__(**dead)
        if (place is None) == (gumbel_a is None and gumbel_b is None):
            raise InputError(
                f"Snow needs either a place ({', '.join(SNOW_PLACES)}) or gumbel_a and gumbel_b."
            )
        if place is not None:
            place = one_of(
                str(place).lower().replace(" ", "-").replace("é", "e"), SNOW_PLACES, "place"
            )
            gumbel_a, gumbel_b = SNOW_PLACES[place]
        self.name = f"snow ({place})" if place else "snow"
        self._set(NUMBER, gumbel_a=gumbel_a, gumbel_b=gumbel_b, segments=segments)
        self._set(NUMBER, roof_mean=roof_mean, return_period=return_period)
        self._set(TIME, segment_length=segment_length)
        c = self._constants
        c["roof_cov"] = _number(roof_cov, "roof_cov")
        if (
            c["segments"] % 1
            or c["segments"] * c["segment_length"] > YEAR
            or c["return_period"] < 2
        ):
            raise InputError(
                "A winter needs a whole number of segments that fit in a year, and return_period "
                "at least 2."
            )

    def _knots(self, life: float) -> float:
        return 2 * (self._constants["segments"] + 1) * math.ceil(life / YEAR)

    def _live(self, count: int, life: float, rng: np.random.Generator) -> tuple[Floats, Floats]:
        c = self._constants
        years, segments, mode = (
            math.ceil(life / YEAR),
            int(c["segments"]),
            c["gumbel_a"] * c["gumbel_b"],
        )
        # The largest of the segments is the year's Gumbel load. A negative one means no snow.
        ground = np.maximum(rng.gumbel(mode - math.log(segments), 1, (count, years, segments)), 0)
        nominal = mode - math.log(-math.log1p(-1 / c["return_period"]))
        variance = math.log1p(c["roof_cov"] ** 2)
        roof = c["roof_mean"] * rng.lognormal(-variance / 2, variance**0.5, ground.shape)
        live = np.pad(roof * ground / nominal, ((0, 0), (0, 0), (0, 1))).reshape(count, -1)
        starts = YEAR * np.arange(years)[:, None] + c["segment_length"] * np.arange(segments + 1)
        return np.broadcast_to(starts.ravel(), live.shape), live


class RecordedLoad(ServiceLoad):
    """A user's own histories, each the stress at φ = 1 over one whole life. Lives take turns."""

    name = "recorded"
    _uses_strength = False

    def __init__(self, histories: History | Sequence[History]) -> None:
        self._each: list[Any] = (
            list(histories) if isinstance(histories, list | tuple) else [histories]
        )
        if not self._each or not all(
            isinstance(h, History) and math.isnan(h._final_rate) for h in self._each
        ):
            raise InputError(
                "RecordedLoad takes one or more histories that end, such as adm.read_history gives."
            )

    def _life(self, given: Dimensional | None) -> float:
        shortest = min(float(history._times[-1]) for history in self._each)
        life = shortest if given is None else units.positive(given, TIME, "life")
        if life > 1.001 * shortest or not life:
            raise InputError(
                f"The shortest history lasts {units.format_duration(shortest)}, less than the "
                "service life. Give a shorter life, or histories that cover it."
            )
        return life

    def _knots(self, life: float) -> float:
        # A sloping piece costs as much as a hundred constant ones.
        sloping = (
            int(np.count_nonzero(np.diff(h._times) * np.diff(h._stresses))) for h in self._each
        )
        return (sum(len(h._times) for h in self._each) + 100 * sum(sloping)) / len(self._each)

    def _settings(self) -> dict[str, Any]:
        digest = hashlib.sha256(
            b"".join(h._times.tobytes() + h._stresses.tobytes() for h in self._each)
        )
        return {"name": self.name, "histories": len(self._each), "digest": digest.hexdigest()[:12]}

    def _histories(self, count: int, life: float, rng: np.random.Generator) -> Histories:
        chosen = [self._each[i] for i in np.resize(rng.permutation(len(self._each)), count)]
        knots = [history._up_to(life) for history in chosen]
        starts = np.cumsum([0, *(len(times) for times, _ in knots)])
        times, stresses = (np.concatenate(part) for part in zip(*knots, strict=True))
        return Histories(starts, times, stresses, math.nan)
