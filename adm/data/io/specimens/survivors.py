"""Decides from all that a table says which specimens survived, and when the others failed."""

import re

import numpy as np

from adm._core.arrays import Flags, Floats
from adm.data.io.formats.cells import Cell
from adm.data.io.options import mark_option, value_option
from adm.data.io.specimens.marks import (
    StatusColumn,
    Statuses,
    blank_marks_survivor,
    is_one_of,
    no_statuses,
    split_marks,
)
from adm.data.io.specimens.status_columns import (
    MOST_OUTCOMES,
    NEAR,
    coded_statuses,
    held_rows,
    outlasted_the_rest,
    remarked_statuses,
    stated_statuses,
)
from adm.data.io.specimens.stresses import STRONGEST
from adm.data.io.specimens.unseen import ask_about_longest_lives
from adm.data.io.tables.column import Column
from adm.data.io.tables.table import SheetTable
from adm.data.io.words.statuses import is_about_the_test, is_plain, status_in
from adm.data.io.words.vocabulary import PROPERTIES, folded

HOUR = 3600.0
_STRENGTH = re.compile(r"\d[\d.,]* ?(?:MPa|N/mm[2²]|[pk]si)")
_RESIDUAL = re.compile("residu|restfest|re ?test|re ?load")
_BROKE_EARLY = ("failed", "ramp", "hold")


def _residuals_in_remarks(table: SheetTable) -> Column | None:
    """The strengths in remarks such as "survived; residual strength 44.5 MPa"."""
    if table.is_tidy or "rate" not in table.found or not held_rows(table).any():
        return None
    for column in table.claims(""):
        if column.content != "text" or column.is_asked_for:
            continue
        strengths = {
            text: found[0]
            for text in column.distinct(MOST_OUTCOMES) or ()
            if (found := _STRENGTH.search(text)) and _RESIDUAL.search(folded(text[: found.start()]))
        }
        if strengths:
            cells: list[Cell] = [strengths.get(text, "") for text in column.texts]
            return Column(column.heading._replace(unit=""), cells, -1, "residual_strength")
    return None


def _residuals(table: SheetTable) -> tuple[str, Floats]:
    """The survivors' strengths or forces on a reload, and which of those they are."""
    column = table.column("residual_strength", "residual_force") or _residuals_in_remarks(table)
    if column is None:
        return "strength", np.full(len(table), np.nan)
    if not held_rows(table).any():
        raise table.question(
            f"{column.header!r} needs the hold that its specimens survived. Put it beside their "
            f"hold stress and hold time, or give {column.option('extra')}."
        )
    name = column.role.removeprefix("residual_")
    values = np.abs(table.measure(column, name, split_marks(table, column)[0]))
    table.credit(column.role, column)
    table.found.units.setdefault(name, column.unit)
    values = np.where(values > 0, values, np.nan)
    if (controls := ~held_rows(table) & np.isfinite(values)).any():
        table.found.numbers[name] = np.where(controls, values, table.found.number(name))
    return name, np.where(controls, np.nan, values)


def _merged(table: SheetTable, said: list[StatusColumn], reloaded: Flags) -> Statuses:
    """One status for each row. Columns that contradict each other are asked about."""
    statuses = no_statuses(table)
    for number, (column, own) in enumerate(said):
        lasted, broke = is_one_of(own, "survived", "reload"), is_one_of(own, *_BROKE_EARLY)
        for other, theirs in said[:number]:
            clash = (lasted & is_one_of(theirs, *_BROKE_EARLY)) | (broke & (theirs == "survived"))
            table.found.refuse(
                clash & ~reloaded,
                f"{other.header!r} and {column.header!r} disagree on whether it failed. Mend one, "
                f"or give {column.option('extra')}.",
            )
        np.copyto(statuses, own, where=(own != "") & is_one_of(statuses, "", "failed"))
        if (own != "").any() and (column.kind is None or lasted.any()):
            table.credit("phase", column)
    return statuses


def _weigh_against_lives(
    table: SheetTable, column: Column, statuses: Statuses, open_: Flags
) -> None:
    """Amend the `statuses` that remarks give to the `open_` rows, which ended before the last."""
    times = table.found.number("time")
    is_long = times > np.nanmax(times, initial=0) / 2
    hinted = is_one_of(statuses, "survived", "stopped")
    is_last = is_long & outlasted_the_rest(table, hinted, ~hinted)
    for row in np.flatnonzero(open_ & hinted):
        text = column.texts[row]
        if is_plain(text) and is_last[row]:
            statuses[row] = "survived"
        elif not (is_long[row] or is_plain(text) or table.options.marks_survivor(text)):
            statuses[row] = "doubtful"  # as "survived the first week" is
    lasted = (statuses == "survived") & np.isfinite(times)
    if lasted.any() and not column.is_asked_for and column.role != "specimen":
        # Beside remarks that mark survivors, one that is not understood may mark another.
        outlived = open_ & (statuses == "") & (times >= times[lasted].min()) & is_long
        for row in np.flatnonzero(outlived):
            words = folded(column.texts[row])
            if (
                words
                and not PROPERTIES.search(words)
                and not (column.texts[~outlived] == column.texts[row]).any()
            ):
                statuses[row] = "doubtful"


