"""Finds the header of a table of deflections, and which of three layouts it has.

A long table has a row for each reading. A wide one has a column for each specimen. One that runs
across has a row for each specimen, and a column for each time.
"""

import re
from collections.abc import Sequence
from itertools import zip_longest
from typing import NamedTuple

from adm.arguments import one_of
from adm.data.io.columns import name_and_unit
from adm.data.io.formats.cells import Cell, Row
from adm.data.io.formats.grid import HEAD, Sheet
from adm.data.io.numerals import form_of, is_number, is_value, plain_number
from adm.data.io.reading import Reading, entry_for
from adm.data.io.spellings import bare_unit, folded, key, kind_of, suits
from adm.labsheets.tables.body import is_summary_word
from adm.labsheets.words.facts import row_text
from adm.labsheets.words.headers import ASKED_FOR, Heading, parse_header
from adm.units import LENGTH, TIME

LONG, WIDE, ACROSS = "long", "wide", "across"
DEFLECTION = "length"  # the role under which a table reads a deflection's cells
ROLES = {"specimen": "specimen", "time": "time", "deflection": DEFLECTION, "extra": "extra"}
DEFLECTION_WORDS = re.compile(
    r"\b(defl\w*|displacement|strain|deformation|verformung|durchbiegung|dehnung|\w*weg|fleche|"
    r"deplacement|creep|kriech\w*|fluage|dial|gauge|messuhr|readings?|lvdt|extension|elongation|"
    r"slip|sag)\b"
)
STRAIN_UNITS = re.compile(r"%|‰|(micro|milli|[μu])? ?(strain|ε|eps)|[μum]?m/m?m|in/in")
INITIAL = re.compile(r"initial.*|anfang.*|elastic.*")
_DERIVED = re.compile(r"\b(fit\w*|rate|error|model|initial|change|increment|number|no|nr)\b")
_TIME_WORDS = re.compile(
    r"\b(time\w*|\w*zeit|temps|duree|\w*dauer|duration|elapsed|dates?|datum|t|days?|hours?)\b"
)
_CLIMATE = re.compile(r"\b(temp\w*|\w*humid\w*|r ?h|\w*feucht\w*|moisture|mc|load|force|stress)\b")
GLANCE = 12  # rows under a header that show whether it is one


class Layout(NamedTuple):
    """A table's form, its header's rows, and what each column is."""

    form: str
    header: range
    headings: list[Heading]


def time_in(header: str) -> str:
    """The time or date in a header such as "30 days", "Day 30" or "initial"; or ""."""
    if INITIAL.fullmatch(folded(header)):
        return "1 min"
    if form_of(header) == "date" or is_number(header):
        return header
    orders = (r"(?P<n>\d[\d.,]*)[ _-]?(?P<unit>[^\W\d_]+)", r"(?P<unit>[^\W\d_]+)[ _](?P<n>\d+)")
    for found in (each for order in orders for each in re.finditer(order, header[:120])):
        if suits(bare_unit(found["unit"]), TIME):
            return f"{found['n']} {bare_unit(found['unit'])}"
    return ""


def _guessed_role(heading: Heading, under: Sequence[Cell]) -> str:
    name, forms = folded(heading.name), {form_of(cell) for cell in under if cell != ""}
    is_numbered = any(map(str.isdigit, name))
    if heading.role == "specimen" and not is_numbered:
        return "specimen"
    is_timed = suits(heading.unit, TIME) or _TIME_WORDS.search(name) or forms == {"date"}
    if is_timed and not is_numbered and kind_of(heading.unit) in (TIME, None) and forms - {"text"}:
        return "time"
    is_named = DEFLECTION_WORDS.search(name) and not _DERIVED.search(name)
    return DEFLECTION if is_named and kind_of(heading.unit) in (LENGTH, None) else ""


def _heading(cell: Cell, below: str, under: Sequence[Cell], options: Reading) -> Heading:
    text = cell if isinstance(cell, str) else f"{cell:.15g}"
    heading = parse_header(text, below)
    name, bracketed = name_and_unit(text)
    if STRAIN_UNITS.fullmatch(bare_unit(bracketed)):
        heading = heading._replace(name=name, unit=bare_unit(bracketed))
    heading = heading._replace(
        role=_guessed_role(heading, under), unit=heading.unit or below, rank=0
    )
    if (entry := entry_for(text, options.columns)) is not None:
        role, unit = name_and_unit(options.columns[entry] or "extra")
        role = ROLES[one_of(role, ROLES, "columns")]
        heading = heading._replace(role=role, unit=bare_unit(unit) or heading.unit, rank=ASKED_FOR)
    own_names = {key(text), key(heading.name), *(n for n in ROLES if ROLES[n] == heading.role)}
    given = [str(unit) for name, unit in options.units.items() if key(str(name)) in own_names]
    return heading._replace(unit=given[0]) if given and not kind_of(heading.unit) else heading


