"""A prediction in words and tables."""

from collections.abc import Mapping

from adm import units
from adm.display.results import Block
from adm.display.tables import Number, Table
from adm.prediction.estimates import ESTIMATE_HEADERS, Estimate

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


def with_notes(estimates: Table, reading: str | None) -> list[Block]:
    """The table, and what is needed to read it."""
    notes = []
    if any(str(cell) == "inf" for row in estimates.rows for cell in row):
        notes.append(SURVIVORS)
    if reading is not None:
        notes.append(reading)
    return [estimates, "\n".join(notes)] if notes else [estimates]
