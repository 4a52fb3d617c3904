"""How far K_D moves without each of the specimens that the fit leans on."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import special

from adm._core.arrays import Floats, Integers
from adm.display.json_form import attributes
from adm.inference.findings import NOTABLE_SHIFT, Influence
from adm.inference.posterior.influence import (
    influence_of,
    log_likelihoods,
    pointwise_scores,
    rank_scores,
)
from adm.inference.record import FitRecord
from adm.numerics.weights import capped
from adm.prediction.estimates import BATCHES, quantiles, summarise

EFFECTIVE_SHARE = 0.25  # of the few draws that have a K_D. Their largest weights are cut to keep it


@dataclass(frozen=True)
class KdInfluence:
    """What becomes of K_D without one specimen.

    Attributes:
        specimen: Which one that is.
        method: "reweighting" or "refit"; or "unknown", if only a refit could tell.
        k_d_without: The posterior median of K_D without it. It is None if the method is
            "unknown", or if the refit has no K_D.
        shift: `k_d_without` less K_D, or None.
        mc_error: The Monte Carlo error of `shift`, or None.
        posterior_sd: That of K_D with the specimen.
        converged: False if the refit did not converge.

    Example:
        >>> found = adm.assess_reliability(hold_fit, draws=32, lives=256)
        >>> found.overall.influence[0].specimen in hold_fit.influence
        True
    """

    specimen: Influence
    method: str
    k_d_without: float | None
    shift: float | None
    mc_error: float | None
    posterior_sd: float
    converged: bool = True

    @property
    def needs_care(self) -> bool:
        """Whether the shift is more than half the posterior standard deviation, or is not known."""
        if self.shift is None or not self.converged:
            return True
        return abs(self.shift) > NOTABLE_SHIFT * self.posterior_sd

    def to_dict(self) -> dict[str, Any]:
        """As JSON.

        :meta private:
        """
        return attributes(self, "needs_care")


@dataclass(frozen=True)
class ChosenDraws:
    """The posterior draws at which K_D is computed."""

    theta: Floats
    pointwise: Integers  # each one's place among the draws that have log likelihoods, or −1


def choose_draws(record: FitRecord, count: int) -> ChosenDraws:
    """Evenly through the chains, and as far as possible those that have log likelihoods."""
    chains, length, _ = record.theta.shape
    chain, draw = np.divmod(
        ((np.arange(count) + 0.5) * chains * length / count).astype(int), length
    )
    nearest = chain * record.pointwise.shape[1] + draw // record.stride
    is_first = np.diff(nearest, prepend=-1) > 0
    draw[is_first] -= draw[is_first] % record.stride
    return ChosenDraws(record.theta[chain, draw], np.where(is_first, nearest, -1))


def _batch_error(terms: Floats) -> float:
    """The standard error of the mean of terms that run through the chains in order."""
    means = [part.mean() for part in np.array_split(terms, min(BATCHES, len(terms)))]
    return float(np.std(means, ddof=1) / math.sqrt(len(means)))


class _Reweighting:
    """Shifts of K_D's normal score.

    K_D is known at few draws, and with noise. So the part of it that is linear in the parameters'
    scores moves with their smoothed shifts, from all the draws. Only the rest is reweighted here.
    """

    def __init__(self, record: FitRecord, places: Integers, k_d: Floats) -> None:
        self._record = record
        self._places = places
        self._scores = pointwise_scores(record)
        known = self._scores[places] - self._scores[places].mean(axis=0)
        k_d_scores = rank_scores(k_d)
        # The ridge keeps the slopes finite when draws are fewer than parameters.
        ridge = 0.1 * np.eye(known.shape[1])
        self._slopes = np.linalg.solve(known.T @ known + ridge, known.T @ k_d_scores)
        self._residuals = k_d_scores - known @ self._slopes

    def shift(self, specimen: Influence) -> tuple[float, float]:
        """The shift without this specimen, and its Monte Carlo error."""
        weights = special.softmax(-log_likelihoods(self._record, specimen.row))
        weights *= len(weights)
        linear = np.array(list(specimen.shifts.values())) @ self._slopes
        few = capped(weights[self._places], EFFECTIVE_SHARE)
        rest = (few - few.mean()) * self._residuals
        of_linear = _batch_error((weights - 1) * (self._scores @ self._slopes) - weights * linear)
        return float(linear + rest.mean()), math.hypot(of_linear, _batch_error(rest))


def reweighted(record: FitRecord, draws: ChosenDraws, k_d: Floats) -> list[KdInfluence]:
    """From K_D at these draws. First come those that reweighting cannot remove, then by shift."""
    usable = (draws.pointwise >= 0) & ~np.isnan(k_d)
    reweighting = _Reweighting(record, draws.pointwise[usable], k_d[usable])
    shifts = [(one, *reweighting.shift(one)) for one in influence_of(record)]
    shifts.sort(key=lambda each: (each[0].is_reliable, -abs(each[1])))
    sd = float(np.nanstd(k_d, ddof=1))
    found = []
    for specimen, shift, error in shifts:
        if not specimen.is_reliable:
            found.append(KdInfluence(specimen, "unknown", None, None, None, sd))
            continue
        # How much K_D one normal score is, on the side to which it moves.
        median, ahead = quantiles(k_d, special.ndtr([0, math.copysign(1, shift)])).tolist()
        slope = abs(ahead - median)
        of_slope = shift * math.sqrt(2 / usable.sum())
        moved, mc_error = slope * shift, slope * math.hypot(error, of_slope)
        found.append(KdInfluence(specimen, "reweighting", median + moved, moved, mc_error, sd))
    return found


def refitted(
    found: KdInfluence, k_d: Floats, without: Floats | None, converged: bool
) -> KdInfluence:
    """From K_D at the draws of the fit, and of its refit if that has one."""
    found = replace(found, method="refit", converged=converged)
    if without is None:
        return replace(found, k_d_without=None, shift=None, mc_error=None)
    before, _, _, error_before = summarise(k_d).tolist()
    after, _, _, error_after = summarise(without).tolist()
    error = math.hypot(error_before, error_after)
    return replace(found, k_d_without=after, shift=after - before, mc_error=error)
