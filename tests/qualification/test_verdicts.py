"""The verdict of a 90-day test. No fault in its records may give a silent pass."""

import json
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from creep_tests import findley
from scipy import stats
from support import data_path

import adm

CASES = ["passes", "one_breaks", "one_of_55_breaks", "speeds_up", "creeps_too_far"]
TIME, MM = "time (days)", "deflection (mm)"


@pytest.fixture
def data():
    return adm.example("qualification").to_pandas()


@pytest.fixture
def readings():
    return adm.example("creep").to_pandas()


def judged(data, readings=None, **options):
    return adm.qualify(adm.read(data), readings, **options)


def codes(result):
    return {notice.code for notice in result.warnings}


def at(readings, name, day):
    return (readings.specimen == name) & np.isclose(readings[TIME], day, rtol=1e-3)


def with_lives(data, days, **failures):
    """The loaded group after so many days, with the day on which each of some broke."""
    data = data.drop(columns=[c for c in data if c.startswith(("time", "hold_time"))])
    data[TIME] = np.where(data.phase == "survived", days, np.nan)
    for name, day in failures.items():
        data.loc[data.specimen == name, [TIME, "phase"]] = [day, "hold"]
    return data


def assert_as_expected(found, case):
    expected = json.loads(data_path("qualification/verdicts.json").read_text())[case]
    assert found["criteria"]["strength"]["passed"] is expected["strength"]
    for name in ("creep_rate", "fractional_deflection"):
        assert found["criteria"][name]["specimens"] == expected[name]
        assert found["criteria"][name]["passed"] is (not expected[name])
    assert found["passed"] is (case in ("passes", "one_of_55_breaks"))


@pytest.mark.parametrize("case", CASES)
def test_the_five_verdicts(case, command):
    files = [data_path(f"qualification/{case}{end}") for end in (".csv", ".deflections.csv")]
    status, output, _ = command("qualify", files[0], "--deflections", files[1], "--json")
    assert status == 0
    assert_as_expected(json.loads(output), case)

    long = pd.read_csv(files[1])
    with pd.ExcelWriter("lab.xlsx") as book:
        pd.read_csv(files[0]).to_excel(book, sheet_name="Sheet1", index=False)
        long.pivot(index=TIME, columns="specimen", values=MM).to_excel(book, sheet_name="Sheet2")
    assert_as_expected(json.loads(command("qualify", "lab.xlsx", "--json")[1]), case)


@pytest.mark.parametrize("method", ["nonparametric", "normal", "lognormal"])
def test_the_short_term_group_alone_gives_the_load(method):
    controls = adm.example("short-term")
    strengths = controls.strength.m_as("MPa")
    logs = np.log(strengths)
    fifth = {
        "nonparametric": np.quantile(strengths, 0.05, method="weibull"),
        "normal": stats.norm.ppf(0.05, strengths.mean(), strengths.std(ddof=1)),
        "lognormal": np.exp(stats.norm.ppf(0.05, logs.mean(), logs.std(ddof=1))),
    }[method]
    sizes = {"span": "1.8 m", "depth": "100 mm", "thickness": "45 mm"}
    result = adm.qualify(controls, percentile_method=method, setup="third-point", sizes=sizes)
    assert (result.status, result.passed) == ("not started", None)
    assert result.required_stress.m_as("MPa") == pytest.approx(0.55 * fifth)
    assert result.required_force.m_as("N") == pytest.approx(0.55 * fifth * 45 * 100**2 / 1800)
    shown = float(re.search(r"to ([\d.]+) MPa", result.next_steps[0])[1])
    assert 0 <= shown - 0.55 * fifth < 0.01
    assert "Of 53, one may." in result.next_steps[0]


def test_a_failure_asks_for_more_specimens(data, readings):
    result = judged(with_lives(data, 90, L04=41), readings)
    assert (result.status, result.criteria["strength"].specimens) == ("failed", ["L04"])
    assert "at least 53 specimens. Load 23 more" in result.next_steps[0]
    assert "late-reading" in codes(result)


def test_a_test_under_way_says_where_it_stands(data, readings):
    early = readings[readings[TIME] < 61].copy()
    for table in (with_lives(data, 60), data):  # the second has the planned duration entered
        result = judged(table, early)
        assert (result.status, result.passed) == ("in progress", None)
        assert "day 60 of 90" in str(result)
        assert "another 30 days" in result.next_steps[0]
        assert ("missing-reading" in codes(result)) is (table is data)
    early.loc[at(early, "L02", 60), MM] *= 1.8
    assert judged(with_lives(data, 60), early).criteria["fractional_deflection"].passed is False


@pytest.mark.parametrize(("growth", "passed"), [(0.2, True), (3.0, False)])
def test_the_extension_decides_a_rising_creep_rate(data, readings, growth, passed):
    readings.loc[at(readings, "L07", 90), MM] += 1.0
    first = judged(data, readings)
    assert first.criteria["creep_rate"].specimens == ["L07"]
    assert "extended by 30 days" in first.next_steps[0]
    later = readings[readings[TIME] == 90].assign(**{TIME: 120})
    later[MM] += np.where(later.specimen == "L07", growth, 0.1)
    second = judged(with_lives(data, 120), pd.concat([readings, later]))
    assert second.passed is passed
    assert ("extended-test" in codes(second)) is passed


