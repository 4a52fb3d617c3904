"""The two things that ramp data pin down: the typical failure time, and its scatter.

Height 0 is the log failure time c of the central specimen. Its pivots are means of effects.
Height 1 is the log of √Σ(σₖ·∂c/∂μₖ)², the scatter of log failure times to first order. Its pivots
are the effects' standard deviations σₖ.
"""

import numpy as np

from adm._core.arrays import Floats, Integers
from adm.models.base import Model
from adm.priors.space import PriorSpace

STEP = 1e-5
TINY = 1e-150
WIDEST = 3.0  # an effect whose log varies more than this is far beyond the first order


class CentralRidge:
    """The heights as functions of the priors' normal scores, on a ramp at `log_rate`."""

    def __init__(self, model: Model, space: PriorSpace, log_rate: float) -> None:
        self._model, self._space, self._log_rate = model, space, log_rate
        located = [model.parameters.index(name) for name in model._pivots]
        self._sds = [sd for _, sd in model._scatter]
        self._widest = np.array(
            [1e100 if model._parameters[i].stress_power else WIDEST for i in self._sds]
        )
        # The parameters to differentiate by: first the effects' means, in order.
        self._nudged = list(dict.fromkeys([*(mean for mean, _ in model._scatter), *located]))
        self._indices = [[i for i in group if i in space.free] for group in (located, self._sds)]
        self.pivots = [[space.free.index(index) for index in group] for group in self._indices]

    def _slopes(self, theta: Floats) -> tuple[Floats, Floats]:
        """The central log time, and the size of its derivatives (nudged parameters, rows)."""
        steps = STEP * (np.abs(theta[:, self._nudged].T) + TINY)
        steps[[self._model._parameters[i].stress_power == 0 for i in self._nudged]] += STEP
        moved = np.tile(theta, (1 + len(steps), 1, 1))
        moved[np.arange(1, len(moved)), :, self._nudged] += steps
        times = self._model._central_log_time(moved.reshape(-1, theta.shape[1]), self._log_rate)
        times = np.fmax(np.fmin(times, 700), -700).reshape(moved.shape[:2])
        return times[0], np.abs(times[1:] - times[0]) / steps

    def _shares(self, theta: Floats, slopes: Floats) -> Floats:
        """Each effect's part of the variance."""
        sds = np.minimum(theta[:, self._sds], self._widest).T
        return np.minimum(slopes[: len(sds)] * sds, 1e100) ** 2

    def heights(self, x: Floats) -> tuple[Floats, Floats]:
        """Both heights, and the log size of each one's derivative in each of its pivots."""
        space = self._space
        theta = space.parameters(x)
        central, slopes = self._slopes(theta)
        shares = self._shares(theta, slopes)
        variance = shares.sum(axis=0) + 1e-12
        derivatives = []
        for index, pivot in zip(self._indices[0], self.pivots[0], strict=True):
            change = space.column(index, x[:, pivot] + STEP) - theta[:, index]
            derivatives.append(slopes[self._nudged.index(index)] * change)
        for index, pivot in zip(self._indices[1], self.pivots[1], strict=True):
            ratio = space.column(index, x[:, pivot] + STEP) * self._unit(theta, index)
            ratio /= theta[:, index] + 1e-300
            effect = self._sds.index(index)
            linear = theta[:, index] < self._widest[effect]
            derivatives.append(shares[effect] / variance * np.where(linear, ratio - 1, 0))
        log_sizes = np.log(np.abs(np.array(derivatives).T) / STEP + 1e-300)
        return np.column_stack([central, np.log(variance) / 2]), log_sizes

    def _unit(self, theta: Floats, index: int) -> Floats | float:
        """What a standard deviation's own prior is a multiple of."""
        mean = self._space.relative.get(index)
        return 1.0 if mean is None else np.abs(theta[:, mean]) + 1e-300

    def solve(self, height: int, x: Floats, pivots: Integers, values: Floats) -> Floats:
        """The value of each row's pivot coordinate that gives it this height, or NaN."""
        theta, indices = self._space.parameters(x), np.array(self._space.free)[pivots]
        if height == 0:
            found = self._model._pin(theta, indices, values, self._log_rate)
        else:
            theta[np.arange(len(x)), indices] = 0
            slopes = self._slopes(theta)[1]
            left = (
                np.exp(2 * np.minimum(values, 200))
                - 1e-12
                - self._shares(theta, slopes).sum(axis=0)
            )
            effects = np.searchsorted(self._sds, indices)
            found = np.sqrt(np.abs(left)) / (slopes[effects, np.arange(len(x))] + TINY)
            found[~((left > 0) & (found < self._widest[effects]))] = np.nan
        for index, pivot in zip(self._indices[height], self.pivots[height], strict=True):
            if (rows := pivots == pivot).any():
                found[rows] = self._space.score(index, found[rows] / self._unit(theta[rows], index))
        return found
