"""From fits or a population to the duration-of-load factor, with its uncertainty."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, Unpack

import numpy as np

from adm import units
from adm._core.arrays import Floats
from adm.arguments import suggests_options, unless_default, whole_number
from adm.data.windows import Size
from adm.display.json_form import attributes
from adm.display.notices import emit, gathered
from adm.errors import InputError
from adm.inference.comparison import alone_or_compared
from adm.inference.fit import Fit
from adm.jobs.job import Job, JobOptions
from adm.models.covariates.terms import At
from adm.prediction.boards import KNOWN_LIVES, Boards
from adm.prediction.estimates import whole_batches
from adm.prediction.predictor import Predictor
from adm.reliability.combined import combined
from adm.reliability.design import formats
from adm.reliability.existing.member import Questions, assess_member
from adm.reliability.existing.past import Survived, further_life, length_of, past_of
from adm.reliability.existing.wording import proof_notices, survival_notices
from adm.reliability.load_files import ServiceLoadLike, as_service_load
from adm.reliability.notices import effort_notices, sensitivity_notices, service_notices
from adm.reliability.outcome import Outcome, after_survival, at_phis, outcome_of
from adm.reliability.sensitivity.study import Study, assessed_rows, run_study
from adm.reliability.service_loads import ServiceLoad, load_settings
from adm.reliability.simulation.lives import (
    MAX_LIVES,
    Service,
    fifth_percentile,
    usual_lives,
)
from adm.reliability.simulation.tallies import FailureCurves, stacked
from adm.reliability.summary import AVERAGE, Reliability, Setting
from adm.units import NUMBER, STRESS, TIME, Dimensional

DEFAULT_PHIS = (0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1.0, 1.2, 1.4)


def _checked_phis(phis: Sequence[float]) -> Floats:
    values = np.unique(units.strip(phis, NUMBER, "phis"))
    if not len(values) or not np.all((values >= 0.06) & (values <= 4)):
        raise InputError(
            "phis must lie from 0.06 to 4. To go further, change R₀; only φ·R₀ matters."
        )
    return values


def _phis_around(outcomes: list[Outcome]) -> Floats:
    """The usual ones if the design φ lie near them, and otherwise as many that span those."""
    found = [
        phi.value for one in outcomes for phi in (one.design_phi, one.design_phi_without) if phi
    ]
    usual = np.array(DEFAULT_PHIS)
    if not found or usual[0] <= np.median(found) <= usual[-1] + 0.2:
        return usual
    spread = np.geomspace(0.7 * max(min(found), max(found) / 30), 1.3 * max(found), len(usual))
    return np.unique([float(f"{phi:.2g}") for phi in spread])


def chosen_lives(
    lives: int | None, load: ServiceLoad, life: float, populations: Collection[Boards]
) -> int:
    """A user's `lives`, or as many as this load and these models need."""
    if lives is None:
        lives = usual_lives(load.process, life, [boards.definition for boards in populations])
        if all(boards.is_known for boards in populations):
            lives *= KNOWN_LIVES
    return whole_number(lives, "lives", 2, MAX_LIVES)


def _service(
    boards: Boards, setting: Setting, load: ServiceLoad, size: Size | None, is_level: bool
) -> Service:
    """A level is designed to its own fifth percentile, as a grade is, unless R₀ was given."""
    strength = setting.strength
    if is_level and setting.strength_is_default:
        strength = fifth_percentile(boards, size, setting.seed)
    shape = boards.shape(size)
    return Service(boards.referenced, load.process, setting.life, strength, shape)


