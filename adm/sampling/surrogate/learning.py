"""Teaches the surrogate in rounds: train it, sample it, and evaluate the true likelihood there."""

import numpy as np

from adm._core.arrays import LANES, Floats
from adm.jobs.runner import Runner
from adm.numerics.weights import capped, effective_size, normalised, systematic
from adm.sampling.correction import log_likelihoods
from adm.sampling.ladder import Ladder
from adm.sampling.moves import Dynamics
from adm.sampling.proposals.estimation import fit_with_outposts, prior_mixture
from adm.sampling.proposals.mixture import Mixtures
from adm.sampling.surrogate.network import Surrogate, first_guess, train
from adm.sampling.target import Target, WeightedPoints, equally_weighted
from adm.sampling.tempering import Replicas
from adm.sampling.tuning import TUNING

RUNGS = 8  # more would cost more than their swaps are worth


class Learner:
    """The lessons, which are points where the true likelihood is known, and the surrogate.

    `found` are the search's samples at rising β. Their points stay among the lessons, and walkers
    keep starting from them, so that no mode that the true likelihood has shown is forgotten.
    """

    def __init__(
        self, target: Target, found: list[WeightedPoints], seed: int, runner: Runner
    ) -> None:
        self._runner, self._dimension = runner, target.dimension
        self._rng = np.random.default_rng([seed, 4])
        rungs = max(min(len(found), RUNGS), 2 * len(found) // 3)
        found = [found[k] for k in np.linspace(0, len(found) - 1, rungs).round().astype(int)]
        self._betas = np.array([sample.beta for sample in found])
        self._is_warm = self._betas >= min(TUNING.warm_from, self._betas[-2])
        self._visited = self._found = self._picked(found)
        self.draws = self._found[-1]  # of the true posterior, roughly
        self._surrogate = first_guess(target, found[-1].points, self._rng)
        counts = TUNING.first_lessons * (1 + self._is_warm) // (1 + self._is_warm).sum()
        first = [points[:count] for points, count in zip(self._found[:-1], counts, strict=False)]
        self._witnesses = found[-1].points[:, : target.dimension]
        self._x = np.vstack([self._witnesses, *first])
        self._wanted = TUNING.wanted_share[0]
        self._searched = len(self._x)
        self._values: Floats = np.empty(0)  # of the lessons, once there is a target

    def _picked(self, samples: list[WeightedPoints]) -> Floats:
        """Coordinates (rungs, points, dimension), in random order."""
        picks = [x[systematic(w, TUNING.round_points), : self._dimension] for _, x, w in samples]
        return np.stack([self._rng.permutation(points) for points in picks])

    def _train(self) -> None:
        interest = np.abs(self._surrogate.misses(self._x, self._values)) + 0.03
        rows = np.argsort(-interest * self._rng.exponential(size=len(interest)))
        lessons = (part[rows[: TUNING.most_lessons]] for part in (self._x, self._values))
        (learnt,) = self._runner.map(train, [(self._surrogate, *lessons)])
        self._surrogate = self._surrogate.learnt(**learnt)

    def _chains(self, surrogate: Surrogate, ladders: int, is_final: bool) -> Replicas:
        target = Target(self._dimension, surrogate)
        starts = map(target.points, np.hstack([self._visited, self._found]))
        samples = [equally_weighted(*pair) for pair in zip(self._betas, starts, strict=True)]
        seed = self._rng.integers(2**32, size=2).tolist()
        mixtures = [prior_mixture(self._dimension)] * len(samples)
        offers = np.ones(len(samples), np.int64)
        if is_final:  # the cold proposals give the evidence, and carry walkers between modes
            mixtures[-1] = fit_with_outposts(target, samples[-1], seed)
            offers[-1] = 2 * TUNING.cold_offers[0]
        masses = np.stack(list(map(surrogate.curvature, self._visited, self._betas)))
        dynamics = Dynamics.with_masses(surrogate.network, masses)
        ladder = Ladder(
            self._betas,
            Mixtures.stack(mixtures, target.charts),
            offers,
            local_every=1 + is_final,
            cold_steps=2 * is_final,
            dynamics=dynamics,
        )
        chains = Replicas(target, ladders, seed, self._runner, team_size=LANES)
        chains.start(ladder, samples)
        return chains

    def final_chains(self, chains: int) -> Replicas:
        """The ladders whose draws are to be weighted."""
        flattened = self._surrogate.flattened(TUNING.flattening, self._dimension)
        return self._chains(flattened, chains * TUNING.ladders_a_chain, is_final=True)

    def _round(self) -> float:
        """Returns the share of the cold draws that the true likelihood leaves effective."""
        self._train()
        chains = self._chains(self._surrogate, LANES, is_final=False)
        chains.run(TUNING.round_sweeps, "learning the likelihood")
        self._visited = self._picked(chains.visits.samples())
        cold = self._visited[-1]
        warm = self._rng.permutation(np.vstack([*self._visited[self._is_warm][:-1]]))
        fresh = np.vstack([cold, warm[: len(cold)]])
        values = log_likelihoods(self._target, fresh, self._runner)
        self._x, self._values = np.vstack([self._x, fresh]), np.append(self._values, values)
        weights = normalised(values[: len(cold)] - self._surrogate(cold))[0]
        self.draws = cold[systematic(capped(weights, TUNING.least_share_kept), len(cold))]
        return effective_size(weights) / len(cold)

    def _misses_a_mode(self) -> bool:
        """Whether it is too low at some of the search's last points, or far too low at one.

        The search may keep only a point or two of a mode that holds much of the mass.
        """
        values = self._values[: len(self._witnesses)]
        matters = values > np.median(self._surrogate(self.draws)) - TUNING.depth_offset
        shortfalls = np.where(matters, values - self._surrogate(self._witnesses), 0)
        is_missed = shortfalls > TUNING.missed_by
        return bool(is_missed.mean() > TUNING.most_missed or shortfalls.max() > TUNING.lost_by)

    def _rounds(self) -> bool:
        for _ in range(TUNING.most_rounds):
            self._wanted = max(self._wanted - TUNING.patience, TUNING.wanted_share[1])
            if self._round() >= self._wanted and not self._misses_a_mode():
                return True
        return False

    def learn(self, target: Target) -> bool:
        """Whether the surrogate has come to stand for this target, which may be a finer one."""
        first, later = np.split(self._x, [self._searched])
        self._target, self._x = target, np.vstack([first, later[-TUNING.first_lessons :]])
        self._values = log_likelihoods(target, self._x, self._runner)
        if np.mean(self._values[: len(self._witnesses)] > -np.inf) < 0.5:
            return False
        self._train()
        return self._rounds()

    def learn_from(self, draws: Floats, values: Floats) -> bool:
        """The same, with these further lessons."""
        self._x = np.vstack([self._x, draws.reshape(-1, self._dimension)])
        self._values = np.append(self._values, values)
        self._train()
        return self._rounds()
