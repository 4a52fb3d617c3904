"""Asks about specimens and survivors that a file hints at in ways that were not understood."""

import math
import re

import numpy as np

from adm._core.arrays import Flags
from adm.data.io import numerals
from adm.data.io.options import mark_option
from adm.data.io.specimens.marks import Statuses, is_one_of
from adm.data.io.specimens.status_columns import MOST_OUTCOMES, held_rows, hold_levels
from adm.data.io.specimens.stresses import LONG_RAMP
from adm.data.io.tables.column import Column
from adm.data.io.tables.table import SheetTable
from adm.data.io.words.headers import concepts_in
from adm.data.io.words.statuses import outcome_in, status_in
from adm.data.io.words.vocabulary import PROPERTIES, any_of, folded

# How often a cell may single out the longest lives by chance, and still be asked about: if it is
# all that a column such as "Notes" says, and otherwise.
CHANCE_IF_TELLING, CHANCE = 0.25, 0.05
MOST_AMONG_THEM = 1 / 3  # other lives for each of the marked, since tests may start at any time
MOST_JUDGED = 100_000  # rows, which is as many as a fit takes
_REMARKS = any_of("notes? comments? remarks? obs observations? remarques? commentaires?", "merkung")
_MODES = any_of(
    "tension tensile shear compression bending flexure brash brittle splinter[a-z]* traction "
    "cisaillement flexion fragile",
    r"\bzug schub \bdruck \bbieg sproe?d",
)
_PEOPLE = any_of("operator technician by operateur", "prue?fer bearbeiter")
_THE_REST = any_of(
    "remaining others? rest further listed two three zwei drei weitere deux trois "
    "autres restante?s?",
    "ue?brig restlich anderen",
)
_COUNT = re.compile(
    r"^[1-9]\d* (?!hours|days|weeks)[^\W\d]{2}|[^\W\d]\)?[:=]? [1-9]\d?$|: \D?\d\w*[ ,;]+\D?\d"
)
_SEVERAL = re.compile(
    r"(?i)([2-9]|\d\d+) (boards|specimens|beams|surviv|proben|durchl|[ée]prouv).*"
)
_SEVERAL_NAMES = re.compile(r"\d+ [^\W\d]{4}.*|\D?\d+ ?(?:-|–|\.\.+|to|bis|à) ?\D?\d+")


def _chance_of_lasting(table: SheetTable, chosen: Flags, judged: Flags) -> float:
    """How likely it is that so many rows, drawn at random, are this near the top of their holds."""
    times, levels = table.found.number("time"), hold_levels(table)
    if len(np.unique(levels[judged])) > judged.sum() / 2:  # each has its own
        levels = np.zeros(len(table))
    chance, among_them = 1.0, 0
    for level in np.unique(levels[chosen])[:MOST_OUTCOMES]:
        part = judged & (levels == level)
        marked = int((part & chosen).sum())
        top = int((times[part] >= times[part & chosen].min()).sum())
        among_them += top - marked
        chance *= math.prod((top - i) / (part.sum() - i) for i in range(marked))
    return chance if among_them <= MOST_AMONG_THEM * chosen.sum() else 1.0


def _suspects(column: Column, last: int) -> list[tuple[Flags, str]]:
    """The sets of rows that are marked as the longest life is, each with the option to say so."""
    text = column.texts[last]
    blank = np.isin(column.texts, [t for t in set(column.texts) if numerals.is_blank(t)])
    if blank[last]:
        statuses = {status_in(t) for t in (column.header, *(column.distinct(MOST_OUTCOMES) or ()))}
        return [(blank, column.option("failed"))] if "failed" in statuses else []
    words = folded(text)
    if outcome_in(text) == "failed" or PROPERTIES.search(words) or _MODES.search(words):
        return []
    alike = column.texts == text
    if column.content == "text":
        return [(alike, mark_option(text)), (~blank, column.option("survived"))]
    if column.distinct(2) and not column.unit:
        return [(alike, f"{column.option('phase')} with {mark_option(text)}")]
    return []


