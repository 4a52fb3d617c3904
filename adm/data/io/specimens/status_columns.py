"""What a table's flags, outcomes and remarks say of how each test ended."""

import re
from collections.abc import Iterator, Mapping

import numpy as np

from adm._core.arrays import Flags, Floats
from adm.data.io import numerals
from adm.data.io.options import mark_option
from adm.data.io.specimens.marks import StatusColumn, Statuses, no_statuses
from adm.data.io.tables.column import Column
from adm.data.io.tables.table import SheetTable
from adm.data.io.words.headers import concepts_in
from adm.data.io.words.statuses import answer_in, legend_in, means_no_failure, outcome_in, status_in
from adm.data.io.words.vocabulary import PROPERTIES, folded
from adm.data.observations import PHASES

MOST_OUTCOMES = 1000
NEAR = 0.002  # how far apart the times of specimens that were unloaded together may be
_NO_DIGITS = dict.fromkeys(range(ord("0"), ord("9") + 1))
_MODE = re.compile(
    r"(failure|fracture) (mode|type)|(mode|type) (of failure|de rupture)|bruch(art|bild)"
)
_NONE = re.compile("none|kein(e|er|s)?|aucune?")
_FLAGS = {
    "failed": ("failed", "survived"),
    "survived": ("survived", "failed"),
    "failed_on_loading": ("ramp", ""),
}


def held_rows(table: SheetTable) -> Flags:
    """Which rows have a hold."""
    return np.isfinite(table.found.number("hold_stress")) | np.isfinite(
        table.found.number("hold_force")
    )


def hold_levels(table: SheetTable) -> Floats:
    """Each row's held stress or force, or 0."""
    return np.nan_to_num(np.fmax(*map(table.found.number, ("hold_stress", "hold_force"))))


def _judged_rows(table: SheetTable) -> Flags:
    """The rows of which a flag speaks: the holds, if there are any."""
    held = held_rows(table)
    return held if held.any() else ~held


def _lasted_longest(table: SheetTable, chosen: Flags, others: Flags) -> bool:
    """Whether the chosen rows, and none of the others, lasted until the test was over."""
    found = table.found
    times, end = found.number("time"), found.number("hold_time")
    if not chosen.any() or not held_rows(table).any() or np.isnan(times[others]).any():
        return False
    if np.isfinite(end[chosen]).all():
        reached = np.isnan(times) | (times >= (1 - NEAR) * end)
        return bool(reached[chosen].all() and not reached[others].any())
    if np.isnan(times[chosen]).all():
        return True
    levels = hold_levels(table)
    parts = [levels == level for level in np.unique(levels[chosen])[:MOST_OUTCOMES]]
    return (
        chosen.sum() > len(parts) * (np.ptp(times[chosen]) > 0)
        and chosen.sum() > 1
        and all(
            times[part & chosen].min() >= (1 - NEAR) * times[part & chosen].max()
            and times[part & chosen].min() > times[part & others].max(initial=0)
            for part in parts
        )
    )


def outlasted_the_rest(table: SheetTable, chosen: Flags, others: Flags) -> Flags:
    """Those of the chosen rows that none of the others outlived under the same hold."""
    times = table.found.number("time")
    levels, which = np.unique(hold_levels(table), return_inverse=True)
    longest = np.zeros(len(levels))
    np.fmax.at(longest, which[others], times[others])
    return chosen & (times > longest[which])


def _statuses(column: Column, meanings: Mapping[str, str]) -> Statuses:
    return np.array([meanings.get(text, "") for text in column.texts.tolist()], dtype="U8")


def _legend(table: SheetTable, column: Column, labels: list[str]) -> dict[str, str]:
    """The meanings that the header, or a line near the table, gives to the column's codes."""
    for text in (f"{column.header} {column.heading.unit}", *table.titles, *table.remarks.values()):
        legend = legend_in(text)
        if len(legend) == 1 and len(labels) == 2:
            other = "failed" if "survived" in legend.values() else "survived"
            if any(label.casefold() in legend for label in labels):
                legend = {label.casefold(): other for label in labels} | legend
        if labels and all(label.casefold() in legend for label in labels):
            return {label: legend[label.casefold()] for label in labels}
    return {}


