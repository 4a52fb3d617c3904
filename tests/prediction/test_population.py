"""Given parameters go wherever a fit goes, and claim no tests."""

import json
import re

import h5py
import numpy as np
import pandas as pd
import pytest
from scipy import integrate, special, stats
from support import (
    CANADIAN,
    FOSCHI_YAO,
    GAMMA,
    GERHARDS,
    ROOT,
    SEED,
    US,
    data_path,
    foschi_yao_model,
    scaled,
)

import adm

FIXTURE = ROOT / "tests/fixtures/population_format_1.nc"
OF_TESTS = re.compile(
    r"\b(tests?|tested|data|fit|fitted|posterior|priors?|specimens?)\b", re.IGNORECASE
)
GERHARDS_FLAGS = ("--model", "gerhards", "--time-scale", "1 min", "--stress-scale", "45 MPa")
GERHARDS_VALUES = [
    word for pair in GERHARDS.items() for word in ("--parameter", "{}={}".format(*pair))
]


def without(values, *labels):
    return {name: value for name, value in values.items() if name.split("_")[-1] not in labels}


def gerhards_draws(count=400):
    rng = np.random.default_rng(SEED)
    return GERHARDS | {"A": rng.normal(38, 1, count)}


def test_one_set_of_values_gives_the_closed_form_and_no_interval():
    boards = adm.Population(scaled(adm.Gerhards), GERHARDS)
    life = boards.predict(adm.Hold("4500 psi"), seed=SEED).time.median()
    exact = 60 * np.exp(38 - 42 * 4500 / 6500)
    assert abs(life.value.m_as("s") - exact) < 5 * life.mc_error.m_as("s") + 1e-4 * exact
    assert life.low == life.value == life.high
    assert "95%" not in str(life)
    assert "2.5%" not in str(boards.duration_of_load("1 day"))


def test_draws_give_their_own_interval():
    values = gerhards_draws()
    life = adm.Population(scaled(adm.Gerhards), values).predict(adm.Hold("4500 psi")).time.median()
    exact = 60 * np.exp(np.quantile(values["A"], [0.025, 0.975], method="hazen") - 42 * 4500 / 6500)
    np.testing.assert_allclose([life.low.m_as("s"), life.high.m_as("s")], exact, rtol=0.1)


def test_k_d_of_one_set_is_the_independent_reference():
    boards = adm.Population(foschi_yao_model(), FOSCHI_YAO | {"strength_shape": 0.5})
    k_d = adm.assess_reliability(boards, seed=SEED).k_d
    # The reference is given to three figures, from 60,000 lives.
    assert abs(k_d.value - 0.710) < 4 * k_d.mc_error + 0.003
    assert k_d.mc_error < 0.01


def test_the_authors_draws_give_their_k_d(command):
    scales = ("--time-scale", "1 h", "--stress-scale", "1 psi", "--reference-rate", "388440 psi/h")
    draws = ("--draws", data_path("authors_draws.csv"), "--out", "a.nc")
    assert command("population", "--model", "canadian-lognormal", *scales, *draws)[0] == 0
    _, output, _ = command("reliability", "a.nc", "--lives", 256, "--seed", SEED, "--json")
    assert 0.69 < json.loads(output)["models"]["canadian-lognormal"]["k_d"]["value"] < 0.77


def test_the_unit_of_time_is_the_time_scale():
    minutes = adm.Population(adm.Gerhards("1 min", stress_scale="45 MPa"), GERHARDS)
    hours = adm.Population(
        adm.Gerhards("1 h", stress_scale="45 MPa"), GERHARDS | {"A": 38 - np.log(60)}
    )
    first, second = (one.duration_of_load("10 years").y.value for one in (minutes, hours))
    np.testing.assert_allclose(first, second, atol=5e-4)


@pytest.mark.parametrize(
    ("model", "values"),
    [
        (adm.FoschiYao("1 h", stress_scale="45 MPa"), FOSCHI_YAO),
        (adm.Gerhards("1 h", stress_scale="45 MPa"), GERHARDS),
        (adm.Canadian("31 s"), CANADIAN),
    ],
)
def test_a_missing_reference_rate_is_that_of_a_minute_and_is_said(model, values):
    boards = adm.Population(model, values)
    ramp = adm.Ramp(adm.Quantity(boards.boards.reference_rate, "Pa/s"))
    assert boards.predict(ramp).time.median().value.m_as("s") == pytest.approx(60, rel=0.03)
    assert "assumed-reference-rate" in [one.code for one in boards.duration_of_load("1 h").warnings]


