"""`qualify`: from a lab's data and deflections to the verdict under a standard."""

import math
from collections.abc import Mapping
from numbers import Real
from typing import Any, Unpack

import numpy as np

from adm import units
from adm.arguments import one_of, suggests_options, whole_number
from adm.data.io.columns import Columns
from adm.data.observations import Observations
from adm.data.setups import CONNECTION, stress_per_force
from adm.description.samples import strengths_of
from adm.description.strengths import summarise
from adm.display.notices import Notice, emit
from adm.display.results import Block
from adm.display.tables import Table
from adm.errors import InputError
from adm.intake.dataset import Dataset, require_dataset
from adm.intake.deflections import Deflections, as_deflections
from adm.qualification import pass_or_fail, regression, standards, wording
from adm.qualification.creep.analysis import ALL, TIMES, creep_of, named_times
from adm.qualification.creep.summary import Creep
from adm.qualification.damage_models import ModelRatios, fitted_ratios
from adm.qualification.pass_or_fail import Limits
from adm.qualification.results import Findings, Qualification
from adm.qualification.specimens import Loaded, matched, two_groups
from adm.qualification.standards import Thresholds
from adm.units import FORCE, STRESS, TIME, Dimensional

SHARES = ("stress_share", "percentile", "confidence", "greatest_fall")
MOST_LEVELS = 12  # of stress, that each get a creep factor of their own


def _limit(name: str, value: Any) -> Any:
    default = standards.THRESHOLDS[name].default
    if name == "percentile_method":
        return one_of(value, standards.PERCENTILE_METHODS, name)
    if isinstance(default, str):
        return units.positive(value, TIME, name)
    if isinstance(default, int):
        return whole_number(value, name, 1, 100_000)
    least, most = (0.001, 0.999) if name in SHARES else (1, 1000)
    if not isinstance(value, Real) or not least <= float(value) <= most:
        raise InputError(f"{name} must be a number from {least} to {most}, not {value!r:.40}.")
    return float(value)


def _thresholds(standard: str, given: Mapping[str, Any]) -> tuple[dict[str, Any], Limits]:
    """As they are shown, and as they are applied."""
    known = standards.thresholds_of(standard)
    if unused := [name for name in given if name not in known]:
        raise InputError(
            f"{unused[0]} plays no part in {standards.TITLES[standard]}. Leave it out."
        )
    values = {name: given.get(name, threshold.default) for name, threshold in known.items()}
    limits = {name: _limit(name, value) for name, value in values.items()}
    shown = {k: f"{v:~C}" if isinstance(v, units.Quantity) else v for k, v in values.items()}
    return shown, limits


def _rounded_up(value: float, kind: units.Kind, unit: str) -> str:
    """To four figures. A least load must not be shown as less than it is."""
    size = value / units.unit_factor(unit, kind, "unit")
    step = 10.0 ** (math.floor(math.log10(size)) - 3)
    return f"{math.ceil(size / step - 1e-9) * step:.6g} {unit}"


def _force(stress: float, setup: str | None, sizes: Mapping[str, Dimensional]) -> float | None:
    if setup in (None, CONNECTION):
        if sizes:
            raise InputError("The sizes give a force only with the setup option. Name it too.")
        return None
    table = Columns("The force to hang", np.array([1]))
    table.add(sizes)
    for name, values in table.numbers.items():
        table.refuse(~(values > 0), f"{name} must be positive.")
    return float(stress / stress_per_force(table, setup)[0])


def _creep(readings: Deflections | None, loaded: Loaded | None, limits: Limits) -> Creep | None:
    """By the stress, if the loaded specimens have a few different ones."""
    if readings is None or not readings.series:
        return None
    groups = dict.fromkeys(readings.series, "other specimens")
    if loaded:
        stresses = [loaded.observed.show(x, "stress", 3) for x in loaded.observed.hold_stress]
        is_by_stress = "service_life" in limits and len(set(stresses)) <= MOST_LEVELS
        groups |= {
            n: x if is_by_stress else ALL for n, x in zip(loaded.names, stresses, strict=True)
        }
    times = named_times(TIMES, "times")
    if life := limits.get("service_life"):
        times = named_times(f"{life!r} s", "service_life") | times
    early = limits["initial_time"], limits["latest_initial"]
    return creep_of(readings, groups, times, initial_times=early)


