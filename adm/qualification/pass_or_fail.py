"""The three criteria of a 90-day test, and whether the test itself was valid."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import count, pairwise
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from adm.data.observations import Observations
from adm.description.samples import strengths_of
from adm.description.strengths import at_ranks, limiting_rank
from adm.errors import InputError
from adm.intake.deflections import Deflections
from adm.labsheets.deflections.readings import Series
from adm.qualification.creep.readings import deflection_at, first_fault, initial_deflection
from adm.qualification.specimens import Loaded

Limits = Mapping[str, Any]  # the thresholds, with times in seconds
ROUNDING = 1e-9
PASSED, FAILED, NOT_VALID = "passed", "failed", "not valid"
NOT_STARTED, IN_PROGRESS = "not started", "in progress"


@dataclass(frozen=True)
class Criterion:
    """`passed` is None while it cannot be told. `specimens` are those that count against it."""

    passed: bool | None
    specimens: list[str] = field(default_factory=list)
    unchecked: list[str] = field(default_factory=list)  # for want of readings


@dataclass(frozen=True)
class Survivor:
    """One survivor's deflection at the start and at each time that is due; NaN where unknown."""

    deflections: list[float]
    interpolated: list[float]  # the times
    missing: list[float]  # the times that the test has reached, with 0 for the initial one
    is_faulty: bool  # whether a reset gauge cut its readings short
    falls: bool  # whether it shrinks over a period, which would pass for a falling creep rate
    fractional_deflection: float  # at the last time that is known, up to the duration
    slows: bool | None  # None if that cannot be told
    is_extended: bool  # whether the extension decided it


class Verdict(NamedTuple):
    """All that a 90-day test shows. Stresses are in pascals and times in seconds."""

    status: str
    criteria: dict[str, Criterion]
    validity: dict[str, Criterion]
    controls: int
    percentile: float
    required_stress: float
    held: int = 0
    least_stress: float = math.nan
    failures: int = 0
    rank: int = 0
    elapsed: float = 0.0  # how far the test has come
    due: tuple[float, ...] = ()  # the times of the readings, with the extension's last
    survivors: Mapping[str, Survivor] = {}
    later_failures: tuple[str, ...] = ()
    stated_time: float = 0.0  # the longest time under load in the data


def percentile_of(controls: Observations, share: float, method: str) -> float:
    """The point estimate. The nonparametric one interpolates at the rank share·(n + 1)."""
    sample = strengths_of(controls)
    estimate = math.nan
    if method == "nonparametric":
        estimate = float(at_ranks(sample, np.array([max(share * (sample.size + 1), 1)]))[0])
    elif sample.size > 1 and np.all(sample.lower == sample.upper):
        strengths = np.repeat(sample.lower, sample.counts.astype(int))
        values = np.log(strengths) if method == "lognormal" else strengths
        estimate = values.mean() + special.ndtri(share) * values.std(ddof=1)
        estimate = math.exp(estimate) if method == "lognormal" else estimate
    if not estimate > 0:
        raise InputError(
            f"The short-term group of {controls.source} gives no {method} percentile, since it has "
            "too few known strengths. Add them, or choose another percentile_method."
        )
    return estimate


def specimens_needed(failures: int, limits: Limits) -> int:
    """The fewest among which so many may break."""
    ranks = (limiting_rank(n, limits["percentile"], limits["confidence"]) for n in count(1))
    return next(size for size, rank in enumerate(ranks, 1) if rank > failures)


def due_times(limits: Limits) -> list[float]:
    """The end of each period, and then that of the extension."""
    periods = round(limits["duration"] / limits["period"])
    if periods < 2 or not math.isclose(periods * limits["period"], limits["duration"]):
        raise InputError("duration must be two or more whole periods. Change one of them.")
    ends = [limits["period"] * k for k in range(1, periods + 1)]
    return [*ends, limits["duration"] + limits["extension"]]


def _slows(deflections: list[float], due: list[float]) -> tuple[bool | None, bool]:
    """Whether each rate is below the one before, and whether the extension had to decide."""
    rates = np.diff(deflections) / np.diff([0, *due])
    margin = ROUNDING * np.nanmax([0, *deflections]) / due[0]
    falls = [None if math.isnan(a - b) else bool(b < a - margin) for a, b in pairwise(rates)]
    if False in falls[:-1]:
        return bool(falls[-1]), falls[-1] is not None
    return None if None in falls[:-1] else True, False


def _survivor(series: Series | None, is_relative: bool, elapsed: float, limits: Limits) -> Survivor:
    due = due_times(limits)
    fault = series and first_fault(series)
    if series and fault:
        series = series[: fault[0]]
    found = [None] * (len(due) + 1)
    if series:
        early = limits["initial_time"], limits["latest_initial"]
        reach = limits["on_time"], limits["interpolation_limit"]
        later = (deflection_at(series, time, *reach) for time in due)
        found = [initial_deflection(series, is_relative, *early), *later]  # type: ignore[list-item]
    values = [each.value if each else math.nan for each in found]
    times = [0.0, *due]
    reached = min(elapsed + limits["on_time"], limits["duration"])
    known = [value for value in values[:-1] if math.isfinite(value)] or [math.nan]
    return Survivor(
        values,
        [time for time, each in zip(times, found, strict=True) if each and each.is_interpolated],
        [time for time, each in zip(times, found, strict=True) if not each and time <= reached],
        bool(fault) and (series is None or series.times[-1] < reached - 2 * limits["on_time"]),
        bool((np.diff(values) < -limits["greatest_fall"] * values[0]).any()),
        known[-1] / values[0],
        *_slows(values, due),
    )


