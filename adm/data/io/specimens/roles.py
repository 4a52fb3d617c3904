"""Settles what each column is, from its header, its cells and the table's other columns."""

import re
from collections.abc import Collection
from itertools import pairwise

import numpy as np

from adm import units
from adm.data.io import dates, numerals
from adm.data.io.columns import COVARIATES, SPECIMEN_COLUMNS
from adm.data.io.formats.cells import DAY, UnsavedFormula
from adm.data.io.tables.column import SAMPLE, Column
from adm.data.io.tables.cutting import measure_the_same
from adm.data.io.tables.layout import RESULTS
from adm.data.io.tables.table import SheetTable
from adm.data.io.words import vocabulary
from adm.data.io.words.headers import (
    OWN_NAME,
    clock_format,
    concepts_in,
    key,
    kind_of,
    parse_header,
    suits,
)
from adm.data.io.words.statuses import answer_in, status_in
from adm.data.io.words.vocabulary import PROPERTIES, VAGUE, folded
from adm.units import NUMBER, STRESS, TIME

# Several columns may have one of these.
_MANY = {"", "extra", "index", "empty", "phase", "start", "end"}
_MANY |= {"failed", "survived", "failed_on_loading"}
_MOMENTS = ("start", "end")
_INDEX = re.compile(r"|unnamed \d+|x1?|index|row|1|level \d")
_ANSWERS = re.compile(
    r"[(\[].*|\b(y n|yes no|j n|ja nein|o n|oui non|1 0|0 1|flag|is|has|"
    r"did|it|occurred|eingetreten|(before|by) (the )?end.*)\b"
)
_LONG_KNOWN = ("height", "breadth", "e", "modulusofelasticity", "stiffness", "emodulus")
_INTERPRETED = set(vocabulary.FURTHER_ROLES) - {"extra", "reference_strength"}
FIRST_SERIAL, LAST_SERIAL = 25_000, 55_000  # a spreadsheet's numbers for days from 1968 to 2050
_ACTUAL = re.compile(r"\b(actual|real|measured|ist|tatsae?chlich|gemessen|reelle|mesuree)")
MOST_ALIKE = 100  # specimens in a row that has a name of its own


def _flag_role(column: Column) -> str:
    """The role of a column of yes and no, if its header asks how the test ended."""
    labels = column.distinct(6)
    question = _ANSWERS.sub("", folded(re.sub(r"[(\[].*", "", column.heading.text))).strip()
    status = status_in(question)
    if labels is None or not any(answer_in(label) is not None for label in labels):
        is_bare = status in ("survived", "failed") and " " not in question
        is_bare &= column.content == "text" and not column.kind
        return "phase" if is_bare and labels and any(map(status_in, labels)) else ""
    if column.heading.unit and column.kind:
        return ""
    others = parse_header(question).qualifier if status == "failed" else ""
    if others and not re.fullmatch(r"(specimen|board|probe|observed|during|within|im|\s)+", others):
        return ""  # as in "Failed in shear"
    return {"survived": "survived", "failed": "failed", "ramp": "failed_on_loading"}.get(status, "")


def _moment_role(column: Column) -> str:
    concepts = concepts_in(column.heading.name)
    name = folded(column.heading.name)
    if concepts & {"failure", "end"} or name == "out":
        return "end"
    return "start" if concepts & {"start", "load"} or name in ("on", "in") else ""


def _is_time_of_day(column: Column, table: SheetTable) -> bool:
    try:
        seconds = [dates.time_of_day(str(cell)) for cell in column.sample]
    except ValueError:
        return False
    if clock_format(column.unit) == "mm:ss":
        return False
    if concepts_in(column.heading.name) & {"time_of_day", "start", "end", "date"}:
        return True
    others = [c for c in table.claims("time", "duration") if c is not column and c.sample]
    days = [c for c in table.columns if c.content == "date"]
    is_vague = column.role in ("duration", "") and not re.search("dur|dauer", column.header.lower())
    is_dated = any(
        abs(day.position - column.position) == 1
        and _moment_role(day)
        and (is_vague or _moment_role(day) == _moment_role(column))
        for day in days
    )
    has_result = table.claims("strength") or any(
        c.content == "number" and _varies(c) for c in others
    )
    is_in_working_hours = min(seconds) > 5 * 3600
    if is_dated or (is_vague and any(map(_varies, others))):
        return True
    return is_in_working_hours and bool(has_result or (is_vague and days))


def _numbers_the_rows(column: Column) -> bool:
    numbers = list(map(numerals.plain_number, column.sample))
    return len(numbers) > 2 and numbers == list(range(len(numbers)))


