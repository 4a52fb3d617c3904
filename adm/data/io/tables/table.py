"""One table of a sheet, and its columns as numbers in base units."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from adm import units
from adm._core.arrays import Flags, Floats
from adm.arguments import one_of
from adm.data.io import numerals
from adm.data.io.columns import Columns
from adm.data.io.formats.cells import Cell, Duration, Row, TimeOfDay
from adm.data.io.formats.grid import Sheet
from adm.data.io.options import TableOptions, choice_option
from adm.data.io.tables.body import (
    COMMENT_OR_NAME,
    STATISTIC_OR_NAME,
    TEXT_ONLY,
    describe_lines,
    listed_lines,
    split_body,
)
from adm.data.io.tables.column import Column
from adm.data.io.tables.layout import heading_of
from adm.data.io.words.facts import Fact, row_text
from adm.data.io.words.headers import Heading, clock_format, suits
from adm.errors import InputError
from adm.units import NUMBER, Kind


@dataclass
class SheetTable:
    """Rows of data under one header. `found` gathers what is read from them."""

    sheet: Sheet
    options: TableOptions
    columns: list[Column]
    found: Columns
    remarks: dict[int, str] = field(default_factory=dict)  # rows of prose, by line
    titles: list[str] = field(default_factory=list)  # the lines that are said of it alone
    cover: list[str] = field(default_factory=list)  # the lines of sheets that hold no table
    label: str = ""  # what sets it apart from the file's other tables
    facts: dict[str, list[Fact]] = field(default_factory=dict)  # by role
    is_tidy: bool = False  # whether it is headed in adm's own words
    ended_last: Flags | None = None  # the rows with the latest date of an end

    def __len__(self) -> int:
        return len(self.found.lines)

    def claims(self, *roles: str) -> list[Column]:
        """The columns that have one of these roles."""
        return [column for column in self.columns if column.role in roles]

    def column(self, *roles: str) -> Column | None:
        """The first of them."""
        return next(iter(self.claims(*roles)), None)

    @cached_property
    def marks(self) -> set[str]:
        """The decimal marks that its measurements show."""
        if self.options.decimal:
            return {one_of(self.options.decimal, ".,", "decimal")}
        return set().union(*(column.marks for column in self.columns if column.heading.kind))

    def numbers(
        self, column: Column, kind: Kind, unit: str, cells: Sequence[Cell] | None = None
    ) -> Floats:
        """A column, or these `cells` in its place, with NaN for a blank."""
        is_own = cells is None or cells is column.cells
        cells = column.cells if cells is None else cells
        own = column.marks if is_own else numerals.decimal_marks(cells)
        strict = bool(self.options.decimal)
        mark = numerals.mark_for(cells, set() if strict else own, self.marks, self.sheet.delimiter)
        if column.content == "clock" and any(isinstance(c, Duration) for c in column.sample):
            # In a format such as h:mm, only the lives of a day or more show that all are durations.
            cells = [
                Duration.of(c.seconds) if isinstance(c, TimeOfDay) and not unit else c
                for c in cells
            ]
        reader = numerals.ColumnReader(kind, unit, mark, strict)
        return reader.read(cells, self.found.place, column.header)

    def measure(self, column: Column, name: str, cells: Sequence[Cell] | None = None) -> Floats:
        """A column of measurements in base units. Messages call it by this `name`."""
        kind = column.kind or NUMBER
        unit = "" if kind is NUMBER else column.unit
        if re.search(r"(?<![^\W\d])[x×*] ?10(00|\^|[3-6]\b)", column.heading.name):
            raise self.question(
                f"{column.header!r} is scaled by a power of ten. Write its values in full, or give "
                f"{column.option('extra')}."
            )
        is_timed = kind is units.TIME and column.content == "clock"
        if not suits(unit, kind) and not is_timed and column.content not in ("text", "empty"):
            fault = f"{unit!r:.40} is not a unit of {kind.name}" if unit else "it has no unit"
            entry = name if column.heading.role == name else column.header
            raise InputError(
                f"{self.found.source}, column {column.header!r}: {fault}. Head it '{name} "
                f"({kind.example})', or give --unit '{entry}={kind.example}' (in Python, "
                f"units={{{entry!r}: {kind.example!r}}})."
            )
        return self.numbers(column, kind, column.heading.unit if unit else "", cells)

    def read(self, column: Column, name: str, cells: Sequence[Cell] | None = None) -> Floats:
        """Put a column of measurements into `found`, under this name."""
        kind, unit = column.kind or NUMBER, column.unit
        self.found.numbers[name] = self.measure(column, name, cells)
        is_plain = kind is not NUMBER and not clock_format(unit) and suits(unit, kind)
        self.found.units[name] = units.tidy(unit) if is_plain else kind.base
        self.credit(name, column)
        return self.found.numbers[name]

    def credit(self, name: str, column: Column) -> None:
        """Record that this column gave, or helped to give, that part of the data."""
        earlier = self.found.origins.get(name)
        origin = f"column {column.header!r}"
        self.found.origins[name] = f"{earlier} and {origin}" if earlier else origin

    def where(self, rows: Flags) -> str:
        """Such as "lines 3, 4, 9"."""
        return listed_lines(self.found.lines[rows].tolist(), self.found.row_word)

    def note(self, text: str) -> None:
        """Record what was assumed or left out."""
        self.found.notes.append(text)

    def question(self, text: str) -> InputError:
        """The error that asks this of the user."""
        return InputError(f"{self.found.source}: {text}")

    def doubt(self, finding: str, remedy: str) -> None:
        """Ask about a finding. A table in adm's own words means what it says, and gets a note."""
        if not self.is_tidy:
            raise self.question(f"{finding} {remedy}")
        self.note(finding[0].upper() + finding[1:])

    def rivalry(self, first: Column, second: Column, role: str) -> InputError:
        """The question to ask when two columns claim one role."""
        return self.question(
            f"both {first.header!r} and {second.header!r} could be {role}. Set one aside, with "
            f"{second.option('extra')}."
        )

    def part(self, rows: slice) -> "SheetTable":
        """Some of the rows, with no notes."""
        columns = [Column(c.heading, c.cells[rows], c.position, c.role) for c in self.columns]
        found = Columns(self.found.source, self.found.lines[rows], row_word=self.found.row_word)
        return SheetTable(self.sheet, self.options, columns, found)