def _criterion(against: list[str], unchecked: list[str]) -> Criterion:
    passed = None if unchecked else True
    return Criterion(False if against else passed, against, unchecked)


def _on_deflections(survivors: Mapping[str, Survivor], limits: Limits) -> dict[str, Criterion]:
    each, limit = survivors.items(), limits["fractional_limit"] * (1 + ROUNDING)
    too_far = [name for name, one in each if one.fractional_deflection > limit]
    unread = [name for name, one in each if math.isnan(one.deflections[0] + one.deflections[-2])]
    return {
        "creep_rate": _criterion(
            [name for name, one in each if one.slows is False],
            [name for name, one in each if one.slows is None],
        ),
        "fractional_deflection": _criterion(too_far, [n for n in unread if n not in too_far]),
    }


def _elapsed(loaded: Loaded, deflections: Deflections | None, limits: Limits) -> float:
    """How far the test has come. A lab may enter the planned duration long before it is over."""
    survived = np.isinf(loaded.upper)
    elapsed = float(loaded.lower[survived].max() if survived.any() else loaded.upper.max())
    if deflections and deflections.series and survived.any():
        last = max(float(series.times[-1]) for series in deflections.series.values())
        if last < limits["duration"] - limits["interpolation_limit"]:
            return min(elapsed, last)
    return elapsed


def _status(criteria: Mapping[str, Criterion], validity: Mapping[str, Criterion]) -> str:
    if any(one.passed is False for one in criteria.values()):
        return FAILED
    if any(one.passed is False for one in validity.values()):
        return NOT_VALID
    checks = [*criteria.values(), *validity.values()]
    return PASSED if all(one.passed for one in checks) else IN_PROGRESS


def verdict_on(
    controls: Observations, loaded: Loaded | None, deflections: Deflections | None, limits: Limits
) -> Verdict:
    """Where the test stands. A failure in the extension counts, if any specimen needed it."""
    percentile = percentile_of(controls, limits["percentile"], limits["percentile_method"])
    required, due = limits["stress_share"] * percentile, due_times(limits)
    is_enough = controls.specimens >= limits["fewest_specimens"]
    if loaded is None:
        criteria = dict.fromkeys(
            ("strength", "creep_rate", "fractional_deflection"), Criterion(None)
        )
        validity = {"specimens": Criterion(None if is_enough else False)}
        return Verdict(NOT_STARTED, criteria, validity, controls.specimens, percentile, required)

    names, held = np.array(loaded.names, dtype=object), loaded.observed
    elapsed, end = _elapsed(loaded, deflections, limits), limits["duration"]
    is_over = elapsed >= end - limits["on_time"]
    broke = np.isfinite(loaded.upper) & (loaded.lower < end)
    series = deflections.series if deflections else {}
    is_relative = bool(deflections and deflections.is_relative)
    survivors = {n: _survivor(series.get(n), is_relative, elapsed, limits) for n in names[~broke]}
    if any(one.is_extended for one in survivors.values()):
        broke = np.isfinite(loaded.upper) & (loaded.lower < due[-1])
    failures = int(loaded.counts[broke].sum())
    rank = limiting_rank(held.specimens, limits["percentile"], limits["confidence"])
    is_strong = True if is_over and rank else None
    criteria = {
        "strength": Criterion(is_strong if failures < max(rank, 1) else False, list(names[broke])),
        **_on_deflections(survivors, limits),
    }
    too_light = list(names[held.hold_stress < required * (1 - ROUNDING)])
    too_brief = list(names[np.isinf(loaded.upper) & (loaded.lower < end - limits["on_time"])])
    unread = [name for name, one in survivors.items() if one.missing or one.is_faulty or one.falls]
    is_enough &= held.specimens >= limits["fewest_specimens"] and rank > 0
    validity = {
        "specimens": Criterion(is_enough),
        "stress": Criterion(not too_light, too_light),
        "duration": Criterion(not too_brief, too_brief) if is_over else Criterion(None),
        "readings": Criterion(not unread, unread) if is_over else Criterion(None, unread),
    }
    return Verdict(
        *(
            _status(criteria, validity),
            criteria,
            validity,
            controls.specimens,
            percentile,
            required,
        ),
        *(held.specimens, float(held.hold_stress.min()), failures, rank, elapsed, tuple(due)),
        survivors,
        tuple(names[np.isfinite(loaded.upper) & ~broke]),
        float(loaded.lower.max()),
    )


def ratio_bound(controls: Observations, verdict: Verdict) -> tuple[float, float] | None:
    """The most that may break at 95% confidence, and the strength ratio that this would mean.

    By equal rank, those that break are the weakest, so the ratio is no less than the stress over
    that quantile of short-term strength.
    """
    if verdict.failures >= verdict.held:
        return None
    share = float(special.betaincinv(verdict.failures + 1, verdict.held - verdict.failures, 0.95))
    sample = strengths_of(controls)
    rank = np.clip(share * (sample.size + 1), 1, sample.size)
    strength = float(at_ranks(sample, np.array([rank]))[0])
    return (share, verdict.least_stress / strength) if strength > 0 else None
