"""Deflections under a constant load, from a file to each specimen's curve."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from adm.arguments import suggests_options
from adm.data.io.formats.frames import sheet_from_frame
from adm.data.io.formats.grid import Sheet
from adm.data.io.questions import hint
from adm.data.io.reading import Reading
from adm.data.io.sheets import named_sheet, open_sheets
from adm.data.io.spellings import folded
from adm.display.notices import Notice, emit
from adm.display.tables import Exportable, Number, Table
from adm.errors import InputError
from adm.files.suffixes import suffix_of
from adm.files.text import PathLike
from adm.intake.sources import is_path
from adm.labsheets.deflections.layout import deflection_sheets, find_layout
from adm.labsheets.deflections.readings import GAUGE, RELATIVE, Series, readings_on
from adm.units import DAY, format_duration

LOGGED = 100  # readings, from which a series is a logger's
JUST_LOADED = 600.0  # seconds


@dataclass(frozen=True, repr=False)
class Deflections(Exportable):
    """Each specimen's deflection or strain against the time since it was loaded.

    Attributes:
        source: Where they came from.
        unit: That of the readings, or "" if the file gave none.
        is_relative: Whether each reading is already divided by the initial one.
        warnings: What was left out or assumed on the way in.

    Example:
        >>> adm.example("creep")
        <Deflections of 30 specimens, read for up to 90 days>
    """

    series: Mapping[str, Series]
    """By the specimen's name, in order of time.

    :meta private:
    """

    source: str
    unit: str
    is_relative: bool
    warnings: Sequence[Notice]
    row_word: str
    """What the source calls a row.

    :meta private:
    """

    @property
    def specimens(self) -> list[str]:
        """The specimens' names."""
        return list(self.series)

    def _main_table(self) -> Table:
        name = "fractional deflection" if self.is_relative else "deflection"
        labels = list(next(iter(self.series.values())).labels)
        rows: list[list[str | Number]] = [
            [each.name, Number(time / DAY), Number(value), *each.labels.values()]
            for each in self.series.values()
            for time, value in zip(each.times.tolist(), each.values.tolist(), strict=True)
        ]
        header = f"{name} ({self.unit})" if self.unit else name
        return Table(["specimen", "time (days)", header, *labels], rows, "deflections")

    @suggests_options
    def write(self, path: PathLike, *, overwrite: bool = False) -> None:
        """Save as a long table that `adm.read_deflections` opens.

        Args:
            path: The file to write, as for a data set.
            overwrite: Whether it may be replaced.

        Raises:
            InputError: The file exists already, cannot be written, or has another format's suffix.

        Example:
            >>> adm.example("creep").write("creep.csv")
        """
        if suffix_of(path) == ".xlsx":
            self.to_excel(path, overwrite=overwrite)
        else:
            self.to_csv(path, overwrite=overwrite)

    def __str__(self) -> str:
        longest = format_duration(max(each.times[-1] for each in self.series.values()))
        return f"{len(self.series):,} specimens, read for up to {longest}"

    def __repr__(self) -> str:
        return f"<Deflections of {self}>"


def _sheet(source: Any, options: Reading, wanted: str | int | None) -> Sheet:
    if not is_path(source):
        return sheet_from_frame(source)

    def score(rows: Any) -> int:
        layout = find_layout(rows, options)
        return len(layout.headings) if layout else 0

    sheets = open_sheets(source, score, options.encoding)
    if wanted is not None:
        return named_sheet(sheets, wanted, source)
    found = (
        deflection_sheets(sheets) or [sheet for sheet in sheets if score(sheet.rows)] or sheets[:1]
    )
    if len(found) > 1:
        raise InputError(
            f"{source} could have deflections on the sheets {', '.join(s.name for s in found)}. "
            f"Choose one, as in {hint(sheet=found[0].name)}."
        )
    return found[0]


def has_deflection_sheet(path: PathLike) -> bool:
    """Whether a workbook has a record of creep beside its other sheets."""
    sheets = open_sheets(path, lambda _: 1, "latin-1")
    return len(sheets) > 1 and bool(deflection_sheets(sheets))


def _has_unloaded_reading(series: Series) -> bool:
    """Whether it starts before the load: then the first step outdoes the next day's creep."""
    times, values = series.times, series.values
    if len(times) < 2 or times[0] > 0:
        return False
    if values[0] == 0 or times[0] < 0:
        return True
    after = values[1 : max(3, int(np.searchsorted(times, DAY, "right")))]
    is_a_jump = len(after) > 1 and abs(values[1] - values[0]) > 2 * np.ptp(after)
    return bool(times[1] <= JUST_LOADED and is_a_jump)


