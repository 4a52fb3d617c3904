"""Measures the error of an approximate likelihood on posterior draws, and removes it.

Chains run on a coarse level. Their draws are then reweighted to a level fine enough that the next
one hardly differs, and that last difference goes into the evidence and its error.
"""

import math
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np

from adm._core.arrays import Floats, Integers
from adm.jobs.runner import Runner
from adm.numerics.weights import capped, effective_size, normalised, systematic
from adm.sampling.diagnostics import mean_error
from adm.sampling.evidence import Evidence
from adm.sampling.target import Target

PROBES = 48
EFFECTIVE_PROBES = 0.6  # their least share. One rare draw must not speak for the whole posterior
# How much the log likelihood's error may vary over the posterior and be left alone, at each
# level. A variation of ε moves no posterior mean by more than about ε standard deviations.
NEGLIGIBLE = (0.1, 0.2, 0.4)
# The same for the error's mean, which goes straight into the evidence. The first levels are so
# cheap that it should not outweigh the sampling error.
NEGLIGIBLE_OFFSET = (0.01, 0.1, 0.4)
# How much it may vary and be removed by reweighting. Weights have a long tail that a few probes
# do not show, but each level costs four times as much as the last.
REMOVABLE = (0.4, 1.0, 1.0)
# With less than this share of a whole record kept, chains move up from that level.
LEAST_KEPT = (0.5, 0.2, 0.1)


def _evaluate(target: Target, x: Floats) -> dict[str, Any]:
    return {"log_likelihood": np.fmax(target.log_likelihood(x), -np.inf)}


def log_likelihoods(target: Target, x: Floats, runner: Runner) -> Floats:
    """The log likelihood of coordinates (..., dimension), shared among the workers."""
    # A chain that stays where it is repeats a row.
    rows, which = np.unique(x.reshape(-1, x.shape[-1]), axis=0, return_inverse=True)
    parts = np.array_split(rows, 2 * math.ceil(len(rows) / 512))
    results = runner.map(_evaluate, [(target, part) for part in parts])
    values = np.concatenate([result["log_likelihood"] for result in results])
    return values[which.ravel()].reshape(x.shape[:-1])


class Correction:
    """`levels(k)` is the target at level k, up to `finest`."""

    def __init__(self, levels: Callable[[int], Target], finest: int, runner: Runner) -> None:
        self.levels = cache(levels)
        self._finest = finest
        self._runner = runner
        self.coarse = 0  # the level that the chains run on
        self.fine = 0  # the level that their draws are reweighted to
        self.error = 0.0  # how much the error that is left varies over the posterior
        self.offset = Evidence(0.0, 0.0)  # what the level after the fine one adds
        self.forget()

    def forget(self) -> None:
        """Drop what was worked out for the draws of an earlier record."""
        self._at_fine_level: Floats | None = None
        self.applied = False

    def measure(self, draws: Floats) -> int:
        """Raise the fine level as far as these draws need. Returns the best level for chains."""
        rows = draws.reshape(-1, draws.shape[-1])
        probes = rows[np.linspace(0, len(rows) - 1, min(PROBES, len(rows))).astype(int)]

        @cache
        def at_probes(level: int) -> Floats:
            return np.maximum(log_likelihoods(self.levels(level), probes, self._runner), -1e100)

        def gap(low: int, high: int) -> Floats:
            return np.clip(at_probes(high) - at_probes(low), -700, 700)

        while self.fine < self._finest:
            self._runner.report("measuring the likelihood's error")
            # The probes come from the coarse level, so weigh them as the fine one would.
            probe_weights = capped(normalised(gap(self.coarse, self.fine))[0], EFFECTIVE_PROBES)
            probe_weights /= probe_weights.mean()
            weights, offset = normalised(gap(self.fine, self.fine + 1) + np.log(probe_weights))
            self.error = float(
                np.sqrt(np.mean((weights - probe_weights) ** 2 / (probe_weights + weights) * 2))
            )
            # The next level is itself in error, by under half as much.
            self.offset = Evidence(
                offset, math.hypot(self.error / math.sqrt(len(probes)), offset / 2)
            )
            row = min(self.fine, len(NEGLIGIBLE) - 1)
            negligible = self.error <= NEGLIGIBLE[row] and abs(offset) <= NEGLIGIBLE_OFFSET[row]
            if negligible or self.fine == self._finest - 1:
                break
            self.fine += 1
            self.forget()
        for level in range(self.coarse, self.fine + 1):
            low, high = np.quantile(gap(level, self.fine), [0.16, 0.84])
            spread = (high - low) / 2 if level else gap(level, self.fine).std()
            if spread <= REMOVABLE[min(level, len(REMOVABLE) - 1)]:
                break
        return level

    def is_too_coarse(self, share_kept: float) -> bool:
        """Whether reweighting loses so many draws that the next level would be quicker."""
        return share_kept < LEAST_KEPT[min(self.coarse, len(LEAST_KEPT) - 1)]

    def apply(self, draws: Floats, log_likelihood: Floats) -> tuple[Integers, Evidence, float]:
        """For draws (chains, draws): which to keep, the change in the evidence, and the share kept.

        Each chain is resampled in order, so the loss shows in its effective sample size.
        """
        self.applied = True
        chains, length = log_likelihood.shape
        if self.fine == self.coarse:
            return np.tile(np.arange(length), (chains, 1)), Evidence(0.0, 0.0), 1.0
        known = np.empty((chains, 0)) if self._at_fine_level is None else self._at_fine_level
        if known.shape[1] < length:
            self._runner.report("correcting the likelihood")
            new = log_likelihoods(self.levels(self.fine), draws[:, known.shape[1] :], self._runner)
            known = np.hstack([known, new])
            self._at_fine_level = known
        weights, change = normalised(known - log_likelihood)
        kept = np.stack([systematic(chain, length) for chain in weights])
        share = effective_size(weights.ravel()) / weights.size
        return kept, Evidence(change, mean_error(weights)), share
