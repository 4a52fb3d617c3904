"""From deflections to each specimen's creep and each group's creep factor."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from adm import units
from adm.arguments import suggests_options
from adm.data.io.columns import name_and_unit
from adm.data.io.spellings import key
from adm.display.notices import Notice, emit
from adm.errors import InputError
from adm.intake.deflections import Deflections, as_deflections
from adm.labsheets.deflections.readings import Series
from adm.prediction.estimates import Estimate
from adm.qualification.creep import findley
from adm.qualification.creep.findley import FEWEST_POINTS, CreepCurve
from adm.qualification.creep.readings import (
    INITIAL_TIME,
    LATEST_INITIAL,
    Points,
    fault_notice,
    first_fault,
    fractional_points,
    initial_deflection,
    listed,
    odd_sizes,
)
from adm.qualification.creep.summary import Creep, GroupCreep, SpecimenCreep
from adm.units import DAY, TIME, Dimensional

TIMES = ("10 years", "50 years")
ALL = "all"  # the name of the one group
MOST_RATES = 12
MOST_SPECIMENS = 2000
POOR_FORECAST = 0.15  # of the creep so far


def _rates(points: Points) -> list[tuple[float, float, float]]:
    """Between readings. A logger's noise would swamp those, so it gets longer stretches."""
    kept = np.unique(np.linspace(0, len(points.times) - 1, MOST_RATES + 1).round().astype(int))
    days, values = points.times[kept] / DAY, points.values[kept]
    rates = np.diff(values) / np.diff(days)
    return list(zip(days[:-1].tolist(), days[1:].tolist(), rates.tolist(), strict=True))


def _errors(curve: CreepCurve, series: Series, initial: float) -> tuple[float, float]:
    """The root mean square and the mean of the curve less these readings."""
    grid = np.geomspace(INITIAL_TIME, max(series.times[-1], 2 * INITIAL_TIME), 2000)
    times = series.times if len(series.times) < len(grid) else grid
    fitted = np.interp(series.times, times, curve.at(np.maximum(times, INITIAL_TIME)))
    errors = fitted - series.values / initial
    return math.sqrt(np.mean(errors**2)), float(errors.mean())


def _specimen(series: Series, initial: float, group: str, split: float | None) -> SpecimenCreep:
    points = fractional_points(series, initial)
    curve = misfit = None
    forecast: tuple[float | None, float | None] = None, None
    if len(points.times) >= FEWEST_POINTS:
        curve = findley.fit_curve(points)
        misfit, _ = _errors(
            curve, series[series.times >= min(series.times[1], INITIAL_TIME)], initial
        )
        is_later = series.times > (split or series.times[-1] / 2) * (1 + 1e-9)
        if is_later.any() and (~is_later).sum() >= FEWEST_POINTS:
            first = fractional_points(series[~is_later], initial)
            if len(first.times) >= FEWEST_POINTS:
                forecast = _errors(findley.fit_curve(first), series[is_later], initial)
    return SpecimenCreep(
        group=group,
        initial=initial,
        days=series.times[-1] / DAY,
        fractional_deflection=series.values[-1] / initial,
        rates=_rates(points),
        speeds_up=findley.speeds_up(points),
        exponent=curve.exponent if curve else None,
        misfit=misfit,
        forecast_error=forecast[0],
        forecast_bias=forecast[1],
        points=points,
        curve=curve,
    )


def _why_left_out(one: SpecimenCreep, usual_days: float, seconds: Sequence[float]) -> str:
    if one.speeds_up:
        return "their creep speeds up"
    if one.curve is None:
        return f"they have fewer than {FEWEST_POINTS} readings"
    if one.days < usual_days / 4:
        return "their records are much shorter than the others'"
    if any(math.isnan(one.curve.log_creep(time)[0]) for time in seconds):
        return "they show no creep"
    return ""


def _group(curves: Mapping[str, CreepCurve], times: Mapping[str, float]) -> GroupCreep:
    each = list(curves.values())
    shared = findley.mean_curve(each)
    found = {name: findley.population(each, shared, time) for name, time in times.items()}
    exponents = np.array([curve.exponent for curve in each])
    return GroupCreep(
        list(curves),
        float(exponents.mean()),
        float(exponents.std(ddof=1)) if len(each) > 1 else None,
        {name: Estimate(*one.interval(), 0.0) for name, one in found.items()},
        {name: one.sd for name, one in found.items()},
    )


def _groups(
    specimens: Mapping[str, SpecimenCreep], times: Mapping[str, float]
) -> tuple[dict[str, GroupCreep], list[Notice]]:
    groups, left_out = {}, dict[str, list[str]]()
    for group in dict.fromkeys(one.group for one in specimens.values()):
        members = {name: one for name, one in specimens.items() if one.group == group}
        usual_days = float(np.median([one.days for one in members.values()]))
        curves = {}
        for name, one in members.items():
            if why := _why_left_out(one, usual_days, list(times.values())):
                left_out.setdefault(why, []).append(name)
            elif one.curve:
                curves[name] = one.curve
        if curves:
            groups[group] = _group(curves, times)
    text = "The creep factor leaves out {}, since {}."
    return groups, [
        Notice("creep-left-out", text.format(listed(n), w)) for w, n in left_out.items()
    ]


