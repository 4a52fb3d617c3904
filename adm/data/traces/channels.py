"""Finds the time and the load among a machine's channels, under however many header blocks."""

import re
import unicodedata
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from adm.arguments import one_of
from adm.data.io.columns import Columns
from adm.data.io.formats.cells import Duration, Row
from adm.data.io.formats.grid import HEAD, Sheet
from adm.data.io.numerals import looks_numeric, unit_in
from adm.data.io.options import TableOptions
from adm.data.io.sheets import open_sheet
from adm.data.io.tables.series import read_series
from adm.data.io.words.headers import bare_unit, key, suits
from adm.errors import InputError
from adm.files.text import PathLike
from adm.units import FORCE, STRESS, TIME

TRACE_COLUMNS = {"time": TIME, "force": FORCE, "stress": STRESS}
# A channel's unit says what it is. Its name chooses among several, or stands in for the unit.
_NAMES = {
    "time": re.compile("time|zeit|temps|duree|dauer|elapsed|^t$"),
    "force": re.compile("load|force|kraft|last$|charge|effort|^[fp]$"),
    "stress": re.compile("stress|spannung|contrainte|sigma|σ"),
}
_NOT_MEASURED = re.compile(
    "command|cmd|set ?point|target|soll|consigne|error|fehler|erreur|modul|^moe|^e$|pressure|"
    "druck$|pression|uhrzeit|of day|^heure|interval"
)
_PART_OF_TEST = re.compile("step|segment|cycle|stage|schritt|zyklus|etape")
_SPELLINGS = {"sec": "s", "secs": "s", "sek": "s", "std": "h", "kn": "kN", "mpa": "MPa"}


class Channel(NamedTuple):
    """Where a channel is, and its header and unit."""

    position: int
    header: str
    unit: str


def _unit(text: str) -> str:
    unit = bare_unit(text)
    return _SPELLINGS.get(unit.lower().rstrip("."), unit)


def _split(header: str) -> tuple[str, str]:
    """The name and the unit in `Load (kN)`, `Kraft in kN`, `Temps/s` or `force_N`."""
    if bracketed := re.fullmatch(r"(.*)[(\[{]([^(\[{]*)[)\]}](.*)", header, re.DOTALL):
        return bracketed[1] + bracketed[3], _unit(bracketed[2])
    for gap in re.finditer(r"[\s_,./-]+", header):
        unit = _unit(header[gap.end() :])
        if any(suits(unit, kind) for kind in TRACE_COLUMNS.values()):
            return header[: gap.start()], unit
    return header, ""


def _plain(name: str) -> str:
    letters = unicodedata.normalize("NFKD", name.casefold())
    return "".join(c for c in letters if not unicodedata.combining(c)).strip(" #")


def _claims(
    row: Row, below: Row, options: TableOptions
) -> Iterator[tuple[str, tuple[bool, ...], Channel]]:
    """What each header could be, and how strong its claim is."""
    chosen = {key(str(header)): role for header, role in options.columns.items()}
    given = {key(str(name)): str(unit) for name, unit in options.units.items()}
    for position, header in enumerate(row):
        if not isinstance(header, str) or looks_numeric(header):
            continue
        name, unit = _split(header[:120])
        under = below[position] if position < len(below) else ""
        if isinstance(under, Duration):
            unit = unit or ("h:mm:ss" if under.count(":") == 2 else "")
        elif not unit and isinstance(under, str):
            unit = unit_in(under) if looks_numeric(under) else _unit(under)
        unit = unit or given.get(key(header), "")
        if names := [n for n in (key(header), key(name)) if n in chosen]:
            if target := chosen[names[0]]:
                role, stated = _split(target)
                role = one_of(role.strip(), TRACE_COLUMNS, "columns")
                yield role, (True,), Channel(position, header, stated or unit)
            continue
        name = _plain(name)
        if _NOT_MEASURED.search(name):
            continue
        for role, kind in TRACE_COLUMNS.items():
            has_unit = suits(unit, kind)
            is_named = bool(_NAMES[role].search(name))
            if has_unit or (is_named and not unit):
                strength = (False, has_unit, is_named, not _PART_OF_TEST.search(name))
                yield role, strength, Channel(position, header, unit)


def _rivals(rows: list[Row], at: int, options: TableOptions) -> dict[str, list[Channel]]:
    """The best claims to each role, if the row at `at` is a header."""
    if any(map(looks_numeric, rows[at])):
        return {}
    claims = list(_claims(rows[at], rows[at + 1] if at + 1 < len(rows) else [], options))
    rivals = {}
    for role in TRACE_COLUMNS:
        if own := [(strength, channel) for name, strength, channel in claims if name == role]:
            rivals[role] = [channel for strength, channel in own if strength == max(own)[0]]
    return rivals


