"""Finds the time and the load among a machine's channels, under however many header blocks."""

import re
import unicodedata
from collections.abc import Collection, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from adm.arguments import one_of
from adm.data.io import dates
from adm.data.io.columns import Columns
from adm.data.io.formats.cells import Cell, Duration, Row
from adm.data.io.formats.grid import HEAD, Sheet
from adm.data.io.numerals import (
    ColumnReader,
    decimal_marks,
    form_of,
    looks_numeric,
    mark_for,
    unit_in,
)
from adm.data.io.questions import hint
from adm.data.io.reading import Reading
from adm.data.io.sheets import open_sheet
from adm.data.io.spellings import bare_unit, key, size_of, suits
from adm.errors import InputError
from adm.files.text import PathLike
from adm.labsheets.series import read_series
from adm.units import FORCE, LENGTH, NUMBER, STRESS, TIME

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
_DEFLECTION = re.compile("defl|durchbieg|fleche|lvdt|strain|dehnung")
_TRAVEL = re.compile("displ|deform|verform|position|extension|stroke|crosshead|weg|deplacement")
STAMP = "date"  # the unit of a channel that has the date and time of each reading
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


def _unit_below(cell: Cell) -> str:
    if isinstance(cell, Duration):
        return "h:mm:ss" if cell.count(":") == 2 else ""
    if not isinstance(cell, str):
        return ""
    return unit_in(cell) if looks_numeric(cell) else _unit(cell)


def _by_name(name: str, channel: Channel) -> Iterator[tuple[str, tuple[bool, ...], Channel]]:
    if channel.unit == STAMP:  # which serves only if there is no elapsed time
        yield "time", (False, False, True, True, True), channel
    elif not _NOT_MEASURED.search(name):
        for role, kind in TRACE_COLUMNS.items():
            has_unit, is_named = suits(channel.unit, kind), bool(_NAMES[role].search(name))
            if has_unit or (is_named and not channel.unit):
                yield role, (False, has_unit, is_named, not _PART_OF_TEST.search(name)), channel


def _claims(
    row: Row, below: Row, options: Reading
) -> Iterator[tuple[str, tuple[bool, ...], Channel]]:
    """What each header could be, and how strong its claim is."""
    chosen = {key(str(header)): role for header, role in options.columns.items()}
    given = {key(str(name)): str(unit) for name, unit in options.units.items()}
    for position, header in enumerate(row):
        if not isinstance(header, str) or looks_numeric(header):
            continue
        name, unit = _split(header[:120])
        under = below[position] if position < len(below) else ""
        unit = STAMP if form_of(under) == "date" else unit or _unit_below(under)
        unit = unit or given.get(key(header), "")
        if names := [n for n in (key(header), key(name)) if n in chosen]:
            if target := chosen[names[0]]:
                role, stated = _split(target)
                role = one_of(role.strip(), TRACE_COLUMNS, "columns")
                yield role, (True,), Channel(position, header, stated or unit)
            continue
        yield from _by_name(_plain(name), Channel(position, header, unit))


def _rivals(rows: list[Row], at: int, options: Reading) -> dict[str, list[Channel]]:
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


def _score(rows: list[Row], options: Reading) -> int:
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
                f"one, with {hint(columns={others[0].header: ''})}."
            )
    channels = {role: found[0] for role, found in rivals.items()}
    with_units = {role: c for role, c in channels.items() if c.unit or role == "time"}
    return with_units if len(with_units) > 1 else channels


def _deflection_channel(rows: list[Row], at: int) -> Channel | None:
    """A gauge on the specimen, or else the machine's own travel."""
    channels = []
    for position, header in enumerate(rows[at]):
        name, unit = _split(str(header)[:120])
        below = rows[at + 1][position : position + 1] if at + 1 < len(rows) else []
        unit = unit or "".join(map(_unit_below, below))
        if not _NOT_MEASURED.search(_plain(name)) and "/s" not in unit and "/min" not in unit:
            channels.append(Channel(position, _plain(name), unit))
    named = (c for words in (_DEFLECTION, _TRAVEL) for c in channels if words.search(c.header))
    return next(named, None)


class _Block(NamedTuple):
    channels: dict[str, Channel]
    readings: list[int]
    deflection: Channel | None


def _blocks(sheet: Sheet, options: Reading) -> Iterator[_Block]:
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
                yield _Block(channels, readings, _deflection_channel(sheet.rows, header_line))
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
        yield _Block(channels, readings, _deflection_channel(sheet.rows, header_line))


