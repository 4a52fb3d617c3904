"""What users see of covariates: effects in words, results by level, commands and figures."""

import json
import shlex
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from support import GERHARDS, SEED, data_path, scaled

import adm
from adm.data.extras import Extra
from adm.inference.fit import fit_of
from adm.report.recipe import recipe

QUICK = ("--iterations", 24, "--replicas", 2, "--seed", SEED, "--threads", 1)
EFFORT = {"draws": 8, "lives": 128, "life": "5 years", "target_beta": 2, "threads": 1}


@pytest.fixture(scope="module")
def number_fit():
    """Simulated ramps, with a quantity, a stiffness, a percentage and a bare number."""
    data = adm.read(data_path("stiffness.csv"))[:30]
    rng = np.random.default_rng(SEED)
    data.observations.extras.update(
        density=Extra(rng.uniform(400, 500, 30), "kg/m^3"),
        moisture=Extra(rng.uniform(8, 20, 30), "%"),
        gravity=Extra(rng.choice([0.35, 0.55], 30)),
    )
    vary = {"strength": ["moe", "density", "moisture"], "A": "gravity"}
    return adm.fit(data, "gerhards", vary=vary, iterations=24, replicas=2, seed=SEED, threads=1)


def with_slopes(fit, slopes):
    """The fit, with these parameters evenly spread from one value to another."""
    theta = fit.record.theta.copy()
    for name, (low, high) in slopes.items():
        spread = np.linspace(low, high, theta[..., 0].size).reshape(theta.shape[:2])
        theta[..., fit.model.parameters.index(name)] = spread
    return fit_of(replace(fit.record, theta=theta), fit.data)


def test_effects_of_numbers_in_words(number_fit):
    slopes = {"strength:moe": (0.9, 1.3), "strength:density": (-1.3, -0.7)}
    slopes |= {"strength:moisture": (-0.03, -0.01), "A:gravity": (10, 30)}
    fit = with_slopes(number_fit, slopes)
    assert [effect.text.split(" That")[0] for effect in fit.effects] == [
        "10% stiffer is 11% (9 to 13) stronger.",
        "Each 10% more density makes boards 9% (7 to 12) weaker.",
        "Each 1 % more moisture makes boards 2.0% (1.0 to 2.9) weaker.",
        "Each 0.1 more gravity makes the mean of A 2.0 (1.0 to 3.0) higher.",
    ]
    assert fit.to_dict()["effects"][0]["change"]["value"] == pytest.approx(1.1**1.1, rel=1e-3)
    assert fit.parameters["strength:moisture"].unit == "1/%"
    assert "10% stiffer" in str(fit)


def test_a_covariate_is_not_called_ignored(climate_fit):
    assert "Ignored" not in str(climate_fit)


def test_the_duration_curve_of_each_level_is_that_of_the_law(climate_fit):
    """In Gerhards's model the ratio is (A + log(μ/t)) / B, over the same for the ramp."""
    fit = with_slopes(climate_fit, {"A:climate[wet]": (-6, -6), "strength:climate[wet]": (0, 0)})
    dry, wet = fit.duration_of_load("10 years").levels
    a, b = fit.draws["A"], fit.draws["B"]
    age = np.log(10 * 8760 * 3600 / fit.model.time_scale.m_as("s"))
    rate = (fit.model.reference_rate * fit.model.time_scale / fit.model.stress_scale).m_as("")
    ratios = [(a + shift - age) / (a + shift + np.log(b * rate)) for shift in (0, -6)]
    assert dry.estimate.value[0] == pytest.approx(np.median(ratios[0]), abs=0.005)
    assert wet.difference.value[0] == pytest.approx(np.median(ratios[1] - ratios[0]), abs=0.003)
    # Paired, the difference is far more certain than either level.
    assert wet.difference.high - wet.difference.low < (dry.estimate.high - dry.estimate.low)
    in_words = fit.effects[1].ten_year_difference
    assert in_words.value == pytest.approx(wet.difference.value[0], abs=0.003)
    alone = fit.duration_of_load("10 years", at={"climate": "wet"})
    assert not alone.levels
    assert alone.y.value == wet.estimate.value


def test_k_d_of_a_level_is_that_of_its_boards_alone(climate_fit):
    fit = with_slopes(climate_fit, {"A:climate[wet]": (-6, -6)})
    mixed = adm.assess_reliability(fit, **EFFORT)
    alone = adm.assess_reliability(fit, at={"climate": "wet"}, **EFFORT)
    dry, wet = mixed.overall.levels
    assert (wet.estimate, wet.characteristic_strength) == (alone.k_d, alone.characteristic_strength)
    assert wet.difference.high < 0
    assert dry.difference is None
    assert not alone.overall.levels
    assert "at climate wet" in str(alone)
    assert "its own fifth percentile" in " ".join(str(mixed).split())
    levels = mixed.to_dict()["models"][fit.record.definition.title]["levels"]
    assert levels[1]["difference"]["value"] == wet.difference.value


