"""Which models a report fits, which of them get a K_D, and at what effort."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from adm.data.observations import Observations
from adm.inference.choice import suitable_models
from adm.inference.posterior.prior_sets import PriorsArgument
from adm.models.catalogue import DURATION_MODEL, HOLD_MODELS
from adm.models.covariates.terms import Vary
from adm.prediction.predictor import Predictor
from adm.reliability.assessment import assess_reliability
from adm.reliability.design.every_load import LOADS, LoadComparison, assess_loads
from adm.reliability.load_files import as_service_load
from adm.reliability.service_loads import load_settings
from adm.reliability.simulation.lives import usual_lives
from adm.reliability.summary import Reliability
from adm.report.contents import InService, leader_of

if TYPE_CHECKING:
    from adm.models.catalogue import ModelLike

Say = Callable[[str], None]  # names each stage as it starts
# Those that take minutes on holds, so that a report waits for them only if they are named.
SLOW_HOLD_MODELS = ("canadian-lognormal", "canadian-ratio", "gamma-process")
# A model without critical strengths takes minutes for a K_D at the usual effort.
SLOW_LEADER_DRAWS = 64
ROUGH_DRAWS, ROUGH_LIVES = 40, 256  # fewer lives often fail to resolve β = 3
# The options of one load's assessment that the table of K_D under each load does not take.
FOR_ONE_LOAD = ("load", "phi", "phis", "characteristic_strength", "refit")


def report_models(
    observations: Observations,
    added: "Sequence[ModelLike]",
    priors: PriorsArgument = "default",
    vary: Vary | None = None,
) -> "tuple[list[ModelLike], str]":
    """The suitable models that are quick, and any that were named. The reason names the rest."""
    suitable = suitable_models(observations, priors, vary=vary)
    if not observations.held.any():
        return (list(dict.fromkeys([*suitable.names, *added])), suitable.reason)
    quick = [name for name in suitable.names if name not in SLOW_HOLD_MODELS]
    names = list(dict.fromkeys([*quick, *added]))
    reason = "The data have holds, so the models are those that suit them."
    if DURATION_MODEL not in names:
        reason += f" {DURATION_MODEL} is left out, since the priors do not serve it."
    if slow := [name for name in HOLD_MODELS if name not in names]:
        reason += (
            f" Left out because they are slow to fit: {', '.join(slow)}. Models that fit equally "
            f"well can disagree about K_D. To add these, use --model {','.join(slow)}."
        )
    return (names, reason)


def _every_load(
    fit: Predictor, reliability: Reliability, options: dict[str, Any]
) -> LoadComparison:
    """The load that has been assessed already keeps that K_D."""
    assessed = load_settings(reliability.load)
    loads = [as_service_load(load) for load in LOADS]
    others = [load for load in loads if load_settings(load) != assessed]
    found = assess_loads(fit, loads=others, **options)
    ((title, k_d),) = found.k_d.items()
    own = reliability.models[leader_of(reliability)].k_d
    return replace(found, k_d={title: {load.name: k_d.get(load.name, own) for load in loads}})


def in_service(fits: Sequence[Predictor], options: dict[str, Any], say: Say) -> InService:
    """The first fit in full and the others roughly, unless the options set the effort.

    The options are those of `assess_reliability`.
    """
    if options.get("at"):  # which means nothing to a fit without covariates
        fits = [fit for fit in fits if fit.model.vary] or fits
    leader, *rest = fits
    is_quick = leader.boards.definition.critical_strengths is not None
    shared = {name: value for name, value in options.items() if name not in FOR_ONE_LOAD}
    say("Simulating service lives, for K_D.")
    others = loads = None
    if "draws" in options or "lives" in options:
        reliability = assess_reliability(fits, **options)
    else:
        effort: dict[str, Any] = {} if is_quick else {"draws": SLOW_LEADER_DRAWS}
        reliability = assess_reliability(leader, **options | effort)
        if rest:
            load, life = reliability.load, reliability.setting.life
            lives = usual_lives(load.process, life, [fit.boards.definition for fit in rest])
            rough: dict[str, Any] = shared | {"life": f"{life!r} s", "draws": ROUGH_DRAWS}
            others = assess_loads(rest, loads=[load], lives=min(lives, ROUGH_LIVES), **rough)
    tested = leader.boards.tested
    is_supported = tested is None or tested.has_holds
    if is_quick and is_supported and reliability.load.process.relative_to_strength:
        say("Finding K_D under the other loads.")
        loads = _every_load(leader, reliability, shared)
    say("Drawing the page.")
    return InService(reliability, loads, others)
