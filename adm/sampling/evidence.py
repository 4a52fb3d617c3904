"""Three estimators of the log marginal likelihood, from one record of tempering."""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from adm._core.arrays import Floats
from adm.sampling.diagnostics import mean_error
from adm.sampling.record import Record


class Evidence(NamedTuple):
    """A log evidence and its Monte Carlo standard error."""

    value: float
    se: float

    def plus(self, other: "Evidence") -> "Evidence":
        """The sum with an independent estimate."""
        return Evidence(float(self.value + other.value), math.hypot(self.se, other.se))


def _balance(forward: Floats, backward: Floats) -> tuple[float, Floats, Floats]:
    """Bennett's log ratio of two normalising constants, with each draw's influence on it.

    The arguments are log(second density / first) at draws from the first, and from the second.
    """
    balance = math.log(backward.size / forward.size)
    ratio = float(np.median(backward))
    for _ in range(200):
        up = special.expit(forward - ratio + balance) + 1e-300
        down = special.expit(ratio - backward - balance) + 1e-300
        step = math.log(up.sum() / down.sum())
        ratio += step
        if abs(step) < 1e-9:
            break
    return ratio, up / up.mean(), -down / down.mean()


def bridge(record: Record, end: str) -> Evidence:
    """Bridge sampling between the "hot" or "cold" rung and its own proposals.

    The cold rung's constant is the evidence. The hot rung's is the share of the prior on which
    the likelihood is not zero.
    """
    at_draws = record.series("end_weights")[..., int(end == "cold")]
    value, proposals, draws = _balance(record.proposals(end), at_draws)
    return Evidence(
        value, math.hypot(proposals.std() / math.sqrt(len(proposals)), mean_error(draws))
    )


def stepping_stone(record: Record) -> Evidence:
    """The product of the ratios between neighbouring rungs, each from the draws of both."""
    log_likelihood = record.series("log_likelihood")
    total, influence = 0.0, np.zeros(log_likelihood.shape[:2])
    for k, step in enumerate(np.diff(record.ladder.betas)):
        ratio, up, down = _balance(step * log_likelihood[..., k], step * log_likelihood[..., k + 1])
        total += ratio
        influence += up + down
    return Evidence(total, mean_error(influence)).plus(bridge(record, "hot"))


def power_posterior(record: Record) -> tuple[Evidence, float, float]:
    """Friel and Pettitt's integral of the mean log likelihood over β.

    Returns the corrected integral, a bound on its discretisation error, and the plain trapezoid
    sum that the paper uses. The corrections are for curvature (Friel, Hurn and Wyse 2014), and
    for the part of the prior on which the likelihood is zero.
    """
    log_likelihood, steps = record.series("log_likelihood"), np.diff(record.ladder.betas)
    means, variances = log_likelihood.mean(axis=(0, 1)), log_likelihood.var(axis=(0, 1))
    plain = (log_likelihood[..., :-1] + log_likelihood[..., 1:]) @ steps / 2
    # The mean rises with β, so each step's integral lies between its two rectangles.
    slack = steps * np.abs(np.diff(means)) / 2
    curvature = np.clip(-(steps**2) * np.diff(variances) / 12, -slack, slack)
    corrected = Evidence(float(plain.mean() + curvature.sum()), mean_error(plain))
    return corrected.plus(bridge(record, "hot")), float(slack.sum()), float(plain.mean())
