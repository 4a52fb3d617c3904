"""What is known before the experiment, as weighted draws of the parameters.

A fit keeps only a few thousand draws, and a simulated outcome leaves weight on few of them. So more
are drawn, by importance sampling from a mixture that is fitted to those.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from adm._core.arrays import Floats
from adm.inference.posterior.target import Posterior
from adm.inference.record import FitRecord
from adm.jobs.runner import Runner
from adm.numerics.weights import capped, effective_size, systematic
from adm.planning.shares import Lot, strengths
from adm.prediction.estimates import BATCHES
from adm.priors.space import NODES, PriorSpace
from adm.sampling.proposals.drawing import propose
from adm.sampling.proposals.estimation import close_fit
from adm.sampling.proposals.mixture import Mixture, Mixtures
from adm.sampling.target import Target, WeightedPoints, equally_weighted, pooled

PROPOSALS_A_DRAW = 2.5
TRAINING_DRAWS = 4000
LEAST_EFFECTIVE = 0.05  # the share of the proposals, which the largest weights are cut to keep
TYPICAL_STRENGTH_SD = 0.1  # of the log of the true median strength over the one that a user gives
PRIOR_DRAWS_A_DRAW = 16


@dataclass(frozen=True)
class WeightedDraws:
    """Rows of the priors' normal scores in random order, with weights that add up to 1."""

    space: PriorSpace
    scores: Floats
    weights: Floats

    @cached_property
    def theta(self) -> Floats:
        """The parameters."""
        return self.space.parameters(self.scores)

    @property
    def effective(self) -> float:
        """How many equally weighted draws they are worth."""
        return effective_size(self.weights)


def _resampled(
    space: PriorSpace, scores: Floats, weights: Floats, count: int, seed: int
) -> WeightedDraws:
    """At most `count` of the rows, each weighted by how often it was picked."""
    chosen, copies = np.unique(systematic(weights, count), return_counts=True)
    order = np.random.default_rng([seed, 1]).permutation(len(chosen))
    return WeightedDraws(space, scores[chosen[order]], copies[order] / count)


def scores_of(space: PriorSpace, theta: Floats) -> Floats:
    """The inverse of `space.parameters`, for priors that are each on a parameter itself."""
    columns = []
    for index in space.free:
        curve, logarithmic = space.curve(index)
        values = np.log(np.maximum(theta[:, index], 1e-300)) if logarithmic else theta[:, index]
        columns.append(np.interp(values, curve, NODES))
    return np.column_stack(columns)


def _evaluated(target: Target, scores: Floats) -> dict[str, Floats]:
    return {"points": target.points(scores)}


def _proposed(
    posterior: Posterior, level: int, mixture: Mixture, count: int, seed: list[int]
) -> dict[str, Floats]:
    target = posterior.target(level)
    mixtures = Mixtures.stack([mixture], target.charts)
    rng = np.random.default_rng(seed)
    (found,) = propose(target, np.ones(1), mixtures, np.array([count]), rng)
    return found._asdict()


def from_fit(record: FitRecord, count: int, seed: int, runner: Runner) -> WeightedDraws:
    """The fit's draws, joined by fresh ones from the same posterior."""
    posterior = record.posterior
    space = posterior.space
    level = record.findings.likelihood["chain_level"]
    target = posterior.target(level)
    theta = record.pooled_theta
    scores = scores_of(space, theta[:: -(-len(theta) // TRAINING_DRAWS)])
    (found,) = runner.map(_evaluated, [(target, scores)])
    own = equally_weighted(1.0, found["points"])
    log_target = target.log_density(own.points, 1.0)
    mixture = close_fit(own.points, own.weights, log_target, target.charts, [seed, 2])

    each = round(PROPOSALS_A_DRAW * count / BATCHES)
    tasks = [(posterior, level, mixture, each, [seed, 3, batch]) for batch in range(BATCHES)]
    parts = runner.map(_proposed, tasks)
    log_weights = np.concatenate([part["log_weights"] for part in parts])
    log_weights = np.nan_to_num(log_weights, nan=-np.inf, neginf=-np.inf)
    fresh = WeightedPoints(
        1.0,
        np.vstack([part["points"] for part in parts]),
        capped(np.exp(np.maximum(log_weights - log_weights.max(), -200)), LEAST_EFFECTIVE),
    )
    both = pooled([own, fresh])
    return _resampled(space, both.points[:, : space.dimension], both.weights, count, seed)


def from_rows(space: PriorSpace, theta: Floats, count: int, seed: int) -> WeightedDraws:
    """At most `count` of a population's draws."""
    return _resampled(space, scores_of(space, theta), np.ones(len(theta)), count, seed)


def _prior_draws(
    lot: Lot,
    space: PriorSpace,
    centre: Floats | float,
    strength: float,
    count: int,
    seed: list[int],
) -> dict[str, Floats]:
    scores = centre + np.random.default_rng(seed).standard_normal((count, space.dimension))
    medians = strengths(lot, space.parameters(scores), np.array([0.5]))[:, 0]
    misses = np.log(medians / strength) / TYPICAL_STRENGTH_SD
    return {"scores": scores, "log_weights": -0.5 * misses**2}


def from_priors(
    lot: Lot,
    space: PriorSpace,
    strength: float,
    count: int,
    seed: int,
    runner: Runner,
    centre: Floats | float = 0.0,
) -> WeightedDraws | None:
    """Draws of the priors whose median strength is near this one; or None if hardly any is.

    The priors are moved so that their medians have the scores `centre`.
    """
    each = PRIOR_DRAWS_A_DRAW * count // BATCHES
    tasks = [(lot, space, centre, strength, each, [seed, 3, batch]) for batch in range(BATCHES)]
    parts = runner.map(_prior_draws, tasks)
    weights = np.exp(np.concatenate([part["log_weights"] for part in parts]))
    if weights.sum() < count / 20:
        return None
    return _resampled(space, np.vstack([part["scores"] for part in parts]), weights, count, seed)
