"""Which specimens a fit leans on, from reweighting its draws as if each had been left out."""

import numpy as np
from scipy import special

from adm._core.arrays import Floats
from adm.inference.findings import Influence
from adm.inference.posterior.loo import LEAST_LOG_LIKELIHOOD, UNRELIABLE, smoothed_log_weights
from adm.inference.record import FitRecord
from adm.numerics.weights import effective_size

SCREENED = 24  # rows whose weights are smoothed: those whose log likelihood varies the most
KEPT = 8
# A heavy tail of weights is harmless if no draw gets this many times the mean weight.
HARMLESS_WEIGHT = 5.0
FEWEST_EFFECTIVE = 25  # draws. With fewer, Pareto's k can miss a tail that was never visited


def rank_scores(values: Floats) -> Floats:
    """Each column's normal scores, which no long tail can sway. A constant column gives zeros."""
    ranks = np.argsort(np.argsort(values, axis=0, kind="stable"), axis=0)
    return special.ndtri((ranks + 0.5) / len(values)) * (np.ptp(values, axis=0) > 0)


def pointwise_scores(record: FitRecord) -> Floats:
    """The parameters' normal scores (draws, parameters), at the draws that `pointwise` has."""
    return rank_scores(record.theta[:, :: record.stride].reshape(-1, record.theta.shape[-1]))


def log_likelihoods(record: FitRecord, row: int) -> Floats:
    """That of one specimen of the row, at each of those draws."""
    return np.maximum(record.pointwise[..., row].ravel(), LEAST_LOG_LIKELIHOOD).astype(float)


def _measured(record: FitRecord) -> list[Influence]:
    observations = record.observations
    spread = np.maximum(record.pointwise, LEAST_LOG_LIKELIHOOD).std(axis=(0, 1))
    rows = np.argsort(-spread, kind="stable")[:SCREENED].tolist()
    log_weights, pareto_k = smoothed_log_weights(
        np.array([log_likelihoods(record, r) for r in rows])
    )
    weights = special.softmax(log_weights, axis=1)
    shifts = weights @ pointwise_scores(record)
    effective = np.array(list(map(effective_size, weights)))
    has_enough = (pareto_k <= UNRELIABLE) & (effective >= FEWEST_EFFECTIVE)
    is_reliable = has_enough | (weights.max(axis=1) < HARMLESS_WEIGHT * weights.mean())
    found = [
        Influence(
            place=observations.place(row),
            file=observations.file[row] or None,
            line=int(observations.line[row]) if observations.file[row] else None,
            row=row,
            count=int(observations.count[row]),
            shifts=dict(zip(record.definition.parameter_names, shifts[i].tolist(), strict=True)),
            pareto_k=float(np.nan_to_num(pareto_k[i], nan=99, posinf=99)),
            is_reliable=bool(is_reliable[i]),
        )
        for i, row in enumerate(rows)
    ]
    return sorted(found, key=lambda one: (one.is_reliable, -abs(one.shift)))[:KEPT]


def influence_of(record: FitRecord) -> list[Influence]:
    """The most influential specimens, greatest first. A fit of format 1 was saved without them."""
    saved = record.findings.influence
    return _measured(record) if saved is None else saved
