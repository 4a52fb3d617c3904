"""What the tables of one file say of each other's loads."""

import numpy as np

from adm.data.io.tables.column import Column
from adm.data.io.tables.table import SheetTable

_LOADS = ("stress", "hold_stress", "load", "hold_force", "load_level")
_AS_HELD = {"stress": "hold_stress", "load": "hold_force"}


def apply_plan(plan: SheetTable, tables: list[SheetTable]) -> None:
    """Give lives that have no load the one that a table of groups lists for their group."""
    names = plan.column("group")
    if names is None or len(set(names.texts)) < len(plan):
        return
    rows = {name.casefold(): row for row, name in enumerate(names.texts)}
    for table in tables:
        if table.claims(*_LOADS, "strength", "force") or table.facts.keys() & _LOADS:
            continue
        group = table.column("group")
        own = [name.casefold() for name in (group.texts if group else [table.label] * len(table))]
        if not rows.keys() >= set(own):
            continue
        for column in plan.claims(*_LOADS):
            role = _AS_HELD.get(column.role, column.role)
            cells = [column.cells[rows[name]] for name in own]
            table.columns.append(Column(column.heading._replace(role=role), cells, -1, role))
            table.note(f"Took {column.header!r} from the table of groups, by the group's name.")


def settle_shares(tables: list[SheetTable]) -> None:
    """In "70% of the mean (28 MPa)", the stress is the hold's if it rises with the percentage."""
    titled = []
    for table in tables:
        levels, stresses = (table.facts.get(r, []) for r in ("load_level", "reference_strength"))
        if len(levels) == len(stresses) == 1 and levels[0].text == stresses[0].text:
            mark = next(iter(table.marks), None)
            titled.append((table, levels[0].value(mark), stresses[0].value(mark)))
    references = [stress / level for _, level, stress in titled if level]
    differ = len({stress for _, _, stress in titled}) > 1
    if differ and references and np.allclose(references, references[0], 0.02):
        for table, _, _ in titled:
            held = table.facts["reference_strength"][0]._replace(role="hold_stress")
            table.facts = table.facts | {"hold_stress": [held]}
