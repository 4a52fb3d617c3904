"""Hands out blocks of lives as tasks, and adds up their totals."""

import math

import numpy as np

from adm._core.arrays import Floats
from adm.jobs.runner import Runner, Task
from adm.prediction.estimates import BATCHES
from adm.reliability.simulation.critical_lives import critical_block
from adm.reliability.simulation.lives import Service, block_sizes, simulate_block
from adm.reliability.simulation.tallies import (
    DesignFactors,
    FailureCurves,
    Probabilities,
    one_probability,
)

TASKS_AT_ONCE = 64
FIRST_LIVES = 2048
LIVES_AT_ONCE = 50_000


def _task(service: Service) -> Task:
    return critical_block if service.definition.critical_strengths else simulate_block


def _simulate_draws(
    service: Service, theta: Floats, phi: float | None, lives: int, seed: int, runner: Runner
) -> dict[str, Probabilities]:
    """Each batch of draws has its own lives. Every model gets the same ones."""
    batches = np.split(theta, BATCHES)
    sizes = block_sizes(lives, service)
    plan = [(batch, block) for batch in range(BATCHES) for block in range(len(sizes))]
    totals: list[dict[str, Floats]] = [{} for _ in batches]
    for start in range(0, len(plan), TASKS_AT_ONCE):
        runner.report("simulating lives", start / len(plan))
        part = plan[start : start + TASKS_AT_ONCE]
        tasks = [
            (service, batches[batch], phi, sizes[block], [seed, batch, block], True)
            for batch, block in part
        ]
        for (batch, _), found in zip(part, runner.map(_task(service), tasks), strict=True):
            for name, values in found.items():
                totals[batch][name] = totals[batch].get(name, 0) + values
    return {
        name: Probabilities.of(np.concatenate([batch[name] for batch in totals]), lives)
        for name in ("curve", "brief_curve", *(() if phi is None else ("ages",)))
    }


def simulate_posterior(
    service: Service, theta: Floats, phi: float, lives: int, seed: int, runner: Runner
) -> FailureCurves:
    """Each row's failure probabilities against φ, and against time at `phi`."""
    found = _simulate_draws(service, theta, phi, lives, seed, runner)
    return FailureCurves(found["curve"], found["brief_curve"], found["ages"])


def simulate_factors(
    service: Service,
    theta: Floats,
    lives: int,
    seed: int,
    beta: float,
    runner: Runner,
    rough: bool = False,
) -> DesignFactors:
    """Only what K_D needs. A `rough` one takes each probability as it is, however few failed."""
    found = _simulate_draws(service, theta, None, lives, seed, runner)
    curves = [
        found[name].at_face_value() if rough else found[name] for name in ("curve", "brief_curve")
    ]
    return DesignFactors(*(curve.phi_for(beta) for curve in curves))


def simulate_until_precise(
    service: Service,
    theta: Floats,
    phi: float,
    relative_error: float,
    max_lives: int,
    plain: bool,
    seed: int,
    runner: Runner,
) -> tuple[Floats, Floats, int]:
    """For one row of `theta`: the totals with and without the duration effect, and the lives."""
    task, method = (simulate_block, (True,)) if plain else (_task(service), ())
    with_duration, without_duration = np.zeros((2, 3))
    done = 0
    wanted = min(FIRST_LIVES, max_lives)
    while done < wanted:
        runner.report("simulating lives", done / wanted)
        sizes = block_sizes(min(wanted - done, LIVES_AT_ONCE), service)
        tasks = [
            (service, theta, phi, size, [seed, done, block], False, *method)
            for block, size in enumerate(sizes)
        ]
        for found in runner.map(task, tasks):
            with_duration += found["ages"][0, :, -1]
            without_duration += found["brief"][0, :, 0]
        done += sum(sizes)
        value, error, is_bound = one_probability(with_duration, done)
        shortfall = 8.0 if is_bound else (error / value / relative_error) ** 2
        if shortfall <= 1:
            break
        wanted = min(math.ceil(done * shortfall * 1.05) + 16, max_lives)
    return with_duration, without_duration, done