def test_a_model_with_no_stress_of_its_own_needs_its_reference_rate():
    boards = adm.Population(adm.US("31 s"), US)
    assert boards.predict(adm.Ramp("205 psi/s")).warnings[0].code == "rate-independent"
    with pytest.raises(adm.InputError, match="reference_rate"):
        boards.duration_of_load()


@pytest.mark.parametrize("shape", [-0.4, 0, 5e-4, 0.5, 1, 3])
def test_the_strength_has_the_given_mean_and_sd(shape):
    moments = {"mean_strength": "7000 psi", "sd_strength": "2100 psi", "strength_shape": shape}
    boards = adm.Population(adm.FoschiYao("1 h"), without(FOSCHI_YAO, "strength") | moments)
    mu, sigma = boards.values["mu_strength"], boards.values["sigma_strength"]
    if abs(shape) < 1e-3:
        exact, tolerance = stats.lognorm(sigma), 1e-3
    else:
        k, power = shape**-2, shape / sigma
        exact, tolerance = stats.gengamma(k, power, scale=k ** (-1 / power)), 1e-9
    scale = boards.model.stress_scale.m_as("psi") * np.exp(mu)
    np.testing.assert_allclose([scale * exact.mean(), scale * exact.std()], [7000, 2100], tolerance)
    assert boards.predict(adm.Ramp("100 psi/s"), draws=8).strength.unit == "psi"


@pytest.mark.parametrize(("mean", "sd"), [(0.533, 0.298), (0.42, 0.01), (0.05, 0.06), (0.5, 0)])
def test_a_threshold_has_the_given_mean_and_sd(mean, sd):
    values = without(FOSCHI_YAO, "s0") | {"mean_s0": mean, "sd_s0": sd}
    found = adm.Population(foschi_yao_model(), values).values

    def moment(power):
        def term(z):
            value = special.expit(found["mu_s0"] + found["sigma_s0"] * z)
            return (value - mean) ** power * stats.norm.pdf(z)

        return integrate.quad(term, -9, 9)[0]

    np.testing.assert_allclose([moment(1), moment(2)], [0, sd**2], atol=1e-8)


def test_other_effects_have_the_given_mean_and_sd():
    values = without(CANADIAN, "a", "b") | {
        "mean_a": "2 / ksi",
        "cov_a": 0.125,
        "mean_b": 6,
        "sd_b": 2,
    }
    found = adm.Population(adm.Canadian("31 s"), values).values
    b = stats.lognorm(found["sigma_b"], scale=np.exp(found["mu_b"]))
    np.testing.assert_allclose([b.mean(), b.std(), found["sigma_a"].m_as("1/ksi")], [6, 2, 0.25])


