"""Opens data files and load histories."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, Unpack

from adm.arguments import each_of, suggests_options
from adm.data.io.columns import ColumnValues
from adm.data.io.reading import Reading
from adm.data.io.reading_files import open_reading
from adm.data.setups import named_as_forces
from adm.errors import InputError
from adm.files.text import PathLike
from adm.intake.dataset import Dataset, dataset_of
from adm.intake.histories import history_from
from adm.intake.sources import is_path, observations_from
from adm.loads import History
from adm.units import Dimensional


def _same_file(paths: list[Any]) -> str | None:
    seen = [os.path.realpath(path) for path in paths if is_path(path)]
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
    statuses: Mapping[str, Mapping[str, str]] | None = None,
    rounding: str | None = None,
    reading: PathLike | None = None,
    strict: bool = False,
    **values: Unpack[ColumnValues],
) -> Dataset:
    r"""Read failure data from one or more text files, workbooks or DataFrames.

    Args:
        *sources: Paths or DataFrames, or one list of them. Their rows are joined. A fit, or its
            saved file, gives the data that it was fitted to, so that new data can join them.
        units: Units that the headers lack, such as `{"time": "s"}`.
        columns: What headers mean, such as `{"Tid": "time", "OK": "survived"}`. "extra" or None
            keeps a column only as a label or covariate.
        sheet: The sheets to read, by name or by number from 1. By default all are.
        decimal: "." or ",", for a file whose numbers could be read either way.
        encoding: For text that is not Unicode or Windows-1252.
        setup: "third-point", "centre-point" or "tension", to turn force or moe into stress; or
            "connection", to let the force stand as the load.
        deflection_at: "mid-span" or "crosshead": where `deflection_rate` applies.
        reference_strength: The strength of which load levels are percentages.
        survivor_marks: What stands for a survivor in the place of a time, as an outcome or as a
            remark, if adm does not know the words. "blank" means an empty time.
        hidden_rows: "keep" or "drop", for a workbook with hidden rows among its data.
        repeated_rows: "keep" or "drop", for rows that repeat a specimen's name and result; or
            "last", to keep only each specimen's last row.
        statuses: What a column's cells mean, such as `{"Type": {"C": "survived", "F": "failed"}}`.
            "blank" stands for an empty cell, and "others" for any that adm does not know.
        rounding: How lives in whole days or the like were rounded: "up", "nearest" or "down".
            "none" takes them as exact.
        reading: A TOML file with any of these options, as `adm check --out FILE.toml` writes it.
        strict: Whether every open question is an error. Otherwise those with a likely answer are
            warnings.
        **values: Any column, as one value for all rows: `rate="205 psi/s"`, `span="73.5 in"`.

    Returns:
        The data set. Its `check()` shows what was understood, and what was left out.

    Raises:
        InputError: A file cannot be read, could be read in two ways, or contradicts itself. The
            message names the place, and the option or the change that settles it. Its `questions`
            list what could be read in two ways.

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
    given: dict[str, Any] = {
        "units": units,
        "columns": columns,
        "statuses": statuses,
        "sheet": sheet,
    }
    given |= {"decimal": decimal, "encoding": encoding, "rounding": rounding}
    given |= {"setup": setup, "deflection_at": deflection_at, "survivor_marks": survivor_marks}
    given |= {"hidden_rows": hidden_rows, "repeated_rows": repeated_rows}
    options = Reading() if reading is None else open_reading(reading)
    options = options.with_options({**given, **values, "reference_strength": reference_strength})
    options = replace(options, values=named_as_forces(options.values, options.setup))
    return dataset_of(observations_from(each, options, strict))


@suggests_options
def read_history(
    source: PathLike | Any,
    *,
    units: Mapping[str, str] | None = None,
    columns: Mapping[str, str | None] | None = None,
    sheet: str | int | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    factor: Dimensional | None = None,
    dead_stress: Dimensional | None = None,
) -> History:
    """Read a load history from a table of times or dates, and of stresses or other readings.

    Args:
        source: A path or a DataFrame.
        units: Units that the headers lack, such as `{"time": "s"}`.
        columns: Headers that adm does not know, such as `{"Zeit": "time"}`. None ignores one.
        sheet: A workbook's sheet, by name or by number from 1.
        decimal: "." or ",", for a file whose numbers could be read either way.
        encoding: For text that is not Unicode or Windows-1252.
        factor: What turns the readings into stress, such as "0.1 MPa/cm" for depths of snow, or
            "6 MPa/kPa" for loads on an area. Its unit picks the column.
        dead_stress: A constant stress to add to them.

    Returns:
        The history, with a knot for each row.

    Raises:
        InputError: The file cannot be read, a column or its unit is missing, time goes back, or a
            value is negative. A blank is refused too, except beside dates or with a `factor`.

    Example:
        >>> history = adm.read_history({"time (h)": [0, 1, 24], "stress (MPa)": [0, 20, 20]})
        >>> print(history.stress.max())
        20.0 megapascal
    """
    options = Reading(units or {}, columns or {}, decimal, sheet=sheet, encoding=encoding)
    return history_from(source, options, "", factor, dead_stress)
