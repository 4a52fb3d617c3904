"""Loads: the stress on a specimen as time passes. Kept in seconds and pascals."""

import math
from typing import Any

import numpy as np

from adm import units
from adm._core.arrays import Floats, Histories, Ramps
from adm.arguments import whole_number
from adm.errors import InputError
from adm.units import RATE, STRESS, TIME, Dimensional

MAX_KNOTS = 10_000_000


class Ramp:
    """Stress that rises from zero at a constant `rate` until failure. An array gives many ramps."""

    def __init__(self, rate: Dimensional) -> None:
        self._rates = units.strip(rate, RATE, "rate")
        if not np.all((self._rates > 0) & np.isfinite(self._rates)):
            raise InputError(f"A ramp's rate must be positive and finite, not {rate!s:.60}.")
        self._unit = units.unit_of(rate)

    @property
    def rate(self) -> Any:
        """The stress rate."""
        return units.attach(self._rates[()], RATE, self._unit)

    def _scaled(self, time_scale: float, stress_scale: float) -> Ramps:
        return Ramps(np.asarray(self._rates * (time_scale / stress_scale)))

    def _stress_at(self, times: Floats) -> Floats:
        return self._rates * times

    def __str__(self) -> str:
        return f"ramp at {np.round(self.rate.magnitude, 12)} {self._unit}".replace(".0 ", " ")

    def __repr__(self) -> str:
        return f"<{self}>"


class History:
    """Stress that is linear between knots. A repeated time is a step.

    The load starts at the first knot and ends at the last: a specimen that outlasts it survives.
    """

    _final_rate = math.nan  # the stress rate from the last knot onward, if the load goes on

    def __init__(self, time: Dimensional, stress: Dimensional) -> None:
        times, stresses = units.strip(time, TIME, "time"), units.strip(stress, STRESS, "stress")
        if times.ndim != 1 or times.shape != stresses.shape or len(times) < 2:
            raise InputError(
                "A history needs two flat arrays of the same length, with at least two knots; "
                f"time has shape {times.shape} and stress {stresses.shape}."
            )
        self._set(times, stresses, units.unit_of(stress), f"history of {len(times):,} knots")

    def _set(self, times: Floats, stresses: Floats, unit: str, description: str) -> None:
        if len(times) > MAX_KNOTS:
            raise InputError(f"A history may have at most {MAX_KNOTS:,} knots. Thin it out.")
        if fault := find_fault(times, stresses):
            raise InputError(f"Knot {fault[0] + 1} of the history: {fault[1]}")
        self._times, self._stresses = times, stresses
        self._unit, self._description = unit, description

    @property
    def time(self) -> Any:
        """The knots' times."""
        return units.attach(self._times.copy(), TIME)

    @property
    def stress(self) -> Any:
        """The knots' stresses."""
        return units.attach(self._stresses, STRESS, self._unit)

    def _scaled(self, time_scale: float, stress_scale: float) -> Histories:
        return Histories(
            np.array([0, len(self._times)], dtype=np.int64),
            self._times / time_scale,
            self._stresses / stress_scale,
            self._final_rate * time_scale / stress_scale,
        )

    def _stress_at(self, times: Floats) -> Floats:
        stress = np.interp(times, self._times, self._stresses)
        if self._final_rate > 0:
            stress = stress + self._final_rate * np.maximum(times - self._times[-1], 0)
        return stress

    def _up_to(self, time: float) -> tuple[Floats, Floats]:
        """The knots of this load, cut off at `time`."""
        kept, last = self._times < time, self._stress_at(np.array(np.nextafter(time, 0)))
        return np.append(self._times[kept], time), np.append(self._stresses[kept], last)

    def _then_ramp(self, time: float, rate: float) -> "History":
        """The load up to `time`, then none, and at once a ramp from zero."""
        times, stresses = self._up_to(time)
        extended = History.__new__(History)
        extended._set(
            np.append(times, time), np.append(stresses, 0), self._unit, f"{self}, then a ramp"
        )
        extended._final_rate = rate
        return extended

    def __str__(self) -> str:
        return self._description

    def __repr__(self) -> str:
        return f"<{self}>"


