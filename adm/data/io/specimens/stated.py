"""Takes the values that titles state, where neither a column nor an option gives them."""

import numpy as np

from adm import units
from adm.data.io.options import value_option
from adm.data.io.tables.table import SheetTable
from adm.data.io.words.facts import Fact
from adm.data.io.words.headers import ROLES

_GEOMETRY = ("span", "depth", "width", "thickness", "deflection_rate", "force_rate")


def value_of(table: SheetTable, fact: Fact) -> float:
    """A stated value in base units, read with the table's decimal mark."""
    return fact.value(next(iter(table.marks)) if len(table.marks) == 1 else None)


def only_fact(table: SheetTable, role: str) -> Fact | None:
    """What the titles give for a role. If they give several values, this asks."""
    facts = table.facts.get(role, [])
    values = [value_of(table, fact) for fact in facts]
    if values and not np.allclose(values, values[0], 0.01, 0):
        first, second = (f"{fact.numeral} {fact.unit}" for fact in (facts[0], facts[-1]))
        remedy = "" if role == "load_level" else f", or give {value_option(role, first)}"
        raise table.question(
            f"its titles give both {first} and {second} as {role}. Add a column of it{remedy}."
        )
    return facts[0] if facts else None


def take_fact(table: SheetTable, role: str) -> None:
    """Put a stated value into `found`, for every row."""
    if role not in table.found and (fact := only_fact(table, role)):
        table.found.numbers[role] = np.full(len(table), value_of(table, fact))
        table.found.units[role] = units.tidy(fact.unit) if ROLES[role] is not units.NUMBER else ""
        table.found.origins[role] = f"the title {fact.text[:60]!r}"
        table.note(f"Took {role} as {fact.numeral} {fact.unit}, from {fact.text[:60]!r}.")


def take_facts(table: SheetTable, has_setup: bool) -> None:
    """The rate, the hold time and the geometry, once it is known whether the rows are holds."""
    found = table.found
    is_held = "hold_stress" in found or "hold_force" in found
    has_own_rates = "time" in found and ("strength" in found or "force" in found) and not is_held
    if not has_own_rates and "force_rate" not in found:
        take_fact(table, "rate")
    if has_setup:
        for role in _GEOMETRY:
            if not (role.endswith("rate") and ("rate" in found or has_own_rates)):
                take_fact(table, role)
    if is_held and len(facts := table.facts.get("hold_time", [])) == 1:
        longest = np.nanmax(found.number("time"), initial=0)
        # A title's "1 year" may be 8760 h or 8784 h, and lives beyond it belie it.
        if longest <= 1.02 * value_of(table, facts[0]):
            take_fact(table, "hold_time")
            if "title" in found.origins["hold_time"]:
                end = found.numbers["hold_time"]
                end[:] = longest if longest > 0.98 * end[0] else end[0]
                end[np.isnan(found.number("hold_stress")) & ("hold_stress" in found)] = np.nan
