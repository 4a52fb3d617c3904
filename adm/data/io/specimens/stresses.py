"""Reads the stresses and forces, and tells a hold's from a strength."""

import re

import numpy as np

from adm import units
from adm._core.arrays import Flags, Floats
from adm.data.io.formats.cells import Cell
from adm.data.io.options import value_option
from adm.data.io.specimens.marks import BEFORE, StatusColumn, split_marks
from adm.data.io.specimens.stated import only_fact, take_fact, value_of
from adm.data.io.tables.column import Column
from adm.data.io.tables.table import SheetTable
from adm.data.io.words.facts import facts_in
from adm.data.io.words.headers import concepts_in
from adm.data.io.words.statuses import status_in
from adm.data.io.words.vocabulary import CONTROLS, PROPERTIES, folded
from adm.units import NUMBER, STRESS, Dimensional

HOLDS = ("hold_stress", "hold_force")
MOST_LEVELS = 50
LONG_RAMP = 3600.0  # seconds
STRONGEST = 1e9  # pascals, beyond any wood product
_PERCENTILE = re.compile(r"centil|[qf][ur]a[nck]+til|ch?ara[ck]t[eé]risti", re.IGNORECASE)
_OF_A_PERCENTILE = re.compile(
    rf"\b(of|de[rs]?|du|vo[mn])\b.{{0,25}}({_PERCENTILE.pattern})", re.IGNORECASE
)
_SIGNED = ("strength", "force", "rate", "force_rate", "deflection_rate", *HOLDS)


def _meanings(column: Column) -> tuple[str, str]:
    """Its role if it was held, and if it is what broke the specimen."""
    return ("hold_stress", "strength") if column.kind is STRESS else ("hold_force", "force")


def _has_few_levels(stresses: Floats, times: Floats) -> bool:
    """Whether the stresses repeat while the times differ, as they cannot on a ramp."""
    levels, which = np.unique(stresses, return_inverse=True)
    shortest, longest = np.full(len(levels), np.inf), np.zeros(len(levels))
    np.minimum.at(shortest, which, times)
    np.maximum.at(longest, which, times)
    return bool(np.mean((longest > 2 * shortest)[which]) > 0.5 and 2 * len(levels) <= len(times))


def _could_be_ramps(table: SheetTable, stresses: Floats, times: Floats) -> bool:
    """Whether stress over time is near the given rate, or else near one of a few rates."""
    rates = np.sort(np.log(np.abs(stresses) / times))
    if "rate" in table.found and np.isfinite(stated := table.found.numbers["rate"]).any():
        return bool(np.nanmedian(np.abs(stated)) * np.median(times) < STRONGEST)
    if times.max() < LONG_RAMP or len(times) < 4:
        return bool(times.max() < 100 * LONG_RAMP)
    series = np.split(rates, np.flatnonzero(np.diff(rates) > 0.5) + 1)
    return all(np.ptp(each) < 1 for each in series) and 3 * len(series) <= len(rates)


def _is_a_hold(
    table: SheetTable, column: Column, stresses: Floats, said: list[StatusColumn]
) -> bool:
    """Whether a column such as "Stress" is the level of a hold. If that is not clear, this asks."""
    times = table.found.number("time")
    both = np.isfinite(stresses) & (stresses != 0) & (times > 0) & np.isfinite(times)
    is_vague = column.role in ("stress", "load")
    if not both.any():
        levels = np.unique(stresses[np.isfinite(stresses)])
        is_timed = "time" in table.found or "time_max" in table.found or "hold_time" in table.found
        if is_vague and (is_timed or status_in(table.label) == "survived"):
            return True
        is_clear = not is_vague or 3 * len(levels) > len(table)
    elif _has_few_levels(stresses[both], times[both]):
        if is_vague:
            return True
        is_clear = False
    else:
        is_clear = _could_be_ramps(table, stresses[both], times[both])
        has_survivors = any((each.statuses == "survived").any() for each in said)
        is_planned = "rate" in table.found or "hold_time" in table.found or has_survivors
        if is_vague and not is_clear and is_planned:
            return True
    if not is_clear:
        held, broke = _meanings(column)
        table.doubt(
            f"{column.header!r} looks more like a constant load than the result of a ramp.",
            f"If it was held, give {column.option(held)}. If not, name it as {broke} in that way.",
        )
    return False


def _read_result(table: SheetTable, column: Column, name: str) -> StatusColumn:
    cells, marks = split_marks(table, column)
    table.found.refuse(marks.statuses == BEFORE, f"its {name} is only a bound. Give a time_max.")
    table.read(column, name, cells)
    return marks


def _without_controls(column: Column) -> list[Cell]:
    """Its cells, with 0 for a word such as "control"."""
    words = {c for c in set(column.cells) if isinstance(c, str) and CONTROLS.search(folded(c))}
    return ["0" if cell in words else cell for cell in column.cells] if words else column.cells


