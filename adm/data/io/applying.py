"""Applies a table's reading to its cells, which gives columns of specimens in base units."""

from contextlib import suppress

import numpy as np

from adm import units
from adm._core.arrays import Flags, Floats
from adm.data.extras import Extra
from adm.data.io import dates, numerals
from adm.data.io.columns import EXTRA_MARK, Columns, name_and_unit
from adm.data.io.formats.cells import DAY, Cell, Duration, Percent, TimeOfDay
from adm.data.io.places import listed_lines
from adm.data.io.questions import hint
from adm.data.io.reading import BEFORE, KINDS, Statuses, TableReading, Use
from adm.data.io.spellings import shown_unit, suits
from adm.errors import InputError
from adm.units import NUMBER, TIME, Kind

HOLDS = ("hold_stress", "hold_force")
OTHER_LOADS = ("peak_stress", "peak_force", "first_stress", "first_force")
# The units of counts that are not plain ones.
MULTIPLES = {"kilocycles": 1e3, "megacycles": 1e6}
NEAR = 0.002  # how far apart the times of specimens that were unloaded together may be
_SIGNED = ("strength", "force", "rate", "force_rate", "deflection_rate", *HOLDS)


def _blank(table: TableReading) -> Columns:
    return Columns(table.source, table.lines, row_word=table.row_word)


def _place(table: TableReading, row: int) -> str:
    found = _blank(table)
    found.texts = {use.role: use.column.texts for use in table.uses if use.role == "specimen"}
    return found.place(row)


def _cells(use: Use) -> list[Cell]:
    column = use.column
    cells = list(map(use.values.get, column.cells, column.cells)) if use.values else column.cells
    if not use.unit and any(isinstance(cell, Duration) for cell in column.sample):
        # In a format such as h:mm, only the lives of a day or more show that all are durations.
        return [Duration.of(c.seconds) if isinstance(c, TimeOfDay) else c for c in cells]
    return cells


def parsed_numbers(table: TableReading, use: Use, kind: Kind, unit: str) -> Floats:
    """A column's numbers as this kind, in its base unit. A cell may have a unit of its own."""
    column = use.column
    way = (kind, unit, *use.values.items())
    if way not in column.parsed:
        cells = _cells(use)
        own = column.marks if cells is column.cells else numerals.decimal_marks(cells)
        own = set() if table.is_mark_given else own
        mark = numerals.mark_for(cells, own, table.marks, table.delimiter)
        reader = numerals.ColumnReader(kind, unit, mark, table.is_mark_given)
        column.parsed[way] = reader.read(cells, lambda row: _place(table, row), column.header)
    return column.parsed[way]


def _unit(use: Use) -> str:
    """The unit that is stated, or else that of the first value."""
    stand_ins = (numerals.unit_in(cell) for cell in use.values.values())
    return use.unit or use.column.unit_in_cells or next(filter(None, stand_ins), "")


def numbers_of(table: TableReading, use: Use) -> Floats:
    """A column of measurements in base units, with NaN for a blank."""
    column, kind = use.column, KINDS[use.role] or NUMBER
    unit = _unit(use)
    is_timed = kind is TIME and column.form == "clock"
    if not suits(unit, kind) and not is_timed and column.form not in ("text", "empty"):
        fault = (
            f"{unit!r:.40} is not a unit of {kind.name} that adm knows"
            if unit
            else "it has no unit"
        )
        raise InputError(
            f"{table.source}, column {column.header!r}: {fault}. Head it as in '{use.role} "
            f"({kind.example})', or give its unit as in "
            f"{hint(units={column.header: kind.example})}."
        )
    numbers = parsed_numbers(table, use, kind, "" if kind is NUMBER else use.unit)
    numbers = numbers / (100 if use.role == "load_level" and use.unit == "%" else 1)
    if use.role.endswith("cycles"):
        numbers = (numbers * MULTIPLES.get(use.unit, 1)).round(6)
    return numbers if use.rows is None else np.where(use.rows < 0, np.nan, numbers[use.rows])


def moments_of(table: TableReading, use: Use) -> Floats:
    """The seconds at which each test began or ended, since some day or since midnight."""
    form = use.column.form
    if form == "number":  # a meter's readings, or a spreadsheet's days since 1900
        return parsed_numbers(table, use, TIME, _unit(use) or "d")
    seconds = np.full(len(table.lines), np.nan)
    for row, cell in enumerate(_cells(use)):
        try:
            if form == "clock" and not numerals.is_blank(cell):
                seconds[row] = dates.time_of_day(str(cell))
            elif not numerals.is_blank(cell):
                seconds[row] = dates.moment(str(cell), table.day_first)
        except ValueError:
            raise InputError(
                f"{_place(table, row)}, column {use.column.header!r}: {cell!r:.40} is not a "
                f"{'time of day' if form == 'clock' else 'date'}. Mend the cell."
            ) from None
    return seconds


