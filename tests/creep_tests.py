"""Simulated creep tests and EN 1156 tests, for the tests and the benchmarks."""

import numpy as np

import adm

DIAL_DAYS = np.array([1 / 1440, 1 / 24, 1, 7, 14, 30, 60, 90])
LOGGER_DAYS = np.concatenate([[1 / 1440, 1 / 144, 1 / 24], np.arange(1, 361) / 4])
GROWTH, EXPONENT = 0.35, 0.25  # the median specimen's, with the growth at 90 days
TEN_YEARS = 3652.5


def findley(days, growth=GROWTH, exponent=EXPONENT):
    """The deflection over that at one minute."""
    return 1 + growth * (days**exponent - (1 / 1440) ** exponent) / (
        90**exponent - (1 / 1440) ** exponent
    )


def wandering(rng, days, memory, count):
    """Ornstein–Uhlenbeck noise of unit variance, with a correlation time in days."""
    noise = rng.standard_normal((len(days), count))
    for k, kept in enumerate(np.exp(-np.diff(days) / memory), 1):
        noise[k] = kept * noise[k - 1] + np.sqrt(1 - kept**2) * noise[k]
    return noise


def creep_test(rng, days=DIAL_DAYS, count=28, noise=0.003, shared=0.0, memory=10, scatter=1):
    """A wide table. Each specimen has its own correlated noise, and may share the room's."""
    growths = GROWTH * np.exp(0.25 * scatter * rng.standard_normal(count))
    exponents = EXPONENT + 0.03 * scatter * rng.standard_normal(count)
    ratios = findley(days[:, None], growths, exponents)
    ratios += noise * wandering(rng, days, memory, count) + shared * wandering(rng, days, memory, 1)
    ratios += noise / 3 * rng.standard_normal(ratios.shape)
    readings = ratios * 20 * np.exp(0.1 * rng.standard_normal(count))
    return {"time (days)": days} | {f"L{j + 1:02} (mm)": readings[:, j] for j in range(count)}


def covered(rng, **settings):
    """Whether the interval holds the median specimen's ten-year creep factor, and the estimate."""
    fitted = adm.fit_creep(creep_test(rng, **settings), times="10 years")
    if not fitted.groups:  # a swing of the climate made all of them seem to speed up
        return False, np.nan
    factor, truth = fitted.groups["all"].creep_factors["10 years"], findley(TEN_YEARS) - 1
    return factor.low < truth < factor.high, factor.value / truth


INTERCEPT, SLOPE, SD, MEAN_STRENGTH = 13.0, -0.125, 0.8, 30.0


def panel_test(rng, levels=(60, 65, 70, 75, 80), count=12, minutes=262_800.0, controls=20):
    """A table of controls, and of lives at each level up to a time."""
    level = np.repeat(levels, count)
    lives = 10 ** (INTERCEPT + SLOPE * level + SD * rng.standard_normal(len(level)))
    blank, none = np.full(controls, np.nan), np.full(len(level), np.nan)
    return {
        "strength (MPa)": np.append(
            MEAN_STRENGTH * (1 + 0.1 * rng.standard_normal(controls)), none
        ),
        "rate (MPa/s)": np.append(np.full(controls, 0.5), none),
        "hold_stress (MPa)": np.append(blank, MEAN_STRENGTH * level / 100),
        "time (min)": np.append(blank, np.clip(lives, 0.05, minutes)),
        "phase": ["ramp"] * controls + ["hold" if life < minutes else "survived" for life in lives],
    }
