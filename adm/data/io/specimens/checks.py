"""Tests a reading against itself."""

from collections import Counter
from itertools import compress
from typing import Any

import numpy as np

from adm import units
from adm._core.arrays import Flags
from adm.data.io.options import choice_option, value_option
from adm.data.io.specimens.status_columns import held_rows
from adm.data.io.specimens.stresses import LONG_RAMP, STRONGEST
from adm.data.io.tables.body import describe_lines
from adm.data.io.tables.table import SheetTable
from adm.data.observations import SLACK_SECONDS

# How far rate × time is from the strength, in the middle of the rows. Slack in the machine makes
# them differ a little.
NOTABLE, CONTRADICTORY = 0.02, 0.2
RUN = 3  # nameless rows that are not alike twice over by chance
BY_CHANCE = 1e-3  # such runs in a table, below which one is asked about
MOST_SEARCHED = 20_000  # rows, for such runs


def _rate_against_strength(table: SheetTable) -> None:
    found = table.found
    rate, time, strength = map(found.number, ("rate", "time", "strength"))
    rows = ~held_rows(table) & (rate > 0) & (time > 0) & (strength > 0)
    rows &= np.isfinite(rate + time + strength)
    if not rows.any():
        return
    expected = strength[rows] / rate[rows]
    gaps = np.maximum(np.abs(time[rows] - expected) - SLACK_SECONDS / 2, 0) / expected
    typical = float(np.median(gaps))
    finding = f"rate × time differs from the recorded strength by typically {typical:.0%}."
    if typical > CONTRADICTORY:
        column = table.column("rate") or table.column("time")
        aside = f", or set one aside as in {column.option('extra')}" if column else ""
        table.doubt(
            finding,
            f"Check their units{aside}. With no rate given, each specimen's is its strength over "
            "its time.",
        )
    elif typical > NOTABLE:
        table.note(f"The {finding} Fits use the rate and the time.")


def _lives_against_protocol(table: SheetTable) -> None:
    found = table.found
    rate, time, level, end = map(found.number, ("rate", "time", "hold_stress", "hold_time"))
    held = held_rows(table)
    failed = found.text("phase") != "survived"
    is_bare = ~held & np.isnan(found.number("strength")) & np.isnan(found.number("force"))
    too_long = is_bare & (time > LONG_RAMP) & ~(rate * time < STRONGEST)
    if too_long.any() and ("rate" in found or not {"moe", "force_rate"} & found.numbers.keys()):
        table.doubt(
            f"the time in {table.where(too_long)} is long for a ramp, and no hold stress is given.",
            f"For a constant load, add a column 'hold_stress (MPa)' or give "
            f"{value_option('hold_stress', '30 MPa')}. For a ramp, check the rate.",
        )
    overran = held & failed & ((time - end) * rate > STRONGEST)
    if overran.any():
        table.doubt(
            f"the time in {table.where(overran)} is past hold_time by more than a reload takes.",
            "Check both and their units. If the load stayed on, raise hold_time.",
        )
    unstated = np.isin(found.text("phase"), ("", "failed")) if "phase" in found else True
    early = held & unstated & (time < level / rate)
    if early.any() and not table.is_tidy:
        table.note(
            f"Took {table.where(early)} to have failed during loading, since the ramp to the hold "
            f"lasts up to {units.format_duration(float(np.max((level / rate)[early])))}."
        )


def _require_no_trace(table: SheetTable) -> None:
    times = table.found.number("time")
    is_loaded = "strength" in table.found or "force" in table.found
    if is_loaded and len(table) > 10 and not table.claims("specimen") and np.isfinite(times).all():
        steps = np.diff(times)
        if steps.min() > 0 and np.mean(np.isclose(steps, np.median(steps), 0.02)) > 0.8:
            table.doubt(
                "its times rise in equal steps, as in a machine's trace of one specimen.",
                "Use adm extract (in Python, adm.extract), or add a column of specimens' names.",
            )


