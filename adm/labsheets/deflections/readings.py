"""Each specimen's readings from a table of deflections, as they stand on the sheet."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from adm._core.arrays import Floats, Integers
from adm.data.io import numerals
from adm.data.io.applying import numbers_of, parsed_numbers
from adm.data.io.formats.cells import Cell
from adm.data.io.formats.grid import Sheet
from adm.data.io.places import describe_lines
from adm.data.io.questions import hint, unanswered
from adm.data.io.reading import Reading, Use
from adm.data.io.spellings import bare_unit, folded, size_of, suits
from adm.errors import InputError
from adm.labsheets.deflections import layout as layouts
from adm.labsheets.deflections.layout import ACROSS, DEFLECTION, DEFLECTION_WORDS, LONG, Layout
from adm.labsheets.series import dated_times
from adm.labsheets.tables.column import SheetColumn, column_of
from adm.labsheets.tables.layout import require_options_used
from adm.labsheets.tables.table import SheetTable, make_table
from adm.labsheets.words.facts import row_text
from adm.labsheets.words.headers import Heading
from adm.labsheets.words.statuses import status_in
from adm.units import LENGTH, NUMBER, TIME

RELATIVE = re.compile(r"\b(relati\w+|fractional|normali[sz]ed)\b")
GAUGE = re.compile(r"\b(dial|gauge|messuhr|readings?)\b")


@dataclass(frozen=True, eq=False)
class Series:
    """One specimen's readings, with the line of each. The times are in seconds."""

    name: str
    times: Floats
    values: Floats
    lines: Integers
    labels: Mapping[str, str] = field(default_factory=dict)  # what other columns say of it

    def __getitem__(self, rows: object) -> "Series":
        chosen = np.arange(len(self.times))[rows]  # type: ignore[call-overload]
        return replace(
            self, times=self.times[chosen], values=self.values[chosen], lines=self.lines[chosen]
        )


class SheetReadings(NamedTuple):
    """What a sheet holds. Dated times count from some day, and not from the loading."""

    series: list[Series]
    unit: str  # of the values; "" if the sheet gives none
    is_dated: bool
    title: str  # the header of the values, or what stands over them
    notes: list[str]


def _unit_of(column: SheetColumn, usual: str) -> str:
    return column.heading.unit or column.unit_in_cells or usual


def _stated_unit(table: SheetTable, title: str) -> str:
    """The unit that the options, or else the lines above the header, give to all the values."""
    if given := table.options.units.get("deflection"):
        return bare_unit(str(given))
    bracketed = map(bare_unit, re.findall(r"[(\[]([^()\[\]]*)[)\]]", title))
    return next((unit for unit in bracketed if suits(unit, LENGTH)), "")


def _values(table: SheetTable, columns: list[SheetColumn], usual: str) -> tuple[list[Floats], str]:
    """The columns' numbers in the first one's unit. A word such as "broke" is a blank."""
    units = [_unit_of(column, usual) for column in columns]
    sizes = [size_of(unit, LENGTH) if unit else None for unit in units]
    if len(set(units)) > 1 and not all(sizes):
        odd = next(c for c, unit in zip(columns, units, strict=True) if unit != units[0])
        raise table.error(
            f"{columns[0].header!r} and {odd.header!r} have mixed units, or one has none. Give "
            "every column of readings the same unit."
        )
    found, seen = [], set(units)
    for column, unit in zip(columns, units, strict=True):
        texts = {c for c in column.cells if isinstance(c, str) and not numerals.is_number(c)}
        ended: dict[Cell, Cell] = {text: "" for text in texts if status_in(text) == "failed"}
        seen |= {numerals.unit_in(text) for text in texts if numerals.is_value(text)}
        use, reading = Use(column, DEFLECTION, values=ended), table.reading()
        if sizes[0]:
            found.append(parsed_numbers(reading, use, LENGTH, unit) / sizes[0])
        else:
            found.append(parsed_numbers(reading, use, NUMBER, ""))
        table.refuse(np.isinf(found[-1]), f"{column.header!r} is infinite. Mend the cell.")
    if len(seen - {""}) > 1:
        table.notes.append(
            f"The readings have mixed units ({', '.join(sorted(seen - {''}))}). All were "
            f"converted to {units[0]}."
        )
    return found, units[0]


