"""Gathers the traces of many specimens into one data set."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TypedDict, Unpack

import numpy as np

from adm import units as unit_table
from adm._core.arrays import Floats
from adm.arguments import each_of, suggests_options
from adm.data.interpretation import interpret
from adm.data.io.columns import Columns
from adm.data.io.places import Place
from adm.data.io.reading import Reading
from adm.data.io.sheets import is_by_product
from adm.data.setups import CONNECTION, stress_per_force
from adm.display.notices import Notice, emit
from adm.errors import InputError
from adm.files.text import PathLike
from adm.intake.dataset import Dataset, dataset_of
from adm.intake.deflections import Deflections
from adm.intake.traces.channels import read_channels
from adm.intake.traces.creep import gathered, hold_series
from adm.intake.traces.shape import CROOKED, SURELY_HELD, Trace, measure
from adm.units import Dimensional

SAME_DURATION = 1e-3  # holds that end within this share of each other were ended by the lab
PRECISE = 0.01  # a gap in the readings past this share of the life makes the failure an interval


class Geometry(TypedDict, total=False):
    """The sizes that turn force into stress."""

    span: Dimensional
    depth: Dimensional
    width: Dimensional
    thickness: Dimensional
    length: Dimensional


GEOMETRY = tuple(Geometry.__annotations__)


@dataclass(frozen=True)
class Extraction:
    """What a testing machine's traces gave. `adm.plot.traces` draws it, to check the fits by.

    Attributes:
        data: One row for each trace that could be read.
        traces: Each one's readings and fitted line, in seconds and pascals.
        warnings: Traces that look odd, and traces and lines that were left out.
        deflections: Those of the holds whose traces have a channel of deflection, displacement or
            strain, from the moment of full load. None if there are none.

    Example:
        >>> readings = [(second, 2 * second) for second in range(21)] + [(21, 0)]
        >>> np.savetxt("A1.txt", readings, header="time(s) stress(MPa)", comments="")
        >>> adm.extract("A1.txt").data.specimen
        ['A1']
    """

    data: Dataset
    traces: list[Trace]
    warnings: list[Notice]
    deflections: Deflections | None = None


def _row(trace: Trace) -> dict[str, float]:
    """What a trace says of its specimen, under the names of the data's columns."""
    time = trace.times[trace.peak] - trace.start
    strength = trace.stresses[trace.peak]
    row = {"rate": trace.rate} if np.isfinite(trace.rate) else {}
    if trace.hold is None:
        # Fits take the strength to be rate × time, which it is not after yielding.
        if abs(trace.rate * time - strength) <= CROOKED * strength:
            row["time"] = time
        return row | {"strength": strength}
    row["hold_stress"] = trace.hold.stress
    if trace.phase == "reload":
        return row | {"hold_time": trace.hold.end - trace.start, "strength": strength}
    if trace.phase == "survived":
        return row | {"hold_time": time}
    gap = trace.times[trace.peak + 1] - trace.times[trace.peak]
    if gap > max(PRECISE * time, 1):
        return row | {"time_min": time, "time_max": time + gap}
    return row | {"time": time}


def _taken_down_together(traces: list[Trace]) -> list[int]:
    """The seeming failures that end with the longest hold: a load lifted off looks the same."""
    durations = {
        index: trace.hold.end - trace.start
        for index, trace in enumerate(traces)
        if trace.hold
        and trace.hold.end - trace.start > SURELY_HELD * trace.hold.stress / trace.rate
    }
    longest = max(durations.values(), default=0)
    last = [index for index, held in durations.items() if held > (1 - SAME_DURATION) * longest]
    return [index for index in last if traces[index].phase == "hold"] if len(last) > 1 else []


def _spare_those_taken_down(traces: list[Trace], ends: list[Place]) -> list[Notice]:
    notices = []
    for index in _taken_down_together(traces):
        traces[index] = replace(traces[index], phase="survived")
        doubt = "loses its load just as the longest holds end, so it counts as a survivor"
        notices.append(Notice("odd-trace", f"{ends[index].file} {doubt}. Check the lab's log."))
    return notices


def _measured(name: str, found: Columns, stresses: Floats) -> tuple[Trace, list[str]]:
    times = found.numbers["time"]
    why = "its time goes back. A file must hold one specimen's trace."
    found.refuse(np.diff(times, prepend=times[0]) < 0, why)
    return measure(name, times, stresses, found.source)