def ends_and_lives(table: TableReading) -> tuple[Floats, Floats]:
    """When each test ended, and how long after its start. A time of day adds to its date."""
    began = sum(moments_of(table, use) for use in table.uses if use.role == "start")
    ends = [use for use in table.uses if use.role == "end"]
    days = [use for use in ends if use.column.form != "clock"] or ends[:1]
    ended = np.full(len(table.lines), np.nan)
    for use in days:
        ended = np.where(np.isnan(ended), moments_of(table, use), ended)
    ended += sum(np.nan_to_num(moments_of(table, use)) for use in ends if use not in days)
    found = _blank(table)
    found.refuse(np.isfinite(ended) & np.isnan(began), "it has no start. Fill it in.")
    found.refuse(ended < began, "it ended before it started. Mend its dates.")
    return ended, ended - began


def _fill(found: Columns, name: str, numbers: Floats, unit: str) -> None:
    """Give these numbers to the rows that have none."""
    if name in found.numbers:
        numbers = np.where(np.isnan(found.numbers[name]), numbers, found.numbers[name])
    found.numbers[name] = numbers
    found.units.setdefault(name, shown_unit(unit, KINDS[name] or NUMBER))


def _derive(table: TableReading, found: Columns) -> None:
    """The times and hold stresses that follow from other columns."""
    numbers = found.numbers
    if "further_time" in numbers:
        numbers["time"] += np.nan_to_num(numbers.pop("further_time"))
    if any(use.role == "end" for use in table.uses):
        _, lives = ends_and_lives(table)
        _fill(found, "time", lives, "h" if np.nanmax(lives, initial=0) > DAY else "s")
        found.origins.setdefault("time", "end less start")
    if "load_level" in numbers and "reference_strength" in numbers:
        levels, strengths = numbers.pop("load_level"), numbers.pop("reference_strength")
        stresses = np.where(levels == 0, 0, levels * strengths)
        unit = found.units["reference_strength"]
        name = "hold_force" if units.is_force(unit) else "hold_stress"
        _fill(found, name, stresses, unit)
        found.origins[name] = "load_level times reference_strength"
    if "rest_time" in numbers:
        spans = (found.number(name) for name in ("rise_time", "dwell_time", "fall_time"))
        _fill(found, "period", numbers.pop("rest_time") + sum(map(np.nan_to_num, spans)), "s")
    for cycles, time in (("cycles", "time"), ("planned_cycles", "hold_time")):
        if cycles in numbers:
            _fill(found, time, numbers[cycles] * found.periods, "s")
    numbers.pop("planned_cycles", None)


def _settle_loads(table: TableReading, found: Columns) -> None:
    """A load may be recorded as negative. A level of 0 means a plain ramp, with no hold."""
    numbers = found.numbers
    for name in (name for name in _SIGNED if name in numbers):
        if (numbers[name] < 0).any() and not (numbers[name] > 0).any():
            numbers[name] = np.abs(numbers[name])
            found.notes.append(f"Every {name} is negative, as for a push, so its size was taken.")
    for name in (name for name in HOLDS if name in numbers):
        found.refuse(np.isinf(numbers[name]), f"{name} must be positive and finite. Mend the cell.")
        if (controls := numbers[name] == 0).any():
            numbers[name][controls] = found.number("hold_time")[controls] = np.nan
            found.number("time")[controls & (found.number("time") == 0)] = np.nan
            where = listed_lines(table.lines[controls].tolist(), table.row_word)
            found.notes.append(f"Took {where} for plain ramps, since they have no hold.")
    is_own = table.is_tidy and any(use.role == "hold_time" for use in table.uses)
    if "hold_time" in numbers and not is_own and (held := held_rows(found)).any():
        numbers["hold_time"][~held] = np.nan


def held_rows(found: Columns) -> Flags:
    """Which rows have a hold, or another load that is no plain ramp."""
    held = np.isfinite(np.fmax(*map(found.number, HOLDS)))
    for name in found.numbers.keys() & set(OTHER_LOADS):
        held |= np.isfinite(found.numbers[name])
    return held | (found.texts["history"] != "") if "history" in found else held