def _hear_remarks(
    table: SheetTable, said: list[StatusColumn], reloaded: Flags
) -> list[StatusColumn]:
    """The remarks that bear on a status. One that leaves it in doubt is asked about."""
    stated = np.logical_or.reduce([reloaded, *(each.statuses != "" for each in said)])
    times, end = table.found.number("time"), table.found.number("hold_time")
    longest = np.where(np.isfinite(end), end, np.nanmax(times, initial=0))
    at_the_end = held_rows(table) & ~(times < (1 - NEAR) * longest)
    remarks = []
    for column, statuses in remarked_statuses(table):
        if table.is_tidy and table.claims("phase"):
            break
        statuses[(statuses == "stopped") & at_the_end & ~stated] = "survived"
        _weigh_against_lives(table, column, statuses, ~stated & held_rows(table) & ~at_the_end)
        unclear = is_one_of(statuses, "stopped", "doubtful")
        open_ = unclear & ~stated
        for row in np.flatnonzero(open_ & ~held_rows(table)):
            open_[row] = is_about_the_test(column.texts[row])  # and not about the board
        if open_.any():
            text = column.texts[np.argmax(open_)]
            marks = column.texts[(statuses == "survived") & ~stated]
            keeping = f" with {mark_option(marks[0])}, for each such mark" if len(marks) else ""
            table.found.refuse(
                open_,
                f"did it fail? {column.header!r} says {text!r:.60}. Say 'survived' or 'failed' in "
                f"a column 'phase'. If that marks a survivor, give {mark_option(text)}. If it "
                f"failed, give {column.option('extra')}{keeping}.",
            )
        if (noted := statuses == "doubtful").any():
            table.note(f"Kept {table.where(noted)}, despite the remark in {column.header!r}.")
        statuses[unclear] = ""
        if not held_rows(table).any():
            statuses[statuses != "survived"] = ""
        remarks.append(StatusColumn(column, statuses))
    return remarks


def _from_title(table: SheetTable, statuses: Statuses) -> None:
    """A title may say that all the rows survived, or that all broke as they were loaded."""
    title = table.titles[-1] if table.titles else ""
    status = status_in(title) if len(title.split()) < 4 and table.label else ""
    is_held = held_rows(table).any()
    if status == "survived" and not is_held:
        raise table.question(f"under {title!r}, give the hold stress that each one survived.")
    if status in ("survived", "ramp") and is_held:
        statuses[statuses == ""] = status
        table.found.origins.setdefault("phase", f"the title {title!r}")


def _forget_idle_time(table: SheetTable, statuses: Statuses) -> None:
    """Controls may stand unloaded for as long as the others are held, and be broken then."""
    found = table.found
    if table.is_tidy or not held_rows(table).any():
        return
    idle = ~held_rows(table) & np.isfinite(found.number("strength"))
    idle &= found.number("time") * found.number("rate") > STRONGEST
    if idle.any():
        found.numbers["time"][idle], statuses[idle] = np.nan, ""
        table.note(f"Took the time in {table.where(idle)} for a wait with no load.")


def _heed_footnotes(table: SheetTable, statuses: Statuses) -> None:
    """Ask about a line that names a survivor whose row does not show it."""
    names = table.found.text("specimen")
    for text in (*table.titles, *table.remarks.values()):
        if status_in(text) in ("survived", "stopped", "doubtful"):
            words = [word for word in re.findall(r"[\w-]+", text) if not word.isdecimal()]
            table.found.refuse(
                np.isin(names, words) & (statuses == ""),
                f"a line says {text!r:.80}. Say 'survived' or 'failed' in a column 'phase'.",
            )


def _is_round(hours: float) -> bool:
    return any(abs(hours - step * round(hours / step)) < 1e-6 for step in (24, 50, 730))


