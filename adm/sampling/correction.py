"""Measures the error of an approximate likelihood on posterior draws, and removes it.

Chains run on a coarse level, or on a surrogate for one. Their draws are then reweighted to a level
so fine that the next hardly differs, and that last difference goes into the evidence and its error.
"""

import math
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np

from adm._core.arrays import Flags, Floats
from adm.jobs.runner import Runner
from adm.numerics.weights import capped, even_rows, normalised, systematic
from adm.sampling.evidence import Evidence
from adm.sampling.record import Record
from adm.sampling.target import Target
from adm.sampling.tuning import TUNING

EFFECTIVE_PROBES = 0.6  # their least share. One rare draw must not speak for the whole posterior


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
        self.coarse = 0  # the level that the chains run on, or that their surrogate has learnt
        self.fine = 0  # the level that their draws are reweighted to
        self.error = 0.0  # how much the error that is left varies over the posterior
        self.offset = Evidence(0.0, 0.0)  # what the level after the fine one adds
        self.forget()

    def forget(self) -> None:
        """Drop what was worked out for the draws of an earlier record."""
        self._known: dict[int, Floats] = {}  # by level (replicas, sweeps); NaN where not needed

    def at_level(self, level: int, record: Record, needed: Flags | bool = True) -> Floats:
        """The log likelihood of the record's draws. Each is evaluated only once."""
        draws = record.series("cold")
        known = self._known.get(level, np.empty((len(draws), 0)))
        values = np.pad(
            known, [(0, 0), (0, record.sweeps - known.shape[1])], constant_values=np.nan
        )
        if (new := np.isnan(values) & needed).any():
            self._runner.report("correcting the likelihood")
            values[new] = log_likelihoods(self.levels(level), draws[new], self._runner)
        self._known[level] = values
        return values

    def first_level(self, draws: Floats) -> int:
        """Level 0 if it is as good as the next at these draws, and otherwise that."""
        if not self._finest:
            return 0
        probes = even_rows(draws, TUNING.probes)
        first, second = (log_likelihoods(self.levels(k), probes, self._runner) for k in (0, 1))
        return 0 if np.ptp(np.fmax(second, -1e100) - first) <= 4 * TUNING.negligible[0] else 1

    def measure(self, draws: Floats) -> int:
        """Raise the fine level as far as these draws need. Returns the best level for chains."""
        self.fine = max(self.fine, self.coarse)
        rows = draws.reshape(-1, draws.shape[-1])
        probes = even_rows(rows, TUNING.probes)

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
            row = min(self.fine, len(TUNING.negligible) - 1)
            negligible = (
                self.error <= TUNING.negligible[row]
                and abs(offset) <= TUNING.negligible_offset[row]
            )
            if negligible or self.fine == self._finest - 1:
                break
            self.fine += 1
            self.forget()
        for level in range(self.coarse, self.fine + 1):
            low, high = np.quantile(gap(level, self.fine), [0.16, 0.84])
            spread = (high - low) / 2 if level else gap(level, self.fine).std()
            if spread <= TUNING.removable[min(level, len(TUNING.removable) - 1)]:
                break
        return level

    def is_too_coarse(self, share_kept: float) -> bool:
        """Whether reweighting loses so many draws that the next level would be quicker."""
        return share_kept < TUNING.least_kept[min(self.coarse, len(TUNING.least_kept) - 1)]

    def log_weights(self, record: Record, chains: int, to_fine: bool) -> Floats:
        """Those that take the record's draws to the coarse level, or on to the fine one.

        The fine level is dear, so it is spared the draws that resampling would drop.
        """
        coarse = own = record.series("log_likelihood")[..., -1]
        if record.is_of_surrogate:
            coarse = self.at_level(self.coarse, record)
        log_weights = coarse - own
        if not to_fine or self.fine == self.coarse:
            return log_weights
        weights, log_mean = normalised(log_weights.reshape(chains, -1))
        copies = [np.bincount(systematic(w, len(w)), None, len(w)) * w.mean() for w in weights]
        resampled = np.reshape(copies, own.shape)
        kept = resampled > 0
        gaps = self.at_level(self.fine, record, kept)[kept] - coarse[kept]
        log_weights = np.full(own.shape, -np.inf)
        log_weights[kept] = np.log(resampled[kept]) + log_mean + gaps
        return log_weights