def _by_evidence(table: SheetTable, column: Column, labels: list[str]) -> dict[str, str]:
    """The codes' meanings, if one of them marks just the specimens that lasted to the end."""
    judged = _judged_rows(table)
    times = table.found.number("time")
    if not held_rows(table).any():
        return {}
    last = np.argmax(np.where(judged, np.nan_to_num(times, nan=np.inf), -1))
    code = column.texts[last]
    if len(labels) > 1 and column.content == "number" and (len(labels) > 2 or code not in labels):
        return {}
    chosen = judged & (column.texts == code)
    others = judged & ~chosen
    agrees = outcome_in(code) in ("", "survived") and not any(
        outcome_in(label) == "survived" for label in labels if label != code
    )
    # "OK" or "Pass" needs less evidence than a code does.
    is_borne_out = _lasted_longest(table, chosen, others) or (
        means_no_failure(code) and (outlasted_the_rest(table, chosen, others) == chosen).all()
    )
    if not (agrees and others.any() and is_borne_out):
        return {}
    if not outcome_in(code):
        table.note(
            f"Took {code!r:.20} in {column.header!r} for a survivor, since just those specimens "
            "lasted to the end."
        )
    return dict.fromkeys([*labels, ""], "failed") | {code: "survived"}


def _unclear_flag(table: SheetTable, column: Column, labels: list[str]) -> Exception:
    yes = next((label for label in labels if answer_in(label)), labels[0])
    return table.question(
        f"the column {column.header!r} may mark survivors. If {yes!r:.20} means failed, give "
        f"{column.option('failed')}. If it means survived, name the column as survived in that "
        "way, and if it means neither, as extra."
    )


def _flag(table: SheetTable, column: Column) -> Statuses:
    labels = column.distinct(MOST_OUTCOMES) or []
    if not column.is_asked_for and (legend := _legend(table, column, labels)):
        return _statuses(column, legend)
    yes, no = _FLAGS[column.role]
    answers = {label: answer_in(label) for label in labels}
    has_gaps = any(map(numerals.is_blank, column.cells))
    if column.is_asked_for and has_gaps and False not in answers.values():
        # Any entry is a tick, unless its words say otherwise.
        answers = {label: None if status_in(label) in PHASES else True for label in labels}
    spellings = {label.casefold() for label in labels}
    if "t" not in spellings and not column.is_asked_for:
        answers |= {label: None for label in labels if label in ("f", "F")}  # failed, not false
    if {"x", "o"} <= spellings or {"x", "✓"} <= spellings:
        raise _unclear_flag(table, column, labels)
    meanings = {k: outcome_in(k) if a is None else yes if a else no for k, a in answers.items()}
    unknown = [k for k, a in answers.items() if a is None and meanings[k] in ("", "doubtful")]
    if unknown or not labels:
        table.found.refuse(
            column.texts == (unknown or column.texts)[0],
            f"{(unknown or column.texts)[0]!r:.40} in {column.header!r} is neither yes nor no. "
            f"Mend the cell, or give {column.option('extra')}.",
        )
    statuses = _statuses(column, meanings)
    judged = _judged_rows(table)
    blank = judged & (statuses == "")
    is_ticked = no and set(meanings.values()) == {yes}
    if is_ticked and (
        no == "failed" or column.is_asked_for or _lasted_longest(table, blank, judged & ~blank)
    ):
        statuses[blank], blank = no, np.zeros_like(blank)
    if no:
        table.found.refuse(
            blank,
            f"its {column.header!r} is blank. Write yes or no. If every blank means no, give "
            f"{column.option(column.role)}."
            if is_ticked
            else f"its {column.header!r} is blank. Write yes or no.",
        )
    lasted, broke = (judged & (statuses == status) for status in ("survived", "failed"))
    if not column.is_asked_for and lasted.any() and _lasted_longest(table, broke, lasted):
        raise _unclear_flag(table, column, labels)
    statuses[~judged] = ""
    return statuses


def _as_failures(
    table: SheetTable, column: Column, meanings: Mapping[str, str], unknown: list[str]
) -> list[str]:
    """Notes the `unknown` words that now mean failure. Returns those that may not."""
    times = table.found.number("time")
    shortest = times[_statuses(column, meanings) == "survived"].min(initial=np.inf)
    lasted = set(column.texts[times >= (1 - NEAR) * shortest])
    taken = [label for label in unknown if meanings[label] == "failed"]
    if taken:
        table.note(f"Took {', '.join(map(repr, taken)):.100} in {column.header!r} for a failure.")
    return [label for label in taken if label in lasted]


