"""Experiments with no rate, no controls, no failures, or a protocol for every specimen."""

from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy import stats
from support import GAMMA, GERHARDS, RATE, SEED, scaled

import adm
from adm.data.observations import NUMBERS
from adm.inference.choice import default_model, suitable_models
from adm.prediction import experiments

CREEP = """hold_stress (psi),phase,time (h),count
4500,,0,1
4500,hold,2,1
4500,hold,30,2
4000,hold,90,1
4000,survived,200,2
4000,hold,700,1
4000,survived,1000,1
"""
FOSCHI_YAO = {"mu_strength": 0, "sigma_strength": 0.28, "strength_shape": 0.3, "mu_b": 3.4}
FOSCHI_YAO |= {"sigma_b": 0.15, "mu_c": -6, "sigma_c": 0.6, "mu_n": 0, "sigma_n": 0.1}
FOSCHI_YAO |= {"mu_s0": 0.2, "sigma_s0": 0.25}
MODELS = [(adm.Gerhards, GERHARDS), (adm.GammaProcess, GAMMA), (adm.FoschiYao, FOSCHI_YAO)]


@pytest.fixture
def creep(tmp_path):
    (tmp_path / "creep.csv").write_text(CREEP)
    return adm.read(tmp_path / "creep.csv")


def dead_weights(count, **columns):
    """Each has its own stress, rate and duration."""
    spread = np.linspace(0.8, 1.2, count)
    return adm.Dataset(
        hold_stress=adm.Quantity(4500 * spread, "psi"),
        rate=adm.Quantity(108 * spread[::-1], "psi/s"),
        hold_time=adm.Quantity(1000 * np.roll(spread, 7), "h"),
        **columns,
    )


def codes(result):
    return {notice.code for notice in result.warnings}


def test_a_creep_table_shows_no_rate_and_is_written_back(creep, tmp_path):
    assert creep.phase[:2] == ["ramp", "hold"]
    assert np.isnan(creep.rate.m).all()
    assert creep.observations.time_min[4] == 200 * 3600
    assert "psi/s" not in str(creep.check())
    creep.write(tmp_path / "again.csv")
    assert "rate" not in (tmp_path / "again.csv").read_text()
    again = adm.read(tmp_path / "again.csv")
    assert again.phase == creep.phase
    for name in NUMBERS:
        np.testing.assert_allclose(*(getattr(one.observations, name) for one in (again, creep)))


@pytest.mark.parametrize(
    ("columns", "words"),
    [
        ({"phase": "reload", "strength": "5 ksi"}, "reload needs a rate"),
        ({"time": "11 h"}, "reload needs a rate"),
        ({"time": "11 h", "phase": "survived"}, "reload needs a rate"),
        ({"phase": "ramp", "strength": "3 ksi"}, "broke on a ramp"),
        ({"time": "0 s", "phase": "survived", "rate": RATE}, "time must be positive"),
    ],
)
def test_only_a_hold_can_do_without_a_rate(columns, words):
    with pytest.raises(adm.InputError, match=words):
        adm.Dataset(hold_stress="4 ksi", hold_time="10 h", **columns)


def test_the_likelihood_of_steps_is_gerhards_closed_form(creep):
    """At a constant stress the life is μ·exp(A − B·τ/τ_s), and τ_s is lognormal."""
    windows = creep.observations.windows(1.0)
    ratios = creep.observations.hold_stress / adm.Quantity(6500, "psi").m_as("Pa")

    def failed_by(seconds):
        with np.errstate(divide="ignore"):
            slack = np.maximum(GERHARDS["A"] - np.log(seconds / 60), 0)
            return stats.norm.cdf(np.log(GERHARDS["B"] * ratios / slack) / 0.3)

    exact = creep.count @ np.log(failed_by(windows.upper) - failed_by(windows.lower))
    found = adm.log_likelihood(scaled(adm.Gerhards), creep, GERHARDS, seed=SEED)
    assert found == pytest.approx(exact, abs=0.05)


@pytest.mark.parametrize(("kind", "parameters"), MODELS)
def test_simulated_steps_fail_as_often_as_the_likelihood_says(kind, parameters):
    model, count = scaled(kind), 4000
    step = adm.Hold("4500 psi", hold_time="100 h")
    data = adm.simulate(model, parameters, step, count=count, seed=SEED)
    assert set(data.phase) == {"ramp", "hold", "survived"}
    for phase in ("ramp", "survived"):
        rows = np.flatnonzero(np.array(data.phase) == phase)
        chance = np.exp(adm.log_likelihood(model, data[rows[0]], parameters, seed=SEED))
        error = np.sqrt(chance * (1 - chance) / count) + 0.01 * chance
        assert abs(len(rows) / count - chance) < 4 * error


def test_a_fit_to_a_creep_table_extrapolates_its_strength(creep):
    fit = adm.fit(creep, "gerhards", iterations=24, seed=SEED, threads=1)
    scales = [fit.to_dict()[name] for name in ("time_scale", "stress_scale", "reference_rate")]
    sizes = [
        adm.Quantity(text).m_as(u) for text, u in zip(scales, ("s", "psi", "psi/min"), strict=True)
    ]
    assert sizes == pytest.approx([60, 4500, 4500])
    assert "strength is extrapolated" in str(fit)
    assert "rate" not in {check.statistic for check in fit.checks}
    assert {"no-controls", "extrapolation"} <= codes(fit.predict(adm.Ramp(RATE), draws=8))
    assert max(one.observations.longest_test for one in fit.replicates(20)) == 1000 * 3600


