"""Opens data files and load histories."""

import math
import os
from collections.abc import Mapping, Sequence
from typing import Any, Unpack

from adm.arguments import each_of, suggests_options
from adm.data.dataset import Dataset, dataset_of
from adm.data.interpretation import interpret, interpret_tables
from adm.data.io.authors import read_authors
from adm.data.io.columns import ColumnValues
from adm.data.io.formats.frames import sheet_from_frame
from adm.data.io.formats.grid import Sheet, without_garbage_collection
from adm.data.io.options import TableOptions
from adm.data.io.sheets import named_sheet, open_sheet, open_sheets
from adm.data.io.specimens.records import read_specimens
from adm.data.io.tables.layout import best_header
from adm.data.io.tables.series import read_series
from adm.data.observations import combined
from adm.display.notices import Notice, emit
from adm.errors import InputError
from adm.files.text import PathLike
from adm.loads import DerivedHistory, History, HistoryCourse, find_fault
from adm.units import STRESS, TIME, Dimensional

HISTORY_COLUMNS = {"time": TIME, "stress": STRESS}


def _is_path(source: Any) -> bool:
    return isinstance(source, str | os.PathLike)


def _sheets(
    source: Any, options: TableOptions, wanted: Any, encoding: str | None
) -> tuple[list[Sheet], list[Sheet]]:
    """All the sheets, and those that the user named."""
    if not _is_path(source):
        return [sheet_from_frame(source)], []
    sheets = open_sheets(source, lambda rows: best_header(rows, options)[0], encoding)
    names = [] if wanted is None else wanted if isinstance(wanted, list | tuple) else [wanted]
    named = [named_sheet(sheets, name, source) for name in names]
    return sheets, [sheet for sheet in sheets if any(sheet is other for other in named)]


def _same_file(paths: list[Any]) -> str | None:
    seen = [os.path.realpath(path) for path in paths if _is_path(path)]
    return next((path for path in seen if seen.count(path) > 1), None)


@suggests_options
def read(
    *sources: Any,
    units: Mapping[str, str] | None = None,
    columns: Mapping[str, str | None] | None = None,
    sheet: str | int | Sequence[str | int] | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    setup: str | None = None,
    deflection_at: str | None = None,
    reference_strength: Dimensional | None = None,
    survivor_marks: str | Sequence[str] | None = None,
    hidden_rows: str | None = None,
    repeated_rows: str | None = None,
    **values: Unpack[ColumnValues],
) -> Dataset:
    r"""Read failure data from one or more text files, workbooks or DataFrames.

    Args:
        *sources: Paths or DataFrames, or one list of them. Their rows are joined.
        units: Units that the headers lack, such as `{"time": "s"}`.
        columns: What headers mean, such as `{"Tid": "time", "OK": "survived"}`. "extra" or None
            keeps a column only as a label or covariate.
        sheet: The sheets to read, by name or by number from 1. By default all are.
        decimal: "." or ",", for a file whose numbers could be read either way.
        encoding: For text that is not Unicode or Windows-1252.
        setup: "third-point", "centre-point" or "tension", to turn force or moe into stress.
        deflection_at: "mid-span" or "crosshead": where `deflection_rate` applies.
        reference_strength: The strength of which load levels are percentages.
        survivor_marks: What stands for a survivor in the place of a time, as an outcome or as a
            remark, if adm does not know the words. "blank" means an empty time.
        hidden_rows: "keep" or "drop", for a workbook with hidden rows among its data.
        repeated_rows: "keep" or "drop", for rows that repeat a specimen's name and result.
        **values: Any column, as one value for all rows: `rate="205 psi/s"`, `span="73.5 in"`.

    Returns:
        The data set. Its `check()` shows what was understood, and what was left out.

    Raises:
        InputError: A file cannot be read, could be read in two ways, or contradicts itself. The
            message names the place, and the option or the change that settles it.

    Example:
        >>> with open("tests.csv", "w") as file:
        ...     print("time (s)", 31.1, 17.3, sep="\n", file=file)
        >>> adm.read("tests.csv", rate="205 psi/s")
        <Dataset of 2 specimens at 205 psi/s, failing after 17.3 to 31.1 s>
    """
    each = each_of(sources)
    if not each:
        raise InputError("Name at least one file to read.")
    if twice := _same_file(each):
        raise InputError(f"{twice} is named twice, which would count its specimens twice.")
    marks = [survivor_marks] if isinstance(survivor_marks, str) else survivor_marks or ()
    options = TableOptions(units or {}, columns or {}, decimal, hidden_rows, repeated_rows, marks)
    parts = []
    with without_garbage_collection():
        for source in each:
            sheets, chosen = _sheets(source, options, sheet, encoding)
            if found := read_authors(sheets[0]):
                found.add(values)
                parts.append(interpret(found, setup, deflection_at, found.source))
                continue
            given = {**values, "reference_strength": reference_strength}
            tables = read_specimens(sheets, chosen, options, given, setup is not None)
            del sheets, chosen  # a large file's cells take far more memory than its columns
            path = str(source) if _is_path(source) else ""
            parts.append(interpret_tables(tables, setup, deflection_at, path))
    return dataset_of(combined(parts))


@suggests_options
def read_history(
    source: PathLike | Any,
    *,
    units: Mapping[str, str] | None = None,
    columns: Mapping[str, str | None] | None = None,
    sheet: str | int | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> History:
    """Read a load history from a table with the columns `time` and `stress`.

    Args:
        source: A path or a DataFrame.
        units: Units that the headers lack, such as `{"time": "s"}`.
        columns: Headers that adm does not know, such as `{"Zeit": "time"}`. None ignores one.
        sheet: A workbook's sheet, by name or by number from 1.
        decimal: "." or ",", for a file whose numbers could be read either way.
        encoding: For text that is not Unicode or Windows-1252.

    Returns:
        The history, with a knot for each row.

    Raises:
        InputError: The file cannot be read, a column or its unit is missing, time goes back, or a
            value is blank or negative.

    Example:
        >>> history = adm.read_history({"time (h)": [0, 1, 24], "stress (MPa)": [0, 20, 20]})
        >>> print(history.stress.max())
        20.0 megapascal
    """
    options = TableOptions(units or {}, columns or {}, decimal)
    if _is_path(source):
        cells = open_sheet(source, lambda rows: best_header(rows, options)[0], sheet, encoding)
    else:
        cells = sheet_from_frame(source)
    found = read_series(cells, HISTORY_COLUMNS, options)
    times = found.numbers["time"]
    stresses = found.numbers["stress"]
    if fault := find_fault(times, stresses):
        row, why = fault
        raise InputError(f"{found.place(row)}: {why}")
    if len(times) < 2:
        raise InputError(f"{found.source} has one row, and a history needs at least two.")
    emit(Notice("reading", f"{found.source}: {note}") for note in found.notes)
    course = HistoryCourse(times, stresses, math.nan, found.units["stress"])
    return DerivedHistory(course, f"the history in {found.source}")
