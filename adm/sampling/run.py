"""Runs the sampler until its draws can be trusted, or its budget is spent."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from adm._core.arrays import Floats
from adm.jobs.runner import Runner
from adm.sampling import evidence
from adm.sampling.correction import Correction
from adm.sampling.diagnostics import Mixing, mixing
from adm.sampling.evidence import Evidence
from adm.sampling.record import Record
from adm.sampling.target import Target
from adm.sampling.tempering import STRETCH, Tempering

FIRST_ROUND = STRETCH
FEWEST_DRAWS = 1024  # below this, R-hat seldom falls under its target however well chains mix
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
    evidence: Evidence
    adjustment: Evidence  # what the finer likelihood adds to any estimate from the record
    record: Record
    correction: Correction
    share_kept: float
    sweeps: int


def _assess(
    sampler: Tempering, correction: Correction, transform: Callable[[Floats], Floats]
) -> Sample:
    record = sampler.record
    draws = record.series("cold")
    kept, adjustment, share = correction.apply(draws, record.series("log_likelihood")[..., -1])
    draws = np.take_along_axis(draws, kept[..., None], axis=1)
    quality = mixing(transform(draws.reshape(-1, draws.shape[-1])).reshape(*kept.shape, -1))
    result = evidence.bridge(record, "cold").plus(adjustment)
    return Sample(draws, quality, result, adjustment, record, correction, share, sampler.total_sweeps)


def _warm_up(
    sampler: Tempering, correction: Correction, final: Target | None, allowed: int, use_all: bool
) -> int:
    """Tune in rounds of doubling length until the proposals stop improving. Returns the last."""
    sweeps, before = FIRST_ROUND, 0.0
    while (left := allowed - sampler.total_sweeps) > 0:
        sampler.run(min(sweeps, left) if left >= 2 * sweeps or not use_all else left, "tuning")
        if final is not None and sampler.target is not final:
            sampler.retarget(final)
        elif correction.measure(sampler.record.series("cold")) if before == 0 else False:
            sampler.retarget(correction.levels(correction.coarse))
        else:
            accepted = sampler.record.rate("independence_moves")[-1] + 1e-9
            sampler.retune()
            if not use_all and (accepted > 0.4 or (accepted < 1.25 * before and accepted > 0.05)):
                break
            sweeps, before = 2 * sweeps, accepted
    return sweeps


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
    sampler = Tempering(correction.levels(0), budget.replicas, seed, runner, single_offers=fixed)
    allowed = max(budget.iterations // 3 if budget.burn_in is None else budget.burn_in, 1)
    tuned = _warm_up(sampler, correction, final, allowed, fixed)
    wanted = budget.iterations if fixed else math.ceil(FEWEST_DRAWS / budget.replicas)
    while True:
        left = budget.iterations - sampler.total_sweeps
        sampler.run(min(STRETCH * math.ceil((wanted - sampler.record.sweeps) / STRETCH), left), "sampling")
        left, length = budget.iterations - sampler.total_sweeps, sampler.record.sweeps
        result = _assess(sampler, correction, transform)
        own_error = math.sqrt(max(result.evidence.se**2 - correction.offset.se**2, 0))
        need = max(result.mixing.shortfall, (own_error / EVIDENCE_ERROR) ** 2)
        import os
        if os.environ.get("V"): print("   ", length, result.mixing.ess.min(), result.mixing.ess_tail.min(), result.mixing.r_hat.max(), result.evidence, result.share_kept, correction.coarse, correction.fine, sampler.record.rate("independence_moves"), flush=True)  # DEBUG
        if (result.mixing.converged and own_error <= EVIDENCE_ERROR) or left <= 0:
            fine, coarse = correction.fine, correction.coarse
            if correction.measure(sampler.record.series("cold")) and left > 2 * length:
                sampler.retarget(correction.levels(correction.coarse))
                sampler.run(STRETCH, "tuning")
                correction.forget()
                continue
            correction.coarse = coarse
            if correction.fine == fine or left <= 0:
                return _assess(sampler, correction, transform)
        elif need > 2.5 and length >= 2 * tuned and left > 3 * length:
            # Better proposals, from all these draws, will get there sooner than more of the same.
            sampler.retune()
            correction.forget()
            tuned, wanted = length, length
        else:
            wanted = round(length * min(max(need, 1.3), 2))
