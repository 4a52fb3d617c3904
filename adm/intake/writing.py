"""Observations as the tidy table that would give them."""

import difflib
import math
import re
from collections.abc import Collection
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from adm import units
from adm.data.extras import Extra
from adm.data.io.columns import COVARIATES, EXTRA_MARK, LOAD_COLUMNS, SPECIMEN_COLUMNS
from adm.data.io.spellings import key, kind_of
from adm.data.observations import SHOWN_KINDS, Observations
from adm.data.protocols import Recording
from adm.display.tables import delimited_for, marked_for_excel
from adm.files import suffixes
from adm.files.output import check_writable, write_bytes
from adm.files.text import PathLike
from adm.files.workbooks import Worksheet, workbook
from adm.labsheets.doubts.leftovers import SIMILAR
from adm.labsheets.tables.column import needs_apostrophe
from adm.labsheets.words.headers import concepts_in, parse_header
from adm.labsheets.words.statuses import status_in
from adm.labsheets.words.vocabulary import is_a_covariate
from adm.units import TIME

# Python's csv module leaves a carriage return bare, unless it is what ends the lines.
_SPECIAL = re.compile('[,"\r\n]')
DATA_FORMATS = (*suffixes.TABLES, *suffixes.TEXT)
_IN_SECONDS = ("period", "rise_time", "dwell_time", "fall_time")


def _label(text: str) -> str:
    """Text that is taken for neither a comment, a formula nor a statistic."""
    return f"'{text}" if needs_apostrophe(text) else text


def _header(text: str) -> str:
    """The column `count` is no statistic."""
    return text if text in SPECIMEN_COLUMNS else _label(text)


def _extra_header(name: str, extra: Extra, open_: Collection[str]) -> str:
    """A header under which the reader keeps a column as it is, and asks only what is still open."""
    header = f"{name} ({extra.unit})" if extra.unit else name
    if name in COVARIATES:
        return header
    is_named = parse_header(header).role not in ("", "reference_strength") or status_in(header)
    is_telling = (
        is_named
        or name == "entry_time"
        or concepts_in(name) & {"start", "end"}
        or _is_like_a_column(name)
    )
    could_matter = not extra.is_text and (not extra.unit or kind_of(extra.unit) is TIME)
    is_unknown = could_matter and not is_a_covariate(header) and header not in open_
    return EXTRA_MARK + header if is_telling or is_unknown else header


def _is_like_a_column(name: str) -> bool:
    return bool(difflib.get_close_matches(key(name), map(key, SPECIMEN_COLUMNS), 1, SIMILAR))


def _quoted(cell: str) -> str:
    return '"' + cell.replace('"', '""') + '"' if _SPECIAL.search(cell) else cell


def _telling_columns(observations: Observations) -> dict[str, Any]:
    columns = observations.columns()
    survived = observations.phase == "survived"
    columns["time"] = np.where(survived, observations.time_min, observations.time_as_recorded)
    columns["time_min"] = np.where(survived, np.nan, observations.time_min)
    # An interval that takes in the loading would be cut short by the phase "hold".
    spans_loading = (
        (observations.phase == "hold") & (observations.time_min == 0) & ~observations.stepped
    )
    columns["phase"] = np.where(spans_loading, "failed", observations.stated_phases)
    if observations.in_forces and not observations.held.any():
        # A force under this header tells the reader that it stands as the load.
        columns["strength"] = np.fmin(observations.strength, observations.stress_at_failure)
    if np.all(observations.count == 1):
        del columns["count"]
    # With a phase, the reader asks nothing of the other columns.
    has_labels = bool(observations.extras.keys() - COVARIATES)
    if np.all(observations.phase == "ramp") and not observations.held.any() and not has_labels:
        del columns["phase"]
    return columns


def _add_loads(columns: dict[str, Any], observations: Observations, stem: str) -> None:
    """The columns of cycles, steps and histories, in place of those of a hold."""
    if not observations.varying.any():
        return
    for name in LOAD_COLUMNS.keys() - columns.keys():
        columns[name] = np.full(
            len(observations),
            np.nan if LOAD_COLUMNS[name] else "",
            dtype=float if LOAD_COLUMNS[name] else object,
        )
    for protocol, rows in observations.by_load():
        if isinstance(protocol, Recording):
            columns["history"][rows] = _history_name(stem, observations.protocols.index(protocol))
            continue
        cells = asdict(protocol)
        if cells.get("waveform") == "sine":
            cells |= dict.fromkeys(("rise_time", "dwell_time", "fall_time"), np.nan)
        for name in cells.keys() - {"rate"}:
            columns[name][rows] = cells[name]
    cycles = np.round(columns["time"] / observations.periods)
    counted = np.isfinite(cycles) & (observations.phase != "reload")
    columns["cycles"][counted] = cycles[counted]
    for name in ("time", "time_min", "time_max"):
        columns[name] = np.where(counted, np.nan, columns[name])
    columns["hold_stress"] = np.where(observations.varying, np.nan, columns["hold_stress"])