def test_a_later_failure_is_told_and_not_counted(data, readings):
    result = judged(with_lives(data, 200, L04=150), readings)
    assert result.passed
    assert "later-failure" in codes(result)


@pytest.mark.parametrize(
    ("check", "change"),
    [
        ("specimens", lambda data: data.iloc[3:]),
        ("stress", lambda data: data.replace({"hold_stress (MPa)": {25: 20}})),
        ("duration", lambda data: with_lives(data, np.where(data.specimen == "L03", 50, 90))),
    ],
)
def test_a_test_that_falls_short_is_not_valid(data, readings, check, change):
    result = judged(change(data), readings)
    assert (result.status, result.passed) == ("not valid", False)
    assert result.validity[check].passed is False


def reset(readings):
    readings.loc[(readings.specimen == "L05") & (readings[TIME] > 20), MM] -= 12
    return readings


def in_inches_at_first(readings):
    readings.loc[(readings.specimen == "L05") & (readings[TIME] < 20), MM] /= 25.4
    return readings


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda table: table[table.specimen != "L05"], "L05 survived, but there are no readings"),
        (lambda table: table[~at(table, "L05", 1 / 1440)], "initial reading of L05 is missing"),
        (lambda table: table[~at(table, "L05", 60)], "day 60 of L05 is missing"),
        (lambda table: table[~at(table, "L05", 90)], "day 90 of L05 is missing"),
        (reset, "L05 falls from .* at 30 days, as if the gauge was reset"),
        (lambda x: x.assign(**{MM: x[MM] - at(x, "L05", 90)}), "L05 falls over a period"),
        (in_inches_at_first, "L05 jumps from .* as if the units were mixed"),
    ],
)
def test_a_fault_in_the_readings_gives_no_pass(data, readings, change, message):
    result = judged(data, change(readings))
    assert (result.passed, result.validity["readings"].specimens) == (False, ["L05"])
    assert re.search(message, " ".join(notice.message for notice in result.warnings))


def test_no_deflections_give_no_pass(data):
    result = judged(data)
    assert result.passed is False
    assert result.criteria["strength"].passed
    assert len(result.criteria["creep_rate"].unchecked) == 30


def test_a_specimen_in_another_unit_is_told(data, readings):
    readings.loc[readings.specimen == "L05", MM] /= 25.4
    assert "mixed-units" in codes(judged(data, readings))


@pytest.mark.parametrize("name", ["L55", "S01"])
def test_a_reading_for_an_unknown_specimen_is_refused(data, readings, name):
    with pytest.raises(adm.InputError, match=f"row 32: '{name}' is unknown"):
        judged(data, readings.replace({"specimen": {"L05": name}}))


def test_names_match_whatever_their_spelling(data, readings):
    assert judged(data, readings.replace({"specimen": {"L05": "l-5"}})).passed


def test_an_interpolated_reading_is_named(data):
    days = np.array([1 / 1440, 1, 7, 28, 35, 56, 63, 84, 91])
    wide = {TIME: days} | {f"L{k:02} (mm)": 10 * findley(days) for k in range(1, 31)}
    result = judged(data, wide)
    assert result.passed
    assert sum(notice.code == "interpolated-reading" for notice in result.warnings) == 3
    table = next(one for one in result.tables() if "interpolated" in one.headers).to_pandas()
    assert table.fractional[0] == pytest.approx(np.interp(90, days, findley(days)))


def test_each_threshold_is_printed_and_can_be_changed(command):
    adm.example("qualification").write("test.csv")
    adm.example("creep").write("creep.xlsx")
    words = ["qualify", "test.csv", "--deflections", "creep.xlsx"]
    _, output, _ = command(*words, "--fractional-limit", "1.2")
    assert re.search(r"fractional_limit +1.2 \(changed\)", output)
    assert "FAILED" in output
    assert "no statement of conformity" in " ".join(output.split())
    for name in json.loads(command(*words, "--json")[1])["thresholds"]:
        assert name in output
    for bad in (["--duration", "100 days"], ["--stress-share", "55"], ["--service-life", "1 year"]):
        assert command(*words, *bad)[0] == 2


def test_the_page_has_the_verdict_the_models_and_the_signatures(command):
    adm.example("qualification").write("test.csv")
    adm.example("creep").to_pandas().to_csv("creep.csv", index=False)
    words = ["test.csv", "--deflections", "creep.csv", "--title", "<b>LVL</b>", "--seed", "1"]
    status, output, _ = command("qualify", *words, "--out", "page.html", "--json", "--threads", 1)
    page = Path("page.html").read_text("utf-8")
    assert status == 0
    for part in (
        "PASSED",
        "Signature",
        "does not measure it",
        "nielsen",
        "(creep.csv)",
        "&lt;b&gt;",
    ):
        assert part in page
    assert page.count("<img") == 2
    # Nothing broke at 25 MPa, so the median board bears well over that for 90 days.
    least = 25 / np.median(adm.example("short-term").strength.m_as("MPa"))
    for model in json.loads(output)["damage_models"].values():
        ratios = model["strength_ratios"]
        assert least < ratios["90 days"]["low"]
        assert ratios["50 years"]["value"] < ratios["90 days"]["value"]