def _units_in(row: Row) -> list[str]:
    """The row's units, if it holds nothing else."""
    cells = [bare_unit(str(cell)) for cell in row]
    has_units = any(kind_of(unit) or STRAIN_UNITS.fullmatch(unit) for unit in cells)
    return cells if (has_units or not any(cells)) and not any(map(is_value, row)) else []


def is_of_a_specimen(heading: Heading) -> bool:
    """Whether a wide table's column could be one specimen's, and not the room's climate."""
    if heading.role not in ("", DEFLECTION) or not heading.text or is_summary_word(heading.name):
        return False
    is_measured = suits(heading.unit, LENGTH) or STRAIN_UNITS.fullmatch(heading.unit)
    return bool(is_measured or not heading.unit) and not _CLIMATE.search(folded(heading.name))


def _has_times_across(headings: list[Heading], filled: list[Heading]) -> bool:
    """A row of data has numbers too, but it starts with a name, and they need not rise."""
    times = [time for heading in filled if (time := time_in(heading.text))]
    bare = [plain_number(time) for time in times if is_number(time)]
    is_a_name = any(map(str.isdigit, headings[0].text))
    return len(times) > 2 and not is_a_name and bare == sorted(set(bare))


def _form(headings: list[Heading], under: list[tuple[Cell, ...]]) -> str:
    roles = [heading.role for heading in headings]
    filled = [h for h, cells in zip(headings, under, strict=False) if any(map(is_value, cells))]
    if _has_times_across(headings, filled) and ("time" not in roles or "specimen" in roles):
        return ACROSS
    if not any(heading.role == "time" for heading in filled):
        return ""
    if "specimen" in roles:
        return LONG if any(h.role == DEFLECTION or suits(h.unit, LENGTH) for h in filled) else ""
    return WIDE if any(map(is_of_a_specimen, filled)) else ""


def find_layout(rows: list[Row], options: Reading) -> Layout | None:
    """That of the first header that stands over readings."""
    for at, row in enumerate(rows[: min(HEAD, len(rows) - 1)]):
        if len(row) < 2 or is_value(row[0]) or str(row[0]).endswith(":"):
            continue
        below = _units_in(rows[at + 1])
        end = at + 1 + bool(below)
        body = rows[end : end + GLANCE]
        if not body or not any(map(is_value, body[0])):
            continue
        under = list(zip_longest(*body, fillvalue=""))
        cells = zip_longest(row, below[: len(row)], under[: len(row)], fillvalue="")
        headings = [_heading(cell, str(unit), column, options) for cell, unit, column in cells]
        form = _form(headings, under)
        if form and (len(row) >= len(body[0]) or len(row) > 2):
            return Layout(form, range(at, end), headings)
    return None


def _names(sheet: Sheet, layout: Layout) -> list[str]:
    """The specimens that the table names, with repeats."""
    if layout.form == WIDE:
        return [heading.name for heading in layout.headings if is_of_a_specimen(heading)]
    roles = [heading.role for heading in layout.headings]
    j = roles.index("specimen") if "specimen" in roles else 0
    return [str(row[j]) for row in sheet.rows[layout.header.stop :] if j < len(row)]


def _holds_deflections(sheet: Sheet, others: Sequence[Sheet]) -> bool:
    """Whether a sheet is surely a record of creep, and so says nothing of who failed.

    It must call itself one, or else name specimens that another sheet lists.
    """
    if not (layout := find_layout(sheet.rows, Reading())):
        return False
    results = ("phase", "strength", "cycles", "residual_strength")
    above = [cell for row in sheet.rows[: layout.header.start] if len(row) > 2 for cell in row]
    headers = [*(heading.text for heading in layout.headings), *map(str, above)]
    if any(parse_header(header).role in results for header in headers):
        return False
    names = _names(sheet.filled_down(), layout)
    if layout.form == LONG:
        is_named = any(heading.role == DEFLECTION for heading in layout.headings)
        return is_named and len(names) >= 2 * len(set(names))
    if len(names) < 2:
        return False
    cells = {str(cell) for other in others for row in other.rows[:10_000] for cell in row[:8]}
    is_listed = sum(name in cells for name in names) > max(len(names) / 2, 2)
    titles = " ".join([sheet.name, *map(row_text, sheet.rows[: layout.header.stop])])
    # A table of lives is often called a creep test too.
    return is_listed or bool(DEFLECTION_WORDS.search(folded(titles).replace("creep", "")))


def deflection_sheets(sheets: Sequence[Sheet]) -> list[Sheet]:
    """Those of a workbook's sheets that are surely records of creep."""
    return [s for s in sheets if _holds_deflections(s, [x for x in sheets if x is not s])]