def _is_whole(rivals: dict[str, list[Channel]]) -> bool:
    return "time" in rivals and len(rivals) > 1


def _score(rows: list[Row], options: TableOptions) -> int:
    best = 0
    for at in range(len(rows)):
        if _is_whole(rivals := _rivals(rows, at, options)):
            has_readings = any(sum(map(looks_numeric, row)) > 1 for row in rows[at + 1 : at + 4])
            units = sum(bool(channels[0].unit) for channels in rivals.values())
            best = max(best, 1 + units + 4 * has_readings)
    return best


def _chosen(rivals: dict[str, list[Channel]], source: str) -> dict[str, Channel]:
    for role, (first, *others) in rivals.items():
        if others:
            raise InputError(
                f"{source}: both {first.header!r} and {others[0].header!r} could be {role}. Ignore "
                f"one, with --column '{others[0].header}=' or the columns option."
            )
    channels = {role: found[0] for role, found in rivals.items()}
    with_units = {role: c for role, c in channels.items() if c.unit or role == "time"}
    return with_units if len(with_units) > 1 else channels


def _blocks(sheet: Sheet, options: TableOptions) -> Iterator[tuple[dict[str, Channel], list[int]]]:
    """The rows of readings under each different header. A header's repeats are passed over."""
    channels: dict[str, Channel] = {}
    readings: list[int] = []
    preamble = set()  # how its rows start
    unread: list[int] = []
    header_line = 0
    for at, row in enumerate(sheet.rows):
        time = row[channels["time"].position :][:1] if channels else []
        if time and looks_numeric(time[0]) and row[0] not in preamble:
            # A damaged reading is left for the reader of numbers to name.
            readings += [*unread, at] if readings else [at]
            unread = []
        elif _is_whole(rivals := _rivals(sheet.rows, at, options)):
            following = _chosen(rivals, sheet.source)
            if readings and following != channels:
                yield channels, readings
                readings = []
            channels, header_line, unread = following, at, []
        elif not channels:
            if at >= HEAD:
                break
            if row[0] != "" and not looks_numeric(row[0]):
                preamble.add(row[0])
        elif row[0] in preamble or str(row[0]).startswith("#") or at == header_line + 1:
            continue
        elif any(map(looks_numeric, row)) or len(row) > 1:
            unread.append(at)
    if readings:
        yield channels, readings


def _read_block(
    sheet: Sheet, channels: dict[str, Channel], readings: list[int], options: TableOptions
) -> Columns:
    headers: Row = [f"{role} ({c.unit})" if c.unit else role for role, c in channels.items()]
    positions = [channel.position for channel in channels.values()]
    rows = [headers]
    for at in readings:
        row = sheet.rows[at]
        rows.append([row[j] if j < len(row) else "" for j in positions])
    lines = [sheet.lines[at] for at in readings]
    plain = Sheet(sheet.source, rows, [lines[0] - 1, *lines], sheet.delimiter, sheet.row_word)
    units = {name: unit for name, unit in options.units.items() if name in channels}
    return read_series(plain, TRACE_COLUMNS, TableOptions(units, {}, options.decimal))


def read_channels(
    path: PathLike, options: TableOptions, sheet: str | int | None, encoding: str | None
) -> Columns:
    """A trace's time, and its force or stress or both, in base units."""
    cells = open_sheet(path, lambda rows: _score(rows, options), sheet, encoding)
    headers = {
        key(name)
        for row in cells.rows[:HEAD]
        for cell in row
        if (options.columns or options.units) and not looks_numeric(cell)
        for name in (str(cell), _split(str(cell)[:120])[0])
    }
    for name in [*options.columns, *(options.units.keys() - TRACE_COLUMNS.keys())]:
        if key(str(name)) not in headers:
            raise InputError(f"{cells.source} has no column {name!r}. Check the option's spelling.")
    blocks = [_read_block(cells, *block, options) for block in _blocks(cells, options)]
    if not blocks:
        raise InputError(
            f"{cells.source} needs readings under a column of time and one of force or stress, "
            "with their units. Name them with the columns and units options."
        )
    shared = [name for name in TRACE_COLUMNS if all(name in block for block in blocks)]
    if len(shared) < 2:
        raise InputError(f"{cells.source} changes between force and stress. Export one of them.")
    return replace(
        blocks[0],
        lines=np.concatenate([block.lines for block in blocks]),
        numbers={name: np.concatenate([b.numbers[name] for b in blocks]) for name in shared},
        notes=cells.notes + [note for block in blocks for note in block.notes],
    )
