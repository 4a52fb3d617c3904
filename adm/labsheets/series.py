"""Reads a load history or a trace: one table, in which every row needs a time and a load."""

import unicodedata
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from adm._core.arrays import Floats
from adm.data.io import dates, numerals
from adm.data.io.applying import moments_of, numbers_of
from adm.data.io.columns import Columns, name_and_unit
from adm.data.io.formats.cells import Cell
from adm.data.io.formats.grid import HEAD, Sheet
from adm.data.io.places import describe_lines
from adm.data.io.questions import hint
from adm.data.io.reading import Reading, Use, entry_for
from adm.data.io.spellings import bare_unit, shown_unit, suits
from adm.errors import InputError
from adm.labsheets.tables.column import SheetColumn
from adm.labsheets.tables.layout import (
    Block,
    find_blocks,
    heading_of,
    no_header,
    require_options_used,
)
from adm.labsheets.tables.table import SheetTable, make_table
from adm.units import TIME, Kind

_IN_A_SERIES = {
    **dict.fromkeys(("time", "duration"), "time"),
    **dict.fromkeys(("stress", "strength", "hold_stress"), "stress"),
    **dict.fromkeys(("force", "load", "hold_force"), "force"),
}


def _column_for(table: SheetTable, name: str, kind: Kind) -> SheetColumn | None:
    claims = [c for c in table.columns if _IN_A_SERIES.get(c.role) == name and c.sample]
    rivals = [column for column in claims if suits(column.unit, kind)] or claims
    rivals = [column for column in rivals if not column.heading.qualifier] or rivals
    if len(rivals) > 1:
        raise table.error(
            f"both {rivals[0].header!r} and {rivals[1].header!r} could be {name}. Set one aside, "
            "as "
            f"with {hint(columns={rivals[1].header: 'extra'})}."
        )
    return next(iter(rivals), None)


def plain_header(rows: Sequence[Sequence[Cell]]) -> int | None:
    """The place of the first row of words that stands over readings, whatever the words are."""
    for at, (row, below) in enumerate(pairwise(rows[:HEAD])):
        are_words = [isinstance(cell, str) and not is_reading(cell) for cell in row if cell != ""]
        if len(are_words) < 2 or not all(are_words):
            continue
        # A record may begin with days on which nobody measured.
        first_rows = rows[at + 1 : HEAD] if any(map(is_reading, below[:1])) else [below]
        if any(sum(map(is_reading, each)) > 1 for each in first_rows):
            return at
    return None


def _plain_block(sheet: Sheet, options: Reading) -> Block:
    if (at := plain_header(sheet.rows)) is None:
        raise no_header(sheet)
    headings = [heading_of(str(cell), "", options, sheet.source) for cell in sheet.rows[at]]
    return Block(range(at), range(at, at + 1), range(at + 1, len(sheet.rows)), headings)


def is_reading(cell: Cell) -> bool:
    """Whether a cell is a number or a date."""
    return numerals.is_number(cell) or bool(dates.ANY_DATE.match(str(cell)))


def series_table(sheet: Sheet, options: Reading) -> tuple[SheetTable, Columns]:
    """The sheet's one table, and empty columns with its lines and notes."""
    blocks = find_blocks(sheet, options, first_only=True)
    above, header, body, headings = blocks[0] if blocks else _plain_block(sheet, options)
    require_options_used(options, [heading.text for heading in headings], sheet.source)
    rows = sheet.rows[body.start :], sheet.lines[body.start :]
    table = make_table(
        sheet, options, dict(enumerate(headings)), sheet.rows[header.start : header.stop], rows
    )
    if not len(table):
        raise InputError(f"{sheet.source} has a header but no rows of data.")
    found = Columns(sheet.source, table.lines, notes=list(sheet.notes), row_word=sheet.row_word)
    if above:
        lines = sheet.lines[: above.stop]
        found.notes.append(describe_lines("above the header", lines, sheet.row_word))
    found.notes += table.notes
    return table, found


