"""From fits to the duration-of-load factor, with the posterior's uncertainty."""

from collections.abc import Sequence
from functools import partial
from typing import Unpack

import numpy as np
from scipy import special

from adm import units
from adm._core.arrays import Floats
from adm.arguments import suggests_options, whole_number
from adm.data.windows import Size
from adm.display.json_form import attributes
from adm.display.notices import emit, gathered
from adm.errors import InputError
from adm.inference.comparison import Comparison, named
from adm.inference.fit import Fit
from adm.jobs.job import Job, JobOptions
from adm.loads import Ramp
from adm.models.covariates.terms import At
from adm.numerics.weights import even_rows
from adm.prediction.boards import Boards
from adm.prediction.estimates import quantiles, whole_batches
from adm.reliability.load_files import ServiceLoadLike, as_service_load
from adm.reliability.notices import sensitivity_notices, service_notices
from adm.reliability.outcome import Outcome, outcome_of
from adm.reliability.sensitivity.study import Study, run_study
from adm.reliability.service_loads import ServiceLoad, load_settings, service_life
from adm.reliability.simulation.lives import (
    MAX_LIVES,
    Service,
    short_term_strengths,
    usual_lives,
)
from adm.reliability.simulation.tallies import stacked
from adm.reliability.summary import AVERAGE, Reliability, Setting
from adm.units import NUMBER, STRESS, Dimensional

DEFAULT_PHIS = (0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1.0, 1.2, 1.4)


def _checked_phis(phis: Sequence[float]) -> Floats:
    values = np.unique(units.strip(phis, NUMBER, "phis"))
    if not len(values) or not np.all((values >= 0.06) & (values <= 4)):
        raise InputError(
            "phis must lie from 0.06 to 4. To go further, change R₀; only φ·R₀ matters."
        )
    return values


def fifth_percentile(boards: Boards, size: Size | None, seed: int) -> float:
    """That of short-term strength, in pascals: the median over the posterior."""
    definition = boards.definition
    if definition.traits.needs_reference_rate and not definition.covariates.is_mixed:
        scores = np.zeros((definition.traits.scores, 1))
        scores[0] = special.ndtri(0.05)
        theta = even_rows(boards.theta, 200)
        strengths = short_term_strengths(definition, theta, scores, boards.shape(size))
        return float(np.median(strengths)) * definition.scales.units[1]
    specimens = boards.sample(200, 2048, size, seed)
    times = specimens.failure_times(Ramp(specimens.reference_ramp))
    return float(np.median(quantiles(times, 0.05, axis=1))) * boards.reference_rate


def chosen_lives(lives: int | None, load: ServiceLoad, life: float, fits: Sequence[Fit]) -> int:
    """A user's `lives`, or as many as this load and these models need."""
    if lives is None:
        lives = usual_lives(load.process, life, [fit.boards.definition for fit in fits])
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
    job: Job, setting: Setting, load: ServiceLoad, study: Study, size: Size | None
) -> dict[str, Outcome]:
    """Each fit's outcome."""
    works = {}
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
        works[name] = partial(run_study, study, fit.record, service, levels)
        described[name] = boards.identity(size)
    identity = {
        "work": "reliability",
        "fit": described,
        "load": load_settings(load),
        "life": setting.life,
        "strength": f"{setting.strength:.9g}",
        **attributes(study, without="phis"),
    }
    return dict(zip(works, job.run(identity, works), strict=True))


@suggests_options
def assess_reliability(
    *fits: Fit | Sequence[Fit],
    load: ServiceLoadLike = "residential",
    life: Dimensional | None = None,
    target_beta: float = 3.0,
    phi: float = 1.0,
    phis: Sequence[float] = DEFAULT_PHIS,
    characteristic_strength: Dimensional | None = None,
    draws: int = 200,
    lives: int | None = None,
    refit: bool = False,
    size: Size | None = None,
    at: At | None = None,
    seed: int | None = None,
    **running: Unpack[JobOptions],
) -> Reliability:
    """Failure probability and β against φ and against time, and the duration-of-load factor K_D.

    Args:
        *fits: One or more. Several must share their data, and are also averaged by stacking.
        load: "residential", "wind", "snow-vancouver", "snow-quebec-city" or "snow-ottawa", or a
            sum such as "residential+wind"; a TOML file; a load's class; or one or more histories.
        life: The service life. Fifty years, or the length of the histories.
        target_beta: The reliability index at which K_D is taken.
        phi: The performance factor for the probability against time.
        phis: The performance factors to tabulate, from 0.06 to 4.
        characteristic_strength: R₀. By default the fifth percentile of short-term strength.
        draws: How many posterior draws to use.
        lives: Load histories for each draw. By default 512, or 256 for a strength-first model
            such as `foschi-yao`; and fewer if the load changes very often.
        refit: Fit again without the specimen that matters most to K_D, for the exact shift. It
            takes as long as the fit did.
        size: The width, thickness and length, for a model that uses them.
        at: Values of the covariates. Any left out are averaged over those in the data, and a text
            covariate then also gets a K_D for each level.
        seed: By default the first fit's.
        **running: `threads`, `executor`, `progress` and the checkpoint options of `adm.fit`.

    Returns:
        Each fit's outcome, with its posterior intervals.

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
    by_name = named(fits)
    load = as_service_load(load)
    if not by_name:
        raise InputError("Give at least one fit.")
    seed = next(iter(by_name.values())).boards.chosen_seed(seed)
    populations = {name: fit.boards.at(at) for name, fit in by_name.items()}
    seconds = service_life(load, life)
    phi = units.positive(phi, NUMBER, "phi")
    target_beta = units.positive(target_beta, NUMBER, "target_beta")
    tabulated = _checked_phis(phis)
    draws = whole_batches(draws)
    lives = chosen_lives(lives, load, seconds, list(by_name.values()))
    weights = Comparison(by_name).weights if len(by_name) > 1 else dict.fromkeys(by_name, 1.0)
    if characteristic_strength is None:
        strength = sum(
            weights[name] * fifth_percentile(boards, size, seed)
            for name, boards in populations.items()
        )
    else:
        strength = units.positive(characteristic_strength, STRESS, "characteristic_strength")
    strength_is_default = characteristic_strength is None
    setting = Setting(
        by_name, populations, seconds, strength, strength_is_default, draws, lives, seed
    )

    study = Study(phi, tabulated, target_beta, draws, lives, seed, bool(refit))
    outcomes = _simulate(job, setting, load, study, size)
    if len(outcomes) > 1:
        mixed = stacked([one.draws for one in outcomes.values()], [weights[n] for n in outcomes])
        outcomes[AVERAGE] = outcome_of(mixed, tabulated, target_beta)
    notices = {
        name: service_notices(populations[name], seconds)
        + sensitivity_notices(outcomes[name], fit.record.observations)
        for name, fit in by_name.items()
    }
    warnings = gathered(notices)
    emit(warnings)
    return Reliability(outcomes, weights, load, target_beta, phi, tabulated, warnings, setting)