def _dataset(traces: list[Trace], ends: list[Place], unit: str, notes: list[str]) -> Dataset:
    table = Columns("the traces", np.arange(len(traces)) + 1, row_word="file", notes=notes)
    rows = [_row(trace) for trace in traces]
    for name in dict.fromkeys(name for row in rows for name in row):
        table.numbers[name] = np.array([row.get(name, np.nan) for row in rows])
        table.units[name] = "s" if "time" in name else f"{unit}/s" if name == "rate" else unit
    table.origins = dict.fromkeys(table.numbers, "the traces")
    table.texts["specimen"] = np.array([trace.name for trace in traces], dtype=object)
    table.texts["phase"] = np.array([trace.phase for trace in traces], dtype=object)
    observations = replace(
        interpret(table),
        file=np.array([end.file for end in ends], dtype=object),
        line=np.array([end.line for end in ends]),
    )
    return dataset_of(observations)


def _traces_among(paths: list[PathLike]) -> list[PathLike]:
    files = [path for path in paths if not is_by_product(path)]
    if not files or len({os.path.realpath(file) for file in files}) < len(files):
        raise InputError("Name one or more traces, each once.")
    return files


@suggests_options
def extract(
    *paths: PathLike | Sequence[PathLike],
    setup: str | None = None,
    units: Mapping[str, str] | None = None,
    columns: Mapping[str, str | None] | None = None,
    sheet: str | int | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    **geometry: Unpack[Geometry],
) -> Extraction:
    """Each specimen's stress rate, hold and failure, from one trace a file.

    A trace is a ramp to failure, or a hold that ends in failure, survival or a reload. Time counts
    from where the fitted line leaves zero stress, which removes the slack. A file that cannot be
    read is left out, with a warning.

    Args:
        *paths: The files, or one list of them. Each has time, and force or stress.
        setup: "third-point", "centre-point" or "tension", to turn force into stress.
        units: Units that the headers lack, such as `{"time": "s"}`.
        columns: Headers that adm does not know, such as `{"AI 0": "force"}`. None ignores one.
        sheet: A workbook's sheet, by name or by number from 1.
        decimal: "." or ",", for a file whose numbers could be read either way.
        encoding: For text that is not Unicode or Windows-1252.
        **geometry: For traces of force, the `span`, `depth` and `thickness` (or `width`), each one
            value or one for each file.

    Returns:
        The data set, with the traces behind it and any warnings.

    Raises:
        InputError: No file can be read, or force lacks the set-up or the geometry.

    Example:
        >>> readings = [(second, 2 * second) for second in range(21)] + [(21, 0)]
        >>> np.savetxt("A1.txt", readings, header="time(s) stress(MPa)", comments="")
        >>> print(adm.extract("A1.txt").data.rate.round(3))
        [2.0] megapascal / second
    """
    files = _traces_among(each_of(paths))
    table = Columns("the traces", np.arange(len(files)) + 1, row_word="file")
    table.add(geometry)
    for name, values in table.numbers.items():
        table.refuse(~(values > 0), f"{name} must be positive.")
    options = Reading(units or {}, columns or {}, decimal)
    if len(files) > 1:
        options = replace(options, optional={*options.columns, *options.units})
    traces = []
    ends = []
    notices = []
    refusals = []
    creep = []
    for index, file in enumerate(files):
        try:
            found = read_channels(file, options, sheet, encoding)
        except InputError as error:
            refusals.append(error)
            continue
        use_force = "stress" not in found or (setup is not None and "force" in found)
        load = "force" if use_force else "stress"
        scale = stress_per_force(table, setup)[index] if use_force else 1.0
        try:
            trace, doubts = _measured(Path(file).stem, found, found.numbers[load] * scale)
        except InputError as error:
            refusals.append(error)
            continue
        unit = (
            found.units[load]
            if setup == CONNECTION
            else unit_table.stress_unit_for(found.units[load])
        )
        series, on_gauge = hold_series(trace, found)
        if series:
            creep.append((series, found.units["deflection"]))
        doubts += on_gauge
        traces.append(trace)
        ends.append(Place(found.source, int(found.lines[trace.peak])))
        notices += [Notice("odd-trace", f"{file} {doubt}. Look at its plot.") for doubt in doubts]
        notices += [Notice("reading", f"{file}: {note}") for note in found.notes]
    if not traces:
        raise refusals[0]
    notices += _spare_those_taken_down(traces, ends)
    left_out = [f"A trace was left out. {error}" for error in refusals]
    notices += [Notice("unread-trace", note) for note in left_out]
    deflections, on_units = gathered(creep)
    notices += on_units
    emit(notices)
    return Extraction(_dataset(traces, ends, unit, left_out), traces, notices, deflections)
