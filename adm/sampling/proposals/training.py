"""The points that the proposals are fitted to, and the tasks that fit them."""

from typing import Any

import numpy as np

from adm._core.arrays import Floats
from adm.jobs.runner import Runner
from adm.sampling.proposals.estimation import close_fit, quick_fit
from adm.sampling.proposals.mixture import Mixture, Mixtures
from adm.sampling.target import Target, WeightedPoints, pooled, tempering_weights, thinned
from adm.sampling.tuning import TUNING


def fit_proposal(
    target: Target, sample: WeightedPoints, closely: bool, seed: list[int]
) -> dict[str, Any]:
    """A task: the arrays of a Mixture."""
    beta, points, weights = sample
    if not closely:
        return quick_fit(points, weights, target.charts, seed)._asdict()
    log_target = target.log_density(points, beta)
    return close_fit(points, weights, log_target, target.charts, seed)._asdict()


def fit_proposals(
    target: Target, samples: list[WeightedPoints], seed: list[int], runner: Runner
) -> Mixtures:
    """A mixture for each sample. The last is the posterior's, and gets a closer fit."""
    # That is the longest task, so it goes first.
    tasks = [(target, one, task == 0, [*seed, task]) for task, one in enumerate(samples[::-1])]
    fitted = [Mixture(**arrays) for arrays in runner.map(fit_proposal, tasks)]
    return Mixtures.stack(fitted[::-1], target.charts)


def training_set(samples: list[WeightedPoints], beta: float) -> WeightedPoints:
    """The points of the samples at β, or else of those either side of it, reweighted to it."""
    below = max((sample.beta for sample in samples if sample.beta <= beta), default=beta)
    above = min(sample.beta for sample in samples if sample.beta >= beta)
    reweighted = [
        WeightedPoints(beta, points, weights * tempering_weights(points, beta - own_beta))
        for own_beta, points, weights in samples
        if below <= own_beta <= above
    ]
    return thinned(pooled(reweighted), TUNING.cold_points if beta == 1 else TUNING.warm_points)


class Visits:
    """Where the walkers of each rung have been, and for how long."""

    def __init__(self, betas: Floats) -> None:
        self._betas = betas
        self._rungs: list[list[WeightedPoints]] = [[] for _ in betas]

    def add(self, teams: list[dict[str, Any]]) -> None:
        """Take in the same sweeps from every team."""
        points = np.concatenate([team["visited"] for team in teams])
        rungs = np.concatenate([team["visited_rung"] for team in teams])
        stays = np.concatenate([team["stays"] for team in teams]).astype(float)
        for k, beta in enumerate(self._betas):
            self._rungs[k].append(WeightedPoints(beta, points[rungs == k], stays[rungs == k]))
        if len(self._rungs[0]) >= 16:  # thinned, so that memory stays flat
            self._rungs = [[sample] for sample in self.samples()]

    def samples(self) -> list[WeightedPoints]:
        """One for each rung."""
        joined = [pooled(parts, [part.weights.sum() for part in parts]) for parts in self._rungs]
        return [
            thinned(s, 4 * TUNING.cold_points if s.beta == 1 else 2 * TUNING.warm_points)
            for s in joined
        ]
