"""One fit's reliability, with what its K_D rests on."""

from dataclasses import dataclass, replace

import numpy as np

from adm import units
from adm._core.arrays import LANES, Floats
from adm.data.windows import Size
from adm.inference.fit import Fit
from adm.inference.posterior.run import refit_without
from adm.inference.record import FitRecord
from adm.jobs.runner import Runner
from adm.numerics.weights import even_rows
from adm.prediction.boards import Boards
from adm.prediction.curves import stress_ratios
from adm.prediction.estimates import Estimate, Level, levels_from
from adm.prediction.predictor import Predictor
from adm.reliability.outcome import Outcome, outcome_of
from adm.reliability.sensitivity.priors import matched_priors
from adm.reliability.sensitivity.specimen import choose_draws, refitted, reweighted
from adm.reliability.simulation.critical_lives import Deciding, deciding_board
from adm.reliability.simulation.lives import Service
from adm.reliability.simulation.runs import (
    simulate_factors,
    simulate_posterior,
)
from adm.units import STRESS

# The priors' K_D is so widely spread that its noise from few lives hardly matters.
PRIOR_LIVES = 96
SPECIMENS = 256  # among which the median board is found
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
    size: Size | None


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


def _strength_ratios(study: Study, boards: Boards, theta: Floats, life: float) -> dict[str, Floats]:
    """A task."""
    specimens = replace(boards.sample(study.draws, SPECIMENS, study.size, study.seed), theta=theta)
    return {"ratios": stress_ratios(specimens, np.array([life]), 0.5)[:, 0]}


def _with_design_values(
    outcome: Outcome, study: Study, boards: Boards, service: Service, theta: Floats, runner: Runner
) -> Outcome:
    """Add the other two, and the board that decides K_D if scatter makes a difference."""
    (found,) = runner.map(_strength_ratios, [(study, boards, theta, service.life)])
    outcome = replace(
        outcome,
        strength_ratio=Estimate.of(found["ratios"], known=boards.is_known),
        per_draw=outcome.per_draw | {"strength_ratio": found["ratios"]},
    )
    alike = boards.definition.by_equal_rank(theta)
    if alike is None:
        return outcome
    factors = outcome.draws.factors(study.target_beta)
    if not np.array_equal(alike, theta):
        factors = simulate_factors(
            service, alike, study.lives, study.seed, study.target_beta, runner
        )
        if outcome.design_phi and boards.definition.critical_strengths:
            rows, phi = even_rows(theta, LANES), outcome.design_phi.value
            (board,) = runner.map(deciding_board, [(service, rows, phi, study.lives, [study.seed])])
            outcome = replace(outcome, deciding=Deciding(**{k: float(v) for k, v in board.items()}))
    if factors.is_resolved:
        outcome = replace(outcome, per_draw=outcome.per_draw | {"k_d_equal_rank": factors.k_d})
    if factors.found is None:
        return outcome
    return replace(outcome, k_d_equal_rank=Estimate.of(factors.k_d, known=boards.is_known))


def assessed_rows(source: Predictor, draws: int) -> Floats:
    """The parameters at which K_D is computed."""
    if isinstance(source, Fit):
        return choose_draws(source.record, draws).theta
    return source.boards.rows(draws)


def run_study(
    study: Study,
    source: Predictor,
    boards: Boards,
    service: Service,
    levels: LevelServices,
    runner: Runner,
) -> Outcome:
    """The work for one fit or population. Only a fit can say what its K_D rests on.

    `boards` are those of the source that are assessed.
    """
    theta = assessed_rows(source, study.draws)
    found = simulate_posterior(
        service, theta, study.phi, study.lives, study.seed, study.target_beta, runner
    )
    outcome = outcome_of(found, study.phis, study.target_beta, boards.is_known)
    outcome = replace(outcome, levels=_by_level(study, boards, levels, theta, runner))
    outcome = _with_design_values(outcome, study, boards, service, theta, runner)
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
