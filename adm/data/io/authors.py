"""The files of Wong's programs: one failure time in hours a line, and the protocol in the name."""

import re
from pathlib import Path

import numpy as np

from adm import units
from adm.data.io.columns import Columns
from adm.data.io.formats.grid import Sheet
from adm.data.io.numerals import ColumnReader, looks_numeric
from adm.errors import InputError
from adm.units import TIME

STANDARD_RATE = "388440 psi/h"
_HOLD = re.compile(r"(RCR|constLoad)_(\d+(?:\.\d+)?)_(\d+)([YM])", re.IGNORECASE)
_RAMP = re.compile(r".+_(\d+(?:\.\d+)?)")


def read_authors(sheet: Sheet) -> Columns | None:
    """The columns, or None if this is not such a file."""
    path = Path(sheet.source)
    hold = _HOLD.fullmatch(path.stem)
    ramp = _RAMP.fullmatch(path.stem)
    if not (hold or (ramp and path.suffix.lower() == ".txt")):
        return None
    if {len(row) for row in sheet.rows} != {1} or not looks_numeric(sheet.rows[0][0]):
        return None
    columns = Columns(
        sheet.source, np.array(sheet.lines), units={"time": "h"}, origins={"time": "its lines"}
    )
    times = ColumnReader(TIME, "h", ".", strict=True).read(
        [row[0] for row in sheet.rows], columns.place, "time"
    )
    columns.numbers["time"] = times
    protocol = {"rate": f"{ramp[1]} psi/h"} if ramp and not hold else {"rate": STANDARD_RATE}
    if hold:
        count = int(hold[3])
        hours = 730 * count if hold[4].upper() == "M" else 8760 * count + 24 * (count // 4)
        protocol |= {"hold_stress": f"{hold[2]} psi", "hold_time": f"{hours} h"}
        if not hours or not float(hold[2]):
            raise InputError(
                f"{sheet.source}: the stress and the duration in its name must be positive."
            )
        if hold[1].lower() == "constload":
            survived = times > units.positive(protocol["hold_time"], TIME, "hold_time")
            times[survived] = np.nan
            columns.texts["phase"] = np.where(survived, "survived", "").astype(object)
    columns.add(protocol)
    columns.origins |= dict.fromkeys(protocol, "its name")
    stated = ", ".join(f"{name} {value}" for name, value in protocol.items())
    columns.notes.append(f"Read as times in hours, with the protocol from its name: {stated}.")
    return columns
