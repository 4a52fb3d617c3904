"""Strength against the duration of a constant load, and against the rate of a ramp."""

import numpy as np

from adm import units
from adm._core.arrays import Floats
from adm.errors import InputError
from adm.inference.estimates import Curve, Estimate, quantiles, summarise
from adm.inference.population import Specimens
from adm.inference.prediction import probabilities
from adm.loads import Hold, Ramp
from adm.units import RATE, STRESS, TIME, Dimensional, Kind

YEAR = 8760.0
DEFAULT_HOURS = (1 / 60, 1 / 6, 1, 6, 24, 168, 730, 2190, YEAR, 10 * YEAR, 50 * YEAR)
HIGHEST_RATIO = 2.0
HALVINGS = 12


def madison(seconds: Floats) -> Floats:
    """The stress ratio of the Madison curve, which design codes rest on."""
    return 0.183 + 1.084 * seconds**-0.04635


def _axis(values: Dimensional, kind: Kind, name: str) -> Floats:
    numbers = np.atleast_1d(units.strip(values, kind, name))
    if (
        numbers.ndim != 1
        or not 0 < len(numbers) <= 1000
        or not np.all((numbers > 0) & np.isfinite(numbers))
    ):
        raise InputError(f"{name} must be from 1 to 1,000 positive, finite values.")
    return numbers


def _ramp_strength(specimens: Specimens, rate: float, share: float) -> Floats:
    return rate * quantiles(specimens.failure_times(Ramp(units.attach(rate, RATE))), share, axis=1)


def stress_ratios(specimens: Specimens, seconds: Floats, share: float) -> Floats:
    """For each draw and time, bisect on the ratio at which that quantile of lives is that time."""
    rate = specimens.population.reference_rate
    strength = _ramp_strength(specimens, rate, share)
    # Every level is reached in the time that a typical specimen lasts on the reference ramp.
    typical = float(np.median(strength))
    hold = Hold(units.attach(typical, STRESS), rate=specimens.reference_ramp)
    ratios = np.full((len(strength), len(seconds)), HIGHEST_RATIO / 2)
    for ratio, time in zip(ratios.T, seconds + typical / rate, strict=True):
        for halving in range(2, HALVINGS + 2):
            lives = quantiles(
                specimens.failure_times(hold, ratio * strength / typical), share, axis=1
            )
            ratio += np.where(lives > time, HIGHEST_RATIO, -HIGHEST_RATIO) / 2**halving
    return ratios


def duration_of_load(specimens: Specimens, times: Dimensional | None, quantile: float) -> Curve:
    """By default from a minute to fifty years."""
    population, share = specimens.population, float(probabilities(quantile, "quantile"))
    seconds = 3600 * np.array(DEFAULT_HOURS) if times is None else _axis(times, TIME, "times")
    ratios = stress_ratios(specimens, seconds, share)
    return Curve(
        f"{population.title}: the constant stress that breaks {share:.0%} of boards, over their "
        "short-term strength",
        "time under load",
        units.attach(seconds, TIME, "h" if times is None else units.unit_of(times)),
        "stress ratio",
        Estimate.of(summarise(ratios)),
        population.cautions(time=seconds.max(), uses_reference=True),
        "Madison curve",
        madison(seconds),
    )


def strength_by_rate(specimens: Specimens, rates: Dimensional | None, quantile: float) -> Curve:
    """By default from a thousandth of the reference rate to a hundred times it."""
    population, share = specimens.population, float(probabilities(quantile, "quantile"))
    shown = population.data._units
    values = (
        population.reference_rate * np.logspace(-3, 2, 11)
        if rates is None
        else _axis(rates, RATE, "rates")
    )
    strengths = np.column_stack([_ramp_strength(specimens, rate, share) for rate in values])
    return Curve(
        f"{population.title}: the stress by which a ramp breaks {share:.0%} of boards",
        "rate",
        units.attach(values, RATE, shown["rate"] if rates is None else units.unit_of(rates)),
        "strength",
        Estimate.of(
            summarise(strengths / units.unit_factor(shown["stress"], STRESS, "")), shown["stress"]
        ),
        population.cautions(values),
    )
