"""A qualification's findings, as sentences and tables."""

import math
from collections.abc import Callable, Mapping
from itertools import pairwise

from adm.display.notices import Notice
from adm.display.results import Block
from adm.display.tables import INTERVAL_ENDS, Number, Table
from adm.prediction.boards import marked
from adm.prediction.estimates import Estimate
from adm.qualification import pass_or_fail as rules
from adm.qualification.creep.readings import listed
from adm.qualification.damage_models import ModelRatios
from adm.qualification.pass_or_fail import Criterion, Limits, Verdict
from adm.qualification.regression import Line
from adm.units import DAY, format_duration

Show = Callable[[float], str]  # words a stress in the data's unit
OUTCOMES = {True: "met", False: "NOT MET", None: "open"}
NAMES = {
    "strength": "strength",
    "creep_rate": "decreasing creep rate",
    "fractional_deflection": "fractional deflection",
}
ONLY_A_BOUND = (
    "A pass bounds the duration effect, but it does not measure it. The stress is chosen so that "
    "almost nothing breaks, and a test with no failures cannot tell a product that loses much of "
    "its strength over the years from one that loses none."
)
NO_MODELS = "For what the damage models make of these data, add --damage-models."
FROM_PRIORS = (
    "With so few failures, these intervals rest on the models' priors and form as much as on the "
    "test. To measure the ratio, hold further groups at stresses that break many of them."
)


def days(seconds: float) -> str:
    """Labs count these tests in days."""
    return f"{seconds / DAY:.4g} days" if seconds >= 2 * DAY else format_duration(seconds)


def _not_met(checks: Mapping[str, Criterion]) -> str:
    return " and ".join(
        NAMES.get(name, name) for name, one in checks.items() if one.passed is False
    )


def headline(title: str, verdict: Verdict, limits: Limits) -> str:
    """The verdict in one sentence."""
    day = f"day {verdict.elapsed / DAY:.3g} of {limits['duration'] / DAY:.4g}"
    invalid = f"the test falls short in its {_not_met(verdict.validity)}"
    if verdict.status == rules.FAILED:
        also = f" Also, {invalid}." if _not_met(verdict.validity) else ""
        return (
            f"{title}: FAILED. The specimens do not meet the criterion of "
            f"{_not_met(verdict.criteria)}.{also}"
        )
    return {
        rules.PASSED: f"{title}: PASSED. All three criteria are met, under the thresholds below.",
        rules.NOT_VALID: f"{title}: NOT VALID. There is no pass, because {invalid}.",
        rules.IN_PROGRESS: f"{title}: IN PROGRESS, at {day}. No criterion has failed so far.",
        rules.NOT_STARTED: f"{title}: NOT STARTED. The data hold only the short-term group.",
    }[verdict.status]


def _rows(checks: Mapping[str, Criterion], rules_found: Mapping[str, tuple[str, str]]) -> Table:
    rows = [
        [NAMES.get(name, name), *rules_found[name], OUTCOMES[one.passed], listed(one.specimens)]
        for name, one in checks.items()
    ]
    return Table(["check", "required", "found", "result", "specimens against"], rows)


def criteria_table(verdict: Verdict, limits: Limits) -> Table:
    """Each criterion, with the specimens that count against it."""
    each = verdict.survivors.values()
    fractions = [x.fractional_deflection for x in each if math.isfinite(x.fractional_deflection)]
    slowing = sum(one.slows is True for one in each)
    found = {
        "strength": (
            f"at most {max(verdict.rank - 1, 0)} broken",
            f"{verdict.failures} of {verdict.held}",
        ),
        "creep_rate": (f"less in each {days(limits['period'])}", f"{slowing} of {len(each)} shown"),
        "fractional_deflection": (
            f"at most {limits['fractional_limit']:g}",
            f"up to {max(fractions):.3f}" if fractions else "no readings",
        ),
    }
    table = _rows(verdict.criteria, found)
    return Table(table.headers, table.rows, "The criteria")


def validity_table(verdict: Verdict, limits: Limits, show: Show, required: str) -> Table:
    """Whether the test was run as it must be."""
    complete = len(verdict.survivors) - len(verdict.validity["readings"].specimens)
    due = ", ".join(f"{time / DAY:.4g}" for time in verdict.due[:-1])
    found = {
        "specimens": (
            f"{limits['fewest_specimens']} in each group",
            f"{verdict.controls} and {verdict.held}",
        ),
        "stress": (required, show(verdict.least_stress)),
        "duration": (days(limits["duration"]), days(verdict.elapsed)),
        "readings": (f"initial; days {due}", f"{complete} of {len(verdict.survivors)} have them"),
    }
    table = _rows(verdict.validity, found)
    return Table(table.headers, table.rows, "The validity of the test")


