"""Findley's law, against exact curves, simulated tests and real series."""

import numpy as np
import pandas as pd
import pytest
from creep_tests import DIAL_DAYS, LOGGER_DAYS, TEN_YEARS, covered, creep_test, findley
from scipy import stats
from support import SEED, data_path

import adm


@pytest.mark.parametrize("exponent", [0.1, 0.237, 0.6])
@pytest.mark.parametrize(("unit", "size"), [("mm", 1), ("in", 1 / 25.4)])
def test_an_exact_curve_is_recovered(exponent, unit, size):
    ratios = findley(DIAL_DAYS, 0.4, exponent)
    fitted = adm.fit_creep({"time (h)": 24 * DIAL_DAYS, f"A ({unit})": 12 * size * ratios})
    one, factor = fitted.specimens["A"], fitted.groups["all"].creep_factors["10 years"]
    assert one.exponent == pytest.approx(exponent, abs=1e-4)
    assert factor.value == pytest.approx(findley(TEN_YEARS, 0.4, exponent) - 1, rel=1e-3)
    assert one.rates[-1] == pytest.approx((60, 90, (ratios[-1] - ratios[-2]) / 30))
    assert one.forecast_error < 1e-4


def test_precise_curves_give_students_interval():
    growths = np.array([0.2, 0.25, 0.3, 0.42, 0.5])
    table = {f"B{j} (mm)": findley(DIAL_DAYS, growth) for j, growth in enumerate(growths)}
    factor = adm.fit_creep({"time (d)": DIAL_DAYS} | table).groups["all"].creep_factors["10 years"]
    logs = np.log(findley(TEN_YEARS, growths) - 1)
    expected = np.exp(stats.ttest_1samp(logs, 0).confidence_interval())
    assert [factor.low, factor.high] == pytest.approx(expected, rel=1e-3)


@pytest.mark.slow
@pytest.mark.parametrize(
    "settings", [{"count": 8}, {"count": 3, "days": LOGGER_DAYS, "scatter": 0, "shared": 0.01}]
)
def test_the_interval_covers_at_its_rate(settings):
    """A true rate of 95% gives fewer than 87 of 100 once in 2,000 seeds."""
    rng = np.random.default_rng(SEED)
    assert sum(covered(rng, **settings)[0] for _ in range(100)) >= 87


@pytest.mark.parametrize("days", [DIAL_DAYS, LOGGER_DAYS], ids=["dial", "logger"])
def test_only_the_specimen_that_speeds_up_is_flagged(days):
    table = creep_test(np.random.default_rng(SEED), days, count=12, noise=0.001)
    table["L03 (mm)"] *= 1 + 0.2 * (days / 90) ** 4
    fitted = adm.fit_creep(table)
    assert [name for name, one in fitted.specimens.items() if one.speeds_up] == ["L03"]
    assert "L03" not in fitted.groups["all"].specimens
    assert "creep-speeds-up" in [notice.code for notice in fitted.warnings]


def test_a_loggers_reset_is_told_from_its_noise():
    table = creep_test(np.random.default_rng(SEED), LOGGER_DAYS, count=4, noise=0.02)
    table["L02 (mm)"][200:] -= 8
    table["L03 (mm)"][100] = 0  # one lost reading is no reset
    fitted = adm.fit_creep(table)
    (fault,) = [notice.message for notice in fitted.warnings if notice.code == "gauge-fault"]
    assert "row 200: L02 falls" in fault
    assert fitted.specimens["L02"].days == LOGGER_DAYS[199]


def test_real_spruce_is_read_as_it_is_and_followed():
    """The authors' model has four creep terms, so the law is allowed a quarter more misfit."""
    path = data_path("spruce_creep_30_days.csv")
    fitted, table = adm.fit_creep(path, forecast_from="15 days"), pd.read_csv(path)
    squares = (table.relative_strain - table.authors_fit) ** 2
    theirs = np.sqrt(squares.groupby(table.specimen).mean())
    assert sorted(fitted.specimens) == sorted(theirs.index)
    assert np.median([one.misfit / theirs[name] for name, one in fitted.specimens.items()]) < 1.25
    assert all(one.forecast_error > 0 for one in fitted.specimens.values())
    codes = {notice.code for notice in fitted.warnings}
    assert {"creep-pooled", "creep-misfit"} <= codes
    assert not {"gauge-fault", "creep-speeds-up"} & codes
    assert len(adm.fit_creep(path, by="humidity").groups) == 3