def test_the_mean_strength_sets_the_median_of_gerhards():
    values = {"A": 38, "B": 42, "mean_strength": "50 MPa", "cov_strength": 0.25}
    boards = adm.Population(adm.Gerhards("1 min"), values)
    exact = stats.lognorm(
        boards.values["sigma_strength"], scale=boards.model.stress_scale.m_as("MPa")
    )
    np.testing.assert_allclose([exact.mean(), exact.std()], [50, 12.5])


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"mu_b": None, "mu_B": 3}, "Did you mean 'mu_b'"),
        ({"mu_b": [3, 3.1], "mu_c": [-6, -6, -7]}, "mu_b has 2 draws, but mu_c has 3"),
        ({"mu_b": []}, "has 0 values"),
        ({"mu_b": "3 psi"}, "mu_b"),
        ({"sigma_b": [0.1, -0.1]}, "in draw 2 of 2"),
        ({"mu_b": None, "mean_b": 30}, "mean_b cannot go with sigma_b"),
        ({"mu_b": None, "sigma_b": None, "mean_b": 30}, "sd_b is missing"),
        ({"mu_b": None, "sigma_b": None, "mean_b": 30, "sd_b": 1, "cov_b": 0.1}, "cov_b"),
        ({"mu_b": None, "sigma_b": None, "mean_b": -3, "sd_b": 1}, "mean_b must be positive"),
        ({"mu_s0": None, "sigma_s0": None, "mean_s0": 53, "sd_s0": 1}, "between 0 and 1"),
        ({"mu_s0": None, "sigma_s0": None, "mean_s0": 0.5, "sd_s0": 0.6}, "sd_s0 is too large"),
        (
            {"mu_strength": None, "sigma_strength": None, "mean_strength": 45, "cov_strength": 0.2},
            "needs a unit",
        ),
    ],
)
def test_wrong_values_are_named(change, words):
    values = {name: value for name, value in (FOSCHI_YAO | change).items() if value is not None}
    with pytest.raises(adm.InputError, match=words):
        adm.Population(foschi_yao_model(), values)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: adm.Population("gerhards", GERHARDS), "stress scale"),
        (lambda: adm.Population("us", US), "time scale"),
        (lambda: adm.Population(adm.US("31 s"), [1, 2]), "dict or a DataFrame"),
        (
            lambda: adm.Population(scaled(adm.GammaProcess), GAMMA | {"exponent_2": 0.01}),
            "at least exponent_1",
        ),
        (
            lambda: adm.Population(
                scaled(adm.Gerhards),
                {"A": 1, "B": 2, "mean_strength": "1 ksi", "cov_strength": 0.2},
            ),
            "median strength",
        ),
        (lambda: adm.compare(*[adm.Population(adm.US("31 s"), US)] * 2), "population has none"),
        (
            lambda: adm.assess_reliability(adm.Population(adm.US("31 s"), US), refit=True),
            "needs a fit",
        ),
    ],
)
def test_what_cannot_be_done_is_refused(call, words):
    with pytest.raises(adm.InputError, match=words):
        call()


@pytest.mark.parametrize(
    ("change", "code"), [({"mu_b": 35}, "suspect-parameters"), ({"mu_b": [3.3, 3.4]}, "few-draws")]
)
def test_doubtful_values_are_warned_of_in_what_follows(change, code):
    boards = adm.Population(foschi_yao_model(), FOSCHI_YAO | change)
    assert [one.code for one in boards.predict(adm.Ramp("1 MPa/s"), draws=8).warnings] == [code]


@pytest.mark.parametrize(
    "text",
    [
        "MU_A (1/ksi),Mu b,Remarks\n2.5,1.7,first\n2,1.8,\n",
        "\ufeff;mu_a [1/ksi];mu_b\r\n0;2,5;1,7\r\n1;2;1,8\r\n",
        "# Stan\nlp__,chain,mu_b,mu_a (1/psi)\n# adapted\n-3,1,1.7,0.0025\n-4,1,1.8,0.002\n# "
        "done\n",
        '"mu_a (1/ksi)"\t"mu_b"\n"1"\t2.5\t1.7\n"2"\t2\t1.8\n',
    ],
)
def test_files_of_draws(command, tmp_path, text):
    (tmp_path / "d.csv").write_text(text, "utf-8", newline="")
    rest = (f"--parameter={k}={v}" for k, v in CANADIAN.items() if k not in ("mu_a", "mu_b"))
    model = ("--model", "canadian", "--time-scale", "31 s")
    status, _, errors = command("population", *model, "--draws", "d.csv", *rest, "--out", "p.nc")
    assert status == 0, errors
    values = adm.load("p.nc").values
    np.testing.assert_allclose(
        [values["mu_a"].m_as("1/ksi"), values["mu_b"]], [[2.5, 2], [1.7, 1.8]]
    )


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("A,B,sigma_strenght\n1,2,3\n", "Did you mean 'sigma_strength'"),
        ("A,B,sigma_strength\n1,2,3\n1,,3\n", "line 3: its B is blank"),
        ("A,B,sigma_strength\n1,x,3\n", "line 2, column 'B'"),
        ("A (s),B,sigma_strength\n1,2,3\n", "A is a pure number"),
        ("A,A,B\n1,2,3\n", "two columns for A"),
        ("A,B,sigma_strength\n1,5,2,3\n", "more cells"),
        ("A,B,sigma_strength\n1,2,3\n#DIV/0!,2,3\n", "line 3"),
        ("A,B,sigma_strength\n", "no draws"),
        ("1,2,3\n", "no header"),
    ],
)
def test_faults_in_a_file_of_draws_are_named(command, tmp_path, text, words):
    (tmp_path / "d.csv").write_text(text)
    status, _, errors = command("population", *GERHARDS_FLAGS, "--draws", "d.csv")
    assert status == 2
    assert words in " ".join(errors.split())


