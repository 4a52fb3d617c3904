"""Reads every table of a file into columns of specimens."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from adm.data.extras import Extra
from adm.data.io.columns import COVARIATES, Columns
from adm.data.io.formats.grid import Sheet
from adm.data.io.options import TableOptions
from adm.data.io.specimens.checks import check_reading, repeated_rows
from adm.data.io.specimens.leftovers import account_for_the_rest
from adm.data.io.specimens.roles import settle_roles
from adm.data.io.specimens.stated import take_facts
from adm.data.io.specimens.status_columns import held_rows
from adm.data.io.specimens.stresses import read_stresses
from adm.data.io.specimens.survivors import settle_statuses
from adm.data.io.specimens.times import read_times
from adm.data.io.specimens.unseen import require_every_specimen
from adm.data.io.tables.body import describe_lines, shape
from adm.data.io.tables.column import Column
from adm.data.io.tables.gathering import gather
from adm.data.io.tables.table import SheetTable
from adm.data.io.words.headers import concepts_in
from adm.data.io.words.statuses import status_in
from adm.data.io.words.vocabulary import CONTROLS, folded

MOST_STATISTICS = 6
_PLAIN = ("count", "rate", "force_rate", "deflection_rate", *COVARIATES)
_OF_HOLDS = ("hold_stress", "hold_force", "hold_time")
_TIMED = ("time", "time_min", "time_max", "end")


def _is_of_controls(table: SheetTable) -> bool:
    if table.claims("hold_stress", "hold_force", "load_level", "phase", "failed", "survived"):
        return False
    if status_in(table.label) == "survived" and not table.claims("strength", "force"):
        return False
    is_called_so = CONTROLS.search(folded(table.label))
    return bool(is_called_so or table.claims("strength", "force") or not table.claims(*_TIMED))


def _join_residuals(tables: list[SheetTable]) -> list[SheetTable]:
    """The tables, less any that lists by name the strengths of another's survivors."""
    kept = list(tables)
    for table in tables if len(tables) > 1 else ():
        names = table.column("specimen")
        strengths = table.column("residual_strength", "residual_force", "strength")
        if not names or not strengths or table.claims("hold_stress", "load_level", "stress"):
            continue
        is_said = strengths.role != "strength" or "residual" in concepts_in(table.label)
        by_name = dict(zip(names.texts, strengths.cells, strict=True))
        for holds in kept:
            theirs = holds.column("specimen")
            if (
                not theirs
                or holds is table
                or _is_of_controls(holds)
                or holds.claims("residual_strength")
            ):
                continue
            rows = np.flatnonzero([name in by_name for name in theirs.texts])
            # Controls may be numbered as the holds are, but then from the first on.
            is_a_choice = len(rows) and rows[-1] >= len(rows) and theirs.content == "text"
            if len(rows) == len(table) and (is_said or is_a_choice):
                role = strengths.role.replace("residual_", "")
                cells = [by_name.get(name, "") for name in theirs.texts]
                holds.columns.append(Column(strengths.heading, cells, -1, f"residual_{role}"))
                holds.note(
                    f"Took {strengths.header!r} of {table.label or 'another table'} by name."
                )
                kept = [other for other in kept if other is not table]
                break
    for table in kept if len(tables) > 1 else ():
        is_residual = "residual" in concepts_in(table.label) and table.claims("strength", "force")
        if is_residual and _is_of_controls(table) and not all(map(_is_of_controls, kept)):
            raise table.question(
                f"the strengths under {table.label!r} need the holds that their specimens "
                "survived. Name the specimens as the holds' table does, or put the strengths "
                "in a column of that table."
            )
    return kept


def _values_for(
    table: SheetTable, tables: list[SheetTable], values: Mapping[str, Any]
) -> dict[str, Any]:
    """The options that are meant for this table, and not only for others in its file."""
    own = {}
    for name, value in values.items():
        is_lacked = any(not other.claims(name) for other in tables)
        is_of_controls = _is_of_controls(table) and not all(map(_is_of_controls, tables))
        if table.claims(name) and not is_lacked:
            raise table.question(f"it has a {name} column, so do not give {name} too.")
        if not table.claims(name) and not (name in _OF_HOLDS and is_of_controls):
            own[name] = value
    return own