def survivor_table(verdict: Verdict, unit: str) -> Table:
    """The readings on which the two criteria of deflection rest."""
    each = verdict.survivors.items()
    count = len(verdict.due) - (not any(one.is_extended for _, one in each))
    ends = [0.0, *verdict.due[:count]]
    headers = [f"days {a / DAY:.4g} to {b / DAY:.4g}" for a, b in pairwise(ends)]
    rows: list[list[str | Number]] = []
    for name, one in each:
        growths = (one.deflections[k + 1] - one.deflections[k] for k in range(count))
        rows.append(
            [
                name,
                Number(one.deflections[0], ".4g"),
                *(Number(g, ".3g") for g in growths),
                Number(one.fractional_deflection, ".3f"),
                ", ".join(days(time) if time else "initial" for time in one.interpolated),
            ]
        )
    caption = "Each survivor's initial deflection, and its growth in each period"
    headers = ["specimen", "initial", *headers, "fractional", "interpolated"]
    return Table(headers, rows, f"{caption} ({unit})" if unit else caption)


def _for_failures(verdict: Verdict, limits: Limits) -> str:
    needed = rules.specimens_needed(verdict.failures, limits)
    return (
        f"With {verdict.failures} broken, the loaded group needs at least {needed} specimens. Load "
        f"{needed - verdict.held} more of the same lot for {days(limits['duration'])}, none of "
        "which may break, and judge them all together."
    )


def _for_criteria(verdict: Verdict, limits: Limits) -> list[str]:
    steps = []
    if verdict.criteria["strength"].passed is False:
        steps.append(_for_failures(verdict, limits))
    if faster := verdict.criteria["creep_rate"].specimens:
        if any(verdict.survivors[name].is_extended for name in faster):
            steps.append(
                "The creep rate did not fall in the extension either. No other is allowed."
            )
        else:
            steps.append(
                f"The test may be extended by {days(limits['extension'])}. Keep the load on, and "
                f"read the gauges on day {verdict.due[-1] / DAY:.4g}. The creep rate of "
                f"{listed(faster)} must then be lower than in the period before."
            )
    if verdict.criteria["fractional_deflection"].passed is False:
        steps.append("Neither more specimens nor more time can mend the fractional deflection.")
    return steps


def next_steps(verdict: Verdict, limits: Limits, load: str) -> list[str]:
    """What the lab may or must do next. The `load` is the least to hang."""
    fewest, validity = limits["fewest_specimens"], verdict.validity
    steps = []
    if verdict.controls < fewest:
        more = fewest - verdict.controls
        steps.append(f"Test {more} more short-term specimens. They may change the required stress.")
    if verdict.status == rules.NOT_STARTED:
        due = ", ".join(f"{time / DAY:.4g}" for time in rules.due_times(limits)[:-1])
        least = max(fewest, rules.specimens_needed(0, limits))
        return [
            *steps,
            f"Load at least {least} matched specimens to {load} or more, for "
            f"{days(limits['duration'])}. Read each deflection after "
            f"{format_duration(limits['initial_time'])}, and at least on days {due}. Of {least}, "
            f"none may break. Of {rules.specimens_needed(1, limits)}, one may.",
        ]
    if (lacking := max(fewest, rules.specimens_needed(0, limits)) - verdict.held) > 0:
        steps.append(f"Load {lacking} more specimens.")
    if validity["stress"].specimens:
        steps.append(f"Test {listed(validity['stress'].specimens)} anew, at {load} or more.")
    if validity["duration"].specimens:
        steps.append(f"Replace {listed(validity['duration'].specimens)}, which came off too soon.")
    if validity["readings"].specimens:
        steps.append("Add or correct the readings that the warnings name.")
    steps += _for_criteria(verdict, limits)
    if validity["duration"].passed is None and verdict.status != rules.FAILED:
        coming = next(time for time in verdict.due if time > verdict.elapsed + limits["on_time"])
        spare = max(verdict.rank - 1 - verdict.failures, 0)
        steps.append(
            f"Keep the load on for another {days(limits['duration'] - verdict.elapsed)}. The next "
            f"reading is due on day {coming / DAY:.4g}, and {spare or 'no'} more may break."
        )
    return steps