def _pass_or_fail(
    controls: Observations,
    loaded: Loaded | None,
    readings: Deflections | None,
    limits: Limits,
    title: str,
    hanging: tuple[str | None, Mapping[str, Dimensional]],
) -> dict[str, Any]:
    """The fields of the result that a 90-day test has."""
    verdict = pass_or_fail.verdict_on(controls, loaded, readings, limits)
    unit = controls.shown_units["stress"]
    required = _rounded_up(verdict.required_stress, STRESS, unit)
    force = _force(verdict.required_stress, *hanging)
    force_unit = "lbf" if "si" in unit else "kN"
    load = required
    if force:
        load += f" (a total force of {_rounded_up(force, FORCE, force_unit)} on each)"

    def show(stress: float) -> str:
        return controls.show(stress, "stress")

    opening = (
        f"The {verdict.controls} short-term specimens have a {limits['percentile']:.3g} quantile "
        "of "
        f"{show(verdict.percentile)} ({limits['percentile_method']}), so the loaded group needs at "
        f"least {required}. adm cannot see whether the two groups were matched, or in what climate "
        "they were kept."
    )
    tables = [Table(["required stress", "load"], [[required, load]], "The load to hang")]
    details: list[Block] = []
    on_duration: list[Block] = []
    if loaded:
        tables = [
            wording.criteria_table(verdict, limits),
            wording.validity_table(verdict, limits, show, required),
        ]
        details = [wording.survivor_table(verdict, readings.unit)] if readings else []
        on_duration = [wording.bound(pass_or_fail.ratio_bound(controls, verdict), verdict)]
    is_open = verdict.status in (pass_or_fail.IN_PROGRESS, pass_or_fail.NOT_STARTED)
    headline = wording.headline(title, verdict, limits)
    return {
        "status": verdict.status,
        "passed": None if is_open else verdict.status == pass_or_fail.PASSED,
        "criteria": verdict.criteria,
        "validity": verdict.validity,
        "required_stress": units.attach(verdict.required_stress, STRESS, unit),
        "required_force": force and units.attach(force, FORCE, force_unit),
        "next_steps": wording.next_steps(verdict, limits, load),
        "warnings": wording.reading_notices(
            verdict, limits, set(readings.series) if readings else None
        ),
        "findings": Findings(headline, [opening], tables, on_duration, details, loaded),
    }


def _mean_strength(
    controls: Observations | None, given: Dimensional | None, in_forces: bool
) -> tuple[float, float]:
    """The strength of which the levels are shares, and its relative standard error."""
    if given is not None:
        return units.positive(given, units.load_kind(STRESS, in_forces), "reference_strength"), 0.0
    found = summarise(strengths_of(controls)) if controls else None
    if found is None or not math.isfinite(found.mean_se):
        raise InputError(
            "The stress levels need the mean short-term strength. Add the short-term specimens to "
            'the data, or give --set reference_strength="40 MPa" (in Python, reference_strength=).'
        )
    return found.mean, found.mean_se / found.mean


def _by_regression(
    loaded: Loaded, strength: tuple[float, float], creep: Creep | None, limits: Limits, title: str
) -> dict[str, Any]:
    """The fields of the result that EN 1156 has."""
    held, (mean, cov), life = loaded.observed, strength, limits["service_life"]
    levels, when = 100 * held.hold_stress / mean, units.format_duration(life)
    plain = regression.plain_line(loaded, levels, life, cov)
    censored = regression.censored_line(loaded, levels, life, cov)
    k_c = {name: one.creep_factors[when] for name, one in creep.groups.items()} if creep else {}
    survivors = int(loaded.counts[np.isinf(loaded.upper)].sum())
    opening: list[Block] = [
        f"The stress levels run from {levels.min():.0f}% to {levels.max():.0f}% of the mean "
        f"short-term strength, {held.show(mean, 'stress')}. Of {held.specimens} specimens, "
        f"{survivors} survived. The plain line leaves out the survivors, and any that broke on "
        "loading, which biases it. The censored line counts them all, and is the one to use. The "
        f"longest test lasted {wording.days(loaded.lower.max())}, so k_d is "
        f"{'extrapolated' if loaded.lower.max() < life else 'within the tested time'}."
    ]
    opening += [f"k_c at {when} is {wording.with_interval(k)}, for {n}." for n, k in k_c.items()]
    k_d, notices = censored.k_d if censored and censored.slope < 0 else None, []
    if k_d is None or math.isnan(k_d.low):
        text = (
            "The data do not show that the time to failure falls as the stress rises. The line "
            f"needs at least {regression.FEWEST_FAILURES} failures, at stresses that lie well "
            "apart."
        )
        notices.append(Notice("no-slope", text))
    if not k_c:
        opening.append("k_c needs the deflections. Name their file with --deflections.")
    answer = f"k_d at {when} is {wording.with_interval(k_d)}" if k_d else "the data give no k_d"
    lines = {"plain": plain, "censored": censored}
    table = wording.line_table(lines, when)
    return {
        "status": "evaluated",
        "regressions": lines,
        "k_d": k_d,
        "k_c": k_c,
        "warnings": notices,
        "findings": Findings(f"{title}: {answer}.", opening, [table], [], [], loaded, (mean, life)),
    }