def _require_lives(table: SheetTable) -> None:
    """Holds with no result may have their lives in a column that was not understood."""
    unread = [c for c in table.claims("") if c.content != "text" and c.sample and not c.is_index]
    results = ("time", "time_min", "time_max", "hold_time", "strength", "force")
    if unread and held_rows(table).any() and not any(name in table.found for name in results):
        raise table.question(
            f"no column was understood as the time to failure. Name one as in "
            f"{unread[-1].option('time')}, or two as start and end."
        )


def _read_table(table: SheetTable, values: Mapping[str, Any], has_setup: bool) -> None:
    found = table.found
    for column in table.claims("specimen", "group"):
        found.texts[column.role] = column.texts
        table.credit(column.role, column)
    given = dict(values)
    reference = given.pop("reference_strength", None)
    found.add(given)
    for column in table.claims(*_PLAIN):
        table.read(column, column.role)
    said = read_times(table)
    said += read_stresses(table, said, reference)
    take_facts(table, has_setup)
    if "hold_time" in found and not table.is_tidy:
        is_held = held_rows(table)
        planned = table.column("hold_time")
        if planned and not is_held.any() and ("strength" in found or "force" in found):
            planned.role = ""
            del found.numbers["hold_time"], found.origins["hold_time"]
        elif is_held.any():
            found.numbers["hold_time"][~is_held] = np.nan
    _require_lives(table)
    settle_statuses(table, said)
    account_for_the_rest(table)
    check_reading(table)
    place = {f"column {column.header!r}": column.position for column in table.columns}
    found.origins = dict(sorted(found.origins.items(), key=lambda item: place.get(item[1], np.inf)))


def _unlabelled_summary(table: SheetTable) -> int:
    """How many last rows are set apart, and start with the mean or the sum of the rest."""
    found = table.found
    lines, names = found.lines, found.text("specimen")
    for top in range(max(len(lines) - MOST_STATISTICS, 3), len(lines)):
        is_apart = lines[top] - lines[top - 1] > lines[top - 1] - lines[top - 2]
        usual = {shape(name) for name in names[max(top - 5, 0) : top]}
        is_unlike = len(usual) == 1 and usual.isdisjoint(map(shape, names[top:]))
        is_unnamed = not any(names[top:]) and (is_apart or names[top - 1])
        if not (is_unlike or is_unnamed or (is_apart and top == len(lines) - 1)):
            continue
        varied = [
            v for v in found.numbers.values() if np.isfinite(v[: top + 1]).all() and np.ptp(v[:top])
        ]
        if varied and all(
            np.isclose(v[top], [v[:top].mean(), v[:top].sum()], 1e-3, 0).any() for v in varied
        ):
            return len(lines) - top
        if is_apart and is_unnamed and all(names[:top]):
            table.doubt(
                f"{table.where(lines >= lines[top])}, with no name, could be statistics.",
                "Put '# ' before a statistic, or name the specimens.",
            )
    return 0


def _name_group(table: SheetTable, number: int) -> None:
    found = table.found
    label = np.full(len(table), table.label or f"table {number}", dtype=object)
    if "group" in found:
        found.extras.setdefault("table", Extra(label))
    else:
        found.texts["group"], found.origins["group"] = label, "each table's title"


def read_specimens(
    sheets: list[Sheet],
    chosen: list[Sheet],
    options: TableOptions,
    values: Mapping[str, Any],
    has_setup: bool,
) -> list[Columns]:
    """The columns of each table on the `chosen` sheets, or on all, with the `values` of options."""
    values = {name: value for name, value in values.items() if value is not None}
    tables = gather(sheets, options, chosen)
    for table in tables:
        settle_roles(table, values, has_setup)
    tables = _join_residuals(tables)
    for table, own in [(table, _values_for(table, tables, values)) for table in tables]:
        _read_table(table, own, has_setup)
    require_every_specimen(tables)
    parts: list[Columns] = []
    for number, (table, dropped) in enumerate(zip(tables, repeated_rows(tables), strict=True), 1):
        if statistics := _unlabelled_summary(table):
            dropped[-statistics:] = True
            last = table.found.lines[-statistics:].tolist()
            table.note(describe_lines("the mean or sum of the others", last, table.found.row_word))
        if len(tables) > 1:
            _name_group(table, number)
        if dropped.all():
            parts[-1].notes += table.found.notes
        else:
            parts.append(table.found.select(~dropped) if dropped.any() else table.found)
    return parts