def _elapsed(table: SheetTable, columns: list[SheetColumn]) -> Floats:
    """From the column with the finest unit, if the same times stand in several."""
    if len({column.header for column in columns}) < len(columns):
        raise table.error(
            "it has a column of times for each specimen. Put the readings one under another, in "
            "the columns specimen, time and deflection."
        )
    finest = min(columns, key=lambda column: size_of(column.unit, TIME) or np.inf)
    initial = (c for c in set(finest.cells) if layouts.INITIAL.fullmatch(folded(str(c))))
    use = Use(finest, "time", finest.heading.unit, dict.fromkeys(initial, "1 min"))
    return numbers_of(table.reading(), use)


def _dated(table: SheetTable, days: list[SheetColumn]) -> tuple[Floats, bool]:
    """A second column of dates is that of the loading, and turns them into elapsed times."""
    read_on = max(days, key=lambda column: len(set(column.cells)))
    moments = dated_times(table, read_on)
    assert moments is not None
    loaded_on = [c for c in table.claims("time") if c.content == "date" and c is not read_on]
    starts = dated_times(table, loaded_on[0]) if loaded_on else None
    return (moments, True) if starts is None else (moments - starts, False)


def _times(table: SheetTable) -> tuple[Floats, bool]:
    """Elapsed times if there are any, and else dates; and whether they are dates."""
    columns = [column for column in table.claims("time") if len(set(column.cells)) > 1]
    columns = [c for c in columns if c.is_asked_for] or columns or table.claims("time")
    days = [c for c in columns if c.content == "date" or folded(c.header) in ("date", "datum")]
    elapsed = [c for c in columns if c not in days and not (days and c.content == "clock")]
    return (_elapsed(table, elapsed), False) if elapsed else _dated(table, days)


def _column_of_values(table: SheetTable) -> SheetColumn:
    named = [column for column in table.claims(DEFLECTION) if column.form == "number"]
    lengths = [c for c in table.claims("") if suits(c.unit, LENGTH) and c.varies]
    rivals = [c for c in named if c.is_asked_for] or named or lengths
    rivals = [c for c in rivals if not RELATIVE.search(folded(c.header))] or rivals
    rivals = [c for c in rivals if not GAUGE.search(folded(c.header))] or rivals
    if len(rivals) != 1:
        header = rivals[0].header if rivals else "HEADER"
        raise table.error(
            f"{len(rivals)} of its columns could be the deflection. Name the right one, as in "
            f"{hint(columns={header: 'deflection'})}."
        )
    return rivals[0]


def _in_one_unit(table: SheetTable, values: Floats, unit: str) -> tuple[Floats, str]:
    """A column may give each row's unit."""
    names = ("unit", "units", "einheit", "unite")
    column = next((c for c in table.columns if folded(c.header) in names), None)
    if column is None:
        return values, unit
    units = [bare_unit(text) or unit for text in column.texts]
    if len(set(units)) > 1:
        sizes = np.array([size_of(each, LENGTH) or np.nan for each in units])
        table.refuse(np.isnan(sizes), "the units are mixed, and its own is no length. Mend it.")
        table.notes.append(f"The readings have mixed units. All were converted to {units[0]}.")
        values = values * sizes / sizes[0]
    return values, units[0]


def _long(table: SheetTable, title: str) -> SheetReadings:
    column, named = _column_of_values(table), table.claims("specimen")[0]
    table.use(named, "specimen")
    times, is_dated = _times(table)
    (values,), unit = _values(table, [column], _stated_unit(table, title))
    values, unit = _in_one_unit(table, values, unit)
    table.refuse(~named.filled & np.isfinite(values), "it names no specimen. Fill in the name.")
    rows: dict[str, list[int]] = {}
    for row, name in enumerate(named.texts):
        if name:
            rows.setdefault(name, []).append(row)
    others = [c for c in table.claims("", "extra") if c is not column and c.heading.text]
    constant = [c for c in others if all(len(set(c.texts[own])) == 1 for own in rows.values())]
    series = []
    for name, own in rows.items():
        labels = {each.header: each.texts[own[0]] for each in constant}
        series.append(Series(name, times[own], values[own], table.lines[own], labels))
    if ignored := [c.header for c in others if c not in constant]:
        table.notes.append(f"Ignored the column(s) {', '.join(ignored)[:200]}.")
    return SheetReadings(series, unit, is_dated, column.header, table.notes)


def _specimen_in(heading: Heading) -> str:
    """The name in a header such as "L01 deflection (mm)"."""
    words = re.split(r"([\s_,:]+)", heading.name if heading.unit else heading.text)
    own = "".join(word for word in words if not DEFLECTION_WORDS.fullmatch(folded(word)))
    return own.strip(" _,:-") or heading.name


