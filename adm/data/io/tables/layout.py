"""Finds the headers on a sheet, and so cuts it into blocks, one under another."""

import re
from itertools import zip_longest
from typing import NamedTuple

from adm import units
from adm.arguments import one_of
from adm.data.io.columns import name_and_unit
from adm.data.io.formats.cells import Cell, Row, UnsavedFormula
from adm.data.io.formats.grid import HEAD, Sheet
from adm.data.io.numerals import is_number, is_value
from adm.data.io.options import TableOptions, column_option
from adm.data.io.tables.body import shape, states_facts
from adm.data.io.words.facts import facts_in, row_text
from adm.data.io.words.headers import (
    ASKED_FOR,
    ROLES,
    Heading,
    bare_unit,
    clock_format,
    key,
    kind_of,
    parse_header,
)
from adm.data.io.words.statuses import status_in
from adm.errors import InputError

# The roles that say how a test ended. A table of specimens has at least one.
RESULTS = (
    *("time", "duration", "time_min", "time_max", "end", "phase", "strength"),
    *("short_term_strength", "residual_strength", "stress", "force", "load"),
)
_USUALLY = {"duration": "time", "stress": "strength", "load": "force"}
GLANCE = 8  # rows under a header that show whether it is one


class Block(NamedTuple):
    """A header with what stands over and under it, as positions among a sheet's rows."""

    above: range
    header: range
    body: range
    headings: list[Heading]


def _as_asked(heading: Heading, target: str | None) -> Heading:
    if not target:
        return Heading(heading.text, heading.text, rank=ASKED_FOR)
    role, unit = name_and_unit(target)
    named = parse_header(target)
    if role not in ROLES and key(named.name) in map(key, ROLES):
        role, unit = next(r for r in ROLES if key(r) == key(named.name)), named.unit
    role = one_of(role, ROLES, "columns")
    return heading._replace(unit=bare_unit(unit) or heading.unit, role=role, rank=ASKED_FOR)


def heading_of(text: str, below: str, options: TableOptions, source: str = "") -> Heading:
    """A header's meaning, given the cell of units `below` it and the options."""
    heading = parse_header(text, below)
    if (entry := options.entry_for(text)) is not None:
        heading = _as_asked(heading, options.columns[entry])
    names = {key(text), key(heading.name), key(_USUALLY.get(heading.role, heading.role))}
    given = [str(unit) for name, unit in options.units.items() if key(str(name)) in names]
    if heading.role in ("start", "end") and given:
        return heading._replace(unit=given[0])
    stated = [unit for unit in (heading.unit, below, *given) if unit]
    if (
        source
        and heading.kind
        and (len({clock_format(unit) or units.parse_unit(unit) or unit for unit in stated}) > 1)
    ):
        both = " and ".join(dict.fromkeys(stated))
        raise InputError(f"{source}: {text!r} is given the units {both}. Keep one.")
    if given and not heading.unit:
        is_settled = heading.rank == ASKED_FOR
        return heading._replace(unit=given[0]) if is_settled else parse_header(text, given[0])
    return heading


def _is_unit_row(rows: list[Row], at: int) -> bool:
    if at >= len(rows):
        return False
    row = rows[at]
    cells = [bare_unit(str(cell)) for cell in row]
    if any(map(is_number, row)) or not any(unit == "%" or kind_of(unit) for unit in cells):
        return False
    # One header may be a unit's name too, as "Heure" and "Days" are.
    words = [str(cell) for cell, unit in zip(row, cells, strict=True) if unit and not kind_of(unit)]
    is_under_title = sum(cell != "" for cell in rows[at - 1]) == 1 and states_facts(rows[at - 1])
    if (words and is_under_title) or any(parse_header(word).role in RESULTS for word in words):
        return False
    # A first specimen may have no number: "B1,,S".
    pairs = zip(row, rows[min(at + 1, len(rows) - 1)], strict=False)
    if at + 1 < len(rows) and any(shape(a) == shape(b) and "0" in shape(a) for a, b in pairs):
        return False
    return not any(status_in(cell) == "survived" or is_value(cell) for cell in cells)


def _under_one_heading(upper: list[str], lower: Row, first: Row) -> list[str] | None:
    """The headers, if one such as "MOR (MPa)" spans several such as "Dry" and "Wet"."""
    if any(is_number(cell) or status_in(str(cell)) for cell in lower):
        return None
    texts, spanned, over = [], 0, ""
    for top, cell, value in zip_longest(upper, map(str, lower), first, fillvalue=""):
        over = str(top or over)
        own = parse_header(str(cell))
        if own.role in RESULTS and not is_value(cell):
            return None
        if not cell:
            texts.append(str(top))
        elif not is_value(cell) and (own.role or own.unit or not over):
            texts.append(str(cell))
        else:
            texts.append(f"{over} {cell}".strip())
            spanned += is_value(value) or status_in(str(value)) == "survived"
    is_spanning = len(set(filter(None, upper))) < len(list(filter(None, texts)))
    # A first specimen may have no bare number, but its dates or its name are like the second's.
    is_first_row = list(map(shape, lower)) == list(map(shape, first)) or any(
        shape(a) == shape(b) and "0" in shape(a) for a, b in zip(lower, first, strict=False)
    )
    return texts if spanned > 1 and is_spanning and not is_first_row else None


