"""The probabilities of windows whose specimens differ in their covariates.

Each setting of the covariates is a population of its own, with an estimator for its windows. A
column with many values is interpolated between a few settings, and a blank is averaged over the
values in the data. An estimator that can shift the strength by itself needs no settings for that.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from adm._core.arrays import Floats, Integers
from adm.data.windows import Windows, distinct_rows, rows_by_value
from adm.errors import InputError
from adm.likelihood.levels import Effort
from adm.models.covariates.terms import Covariates
from adm.models.random_effects import RandomEffects
from adm.models.variation import STRENGTH
from adm.numerics.interpolation import CUBIC, local_weights

# From rows of parameters to the log probability of each window, among valid specimens.
Estimator = Callable[[Floats], Floats]
MAX_INTERPOLATED = 2  # columns
LEAST_LOG = -1e4  # stands for an impossible window, so that it can be interpolated


def dear_columns(covariates: Covariates, shifts_strength: bool) -> list[int]:
    """The columns that need settings."""
    dear = (term for term in covariates.terms if term.effect != STRENGTH or not shifts_strength)
    return sorted({term.column for term in dear})


def _binned(
    covariates: Covariates, values: Floats, shares: Floats, bins: int
) -> tuple[Floats, Floats]:
    """Rows with the same levels, and numbers in the same bins, merged into their mean."""
    numeric = [k for k, column in enumerate(covariates.columns) if not column.levels]
    numbers, keys = values[:, numeric], values.copy()
    spans = np.maximum(np.ptp(numbers, axis=0), 1e-300)
    keys[:, numeric] = np.round((numbers - numbers.min(axis=0)) / spans * bins)
    first, which = distinct_rows(keys)
    merged, totals = values[first], np.bincount(which, shares).astype(float)
    for k in numeric:
        merged[:, k] += np.bincount(which, shares * (values[:, k] - merged[which, k])) / totals
    return merged, totals


def _without_blanks(
    covariates: Covariates, values: Floats, bins: int | None
) -> tuple[Integers, Floats, Floats]:
    """All that each window's specimen may be: the window, the values, and the log of the chance."""
    is_known = ~np.isnan(values).any(axis=1)
    parts = [(np.flatnonzero(is_known), values[is_known], np.ones(is_known.sum()))]
    blank = np.flatnonzero(~is_known)
    for alike in rows_by_value(values[blank]):
        filled, shares = covariates.completed(values[blank[alike[0]]])
        if bins:
            filled, shares = _binned(covariates, filled, shares, bins)
        repeated = np.tile(filled, (len(alike), 1)), np.tile(shares, len(alike))
        parts.append((np.repeat(blank[alike], len(shares)), *repeated))
    windows, filled, shares = map(np.concatenate, zip(*parts, strict=True))
    order = np.argsort(windows, kind="stable")
    return windows[order], filled[order], np.log(shares[order])


def _settings(
    covariates: Covariates, values: Floats, dear: list[int], most: int
) -> tuple[Integers, Floats, Floats]:
    """The settings that serve each row of values: the row, the setting, and its weight."""
    rows, weights = np.arange(len(values)), np.ones(len(values))
    settings = np.zeros_like(values)
    interpolated = []
    for column in dear:
        at = values[rows, column]
        if covariates.columns[column].levels or len(np.unique(at)) <= most:
            settings[:, column] = at
            continue
        interpolated.append(covariates.columns[column].name)
        if len(interpolated) > MAX_INTERPOLATED:
            raise InputError(
                f"vary: {', '.join(interpolated)} together would take over a hundred times as long "
                f"as the plain model. Use {MAX_INTERPOLATED} of them at most, or a model in which "
                "they can shift the strength, where they cost next to nothing."
            )
        nodes = np.linspace(at.min(), at.max(), most)
        near, blend = local_weights(nodes, at, CUBIC)
        rows, settings = np.repeat(rows, CUBIC), np.repeat(settings, CUBIC, axis=0)
        settings[:, column] = nodes[near].ravel()
        weights = (weights[:, None] * blend).ravel()
    return rows, settings, weights


def count_settings(covariates: Covariates, shifts_strength: bool) -> int:
    """About how many populations the coarsest likelihood has to work out."""
    dear = dear_columns(covariates, shifts_strength)
    return len(
        np.unique(_settings(covariates, covariates.pool, dear, Effort(0).settings)[1], axis=0)
    )


class ByCovariates:
    """Called with rows of parameters, it gives the log probability of each window.

    `make` gives the estimator for a model at one setting.
    """

    def __init__(
        self,
        model: RandomEffects,
        windows: Windows,
        level: int,
        make: Callable[[RandomEffects, Windows], Estimator],
    ) -> None:
        self._model = model
        shifts_strength = model.costs.integrates_strength
        covariates = model.covariates
        self._window, values, self._log_shares = _without_blanks(
            covariates, windows.covariates, Effort(level).bins
        )
        self._firsts = np.flatnonzero(np.diff(self._window, prepend=-1))
        dear = dear_columns(covariates, shifts_strength)
        rows, settings, weights = _settings(covariates, values, dear, Effort(level).settings)
        self._is_interpolated = len(rows) > len(values)
        self._parts = []
        for alike in rows_by_value(settings):
            own = rows[alike]
            at_setting = model.among(covariates.with_pool(settings[alike[:1]]))
            left = values[own] if shifts_strength else np.empty((len(own), 0))
            distinct, which = replace(windows[self._window[own]], covariates=left).distinct()
            estimator = make(at_setting, distinct)
            self._parts.append((at_setting, estimator, which, own, weights[alike]))

    def __call__(self, theta: Floats) -> Floats:
        """Log probabilities (rows, windows), relative to the model's own share of valid draws."""
        found = np.zeros((len(theta), len(self._window)))
        for at_setting, estimator, which, own, weights in self._parts:
            part = estimator(theta)[:, which]
            if at_setting.positive_normals:
                part += (at_setting.log_valid(theta) - self._model.log_valid(theta))[:, None]
            if self._is_interpolated:
                found[:, own] += weights * np.maximum(part, LEAST_LOG)
            else:
                found[:, own] = part
        if self._is_interpolated:
            found = np.minimum(found, 0)
        if len(self._firsts) == len(self._window):
            return found
        found += self._log_shares
        largest = np.maximum(np.maximum.reduceat(found, self._firsts, axis=1), -1e300)
        sums = np.add.reduceat(np.exp(found - largest[:, self._window]), self._firsts, axis=1)
        with np.errstate(divide="ignore"):
            return largest + np.log(sums)
