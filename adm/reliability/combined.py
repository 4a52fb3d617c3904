"""The design values, combined over the models that the data cannot reject."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from adm._core.arrays import Floats
from adm.display.json_form import attributes
from adm.prediction.boards import Boards
from adm.prediction.estimates import Estimate
from adm.reliability.outcome import DESIGN_VALUES, Outcome

MISFITS = ("misfit", "rate-dependence", "ignored-column")


@dataclass(frozen=True)
class Combined:
    """The three design values over several models.

    Each is the median of the models' pooled draws, and its interval spans all of their own 95%
    intervals. A value is None if no model has it.

    Attributes:
        models: Those that the data cannot reject.
        strength_ratio: The constant stress that the median board just bears for the service life,
            over its short-term strength.
        k_d_equal_rank: K_D if boards differ in nothing but their strength.
        k_d: K_D if they also differ in how they tire, as fitted.
        misfit: Those of the models that fail a check against the data.

    Example:
        >>> combined = adm.assess_reliability(hold_fit, draws=8, lives=256).combined
        >>> combined.models, bool(combined.strength_ratio.value < combined.k_d.value)
        (['gerhards'], True)
    """

    models: list[str]
    strength_ratio: Estimate | None
    k_d_equal_rank: Estimate | None
    k_d: Estimate | None
    misfit: list[str]

    def to_dict(self) -> dict[str, Any]:
        """As JSON.

        :meta private:
        """
        return attributes(self)


def spanning(per_draw: Sequence[Floats], known: bool, unit: str = "") -> Estimate:
    """From each model's draws, of which all have equally many."""
    each = [Estimate.of(draws, unit, known) for draws in per_draw]
    pooled = Estimate.of(np.column_stack(per_draw).ravel(), unit, known)
    return replace(pooled, low=min(one.low for one in each), high=max(one.high for one in each))


def combined(outcomes: Mapping[str, Outcome], populations: Mapping[str, Boards]) -> Combined:
    """A model whose K_D does not exist counts with a K_D of 0, so that it stays in the interval."""
    known = all(populations[name].is_known for name in outcomes)
    values: list[Estimate | None] = []
    for value in DESIGN_VALUES:
        per_draw = [one.per_draw[value] for one in outcomes.values() if value in one.per_draw]
        is_found = any(getattr(one, value) for one in outcomes.values())
        values.append(spanning(per_draw, known) if is_found else None)
    misfit = [
        name
        for name in outcomes
        if any(notice.code in MISFITS for notice in populations[name].warnings)
    ]
    strength_ratio, k_d_equal_rank, k_d = values
    return Combined(list(outcomes), strength_ratio, k_d_equal_rank, k_d, misfit)