@suggests_options
def qualify(
    data: Dataset,
    deflections: Deflections | Any = None,
    standard: str = standards.D6815,
    *,
    controls: str | None = None,
    group: str | None = None,
    setup: str | None = None,
    sizes: Mapping[str, Dimensional] | None = None,
    reference_strength: Dimensional | None = None,
    damage_models: bool = False,
    seed: int | None = None,
    threads: int | None = None,
    progress: bool = False,
    **thresholds: Unpack[Thresholds],
) -> Qualification:
    """Judge a duration-of-load test by the criteria of a standard.

    The thresholds are recalled, and not taken from the standards' texts. Check them against your
    edition. The result is no statement of conformity.

    Args:
        data: The short-term group, and the loaded group as far as it has come.
        deflections: From `adm.read_deflections`, or a path or a DataFrame for it.
        standard: "astm-d6815" or "iso-24322", which have the same criteria here; or "en-1156".
        controls: The name of the short-term group, if there are several groups of ramps.
        group: The name of the loaded group. By default it is every specimen that was held.
        setup: "third-point", "centre-point" or "tension", to give the load as a force too.
        sizes: For that force, the `span`, `depth` and `thickness` (or `width`).
        reference_strength: For EN 1156, the mean short-term strength, in place of the data's.
        damage_models: Whether to fit three damage models to the same data too, which takes longer.
        seed: Fixes those fits.
        threads: For those fits. By default OMP_NUM_THREADS, or the CPUs that this process may use.
        progress: Whether to show their progress.
        **thresholds: Any of those that the manual lists, such as `duration="120 days"`.

    Returns:
        The verdict with its reasons, the next steps, and the creep factor.

    Raises:
        InputError: A group is missing or unclear, a reading is of an unknown specimen, or an
            option cannot be used.

    Example:
        >>> result = adm.qualify(adm.example("short-term"))
        >>> print(result.status, result.required_stress.units)
        not started megapascal
    """
    observed = require_dataset(data).observations
    standard = one_of(str(standard).lower().replace(" ", "-"), standards.TITLES, "standard")
    title, is_regression = standards.TITLES[standard], standard == standards.EN_1156
    shown, limits = _thresholds(standard, thresholds)
    short_term, loaded = two_groups(observed, controls, group)
    given = None if deflections is None else as_deflections(deflections)
    readings = given and matched(given, observed, loaded, allow_others=is_regression)
    creep = _creep(readings, loaded, limits)
    if is_regression and loaded:
        strength = _mean_strength(short_term, reference_strength, observed.in_forces)
        fields = _by_regression(loaded, strength, creep, limits, title)
    elif not is_regression and short_term:
        fields = _pass_or_fail(short_term, loaded, readings, limits, title, (setup, sizes or {}))
    else:
        lacking = "held under a constant load" if is_regression else "in a short-term group"
        raise InputError(f"{title} needs specimens {lacking}, and {observed.source} has none.")
    # The verdict names the missing readings itself.
    of_creep = [
        n for n in (creep.warnings if creep else ()) if is_regression or n.code != "missing-reading"
    ]
    notices = [*data.check().warnings, *fields.pop("warnings"), *of_creep]
    models: dict[str, ModelRatios] = {}
    if loaded and damage_models:
        times = {wording.days(loaded.lower.max()): loaded.lower.max()} | named_times(TIMES, "times")
        running = {"seed": seed, "threads": threads, "progress": progress}
        models, of_fits = fitted_ratios(data, times, running)
        notices += of_fits
    if loaded:
        failures = int(loaded.counts[np.isfinite(loaded.upper)].sum())
        fields["findings"].on_duration.extend(wording.model_blocks(models, failures))
    notices = list(dict.fromkeys(notices))
    emit(notice for notice in notices if given is None or notice not in given.warnings)
    return Qualification(
        standard=standard,
        creep=creep if creep and creep.specimens else None,
        damage_models=models,
        thresholds=shown,
        warnings=notices,
        data=data,
        **fields,
    )
