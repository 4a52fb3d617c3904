"""The width of the aim's 95% interval once an outcome, as counts in bins, joins what is known.

Weighting the draws by the outcome's likelihood is exact, but an informative outcome leaves weight
on a handful, whose spread understates the width. So the weights take only as large a power β of
the likelihood as leaves them enough effective draws. The rest, 1 − β of the specimens, is applied
by linear regression on the counts among those draws: an ensemble Kalman step. One long step would
leave all that is not linear unexplained, and overstate the width. So if β is small the draws
themselves are moved in several steps, and the model is worked out afresh after each.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import special

from adm._core.arrays import Floats
from adm._core.threads import stop_if_cancelled
from adm.numerics.weights import largest_powers, systematic

EFFECTIVE = 150.0
ENSEMBLE = 384
GROWTH = 3.0  # of the power, in one step
HALVINGS = 9
EMPTY_BIN = 0.02  # expected specimens, below which a bin is left out of the regression
FARTHEST_SCORE = 7.0
# Normal scores in an order that follows no other.
_NOISE = special.ndtri((np.arange(ENSEMBLE) * 0.6180339887 + 0.31) % 1)


class Updated(NamedTuple):
    """For each outcome."""

    widths: Floats
    powers: Floats  # β


class Forward(NamedTuple):
    """From rows of the priors' normal scores to the expected counts, and to the aim."""

    counts: Callable[[Floats], Floats]
    aim: Callable[[Floats], Floats]


def interval(values: Floats, weights: Floats) -> Floats:
    """The 2.5% and 97.5% points of weighted values."""
    order = np.argsort(values, kind="stable")
    below = np.cumsum(weights[order]) - weights[order] / 2
    return np.interp(np.array([0.025, 0.975]) * weights.sum(), below, values[order])


def _kalman_step(
    values: Floats, counts: Floats, copies: Floats, outcome: Floats, share: float
) -> tuple[Floats, Floats]:
    """Moves values (draws, any) by what this share of the specimens shows of them.

    Each draw stands for `copies` in the ensemble. The result lacks the scatter that comes of the
    counts' own noise, whose covariance is returned too.
    """
    mean = counts.mean(axis=0)
    used = mean > EMPTY_BIN
    # In these units the counts' noise is white.
    scale = np.sqrt(share / mean[used])
    signal = (counts[:, used] - mean[used]) * scale
    projected = signal @ np.linalg.inv(signal.T @ signal + len(signal) * np.eye(len(scale)))
    centred = values - values.mean(axis=0)
    gains = projected.T @ centred
    # A regression fits its own draws too well, by their leverage.
    leverage = copies * ((projected * signal).sum(axis=1) + 1 / len(signal))
    residuals = (centred - signal @ gains) / np.sqrt(np.maximum(1 - leverage, 0.05))[:, None]
    centre = values.mean(axis=0) + ((outcome - mean)[used] * scale) @ gains
    return centre + residuals, gains.T @ gains


@dataclass(frozen=True)
class Updater:
    """Weighted draws with their aim and expected counts (draws, bins) under one design."""

    scores: Floats
    weights: Floats
    aim: Floats
    counts: Floats
    effective: float  # the fewest draws that the weights may leave
    forward: Forward | None  # without it there is only one step, which is quick and too wide

    def _after_steps(
        self, outcome: Floats, weights: Floats, power: float, rng: np.random.Generator
    ) -> Floats:
        """An ensemble of the aim, from draws whose weights have taken this power."""
        picked = systematic(weights, ENSEMBLE)
        copies = np.bincount(picked)[picked].astype(float)
        counts, aim = self.counts[picked], self.aim[picked]
        if self.forward and power * GROWTH < 1:
            scores = self.scores[picked]
            steps = math.ceil(math.log(1 / power, GROWTH))
            for reached in np.geomspace(power, 1, steps + 1)[1:-1]:
                scores, noise = _kalman_step(scores, counts, copies, outcome, reached - power)
                root = np.linalg.cholesky(noise + 1e-14 * np.eye(len(noise)))
                scores += rng.standard_normal(scores.shape) @ root.T
                scores = np.clip(scores, -FARTHEST_SCORE, FARTHEST_SCORE)
                counts, power = self.forward.counts(scores), reached
            aim = self.forward.aim(scores)
        moved, noise = _kalman_step(aim[:, None], counts, copies, outcome, 1 - power)
        return moved[:, 0] + np.sqrt(noise[0, 0]) * _NOISE

    def after(self, outcomes: Floats, log_likelihoods: Floats, rng: np.random.Generator) -> Updated:
        """From counts (outcomes, bins) and their likelihoods (outcomes, draws)."""
        powers, tempered = largest_powers(log_likelihoods, self.weights, self.effective, HALVINGS)
        widths = []
        for outcome, power, weights in zip(outcomes, powers, tempered, strict=True):
            stop_if_cancelled()
            if power == 1:
                ends = interval(self.aim, weights)
            else:
                ends = interval(self._after_steps(outcome, weights, power, rng), np.ones(ENSEMBLE))
            widths.append(np.ptp(ends))
        return Updated(np.array(widths), powers)