def _simulate(
    job: Job, setting: Setting, load: ServiceLoad, study: Study, asked: Questions | None
) -> tuple[dict[str, Outcome], dict[str, FailureCurves]]:
    """Each fit's outcome, and its curves for the further life of any existing member."""
    size = study.size
    works: dict[str, Any] = {}
    described = {}
    for name, fit in setting.fits.items():
        boards = setting.populations[name]
        service = _service(boards, setting, load, size, is_level=False)
        levels = {
            column: {
                level: _service(own, setting, load, size, is_level=True)
                for level, own in each.items()
            }
            for column, each in boards.levels().items()
        }
        works[name] = partial(run_study, study, fit, boards, service, levels)
        described[name] = boards.identity(size)
        if asked:
            theta = assessed_rows(fit, study.draws)
            works[f"{name} after survival"] = partial(assess_member, service, theta, boards, asked)
    identity = {
        "work": "reliability",
        "fit": described,
        "load": load_settings(load),
        "life": setting.life,
        "strength": f"{setting.strength:.9g}",
        **attributes(study, without="phis size"),
    }
    if asked:
        identity |= {
            "past": asked.past.identity(),
            "phis": asked.phis.tolist(),
            "proof": asked.proof_time,
        }
    found = dict(zip(works, job.run(identity, works), strict=True))
    outcomes, further = {name: found[name] for name in setting.fits}, {}
    for name in setting.fits if asked else ():
        member, further[name] = found[f"{name} after survival"]
        own = replace(outcomes[name], existing=member)
        outcomes[name] = after_survival(own, further[name], setting.boards.is_known)
    return outcomes, further


