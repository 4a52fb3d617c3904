"""What covariates do, as an engineer would say it."""

import math
import re
from dataclasses import dataclass
from typing import Any

from adm.display.json_form import attributes
from adm.inference.posterior.contrasts import MORE, Contrast, contrasts_of
from adm.inference.record import FitRecord
from adm.models.covariates.columns import is_stiffness
from adm.models.variation import STRENGTH
from adm.prediction.estimates import Estimate


@dataclass(frozen=True)
class CovariateEffect:
    """What one level of a column, or one step in it, does to one of the model's effects.

    Attributes:
        parameter: The parameter behind it, such as "strength:moe".
        effect: The effect that is shifted.
        column: The covariate.
        contrast: What is compared, such as "10% more moe" or "wet against dry".
        measure: "factor" on the effect, "odds factor" on x / (1 − x), or "shift" of its mean.
        change: That factor or shift.
        ten_year_difference: What the contrast adds to the stress ratio that breaks half the boards
            in ten years, through all the effects that the column shifts. It is None for the
            strength, and if the data have no holds.
        text: All this in words.

    Example:
        >>> print(climate_fit.effects[0].text)
        Wet boards are 0... (0... to 0...) times as strong as dry boards.
    """

    parameter: str
    effect: str
    column: str
    contrast: str
    measure: str
    change: Estimate
    ten_year_difference: Estimate | None
    text: str

    def to_dict(self) -> dict[str, Any]:
        """As JSON.

        :meta private:
        """
        return attributes(self)


def _interval(value: float, low: float, high: float, sign: str = "") -> str:
    """With enough decimals to show the value and the width, and to tell the ends from zero."""
    nearest = max(min(abs(low), abs(high)), abs(value) / 100)
    last_digit = min((high - low) / 3, nearest, max(abs(value), (high - low) / 10) / 3)
    decimals = 2
    if 0 < last_digit < math.inf:
        decimals = min(max(math.ceil(-math.log10(last_digit)), 0), 6)
    return f"{value:.{decimals}f}{sign} ({low:.{decimals}f} to {high:.{decimals}f})"


def _signed(numbers: list[float], sign: str, more: str, less: str) -> str:
    """Such as "3% (1 to 5) weaker". An interval that reaches the other way has a negative end."""
    value, low, high = numbers[:3]
    if value < 0:
        return f"{_interval(-value, -high, -low, sign)} {less}"
    return f"{_interval(value, low, high, sign)} {more}"


def _boards(contrast: Contrast, level: int) -> str:
    name = contrast.column.levels[level]
    if re.fullmatch(r"[A-Za-z][a-z -]{2,}", name):
        return f"{name} boards"
    return f"boards of {contrast.column.name} {name}"


def _what_differs(contrast: Contrast) -> str:
    column = contrast.column
    if contrast.term.level is not None:
        return f"{column.levels[contrast.term.level]} against {column.levels[0]}"
    if column.form == "log":
        return f"{MORE:.0%} more {column.name}"
    return " ".join(filter(None, [f"{contrast.step:g}", column.unit, "more", column.name]))


def _subject(contrast: Contrast) -> str:
    effect = contrast.term.effect
    return f"{effect} / (1 − {effect})" if contrast.measure == "odds factor" else effect


def _shift(contrast: Contrast) -> str:
    unit = f" {contrast.change.unit}".rstrip()
    return _signed(contrast.change.magnitudes, unit, "higher", "lower")


def _of_a_level(contrast: Contrast, level: int) -> str:
    these, first = _boards(contrast, level), _boards(contrast, 0)
    if contrast.measure == "shift":
        return (
            f"In {these}, the mean of {_subject(contrast)} is {_shift(contrast)} than in {first}."
        )
    factor = _interval(*contrast.change.magnitudes[:3])
    if contrast.term.effect == STRENGTH:
        return f"{these[0].upper()}{these[1:]} are {factor} times as strong as {first}."
    return f"In {these}, {_subject(contrast)} is {factor} times what it is in {first}."


def _of_a_number(contrast: Contrast) -> str:
    step = _what_differs(contrast)
    if contrast.measure == "shift":
        return f"Each {step} makes the mean of {_subject(contrast)} {_shift(contrast)}."
    percentages = [100 * (factor - 1) for factor in contrast.change.magnitudes]
    if contrast.term.effect != STRENGTH:
        change = _signed(percentages, "%", "higher", "lower")
        return f"Each {step} makes {_subject(contrast)} {change}."
    change = _signed(percentages, "%", "stronger", "weaker")
    if contrast.column.form == "log" and is_stiffness(contrast.column.name):
        return f"{MORE:.0%} stiffer is {change}."
    return f"Each {step} makes boards {change}."


def _of_ten_years(contrast: Contrast) -> str:
    if contrast.ten_years is None:
        return ""
    before, after, difference = contrast.ten_years
    if contrast.term.level is None:
        first, second = f"at {contrast.column.shown(0)}", f"with {_what_differs(contrast)}"
    else:
        first, second = (f"for {_boards(contrast, level)}" for level in (0, contrast.term.level))
    return (
        f" The ten-year stress ratio is {before.value:.3f} {first} and {after.value:.3f} {second}, "
        f"which is {_signed(difference.magnitudes, '', 'higher', 'lower')}."
    )


def effects_of(record: FitRecord) -> list[CovariateEffect]:
    """One for each parameter that the covariates add."""
    effects = []
    for contrast in contrasts_of(record):
        term = contrast.term
        text = _of_a_number(contrast) if term.level is None else _of_a_level(contrast, term.level)
        if record.findings.parameters[term.name].learning == "echoes the prior":
            text += " That echoes the prior: the data say little about it."
        effects.append(
            CovariateEffect(
                term.name,
                term.effect,
                contrast.column.name,
                _what_differs(contrast),
                contrast.measure,
                contrast.change,
                contrast.ten_years[2] if contrast.ten_years else None,
                text + _of_ten_years(contrast),
            )
        )
    return effects
