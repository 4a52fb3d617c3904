"""Parts a column of results into its numbers and its marks: `>8760`, `8760+`, "no failure"."""

import re
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from adm._core.arrays import Flags
from adm.data.io import numerals
from adm.data.io.formats.cells import Cell, ErrorValue, UnsavedFormula
from adm.data.io.options import mark_option
from adm.data.io.tables.column import Column
from adm.data.io.tables.table import SheetTable
from adm.data.io.words.statuses import means_no_failure, outcome_in, status_in
from adm.data.io.words.vocabulary import any_of, folded
from adm.errors import InputError

_EMPTY = any_of("blanks? empty leere?s? vides?")
Statuses = NDArray[np.str_]  # "", "failed", or one of the phases
BEFORE = "before"  # the mark of `<0.1`
_MARKED = re.compile(
    r"(>=?|[≥＞]|<=?|≤|(?:over|more than|at least|über|mehr als|mind(?:\.|estens)|plus de|au moins|"
    r"sup(?:\.|érieure?) à) )?\s*(.*?)\s*(\+|\*+|†)?",
    re.IGNORECASE,
)
_NUMERAL = re.compile(r"\d(?:[\d.,: ]*\d)?")
_WITH_REMARK = re.compile(r"(.*\d[^(,;]*?)\s*[(,;]\s*([^\W\d].*)|(.*?\d)\s+([^\W\d].*)")
_AFTER = re.compile(r"(\D+?)[ (:>]+(\d[^()]*)\)?")


class StatusColumn(NamedTuple):
    """What one column says of how each test ended."""

    column: Column
    statuses: Statuses


def no_statuses(table: SheetTable) -> Statuses:
    """A blank for each row."""
    return np.full(len(table), "", dtype="U8")


def is_one_of(statuses: Statuses, *names: str) -> Flags:
    """Which rows have one of these statuses."""
    return np.logical_or.reduce([statuses == name for name in names])


def _footnote(table: SheetTable, column: Column, sign: str) -> str:
    """The status that a line near the table gives to a sign."""
    for text in (*table.remarks.values(), *table.titles, column.heading.text):
        if sign in text and (status := outcome_in(text.split(sign, 1)[1])):
            return status
    return ""


def _parts(table: SheetTable, column: Column, text: str) -> tuple[str, str]:
    """A cell's value and its status. A cell that makes no sense is left as it is."""
    is_a_life = column.role in ("time", "end") and not column.has_own_name
    # The mark "(2000)" serves for "(1500)" too.
    forms = {_NUMERAL.sub("0", str(mark)).casefold() for mark in table.options.survivor_marks}
    if len(numbers := _NUMERAL.findall(text)) == 1 and _NUMERAL.sub("0", text).casefold() in forms:
        return numbers[0], "survived"
    if table.options.marks_survivor(text) or (is_a_life and means_no_failure(text)):
        return "", "survived"
    if is_a_life and folded(text) in ("ramp", "rampe", "loading"):
        return "", "ramp"
    if re.fullmatch(r"\d\d? [^\W\d]{5,}", text):  # "5 survived" counts specimens
        return text, ""
    marked = _MARKED.fullmatch(" ".join(text[:100].split()))
    assert marked is not None
    bound, value, sign = marked.groups("")
    if numerals.is_value(value):
        if bound[:1] in ("<", "≤"):
            return value, BEFORE
        status = "survived" if bound or sign == "+" else sign and _footnote(table, column, sign)
        return (value, status) if status else (text, "")
    remark, value = value, ""
    if both := _AFTER.fullmatch(remark):
        remark, value = both.groups()
    elif both := _WITH_REMARK.fullmatch(remark):
        value, remark = filter(None, both.groups())
    status = "survived" if means_no_failure(remark) else status_in(remark)
    status = "survived" if status == "stopped" else status
    is_whole = numerals.is_value(value) if value else not re.search(r"\d", remark)
    if is_whole and (status in ("survived", "ramp") or (value and status == "failed")):
        return value, status
    return text, ""


def _could_be_a_mark(cell: str) -> bool:
    is_a_fault = numerals.is_blank(cell) or isinstance(cell, ErrorValue) or cell[0] == "#"
    is_plain = numerals.is_value(cell) and cell[-1] not in "*†"
    return len(_NUMERAL.findall(cell)) < 2 and not (
        is_a_fault or is_plain or re.fullmatch(r"[-+−']?[\d.,]+|[+-]?inf(inity)?", cell.lower())
    )


def blank_marks_survivor(table: SheetTable) -> bool:
    """Whether an option, or a line near the table, says that an empty time is a survivor's."""
    lines = (*table.titles, *table.remarks.values(), *(c.header for c in table.columns))
    is_said = any(_EMPTY.search(folded(text)) and status_in(text) == "survived" for text in lines)
    return is_said or table.options.marks_survivor("")


def split_marks(table: SheetTable, column: Column) -> tuple[list[Cell], StatusColumn]:
    """The column's cells without their marks, and what the marks say."""
    statuses = no_statuses(table)
    texts = numerals.joined_texts(column.cells)
    odd = [
        (row, cell)
        for row, cell in enumerate(column.cells if re.search(r"[^\d.,]", texts) else ())
        if isinstance(cell, str) and cell and not (cell[0].isdigit() and cell[-1].isdigit())
    ]
    cells = list(column.cells) if odd else column.cells
    known: dict[str, tuple[str, str]] = {}
    for row, cell in odd:
        if not isinstance(cell, UnsavedFormula):
            if cell not in known:
                known[cell] = _parts(table, column, cell)
            if known[cell][1]:
                cells[row], statuses[row] = known[cell]
            elif column.role in ("time", "end") and _could_be_a_mark(cell):
                raise InputError(
                    f"{table.found.place(row)}, column {column.header!r}: {cell!r:.40} is not a "
                    f"number. Mend the cell, or if it marks a survivor, give {mark_option(cell)}."
                )
    return cells, StatusColumn(column, statuses)