def check_reading(table: SheetTable) -> None:
    """Ask about, or note, whatever in `found` contradicts the rest."""
    with np.errstate(all="ignore"):
        _require_no_trace(table)
        _rate_against_strength(table)
        _lives_against_protocol(table)


def _records(table: SheetTable) -> list[tuple[Any, ...]]:
    found = table.found
    results = ("time", "strength", "force", "time_min", "time_max", "hold_stress", "hold_force")
    numbers = (np.nan_to_num(found.number(name), nan=-1).tolist() for name in results)
    return list(zip(found.text("specimen"), found.text("group"), *numbers, strict=True))


def _repeated_runs(table: SheetTable) -> Flags:
    """The nameless rows in a run that is too long to have come twice by chance."""
    records = _records(table)
    copied = np.zeros(len(table), dtype=bool)
    lasted = table.found.text("phase") == "survived"
    failures = [record for record, survived in zip(records, lasted, strict=True) if not survived]
    if not 2 * len(set(failures)) >= len(failures) > 0:
        return copied
    first: dict[tuple[Any, ...], int] = {}
    runs, end = [], 0
    for row, run in enumerate(zip(*(records[i:] for i in range(RUN)), strict=False)):
        gap = row - first.setdefault(run, row)
        if gap and row >= end and len(set(run)) == RUN and not lasted[row : row + RUN].all():
            start, end = row, row
            while end < len(records) and records[end] == records[end - gap]:
                end += 1
            while start > gap and records[start - 1] == records[start - 1 - gap]:
                start -= 1
            runs.append(slice(start, end))
            copied[start:end] = True
    counts = np.array(list(Counter(compress(records, ~copied)).values()))
    alike = (counts @ (counts - 1) + 1) / counts.sum() ** 2  # the chance for any two rows
    for rows in runs:
        copied[rows] = len(table) ** 2 * alike ** (rows.stop - rows.start) < BY_CHANCE
    if runs and not copied.any():
        table.note(f"A run of {RUN} or more rows is repeated. Was it pasted twice?")
    return copied


def _repeated_names(tables: list[SheetTable]) -> list[Flags]:
    """Each table's rows that have the name and the result of an earlier row."""
    copies = [np.zeros(len(table), dtype=bool) for table in tables]
    names = [name for table in tables for name in table.found.texts.get("specimen", ())]
    distinct = len(set(names))
    if distinct == len(names) or 4 * distinct < len(names):  # the latter name groups
        return copies
    seen: dict[tuple[Any, ...], SheetTable] = {}
    for table, copied in zip(tables, copies, strict=True):
        lasted = table.found.text("phase") == "survived"
        for row, record in enumerate(_records(table)):
            # Tables may number their specimens alike, and survivors' results are alike too.
            is_telling = seen.get(record) is table or not (lasted[row] or record[0].isdecimal())
            is_copy = record in seen and (is_telling or copied[max(row - 3, 0) : row].any())
            copied[row] = is_copy and record[0] != ""
            seen.setdefault(record, table)
        if (
            not copied.any()
            and len(table) > 2
            and all(seen[r] is not table for r in _records(table))
        ):
            copied[:] = not lasted.all()
    return copies


def repeated_rows(tables: list[SheetTable]) -> list[Flags]:
    """Each table's rows that are to go, as copies of earlier ones. Unless told, this asks."""
    copies = _repeated_names(tables)
    for table, copied in zip(tables, copies, strict=True):
        if "specimen" not in table.found and len(table) <= MOST_SEARCHED:
            copied |= _repeated_runs(table)
        choice = table.options.repeated_rows
        if copied.any() and choice == "drop":
            lines = table.found.lines[copied].tolist()
            table.note(describe_lines("repeats, as asked", lines, table.found.row_word))
        elif copied.any() and choice is None:
            table.doubt(
                f"the same specimens and results are repeated in {table.where(copied)}.",
                f"Were they pasted twice? Give {choice_option('repeated_rows')}.",
            )
    return [c & (t.options.repeated_rows == "drop") for t, c in zip(tables, copies, strict=True)]
