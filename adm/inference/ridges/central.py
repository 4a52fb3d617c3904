"""The few things that data pin down, as the invariants of a sampler's Ridge.

Ramps fix the typical failure time far more tightly than any one parameter, so the posterior is a
thin, curved ridge. The sampler can straighten it by using such an invariant as a coordinate, in
place of one parameter, the pivot. This only speeds up a fit.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from adm._core.arrays import Centre, Floats, Integers
from adm._core.likelihood import calls
from adm.data.observations import Observations
from adm.inference.ridges.searched import SearchedRidge
from adm.models.contract import Definition, Method
from adm.models.covariates.terms import Covariates
from adm.models.random_effects import RandomEffects
from adm.priors.space import NODES, PriorSpace
from adm.sampling.target import Ridge

# Brings the invariants of a FeedbackRidge to about the scatter that those of a CentralRidge have.
FEEDBACK_UNIT = 0.03
LOG_2 = math.log(2)


def _centre(model: RandomEffects, log_rate: float) -> Centre:
    """The central specimen on a ramp at this rate, and the parameters that may be pivots."""
    means = [
        mean
        for effect, (mean, _) in zip(model.effects, model.columns, strict=True)
        if effect.name in model.law.monotone
    ]
    sds = [sd for _, sd in model.columns if sd >= 0]
    if len(sds) == 1:  # it is the scatter already
        sds = []
    takes_log = [not effect.mean_is_latent for effect in model.effects]
    sources = np.column_stack([model.columns, takes_log])
    return Centre(model.kernel_law, log_rate, sources, np.array(means + sds))


class CentralRidge:
    """What ramps fix: the typical failure time, and its scatter.

    The pivots of the first are means of effects, and those of the second are their standard
    deviations.
    """

    def __init__(self, centre: Centre, space: PriorSpace) -> None:
        free = np.intersect1d(centre.candidates, space.free).astype(np.int64)
        is_mean = np.isin(free, centre.sources[:, 0])
        groups = free[is_mean], free[~is_mean]
        self.pivots = [[space.free.index(index) for index in group] for group in groups]
        self._centre = centre._replace(candidates=np.concatenate(groups))
        self._space = space

    def locate(self, y: Floats, pivots: Integers) -> Floats:
        """Rows of coordinates, invariants and log Jacobians."""
        return calls.locate(self._centre, self._space.quantiles, y, pivots)


def _solve(
    column: Floats, pivot: Integers, table: Floats, factor: Floats, shift: Floats
) -> tuple[Floats, Floats]:
    """The invariant factor × (table + shift), and its log Jacobian. `column` is left as scores."""
    factor = factor * FEEDBACK_UNIT
    solved = np.interp(column / factor - shift, table, NODES, np.nan, np.nan)
    np.copyto(column, solved, where=pivot >= 0)
    piece = np.clip(np.searchsorted(NODES, column), 1, len(NODES) - 1)
    slope = (table[piece] - table[piece - 1]) / (NODES[1] - NODES[0])
    invariant = factor * (np.interp(column, NODES, table) + shift)
    return invariant, np.log(np.maximum(factor * slope, 1e-300))


class FeedbackRidge:
    """Adds what holds fix: how fast damage feeds on itself, as (c·w)ⁿ, and the scatter of that.

    The invariants are n·(μ_c − log 2), for an excess w of half the stress scale, and log(n·σ_c).
    `parameters` are the indices of μ_c, σ_c and μ_n. They are read linearly from the priors'
    tables, which has an exact inverse.
    """

    def __init__(self, inner: CentralRidge, space: PriorSpace, parameters: list[int]) -> None:
        self._inner = inner
        self._space = space
        self._parameters = parameters
        self._columns = [space.free.index(index) for index in parameters]
        self.pivots = [*inner.pivots, *([column] for column in self._columns[:2])]

    def locate(self, y: Floats, pivots: Integers) -> Floats:
        """Rows of coordinates, invariants and log Jacobians."""
        mean_c, sd_c, mean_n = (self._space.curve(index)[0] for index in self._parameters)
        log_n = np.clip(np.interp(y[:, self._columns[2]], NODES, mean_n), -14, 14)
        y = y.copy()  # _solve writes into it
        ones = np.ones(len(y))
        invariants, jacobians = zip(
            _solve(y[:, self._columns[0]], pivots[:, -2], mean_c, np.exp(log_n), -LOG_2 * ones),
            _solve(y[:, self._columns[1]], pivots[:, -1], sd_c, ones, log_n),
            strict=True,
        )
        lost = np.isnan(y)
        rows = self._inner.locate(np.where(lost, 0, y), np.ascontiguousarray(pivots[:, :-2]))
        rows[:, : y.shape[1]][lost] = np.nan
        known = y.shape[1] + len(self._inner.pivots)
        return np.column_stack([rows[:, :known], *invariants, rows[:, known:], *jacobians])


def _reference_ramp(model: RandomEffects, observations: Observations) -> float:
    time_scale, stress_scale = model.scales.units
    return (model.scales.reference_rate or observations.median_rate) * time_scale / stress_scale


def _searched(model: RandomEffects, observations: Observations, space: PriorSpace) -> Ridge | None:
    if model.traits.has_own_strength:
        return None
    shape = observations.windows(0.0).shape[0]
    return SearchedRidge(model, space, _reference_ramp(model, observations), shape)


def _compiled(model: RandomEffects, observations: Observations, space: PriorSpace) -> Ridge | None:
    if not model.law.monotone:
        return None
    ridge = CentralRidge(_centre(model, math.log(_reference_ramp(model, observations))), space)
    feedback = [model.parameter_names.index(name) for name in model.feedback_parameters]
    is_free = feedback and set(feedback) <= set(space.free)
    if any(ridge.pivots) and is_free and observations.held.any():
        return FeedbackRidge(ridge, space, feedback)
    return ridge


# A model that draws its strength first, or has no effects, has no thin ridge.
RIDGES: dict[Method, Callable[[Any, Observations, PriorSpace], Ridge | None]] = {
    Method.EXPONENTIAL: _compiled,
    Method.COMPILED_LINES: _compiled,
    Method.GENERAL_LINES: _searched,
}


def ridge_for(
    definition: Definition, observations: Observations, space: PriorSpace
) -> Ridge | None:
    """That of the central covariates, if the model has one and its parameters are free to move."""
    make = RIDGES.get(definition.costs.method)
    ridge = make(definition.among(Covariates()), observations, space) if make else None
    return ridge if ridge and any(ridge.pivots) else None