@suggests_options
def assess_reliability(
    *fits: Predictor | Sequence[Predictor],
    load: ServiceLoadLike = "residential",
    life: Dimensional | None = None,
    target_beta: float | None = formats.USUAL_BETA,
    phi: float | None = formats.FULL_PHI,
    phis: Sequence[float] = DEFAULT_PHIS,
    characteristic_strength: Dimensional | None = None,
    draws: int = 200,
    lives: int | None = None,
    refit: bool = False,
    code: str = "csa-o86",
    service_class: int | None = None,
    material_factor: float | None = None,
    survived: Survived | None = None,
    stress: Dimensional | None = None,
    utilisation: float | None = None,
    proof_time: Dimensional | None = None,
    size: Size | None = None,
    at: At | None = None,
    seed: int | None = None,
    **running: Unpack[JobOptions],
) -> Reliability:
    """Failure probability and β against φ and against time, and the duration-of-load factor K_D.

    Args:
        *fits: A fit or a population. Or several fits of the same data, which are also combined.
        load: "residential", "wind", "snow-vancouver", "snow-quebec-city" or "snow-ottawa"; a use
            of `Occupancy`; a sum such as "residential+wind"; a TOML file; a load's class; or one or
            more histories.
        life: The service life, or with `survived` the further life. Fifty years, or the length of
            the histories.
        target_beta: The reliability index at which K_D is taken. By default the code's.
        phi: The member's performance factor, for the probability against time. By default 1.
        phis: The performance factors to tabulate, from 0.06 to 4. By default they lie around
            the answer.
        characteristic_strength: R₀. By default the fifth percentile of short-term strength.
        draws: How many posterior draws to use.
        lives: Load histories for each draw. By default 512, or 256 for a strength-first model
            such as `foschi-yao`; and fewer if the load changes very often. One set of values has
            eight batches in place of draws, and by default four times the lives.
        refit: Fit again without the specimen that matters most to K_D, for the exact shift. It
            takes as long as the fit did.
        code: "csa-o86", "eurocode" or "nds-lrfd". It sets the target, and those partial factors
            and model uncertainties that the load was not given.
        service_class: For the Eurocode's own k_mod: 1, 2 or 3.
        material_factor: The Eurocode's γ_M. It is 1.3, as for sawn timber.
        survived: What the member has borne so far: a duration under the same random load, a history
            of measured stress or of a proof load, or a list of these in order.
        stress: In place of `phi`, the member's stress under its nominal dead and live loads.
        utilisation: In place of `phi`, its design load over its design resistance, by the `code`.
        proof_time: How long a proof load would be held. It asks what each of several would gain.
        size: The width, thickness and length, for a model that uses them.
        at: Values of the covariates. Any left out are averaged over those in the data, and a text
            covariate then also gets a K_D for each level.
        seed: By default the first fit's, or 0 for given values.
        **running: `threads`, `executor`, `progress` and the checkpoint options of `adm.fit`.

    Returns:
        Each fit's outcome with its posterior intervals, and the combined design values.

    Raises:
        InputError: If the fits have different data, the load is unknown or shorter than the life,
            or an option is out of range.
        Stopped: If the wall time runs out, a signal arrives or a worker dies.

    Example:
        >>> found = adm.assess_reliability(hold_fit, life="30 years", draws=8, lives=256)
        >>> bool(0.3 < found.k_d.value < 1)
        True
    """
    job = Job(**running)
    form = formats.design_code(code, service_class, material_factor)
    load = formats.in_format(as_service_load(load), form)
    by_name, weights, not_rejected = alone_or_compared(fits)
    first = next(iter(by_name.values()))
    if refit and not isinstance(first, Fit):
        raise InputError("refit needs a fit, and this is a population. Leave it out.")
    seed = first.boards.chosen_seed(seed)
    populations = {name: fit.boards.at(at) for name, fit in by_name.items()}
    past = past_of(survived, first.boards.definition.scales)
    held = None if proof_time is None else units.positive(proof_time, TIME, "proof_time")
    seconds = further_life(load, life, past)
    target_beta = unless_default(target_beta)
    target_beta = units.positive(
        form.target_beta if target_beta is None else target_beta, NUMBER, "target_beta"
    )
    tabulated = _checked_phis(phis)
    draws = len(first.boards.rows(whole_batches(draws)))
    lives = chosen_lives(lives, load, seconds, populations.values())
    cautions = effort_notices(draws, lives, first.boards.is_known)
    if characteristic_strength is None:
        strength = sum(
            weights[name] * fifth_percentile(boards, size, seed)
            for name, boards in populations.items()
        )
    else:
        kind = next(iter(populations.values())).kind(STRESS)
        strength = units.positive(characteristic_strength, kind, "characteristic_strength")
    strength_is_default = characteristic_strength is None
    nominal = (
        None if stress is None else units.positive(stress, first.boards.kind(STRESS), "stress")
    )
    phi = formats.member_phi(load, form, strength, phi, nominal, utilisation)
    setting = Setting(
        by_name, populations, seconds, strength, strength_is_default, draws, lives, seed, form, past
    )

    study = Study(phi, tabulated, target_beta, draws, lives, seed, bool(refit), size)
    asked = None
    if survived is not None or held:
        asked = Questions(past, phi, tabulated, held, target_beta, lives, seed)
    outcomes, further = _simulate(job, setting, load, study, asked)
    together = combined({name: outcomes[name] for name in not_rejected}, populations)
    if phis is DEFAULT_PHIS and not asked:
        tabulated = _phis_around([outcomes[name] for name in not_rejected])
        known = first.boards.is_known
        outcomes = {name: at_phis(one, tabulated, known) for name, one in outcomes.items()}
    if len(outcomes) > 1:
        mixed = stacked([one.draws for one in outcomes.values()], [weights[n] for n in outcomes])
        outcomes[AVERAGE] = outcome_of(mixed, tabulated, target_beta)
        if further:
            mixed = stacked(list(further.values()), [weights[name] for name in further])
            outcomes[AVERAGE] = after_survival(outcomes[AVERAGE], mixed, known=False)
    notices = {
        name: service_notices(boards, seconds + length_of(past.parts))
        for name, boards in populations.items()
    }
    for name, fit in by_name.items():
        if member := outcomes[name].existing:
            notices[name] += survival_notices(member.share_surviving.value) + proof_notices(member)
        if isinstance(fit, Fit):
            notices[name] += sensitivity_notices(outcomes[name], fit.record.observations)
    warnings = gathered(notices) + cautions
    emit(warnings)
    return Reliability(
        outcomes, weights, load, target_beta, phi, tabulated, warnings, setting, together
    )
