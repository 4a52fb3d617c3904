"""Observations as the CSV file that would give them."""

import re

import numpy as np

from adm import units
from adm.data.io.columns import COVARIATES, SPECIMEN_COLUMNS
from adm.data.io.specimens.leftovers import is_like_a_column
from adm.data.io.tables.column import needs_apostrophe
from adm.data.io.words.headers import EXTRA_MARK, concepts_in, parse_header
from adm.data.io.words.statuses import status_in
from adm.data.observations import SHOWN_KINDS, Observations
from adm.display.tables import marked_for_excel

# Python's csv module leaves a carriage return bare, unless it is what ends the lines.
_SPECIAL = re.compile('[,"\r\n]')


def _label(text: str) -> str:
    """Text that is taken for neither a comment, a formula nor a statistic."""
    return f"'{text}" if needs_apostrophe(text) else text


def _extra_header(name: str, unit: str) -> str:
    """A header under which the reader keeps a column as it is."""
    header = f"{name} ({unit})" if unit else name
    is_harmless = parse_header(header).role in ("", "reference_strength")
    is_known = name in COVARIATES
    is_telling = status_in(header) or concepts_in(name) & {"start", "end"} or is_like_a_column(name)
    return header if is_known or (is_harmless and not is_telling) else EXTRA_MARK + header


def _quoted(cell: str) -> str:
    return '"' + cell.replace('"', '""') + '"' if _SPECIAL.search(cell) else cell


def csv_text(observations: Observations) -> str:
    """Only the columns that say something, in the data's own units."""
    columns = observations.columns()
    survived = observations.phase == "survived"
    columns["time"] = np.where(survived, observations.time_min, observations.time)
    columns["time_min"] = np.where(survived, np.nan, observations.time_min)
    if np.all(observations.count == 1):
        del columns["count"]
    # With a phase, the reader asks nothing of the other columns.
    has_labels = bool(observations.extras.keys() - COVARIATES)
    if np.all(observations.phase == "ramp") and not observations.held.any() and not has_labels:
        del columns["phase"]
    unit_for = {kind: observations.shown_units[what] for what, kind in SHOWN_KINDS.items()}
    unit_for[units.LENGTH] = "mm"
    cells = {}
    for name, kind in SPECIMEN_COLUMNS.items():
        if name not in columns or name in observations.extras:
            continue
        if kind is None:
            if any(columns[name]):
                cells[name] = [_label(text) for text in columns[name]]
        elif np.isfinite(columns[name]).any():
            unit = unit_for.get(kind, "")
            header = f"{name} ({unit})" if unit else name
            values = columns[name] / units.unit_factor(unit, kind, name)
            cells[header] = [f"{v:.15g}" if np.isfinite(v) else "" for v in values.tolist()]
    for name, extra in observations.extras.items():
        header = _label(_extra_header(name, extra.unit))
        cells[header] = list(map(_label, extra.values)) if extra.is_text else extra.texts()
    for header, values in cells.items():
        if _SPECIAL.search("".join(values)):
            cells[header] = list(map(_quoted, values))
    rows = [tuple(map(_quoted, cells)), *zip(*cells.values(), strict=True)]
    return marked_for_excel("".join(f"{','.join(row)}\n" for row in rows))