def _header_at(
    rows: list[Row], at: int, options: TableOptions, source: str = ""
) -> tuple[list[Heading], int]:
    """The headings of a header that starts at this row, and the row after it."""
    texts = [cell if isinstance(cell, str) else f"{cell:g}" for cell in rows[at]]
    end = at + 1
    below: list[str] = []
    for _ in range(2):
        if not below and _is_unit_row(rows, end):
            below = [bare_unit(str(cell)) for cell in rows[end]]
            end += 1
        elif end + 1 < len(rows) and (both := _under_one_heading(texts, *rows[end : end + 2])):
            texts = both
            end += 1
    pairs = zip_longest(texts, below[: len(texts)], fillvalue="")
    return [heading_of(text, unit, options, source) for text, unit in pairs], end


def _joined_to_row_above(headings: list[Heading], upper: Row) -> list[Heading]:
    """Headers that take two rows, as "Hold" over "time (h)" and "Start" over "Date" do."""
    tops = [str(cell) for cell in upper[: len(headings)]]
    if sum(map(bool, tops)) < 2 or re.search(r"\d", row_text(upper)):
        return headings
    joined = []
    for heading, top in zip_longest(headings, tops, fillvalue=""):
        assert isinstance(heading, Heading)
        both = parse_header(f"{top} {heading.text}".strip(), heading.unit)
        says_more = both.role != heading.role or both.rank > heading.rank
        is_better = both.role and says_more and not both.qualifier and heading.rank < ASKED_FOR
        joined.append(both if is_better else heading)
    return joined


def _is_result(cell: Cell) -> bool:
    if isinstance(cell, UnsavedFormula):
        return True
    return is_value(cell) or status_in(str(cell)) in ("survived", "ramp")


def _is_wordy(row: Row) -> bool:
    """Whether it has no values, but for those such as "28 MPa" that may head a column."""
    if any(map(is_number, row)):
        return False
    values = [str(cell) for cell in row if is_value(cell)]
    roles = (next((fact.role for fact in facts_in(value)), "") for value in values)
    return not values or (set(roles) <= {"hold_stress", "load_level"} and not states_facts(row))