def _doubts(specimens: Mapping[str, SpecimenCreep]) -> list[Notice]:
    notices = []
    if faster := [name for name, one in specimens.items() if one.speeds_up]:
        text = (
            f"The creep of {listed(faster)} speeds up, as it does before a failure. No creep "
            "factor holds for such specimens. Check their gauges and the climate's record."
        )
        notices.append(Notice("creep-speeds-up", text))
    poor = [
        name
        for name, one in specimens.items()
        if not one.speeds_up
        and abs(one.forecast_bias or 0) > max(POOR_FORECAST * (one.fractional_deflection - 1), 0.02)
    ]
    if poor:
        text = (
            f"For {listed(poor)}, a power law through the earlier readings misses the later ones "
            f"by more than {POOR_FORECAST:.0%} of the creep. Over years it may be off by far more "
            "than its interval. Look at the plot."
        )
        notices.append(Notice("creep-misfit", text))
    return notices


def creep_of(
    deflections: Deflections,
    groups: Mapping[str, str],
    times: Mapping[str, float],
    split: float | None = None,
    initial_times: tuple[float, float] = (INITIAL_TIME, LATEST_INITIAL),
) -> Creep:
    """With each specimen's group, and the times in seconds by their names."""
    if len(deflections.series) > MOST_SPECIMENS:
        raise InputError(f"{deflections.source} is past the limit of {MOST_SPECIMENS:,} specimens.")
    notices, specimens, late = list(deflections.warnings), {}, []
    for name, series in deflections.series.items():
        if fault := first_fault(series):
            notices.append(fault_notice(series, fault, deflections))
            series = series[: fault[0]]
        if initial := initial_deflection(series, deflections.is_relative, *initial_times):
            specimens[name] = _specimen(series, initial.value, groups.get(name, ALL), split)
        else:
            late.append(name)
    if late:
        text = (
            f"{listed(late)}: there is no initial reading, from the first "
            f"{units.format_duration(initial_times[1])} under load, so there is no fractional "
            "deflection. Add it, or check the unit of the times."
        )
        notices.append(Notice("missing-reading", text))
    fitted, left_out = _groups(specimens, times)
    notices += odd_sizes({name: one.initial for name, one in specimens.items()})
    notices += [*_doubts(specimens), *left_out]
    return Creep(deflections.source, deflections.unit, specimens, fitted, notices)


def _labelled(
    deflections: Deflections, by: Sequence[str] | None
) -> tuple[dict[str, str], list[str]]:
    """Each specimen's group, and the other columns in which specimens differ."""
    each = deflections.series.values()
    headers = list(next(iter(each)).labels)
    names = {key(name): header for header in headers for name in (header, name_and_unit(header)[0])}
    if by is None:
        by = ["group"] if "group" in names else []
    if unknown := [name for name in by if key(name) not in names]:
        raise InputError(
            f"by: {deflections.source} has no column {unknown[0]!r} with one value for each "
            f"specimen. It has {', '.join(headers) or 'none'}."
        )
    chosen = [names[key(name)] for name in by]
    groups = {s.name: ", ".join(f"{h} {s.labels[h]}" for h in chosen) or ALL for s in each}
    levels = {header: len({series.labels[header] for series in each}) for header in headers}
    return groups, [
        h for h, count in levels.items() if h not in chosen and 1 < count <= len(each) / 2
    ]


def named_times(times: Dimensional, name: str) -> dict[str, float]:
    """Each of one or more durations in seconds, by its wording."""
    seconds = np.atleast_1d(units.strip(times, TIME, name))
    if not len(seconds) or not (np.isfinite(seconds) & (seconds > INITIAL_TIME)).all():
        raise InputError(f'{name} must be longer than a minute, as "10 years" is.')
    return {units.format_duration(time): time for time in seconds.tolist()}


@suggests_options
def fit_creep(
    deflections: Deflections | Any,
    *,
    times: Dimensional = TIMES,
    by: str | Sequence[str] | None = None,
    forecast_from: Dimensional | None = None,
) -> Creep:
    """Fit Findley's power law to each specimen, and extrapolate the creep factor.

    Args:
        deflections: From `adm.read_deflections`, or a path or a DataFrame for it.
        times: When to give the creep factor.
        by: The columns that sort the specimens into groups. By default `group`, if there is one.
        forecast_from: As a check, the readings after this time are forecast from those up to it.
            By default it is half of each record.

    Returns:
        Each specimen's fractional deflection and creep rates, and each group's creep factors.

    Raises:
        InputError: The readings cannot be read, none is an initial one, or an option is unfit.

    Example:
        >>> creep = adm.fit_creep(adm.example("creep"), times="25 years")
        >>> list(creep.groups["all"].creep_factors)
        ['25 years']
    """
    readings = as_deflections(deflections)
    groups, ignored = _labelled(readings, [by] if isinstance(by, str) else by)
    split = None if forecast_from is None else units.positive(forecast_from, TIME, "forecast_from")
    creep = creep_of(readings, groups, named_times(times, "times"), split)
    if not creep.specimens:
        raise InputError(f"{readings.source}: {creep.warnings[-1].message}")
    if ignored:
        text = (
            f"The specimens differ in {' and '.join(ignored)}, which the creep factor averages "
            f"over. For one factor each, give --by {name_and_unit(ignored[-1])[0]} (in Python, "
            "by=)."
        )
        creep = replace(creep, warnings=[*creep.warnings, Notice("creep-pooled", text)])
    emit(notice for notice in creep.warnings if notice not in readings.warnings)
    return creep
