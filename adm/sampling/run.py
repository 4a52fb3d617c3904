"""Runs the sampler until its draws can be trusted, or its budget is spent."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from adm._core.arrays import Floats
from adm.jobs.runner import Runner
from adm.numerics.weights import effective_size, normalised, systematic
from adm.sampling import evidence
from adm.sampling.correction import Correction
from adm.sampling.diagnostics import Mixing, mean_error, mixing
from adm.sampling.evidence import Evidence
from adm.sampling.exploration import evaluated, explore
from adm.sampling.record import Record
from adm.sampling.surrogate.learning import Learner
from adm.sampling.target import Target, equally_weighted
from adm.sampling.tempering import SWEEPS_PER_TASK, Replicas, Tempering
from adm.sampling.tuning import TUNING

EVIDENCE_ERROR = 0.1


@dataclass(frozen=True)
class Budget:
    """Sweeps for each replica, warm-up included. With `burn_in`, exactly that many are run."""

    replicas: int = 8
    iterations: int = 10_000
    burn_in: int | None = None

    @property
    def fixed(self) -> bool:
        """Whether all the iterations are run, converged or not."""
        return self.burn_in is not None


@dataclass(frozen=True)
class Sample:
    """Posterior draws (chains, draws, dimension), and how they were made."""

    draws: Floats
    mixing: Mixing
    reweighting: Evidence  # the change in the log evidence from the chains' level to the draws'
    record: Record
    correction: Correction
    log_weights: Floats  # of the record's draws
    sweeps: int  # of each ladder, with those that were discarded

    @property
    def share_kept(self) -> float:
        """The share of the record's draws that the weights leave effective."""
        return effective_size(normalised(self.log_weights)[0].ravel()) / self.log_weights.size

    @property
    def adjustment(self) -> Evidence:
        """What the finer likelihoods add to any estimate from the record."""
        return self.reweighting.plus(self.correction.offset)

    @property
    def evidence(self) -> Evidence:
        """The log evidence, by bridge sampling."""
        return evidence.bridge(self.record, "cold").plus(self.adjustment)

    @cached_property
    def shortfall(self) -> float:
        """Roughly how many times as many draws it takes to finish. At most 1 means that it has."""
        return _shortfall(self.mixing, evidence.bridge(self.record, "cold").plus(self.reweighting))

    def weighted_radii(self) -> tuple[Floats, Floats]:
        """The log weights of an importance sample, and its points' distances from the origin.

        Proposals reach further into the priors' tails than draws do, but on a surrogate only the
        draws have their true likelihood.
        """
        record = self.record
        if not record.is_of_surrogate:
            return record.proposals("cold"), record.proposals("radius")
        return self.log_weights.ravel(), np.linalg.norm(record.series("cold"), axis=-1).ravel()


def _shortfall(quality: Mixing, found: Evidence) -> float:
    shortfall = max(quality.shortfall, (found.se / EVIDENCE_ERROR) ** 2)
    return shortfall if quality.converged else max(shortfall, 1.01)


def _longer(sweeps: int, shortfall: float) -> int:
    return round(sweeps * np.clip(shortfall, *TUNING.growth))


