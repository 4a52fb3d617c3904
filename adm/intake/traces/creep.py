"""The deflections of a trace's hold."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from adm.data.io.columns import Columns
from adm.data.io.spellings import size_of
from adm.display.notices import Notice
from adm.intake.deflections import Deflections
from adm.intake.traces.shape import FEWEST_POINTS, FITTED, STEADY, Trace
from adm.labsheets.deflections.readings import Series
from adm.units import LENGTH

MOST_KEPT = 1000  # readings of one hold, half evenly spread and half in log time


def _unloaded(trace: Trace, deflections: Columns, level: float, loaded: int) -> float:
    """The channel's value at no load: where the ramp's line starts, which removes the slack."""
    stresses, values = trace.stresses[:loaded], deflections.numbers["deflection"][:loaded]
    on_ramp = (stresses > FITTED[0] * level) & (stresses < FITTED[1] * level) & np.isfinite(values)
    if len(np.unique(stresses[on_ramp])) >= FEWEST_POINTS:
        return float(np.polyfit(stresses[on_ramp] / level, values[on_ramp], 1)[1])
    free = values[(stresses < STEADY * level) & np.isfinite(values)]
    return float(free[-1]) if len(free) else np.nan


def hold_series(trace: Trace, found: Columns) -> tuple[Series | None, list[str]]:
    """The deflections from the full load until it is lost, and what is doubtful about them."""
    if trace.hold is None or "deflection" not in found:
        return None, []
    level, values = trace.hold.stress, found.numbers["deflection"]
    loaded = int(np.argmax(trace.stresses >= (1 - STEADY) * level))
    full_load = trace.start + level / trace.rate if np.isfinite(trace.rate) else trace.times[loaded]
    is_held = (trace.times >= full_load) & (trace.times <= trace.hold.end) & np.isfinite(values)
    rows = np.flatnonzero(is_held & (np.abs(trace.stresses - level) <= STEADY * level))
    if len(rows) < 2:
        return None, []
    if len(rows) > MOST_KEPT:
        spread = (space(1, len(rows), MOST_KEPT // 2) for space in (np.linspace, np.geomspace))
        rows = rows[np.unique(np.concatenate(list(spread)).round().astype(int) - 1)]
    zero = _unloaded(trace, found, level, loaded)
    doubts = ["has no deflection from before its load, so its gauge is taken to have read zero"]
    deflections = values[rows] - np.nan_to_num(zero)
    deflections *= np.sign(np.median(deflections))
    series = Series(trace.name, trace.times[rows] - full_load, deflections, found.lines[rows])
    return series, doubts if np.isnan(zero) else []


def gathered(each: Sequence[tuple[Series, str]]) -> tuple[Deflections | None, list[Notice]]:
    """The series with their units, in the first one's. Those of another kind are left out."""
    if not each:
        return None, []
    kept, notices, first = {}, [], each[0][1]
    for series, unit in each:
        sizes = size_of(unit, LENGTH), size_of(first, LENGTH)
        if unit == first:
            kept[series.name] = series
        elif sizes[0] and sizes[1]:
            kept[series.name] = replace(series, values=series.values * sizes[0] / sizes[1])
        else:
            text = f"The deflections of {series.name} are not in {first}, so they were left out."
            notices.append(Notice("mixed-units", text))
    return Deflections(kept, "the traces", first, False, (), "line"), notices