def _fractions(table: SheetTable, column: Column) -> Floats:
    cells = [
        c.rstrip("% \u00a0\u202f") if isinstance(c, str) else c for c in _without_controls(column)
    ]
    levels = table.numbers(column, NUMBER, "", cells)
    is_percent = np.nanmax(np.abs(levels), initial=0) > 1.5
    table.found.refuse(
        is_percent & (levels > 0) & (levels <= 1.5),
        f"its {column.header!r} is a fraction among percentages. Write them all alike.",
    )
    table.credit("load_level", column)
    return levels / 100 if is_percent else levels


def _of_what_strength(table: SheetTable) -> Exception:
    return table.question(
        "its load levels are percentages, but of what strength? Give "
        f"{value_option('reference_strength', '45 MPa')}, or add a column 'Reference strength'."
    )


def _reference(
    table: SheetTable, levels: Floats, given: Dimensional, header: str
) -> tuple[Floats, str]:
    """The strength of which the levels are fractions, and its unit."""
    origins = table.found.origins
    if given is not None:
        origins["reference_strength"] = "an option"
        return np.array(units.positive(given, STRESS, "reference_strength")), units.unit_of(given)
    for column in table.claims("reference_strength", "short_term_strength", "strength"):
        strengths = table.measure(column, "reference_strength", split_marks(table, column)[0])
        if np.isfinite(strengths[levels > 0]).all():
            table.credit("reference_strength", column)
            if column.role == "strength":
                column.role = "short_term_strength"
            return strengths, column.unit
    in_header = (f for f in facts_in(header) if f.role in ("reference_strength", "hold_stress"))
    if fact := next(in_header, None) or only_fact(table, "reference_strength"):
        is_of_a_percentile = any(map(_OF_A_PERCENTILE.search, (header, *table.titles)))
        if is_of_a_percentile and not _PERCENTILE.search(fact.text):
            raise _of_what_strength(table)
        origins["reference_strength"] = f"the title {fact.text[:60]!r}"
        table.note(f"Took the load levels as fractions of {fact.numeral} {fact.unit}.")
        return np.array(value_of(table, fact)), fact.unit
    raise _of_what_strength(table)


def _from_levels(table: SheetTable, reference: Dimensional) -> None:
    found = table.found
    if column := table.column("load_level"):
        levels = _fractions(table, column)
    elif fact := only_fact(table, "load_level"):
        levels = np.full(len(table), value_of(table, fact))
        found.origins["load_level"] = f"the title {fact.text[:60]!r}"
    else:
        return
    is_timed = np.nan_to_num(found.number("time")) > 0
    if table.claims("strength", "short_term_strength"):
        levels[(levels == 1) & ~is_timed] = 0  # controls
    strengths, unit = _reference(table, levels, reference, column.header if column else "")
    found.numbers["hold_stress"] = np.where(levels == 0, 0, levels * strengths)
    found.units["hold_stress"] = units.tidy(unit)
    found.origins["hold_stress"] = "load_level times reference_strength"


def _hold_from_titles(table: SheetTable, reference: Dimensional) -> None:
    """Lives with no stress beside them take a title's, unless they are a ramp's."""
    found = table.found
    times = found.number("time")
    for role in (*HOLDS, "load_level"):
        facts = table.facts.get(role, [])
        is_said = any(concepts_in(fact.text) & {"hold", "level"} for fact in facts)
        is_bare = any(len(fact.text.split()) < 4 for fact in facts)
        is_long = np.nanmax(times, initial=0) > LONG_RAMP or not np.isfinite(times).any()
        if facts and (is_said or is_bare or is_long):
            if role == "load_level":
                _from_levels(table, reference)
            else:
                take_fact(table, role)
            return


def _hold_from_labels(table: SheetTable) -> None:
    """Lives with no stress beside them may be in groups named "28 MPa" or "70%"."""
    for column in table.claims("group", "") if table.claims("time", "end") else ():
        labels = column.distinct(MOST_LEVELS) or []
        facts = {label: next(facts_in(label), None) for label in labels}
        roles = {fact and fact.role for fact in facts.values()}
        is_about_wood = PROPERTIES.search(folded(column.header)) or column.is_asked_for
        if roles in ({"hold_stress"}, {"load_level"}) and not is_about_wood:
            values = {k: f"{fact.numeral} {fact.unit}" for k, fact in facts.items() if fact}
            role = str(roles.pop())
            heading = column.heading._replace(role=role)
            cells: list[Cell] = [values.get(text, "") for text in column.texts]
            table.columns.append(Column(heading, cells, column.position, role))
            return


def _move_controls(table: SheetTable) -> None:
    """One column may hold the holds' stresses, and the strengths of rows that are called ramps."""
    found = table.found
    untimed = np.isnan(found.number("time")) & np.isfinite(found.numbers["hold_stress"])
    for column in table.claims("group", "phase", "") if untimed.any() else ():
        words = [k for k in column.distinct(MOST_LEVELS) or [] if CONTROLS.search(folded(k))]
        controls = untimed & np.isin(column.texts, words)
        levels = found.numbers["hold_stress"]
        if len(np.unique(levels[controls])) > max(controls.sum() / 2, 1):
            found.numbers["strength"] = np.where(controls, levels, np.nan)
            found.origins["strength"] = found.origins["hold_stress"]
            levels[controls] = np.nan
            return


