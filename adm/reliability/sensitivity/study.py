"""One fit's reliability, with what its K_D rests on."""

from dataclasses import dataclass, replace

import numpy as np

from adm import units
from adm._core.arrays import Floats
from adm.inference.fit import Fit
from adm.inference.posterior.run import refit_without
from adm.inference.record import FitRecord
from adm.jobs.runner import Runner
from adm.numerics.weights import even_rows
from adm.prediction.boards import Boards
from adm.prediction.estimates import Estimate, Level, levels_from
from adm.prediction.predictor import Predictor
from adm.reliability.outcome import Outcome, outcome_of
from adm.reliability.sensitivity.priors import matched_priors
from adm.reliability.sensitivity.specimen import choose_draws, refitted, reweighted
from adm.reliability.simulation.lives import Service
from adm.reliability.simulation.runs import (
    simulate_factors,
    simulate_posterior,
)
from adm.units import STRESS

# The priors' K_D is so widely spread that its noise from few lives hardly matters.
PRIOR_LIVES = 96
LEAST_PRIOR_SHARE = 0.5  # of the priors' draws that must give a K_D

LevelServices = dict[str, dict[str, Service]]  # by text covariate, and by level


@dataclass(frozen=True)
class Study:
    """What to compute for each fit."""

    phi: float
    phis: Floats
    target_beta: float
    draws: int
    lives: int
    seed: int
    refit: bool


def _k_d_from_priors(
    study: Study, record: FitRecord, service: Service, theta: Floats, runner: Runner
) -> Estimate | None:
    space = record.priors.space(record.model)
    (found,) = runner.map(matched_priors, [(service, space, theta, study.seed)])
    matches = found["matches"].astype(bool)
    if matches.mean() < LEAST_PRIOR_SHARE:
        return None
    rows = even_rows(found["theta"][matches], study.draws)
    lives = min(study.lives, PRIOR_LIVES)
    # To drop the draws in which few specimens failed would bias the interval.
    k_d = simulate_factors(service, rows, lives, study.seed, study.target_beta, runner, True).k_d
    if matches.mean() * np.isfinite(k_d).mean() < LEAST_PRIOR_SHARE:
        return None
    return Estimate.of(k_d)


def _k_d(study: Study, service: Service, theta: Floats, runner: Runner) -> Floats | None:
    return simulate_factors(
        service, theta, study.lives, study.seed, study.target_beta, runner
    ).found


def _by_level(
    study: Study, boards: Boards, levels: LevelServices, theta: Floats, runner: Runner
) -> list[Level]:
    unit = boards.shown_units["stress"]
    found = []
    for column, services in levels.items():
        k_d = {name: _k_d(study, service, theta, runner) for name, service in services.items()}
        for level in levels_from(column, k_d, boards.is_known):
            strength = units.attach(services[level.name].characteristic_strength, STRESS, unit)
            found.append(replace(level, characteristic_strength=strength))
    return found


def assessed_rows(source: Predictor, draws: int) -> Floats:
    """The parameters at which K_D is computed."""
    if isinstance(source, Fit):
        return choose_draws(source.record, draws).theta
    return source.boards.rows(draws)


def run_study(
    study: Study, source: Predictor, service: Service, levels: LevelServices, runner: Runner
) -> Outcome:
    """The work for one fit or population. Only a fit can say what its K_D rests on."""
    theta = assessed_rows(source, study.draws)
    found = simulate_posterior(service, theta, study.phi, study.lives, study.seed, runner)
    outcome = outcome_of(found, study.phis, study.target_beta, source.boards.is_known)
    outcome = replace(outcome, levels=_by_level(study, source.boards, levels, theta, runner))
    if outcome.k_d is None or not isinstance(source, Fit):
        return outcome
    record = source.record
    draws = choose_draws(record, study.draws)
    k_d = found.factors(study.target_beta).k_d
    influence = reweighted(record, draws, k_d)
    if study.refit:
        other = refit_without(record, influence[0].specimen.row, runner)
        without = _k_d(study, service, choose_draws(other, study.draws).theta, runner)
        influence[0] = refitted(influence[0], k_d, without, other.findings.converged)
    from_priors = _k_d_from_priors(study, record, service, draws.theta, runner)
    return replace(outcome, influence=influence, k_d_from_priors=from_priors)