def find_fault(times: Floats, stresses: Floats) -> tuple[int, str] | None:
    """The first knot that no history may have, and why."""
    with np.errstate(invalid="ignore"):
        backward = np.diff(times, prepend=times[0]) < 0
    faults = {
        "its time must be finite and not negative.": ~np.isfinite(times) | (times < 0),
        "its time is earlier than the one before. Put the knots in order of time.": backward,
        "its stress must be finite and not negative. Give the size of the stress.": (
            ~np.isfinite(stresses) | (stresses < 0)
        ),
    }
    found = [(int(np.argmax(bad)), why) for why, bad in faults.items() if bad.any()]
    return min(found, default=None, key=lambda fault: fault[0])


class Hold(History):
    """A constant `hold_stress`, reached by a ramp at `rate`, or at once if there is no rate.

    It is removed at `hold_time`, counted from the start, or never. With `reload`, a new ramp from
    zero at the same rate then breaks the survivors.
    """

    def __init__(
        self,
        hold_stress: Dimensional,
        *,
        rate: Dimensional | None = None,
        hold_time: Dimensional | None = None,
        reload: bool = False,
    ) -> None:
        self._level = units.positive(hold_stress, STRESS, "hold_stress")
        self._rate = math.inf if rate is None else units.positive(rate, RATE, "rate")
        self._end = math.inf if hold_time is None else units.positive(hold_time, TIME, "hold_time")
        self._reload = reload
        start = self._level / self._rate
        if reload and (rate is None or hold_time is None):
            raise InputError("A hold with reload=True needs both a rate and a hold_time.")
        if self._end <= start:
            raise InputError(
                f"hold_time ({hold_time}) is over before the ramp reaches hold_stress, which takes "
                f"{units.format_duration(start)}. It counts from the start of the test."
            )
        knots = [(0.0, 0.0), (start, self._level)]
        unit = units.unit_of(hold_stress)
        description = f"hold at {self._level / units.unit_factor(unit, STRESS, ''):.6g} {unit}"
        if hold_time is None:
            self._final_rate = 0.0
        else:
            knots.append((self._end, self._level))
            description += f" for {units.format_duration(self._end)}"
        if reload:
            knots.append((self._end, 0.0))
            self._final_rate = self._rate
            description += ", then reload"
        times, stresses = np.array(knots).T.copy()
        self._set(times, stresses, unit, description)


class Steps(History):
    """Constant stresses one after another, each for its duration."""

    def __init__(self, stress: Dimensional, duration: Dimensional) -> None:
        levels = np.atleast_1d(units.strip(stress, STRESS, "stress"))
        spans = units.strip(duration, TIME, "duration")
        if levels.ndim != 1 or not levels.size or spans.shape not in ((), levels.shape):
            raise InputError("Steps needs a list of stresses, and one duration or one for each.")
        if not np.all((spans > 0) & np.isfinite(spans)):
            raise InputError("Each step's duration must be positive and finite.")
        edges = np.append(0, np.cumsum(np.broadcast_to(spans, levels.shape)))
        times = np.repeat(edges, 2)[1:-1]
        self._set(times, np.repeat(levels, 2), units.unit_of(stress), f"{len(levels):,} steps")


class Cycles(History):
    """`count` triangular cycles from `low` up to `high` and back, each lasting `period`."""

    def __init__(
        self, low: Dimensional, high: Dimensional, *, period: Dimensional, count: int
    ) -> None:
        bottom, top = units.strip(low, STRESS, "low"), units.positive(high, STRESS, "high")
        if bottom.ndim or not 0 <= bottom <= top:
            raise InputError(f"low must be one stress from zero to high, not {low!s:.60}.")
        halves = np.arange(2 * whole_number(count, "count", 1, MAX_KNOTS // 2 - 1) + 1)
        times = halves.astype(float) * (units.positive(period, TIME, "period") / 2)
        stresses = np.where(halves % 2, top, bottom)
        self._set(times, stresses, units.unit_of(high), f"{count:,} cycles")


Load = Ramp | History


def require_load(load: object) -> Load:
    """`load`, if it is one."""
    if not isinstance(load, Load):
        raise InputError(
            'load must be a load, such as adm.Ramp("205 psi/s") or an adm.History, not '
            f"{load!r:.60}."
        )
    return load
