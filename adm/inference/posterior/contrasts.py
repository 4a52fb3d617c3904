"""Each term of the covariates as a contrast between two kinds of board."""

import math
from dataclasses import dataclass, replace

import numpy as np

from adm import units
from adm._core.arrays import Floats
from adm.inference.record import FitRecord
from adm.models.covariates.columns import Covariate
from adm.models.covariates.terms import Term
from adm.models.variation import STRENGTH
from adm.numerics.weights import even_rows
from adm.prediction.boards import Boards
from adm.prediction.curves import stress_ratios
from adm.prediction.estimates import BATCHES, Estimate
from adm.units import TIME

MORE = 0.1  # the share by which a quantity is raised
MEASURES = {"lognormal": "factor", "logit-normal": "odds factor"}
TEN_YEARS = np.atleast_1d(units.strip("10 years", TIME, "ten years"))


@dataclass(frozen=True)
class Contrast:
    """Boards of one level against the first; or one `step` above the centre against the centre."""

    term: Term
    column: Covariate
    step: float  # as the model takes the column
    measure: str  # what `change` is: "factor", "odds factor" or "shift"
    change: Estimate
    # Of all the column's terms together: the ratio before and after, and their difference.
    ten_years: tuple[Estimate, Estimate, Estimate] | None


def _step(column: Covariate) -> float:
    """A round amount. A bare number may have any size, so its step follows its spread."""
    if column.form == "log":
        return math.log1p(MORE)
    if column.form == "levels" or column.unit in ("%", "°C"):
        return 1.0
    return 10.0 ** round(math.log10(column.spread))


def _ten_year_ratios(boards: Boards, column: int, value: float) -> Floats:
    """For each draw, with this column set to one value and the others as in the data."""
    covariates = boards.definition.covariates
    pool = covariates.pool.copy()
    pool[:, column] = value
    definition = boards.definition.among(covariates.with_pool(pool, covariates.shares))
    specimens = replace(boards, definition=definition).sample(draws=200, specimens=128)
    return stress_ratios(specimens, TEN_YEARS, 0.5)[:, 0]


def _ten_years(
    boards: Boards, term: Term, step: float
) -> tuple[Estimate, Estimate, Estimate] | None:
    """Only holds say anything of ten years, and a ratio to the strength hardly depends on that."""
    if term.effect == STRENGTH or not (boards.tested and boards.tested.has_holds):
        return None
    before, after = (_ten_year_ratios(boards, term.column, x) for x in (0, term.level or step))
    first, second, difference = (Estimate.of(ratios) for ratios in (before, after, after - before))
    return first, second, difference


def contrasts_of(record: FitRecord) -> list[Contrast]:
    """In the order of the parameters."""
    definition = record.definition
    if not definition.can_predict:
        return []  # without a user's code, the effects' scales are unknown
    draws = record.draws()
    found = []
    for term in definition.covariates.terms:
        column = definition.covariates.columns[term.column]
        step = _step(column)
        shifts = step * draws[term.name].ravel()
        shifts = even_rows(shifts, BATCHES * math.ceil(len(shifts) / BATCHES))
        measure = MEASURES.get(definition.effect_distributions[term.effect], "shift")
        unit = record.findings.parameters[term.name].unit
        if measure != "shift":
            change = Estimate.of(np.exp(shifts))
        else:
            change = Estimate.of(shifts, "" if unit == f"1/{column.unit}" else unit)
        ten_years = _ten_years(record.boards, term, step)
        found.append(Contrast(term, column, step, measure, change, ten_years))
    return found