def dated_times(table: SheetTable, days: SheetColumn | None = None) -> Floats | None:
    """The seconds since some day, if a column holds dates. One of times of day beside it adds."""
    days = days or next((column for column in table.columns if column.content == "date"), None)
    if days is None:
        return None
    if (day_first := dates.day_comes_first(days.cells, f"{days.header} {days.unit}")) is None:
        raise table.error(
            f"in {days.sample[0]!r:.30}, does the day or the month come first? Say so as in "
            f"{hint(units={days.header: 'd/m/y'})}."
        )
    clocks = (
        c for c in table.columns if c.content == "clock" and abs(c.position - days.position) == 1
    )
    reading = replace(table.reading(), day_first=day_first)
    moments = []
    for column in (days, *clocks):
        table.use(column, "start")
        moments.append(moments_of(reading, table.uses[-1]))
    return moments[0] + np.nan_to_num(np.sum(moments[1:], axis=0))


def unit_of(column: SheetColumn, table: SheetTable) -> str:
    """That of a column that has no role: from the options, the header or the cells."""
    entry = entry_for(column.header, table.options.units)
    if entry:
        return bare_unit(str(table.options.units[entry]))
    return bare_unit(column.unit or name_and_unit(unicodedata.normalize("NFKC", column.header))[1])


def plain_numbers(table: SheetTable, column: SheetColumn) -> Floats:
    """A column's numbers as they stand, with NaN for a blank."""
    return numbers_of(table.reading(), Use(column, "count"))


def read_record(
    sheet: Sheet, options: Reading, fits: Callable[[str], bool], wanted: str
) -> tuple[Columns, bool]:
    """The "time" and the one "reading" whose unit `fits`; and whether the times are dates.

    A row with no reading is left out, as a day on which nobody measured.
    """
    table, found = series_table(sheet, options)
    times = dated = dated_times(table)
    if times is None:
        if not (clock := _column_for(table, "time", TIME)):
            raise table.error(
                "it needs a column of dates in figures, such as 2020-01-31, or of time with its "
                "unit."
            )
        table.use(clock, "time")
        times = table.numbers(clock, "time")
    left = [
        c for c in table.columns if c not in table.used("time", "start") and c.content == "number"
    ]
    left = [
        c
        for c in left
        if fits(unit_of(c, table)) and not (c.is_asked_for and c.role in ("", "extra"))
    ]
    left = [column for column in left if column.is_asked_for] or left
    if len(left) != 1:
        if not left:
            raise table.error(f"no column holds {wanted}. Check the units in its headers.")
        raise table.error(
            f"both {left[0].header!r} and {left[1].header!r} could be {wanted}. Set one aside, as "
            f"with {hint(columns={left[1].header: 'extra'})}."
        )
    readings = plain_numbers(table, left[0])
    found.numbers, found.units["reading"] = (
        {"time": times, "reading": readings},
        unit_of(left[0], table),
    )
    found.refuse(np.isnan(times) & np.isfinite(readings), "its time is blank. Mend the row.")
    found.refuse(
        readings < 0,
        f"{left[0].header!r} is negative. If that marks a missing reading, leave it blank.",
    )
    if (blank := ~np.isfinite(readings)).any():
        found.notes.append(
            describe_lines("no reading", table.lines[blank].tolist(), sheet.row_word)
        )
    found = found.select(~blank)
    found.refuse(
        np.diff(found.numbers["time"], prepend=-np.inf) < 0,
        "its time is earlier than the one before. Put the rows in order of time.",
    )
    return found, dated is not None


def read_series(sheet: Sheet, roles: Mapping[str, Kind], options: Reading) -> Columns:
    """The time, and those other `roles` that the sheet has."""
    table, found = series_table(sheet, options)
    for name, kind in roles.items():
        if column := _column_for(table, name, kind):
            table.use(column, name)
            numbers = found.numbers[name] = table.numbers(column, name)
            found.units[name] = shown_unit(column.unit, kind)
            found.refuse(~np.isfinite(numbers), f"its {name} is blank or infinite. Mend the row.")
    if ignored := [
        c.header for c in table.columns if c.heading.text and c not in table.used(*roles)
    ]:
        found.notes.append(f"Ignored the column(s) {', '.join(ignored)[:200]}.")
    if "time" not in found or len(found.numbers) < 2:
        wanted = " or ".join(name for name in roles if name != "time")
        raise InputError(
            f"{sheet.source} needs a column of time and one of {wanted}, with their units."
        )
    return found


def has_only_dates(sheet: Sheet, options: Reading) -> bool:
    """Whether dates are the table's only measure of time."""
    table, _ = series_table(sheet, options)
    clocks = [c for c in table.claims("time", "duration") if c.content == "number"]
    return not clocks and any(column.content == "date" for column in table.columns)
