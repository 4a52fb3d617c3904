"""Reads each specimen's life, from a duration or from the dates on which it began and ended."""

import numpy as np

from adm._core.arrays import Floats
from adm.data.io import dates, numerals
from adm.data.io.formats.cells import DAY, Cell
from adm.data.io.options import column_option, unit_option
from adm.data.io.specimens.marks import BEFORE, StatusColumn, split_marks
from adm.data.io.tables.column import Column
from adm.data.io.tables.table import SheetTable
from adm.data.io.words.headers import concepts_in, kind_of
from adm.data.io.words.statuses import status_in
from adm.errors import InputError
from adm.units import TIME

MOST_COMPARED = 20_000  # rows whose dates are read only to check their lives


def _moments(table: SheetTable, column: Column, cells: list[Cell], day_first: bool) -> Floats:
    if column.content == "number":  # a meter's readings, or a spreadsheet's days since 1900
        return table.numbers(column, TIME, column.unit or "d", cells)
    seconds = np.full(len(table), np.nan)
    for row, cell in enumerate(cells):
        if numerals.is_blank(cell):
            continue
        try:
            if column.content == "clock":
                seconds[row] = dates.time_of_day(str(cell))
            else:
                seconds[row] = dates.moment(str(cell), day_first)
        except ValueError:
            what = "time of day" if column.content == "clock" else "date"
            raise InputError(
                f"{table.found.place(row)}, column {column.header!r}: {cell!r:.40} is not a "
                f"{what}. Mend the cell."
            ) from None
    return seconds


def _start_in_title(table: SheetTable) -> Column | None:
    for text in (*table.titles, *table.remarks.values()):
        date = dates.ANY_DATE.search(text)
        if date and "start" in concepts_in(text[: date.start()]):
            heading = table.columns[0].heading._replace(text=text, name=text, unit="", role="start")
            return Column(heading, [text[date.start() :]] * len(table), -1, "start")
    return None


def _from_dates(table: SheetTable) -> tuple[Floats, list[StatusColumn]] | None:
    """The time from each start to each end, and what the columns of ends say."""
    starts = table.claims("start") or list(filter(None, [_start_in_title(table)]))
    ends = sorted(table.claims("end"), key=lambda c: not c.heading.mentions("failure"))
    ends = [c for c in ends if not c.heading.mentions("planned") or c.heading.mentions("end")]
    if not starts or not ends:
        return None
    days = [column for column in (*starts, *ends) if column.content != "clock"]
    every_cell = [cell for column in days for cell in column.cells]
    day_first = dates.day_comes_first(every_cell, " ".join(c.header + " " + c.unit for c in days))
    if day_first is None:
        raise table.question(
            f"in a date such as {days[0].sample[0]!r:.30}, does the day or the month come first? "
            f"Give {unit_option(days[0].header, 'd/m/y')}, or m/d/y."
        )
    start_days, end_days = ([c for c in side if c in days] for side in (starts, ends))
    if len(start_days) > 1:
        raise table.rivalry(start_days[0], start_days[1], "the start")
    if bool(start_days) != bool(end_days):
        return None
    began = sum(_moments(table, column, column.cells, day_first) for column in starts)
    ended = np.full(len(table), np.nan)
    said = []
    for column in end_days or ends[:1]:
        cells, marks = split_marks(table, column)
        moments = _moments(table, column, cells, day_first)
        is_of_failure = column.heading.mentions("failure") and not column.heading.mentions("end")
        if column is not ends[0] and ends[0].heading.mentions("failure") and not is_of_failure:
            marks.statuses[np.isnan(ended) & np.isfinite(moments)] = "survived"
        ended = np.where(np.isnan(ended), moments, ended)
        said.append(marks)
    for column in (c for c in ends if end_days and c not in days):
        ended += np.nan_to_num(_moments(table, column, split_marks(table, column)[0], day_first))
    table.found.refuse(np.isfinite(ended) & np.isnan(began), "it has no start. Fill it in.")
    table.found.refuse(ended < began, "it ended before it started. Mend its dates.")
    for column in (*starts, *ends):
        table.credit("start" if column in starts else "end", column)
    table.ended_last = ended == np.nanmax(ended, initial=0)
    return ended - began, said