def test_a_data_frame_is_the_same_as_arrays():
    values = gerhards_draws()
    found = adm.Population(scaled(adm.Gerhards), pd.DataFrame(values)).values
    np.testing.assert_array_equal(found["A"], values["A"])


def test_every_command_takes_a_population_and_claims_no_tests(command, tmp_path):
    steps = [
        ("population", *GERHARDS_FLAGS, *GERHARDS_VALUES, "--out", "p.nc"),
        (
            "predict",
            "p.nc",
            "--rate",
            "1 MPa/s",
            "--hold",
            "30 MPa",
            "1 year",
            "--curve",
            "rate",
            "--codes",
        ),
        ("reliability", "p.nc", "--lives", 64, "--details"),
        ("reliability", "p.nc", "--lives", 8, "--load", "all", "--life", "5 years"),
        ("report", "p.nc", "--lives", 64, "--quiet"),
    ]
    for step in steps:
        status, *printed = command(*step)
        assert status == 0, printed
        assert not OF_TESTS.findall(" ".join(printed))
    page = re.sub(
        r"<style>.*</style>|<[^>]*>",
        " ",
        (tmp_path / "report.html").read_text("utf-8"),
        flags=re.DOTALL,
    )
    assert re.search(r"K D , with scatter +0\.\d\d", page)
    assert not OF_TESTS.findall(page)
    summary = json.loads(command("reliability", "p.nc", "--lives", 8, "--json")[1])
    assert [summary[key] for key in ("converged", "longest_test", "life_over_longest_test")] == [
        None
    ] * 3
    assert command("simulate", "p.nc", "--rate", "1 MPa/s", "--out", "d.csv")[0] == 0
    assert adm.read("d.csv").specimens == 100
    assert "Give the design" in command("simulate", "p.nc")[2]


def test_a_fit_has_a_population_that_predicts_and_warns_alike(hold_fit, tmp_path):
    hold_fit.population.save(tmp_path / "p.nc")
    boards = adm.load(tmp_path / "p.nc")
    load = adm.Hold("3000 psi", hold_time="50 years")
    expected = hold_fit.predict(load, draws=16).to_dict()
    assert boards.predict(load, draws=16).to_dict() == expected
    assert "longest test" in expected["warnings"][-1]["message"]
    np.testing.assert_array_equal(boards.values["A"], hold_fit.draws["A"].ravel())


def test_a_population_keeps_its_covariates_and_its_lack_of_convergence(tmp_path):
    climate_fit = adm.load(FIXTURE.with_name("fit_format_2.nc"))
    climate_fit.population.save(tmp_path / "p.nc")
    ramp, options = adm.Ramp("1 MPa/s"), {"draws": 8, "at": {"climate": "wet"}}
    found = adm.load(tmp_path / "p.nc").predict(ramp, **options)
    assert str(found) == str(climate_fit.predict(ramp, **options))
    assert "NOT CONVERGED" in str(found)


def test_format_1_opens_whole():
    boards = adm.load(FIXTURE)
    assert boards.to_dict() == json.loads(FIXTURE.with_suffix(".json").read_text())
    np.testing.assert_allclose(boards.values["mu_b"], [3.3, 3.4, 3.5])


def test_a_later_format_is_refused(tmp_path):
    (path := tmp_path / "p.nc").write_bytes(FIXTURE.read_bytes())
    with h5py.File(path, "r+") as file:
        file.attrs["adm_population_format"] = 2
    with pytest.raises(adm.InputError, match="later adm"):
        adm.load(path)


def test_a_plan_starts_from_draws_as_from_their_fit(hold_fit, hold_plan):
    effort = {"draws": 2000, "experiments": 16, "groups": 2}
    found = adm.plan(hold_fit.population, specimens=100, duration="1 year", **effort)
    assert abs(found.now - hold_plan.now) < 5 * np.hypot(found.now_error, hold_plan.now_error)


def test_a_plan_spreads_the_priors_around_one_set_of_values():
    boards = adm.Population(scaled(adm.Gerhards), GERHARDS)
    effort = {"draws": 1000, "experiments": 16, "groups": 2}
    found = adm.plan(boards, specimens=100, duration="1 year", seed=SEED, **effort)
    low, high = found.interval
    assert low < boards.duration_of_load("50 years").y.value.item() < high
    assert "as uncertain as the default priors" in found.basis
