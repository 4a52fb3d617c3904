"""Equal rank, the command, and the figures that need no model."""

import json
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy import stats
from support import data_path, python

import adm

HEADER = "group,phase,rate (MPa/s),hold_stress (MPa),hold_time (h),time (s),strength (MPa),count\n"
CONTROLS = "".join(f"control,ramp,1,,,,{strength},1\n" for strength in (50, 20, 40, 70, 30, 60))
# Of six boards, one breaks on loading, and three after 0.1, 10 and 100 hours at the full load.
TIMED = "held,ramp,1,25,1000,,21,1\nheld,reload,1,25,1000,,55,2\n" + "".join(
    f"held,hold,1,25,1000,{25 + seconds},,1\n" for seconds in (36000, 360, 360000)
)
COUNTED = "held,ramp,1,25,1000,,21,1\nheld,hold,1,25,1000,,,3\nheld,reload,1,25,1000,,55,2\n"
HOURS, RATIOS = np.array([0.1, 10, 100]), 25 / np.array([30, 40, 50])


@pytest.fixture
def read(tmp_path):
    def written(*rows):
        (tmp_path / "tests.csv").write_text(HEADER + "".join(rows))
        return adm.read(tmp_path / "tests.csv")

    return written


@pytest.fixture
def ax():
    return Figure().subplots()


def lines(ax):
    return {line.get_label(): line.get_xydata().T for line in ax.get_lines()}


def ranked(data, **options):
    return adm.describe(data, **options).to_dict()["equal_rank"]


def test_each_failure_takes_the_control_of_its_rank(read):
    found = ranked(read(CONTROLS, TIMED))
    assert found["groups"]["held"]["time"] == pytest.approx(3600 * HOURS)
    assert found["groups"]["held"]["stress_ratio"] == pytest.approx(RATIOS)
    line = stats.linregress(np.log10(HOURS), RATIOS)
    assert found["line"]["per_decade"]["value"] == pytest.approx(line.slope)
    assert found["line"]["ratio_at_one_hour"]["value"] == pytest.approx(line.intercept)
    assert found["line"]["per_decade"]["low"] is None  # three failures give no interval


def test_counted_failures_give_one_point_and_no_line(read):
    found = ranked(read(CONTROLS, COUNTED))
    held = found["groups"]["held"]
    assert (held["failures"], held["timed"], found["line"]) == ([3], [False], None)
    assert held["stress_ratio"] == pytest.approx([25 / 55])  # between the fourth and the fifth


def test_ranks_beyond_the_controls_have_no_point(read):
    two_controls = "control,ramp,1,,,,30,1\ncontrol,ramp,1,,,,60,1\n"
    held = ranked(read(two_controls, TIMED))["groups"]["held"]
    assert held["stress_ratio"] == pytest.approx(25 / (30 + 30 * (np.array([3, 4]) * 3 / 7 - 1)))


def test_the_line_recovers_a_known_law_with_an_interval_that_holds_it():
    strengths = 45 * np.exp(0.2 * stats.norm.ppf(np.arange(1, 81) / 81))
    hours = 10 ** ((0.9 - 30 / strengths) / 0.06)
    hours = hours.clip(1e-4, 1e5)
    held = adm.Dataset(
        time=adm.Quantity(hours, "h"),
        phase=np.where(hours < 1e5, "hold", "survived").tolist(),
        hold_stress="30 MPa",
    )
    controls = adm.Dataset(strength=adm.Quantity(strengths, "MPa"), rate="1 MPa/s")
    line = ranked(adm.Dataset.combine([controls, held]))["line"]
    for name, truth in {"ratio_at_one_hour": 0.9, "per_decade": -0.06}.items():
        assert line[name]["value"] == pytest.approx(truth)
        assert line[name]["low"] < 0.99 * truth < line[name]["high"]


@pytest.mark.parametrize(
    ("file", "words"),
    [
        ("no_controls.csv", "no controls"),
        ("no_failures.csv", "nothing failed"),
        ("own_stresses.csv", "different stresses"),
    ],
)
def test_a_design_with_no_points_says_why(file, words, ax):
    data = adm.read(data_path(file))
    assert ranked(data)["groups"] == {}
    assert words in str(adm.describe(data))
    assert words in " ".join(adm.plot.equal_rank(data, ax).texts[0].get_text().split())


def test_each_hold_takes_the_controls_most_like_it():
    data = adm.read(data_path("two_climates.csv"))[::4]
    controls = {name: group["controls"] for name, group in ranked(data)["groups"].items()}
    assert controls == {"dry held": "dry control", "wet held": "wet control"}


def test_controls_that_cannot_be_told_apart_are_not_guessed(read):
    data = read(CONTROLS, CONTROLS.replace("control", "other"), TIMED)
    assert "--controls" in ranked(data)["left_out"]["held"]
    assert ranked(data, controls="other")["groups"]["held"]["controls"] == "other"
    with pytest.raises(adm.InputError, match="Did you mean 'other'"):
        adm.describe(data, controls="othr")


def test_the_command_gives_a_hold_group_no_characteristic_value(read, command):
    read(CONTROLS, TIMED)
    status, output, _ = command("describe", "tests.csv", "--json")
    control, held = json.loads(output)["groups"].values()
    assert (status, control["specimens"], control["mean"]) == (0, 6, {"value": 45, "unit": "MPa"})
    assert control["characteristic"]["astm_nonparametric"] is None
    assert [held[key] for key in ("specimens", "ramp", "hold", "reload")] == [6, 1, 3, 2]
    assert held["characteristic"] is held["mean"] is None
    assert held["on_reload"]["mean"]["value"] == pytest.approx(55)