def reading_notices(
    verdict: Verdict, limits: Limits, has_readings: set[str] | None
) -> list[Notice]:
    """What is missing, interpolated or decided otherwise than in the usual way."""
    each, notices = verdict.survivors.items(), []
    if has_readings is None and each:
        text = "No deflections were given, so two of the criteria cannot be judged."
        return [Notice("missing-reading", f"{text} Name their file with --deflections.")]
    if absent := [name for name, _ in each if name not in (has_readings or ())]:
        text = f"{listed(absent)} survived, but there are no readings. Add them, or mend the names."
        notices.append(Notice("missing-reading", text))
    if verdict.elapsed < limits["duration"] - limits["on_time"] <= verdict.stated_time and each:
        text = (
            f"The data have {days(verdict.stated_time)} under load, but the readings stop at "
            f"{days(verdict.elapsed)}. If the test is over, those for day "
            f"{limits['duration'] / DAY:.4g} are missing."
        )
        notices.append(Notice("missing-reading", text))
    if shrinking := [name for name, one in each if one.falls]:
        text = (
            f"The deflection of {listed(shrinking)} falls over a period, as if a gauge was reset. "
            "Correct the readings; or if the climate did it, raise greatest_fall."
        )
        notices.append(Notice("gauge-fault", text))
    for time in (0.0, *verdict.due):
        which = f"reading for day {time / DAY:.4g}" if time else "initial reading"
        missing = [n for n, one in each if time in one.missing and not one.is_faulty]
        if missing := [name for name in missing if name not in absent]:
            text = f"The {which} of {listed(missing)} is missing, and no other is near enough."
            notices.append(Notice("missing-reading", text))
        if between := [name for name, one in each if time in one.interpolated]:
            text = f"The {which} of {listed(between)} was interpolated between its neighbours."
            notices.append(Notice("interpolated-reading", text))
    if mended := [name for name, one in each if one.is_extended and one.slows]:
        text = f"{listed(mended)} met the criterion of creep rate only in the extension."
        notices.append(Notice("extended-test", text))
    if later := list(verdict.later_failures):
        text = f"{listed(later)} broke after the time that the criteria judge, and so do not count."
        notices.append(Notice("later-failure", text))
    return notices


def bound(found: tuple[float, float] | None, verdict: Verdict) -> str:
    """What the test shows of the strength ratio, with no model."""
    if found is None:
        return ONLY_A_BOUND
    share, ratio = found
    return (
        f"{ONLY_A_BOUND} With {verdict.failures} of {verdict.held} broken, at most {share:.0%} of "
        f"such specimens would break in {days(verdict.elapsed)}, at 95% confidence. If those are "
        f"the weakest, the strength ratio for that time is at least about {ratio:.2f}."
    )


def model_blocks(models: Mapping[str, ModelRatios], failures: int) -> list[Block]:
    """The models' strength ratios."""
    if not models:
        return [NO_MODELS]
    rows: list[list[str | Number]] = [
        [marked(name, one.converged), time, *ratio.cells()]
        for name, one in models.items()
        for time, ratio in one.strength_ratios.items()
    ]
    headers = ["model", "under load for", "strength ratio", *INTERVAL_ENDS, "MC error"]
    caption = (
        "The constant stress that the median specimen just bears, over its short-term strength"
    )
    table = Table(headers, rows, caption)
    return [table, FROM_PRIORS] if failures < 10 else [table]


def with_interval(estimate: Estimate) -> str:
    """Such as "0.52 (95% interval 0.48 to 0.55)"."""
    if math.isnan(estimate.low):
        return f"{estimate.value:.2f} (the data do not bound it)"
    return f"{estimate.value:.2f} (95% interval {estimate.low:.2f} to {estimate.high:.2f})"


def line_table(lines: Mapping[str, Line | None], life: str) -> Table:
    """The two regressions."""
    rows: list[list[str | Number]] = [
        [
            *(name, Number(line.specimens, "d")),
            *(Number(line.intercept, ".4g"), Number(line.intercept_se, ".2g")),
            *(Number(line.slope, ".4g"), Number(line.slope_se, ".2g"), Number(line.sd)),
            *line.k_d.cells()[:3],
        ]
        for name, line in lines.items()
        if line
    ]
    headers = ["line", "specimens", "intercept", "its error", "slope", "its error", "sd", "k_d"]
    caption = (
        "The logarithm to base 10 of the time to failure in minutes, on the stress level in "
        f"percent; and k_d at {life}"
    )
    return Table([*headers, *INTERVAL_ENDS], rows, caption)