def test_a_creep_table_is_drawn_as_kaplan_and_meiers_curves(creep):
    ax = adm.plot.failures(creep, Figure().subplots())
    assert (ax.get_xlabel(), ax.get_xscale()) == ("Time under load (h)", "log")
    expected = [[90, 90, 700, 700, 1000], [0, 0.2, 0.2, 0.6, 0.6]]
    np.testing.assert_allclose(ax.get_lines()[1].get_xydata().T, expected)


def test_a_test_with_no_failures_only_bounds_the_effect(hold_fit):
    loads = [adm.Ramp(RATE), adm.Hold("500 psi", rate=RATE, hold_time="90 days")]
    data = adm.simulate(scaled(adm.Gerhards), GERHARDS, loads, count=10, seed=SEED)
    fit = adm.fit(data, "gerhards", iterations=24, seed=SEED, threads=1)
    reliability = adm.assess_reliability(fit, draws=8, lives=32)
    for result in (fit, fit.predict(loads[1], draws=8), reliability):
        assert "no-hold-failures" in codes(result)
    assert not {"no-hold-failures", "no-controls"} & codes(hold_fit)


@pytest.mark.parametrize(("kind", "parameters"), MODELS)
def test_one_solve_for_many_protocols_gives_what_a_solve_for_each_does(
    kind, parameters, monkeypatch
):
    endless = adm.Dataset(hold_stress=adm.Quantity([4, 5, 6], "ksi"), time="9 h")
    design = adm.Dataset.combine([dead_weights(40, phase="reload", strength="7 ksi"), endless])
    together = adm.simulate(scaled(kind), parameters, design, seed=SEED)
    monkeypatch.setattr(experiments, "FEW_PROTOCOLS", 100)
    apart = adm.simulate(scaled(kind), parameters, design, seed=SEED)
    assert together.phase == apart.phase
    assert {"hold", "reload"} <= set(apart.phase)
    # The gamma process reads one protocol's times from a table in steps of 17%, which cuts the
    # corner at its break.
    tolerance = 0.05 if kind is adm.GammaProcess else 1e-7
    np.testing.assert_allclose(together.time.m, apart.time.m, tolerance)
    np.testing.assert_allclose(together.strength.m, apart.strength.m, tolerance)


def test_each_specimen_of_a_mixed_group_is_watched_through_its_own_hold():
    design = dead_weights(200, phase=["hold", "survived"] * 100, group="dead weight")
    again = adm.simulate(scaled(adm.Gerhards), GERHARDS, design, seed=SEED).observations
    assert set(again.phase) == {"ramp", "hold", "survived"}
    survived, counted = again.phase == "survived", again.phase == "hold"
    assert np.array_equal(again.time_min[survived], again.hold_time[survived])
    assert np.array_equal(again.time_min[counted], again.hold_start[counted])
    assert np.array_equal(again.time_max[counted], again.hold_time[counted])


def test_a_group_with_no_survivors_is_not_reloaded_if_no_other_was():
    design = adm.Dataset(
        hold_stress=["3 ksi", "4 ksi"],
        rate=RATE,
        hold_time="10 h",
        phase=["survived", "hold"],
        count=50,
    )
    again = adm.simulate(scaled(adm.Gerhards), GERHARDS, design, seed=SEED)
    assert "survived" in again.phase[50:]
    assert "reload" not in again.phase


def test_the_data_choose_their_models(hold_fit):
    ramps, held = adm.example().observations, hold_fit.data.observations
    wide = adm.Dataset(time="30 s", rate=["1 psi/s", "200 psi/s"]).observations
    many = dead_weights(20, phase="survived").observations
    rivals = ["foschi-yao", "power-law", "nielsen"]
    others = ["canadian-lognormal", "canadian-ratio", "gerhards", "gamma-process"]
    assert default_model(ramps).names == ["canadian"]
    assert default_model(held).names == default_model(wide).names == ["foschi-yao"]
    assert suitable_models(ramps).names == ["us", "canadian"]
    assert suitable_models(held).names == [*rivals, *others]
    assert suitable_models(wide).names == ["foschi-yao", "us", "canadian"]
    assert suitable_models(wide, priors="paper").names == ["us", "canadian"]
    assert suitable_models(wide, method="indicator").names == ["us", "canadian"]
    assert suitable_models(many).names == [*rivals, "gerhards", "gamma-process"]
    assert "gerhards,gamma-process,canadian-ratio" in suitable_models(many).reason


def test_the_command_says_which_model_it_chose_and_which_is_slow(command):
    Path("creep.csv").write_text(CREEP)
    status, output, _ = command("fit", "creep.csv", "--iterations", 24, "--replicas", 2)
    assert status == 0
    assert output.startswith("No model was named, and the data have holds, so the model is foschi")
    dead_weights(20, phase="survived").write("many.csv")
    # The second model is refused before any sampling, by when the first has been called slow.
    Path("priors.toml").write_text("[canadian-ratio]")
    models = ("--model", "canadian-ratio,gamma-process", "--priors", "priors.toml")
    status, _, errors = command("compare", "many.csv", *models)
    assert status == 2
    assert "[slow] canadian-ratio will be slow" in errors