@pytest.mark.parametrize(
    ("out", "content"),
    [
        ("d.html", b'<td style="text-align:left">&lt;b&gt;'),
        ("d.png", b"PNG"),
        ("d.csv", b"EN 14358"),
    ],
)
def test_the_command_writes_what_the_name_asks_for(read, command, out, content):
    read("<b>,survived,1,25,1000,,,3\n")
    assert command("describe", "tests.csv", "--out", out)[0] == 0
    assert content in Path(out).read_bytes()
    assert command("describe", "tests.csv", "--out", out)[0] == 2


def test_the_command_imports_nothing_slow():
    code = f"""import sys, adm.cli
adm.cli.main(["describe", {str(data_path("five_levels.csv"))!r}])
print("slow:", *(m for m in ("matplotlib", "scipy.stats", "scipy.optimize") if m in sys.modules))"""
    assert python(code).endswith("slow:")


def test_survival_steps_at_timed_failures_and_has_a_bar_for_counted_ones(read, ax):
    data = read(CONTROLS, COUNTED)
    adm.plot.survival(data, ax, unit="s")
    times, shares = lines(ax)["held"]
    assert times == pytest.approx([21, 21, 25, 3.6e6, 3.6e6])
    assert 6 * shares == pytest.approx([6, 5, 5, 2, 2])
    curve = adm.describe(data).to_dict()["groups"]["held"]["survival"]
    bars, band = ax.collections
    (bar,) = bars.get_segments()
    np.testing.assert_allclose(bar, [[3.6e6, curve["low"][1]], [3.6e6, curve["high"][1]]])
    assert not any(part.contains_point((1e3, 0.6)) for part in band.get_paths())
    assert (ax.get_ylabel(), ax.get_xscale()) == ("Share unbroken (Turnbull)", "log")


def test_failures_of_ramps_allow_for_those_that_were_stopped(read, ax):
    data = read("a,ramp,1,,,20,,1\na,survived,1,,,25,,2\na,ramp,1,,,30,,1\na,ramp,1,,,40,,1\n")
    stresses, shares = lines(adm.plot.failures(data, ax))["a"]
    np.testing.assert_allclose([stresses[1::2], shares[1::2]], [[20, 30, 40], [0.2, 0.6, 1]])


def test_failures_and_survival_draw_the_same_lives(read):
    data = read(TIMED)
    failures, survival = Figure().subplots(2)
    times, failed = lines(adm.plot.failures(data, failures, unit="h"))["held"]
    np.testing.assert_allclose(
        lines(adm.plot.survival(data, survival))["held"], [times, 1 - failed]
    )
    assert failed[-1] == pytest.approx(4 / 6)  # the reloaded boards survived


@pytest.mark.parametrize(
    ("name", "reference", "scale"),
    [
        ("normal", stats.norm, "linear"),
        ("lognormal", stats.norm, "log"),
        ("weibull", stats.gumbel_l, "log"),
    ],
)
def test_probability_plots_put_each_strength_at_its_score(read, ax, name, reference, scale):
    adm.plot.probability(read(CONTROLS, TIMED), ax, distribution=name, unit="kPa")
    (strengths, scores), (ends, heights) = lines(ax).values()
    assert strengths == pytest.approx(np.arange(20e3, 71e3, 10e3))
    assert scores == pytest.approx(reference.ppf((np.arange(6) + 0.5) / 6))
    across = np.log if scale == "log" else np.asarray
    line = stats.linregress(scores, across(strengths))
    assert across(ends) == pytest.approx(line.intercept + line.slope * heights)
    shares = [float(label.get_text()[:-1]) / 100 for label in ax.get_yticklabels()]
    assert reference.cdf(ax.get_yticks()) == pytest.approx(shares)
    assert (ax.get_xlabel(), ax.get_xscale()) == ("Strength (kPa)", scale)


def test_a_probability_plot_of_lives_counts_those_without_a_point(read, ax):
    data = read(TIMED)
    hours, scores = lines(adm.plot.probability(data, ax))["held"]
    assert hours == pytest.approx(HOURS + 25 / 3600)
    assert scores == pytest.approx(stats.norm.ppf(np.array([1.5, 2.5, 3.5]) / 6))
    with pytest.raises(adm.InputError, match="no plain ramps"):
        adm.plot.probability(data, ax, quantity="strength")


def test_equal_rank_draws_the_points_their_line_and_the_madison_curve(read, ax):
    drawn = lines(adm.plot.equal_rank(read(CONTROLS, TIMED), ax, time_unit="min"))
    np.testing.assert_allclose(drawn["held"], [60 * HOURS, RATIOS])
    line = stats.linregress(np.log10(60 * HOURS), RATIOS)
    minutes, ratios = drawn["regression line"]
    assert minutes == pytest.approx([6, 6000])
    assert ratios == pytest.approx(line.intercept + line.slope * np.log10(minutes))
    minutes, ratios = drawn["Madison curve"]
    assert ratios == pytest.approx(0.183 + 1.084 * (60 * minutes) ** -0.04635)
    assert (ax.get_xlabel(), ax.get_xscale()) == ("Time under load (min)", "log")
