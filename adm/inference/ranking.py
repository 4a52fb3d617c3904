"""How several fits to the same data stand against each other, by evidence and by LOO."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from adm._core.arrays import Floats, Integers
from adm.arguments import one_of
from adm.display.tables import plus_minus
from adm.errors import InputError
from adm.inference.posterior.loo import leave_one_out, stacking_weights, sum_error
from adm.inference.record import FitRecord

# Kass and Raftery (1995), by twice the natural log of the Bayes factor.
WORDING = (
    (10, "very strong"),
    (6, "strong"),
    (2, "positive"),
    (0, "not worth more than a bare mention"),
)

REJECTING_LOG_FACTOR = 5.0  # where "very strong" begins
REJECTING_ERRORS = 2.0  # of the difference in LOO


class LooScore(NamedTuple):
    """How well one model predicts left-out specimens. `difference` is from the best model."""

    elpd: float
    se: float
    difference: float
    difference_se: float
    unreliable_rows: int
    weight: float  # in the stacked mixture


@dataclass(frozen=True)
class BayesFactor:
    """The evidence for one model over another.

    Attributes:
        first: The name of the model that a positive `log` favours.
        second: The name of the other.
        log: The natural log of the Bayes factor.
        se: Its Monte Carlo error.
        wording: Its strength on Kass and Raftery's scale, such as "strong".
        wider: What `log` would be if every prior were 1.25 times as wide.
        narrower: What it would be if they were as much narrower.

    Example:
        >>> factor = adm.compare(fit, other_fit).bayes_factor()
        >>> factor.first, factor.second, factor.decisive
        ('canadian', 'us', True)
    """

    first: str
    second: str
    log: float
    se: float
    wording: str
    wider: float
    narrower: float

    @property
    def decisive(self) -> bool:
        """Whether it is worth mentioning, and clear of its Monte Carlo error."""
        return abs(self.log) > max(1, 3 * self.se)

    def __str__(self) -> str:
        exponent, fraction = divmod(self.log / math.log(10), 1)
        if abs(exponent) < 3:
            size = f"{math.exp(self.log):.3g}"
        else:  # exp might overflow
            size = f"{10**fraction:.1f}e{exponent:.0f}"
        return (
            f"Bayes factor of {self.first} over {self.second}: {size} "
            f"(log {plus_minus(self.log, self.se)}), {self.wording}"
        )


@dataclass(frozen=True)
class Ranking:
    """Fits and their scores by name, with the highest evidence first."""

    records: dict[str, FitRecord]
    loo: dict[str, LooScore]

    @property
    def converged(self) -> bool:
        """Whether every fit converged."""
        return all(record.findings.converged for record in self.records.values())

    @property
    def not_rejected(self) -> list[str]:
        """The models that the data cannot reject. That takes both the evidence and LOO."""
        best = next(iter(self.records.values())).findings.log_evidence
        return [
            name
            for name, score in self.loo.items()
            if self.records[name].findings.log_evidence >= best - REJECTING_LOG_FACTOR
            or score.difference >= -REJECTING_ERRORS * score.difference_se
        ]

    def bayes_factor(self, first: str | None = None, second: str | None = None) -> BayesFactor:
        """Between two models. One that is not named is the best of the rest."""
        names = list(self.records)
        first = one_of(first or next(name for name in names if name != second), names, "first")
        second = one_of(second or next(name for name in names if name != first), names, "second")
        one, other = self.records[first].findings, self.records[second].findings
        log = one.log_evidence - other.log_evidence
        wider, narrower = (
            log + one.prior_sensitivity[key]["change"] - other.prior_sensitivity[key]["change"]
            for key in ("wider", "narrower")
        )
        se = math.hypot(one.log_evidence_se, other.log_evidence_se)
        wording = next(words for least, words in WORDING if not 2 * abs(log) < least)
        return BayesFactor(first, second, log, se, wording, wider, narrower)


def _sorted_windows(record: FitRecord) -> tuple[Floats, Integers]:
    """The rows' windows in an order that no change of units or of row order disturbs."""
    windows = record.observations.windows(record.resolution)
    protocol = [windows.rate, windows.hold_stress, windows.hold_time, record.observations.entries]
    protocol.append(np.nan_to_num(record.observations.periods) + windows.varying)
    table = np.column_stack([*protocol, windows.lower, windows.upper, record.observations.count])
    order = np.lexsort(table.astype(np.float32).T)
    return table[order], order


def _data_name(record: FitRecord) -> str:
    source, lines = record.observations.source, record.observations.left_out_addresses
    return f"{source} without {', '.join(lines):.80}" if lines else source


def _shared_order(records: Mapping[str, FitRecord]) -> dict[str, Integers]:
    """For each fit, the order that lines its rows up with the others'. Refuses other data."""
    first_name, first = next(iter(records.items()))
    wanted, _ = _sorted_windows(first)
    orders = {}
    for name, record in records.items():
        if not math.isclose(record.resolution, first.resolution, rel_tol=1e-9):
            raise InputError(
                f"{first_name} was fitted with windows of {first.resolution:g} s and {name} with "
                f"{record.resolution:g} s, so they cannot be compared. Refit with one resolution."
            )
        table, orders[name] = _sorted_windows(record)
        if table.shape != wanted.shape or not np.allclose(table, wanted, rtol=1e-9, atol=1e-9):
            raise InputError(
                f"{first_name} and {name} were fitted to different data "
                f"({_data_name(first)} and {_data_name(record)}), so they cannot "
                "be compared as models. Fit both to the same data; or, to set two products side "
                "by side, use adm contrast (in Python, adm.contrast)."
            )
    return orders


def ranking_of(records: Mapping[str, FitRecord]) -> Ranking:
    """Score fits, which must be to the same data."""
    ranked = dict(sorted(records.items(), key=lambda item: -item[1].findings.log_evidence))
    loos = [leave_one_out(ranked[name], order) for name, order in _shared_order(ranked).items()]
    best = max(loos, key=lambda loo: loo.elpd)
    scores = {}
    for name, loo, weight in zip(ranked, loos, stacking_weights(loos).tolist(), strict=True):
        scores[name] = LooScore(
            elpd=loo.elpd,
            se=sum_error(loo.pointwise, loo.counts),
            difference=loo.elpd - best.elpd,
            difference_se=sum_error(loo.pointwise - best.pointwise, loo.counts),
            unreliable_rows=loo.unreliable,
            weight=weight,
        )
    return Ranking(ranked, scores)
