"""Writes workbooks. Text is stored as text, so that none of it can become a formula or a link."""

import io
import math
import re
from collections.abc import Sequence
from typing import Any, NamedTuple

from adm.errors import InputError

MOST_ROWS, LONGEST_TEXT, LONGEST_NAME = 1_048_576, 32_767, 31  # Excel's limits
WIDEST, PROSE_WIDTH = 40, 120  # characters
Cell = str | float | None


class Worksheet(NamedTuple):
    """Rows of cells, of which the first is the header. A sheet of `prose` has one wide column."""

    name: str
    rows: Sequence[Sequence[Cell]]
    prose: bool = False


def _tab_name(name: str, taken: set[str]) -> str:
    """A name that Excel allows, and that no other sheet has."""
    plain = re.sub(r"[\[\]:*?/\\\x00-\x1f]", " ", name)[: LONGEST_NAME - 4].strip(" '") or "table"
    names = (f"{plain} {number}" if number > 1 else plain for number in range(1, len(taken) + 3))
    chosen = next(each for each in names if each.lower() not in {*taken, "history"})
    taken.add(chosen.lower())
    return chosen


def _fill(sheet: Any, rows: Sequence[Sequence[Cell]], header: Any, body: Any) -> None:
    for i, row in enumerate(rows):
        for j, cell in enumerate(row):
            if isinstance(cell, str):
                if cell:
                    sheet.write_string(i, j, cell[:LONGEST_TEXT], body if i else header)
            elif cell is not None and math.isfinite(cell):
                sheet.write_number(i, j, cell)
            elif cell is not None and math.isinf(cell):
                sheet.write_string(i, j, str(cell))


def workbook(sheets: Sequence[Worksheet]) -> bytes:
    """An .xlsx file."""
    import xlsxwriter

    buffer, taken = io.BytesIO(), set[str]()
    with xlsxwriter.Workbook(buffer, {"in_memory": True}) as book:
        bold = book.add_format({"bold": True, "text_wrap": True})
        wrapped = book.add_format({"text_wrap": True, "valign": "top"})
        for name, rows, prose in sheets:
            if len(rows) > MOST_ROWS:
                raise InputError(f"A workbook holds only {MOST_ROWS:,} rows. Write a .csv file.")
            sheet = book.add_worksheet(_tab_name(name, taken))
            _fill(sheet, rows, bold, wrapped if prose else None)
            sheet.freeze_panes(1, 0)
            for j in range(max(map(len, rows[:100]), default=0)):
                texts = (row[j] for row in rows[:100] if j < len(row) and isinstance(row[j], str))
                width = min(max([10, *(len(str(text)) for text in texts)]) + 2, WIDEST)
                sheet.set_column(j, j, PROSE_WIDTH if prose else width)
    return buffer.getvalue()