def _elapsed(sheet: Sheet, position: int, readings: list[int], options: Reading) -> list[float]:
    """The seconds since the first date. Its time of day may stand in the next column."""
    cells = [sheet.rows[at][position : position + 2] for at in readings]
    is_split = form_of(cells[0][-1]) == "clock"
    stamps = [" ".join(map(str, pair[: 1 + is_split])) for pair in cells]
    day_first = dates.day_comes_first(stamps, " ".join(map(str, options.units.values())))
    if day_first is None and len({stamp.split()[0] for stamp in stamps}) > 1:
        raise InputError(
            f"{sheet.source}: in {stamps[0]!r:.30}, does the day or the month come first? Give "
            f"{hint(units={'time': 'd/m/y'})}, or m/d/y."
        )
    seconds = []
    for stamp, at in zip(stamps, readings, strict=True):
        try:
            seconds.append(dates.moment(stamp, day_first is not False))
        except ValueError:
            place = f"{sheet.source}, {sheet.row_word} {sheet.lines[at]}"
            raise InputError(f"{place}: {stamp!r:.40} is not a date. Mend the cell.") from None
    return [each - seconds[0] for each in seconds]


def _add_deflections(found: Columns, sheet: Sheet, block: _Block, options: Reading) -> None:
    """A fault in this channel must not cost the trace, whose failure does not rest on it."""
    assert block.deflection
    position, header, unit = block.deflection
    rows = {sheet.lines[at]: sheet.rows[at] for at in block.readings}
    cells = [(rows[line][position : position + 1] or [""])[0] for line in found.lines]
    own = set() if options.decimal else decimal_marks(cells)
    mark = options.decimal or mark_for(cells, own, set(), sheet.delimiter)
    reader = ColumnReader(LENGTH, unit, mark, False)
    if not suits(unit, LENGTH):
        reader = ColumnReader(NUMBER, "", mark, False)
    try:
        values = reader.read(cells, found.place, header)
    except InputError as error:
        found.notes.append(f"Its deflections were left out. {error}")
        return
    found.numbers["deflection"] = values / (size_of(unit, LENGTH) or 1)
    found.units["deflection"] = unit


def _read_block(sheet: Sheet, block: _Block, options: Reading) -> Columns:
    channels, readings, _ = block
    headers: Row = [f"{role} ({c.unit})" if c.unit else role for role, c in channels.items()]
    positions = [channel.position for channel in channels.values()]
    rows = [headers]
    for at in readings:
        row = sheet.rows[at]
        rows.append([row[j] if j < len(row) else "" for j in positions])
    lines = [sheet.lines[at] for at in readings]
    if channels["time"].unit == STAMP:
        headers[0] = "time (s)"
        for row, seconds in zip(
            rows[1:], _elapsed(sheet, positions[0], readings, options), strict=True
        ):
            row[0] = seconds
    plain = Sheet(sheet.source, rows, [lines[0] - 1, *lines], sheet.delimiter, sheet.row_word)
    units = {
        k: unit for k, unit in options.units.items() if k in channels and channels[k].unit != STAMP
    }
    found = read_series(plain, TRACE_COLUMNS, Reading(units, {}, options.decimal))
    if block.deflection:
        _add_deflections(found, sheet, block, options)
    return found


def _require_headers(sheet: Sheet, options: Reading, optional: Collection[str]) -> None:
    wanted = (
        {*options.columns, *options.units}
        - {*optional}
        - (TRACE_COLUMNS.keys() - {*options.columns})
    )
    texts = (str(c) for row in sheet.rows[:HEAD] for c in row if wanted and not looks_numeric(c))
    headers = {key(name) for text in texts for name in (text, _split(text[:120])[0])}
    for name in wanted:
        if key(str(name)) not in headers:
            raise InputError(f"{sheet.source} has no column {name!r}. Check the option's spelling.")


def read_channels(
    path: PathLike, options: Reading, sheet: str | int | None, encoding: str | None
) -> Columns:
    """A trace's time, and its force or stress or both, in base units; and any deflection."""
    cells = open_sheet(path, lambda rows: _score(rows, options), sheet, encoding)
    blocks = [_read_block(cells, block, options) for block in _blocks(cells, options)]
    # Among several files, one that can be read without an option need not have its header.
    _require_headers(cells, options, options.optional if blocks else ())
    if not blocks:
        raise InputError(
            f"{cells.source} needs readings under a column of time and one of force or stress, "
            "with their units. Name them with the columns and units options."
        )
    shared = [name for name in TRACE_COLUMNS if all(name in block for block in blocks)]
    if len(shared) < 2:
        raise InputError(f"{cells.source} changes between force and stress. Export one of them.")
    if all(
        block.units.get("deflection", "?") == blocks[0].units.get("deflection") for block in blocks
    ):
        shared.append("deflection")
    return replace(
        blocks[0],
        lines=np.concatenate([block.lines for block in blocks]),
        numbers={name: np.concatenate([b.numbers[name] for b in blocks]) for name in shared},
        notes=cells.notes + [note for block in blocks for note in block.notes],
    )
