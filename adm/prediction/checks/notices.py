"""The warnings for the predictive checks that a fit has failed."""

import numpy as np

from adm.arguments import shell_word
from adm.data.groups import groups_of
from adm.data.observations import Observations
from adm.display.notices import Notice
from adm.models.catalogue import DURATION_MODEL
from adm.models.contract import Definition
from adm.models.covariates.columns import is_stiffness
from adm.models.variation import STRENGTH
from adm.prediction.checks.statistics import ALL, Check
from adm.prediction.checks.trends import Residuals, Trend, find_trends, load_setters

MOST_LISTED = 3
# What it means if a statistic is lower than its replicates, and if it is higher.
MEANINGS = {
    "centre": ("specimens fail sooner", "specimens last longer"),
    "spread": ("specimens vary less", "specimens vary more"),
    "lower tail": ("the weakest are weaker", "the weakest are stronger"),
    "upper tail": ("the strongest are weaker", "the strongest are stronger"),
    "shape": 2 * ("the distribution has another shape",),
    "hold failures": ("fewer fail during the hold", "more fail during the hold"),
}


def _rate_exponent(observations: Observations) -> float | None:
    """The slope of log time on log rate among the plain ramps, if they show one."""
    timed = np.isfinite(observations.time) & ~observations.held
    log_rate = np.log(observations.rate[timed])
    if len(log_rate) <= 2 or np.ptp(log_rate) <= 1e-6:
        return None
    return np.polyfit(log_rate - log_rate.mean(), np.log(observations.time[timed]), 1)[0]


def _option(definition: Definition, column: str) -> str:
    """The arguments that let this column shift the strength, in a model that has one."""
    vary = f"--vary {STRENGTH}={shell_word(column)}"
    return vary if STRENGTH in definition.effect_names else f"--model {DURATION_MODEL} {vary}"


def _unused_stiffness(definition: Definition, observations: Observations) -> str | None:
    used = [name for effect, name in definition.covariates.vary if effect == STRENGTH]
    if any(is_stiffness(name) for name in used):
        return None
    numbers = (name for name, column in observations.extras.items() if not column.is_text)
    return next(filter(is_stiffness, numbers), None)


def _trend_notice(trend: Trend, definition: Definition) -> Notice:
    """The warning for a column that the fit should not have ignored."""
    if trend.extremes:
        worst, best = trend.extremes
        finding = f"pools specimens that differ by {trend.column}: {worst} fail sooner than {best}"
    else:
        outcome = "last longer" if trend.rises else "fail sooner"
        finding = f"ignores {trend.column}, but specimens with more of it {outcome} than predicted"
    chance = "p < 1e-10" if trend.p_value < 1e-10 else f"p = {trend.p_value:.1g}"
    message = (
        f"The fit {finding} ({chance}). To allow for it, use {_option(definition, trend.column)}."
    )
    return Notice("ignored-column", message)


def _load_setter_notice(column: str, definition: Definition) -> Notice:
    """The warning for an ignored column by which the loads were chosen."""
    message = (
        f"The fit ignores {column}, but specimens with more of it were loaded more heavily. It "
        "then takes their strength for a weak effect of stress, and its long-term results are "
        f"wrong. Use {_option(definition, column)}."
    )
    return Notice("ignored-column", message)


def _rate_notice(check: Check, definition: Definition, observations: Observations) -> Notice:
    finding = "last longer" if check.observed > 0 else "fail sooner"
    message = (
        f"Faster-loaded specimens {finding} than the model predicts (p = {check.p_value:.1g})."
    )
    exponent = _rate_exponent(observations)
    if exponent is not None:
        message += f" In the data, time goes as rate^{exponent:+.2f}."
        if exponent > 0:
            message += (
                " No damage model lets a faster ramp last longer. At a constant deflection rate, "
                "stiff boards are loaded faster and are also stronger, so the rate is confounded "
                "with strength."
            )
    message += " Do not rely on predictions at other rates."
    if stiffness := _unused_stiffness(definition, observations):
        message += f" To allow for stiffness, use {_option(definition, stiffness)}."
    return Notice("rate-dependence", message)


def _frequency_notice(checks: list[Check]) -> Notice:
    check = next((check for check in checks if check.statistic == "frequency"), None)
    opening = "The model counts time under load, and not cycles."
    if check and check.flagged:
        finding = "last longer" if check.observed > 0 else "fail sooner"
        message = (
            f"{opening} The data contradict that: specimens at higher frequencies {finding} than "
            f"it predicts (p = {check.p_value:.1g}). Do not rely on predictions at other "
            "frequencies or under lasting loads."
        )
        return Notice("frequency-dependence", message)
    evidence = "These data have one frequency, so that is assumed and not shown."
    if check:
        evidence = (
            f"The frequencies in these data do not contradict that (p = {check.p_value:.1g}), "
            "though scatter in strength can hide a large effect."
        )
    message = f"{opening} {evidence} Predictions under lasting loads rest on it."
    return Notice("time-under-load", message)


def _misfit_notice(failed: list[Check], of_ramps: list[str], names_groups: bool) -> Notice:
    findings = []
    for check in sorted(failed, key=lambda check: check.p_value)[:MOST_LISTED]:
        lower, higher = MEANINGS[check.statistic]
        finding = higher if check.observed > (check.low + check.high) / 2 else lower
        if names_groups:
            finding = f"in {check.group}, {finding}"
        findings.append(f"{finding} (p = {check.p_value:.1g})")
    if len(failed) > MOST_LISTED:
        findings.append(f"and {len(failed) - MOST_LISTED} more")
    message = f"The data differ from what the model predicts: {'; '.join(findings)}."
    if any(check.statistic == "shape" and check.group in of_ramps for check in failed):
        message += " If the specimens pool two grades or lots, say which is which, or fit each."
    return Notice("misfit", message)


def check_notices(
    checks: list[Check], definition: Definition, observations: Observations
) -> list[Notice]:
    """One warning each for the checks on rates and on frequencies, and one for all the others."""
    failed = [check for check in checks if check.flagged]
    notices = [
        _rate_notice(check, definition, observations)
        for check in failed
        if check.statistic == "rate"
    ]
    if np.isfinite(observations.periods).any():
        notices.append(_frequency_notice(checks))
    if others := [check for check in failed if check.statistic in MEANINGS]:
        groups = {check.group for check in checks} - {ALL}
        members = groups_of(observations)
        of_ramps = [name for name, rows in members.items() if not observations.held[rows].any()]
        notices.append(_misfit_notice(others, of_ramps, names_groups=len(groups) > 1))
    return notices


def trend_notices(
    definition: Definition, observations: Observations, residuals: Residuals
) -> list[Notice]:
    """The warnings for the columns that the fit should not have ignored."""
    setters = load_setters(definition, observations)
    trends = find_trends(definition, observations, residuals)
    return [_load_setter_notice(column, definition) for column in setters] + [
        _trend_notice(trend, definition) for trend in trends if trend.column not in setters
    ]