def _outcome(table: SheetTable, column: Column) -> Statuses | None:
    """The statuses in a column such as "Status", or None if it is about something else."""
    labels = column.distinct(MOST_OUTCOMES)
    is_sure = column.is_asked_for or folded(column.header) == "phase"
    if labels is None or (column.content == "number" and len(labels) > 3 and not is_sure):
        table.found.refuse(np.full(len(table), is_sure), f"use the phases {', '.join(PHASES)}.")
        return None
    meanings = _legend(table, column, labels) or {label: outcome_in(label) for label in labels}
    meanings |= dict.fromkeys(filter(table.options.marks_survivor, labels), "survived")
    unknown = [label for label in labels if meanings[label] in ("", "doubtful")]
    if unknown and all(meanings[label] == "" for label in unknown):
        is_coded = len(labels) == 2 or column.content == "number"
        if is_coded and any(map(table.options.marks_survivor, labels)):
            meanings, unknown = meanings | dict.fromkeys(unknown, "failed"), []
        elif not column.has_own_name and (evident := _by_evidence(table, column, labels)):
            has_words = {"failed", "survived"} <= set(meanings.values())
            meanings = evident | {k: v for k, v in meanings.items() if v}
            unknown = _as_failures(table, column, meanings, unknown) if has_words else []
        elif all(answer_in(label) is not None for label in labels):
            raise _unclear_flag(table, column, labels)
        elif unknown == labels and not is_sure and not held_rows(table).any() and len(labels) != 2:
            return None
    if unknown:
        times = np.nan_to_num(table.found.number("time"), nan=np.inf)
        unknown.sort(key=lambda label: -times[column.texts == label].max())
        table.found.refuse(
            column.texts == unknown[0],
            f"the phase {unknown[0]!r:.40} in {column.header!r} is unknown. Use failed, "
            f"{', '.join(PHASES)}. If it marks a survivor, give {mark_option(unknown[0])}. If the "
            f"column does not matter, give {column.option('extra')}.",
        )
    statuses = _statuses(column, meanings)
    blank = _judged_rows(table) & (statuses == "")
    if blank.any() and not column.has_own_name and (statuses == "failed").any():
        table.note(f"{column.header!r} is blank in {table.where(blank)}.")
    return statuses


def _wordings(column: Column) -> dict[str, str]:
    """The status in each of its remarks that has one, less their digits."""
    wordings = set("\0".join(column.texts).translate(_NO_DIGITS).split("\0"))
    telling = {text: status for text in wordings if len(text) > 1 and (status := status_in(text))}
    if column.role == "specimen":  # where "NF" is a name
        return {text: status for text, status in telling.items() if re.search(r"\w \W*\w|\(", text)}
    if _MODE.fullmatch(folded(column.header)):
        telling |= {text: "survived" for text in wordings if _NONE.fullmatch(folded(text))}
    return telling


def _remarks(table: SheetTable, column: Column) -> Statuses | None:
    if column.content != "text":
        return None
    telling = {} if column.is_asked_for else _wordings(column)
    texts = set(column.texts) - {""} if table.options.survivor_marks else ()
    marked = set(filter(table.options.marks_survivor, texts))
    if not telling and not marked:
        return None
    statuses = [
        "survived" if text in marked else telling.get(text.translate(_NO_DIGITS), "")
        for text in column.texts
    ]
    return np.array(statuses, dtype="U8")


def stated_statuses(table: SheetTable) -> Iterator[StatusColumn]:
    """What the columns of outcomes and of yes and no say."""
    for column in table.claims("phase", *_FLAGS):
        statuses = _outcome(table, column) if column.role == "phase" else _flag(table, column)
        if statuses is None:
            column.role = ""
        else:
            yield StatusColumn(column, statuses)


def remarked_statuses(table: SheetTable) -> Iterator[StatusColumn]:
    """What the words in any other column say."""
    for column in table.claims("", "extra", "specimen"):
        if (
            not (column.role == "specimen" and table.is_tidy)
            and (statuses := _remarks(table, column)) is not None
        ):
            yield StatusColumn(column, statuses)


def coded_statuses(table: SheetTable) -> Iterator[StatusColumn]:
    """What unknown columns of two codes say. One of yes and no that says nothing is asked about."""
    for column in table.claims(""):
        is_of_the_end = concepts_in(column.header) & {"failure", "end"} and column.content == "text"
        labels = column.distinct(MOST_OUTCOMES if is_of_the_end else 2)
        is_property = PROPERTIES.search(folded(column.header)) or column.heading.unit in ("%", "mm")
        if not labels or column.is_asked_for or is_property:
            continue
        is_yes_or_no = all(answer_in(label) is not None for label in labels)
        is_code = column.content == "text" and all(len(label) < 3 for label in labels)
        varies = len(labels) > 1 or any(map(numerals.is_blank, column.cells))
        meanings = _legend(table, column, labels)
        if not meanings and varies and (is_yes_or_no or is_code or is_of_the_end):
            meanings = _by_evidence(table, column, labels)
        if meanings:
            column.role = "" if is_of_the_end else "phase"
            statuses = _statuses(column, meanings)
            yield StatusColumn(column, np.where(_judged_rows(table), statuses, no_statuses(table)))
        elif is_yes_or_no and varies:
            raise _unclear_flag(table, column, labels)