def _score(rows: list[Row], at: int, options: TableOptions) -> tuple[int, bool]:
    """How like a header a row is, and whether it surely is one."""
    named = (heading_of(c, "", options) for c in rows[at] if isinstance(c, str) and c)
    if (not any(heading.kind or heading.role in RESULTS for heading in named)) and not _is_unit_row(
        rows, at + 1
    ):
        return 0, False
    headings, end = _header_at(rows, at, options)
    under = rows[end : end + GLANCE]
    reach = max(map(len, under), default=len(headings))
    known = [(j, heading) for j, heading in enumerate(headings) if heading.role]
    measured = [(j, h) for j, h in known if h.kind or h.role in ("start", "end")]
    if not measured:
        return 0, False
    with_unit = [j for j, heading in measured if kind_of(heading.unit)]
    filled = [j for j, _ in measured if any(_is_result(r[j]) for r in under if j < len(r))]
    points = 1 + 2 * sum(j < reach for j in [*(j for j, _ in known), *with_unit]) + 3 * len(filled)
    if any(heading.text.count("\t") + heading.text.count(";") // 2 for heading in headings):
        points = 1  # split at the wrong delimiter
    points += len(headings) > 1 and reach == len(headings)
    has_result = any(heading.role in RESULTS for _, heading in known)
    starts_at_once = bool(under) and any(map(_is_result, under[0] + under[min(1, len(under) - 1)]))
    is_sure = has_result and bool(filled) and starts_at_once and bool(with_unit or len(known) > 1)
    return points, is_sure


def best_header(rows: list[Row], options: TableOptions) -> tuple[int, int]:
    """The score and the position of the likeliest header. A preamble's `Rate, 5` is not one."""
    head = range(min(len(rows), HEAD))
    wordy = [at for at in head if _is_wordy(rows[at])]
    with_values = [
        at for at in head[:20] if len(rows[at]) > 2 and any(rows[at]) and not states_facts(rows[at])
    ]
    for candidates in (wordy, with_values):
        score, at = max(((_score(rows, at, options)[0], -at) for at in candidates), default=(0, 0))
        if score:
            return score, -at
    return 0, 0


def _header_rows(rows: list[Row], options: TableOptions, first_only: bool) -> list[int]:
    score, best = best_header(rows, options)
    if not score or first_only:
        return [best] if score else []
    scores = {best: score}
    passed_over: set[str] = set()
    for at, row in enumerate(rows):
        last = row[-1]
        if not isinstance(last, str) or last[-1].isdigit() or last in passed_over:
            continue
        if any(map(is_number, row[::-1])):
            if len(passed_over) < HEAD and last != rows[best][-1]:
                passed_over.add(last)  # a remark or an outcome, which will come again
            continue
        if (len(row) == 1 and status_in(last) == "survived") or not _is_wordy(row):
            continue
        points, is_sure = _score(rows, at, options)
        if is_sure:
            scores[at] = points
    found: list[int] = []
    for at in sorted(scores):
        between = rows[found[-1] + 1 : min(at, found[-1] + HEAD)] if found else []
        has_data = any(any(map(_is_result, row)) and not states_facts(row) for row in between)
        if not found or has_data:
            found.append(at)
        elif scores[at] >= scores[found[-1]]:  # the other was a title
            found[-1] = at
    return found


def _titles_start(sheet: Sheet, header: int, earliest: int) -> int:
    """Where the titles of a later block begin."""
    start = header
    while start > earliest:
        row = sheet.rows[start - 1]
        is_prose = not any(_is_result(cell) and is_number(cell) for cell in row)
        is_apart = start < header and sheet.lines[start] - sheet.lines[start - 1] > 1
        is_first = start == header or sheet.lines[start - 1] - sheet.lines[start - 2] > 1
        is_title = is_prose and is_first and not is_apart and not any(map(_is_result, row[1:]))
        if not (is_title or states_facts(row)):
            break
        start -= 1
    return start


def find_blocks(sheet: Sheet, options: TableOptions, first_only: bool = False) -> list[Block]:
    """The sheet's blocks. A header that is repeated with no title starts no new one."""
    blocks: list[Block] = []
    rows = sheet.rows
    for at in _header_rows(rows, options, first_only):
        headings, end = _header_at(rows, at, options, sheet.source)
        start = 0
        if blocks:
            last = blocks[-1]
            start = _titles_start(sheet, at, last.body.start + 1)
            if start == at and headings == last.headings:
                continue
            blocks[-1] = last._replace(body=range(last.body.start, start))
        if start < at and sheet.lines[at] - sheet.lines[at - 1] == 1:
            headings = _joined_to_row_above(headings, rows[at - 1])
        if sheet.delimiter and _lacks_index_header(
            headings, rows[end : end + GLANCE], sheet.delimiter
        ):
            headings = [Heading("", ""), *headings]
        blocks.append(Block(range(start, at), range(at, end), range(end, len(rows)), headings))
    return blocks


def _lacks_index_header(headings: list[Heading], rows: list[Row], delimiter: str) -> bool:
    """R writes the rows' numbers with no cell for them in the header."""
    firsts = [str(row[0])[:9] for row in rows if len(row) == len(headings) + 1]
    if len(rows) < 3 or len(firsts) < len(rows) or not all(map(str.isdecimal, firsts)):
        return False
    numbers = list(map(int, firsts))
    is_a_selection = delimiter.isspace() and len(headings) > 1 and numbers == sorted(set(numbers))
    return is_a_selection or numbers == list(range(1, len(rows) + 1))


def holds_results(block: Block, rows: list[Row]) -> bool:
    """Whether a value stands under a header that names a result, as on no cover sheet."""
    under = rows[block.body.start : min(block.body.stop, block.body.start + HEAD)]
    return any(
        (heading.role in (*RESULTS, "hold_time") and j < len(row) and _is_result(row[j]))
        for row in under
        if not states_facts(row)
        for j, heading in enumerate(block.headings)
    )


def no_header(sheet: Sheet) -> InputError:
    """The error for a sheet with no blocks."""
    if not sheet.rows:
        return InputError(f"{sheet.source} is empty.")
    first = " | ".join(map(str, sheet.rows[0]))[:80]
    return InputError(
        f"{sheet.source} has no header that adm knows; it starts {first!r}. Head the columns "
        f"as in 'time (s)', or name them as in {column_option('HEADER', 'time (s)')}."
    )


def require_options_used(options: TableOptions, blocks: list[Block], source: str) -> None:
    """Refuse an option that names no header."""
    headings = [heading for block in blocks for heading in block.headings]
    texts = list(dict.fromkeys(heading.text for heading in headings))
    for entry in options.columns:
        is_unheaded = re.fullmatch(r"column \d+", str(entry))
        if not is_unheaded and not any(options.entry_for(text) == entry for text in texts):
            raise InputError(
                f"{source} has no column {entry!r}. Its headers are {', '.join(texts)}."
            )
    for name in options.units:
        if not any(key(str(name)) in (key(h.text), key(h.name)) for h in headings):
            one_of(name, ROLES, "units")