def _use_dates(table: SheetTable, lives: Floats) -> None:
    found = table.found
    found.numbers["time"] = lives
    is_long = np.nanmax(lives, initial=0) > DAY
    found.units["time"], found.origins["time"] = "h" if is_long else "s", "end less start"
    if is_long and not np.nansum(lives % DAY):
        table.note("The dates have no time of day, so each life is known only to about a day.")
        same_day = lives == 0
        if same_day.any():
            found.numbers["time_max"] = np.where(same_day, DAY, np.nan)
            lives[same_day] = np.nan


def _fill_from_others(table: SheetTable, lives: Floats, marks: StatusColumn) -> None:
    """A survivor's time may stand in a column of its own, such as "Run-out" or "Time on test"."""
    for other in table.claims("rival", "hold_time", ""):
        if other.is_asked_for or other.has_own_name or kind_of(other.unit) is not TIME:
            continue
        if other.content != "number" or not np.isnan(lives).any():
            continue
        try:
            times = table.numbers(other, TIME, other.heading.unit)
        except InputError:
            continue
        both, only = np.isfinite(lives) & np.isfinite(times), np.isnan(lives) & np.isfinite(times)
        is_of_survivors = status_in(other.header) == "survived" or "censor" in other.header.lower()
        if is_of_survivors and not both.any():
            marks.statuses[only] = "survived"
        elif other.role != "rival" or not np.allclose(lives[both], times[both], 0.02):
            continue
        lives[only] = times[only]
        table.credit("time", other)
        other.role = other.role if other.role == "hold_time" else "time"


def _compare_with_dates(table: SheetTable, lives: Floats) -> None:
    """The dates beside a column of lives must agree with it."""
    origins = dict(table.found.origins)
    try:
        dated = _from_dates(table) if len(table) <= MOST_COMPARED else None
    except InputError:
        dated = None  # they are not needed
    table.found.origins = origins
    if dated and np.mean(np.abs(dated[0] - lives) > DAY + 0.05 * lives) > 0.5:
        column = table.claims("end")[0]
        table.doubt(
            "most times differ from those between the dates.",
            f"Check their unit. If the dates are of something else, give {column.option('extra')}.",
        )


def read_times(table: SheetTable) -> list[StatusColumn]:
    """Put the times into `found`, and return what their cells say of survivors."""
    found = table.found
    said = []
    for name in ("time_min", "time_max", "hold_time"):
        if column := table.column(name):
            table.read(column, name)
    if column := table.column("time"):
        cells, marks = split_marks(table, column)
        lives = table.read(column, "time", cells)
        _fill_from_others(table, lives, marks)
        if (before := marks.statuses == BEFORE).any():
            found.numbers["time_max"] = np.where(before, lives, found.number("time_max"))
            lives[before], marks.statuses[before] = np.nan, ""
        said.append(marks)
    is_needed = not table.claims("strength", "force", "time_max") or table.claims("hold_stress")
    has_blanks = "time" not in found or np.isnan(found.numbers["time"]).any()
    if "time" in found and table.claims("end") and table.claims("start"):
        _compare_with_dates(table, found.numbers["time"])
    if is_needed and has_blanks and (dated := _from_dates(table)):
        if "time" in found:
            np.copyto(found.numbers["time"], dated[0], where=np.isnan(found.numbers["time"]))
        else:
            _use_dates(table, dated[0])
        return said + dated[1]
    if is_needed and "time" not in found and (end := table.column("end")):
        others = (c.header for c in table.claims("") if c.content == "date")
        raise table.question(
            f"{end.header!r} needs the date on which each test began. Add a column 'Start date', "
            f"or name it as in {column_option(next(others, 'HEADER'), 'start')}."
        )
    for column in table.claims("start", "end"):
        column.role = ""
    return said
