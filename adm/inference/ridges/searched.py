"""The invariants of `CentralRidge`, for a law that offers nothing but its solver."""

import numpy as np

from adm._core.arrays import Floats, Integers
from adm.models.random_effects import RandomEffects
from adm.numerics.points import sobol_scores
from adm.numerics.roots import rising_roots
from adm.priors.space import PriorSpace

NUDGE = 1e-3  # of a latent effect or a score, either way
FARTHEST = 9.0  # of a pivot's score
TOLERANCE = 1e-8
TRIALS = 1024  # the draws on which a pivot must be monotone
TRIAL_WIDTH = 1.5  # of those draws, over the prior's
FLAT = 1e-5  # a slope that may be rounding


class SearchedRidge:
    """The central specimen's log failure time, and the log of the scatter about it.

    The pivots of the first are the means that move it one way only, and those of the second are
    the standard deviations.
    """

    def __init__(self, model: RandomEffects, space: PriorSpace, rate: float, shape: Floats) -> None:
        self._model, self._space = model.with_tolerance(TOLERANCE), space
        self._rate, self._shape = rate, shape
        trials = TRIAL_WIDTH * sobol_scores(TRIALS, space.dimension, np.random.default_rng(0)).T
        slopes = self._slopes(self._moments(trials)[0])
        rises, falls = (slopes > FLAT).any(axis=0), (slopes < -FLAT).any(axis=0)
        self._signs = np.where(rises, 1.0, 0.0) - falls  # zero for an effect that does both
        means, sds = (
            {space.free.index(at): k for k, at in enumerate(columns) if at in space.free}
            for columns in model.columns.T
        )
        self._effect_of = np.zeros(space.dimension, np.int64)
        self._effect_of[[*means, *sds]] = [*means.values(), *sds.values()]
        monotone = [column for column, k in means.items() if self._signs[k]]
        self.pivots = [monotone, list(sds) if len(sds) > 1 else []]  # one is the scatter already

    def _moments(self, x: Floats) -> tuple[Floats, Floats]:
        """The effects' latent means, and to first order their standard deviations."""
        means, sds = self._model.moments(self._space.parameters(np.ascontiguousarray(x)))
        for k in self._model.positive_normals:
            means[:, k] = np.maximum(means[:, k], 1e-100)
            sds[:, k] /= means[:, k]
            means[:, k] = np.log(means[:, k])
        return means, sds

    def _central(self, latents: Floats) -> Floats:
        return self._model.log_ramp_lives(
            list(np.moveaxis(latents, -1, 0)), self._rate, self._shape
        )

    def _slopes(self, means: Floats) -> Floats:
        """Those of the first invariant in each latent effect (rows, effects)."""
        nudges = NUDGE * np.eye(means.shape[1])
        up, down = self._central(np.array([means[:, None] + nudges, means[:, None] - nudges]))
        return (up - down) / (2 * NUDGE)

    def _scatter(self, x: Floats, slopes: Floats) -> Floats:
        return 0.5 * np.log(((slopes * self._moments(x)[1]) ** 2).sum(axis=1) + 1e-12)

    def _pin(self, x: Floats, pivots: Integers, invariants: Floats, slopes: Floats | None) -> None:
        """Set the pivots' scores to give the first invariant, or with `slopes` the second."""
        rows = np.flatnonzero(pivots >= 0)

        def miss(scores: Floats, which: Integers) -> Floats:
            own, trial = rows[which], x[rows[which]]
            trial[np.arange(len(own)), pivots[own]] = scores
            if slopes is not None:
                return self._scatter(trial, slopes[own]) - invariants[own]
            gap = self._central(self._moments(trial)[0]) - invariants[own]
            return np.arcsinh(gap) * self._signs[self._effect_of[pivots[own]]]

        if len(rows):
            x[rows, pivots[rows]] = rising_roots(
                miss, np.zeros(len(rows)), FARTHEST, TOLERANCE / 10, closest=TOLERANCE
            )[0]

    def locate(self, y: Floats, pivots: Integers) -> Floats:
        """Rows of coordinates, invariants and log Jacobians."""
        invariants = np.take_along_axis(y, np.maximum(pivots, 0), axis=1)
        is_pivot = (pivots[:, :, None] == np.arange(y.shape[1])).any(axis=1)
        x = np.where(is_pivot, 0, y)
        self._pin(x, pivots[:, 0], invariants[:, 0], None)
        means = self._moments(x)[0]
        slopes = self._slopes(means)
        self._pin(x, pivots[:, 1], invariants[:, 1], slopes)
        rises = []
        for invariant, columns in enumerate(self.pivots):
            for column in columns:
                up, down = (x + step * np.eye(x.shape[1])[column] for step in (NUDGE, -NUDGE))
                if invariant:
                    rises.append(self._scatter(up, slopes) - self._scatter(down, slopes))
                else:
                    moved = self._moments(up)[0] - self._moments(down)[0]
                    rises.append((moved * slopes).sum(axis=1))
        jacobians = np.log(np.maximum(np.abs(rises) / (2 * NUDGE), 1e-300))
        found = self._central(means), self._scatter(x, slopes)
        return np.column_stack(
            [np.where(is_pivot & (np.abs(x) >= FARTHEST), np.nan, x), *found, *jacobians]
        )