def _role_by_content(column: Column, table: SheetTable) -> str:
    """The heading's role, unless the cells show that it is something else."""
    if column.heading.text in ("n", "N") and not column.is_index:
        column.heading = column.heading._replace(role="")
        return ""
    if column.role in ("phase", "failed", "survived", "specimen", "group"):
        return column.role
    is_filled = 2 * sum(map(numerals.is_value, column.sample)) > min(len(table), SAMPLE)
    if column.unit and not column.heading.unit and (column.role or is_filled):
        column.heading = parse_header(column.heading.text, column.unit)._replace(unit="")
        column.role = column.heading.role
    role, heading = column.role, column.heading
    if _INDEX.fullmatch(folded(heading.text)) and column.is_index and column is table.columns[0]:
        return "index"
    if role == "count" and heading.rank < OWN_NAME and _numbers_the_rows(column):
        return ""  # under the name of a level of pandas' columns
    if flag := _flag_role(column):
        return flag
    if column.content == "date" or (column.content == "clock" and _is_time_of_day(column, table)):
        left = table.columns[max(table.columns.index(column) - 1, 0)]
        is_its_hour = column.content == "clock" and left.content == "date"
        return _moment_role(column) or (left.role if is_its_hour and left.role in _MOMENTS else "")
    if role in _MOMENTS:
        days = [numerals.plain_number(cell) for cell in column.sample if numerals.is_value(cell)]
        return role if days and all(FIRST_SERIAL < day < LAST_SERIAL for day in days) else ""
    if column.kind in (None, NUMBER) or column.has_own_name:
        is_wordy = column.content == "text" and not column.has_own_name
        return "" if is_wordy else role
    if column.content == "text" and not heading.unit:
        is_outcome = all(status_in(str(cell)) == "survived" for cell in column.sample)
        return role if is_outcome and column.kind is TIME else ""
    is_loose = heading.qualifier or (len(heading.name) == 1 and table.claims("strength"))
    if not column.unit and column.content != "clock" and is_loose and heading.rank == VAGUE:
        return ""  # as in "Load step"
    return role


def _choose(table: SheetTable, role: str, rivals: list[Column]) -> Column:
    """The one of several columns that has a role. If that is not clear, this asks."""

    def strength(column: Column) -> tuple[int, ...]:
        has_unit = suits(column.unit, column.kind) or column.content == "clock"
        is_plain = not column.heading.qualifier
        return column.is_asked_for, has_unit, column.heading.rank, is_plain

    best, second, *_ = sorted(rivals, key=strength, reverse=True)
    is_a_label = best.kind is None or (role in COVARIATES and best.heading.rank < OWN_NAME)
    if is_a_label or strength(best) > strength(second):
        return best
    if not measure_the_same(best.cells[:200], second.cells[:200]):
        raise table.rivalry(best, second, role)
    # Of one measurement in two units, the one with more figures.
    return max((best, second), key=lambda column: len(set(column.sample)))


def _varies(column: Column) -> bool:
    """Whether it holds more different values than a plan would."""
    values = {cell for cell in column.sample if numerals.is_value(cell)}
    return len(values) > max(len(column.sample) / 3, 1)


def _join_days_and_hours(table: SheetTable) -> None:
    """A life may be split into a column of whole days and one of the hours left over."""
    for days, hours in pairwise(table.claims("duration", "time")):
        sizes = [units.factor(column.unit, TIME) for column in (days, hours)]
        if sizes != [DAY, 3600] or hours.position != days.position + 1:
            continue
        whole, rest = (np.array(list(map(numerals.plain_number, c.cells))) for c in (days, hours))
        is_split = not (whole % 1 > 0).any() and not (rest >= 24).any() and (whole > 1).any()
        if is_split and (np.isfinite(rest) == np.isfinite(whole)).all():
            pairs = zip(days.cells, (24 * whole + rest).tolist(), strict=True)
            cells = [total if np.isfinite(total) else cell for cell, total in pairs]
            if any(numerals.is_value(cell) for cell in cells if isinstance(cell, str)):
                return
            heading = hours.heading._replace(text=f"{days.header} + {hours.header}")
            table.columns[table.columns.index(days)] = Column(
                heading, cells, days.position, days.role
            )
            table.columns.remove(hours)
            return


def _settle_times(table: SheetTable) -> None:
    """Tell the life from the planned duration."""
    held = table.column("hold_time")
    if held and _varies(held) and not held.has_own_name and not held.heading.mentions("planned"):
        for column in table.claims("duration"):
            if column.heading.mentions("start"):
                column.role = ""  # as "Loading time" is, beside the time for which each one held
    vague = table.claims("duration")
    for column in sorted(vague, key=lambda c: not _varies(c)):
        lives = [c for c in table.claims("time", "end") if suits(c.unit, c.kind) or c.role == "end"]
        is_measured = suits(column.unit, TIME) or column.content == "clock"
        if lives and is_measured and not _varies(column) and len(table) > 2:
            column.role = "" if table.claims("hold_time") else "hold_time"
        else:
            column.role = "time"
            if lives and lives[0] in vague:
                column.heading = column.heading._replace(rank=lives[0].heading.rank)
    planned = table.column("hold_time")
    has_result = table.claims("time", "time_min", "time_max", "end")
    if (
        planned
        and not has_result
        and not planned.has_own_name
        and not planned.is_asked_for
        and _varies(planned)
        and not planned.heading.mentions("planned")
    ):
        planned.role = "time"  # as "Time under constant load" is
    lone = table.column("time")
    if (
        lone in vague
        and lone
        and not planned
        and len(set(lone.sample)) == 1
        and len(table) > 3
        and table.claims("phase", "failed", "survived", "residual_strength")
    ):
        lone.role = "hold_time"
    if table.claims("time_min") and not table.claims("time_max"):
        (minutes, *_) = table.claims("time_min")
        if not minutes.unit:
            minutes.role, minutes.heading = "time", minutes.heading._replace(unit="min")