def measurements(table: TableReading) -> Columns:
    """The table's labels and numbers, before its statuses are applied."""
    found = _blank(table)
    found.notes = list(table.notes)
    for use in sorted(table.uses, key=lambda use: use.column.position):
        origin, earlier = f"column {use.column.header!r}", found.origins.get(use.role, "")
        if use.role != "extra" and origin not in earlier:
            found.origins[use.role] = f"{earlier} and {origin}".removeprefix(" and ")
    for use in table.uses:
        if use.role in ("specimen", "group", "waveform", "history"):
            found.texts[use.role] = use.column.texts[slice(None) if use.rows is None else use.rows]
        elif KINDS[use.role]:
            _fill(found, use.role, numbers_of(table, use), _unit(use))
    for name, (value, unit, origin) in table.constants.items():
        if isinstance(value, str):
            found.texts[name] = np.full(len(table.lines), value, dtype=object)
        else:
            _fill(found, name, np.full(len(table.lines), value), unit)
        found.origins[name] = origin
        if units.is_force(unit):
            found.units[name] = units.tidy(unit)
    found.add(table.given)
    _derive(table, found)
    _settle_loads(table, found)
    return found


def _reload(found: Columns, statuses: Statuses, name: str) -> None:
    """A survivor with a residual strength was ramped to failure when its hold ended."""
    residuals, held = np.abs(found.numbers.pop(f"residual_{name}")), held_rows(found)
    found.units.setdefault(name, found.units[f"residual_{name}"])
    found.numbers[name] = np.where(residuals > 0, residuals, found.number(name))
    reloaded = held & (residuals > 0)
    if not reloaded.any():
        return
    times, end = found.number("time"), found.number("hold_time")
    planned = np.where(np.isnan(end), np.nanmax(times[reloaded], initial=0), end)
    found.refuse(
        reloaded & (statuses != "survived") & (times < (1 - NEAR) * planned),
        "it has a residual strength, yet it failed before the hold ended. Mend the row.",
    )
    end = np.where(reloaded & np.isfinite(times) & ~(np.abs(times - end) < NEAR * end), times, end)
    if len(ends := np.unique(end[reloaded])) == 1:
        end[held & np.isnan(end) & ~(times > ends[0])] = ends[0]
    found.numbers["hold_time"] = end
    times[reloaded], statuses[reloaded] = np.nan, "reload"


def _apply_statuses(table: TableReading, found: Columns, statuses: Statuses) -> None:
    times = found.number("time")
    if (before := statuses == BEFORE).any():
        _fill(found, "time_max", np.where(before, times, np.nan), found.units.get("time", ""))
        times[before], statuses[before] = np.nan, ""
        found.number("cycles")[before] = np.nan
    for name in ("strength", "force"):
        if f"residual_{name}" in found:
            _reload(found, statuses, name)
    if "time_max" in found and (lasted := statuses == "survived").any() and not table.is_tidy:
        latest = found.numbers["time_max"]  # a survivor's is when it was last seen
        _fill(found, "time", np.where(lasted, latest, np.nan), found.units["time_max"])
        latest[lasted] = np.nan
    if "hold_time" in found and not table.is_tidy:
        # A lab's specimen that outlasted the plan was still under its hold, and not on a reload.
        times, end = found.number("time"), found.numbers["hold_time"]
        np.copyto(end, times, where=(statuses == "survived") & (times > end))
        statuses[(statuses == "failed") & (times == end)] = "hold"
    if (statuses != "").any():
        found.texts["phase"] = np.where(
            statuses == "", found.text("phase"), statuses.astype(object)
        )


def _add_extra(table: TableReading, found: Columns, use: Use) -> None:
    column = use.column
    name, unit = name_and_unit(column.text_of(column.header).removeprefix(EXTRA_MARK))
    extra = Extra(column.texts, use.unit or unit)
    if column.form in ("number", "empty") and 2 * column.forms["text"] <= len(column.sample):
        with suppress(InputError):
            extra = Extra(parsed_numbers(table, use, NUMBER, ""), extra.unit)
    if column.sample and isinstance(column.sample[0], Percent) and not extra.is_text:
        extra = Extra(100 * extra.values, "%")
    found.extras[f"{name} {column.position + 1}" if name in found.extras else name] = extra


def apply(table: TableReading) -> Columns:
    """The table's specimens."""
    found = measurements(table)
    if table.statuses is not None:
        _apply_statuses(table, found, table.statuses.copy())
    for use in table.uses:
        if use.role == "extra":
            _add_extra(table, found, use)
    label = np.full(len(table.lines), table.label, dtype=object)
    if table.label and "group" in found:
        found.extras.setdefault("table", Extra(label))
    elif table.label:
        found.texts["group"], found.origins["group"] = label, "each table's title"
    return found if table.left_out is None else found.select(~table.left_out)