def _one_reading_a_time(series: Series, is_dated: bool, place: str) -> Series:
    """Dates have several readings a day, of which the first stands. A logger's are averaged."""
    times, first, which = np.unique(series.times, return_index=True, return_inverse=True)
    if len(times) == len(series.times):
        return series
    differs = series.values != series.values[first][which]
    if is_dated or not differs.any():
        return series[first]
    if len(times) < LOGGED:
        row = int(differs.argmax())
        raise InputError(
            f"{place} {series.lines[row]}: {series.name} has two different readings at "
            f"{format_duration(series.times[row])}. Check the times, and that all have one unit."
        )
    return replace(series[first], values=np.bincount(which, series.values) / np.bincount(which))


def _as_deflections(series: Series, is_dated: bool, is_relative: bool) -> tuple[Series, bool]:
    """In order of time, counted from the unloaded reading if there is one, and positive."""
    series = series[np.argsort(series.times, kind="stable")]
    if is_dated:
        series = replace(series, times=series.times - series.times[0])
    is_zeroed = not is_relative and _has_unloaded_reading(series)
    if is_zeroed:
        loaded = np.arange(len(series.times)) > 0
        series = replace(series, values=series.values - series.values[0])
        series = series[loaded & (series.times >= 0)]
    if len(series.values) and np.median(series.values) < 0:
        series = replace(series, values=-series.values)
    return series, is_zeroed


@suggests_options
def read_deflections(
    source: PathLike | Any,
    *,
    units: Mapping[str, str] | None = None,
    columns: Mapping[str, str | None] | None = None,
    sheet: str | int | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    hidden_rows: str | None = None,
) -> Deflections:
    """Read deflections or strains against time, from a text file, a workbook or a DataFrame.

    The table may have the columns `specimen`, `time` and `deflection`; or a column of times and
    one for each specimen; or a row for each specimen and a column for each time. Dates may stand
    for the times. A gauge's reading from before the loading is subtracted from the others.

    Args:
        source: A path or a DataFrame.
        units: Units that the headers lack, such as `{"time": "days", "deflection": "mm"}`.
        columns: What headers mean: "specimen", "time" or "deflection". None ignores one.
        sheet: A workbook's sheet, by name or by number from 1. By default the one that holds
            deflections.
        decimal: "." or ",", for a file whose numbers could be read either way.
        encoding: For text that is not Unicode or Windows-1252.
        hidden_rows: "keep" or "drop", for a workbook with hidden rows among its readings.

    Returns:
        The readings, for `adm.fit_creep` and `adm.qualify`.

    Raises:
        InputError: The file cannot be read, has no such table, lacks the unit of its times, or
            gives one specimen two readings at one time.

    Example:
        >>> table = {"time (h)": [0, 1, 24], "A1 (mm)": [9.0, 9.3, 9.9], "A2 (mm)": [8.1, 8.3, 8.8]}
        >>> adm.read_deflections(table).specimens
        ['A1', 'A2']
    """
    given = {"units": units, "columns": columns, "decimal": decimal, "encoding": encoding}
    options = Reading().with_options(given | {"hidden_rows": hidden_rows})
    cells = _sheet(source, options, sheet).filled_down()
    if not (layout := find_layout(cells.rows, options)):
        raise InputError(
            f"{cells.source} has no table of deflections that adm knows. Head its columns "
            "'specimen', 'time (days)' and 'deflection (mm)', or give it a column of times and "
            "one for each specimen. To name a column, use "
            f"{hint(columns={'HEADER': 'deflection'})}."
        )
    found = readings_on(cells, layout, options)
    is_relative = bool(RELATIVE.search(folded(found.title))) and found.unit in ("", "1")
    series, notes, unzeroed = {}, list(found.notes), []
    for each in found.series:
        each, is_zeroed = _as_deflections(each, found.is_dated, is_relative)
        unzeroed += [each.name] * (not is_zeroed)
        if len(each.times):
            place = f"{cells.source}, {cells.row_word}"
            series[each.name] = _one_reading_a_time(each, found.is_dated, place)
    if not series:
        raise InputError(f"{cells.source} has no readings under load.")
    if found.is_dated:
        notes.append(
            "The readings are dated, so each specimen's first is taken to be from the moment of "
            "loading. If it is not, add a column with the date of loading."
        )
    if unzeroed and GAUGE.search(folded(found.title)):
        notes.append(
            f"{len(unzeroed):,} of the gauges have no reading from before the loading, so they are "
            "taken to have been set to zero. If they were not, add that reading at time 0."
        )
    notices = [Notice("reading", f"{cells.source}: {note}") for note in notes]
    emit(notices)
    return Deflections(series, cells.source, found.unit, is_relative, notices, cells.row_word)


def as_deflections(source: Any) -> Deflections:
    """The deflections, read from their file or frame if need be."""
    return source if isinstance(source, Deflections) else read_deflections(source)