def ask_about_longest_lives(table: SheetTable, statuses: Statuses) -> None:
    """With no survivor known, a column that singles out the longest lives may be marking some."""
    times = table.found.number("time")
    judged = held_rows(table) & np.isfinite(times)
    if is_one_of(statuses, "survived", "reload").any() or not 0 < judged.sum() <= MOST_JUDGED:
        return
    last = int(np.argmax(np.where(judged, times, -1)))
    if statuses[last] != "":
        return
    for column in table.claims("", "phase", "end"):
        header = folded(column.header)
        if column.is_asked_for or PROPERTIES.search(header) or _PEOPLE.search(header):
            continue
        is_of_the_end = column.role or concepts_in(column.header) & {"failure", "end"}
        is_telling = is_of_the_end or _REMARKS.search(header) or not column.heading.text
        for marked, option in _suspects(column, last):
            is_alone = not any(column.texts[~marked]) or numerals.is_blank(column.texts[last])
            chance = _chance_of_lasting(table, marked & judged, judged)
            is_evident = chance <= CHANCE and (marked & judged).sum() > 1
            if is_evident or (is_telling and is_alone and chance <= CHANCE_IF_TELLING):
                table.doubt(
                    f"{column.header!r} sets the longest lives apart, in "
                    f"{table.where(marked & judged)}.",
                    f"If those are survivors, give {option}. If they failed, give "
                    f"{column.option('extra')}.",
                )
                break


def _tells_of(text: str, status: str) -> bool:
    """Whether a line counts or lists specimens with this status, as a legend or a plan does not."""
    is_counted = _COUNT.search(text) or _THE_REST.search(folded(text))
    is_legend = re.match(r"\W|\w ?=", text) or re.search(r"\b\w ?= ?[^\W\d]", text)
    return (
        bool(is_counted) and not is_legend and status_in(text.replace("not listed", "")) == status
    )


def _rows_with(table: SheetTable, status: str) -> Flags:
    phases = table.found.text("phase")
    if status == "survived":
        return np.isin(phases, ("survived", "reload"))
    return held_rows(table) & ((phases == "ramp") | (table.found.number("time") < LONG_RAMP))


def _require_mentioned_rows(tables: list[SheetTable], status: str, remedy: str) -> None:
    """Ask about a line that tells of specimens with a status that no row has."""
    shown = [bool(_rows_with(table, status).any()) for table in tables]
    for table, is_shown in zip(tables, shown, strict=True):
        if is_shown or not held_rows(table).any():
            continue
        lines = [*table.titles, *table.remarks.values(), *table.cover]
        if any(shown):  # the lines above may be about another table
            lines = [text for line, text in table.remarks.items() if line > table.found.lines[-1]]
        for text in lines:
            if _tells_of(text, status):
                table.doubt(
                    f"a line says {text!r:.80}, but no row shows that.",
                    f"Add a row for each, {remedy}. If there were none, put '# ' before that line.",
                )


def _require_stated_size(table: SheetTable, in_file: int) -> None:
    """A title's "n = 20" over fewer failures hints at survivors that are not listed."""
    stated = re.search(r"\b[nN] ?= ?(\d{1,6})\b", table.label)
    if stated and len(table) < int(stated[1]) != in_file:
        table.doubt(
            f"{table.label!r} has only {len(table)} rows.",
            "Add a row for each survivor, with '>' before its time, or mend the title.",
        )


def _require_a_row_each(table: SheetTable, lasted: Flags) -> None:
    """Ask about a survivor's row that is named "9-20", or that says "5 boards"."""
    for column in table.claims("specimen", ""):
        if column.is_asked_for or not (column.role or column.content == "text"):
            continue
        pattern = _SEVERAL_NAMES if column.role else _SEVERAL
        several = np.array([bool(pattern.fullmatch(text)) for text in column.texts])
        if not several[~lasted].any():
            table.found.refuse(
                several,
                "it seems to stand for several survivors. Give each a row, or add a "
                "column 'count'.",
            )


def require_every_specimen(tables: list[SheetTable]) -> None:
    """Ask about survivors and early failures that the file mentions, and gives no row each."""
    _require_mentioned_rows(tables, "survived", "with '>' before its time")
    _require_mentioned_rows(tables, "ramp", "with a time of 0")
    in_file = sum(map(len, tables))
    for table in tables:
        if table.is_tidy or "count" in table.found or len(table) > MOST_JUDGED:
            continue
        lasted = _rows_with(table, "survived")
        if held_rows(table).any() and not lasted.any():
            _require_stated_size(table, in_file)
        elif lasted.any() and not lasted.all():
            _require_a_row_each(table, lasted)