def _fill_down(table: SheetTable, name: str, has_strength: Flags) -> None:
    """A level that is written once, at the top of its group, serves the rows below."""
    levels = table.found.numbers[name]
    blank = np.isnan(levels) & ~has_strength
    if table.is_tidy or not blank.any():
        return
    times = table.found.number("time")
    if (times[blank] * table.found.number("rate")[blank] < STRONGEST).all():
        return  # controls
    written = np.flatnonzero(np.isfinite(levels) & (levels != 0))
    above = np.maximum.accumulate(np.where(blank, 0, np.arange(len(table))))
    is_once = (
        len(written) and 2 * len(written) <= blank.sum() + 1 and np.diff(levels[written]).all()
    )
    if is_once and np.isin(above[blank], written).all():
        table.note(f"Took each blank {name} from the row above it.")
        for other in (name, "rate", "hold_time"):
            if other in table.found and np.isnan(table.found.numbers[other][blank]).all():
                table.found.numbers[other] = table.found.numbers[other][above]
        if "group" in table.found and not any(table.found.texts["group"][blank]):
            table.found.texts["group"] = table.found.texts["group"][above]
    else:
        table.found.refuse(
            blank & ~(times < LONG_RAMP),
            f"its {name} is blank. Fill it in, or write 0 for a control.",
        )


def _mark_controls(table: SheetTable, name: str) -> None:
    """A level of 0 means a plain ramp."""
    numbers = table.found.numbers
    controls = numbers[name] == 0
    if controls.any():
        numbers[name][controls] = np.nan
        for other in {"hold_time", "time"} & numbers.keys():
            numbers[other][controls & ((numbers[other] == 0) | (other == "hold_time"))] = np.nan
        table.note(f"Took {table.where(controls)} for plain ramps, since they have no hold.")


def read_stresses(
    table: SheetTable, said: list[StatusColumn], reference: Dimensional
) -> list[StatusColumn]:
    """Put the stresses and forces into `found`, and return what their cells say of survivors."""
    found = table.found
    is_given = any(name in found for name in HOLDS)
    is_long = not np.nanmax(found.number("time"), initial=0) < LONG_RAMP
    if is_long and not is_given and not table.claims(*HOLDS, "load_level", "stress", "load"):
        _hold_from_labels(table)
    has_level = is_given or bool(table.claims(*HOLDS, "load_level"))
    for column in table.claims("stress", "strength", "load", "force"):
        held, broke = _meanings(column)
        is_vague = column.role in ("stress", "load")
        if (
            column.kind is not STRESS
            and table.claims("strength", "stress", "hold_stress")
            and broke == "force"
            and not column.has_own_name
            and not column.is_asked_for
        ):
            is_wanted = not is_vague and not table.claims("strength", "stress")
            column.role = broke if is_wanted else ""
            continue
        if is_vague and table.claims(broke):
            has_time = "time" in found and not table.claims(held)
            is_held = has_time and len(set(column.sample)) * 2 <= len(column.sample)
            column.role = held if is_held else ""
        elif is_vague and has_level and not table.claims(held) and held not in found:
            column.role = held  # beside its percentage
        elif has_level or column.is_asked_for:
            column.role = broke
        else:
            stresses = table.measure(column, broke, split_marks(table, column)[0])
            column.role = held if _is_a_hold(table, column, stresses, said) else broke
        has_level |= column.role in HOLDS
    if table.claims("hold_stress") or "hold_stress" in found:
        for column in table.claims("hold_force", "load_level"):
            column.role = ""
    for name in HOLDS:
        if level := table.column(name):
            table.read(level, name, _without_controls(level))
    if table.claims("load_level") and "hold_force" not in found:
        _from_levels(table, reference)
    elif not has_level and not table.claims("strength", "force", "short_term_strength"):
        _hold_from_titles(table, reference)

    marks = [_read_result(table, c, c.role) for c in table.claims("strength", "force")]
    if (short := table.column("short_term_strength")) and "strength" not in found:
        levels = np.fmax(*(np.abs(found.number(name)) for name in HOLDS))
        if not (levels > 0).all():
            marks.append(_read_result(table, short, "strength"))
            short.role = (
                "" if np.isfinite(found.numbers["strength"][levels > 0]).any() else "strength"
            )
            found.numbers["strength"][levels > 0] = np.nan
    for name in found.numbers.keys() & _SIGNED:
        if (found.numbers[name] < 0).any() and not (found.numbers[name] > 0).any():
            found.numbers[name] = np.abs(found.numbers[name])
            table.note(f"Every {name} is negative, as for a push, so its size was taken.")
    level = table.column("hold_stress")
    if level and level.heading.role == "stress" and "strength" not in found:
        _move_controls(table)
    has_strength = np.isfinite(found.number("strength")) | np.isfinite(found.number("force"))
    for name in found.numbers.keys() & HOLDS:
        found.refuse(
            np.isinf(found.numbers[name]), f"{name} must be positive and finite. Mend the cell."
        )
        _fill_down(table, name, has_strength)
        _mark_controls(table, name)
    return marks