def test_the_failure_probability_at_a_level_is_the_plain_model_s(climate_fit):
    model = climate_fit.model
    known = GERHARDS | {"strength:climate[wet]": 0, "A:climate[wet]": -4}
    plain = adm.Gerhards(
        model.time_scale, stress_scale=model.stress_scale, reference_rate=model.reference_rate
    )
    effort = {"max_lives": 256, "seed": SEED, "threads": 1}
    wet = adm.failure_probability(model, known, at={"climate": "wet"}, **effort)
    same = adm.failure_probability(plain, GERHARDS | {"A": 34}, **effort)
    assert wet.with_duration.value == pytest.approx(same.with_duration.value)
    with pytest.raises(adm.InputError, match="no covariates"):
        adm.failure_probability(scaled(adm.Gerhards), GERHARDS, at={"climate": "wet"})


def test_compare_tells_the_models_apart_and_the_recipe_repeats_one(command):
    adm.read(data_path("stiffness.csv"))[:20].write("boards.csv")
    Path("own.toml").write_text(
        '[us]\n[gerhards]\n"strength:moe" = { dist = "normal", mean = 1, sd = 0.7 }'
    )
    arguments = "compare boards.csv --model gerhards --vary strength=moe --priors own.toml"
    status, output, errors = command(*arguments.split(), "--out", "fits", "--json", *QUICK)
    assert status == 0, errors
    models = json.loads(output)["models"]
    assert set(models) == {"gerhards", "gerhards + strength:moe"}
    assert models["gerhards + strength:moe"]["priors"]["parameters"]["strength:moe"]["sd"] == 0.7
    plain, fit = (adm.load(f"fits/{name}.nc") for name in ("gerhards", "gerhards+strength_moe"))
    factor = adm.compare(plain, fit).bayes_factor("gerhards + strength:moe", "gerhards")
    assert factor.log == pytest.approx(fit.log_evidence - plain.log_evidence)

    line, _, priors = recipe(fit).partition("\n")
    Path("priors.toml").write_text(priors)
    status, output, errors = command(*shlex.split(line.replace("DATA", "boards.csv"))[1:], "--json")
    assert json.loads(output)["log_evidence"] == pytest.approx(fit.log_evidence, abs=1e-6)


def test_at_on_the_command_line(command, climate_fit):
    climate_fit.save("fit.nc")
    _, output, _ = command("simulate", "fit.nc", "--at", "climate=wet")
    assert "dry\n" not in output
    assert "wet\n" in output
    _, output, _ = command("predict", "fit.nc", "--at", "climate=wet")
    assert "at climate wet" in output


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        ("fit data.csv --vary climate", "EFFECT=COLUMN"),
        ("fit data.csv --vary strength=climat", "Did you mean 'climate'"),
        ("compare data.csv --vary strenght=climate", "Did you mean 'strength'"),
        ("compare fit.nc fit.nc --vary strength=climate", "already saved"),
        ("simulate fit.nc --vary strength=climate", "already saved"),
        ("predict fit.nc --at climate=damp", "only dry, wet"),
        ("predict fit.nc --at climate=wet --at climate=dry", "twice"),
        ("reliability fit.nc --at climat=wet", "Did you mean 'climate'"),
        ("reliability --model gerhards --parameter A=1 --vary A=climate", "--like DATA"),
    ],
)
def test_bad_arguments(command, climate_fit, arguments, complaint):
    climate_fit.save("fit.nc")
    climate_fit.data.write("data.csv")
    status, _, errors = command(*arguments.split())
    assert status == 2
    assert complaint in " ".join(errors.split())


def lines(ax):
    return {line.get_label(): line.get_xydata() for line in ax.lines}


def test_the_figure_of_a_number(number_fit):
    fit = with_slopes(number_fit, {"strength:moe": (1.1, 1.1)})
    drawn = lines(adm.plot.covariates(fit)[0])
    table = np.genfromtxt(data_path("stiffness.csv"), delimiter=",", skip_header=1)[:30]
    np.testing.assert_allclose(drawn["ramp tests"], table[:, [7, 6]], rtol=1e-6)
    slope, _ = np.polyfit(*np.log(drawn["fitted median, 95% band"]).T, 1)
    assert slope == pytest.approx(1.1, abs=0.06)  # a weaker board meets the ramp for less time


def test_the_figure_of_levels(climate_fit, hold_fit):
    strengths, holds = adm.plot.covariates(climate_fit)
    assert [tick.get_text() for tick in strengths.get_xticklabels()] == ["dry", "wet"]
    tested = climate_fit.data.observations
    shares = [
        np.mean(tested.phase[tested.group == f"{x} held"] != "reload") for x in ("dry", "wet")
    ]
    np.testing.assert_allclose(lines(holds)["held specimens"][:, 1], shares)
    with pytest.raises(adm.InputError, match="no covariates"):
        adm.plot.covariates(hold_fit)
