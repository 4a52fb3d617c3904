"""What one specimen's readings say with no model: its deflection at a time, and any fault."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from adm._core.arrays import Floats
from adm.display.notices import Notice
from adm.intake.deflections import Deflections
from adm.labsheets.deflections.readings import Series
from adm.units import format_duration

INITIAL_TIME, LATEST_INITIAL = 60.0, 300.0  # seconds
MOST_POINTS = 48  # to which a logger's readings are averaged
RESET = 0.1  # a lasting fall by this share of the first reading is not creep
JUMP = 5.0  # nor is a rise by this factor between two readings
NOISE_LIMIT = 6.0  # standard deviations
SMOOTHED = 5  # a logger's readings on each side of a fall
SHOWN_NAMES = 10


class Deflection(NamedTuple):
    """A specimen's deflection at a time that is due."""

    value: float
    is_interpolated: bool


class Points(NamedTuple):
    """Fractional deflections, each the mean of `counts` readings from `firsts` to `lasts`."""

    times: Floats
    values: Floats
    counts: Floats
    firsts: Floats
    lasts: Floats


def listed(names: Sequence[str]) -> str:
    """The first few names, for a sentence."""
    more = f" and {len(names) - SHOWN_NAMES:,} more" if len(names) > SHOWN_NAMES else ""
    return ", ".join(names[:SHOWN_NAMES]) + more


def deflection_at(series: Series, time: float, on_time: float, reach: float) -> Deflection | None:
    """The nearest reading if it is `on_time`. Within `reach` it is interpolated, if it can be."""
    nearest = int(np.abs(series.times - time).argmin())
    miss = abs(series.times[nearest] - time)
    if miss <= on_time * (1 + 1e-9):
        return Deflection(float(series.values[nearest]), False)
    if miss <= reach and series.times[0] < time < series.times[-1]:
        return Deflection(float(np.interp(time, series.times, series.values)), True)
    return None


def initial_deflection(
    series: Series, is_relative: bool, time: float = INITIAL_TIME, latest: float = LATEST_INITIAL
) -> Deflection | None:
    """The deflection at that time, from the readings up to the `latest`. Labs often call it 0."""
    if is_relative:
        return Deflection(1.0, False)
    early = series[(series.times <= latest * 1.01) & (series.values > 0)]
    if not len(early.times):
        return None
    return deflection_at(early, time, time / 4, latest) or deflection_at(early, time, latest, 0)


def _noise(values: Floats) -> float:
    """The scatter from one of a logger's readings to the next. A few readings do not show it."""
    if len(values) < 6 * SMOOTHED:
        return 0.0
    return float(np.median(np.abs(np.diff(values, 2))) / special.ndtri(0.75) / np.sqrt(6))


def first_fault(series: Series) -> tuple[int, str] | None:
    """The position of the first reading that cannot follow from creep, and what is wrong."""
    values, noise = series.values, _noise(series.values)
    if len(values) < 2:
        return None
    width = SMOOTHED if noise else 1
    padded = np.pad(values, width - 1, mode="edge")
    medians = np.median(np.lib.stride_tricks.sliding_window_view(padded, width), axis=1)
    before, after = medians[: len(values) - 1], medians[width:]
    fallen = before - after > RESET * abs(values[0]) + NOISE_LIMIT * noise
    jumped = (after > JUMP * before) & (before > 0)
    # A gauge that counts down has no one great fall, but it ends below its start.
    fallen |= after < (1 - RESET) * values[0] - NOISE_LIMIT * noise
    if not (fallen | jumped).any():
        return None
    near = int((fallen | jumped).argmax())
    at = near + 1 + int(np.abs(np.diff(values[near : near + width + 1])).argmax())
    change = f"from {values[at - 1]:.4g} to {values[at]:.4g} at {format_duration(series.times[at])}"
    if jumped[near]:
        return at, f"jumps {change}, as if the units were mixed or the gauge was moved"
    return at, f"falls {change}, as if the gauge was reset, the units mixed or the load lifted"


def fault_notice(series: Series, fault: tuple[int, str], deflections: Deflections) -> Notice:
    """The warning on a series that `first_fault` cut short."""
    at, what = fault
    return Notice(
        "gauge-fault",
        f"{deflections.source}, {deflections.row_word} {series.lines[at]}: {series.name} {what}. "
        "Its readings from there on are not used. Correct them for the gauge's offset or unit.",
    )


def odd_sizes(initial: dict[str, float]) -> list[Notice]:
    """A warning on initial deflections that are far from the others', as in another unit."""
    typical = np.median(list(initial.values())) if initial else 1.0
    odd = [name for name, value in initial.items() if not 1 / JUMP < value / typical < JUMP]
    if not odd:
        return []
    text = (
        f"The initial deflection of {listed(odd)} differs more than {JUMP:g} times from the "
        "median. Check for mixed units, or a gauge that was not set to zero. A unit alone does "
        "not change a fractional deflection, but an offset does."
    )
    return [Notice("mixed-units", text)]


def fractional_points(series: Series, initial: float) -> Points:
    """The readings over the initial one. Many are averaged, in bins that widen with time."""
    times, values = np.maximum(series.times, INITIAL_TIME), series.values / initial
    is_early = series.times < INITIAL_TIME / 2
    if (is_early.sum() > 1 or (series.times[~is_early] <= LATEST_INITIAL).any()) and initial != 1:
        times, values = times[~is_early], values[~is_early]  # it may still have been loading
    bins = times
    if len(times) > MOST_POINTS:
        bins = np.floor(np.cbrt(times / times[-1]) * MOST_POINTS * (1 - 1e-12))
    _, first, which, counts = np.unique(
        bins, return_index=True, return_inverse=True, return_counts=True
    )
    firsts, lasts = times[first], times[first + counts - 1]
    times, values = (np.bincount(which, each) / counts for each in (times, values))
    return Points(times, values, counts.astype(float), firsts, lasts)
