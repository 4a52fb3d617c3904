"""A population and its predictions, in words and tables."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from adm import units
from adm.display.results import Block
from adm.display.tables import INTERVAL_ENDS, Number, Table
from adm.prediction.boards import Boards
from adm.prediction.estimates import ESTIMATE_HEADERS, INTERVAL, Estimate
from adm.priors.space import unit_size

# What the table calls each key of the JSON.
LABELS = {
    "time": "failure time",
    "strength": "stress at failure",
    "residual_strength": "residual strength",
    "mean": "mean",
    "q05": "5th percentile",
    "median": "median",
    "q95": "95th percentile",
}
SURVIVORS = "Boards that outlast the load have the failure time inf, and no stress at failure."


def summary_lines(summaries: Mapping[str, Estimate]) -> str:
    """One quantity's mean and quantiles."""
    return "\n".join(f"{LABELS[key]}: {estimate}" for key, estimate in summaries.items())


def table(
    title: str,
    quantities: Mapping[str, Mapping[str, Estimate]],
    shares: Mapping[float, Estimate],
) -> Table:
    """The mean and quantiles of each quantity, and the share that has failed by each time."""
    rows: list[list[str | Number]] = []
    for name, summaries in quantities.items():
        for key, estimate in summaries.items():
            rows.append([f"{LABELS[name]} ({estimate.unit})", LABELS[key], *estimate.cells()])
    for time, share in shares.items():
        rows.append(["share failed", f"by {units.format_duration(time)}", *share.cells()])
    return Table(["", "", *ESTIMATE_HEADERS], rows, title)


def with_notes(estimates: Table, *remarks: str) -> list[Block]:
    """The table, and what is needed to read it."""
    notes = [remark for remark in remarks if remark]
    if any(str(cell) == "inf" for row in estimates.rows for cell in row):
        notes.insert(0, SURVIVORS)
    return [estimates, "\n".join(notes)] if notes else [estimates]


def shown_values(boards: Boards) -> dict[str, tuple[Any, str]]:
    """Each parameter's value or draws, and the unit that they are in."""
    stress = boards.shown_units["stress"]
    _, stress_scale = boards.definition.scales.units
    found = {}
    for values, one in zip(boards.theta.T, boards.definition.parameters, strict=True):
        unit = {-1: f"1/{stress}", 0: "", 1: stress}[one.stress_power]
        values = values / unit_size(unit, one.stress_power, stress_scale)
        found[one.name] = float(values[0]) if boards.is_known else values, unit
    return found


def parameter_table(boards: Boards) -> Table:
    """A population's values; or the median and the 95% interval of its draws."""
    meanings = boards.definition.meanings
    rows: list[list[str | Number]] = []
    for name, (values, unit) in shown_values(boards).items():
        median, *ends = (Number(float(one), ".4g") for one in np.quantile(values, INTERVAL))
        if boards.is_known:
            ends = [Number(None)] * 2
        rows.append([f"{name} ({unit})" if unit else name, median, *ends, meanings.get(name, "")])
    centre, count = "median", f"{len(boards.theta):,} draws"
    if boards.is_known:
        centre, count = "value", "one set of values"
    headers = ["parameter", centre, *INTERVAL_ENDS, "what it means"]
    return Table(headers, rows, f"{boards.title}: {count}")


def scales(boards: Boards) -> str:
    """The scales in which a population's parameters are stated."""
    given = boards.definition.scales
    text = f"Time scale {units.format_duration(given.units[0])}"
    if given.stress_scale:
        text += f", stress scale {boards.show(given.stress_scale, 'stress')}"
    if given.reference_rate is None and boards.definition.traits.needs_reference_rate:
        return f"{text}. {boards.assumed_rate[0].message}"
    return f"{text}. {boards.reading}"
