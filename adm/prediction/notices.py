"""What must be said beside a prediction: how strength is defined, and how far the data reach."""

import math

from adm import units
from adm._core.arrays import Floats
from adm.data.observations import Observations
from adm.display.notices import Notice
from adm.models.contract import Definition
from adm.models.covariates.columns import Covariate

# The factors beyond what was tested at which a prediction is an extrapolation.
FAR_RATE = 3.0
FAR_TIME = 10.0

INVALID_SHARE = 0.01  # of the draws of the effects, above which it is reported


def strength_reading(definition: Definition, observations: Observations) -> str:
    """Which definition of short-term strength is in force."""
    if definition.scales.reference_rate is not None:
        rate = observations.show(definition.scales.reference_rate, "rate")
        if observations.held.all():
            return f"Short-term strength is extrapolated, to a reference ramp at {rate}."
        return f"Short-term strength is that on the reference ramp at {rate}."
    if definition.traits.has_own_strength:
        return "No reference rate: short-term strength is reported at the median tested rate."
    return "No reference rate: each ramp defines its own short-term strength, as in the paper."


def assumed_reference_rate(observations: Observations) -> Notice:
    """The warning when a fit without a reference rate is asked something that needs one."""
    message = (
        "The fit has no reference rate, so short-term strength is taken on a ramp at its "
        f"median tested rate, {observations.show(observations.median_rate, 'rate')}."
    )
    return Notice("assumed-reference-rate", message)


def beyond_covariates(given: dict[Covariate, float]) -> list[Notice]:
    """A warning for each value that lies outside those of the fitted data."""
    notices = []
    for column, value in given.items():
        slack = 1e-9 * column.spread
        if not column.low - slack <= value <= column.high + slack:
            message = (
                f"{column.name} {column.shown(value)} lies outside the data, which run from "
                f"{column.shown(column.low)} to {column.shown(column.high)}. The result rests on "
                "the fitted trend going on."
            )
            notices.append(Notice("covariate-range", message))
    return notices


def extrapolation(
    definition: Definition, observations: Observations, rates: Floats | None, time: float
) -> list[Notice]:
    """The gravest warning, if any, for ramps at these rates or a load that reaches this time."""
    known = observations.known_rates
    if rates is not None and not len(known):
        message = "No test had a known loading rate. A ramp's result rests on the model's form."
        return [Notice("extrapolation", message)]
    beyond = 1.0 if rates is None else max(known.min() / rates.min(), rates.max() / known.max())
    tested = observations.show_range(known, "rate")
    ignores_rate = definition.traits.ignores_rate and definition.scales.reference_rate is None
    if ignores_rate and beyond > 1 + 1e-9:
        message = (
            f"Outside the tested rates ({tested}), {definition.name} gives the same failure time "
            "at every rate, and so a strength in proportion to the rate. No wood behaves "
            "like that."
        )
        return [Notice("rate-independent", message)]
    if beyond > FAR_RATE:
        message = (
            f"The rate is {beyond:,.0f} times beyond those tested ({tested}). The result rests on "
            "the model's form."
        )
        return [Notice("extrapolation", message)]
    if time > FAR_TIME * observations.longest_test:
        reach = "without limit" if math.isinf(time) else f"to {units.format_duration(time)}"
        message = (
            f"This reaches {reach}, but the longest test lasted "
            f"{units.format_duration(observations.longest_test)}. The result rests on the model's "
            "form and the priors, not on the data."
        )
        return [Notice("extrapolation", message)]
    return []