def _find_unmarked(table: SheetTable, statuses: Statuses) -> None:
    """Lives that end with the hold are survivors'. If no end is given, they are asked about."""
    found = table.found
    times, end = found.number("time"), found.number("hold_time")
    unmarked = held_rows(table) & (statuses == "") & np.isfinite(times)
    unmarked &= np.isnan(found.number("strength")) & np.isnan(found.number("force"))
    at_the_end = unmarked & np.isclose(times, end, 1e-9, 0)
    if at_the_end.any():
        statuses[at_the_end] = "survived"
        table.note(f"Took {table.where(at_the_end)} for survivors, since they lasted the hold out.")
    unmarked &= np.isnan(end)
    if not unmarked.any() or len(table) < 4:
        return
    timed = held_rows(table) & np.isfinite(times)
    longest = times[timed].max()
    last = timed & (times >= (1 - 1e-9) * longest)
    hours = times[timed] / HOUR
    is_planned = _is_round(longest / HOUR) and np.mean(hours % 1 > 0) > 0.5
    _, counts = np.unique(times[timed], return_counts=True)
    is_tied = last.sum() > 1 and (counts[-1] > counts[:-1].max(initial=0) or is_planned)
    suspects = unmarked & last & (is_tied or (is_planned and longest > 100 * HOUR))
    suspects |= unmarked & np.isin(times, times[statuses == "survived"])
    if table.ended_last is not None and not suspects.any():
        together = unmarked & table.ended_last
        if together.sum() > 1 and not (statuses == "survived").any():
            raise table.question(
                f"{table.where(together)} end together, as if the test was stopped then. Say "
                "'survived' or 'failed' in a column 'phase'."
            )
    if suspects.any():
        shown = f"{times[suspects].max() / HOUR:.6g} h"
        table.doubt(
            f"the time in {table.where(suspects)} is {shown}, as if the test was stopped then.",
            f"If those are survivors, give {value_option('hold_time', shown)}. If they failed, say "
            "so in a column 'phase'.",
        )


def _reload(table: SheetTable, statuses: Statuses, name: str, residuals: Floats) -> None:
    """A survivor with a strength of its own was ramped to failure when its hold ended."""
    found = table.found
    level = found.number("hold_stress" if name == "strength" else "hold_force")
    times, end, own = (found.number(each) for each in ("time", "hold_time", name))
    column = table.column(name)
    if column and not column.has_own_name and held_rows(table).any():
        differs = held_rows(table) & np.isfinite(own) & ~np.isclose(own, level, 0.02)
        found.refuse(
            differs & (own > level) & (times > HOUR) & (statuses != "survived") & ~(times >= end),
            f"it failed under its hold, yet its {column.header!r} is higher. If that is an "
            f"estimate, give {column.option('extra')}.",
        )
        residuals = np.where(
            differs & (statuses == "survived") & np.isnan(residuals), own, residuals
        )
    reloaded = np.isfinite(residuals)
    if not reloaded.any():
        return
    planned = np.where(np.isnan(end), np.nanmax(times[reloaded], initial=0), end)
    found.refuse(
        reloaded & (statuses != "survived") & (times < (1 - NEAR) * planned),
        "it has a residual strength, yet it failed before the hold ended. Mend the row.",
    )
    end = np.where(reloaded & np.isfinite(times) & ~(np.abs(times - end) < NEAR * end), times, end)
    if len(ends := np.unique(end[reloaded])) == 1:
        end[held_rows(table) & np.isnan(end) & ~(times > ends[0])] = ends[0]
    found.numbers["hold_time"], found.numbers[name] = end, np.where(reloaded, residuals, own)
    if "time" in found:
        times[reloaded] = np.nan
    statuses[reloaded] = "reload"


def _end_with_survivors(table: SheetTable, statuses: Statuses) -> None:
    """A lab's survivor that outlasted the plan was still under its hold, and not on a reload."""
    times, end = table.found.number("time"), table.found.number("hold_time")
    if not table.is_tidy:
        late = is_one_of(statuses, "survived", "failed") & (times >= end)
        late &= (statuses == "survived") | (times == end)
        end[late] = times[late]
        statuses[late & (statuses == "failed")] = "hold"


def settle_statuses(table: SheetTable, said: list[StatusColumn]) -> None:
    """Put each row's phase into `found`, given what its times and strengths have `said`."""
    found = table.found
    name, residuals = _residuals(table)
    reloaded = np.isfinite(residuals)
    said = [each for each in said if (each.statuses != "").any()] + list(stated_statuses(table))
    if "phase" in found:  # from an option
        if columns := table.claims("phase"):
            raise table.question(
                f"it has the column {columns[0].header!r}, so do not give phase too."
            )
        return
    is_stated = np.logical_or.reduce(
        [np.zeros_like(reloaded), *(each.statuses != "" for each in said)]
    )
    said += _hear_remarks(table, said, reloaded)
    is_explained = any((each.statuses == "survived").any() for each in said)
    if not (is_explained or reloaded.any() or table.claims("phase", "failed", "survived")):
        said += coded_statuses(table)
    statuses = _merged(table, said, reloaded)
    _from_title(table, statuses)
    _forget_idle_time(table, statuses)
    # A remark that mentions failure is too weak to settle a life that ends with the test.
    statuses[~is_stated & (statuses == "failed")] = ""
    if blank_marks_survivor(table):
        results = (found.number(name) for name in ("time", "time_max", "strength", "force"))
        statuses[np.isnan(np.fmax.reduce(list(results))) & (statuses == "")] = "survived"
    if not (table.is_tidy and table.claims("phase")):
        statuses[reloaded & (statuses == "")] = "reload"
        _find_unmarked(table, statuses)
        ask_about_longest_lives(table, statuses)
    _heed_footnotes(table, statuses)
    _reload(table, statuses, name, residuals)
    if "hold_time" in found:
        _end_with_survivors(table, statuses)
    if (statuses != "").any():
        found.texts["phase"] = statuses.astype(object)
