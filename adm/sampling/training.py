"""The points that the proposals are fitted to."""

from functools import reduce
from typing import Any

import numpy as np

from adm._core.arrays import Floats
from adm.jobs.runner import Runner
from adm.sampling.clouds import Cloud, blended, thinned, tilt
from adm.sampling.mixture import Mixture, Mixtures
from adm.sampling.mixture_fit import fit_mixture, fit_patched
from adm.sampling.target import Target

COLD_POINTS, WARM_POINTS = 10_000, 1500  # the most that a rung's proposal is fitted to
COLD_FITS = 2


def fit_proposal(target: Target, cloud: Cloud, closely: bool, seed: list[int]) -> dict[str, Any]:
    """A task: the arrays of a Mixture."""
    beta, points, weights = cloud
    if not closely:
        return fit_mixture(points, weights, target.charts, seed)._asdict()
    log_target = target.log_density(points, beta)
    return fit_patched(points, weights, log_target, target.charts, seed)._asdict()


def fit_proposals(target: Target, clouds: list[Cloud], seed: list[int], runner: Runner) -> Mixtures:
    """A mixture for each cloud. The last is the posterior's, and gets closer fits.

    Those are averaged, since fits from different starts leave their gaps in different places.
    """
    *warm, cold = clouds
    wanted = [(cold, True)] * COLD_FITS + [(cloud, False) for cloud in warm]  # the longest first
    tasks = [(target, *each, [*seed, task]) for task, each in enumerate(wanted)]
    fitted = [Mixture(**arrays) for arrays in runner.map(fit_proposal, tasks)]
    joined = reduce(Mixture.joined, fitted[:COLD_FITS])
    average = joined._replace(weight=joined.weight / COLD_FITS)
    return Mixtures.stack([*fitted[COLD_FITS:], average], target.charts)


def training_set(clouds: list[Cloud], beta: float) -> Cloud:
    """The points of the clouds either side of β, reweighted to it."""
    levels = np.unique([cloud.beta for cloud in clouds])
    above = int(np.searchsorted(levels, beta))
    near = levels[max(above - (levels[above] > beta), 0) : above + 1]
    tilted = [
        Cloud(beta, cloud.points, cloud.weights * tilt(cloud.points, beta - cloud.beta))
        for cloud in clouds
        if cloud.beta in near
    ]
    return thinned(blended(tilted), COLD_POINTS if beta == 1 else WARM_POINTS)


class Visits:
    """Where the walkers of each rung have been, and for how long."""

    def __init__(self, betas: Floats) -> None:
        self._betas = betas
        self._rungs: list[list[Cloud]] = [[] for _ in betas]

    def add(self, teams: list[dict[str, Any]]) -> None:
        """Take in a stretch of sweeps."""
        points, rungs, stays = (
            np.concatenate([team[key] for team in teams])
            for key in ("visited", "visited_rung", "stays")
        )
        for k, beta in enumerate(self._betas):
            self._rungs[k].append(Cloud(beta, points[rungs == k], stays[rungs == k] * 1.0))
        if len(self._rungs[0]) >= 16:  # thinned, so that memory stays flat
            self._rungs = [[cloud] for cloud in self.clouds()]

    def clouds(self) -> list[Cloud]:
        """One for each rung."""
        joined = [blended(parts, [part.weights.sum() for part in parts]) for parts in self._rungs]
        return [thinned(c, 4 * COLD_POINTS if c.beta == 1 else 2 * WARM_POINTS) for c in joined]