@dataclass
class _Run:
    """What the stages share."""

    correction: Correction
    budget: Budget
    transform: Callable[[Floats], Floats]

    def diagnose(self, draws: Floats) -> Mixing:
        rows = self.transform(draws.reshape(-1, draws.shape[-1]))
        return mixing(rows.reshape(*draws.shape[:2], -1))

    def result(self, chains: Replicas, to_fine: bool = True) -> Sample:
        """The record's draws, weighted to the fine level or only to the coarse one.

        Each chain is resampled in order, so the loss shows in its effective sample size.
        """
        record, count = chains.record, self.budget.replicas
        log_weights = self.correction.log_weights(record, count, to_fine)
        weights, change = normalised(log_weights.reshape(count, -1))
        kept = np.stack([systematic(chain, len(chain)) for chain in weights])
        draws = record.series("cold").reshape(*kept.shape, -1)
        draws = np.take_along_axis(draws, kept[..., None], axis=1)
        # No draw can show the mass that a surrogate is allowed to miss.
        unseen = TUNING.most_missed if record.is_of_surrogate else 0.0
        reweighting = Evidence(change, math.hypot(mean_error(weights), unseen))
        found = reweighting, record, self.correction, log_weights, chains.total_sweeps
        return Sample(draws, self.diagnose(draws), *found)

    def weigh(self, chains: Replicas) -> Sample | None:
        """Draw from a surrogate until the weighted draws converge. None if they will not.

        If the fault lies with the level that it has learnt, the coarse level is raised.
        """
        chains.settle(2 * TUNING.settling_sweeps)
        self.correction.forget()
        ladders = chains.walkers.shape[1]
        wanted = max(TUNING.fewest_weighted // ladders, TUNING.round_sweeps // 2)
        most = max(TUNING.most_weighted // ladders, 4 * wanted)
        while wanted <= most:
            chains.run(wanted - chains.record.sweeps, "sampling")
            result = self.result(chains, to_fine=False)
            if result.shortfall <= 1 and self.correction.fine > self.correction.coarse:
                share_kept, result = result.share_kept, self.result(chains)
                if result.share_kept < TUNING.least_kept[0] * share_kept:
                    self.correction.coarse += 1
                    break
            if result.share_kept < TUNING.least_share_kept:
                break
            if result.shortfall <= 1:
                return result
            wanted = _longer(wanted, result.shortfall)
        return None

    def quick_way(self, learner: Learner) -> Sample | None:
        """Learn a surrogate, and weigh its draws. None if it fails any of its checks."""
        correction = self.correction
        level = correction.first_level(learner.draws)
        while True:
            correction.coarse = level
            if not learner.learn(correction.levels(level)):
                return None
            if (level := correction.measure(learner.draws)) == correction.coarse:
                break
        for _ in range(TUNING.attempts):
            chains = learner.final_chains(self.budget.replicas)
            if result := self.weigh(chains):
                return result
            if correction.coarse == level:
                values = correction.at_level(level, chains.record)
                has_learnt = learner.learn_from(chains.record.series("cold"), values)
            else:
                level = correction.coarse
                has_learnt = learner.learn(correction.levels(level))
            if not has_learnt:
                break
        return None

    def _change_level(self, sampler: Tempering) -> None:
        sampler.retarget(self.correction.levels(self.correction.coarse))
        sampler.settle(0 if self.budget.fixed else TUNING.settling_sweeps)
        self.correction.forget()

    def warm_up(self, sampler: Tempering, final: Target | None) -> int:
        """Tune on the cheapest likelihood, and change to the one that is to be sampled.

        Returns the length of the last round.
        """
        budget, correction, first = self.budget, self.correction, SWEEPS_PER_TASK
        until = budget.iterations // 3 if budget.burn_in is None else budget.burn_in
        if final is not None:
            sampler.tune(first, max(until // 4, 1))
            sampler.retarget(final)
            return sampler.tune(first, until, to_the_end=budget.fixed)
        sampler.run_round(first, max(until // 2 if budget.fixed else until, 1))
        correction.coarse = correction.measure(sampler.record.series("cold"))
        # A change of level refines the proposals, for far less than a round on it would cost.
        has_passed = sampler.retune(may_refine=not correction.coarse)
        if correction.coarse:
            self._change_level(sampler)
        if budget.fixed or not (has_passed or correction.coarse):
            return sampler.tune(2 * first, until, to_the_end=budget.fixed)
        return first

    def sure_way(self, sampler: Tempering, last_round: int) -> Sample:
        """Temper the true likelihood. Go back to tuning, or up a level, if that is quicker."""
        budget, correction = self.budget, self.correction
        wanted = math.ceil(TUNING.fewest_draws / budget.replicas)
        if budget.fixed:
            wanted = budget.iterations
        measured = None  # the record on whose draws the likelihood's error was measured
        while True:
            more = SWEEPS_PER_TASK * math.ceil((wanted - sampler.record.sweeps) / SWEEPS_PER_TASK)
            sampler.run(min(more, budget.iterations - sampler.total_sweeps), "sampling")
            left, length = budget.iterations - sampler.total_sweeps, sampler.record.sweeps
            draws = sampler.record.series("cold")
            shortfall = _shortfall(self.diagnose(draws), evidence.bridge(sampler.record, "cold"))
            can_start_again = left > 3 * length
            knows_more = length >= 2 * last_round
            if shortfall > TUNING.retuning_shortfall and knows_more and can_start_again:
                sampler.retune()
                correction.forget()
                last_round = wanted = length
                continue
            if shortfall <= 1 or left <= 0:
                if measured is not sampler.record:
                    correction.measure(draws)
                    measured = sampler.record
                result = self.result(sampler)
                if (shortfall := result.shortfall) <= 1 or left <= 0:
                    return result
                if correction.is_too_coarse(result.share_kept) and can_start_again:
                    correction.coarse += 1
                    self._change_level(sampler)
                    continue
            wanted = _longer(length, shortfall)


def sample(
    levels: Callable[[int], Target],
    budget: Budget,
    seed: int,
    runner: Runner,
    *,
    finest: int = 0,
    final: Target | None = None,
    transform: Callable[[Floats], Floats] = np.asarray,
) -> Sample:
    """Sample `levels(k)`, whose likelihood is the more exact the higher k is, up to `finest`.

    With `final`, level 0 only finds the posterior, and that target is the one sampled.
    Convergence is judged on `transform` of the coordinates.
    """
    run = _Run(Correction(levels, finest if final is None else 0, runner), budget, transform)
    target = run.correction.levels(0)
    found = explore(target, seed, runner)

    is_ordinary = final is None and target.search_region is None and not budget.fixed
    if is_ordinary and not target.is_cheap and budget.iterations >= TUNING.least_budget:
        learner = Learner(target, found, seed, runner)
        if result := run.quick_way(learner):
            return result
        # The rounds may have come upon a mode that the search missed.
        seen = [found[-1].points, evaluated(target, learner.draws, runner)]
        found[-1] = equally_weighted(1.0, np.vstack(seen))
        run.correction = Correction(levels, finest, runner)

    sampler = Tempering(target, found, budget.replicas, seed, runner, budget.fixed)
    last_round = run.warm_up(sampler, final)
    return run.sure_way(sampler, last_round)
