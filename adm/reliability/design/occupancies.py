"""The floor loads of the JCSS Probabilistic Model Code (2001), part 2, "Live load"."""

from typing import NamedTuple

import numpy as np
from scipy import special

from adm._core.arrays import Flags, Floats
from adm.numerics.roots import bisected
from adm.reliability.design.live_loads import SurveyedUse
from adm.units import DAY, YEAR

# JCSS CodeCal 2.0 takes an imposed load's characteristic value as this fractile over so many years.
FRACTILE, BASIC_YEARS = 0.99, 5.0


class Survey(NamedTuple):
    """In kN/m², m² and years. A range of days stands at its middle, and "over 10 years" at 10."""

    area: float  # A₀
    mean: float
    sd_between: float  # σ_v
    sd_within: float  # σ_u
    period: float
    pulse_mean: float
    pulse_period: float
    pulse_days: float


SURVEYS = {
    "office": Survey(20, 0.5, 0.3, 0.6, 5, 0.2, 0.3, 2),
    "residence": Survey(20, 0.3, 0.15, 0.3, 7, 0.3, 1, 2),
    "hotel-room": Survey(20, 0.3, 0.05, 0.1, 10, 0.2, 0.1, 2),
    "classroom": Survey(100, 0.6, 0.15, 0.4, 10, 0.5, 0.3, 3),
    "library": Survey(20, 1.7, 0.5, 1.0, 10, 0, 1e4, 1),  # which has no pulses
}


def _characteristic(survey: Survey, shape: float, scale: float) -> float:
    """For one sustained load, and the greatest of the pulses on it in the basic period."""
    sustained = scale * special.gammaincinv(shape, (np.arange(20_000) + 0.5) / 20_000)

    def is_below(load: Floats) -> Flags:
        room = np.maximum(load - sustained, 0) / max(survey.pulse_mean, 1e-9)
        exceeding = BASIC_YEARS / survey.pulse_period * np.exp(-room)
        return np.mean((room > 0) * np.exp(-exceeding), keepdims=True) < FRACTILE

    return float(bisected(is_below, np.zeros(1), 100.0, 30)[0])


def surveyed_use(use: str, area: float | None, kappa: float, nominal: float | None) -> SurveyedUse:
    """The live load over its nominal value in kN/m², which is by default the characteristic one."""
    survey = SURVEYS[use]
    variance = survey.sd_between**2 + survey.sd_within**2 * kappa * min(
        survey.area / (area or survey.area), 1
    )
    shape, scale = survey.mean**2 / variance, variance / survey.mean
    nominal = nominal or _characteristic(survey, shape, scale)
    return SurveyedUse(
        sustained_shape=shape,
        sustained_scale=scale / nominal,
        pulse_shape=1.0,
        pulse_scale=survey.pulse_mean / nominal,
        sustained_period=survey.period * YEAR,
        pulse_gap=survey.pulse_period * YEAR - survey.pulse_days * DAY,
        pulse_length=survey.pulse_days * DAY,
        use=use,
        nominal_load=nominal,
    )
