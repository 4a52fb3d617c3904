"""Where a plan starts: a fit, or priors and a typical strength."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from adm import units
from adm.data.observations import STANDARD_TEST
from adm.display.notices import Notice
from adm.errors import InputError
from adm.inference.fit import Fit
from adm.inference.posterior.prior_sets import PriorsArgument, choose_priors
from adm.jobs.runner import Runner
from adm.models.catalogue import as_model
from adm.models.contract import Definition
from adm.models.covariates.terms import At
from adm.models.model import Model, rescaled
from adm.models.scales import Scales
from adm.planning import knowledge
from adm.planning.knowledge import WeightedDraws
from adm.planning.shares import Lot
from adm.prediction.notices import assumed_reference_rate
from adm.units import STRESS, Dimensional

# A fit's warnings that bear on a plan. What its data leave open is what a plan is for.
INHERITED = ("not-converged", "misfit", "likelihood-error", "covariate-range", "ignored-column")


@dataclass(frozen=True)
class Start:
    """The boards, and how to draw the parameters that they may have."""

    lot: Lot
    draw: Callable[[int, Runner], WeightedDraws]
    title: str
    basis: str
    shown_units: Mapping[str, str]
    warnings: list[Notice]


def _require_supported(definition: Definition) -> None:
    if not (
        definition.can_predict
        and definition.costs.integrates_strength
        and definition.costs.is_compiled
    ):
        raise InputError(
            f"A plan cannot use {definition.name}: it works out every candidate test for thousands "
            "of draws, and has a quick way to do so only for foschi-yao and gerhards. Fit one "
            "of those, such as with --model foschi-yao."
        )


def start_from_fit(fit: Fit, at: At | None, seed: int) -> Start:
    """The new boards are from the fitted population, with the covariates `at`."""
    record = fit.record
    _require_supported(record.definition)
    boards = fit.boards.at(at)
    covariates = record.definition.covariates
    values = covariates.given(at or {})
    for column, value in zip(covariates.columns, values, strict=True):
        if np.isnan(value):
            example = column.shown(covariates.pool[0, covariates.columns.index(column)])
            raise InputError(
                f"This fit depends on {column.name}, so say which boards are to be tested: --at "
                f"'{column.name}={example}', or at={{{column.name!r}: {example!r}}}."
            )
    warnings = [notice for notice in boards.fit_warnings if notice.code in INHERITED]
    observations = record.observations
    if record.definition.scales.reference_rate is None:
        warnings.append(assumed_reference_rate(observations))
    return Start(
        Lot(boards.referenced, values, seed),
        lambda count, runner: knowledge.from_fit(record, count, seed, runner),
        boards.title,
        f"a fit to {observations.specimens:,} specimens",
        observations.shown_units | {"time": "h"},
        warnings,
    )


def start_from_priors(
    model: Model | str, strength: Dimensional, priors: PriorsArgument, seed: int
) -> Start:
    """Scales that the model lacks are those of a one-minute test to the typical strength."""
    model = as_model(model)
    _require_supported(model.definition)
    if model.vary:
        raise InputError("A model with covariates needs data. Leave out vary, or give a fit.")
    typical = units.positive(strength, STRESS, "strength")
    given = model.definition.scales
    rate = given.reference_rate or typical / STANDARD_TEST
    model = rescaled(model, given.filled(Scales(typical / rate, typical, rate)))
    chosen = choose_priors(model.definition, priors)
    lot = Lot(model.definition, np.empty(0), seed)
    unit = units.tidy(units.unit_of(strength))
    shown = f"{units.attach(typical, STRESS, unit).magnitude:g} {unit}"

    def draw(count: int, runner: Runner) -> WeightedDraws:
        found = knowledge.from_priors(lot, chosen.space(model), typical, count, seed, runner)
        if found is None:
            raise InputError(
                f"The priors ({chosen.label}) hardly ever give a median strength near {shown}. "
                "Check its unit, and the stress scale in which the priors are stated."
            )
        return found

    basis = f"{chosen.label} priors and a typical strength of {shown}"
    shown_units = {"time": "h", "stress": unit, "rate": f"{unit}/s"}
    return Start(lot, draw, model.name, basis, shown_units, [])
