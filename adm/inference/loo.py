"""Leave-one-out cross-validation by Pareto-smoothed importance sampling, and stacking."""

import warnings
from dataclasses import dataclass

import numpy as np
from scipy import special

from adm._core.arrays import Floats
from adm.inference.fit import Fit
from adm.sampling.diagnostics import statistics

UNRELIABLE = 0.7  # Pareto k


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


def loo(fit: Fit, order: np.ndarray) -> Loo:
    """A fit's PSIS-LOO, with the rows in the given order."""
    _, first, which = np.unique(fit._pointwise[0, :8], True, True, axis=1)
    log_likelihood = np.maximum(fit._pointwise[..., first].reshape(-1, len(first)).T, -1e3).astype(
        float
    )
    varies = np.ptp(log_likelihood, axis=1) > 1e-4
    log_weights, pareto_k = np.zeros_like(log_likelihood), np.zeros(len(first))
    if varies.any():
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("ignore")
            log_weights[varies], pareto_k[varies] = statistics().psislw(log_likelihood[varies])
    pointwise = special.logsumexp(log_weights + log_likelihood, axis=1) - special.logsumexp(
        log_weights, axis=1
    )
    rows = which.ravel()[order]
    return Loo(pointwise[rows], pareto_k[rows], fit.data._numbers["count"][order])


def stacking_weights(loos: list[Loo]) -> Floats:
    """The mixture of the models that predicts left-out specimens best (Yao et al. 2018)."""
    pointwise = np.array([one.pointwise for one in loos])
    density, shares = (
        np.exp(pointwise - pointwise.max(axis=0)),
        loos[0].counts / loos[0].counts.sum(),
    )
    weights = np.full(len(loos), 1 / len(loos))
    for _ in range(20_000):  # expectation–maximisation, which cannot leave the simplex
        gains = density @ (shares / (weights @ density))
        weights *= gains
        if gains.max() < 1 + 1e-7:
            break
    return weights / weights.sum()
