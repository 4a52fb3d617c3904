"""Leave-one-out cross-validation by Pareto-smoothed importance sampling, and stacking."""

import warnings
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from scipy import special

from adm._core.arrays import Floats, Integers
from adm.inference.record import FitRecord
from adm.sampling.diagnostics import statistics

FEWEST_DRAWS = 25  # to whose largest fifth a Pareto tail can be fitted
UNRELIABLE = 0.7  # Pareto k
LEAST_LOG_LIKELIHOOD = -1e3


@dataclass(frozen=True)
class Loo:
    """For each row, the log predictive probability of one of its specimens, left out."""

    pointwise: Floats
    pareto_k: Floats
    counts: Floats

    @property
    def elpd(self) -> float:
        """The expected log predictive density of the whole data set."""
        return float(self.counts @ self.pointwise)

    @property
    def unreliable(self) -> int:
        """How many rows the importance sampling cannot be trusted for."""
        return int(np.sum(self.pareto_k > UNRELIABLE))


def sum_error(values: Floats, counts: Floats) -> float:
    """The standard error of a sum over specimens."""
    return float(np.sqrt(counts @ (values - np.average(values, weights=counts)) ** 2))


def smoothed_log_weights(log_likelihood: Floats) -> tuple[Floats, Floats]:
    """The log weights that leave out each specimen (specimens, draws), and their Pareto k."""
    varies = np.ptp(log_likelihood, axis=1) > 1e-4
    log_weights = np.zeros_like(log_likelihood)
    pareto_k = np.zeros(len(log_likelihood))
    log_weights[varies], pareto_k[varies] = -log_likelihood[varies], np.inf
    if log_likelihood.shape[1] < FEWEST_DRAWS:
        return log_weights, pareto_k
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        for row in np.flatnonzero(varies):
            # ArviZ refuses a tail that is all one value, as where a short chain has stuck.
            with suppress(ValueError):
                log_weights[row], pareto_k[row] = statistics().psislw(log_likelihood[row])
    return log_weights, pareto_k


def leave_one_out(record: FitRecord, order: Integers) -> Loo:
    """A fit's PSIS-LOO, with the rows in the given order."""
    # Rows that agree on a few draws have the same window, and are smoothed once.
    _, first, which = np.unique(
        record.pointwise[0, :8], return_index=True, return_inverse=True, axis=1
    )
    distinct = record.pointwise[..., first].reshape(-1, len(first)).T
    log_likelihood = np.maximum(distinct, LEAST_LOG_LIKELIHOOD).astype(float)
    log_weights, pareto_k = smoothed_log_weights(log_likelihood)
    log_total = special.logsumexp(log_weights, axis=1)
    pointwise = special.logsumexp(log_weights + log_likelihood, axis=1) - log_total
    rows = which.ravel()[order]
    return Loo(pointwise[rows], pareto_k[rows], record.observations.count[order])


def stacking_weights(loos: list[Loo]) -> Floats:
    """The mixture of the models that predicts left-out specimens best (Yao et al. 2018)."""
    pointwise = np.array([one.pointwise for one in loos])
    density = np.exp(pointwise - pointwise.max(axis=0))
    shares = loos[0].counts / loos[0].counts.sum()
    weights = np.full(len(loos), 1 / len(loos))
    for _ in range(20_000):  # expectation–maximisation, which cannot leave the simplex
        gains = density @ (shares / (weights @ density))
        weights *= gains
        if gains.max() < 1 + 1e-7:
            break
    return weights / weights.sum()