def _require_alignment(sheet: Sheet, width: int, rows: list[Row], found: Columns) -> None:
    lengths = np.array(list(map(len, rows)))
    if sheet.delimiter in (" ", "  "):
        found.refuse(
            lengths != width, "it has more or fewer cells than the header. Write NA in blank cells."
        )
    elif sheet.delimiter:
        spilled = lengths > width
        for index in np.flatnonzero(spilled):
            row = rows[index]
            last = row[width] != "" and numerals.looks_numeric(row[-1])
            spilled[index] = last or numerals.looks_numeric(row[width])
        found.refuse(
            spilled,
            "it has more cells than the header. If its numbers or names hold the separator, put "
            "them in quotes or save the file with semicolons.",
        )


def _hidden(sheet: Sheet, options: TableOptions, lines: list[int]) -> list[int]:
    """Those of these lines that are hidden, and are to be left out."""
    hidden = sorted(sheet.hidden_lines.intersection(lines))
    if hidden and options.hidden_rows is None:
        raise InputError(
            f"{sheet.source}: the data include hidden or filtered {listed_lines(hidden, 'row')}. "
            f"Do those specimens count? Give {choice_option('hidden_rows')}."
        )
    return hidden if options.hidden_rows == "drop" else []


def make_table(
    sheet: Sheet,
    options: TableOptions,
    headings: Mapping[int, Heading],
    header: list[Row],
    body: tuple[list[Row], list[int]],
) -> SheetTable:
    """The table of these rows and lines, which may turn out to hold no data.

    `headings` has one entry for each cell of a row, by its position on the sheet.
    """
    rows, lines = body
    reasons = split_body(rows, header, list(headings.values()))
    if sheet.hidden_lines:
        data_lines = [line for index, line in enumerate(lines) if index not in reasons]
        dropped = set(_hidden(sheet, options, data_lines))
        reasons |= {i: "hidden, as asked" for i, line in enumerate(lines) if line in dropped}
    left_out: dict[str, list[int]] = {}
    for index, reason in reasons.items():
        if reason in (COMMENT_OR_NAME, STATISTIC_OR_NAME):
            place = f"{sheet.source}, {sheet.row_word} {lines[index]}"
            raise InputError(f"{place}: {row_text(rows[index])!r:.40} {reason}")
        left_out.setdefault(reason, []).append(lines[index])
    remarks = {lines[i]: row_text(rows[i]) for i, why in reasons.items() if why == TEXT_ONLY}
    if reasons:
        rows = [row for index, row in enumerate(rows) if index not in reasons]
        lines = [line for index, line in enumerate(lines) if index not in reasons]
    found = Columns(sheet.source, np.array(lines, dtype=np.int64), row_word=sheet.row_word)
    found.notes = [describe_lines(why, where, sheet.row_word) for why, where in left_out.items()]
    _require_alignment(sheet, len(headings), rows, found)
    placed = list(headings.items())
    for beyond in range(max(map(len, rows), default=0) - len(placed)):
        placed.append((max(headings) + beyond + 1, Heading("", "")))
    # One pass along the rows is much quicker than one for each column.
    width = len(placed)
    flat: list[Cell] = []
    for row in rows:
        flat += row
        if len(row) < width:
            flat += [""] * (width - len(row))
    columns = []
    for j, (position, heading) in enumerate(placed):
        if not heading.text and (name := f"column {position + 1}") in options.columns:
            heading = heading_of(name, "", options)
        columns.append(Column(heading, flat[j::width], position, heading.role))
    return SheetTable(sheet, options, columns, found, remarks)