def _wide(table: SheetTable, title: str) -> SheetReadings:
    times, is_dated = _times(table)
    columns = [c for c in table.columns if layouts.is_of_a_specimen(c.heading)]
    columns = [column for column in columns if column.form in ("number", "empty")]
    names = [_specimen_in(column.heading) for column in columns]
    if twice := [name for name in names if names.count(name) > 1]:
        raise table.error(f"two columns are headed {twice[0]!r}. Give each specimen its own name.")
    values, unit = _values(table, columns, _stated_unit(table, title))
    if ignored := [c.header for c in table.claims("", "extra") if c not in columns and c.sample]:
        table.notes.append(f"Ignored the column(s) {', '.join(ignored)[:200]}.")
    series = [Series(n, times, v, table.lines) for n, v in zip(names, values, strict=True)]
    return SheetReadings(series, unit, is_dated, f"{title} {columns[0].header}", table.notes)


def _times_across(table: SheetTable, columns: list[SheetColumn], title: str) -> tuple[Floats, bool]:
    stated = [bare_unit(text) for text in re.findall(r"[(\[]([^()\[\]]*)[)\]]", title)]
    unit = table.options.units.get("time") or next((u for u in stated if suits(u, TIME)), "")
    cells: list[Cell] = [layouts.time_in(column.header) for column in columns]
    headers = column_of(Heading("time", "time", unit, "time"), cells)
    lines = np.full(len(cells), table.lines[0] - 1)
    row = SheetTable(table.sheet, table.options, [headers], lines)
    if not unit and any(map(numerals.is_number, cells)):
        raise table.error(
            f"the times in its header have no unit. Give it, as in {hint(units={'time': 'days'})}."
        )
    return _times(row)


def _across(table: SheetTable, title: str) -> SheetReadings:
    named = table.column("specimen") or table.columns[0]
    table.use(named, "specimen")
    columns = [c for c in table.columns if c is not named and layouts.time_in(c.header)]
    times, is_dated = _times_across(table, columns, f"{title} {named.header}")
    for j, column in enumerate(columns):  # the unit in "30 days" is not that of the readings
        unit = "" if suits(column.heading.unit, TIME) else column.heading.unit
        heading = column.heading._replace(unit=unit, role=DEFLECTION)
        columns[j] = column_of(heading, column.cells, column.position)
    table.columns += columns  # so that their decimal marks count
    values, unit = _values(table, columns, _stated_unit(table, title))
    names = named.texts.tolist()
    unfit = np.array([not name or names.count(name) > 1 for name in names])
    table.refuse(unfit, "its specimen has no name, or has two rows. Give each specimen one row.")
    series = [
        Series(name, times, own, np.full(len(times), line))
        for name, own, line in zip(names, np.transpose(values), table.lines, strict=True)
    ]
    return SheetReadings(series, unit, is_dated, f"{title} {columns[0].header}", table.notes)


def readings_on(sheet: Sheet, layout: Layout, options: Reading) -> SheetReadings:
    """The readings, less the blank ones. A reading with no time is refused."""
    start, end = layout.header.start, layout.header.stop
    by_header = {k: unit for k, unit in options.units.items() if k not in layouts.ROLES}
    headers = [heading.text for heading in layout.headings]
    require_options_used(replace(options, units=by_header), headers, sheet.source)
    headings = layout.headings
    if layout.form == layouts.WIDE:
        is_own = map(layouts.is_of_a_specimen, headings)
        headings = [
            heading._replace(role=DEFLECTION) if own else heading
            for heading, own in zip(headings, is_own, strict=True)
        ]
    body = sheet.rows[end:], sheet.lines[end:]
    table = make_table(sheet, options, dict(enumerate(headings)), sheet.rows[start:end], body)
    if table.questions:
        raise unanswered(table.questions)
    if not len(table):
        raise InputError(f"{sheet.source} has a header but no readings.")
    if start:
        table.notes.insert(
            0, describe_lines("above the header", sheet.lines[:start], sheet.row_word)
        )
    title = " ".join(map(row_text, sheet.rows[:start]))
    found = {LONG: _long, ACROSS: _across}.get(layout.form, _wide)(table, title)
    series = [each[np.isfinite(each.values)] for each in found.series]
    for each in series:
        if (untimed := ~np.isfinite(each.times)).any():
            raise InputError(
                f"{sheet.source}, {sheet.row_word} {each.lines[untimed][0]}: the reading of "
                f"{each.name} has no time. Fill it in."
            )
    return found._replace(
        series=[s for s in series if len(s.times)], notes=sheet.notes + found.notes
    )
