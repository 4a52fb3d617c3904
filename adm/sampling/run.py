"""Runs the sampler until its draws can be trusted, or its budget is spent."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from adm._core.arrays import Floats
from adm.jobs.runner import Runner
from adm.sampling import evidence
from adm.sampling.correction import LEAST_KEPT, Correction
from adm.sampling.diagnostics import Mixing, mixing
from adm.sampling.evidence import Evidence
from adm.sampling.record import Record
from adm.sampling.target import Target
from adm.sampling.tempering import STRETCH, Tempering

LONGEST_ROUND = 256
FEWEST_MOVES = 17  # of a cold walker, in a round that is to vouch for its proposals
SETTLING = 4  # sweeps after a change of level
FEWEST_DRAWS = 2048  # below this, R-hat seldom falls under its target however well chains mix
EVIDENCE_ERROR = 0.1


@dataclass(frozen=True)
class Budget:
    """Sweeps for each replica, warm-up included. With `burn_in`, exactly that many are run."""

    replicas: int = 8
    iterations: int = 10_000
    burn_in: int | None = None


@dataclass(frozen=True)
class Sample:
    """Posterior draws (chains, draws, dimension), and how they were made."""

    draws: Floats
    mixing: Mixing
    reweighting: Evidence  # the change in the log evidence from the chains' level to the draws'
    record: Record
    correction: Correction
    share_kept: float
    sweeps: int

    @property
    def adjustment(self) -> Evidence:
        """What the finer likelihoods add to any estimate from the record."""
        return self.reweighting.plus(self.correction.offset)

    @property
    def evidence(self) -> Evidence:
        """The log evidence, by bridge sampling."""
        return evidence.bridge(self.record, "cold").plus(self.adjustment)


def _corrected(
    sampler: Tempering, correction: Correction, own: Mixing, judge: Callable[[Floats], Mixing]
) -> Sample:
    """The record's draws, reweighted to the fine level. `own` is how they mixed before that."""
    record = sampler.record
    draws = record.series("cold")
    kept, adjustment, share = correction.apply(draws, record.series("log_likelihood")[..., -1])
    draws = np.take_along_axis(draws, kept[..., None], axis=1)
    quality = own if correction.fine == correction.coarse else judge(draws)
    return Sample(draws, quality, adjustment, record, correction, share, sampler.total_sweeps)


def _need(quality: Mixing, error: float) -> float:
    """Roughly how many times as many draws it takes to finish. At most 1 means that it has."""
    need = max(quality.shortfall, (error / EVIDENCE_ERROR) ** 2)
    return need if quality.converged else max(need, 1.01)


def _round(sampler: Tempering, sweeps: int, until: int) -> bool:
    """One round of tuning. It takes in the rest of the warm-up if no longer round would fit.

    Returns whether its proposals have served, as far as so short a round can show.
    """
    left = until - sampler.total_sweeps
    sampler.run(left if left < 2 * sweeps else sweeps, "tuning")
    accepted = sampler.record.rate("independence_moves")[-1]
    return not sampler.retune() and accepted * sweeps > FEWEST_MOVES


def _tune(sampler: Tempering, sweeps: int, until: int, to_the_end: bool = False) -> int:
    """Tune in rounds of doubling length, until the proposals serve. Returns the last length."""
    while sampler.total_sweeps < until:
        served = _round(sampler, sweeps, until)
        if not to_the_end and (served or sweeps >= LONGEST_ROUND):
            break
        sweeps *= 2
    return sweeps


def _change_level(sampler: Tempering, correction: Correction, settling: int) -> None:
    sampler.retarget(correction.levels(correction.coarse))
    sampler.run(settling, "tuning")
    sampler.restart()
    correction.forget()


def _warm_up(
    sampler: Tempering, correction: Correction, final: Target | None, budget: Budget
) -> int:
    """Tune on the cheapest likelihood, then change to the one that is to be sampled."""
    fixed = budget.burn_in is not None
    until = budget.burn_in or budget.iterations // 3
    if final is not None:
        _tune(sampler, STRETCH, max(until // 4, 1))
        sampler.retarget(final)
        return _tune(sampler, STRETCH, until, fixed)
    served = _round(sampler, STRETCH, max(until // (1 + fixed), 1))
    correction.coarse = correction.measure(sampler.posterior_points)
    if correction.coarse:
        # That refines the proposals, for far less than a round on this level would cost.
        _change_level(sampler, correction, SETTLING * (not fixed))
    if fixed or not (served or correction.coarse):
        return _tune(sampler, 2 * STRETCH, until, fixed)
    return STRETCH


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
    correction = Correction(levels, finest if final is None else 0, runner)
    fixed = budget.burn_in is not None
    sampler = Tempering(correction.levels(0), budget.replicas, seed, runner, plain=fixed)
    tuned = _warm_up(sampler, correction, final, budget)
    wanted = budget.iterations if fixed else math.ceil(FEWEST_DRAWS / budget.replicas)

    def judge(draws: Floats) -> Mixing:
        return mixing(transform(draws.reshape(-1, draws.shape[-1])).reshape(*draws.shape[:2], -1))

    while True:
        more = STRETCH * math.ceil((wanted - sampler.record.sweeps) / STRETCH)
        sampler.run(min(more, budget.iterations - sampler.total_sweeps), "sampling")
        left, length = budget.iterations - sampler.total_sweeps, sampler.record.sweeps
        draws = sampler.record.series("cold")
        own, bridged = judge(draws), evidence.bridge(sampler.record, "cold")
        need = _need(own, bridged.se)
        if need > 2.5 and length >= 2 * tuned and left > 3 * length:
            # Better proposals, from all these draws, will get there sooner than more of the same.
            sampler.retune()
            correction.forget()
            tuned, wanted = length, length
            continue
        if need <= 1 or left <= 0:
            if not correction.applied:
                correction.measure(draws)
            result = _corrected(sampler, correction, own, judge)
            need = _need(result.mixing, bridged.plus(result.reweighting).se)
            if need <= 1 or left <= 0:
                return result
            if result.share_kept < LEAST_KEPT and left > 2 * length:
                correction.coarse += 1
                _change_level(sampler, correction, SETTLING)
                continue
        wanted = round(length * min(max(need, 1.25), 2))
