"""Accounts for the columns that were not read: each is kept as it is, left out, or asked about."""

import difflib
import re

import numpy as np

from adm.data.extras import Extra
from adm.data.io import numerals
from adm.data.io.columns import COVARIATES, SPECIMEN_COLUMNS, name_and_unit
from adm.data.io.formats.cells import Percent, UnsavedFormula
from adm.data.io.specimens.status_columns import held_rows
from adm.data.io.tables.column import Column, cell_text
from adm.data.io.tables.layout import RESULTS
from adm.data.io.tables.table import SheetTable
from adm.data.io.words.headers import EXTRA_MARK, key, kind_of, parse_header
from adm.data.io.words.vocabulary import any_of, folded
from adm.errors import InputError
from adm.units import NUMBER, STRESS

_UNREAD = ("", "extra", "rival", "reference_strength", "short_term_strength")
_COUNTS = ("n", "nb")
_TALLY = re.compile(
    "((n|no|nb|number|anzahl|nombre) (of |de |der )?)?(failed|failures|broken|censored|"
    "surviv(ed|ors|ante?s)|run ?outs|brue?che|gebrochen|durchlae?ufer|ue?berlebende?|"
    "ruptures|rompue?s)"
)
_VERDICT = re.compile("(in|ex)clu[a-z]*|(in)?valide?|(un)?gue?ltig|omit(ted)?|discard(ed)?|outlier")
_BEGAN = any_of("start[a-z]* loaded begin[a-z]* debut", "beginn anfang")
SIMILAR = 0.86  # of a misspelt header to its column's name


def is_like_a_column(name: str) -> bool:
    """Whether the reader might ask if this header is one of adm's own."""
    names = map(key, SPECIMEN_COLUMNS)
    return key(name) in _COUNTS or bool(difflib.get_close_matches(key(name), names, 1, SIMILAR))


def _require_no_meter(table: SheetTable, column: Column) -> None:
    """Beside "Loaded at (h)", the times may be readings of a clock that ran before the test."""
    lives = table.column("time")
    if not lives or not _BEGAN.search(folded(column.header)) or not held_rows(table).any():
        return
    is_alike = column.content == "number" and column.unit == lives.unit != ""
    if is_alike and any(numerals.plain_number(cell) > 0 for cell in column.sample):
        table.doubt(
            f"{lives.header!r} may not count from {column.header!r}.",
            f"If both are readings of one clock, give {column.option('start')} with "
            f"{lives.option('end')}. If not, name the first as extra in that way.",
        )


def _require_harmless(table: SheetTable, column: Column) -> None:
    """Ask about a column that could change the result."""
    found = table.found
    aside = f"If it does not matter, give {column.option('extra')}."
    absent = {key(r): r for r in SPECIMEN_COLUMNS if r not in found and r not in COVARIATES}
    name = key(column.heading.name)
    is_unknown = not column.heading.role and column.content == "number"
    if is_unknown and (close := difflib.get_close_matches(name, absent, 1, SIMILAR)):
        raise table.question(
            f"is the column {column.header!r} meant to be {absent[close[0]]}? Rename it. {aside}"
        )
    if not column.heading.role:
        for row, cell in enumerate(column.cells[:200]):
            is_header = isinstance(cell, str) and parse_header(cell).role in RESULTS
            if is_header and sum(map(numerals.is_number, column.cells[row + 1 : row + 5])) > 2:
                raise InputError(
                    f"{found.place(row)}: another table seems to start at {cell!r:.40}. Put its "
                    f"header in line with the first table's, or put it below. {aside}"
                )
    crossed = [cell for cell in column.sample if re.fullmatch(r"X ?\d+", str(cell))]
    if crossed and not column.heading.text and column.content == "number":
        raise table.question(
            f"the machine seems to have excluded the specimen {crossed[0]!r}. If it counts, give "
            f"{column.option('specimen')}. The option --without then leaves lines out, on record."
        )
    if name in _COUNTS and "count" not in found and is_unknown and not column.is_index:
        raise table.question(
            f"does {column.header!r} count the specimens of each row? If so, give "
            f"{column.option('count')}. {aside}"
        )
    if is_unknown and _TALLY.fullmatch(folded(column.header)):
        raise table.question(
            f"{column.header!r} seems to count specimens. Give the failures and the survivors a "
            f"row each, with the columns 'phase' and 'count'. {aside}"
        )
    if _VERDICT.fullmatch(folded(column.heading.name)) and len(set(column.cells)) == 2:
        raise table.question(
            f"{column.header!r} seems to set specimens aside, and adm reads every row. To go on, "
            f"give {column.option('extra')}. The option --without leaves lines out, on record."
        )
    _require_no_meter(table, column)
    lasted = found.text("phase") == "survived"
    if is_unknown and kind_of(column.unit) is STRESS and lasted.any() and not lasted.all():
        filled = np.array([not numerals.is_blank(cell) for cell in column.cells])
        if not (filled & ~lasted).any():
            raise table.question(
                f"only survivors have a {column.header!r}. If they were ramped to failure, give "
                f"{column.option('residual_strength')}. {aside}"
            )


def _extra(table: SheetTable, column: Column, unit: str) -> Extra:
    if column.content in ("number", "empty"):
        try:
            values = table.numbers(column, NUMBER, "")
        except InputError:
            return Extra(column.texts, unit)
        if column.sample and isinstance(column.sample[0], Percent):
            return Extra(100 * values, "%")
        return Extra(values, unit)
    return Extra(column.texts, unit)


def account_for_the_rest(table: SheetTable) -> None:
    """Keep the unread columns under their own names, and note what became of each."""
    found = table.found
    ignored = []
    for column in table.claims("index"):
        table.note(f"Left out {column.header} (the rows' numbers).")
    if empty := [c.header for c in table.claims("empty") if c.heading.name != c.heading.role]:
        table.note(f"Left out the empty column(s) {', '.join(empty)[:200]}.")
    for column in table.claims(*_UNREAD):
        is_used = any(f"column {column.header!r}" in origin for origin in found.origins.values())
        if not column.heading.text and not column.sample:
            continue
        if not column.is_asked_for and not is_used:
            _require_harmless(table, column)
            if any(isinstance(cell, UnsavedFormula) for cell in column.sample):
                table.note(f"{column.header!r} has formulas that were saved without their values.")
        name, unit = name_and_unit(cell_text(column.header).removeprefix(EXTRA_MARK))
        if name in found.extras:
            name = f"{name} {column.position + 1}"
        if column.heading.name == column.heading.text:  # its unit is in the row below
            unit = column.heading.unit
        found.extras[name] = _extra(table, column, unit)
        if not is_used:
            ignored.append(column.header.removeprefix(EXTRA_MARK))
    if ignored:
        table.note(f"Ignored the column(s) {', '.join(ignored)[:200]}.")
    read = [c for c in table.columns if c.role not in (*_UNREAD, "index", "empty")]
    if hidden := [c.header for c in read if c.position in table.sheet.hidden_columns]:
        table.note(f"Read the hidden column(s) {', '.join(hidden)}.")