def _history_name(stem: str, number: int) -> str:
    return f"{stem}_history_{number + 1}.csv"


def write_observations(observations: Observations, path: PathLike, overwrite: bool) -> None:
    """The table, and beside it a CSV file for each measured history."""
    suffixes.require_suffix(path, DATA_FORMATS)
    path, unit = Path(path), observations.shown_units["stress"]
    if suffixes.suffix_of(path) == ".xlsx":
        contents = {path: workbook([_worksheet(observations, path.stem)])}
    else:
        text = delimited_for(path, csv_text(observations, path.stem))
        contents = {path: text.encode("utf-8", "replace")}
    for protocol, _ in observations.by_load():
        if isinstance(protocol, Recording):
            stresses = protocol.whole.stresses / units.unit_factor(unit, units.STRESS, "stress")
            rows = (f"{t:.15g},{s:.15g}\n" for t, s in zip(protocol.times, stresses, strict=True))
            name = _history_name(path.stem, observations.protocols.index(protocol))
            load = "force" if observations.in_forces else "stress"
            contents[path.with_name(name)] = f"time (s),{load} ({unit})\n{''.join(rows)}".encode()
    for each in contents:
        check_writable(each, overwrite)
    for each, content in contents.items():
        write_bytes(each, content, overwrite)


def _units_by_kind(observations: Observations) -> dict[units.Kind, str]:
    shown = {kind: observations.shown_units[what] for what, kind in SHOWN_KINDS.items()}
    listed = {kind: unit if units.is_listed(unit) else kind.base for kind, unit in shown.items()}
    return listed | {units.LENGTH: "mm"}


def tidy_columns(observations: Observations, stem: str = "data") -> dict[str, Any]:
    """Only the columns that say something, in the data's own units. A blank number is NaN."""
    columns = _telling_columns(observations)
    _add_loads(columns, observations, stem)
    unit_for, cells = _units_by_kind(observations), {}
    for name, kind in (SPECIMEN_COLUMNS | LOAD_COLUMNS).items():
        if name not in columns or (name in observations.extras and name in SPECIMEN_COLUMNS):
            continue
        if kind is None:
            if any(columns[name]):
                cells[name] = columns[name]
        elif np.isfinite(columns[name]).any():
            unit = "s" if name in _IN_SECONDS else unit_for.get(kind, "")
            header = f"{name} ({unit})" if unit else name
            values = columns[name] / units.unit_factor(unit, kind, name)
            cells[header] = np.where(np.isfinite(values), values, np.nan)
    for name, extra in observations.extras.items():
        header = _extra_header(name, extra, [q.column for q in observations.questions])
        texts = extra.values if extra.is_text else extra.texts()
        cells[header] = texts if extra.is_text else np.array([float(x or "nan") for x in texts])
    return cells


def _worksheet(observations: Observations, stem: str) -> Worksheet:
    """A cell of text cannot run, so only what the reader would take for a remark is guarded."""

    def guarded(cell: Any) -> Any:
        return _label(cell) if isinstance(cell, str) and not cell.startswith((*"=+-@",)) else cell

    columns = tidy_columns(observations, stem)
    rows = zip(*(map(guarded, values.tolist()) for values in columns.values()), strict=True)
    return Worksheet("data", [list(map(_header, columns)), *rows])


def csv_text(observations: Observations, stem: str = "data") -> str:
    """The tidy columns as the text of a file."""
    cells = {}
    for header, values in tidy_columns(observations, stem).items():
        if values.dtype == object:
            texts = list(map(_label, values))
        else:
            texts = ["" if math.isnan(value) else f"{value:.15g}" for value in values.tolist()]
        cells[_header(header)] = (
            list(map(_quoted, texts)) if _SPECIAL.search("".join(texts)) else texts
        )
    rows = [tuple(map(_quoted, cells)), *zip(*cells.values(), strict=True)]
    return marked_for_excel("".join(f"{','.join(row)}\n" for row in rows))