def _adopt_by_unit(table: SheetTable, given: Collection[str]) -> None:
    """A creep table's only column of times, or of a few levels, is known whatever it is called."""
    unknown = [
        column
        for column in table.claims("")
        if column.content == "number" and not (column.is_asked_for or column.heading.role)
        if not concepts_in(column.header) & {"aside", "other_time"}
        and not PROPERTIES.search(folded(column.header))
    ]
    levels = table.claims("stress", "load", "hold_stress", "hold_force", "load_level")
    lives = table.claims("time", "end", "time_max")
    if table.claims("strength", "force") and not levels:
        return
    wanted: dict[str, list[Column]] = {}
    for column in unknown:
        kind, varies = kind_of(column.unit), _varies(column)
        if (
            kind is TIME
            and varies
            and levels
            and not lives
            and not table.claims("phase", "hold_time")
        ):
            wanted.setdefault("time", []).append(column)
        elif lives and not levels and not varies and "hold_stress" not in given:
            role = "stress" if kind is STRESS else "load_level" if column.unit == "%" else ""
            wanted.setdefault(role, []).append(column)
    for role, (column, *others) in wanted.items():
        is_brief = any(life.unit in ("s", "sec") for life in lives)
        if role and not others and not is_brief:
            column.role = role
            column.heading = column.heading._replace(role=role)
            table.note(f"Took {column.header!r} for the {role}, by its unit.")


def _require_a_count(table: SheetTable) -> None:
    count = table.column("count")
    if count and not count.is_asked_for and count.heading.rank < OWN_NAME:
        numbers = np.array(list(map(numerals.plain_number, count.sample)))
        if np.median(numbers) > MOST_ALIKE:
            raise table.question(
                f"does {count.header!r} count the specimens of each row? If so, give "
                f"{count.option('count')}. If not, name it as extra in that way."
            )


def _require_values(table: SheetTable, column: Column) -> None:
    """A formula's missing value matters if the column could."""
    is_telling = column.role not in ("", "extra") or status_in(column.header)
    if is_telling and any(isinstance(cell, UnsavedFormula) for cell in column.sample):
        table.found.refuse(
            np.array([isinstance(cell, UnsavedFormula) for cell in column.cells]),
            f"{column.header!r} is a formula that was saved without its value. Open the workbook "
            f"in a spreadsheet and save it, or give {column.option('extra')}.",
        )


def settle_roles(table: SheetTable, given: Collection[str], has_setup: bool) -> None:
    """Leave at most one column in each role. `given` names the values that options supply."""
    for column in table.columns:
        _require_values(table, column)
        if column.content == "empty":
            column.role = "" if column.role in ("", "extra") else "empty"
        elif not column.is_asked_for:
            column.role = _role_by_content(column, table)
    for column in table.claims(*COVARIATES):
        is_plain = column.heading.rank >= OWN_NAME or key(column.heading.name) in _LONG_KNOWN
        is_needed = has_setup and column.role not in given
        if not suits(column.unit, column.kind) or not (is_plain or is_needed):
            column.role = column.role if column.is_asked_for else ""
    for column in table.claims("deflection_rate", "force_rate"):
        if column.heading.rank < OWN_NAME and ("rate" in given or table.claims("rate")):
            column.role = ""
    if not table.claims(*RESULTS, "hold_stress", "load_level"):
        for column in table.claims("reference_strength"):
            column.role = "strength"  # a group of controls
    nominal = table.column("hold_stress")
    if nominal and nominal.heading.mentions("planned") and not nominal.is_asked_for:
        for column in table.claims("stress"):
            if _ACTUAL.search(folded(column.header)):
                nominal.role, column.role = "", "hold_stress"
    _join_days_and_hours(table)
    _settle_times(table)
    for role in {column.role for column in table.columns}.difference(_MANY):
        if len(rivals := table.claims(role)) > 1:
            best = _choose(table, role, rivals)
            for column in rivals:
                column.role = role if column is best else "rival"
    _adopt_by_unit(table, given)
    _require_a_count(table)
    first = next((c for c in table.columns if c.role != "index" and c.sample), None)
    if (
        first
        and not first.heading.text
        and not table.claims("specimen")
        and first.content == "text"
        and len(set(first.sample)) == len(first.sample) > 1
    ):
        first.role = "specimen"
    used = [c for c in table.columns if c.role in SPECIMEN_COLUMNS or c.role in _INTERPRETED]
    table.is_tidy = all(column.has_own_name for column in used)
