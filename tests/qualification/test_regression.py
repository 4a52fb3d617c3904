"""EN 1156's two lines, against SciPy and lifelines."""

import math

import numpy as np
import pandas as pd
import pytest
from creep_tests import INTERCEPT, MEAN_STRENGTH, SLOPE, creep_test, findley, panel_test
from lifelines import LogNormalAFTFitter
from scipy import stats
from support import SEED

import adm

TEN_YEARS = 3652.5 * 1440  # minutes
GIVEN = {"standard": "en-1156", "reference_strength": f"{MEAN_STRENGTH} MPa"}


def panels(**settings):
    return pd.DataFrame(panel_test(np.random.default_rng(SEED), **settings))


def test_the_plain_line_is_scipys():
    table = panels()
    level = 100 * table["hold_stress (MPa)"] / table["strength (MPa)"].mean()
    broke = table.phase == "hold"
    expected = stats.linregress(level[broke], np.log10(table["time (min)"][broke]))
    line = adm.qualify(adm.read(table), standard="EN 1156").regressions["plain"]
    found = [line.intercept, line.slope, line.intercept_se, line.slope_se, line.k_d.value]
    k_d = (math.log10(TEN_YEARS) - expected.intercept) / expected.slope / 100
    errors = [expected.intercept_stderr, expected.stderr]
    assert found == pytest.approx([expected.intercept, expected.slope, *errors, k_d], rel=1e-9)


@pytest.mark.parametrize("is_inspected", [False, True])
def test_the_censored_line_is_lifelines(is_inspected):
    table = panels(controls=0, minutes=30_000.0).drop(columns=["strength (MPa)", "rate (MPa/s)"])
    lower = table["time (min)"].to_numpy().copy()
    upper = np.where(table.phase == "hold", lower, np.inf)
    if is_inspected:
        seen = np.isfinite(upper) & (np.arange(len(table)) % 2 == 0)
        lower, upper = np.where(seen, lower / 2, lower), np.where(seen, upper * 1.5, upper)
        table["time_min (min)"], table["time_max (min)"] = np.where(seen, [lower, upper], np.nan)
        table.loc[seen, "time (min)"] = np.nan
    level = 100 * table["hold_stress (MPa)"] / MEAN_STRENGTH
    frame = pd.DataFrame({"lower": lower, "upper": upper, "level": level - 70})
    with np.errstate(all="ignore"):
        other = LogNormalAFTFitter().fit_interval_censoring(
            frame, "lower", "upper", fit_options={"ftol": 1e-14}
        )
    slope, middle = other.params_["mu_"][["level", "Intercept"]] / math.log(10)
    sd = math.exp(other.params_["sigma_"].iloc[0]) / math.log(10)
    error = other.standard_errors_["mu_"]["level"] / math.log(10)
    line = adm.qualify(adm.read(table), **GIVEN).regressions["censored"]
    assert line.specimens == 60 > (table.phase == "hold").sum()
    found = [line.intercept, line.slope, line.sd, line.slope_se]
    assert found == pytest.approx([middle - 70 * slope, slope, sd, error], rel=1e-4)


def test_with_no_survivors_the_lines_agree_and_the_interval_is_the_bands():
    table = panels(minutes=1e12)
    plain, censored = adm.qualify(adm.read(table), **GIVEN).regressions.values()
    assert censored.k_d.magnitudes == pytest.approx(plain.k_d.magnitudes, rel=1e-7)
    levels = 100 * table["hold_stress (MPa)"].dropna() / MEAN_STRENGTH
    for end in (100 * plain.k_d.low, 100 * plain.k_d.high):
        leverage = 1 / 60 + (end - levels.mean()) ** 2 / ((levels - levels.mean()) ** 2).sum()
        miss = abs(plain.intercept + plain.slope * end - math.log10(TEN_YEARS))
        assert miss == pytest.approx(stats.t.ppf(0.975, 58) * plain.sd * math.sqrt(leverage))


def test_the_censored_interval_covers_and_the_plain_line_is_biased():
    """A true rate of 95% gives fewer than 87 of 100 once in 2,000 seeds."""
    rng, truth = np.random.default_rng(SEED), (math.log10(TEN_YEARS) - INTERCEPT) / SLOPE / 100
    tables = (panel_test(rng, minutes=40_000.0) for _ in range(100))
    results = [adm.qualify(adm.read(table), standard="en-1156") for table in tables]
    assert sum(one.k_d.low < truth < one.k_d.high for one in results) >= 87
    plain = [one.regressions["plain"].k_d.value - truth for one in results]
    assert np.mean(plain) < -4 * stats.sem(plain)


def test_k_c_comes_from_creep_specimens_that_the_data_need_not_list():
    readings = creep_test(np.random.default_rng(SEED), count=3, noise=0, scatter=0)
    result = adm.qualify(adm.read(panels()), readings, **GIVEN)
    assert result.k_c["other specimens"].value == pytest.approx(findley(3652.5) - 1, rel=1e-3)
    assert "unknown-specimen" in [notice.code for notice in result.warnings]
    assert result.passed is None


@pytest.mark.parametrize("settings", [{"levels": (70,)}, {"minutes": 0.1}])
def test_data_that_give_no_line_say_so(settings):
    result = adm.qualify(adm.read(panels(**settings)), **GIVEN)
    assert result.k_d is None
    assert "no-slope" in [notice.code for notice in result.warnings]
