"""Whole fits, and what is computed from them."""

import json

import numpy as np
import pytest
from scipy import special
from support import CHECK_PRIORS, GERHARDS, RATE, ROOT, SEED, US, data_path, reference, scaled

import adm

RAMP = adm.Ramp("0.1 ksi/s")


def codes(result):
    return {notice.code for notice in result.warnings}


@pytest.mark.parametrize(
    "row", reference("evidence.json")[:3], ids=lambda row: f"{row['model']}-{row['priors']}"
)
def test_the_reference_evidence_and_quantiles(row, request):
    if row["priors"] == "check":
        fit = request.getfixturevalue(f"{row['model']}_fit")
    else:
        fit = adm.fit(adm.example(), row["model"], priors="paper", seed=SEED, threads=1)
    assert fit.converged
    assert abs(fit.log_evidence - row["log_evidence"]) < 0.3
    for name, quantiles in row["quantiles"].items():
        summary = fit.parameters[name]
        for share, quantile, size in zip(
            (0.025, 0.5, 0.975),
            quantiles,
            (summary.ess_tail, summary.ess, summary.ess_tail),
            strict=True,
        ):
            # The reference has 1,500 resampled draws, which count here as 500.
            error = np.sqrt(share * (1 - share) * (1 / size + 1 / 500))
            assert abs(np.mean(fit.draws[name] < quantile) - share) < 4.5 * error, name


def test_other_units_give_the_same_posterior(us_fit):
    data = adm.Dataset(
        time=us_fit.data.time.to("min") * 7, rate=us_fit.data.rate.to("MPa/hour") * 3
    )
    other = adm.fit(data, "us", priors=CHECK_PRIORS, resolution="7 s", seed=SEED, threads=1)
    assert other.log_evidence == pytest.approx(us_fit.log_evidence, abs=1e-4)
    np.testing.assert_allclose(other.draws["mu_A"], us_fit.draws["mu_A"], atol=1e-4)


def test_the_comparison_favours_the_model_that_made_the_data(us_fit, canadian_fit):
    comparison = adm.compare(us_fit, canadian_fit)
    assert comparison.favoured == "canadian"
    assert comparison.bayes_factor().wording == "very strong"
    assert comparison.bayes_factor("us").log == pytest.approx(
        us_fit.log_evidence - canadian_fit.log_evidence
    )
    assert "check_priors.toml" in str(comparison)
    assert "rate-dependence" in codes(us_fit)
    assert not codes(canadian_fit)
    assert adm.compare(us_fit, us_fit).favoured is None


def test_what_ramp_data_identify(canadian_fit):
    learning = {name: summary.learning for name, summary in canadian_fit.parameters.items()}
    assert learning["sigma_n"] == learning["sigma_b"] == "echoes the prior"
    assert learning["sigma_s0"] != "echoes the prior"
    assert len(str(canadian_fit).splitlines()) <= 24
    assert "round trips" in canadian_fit.details()


def test_prior_sensitivity_agrees_with_a_refit(us_fit):
    """On the narrower side, where the weights are bounded and so the standard error is exact."""
    refit = adm.fit(us_fit.data, "us", priors=CHECK_PRIORS, prior_spread=0.8, seed=SEED, threads=1)
    found = us_fit.to_dict()["prior_sensitivity"]["narrower"]
    error = np.linalg.norm([found["se"], refit.log_evidence_se, us_fit.log_evidence_se])
    assert abs(refit.log_evidence - us_fit.log_evidence - found["change"]) < 4 * error


def test_loo_agrees_with_arviz_on_the_saved_file(us_fit, tmp_path):
    arviz = pytest.importorskip("arviz")
    us_fit.save(tmp_path / "us.nc")
    opened = arviz.from_netcdf(tmp_path / "us.nc")
    np.testing.assert_array_equal(opened.posterior["mu_A"].values, us_fit.draws["mu_A"])
    theirs = arviz.loo(opened)
    ours = adm.compare(us_fit, us_fit).to_dict()["models"]["us #1"]["loo"]["elpd"]
    assert ours == pytest.approx(
        theirs.elpd if hasattr(theirs, "elpd") else theirs.elpd_loo, abs=0.1
    )


def test_short_fits_say_so_everywhere_and_only_like_fits_compare(us_fit):
    short = adm.fit(us_fit.data, "us", iterations=24, resolution="4 s", seed=1, threads=1)
    assert not short.converged
    assert {"not-converged", "coarse-window"} <= codes(short)
    for shown in (
        short,
        short._repr_html_(),
        short.to_latex(),
        short.predict(RAMP),
        adm.compare(short, short),
    ):
        assert "NOT CONVERGED" in str(shown)
    with pytest.raises(adm.InputError, match="Refit with one resolution"):
        adm.compare(us_fit, short)
    with pytest.raises(adm.InputError, match="different data"):
        adm.compare(us_fit, adm.fit(us_fit.data[1:], "us", iterations=24, threads=1))
    with pytest.raises(adm.InputError, match="at least 5"):
        adm.fit(us_fit.data[:3], "us")


def test_the_papers_procedure_runs_its_stated_length(us_fit):
    options = {
        "method": "indicator",
        "draws": 10_000,
        "iterations": 300,
        "burn_in": 100,
        "replicas": 2,
    }
    fit = adm.fit(
        us_fit.data[:30], adm.US("31 s"), priors=CHECK_PRIORS, seed=SEED, threads=1, **options
    )
    smooth = adm.fit(us_fit.data[:30], adm.US("31 s"), priors=CHECK_PRIORS, seed=SEED, threads=1)
    assert fit.draws["mu_A"].shape == (2, 200)
    assert abs(fit.log_evidence - smooth.log_evidence) < 4 * np.hypot(
        fit.log_evidence_se, smooth.log_evidence_se
    )


def test_the_real_boards_rate_dependence_is_flagged_and_explained():
    fit = adm.fit(
        adm.read(data_path("bending_2x4.csv")), "us", priors=CHECK_PRIORS, seed=SEED, threads=1
    )
    assert abs(fit.log_evidence - -573.7) < 0.3
    assert any("confounded with strength" in notice.message for notice in fit.warnings)


@pytest.mark.parametrize(("outlier", "tail"), [(-1.5, "lower tail"), (1.5, "upper tail")])
def test_a_heavy_tail_is_flagged(outlier, tail):
    scatter = np.where(
        np.arange(200) % 25 == 0, outlier, 0.1 * special.ndtri((np.arange(200) + 0.5) / 200)
    )
    data = adm.Dataset(time=adm.Quantity(60 * np.exp(scatter), "s"), rate="100 psi/s")
    priors = {"mu_B": {"dist": "fixed", "value": 1.5}, "sigma_B": {"dist": "fixed", "value": 0}}
    fit = adm.fit(data, "us", priors=priors, iterations=60, seed=SEED)
    assert tail in {check.statistic for check in fit.checks if check.flagged}
    assert "misfit" in codes(fit)


def test_predictions_agree_with_the_closed_form(us_fit):
    rng, draws = (
        np.random.default_rng(SEED),
        {name: values.reshape(-1, 1) for name, values in us_fit.draws.items()},
    )
    a, b = (
        np.exp(
            draws[f"mu_{k}"] + draws[f"sigma_{k}"] * rng.standard_normal((len(draws["mu_A"]), 4000))
        )
        for k in "AB"
    )
    fifth = np.quantile(
        us_fit.model.time_scale.m_as("s") * b * np.exp(a) / np.expm1(b), 0.05, axis=1
    )
    prediction = us_fit.predict(RAMP)
    found = prediction.time.fifth_percentile()
    error = np.hypot(found.mc_error.m, 1.25 * fifth.std() / np.sqrt(len(fifth)))
    assert abs(found.value.m_as("s") - np.median(fifth)) < 5 * error
    assert found.low < found.value < found.high
    assert prediction.strength.mean().value.m_as("ksi") == pytest.approx(
        0.1 * prediction.time.mean().value.m_as("s")
    )
    assert "rate-independent" in codes(prediction)


def test_extrapolation_is_warned_of(canadian_fit):
    assert not codes(canadian_fit.predict(RAMP))
    with pytest.warns(adm.AdmWarning, match="beyond those tested"):
        canadian_fit.predict(adm.Ramp("1 psi/s"))
    assert codes(canadian_fit.predict(adm.Hold("3 ksi", hold_time="1 year"))) == {
        "extrapolation",
        "assumed-reference-rate",
    }


def test_a_constant_load_fit_recovers_its_parameters_and_curve(hold_fit):
    assert hold_fit.converged
    for name, truth in GERHARDS.items():
        assert abs(hold_fit.draws[name].mean() - truth) < 4 * hold_fit.draws[name].std()
    # The median board has τ_s = stress_scale, and fails at σ = (A − log t)/B.
    a, b = hold_fit.draws["A"].ravel(), hold_fit.draws["B"].ravel()
    speed = b * 107.9 * 60 / 6500
    exact = (a - np.log(87600 * 60)) / np.log1p(speed * np.exp(a))
    found = hold_fit.duration_of_load("87600 h").y
    assert abs(found.value[0] - np.median(exact)) < 5 * found.mc_error[0] + 0.002
    strengths = hold_fit.strength_by_rate(["1 psi/s", "100 psi/s"]).y.value
    assert strengths[0] < strengths[1]


def test_shares_and_residual_strength_agree_with_the_experiment(hold_fit):
    prediction = hold_fit.predict(adm.Hold("4500 psi", rate=RATE, hold_time="8760 h"))
    held = hold_fit.data[hold_fit.data._held]
    reloaded = held.strength.m_as("psi")[np.array(held.phase) == "reload"]
    share = prediction.failed_by("8760 h").value
    assert abs(1 - len(reloaded) / 120 - share) < 4 * np.sqrt(share * (1 - share) / 120)
    mean = prediction.residual_strength().mean().value.m_as("psi")
    assert abs(reloaded.mean() - mean) < 4 * reloaded.std() / np.sqrt(len(reloaded))


def test_replicates_keep_the_design_and_its_censoring(hold_fit):
    replicates = hold_fit.replicates()
    assert len(replicates) == 100
    assert all(np.isnan(one.time.m[np.array(one.phase) == "hold"]).all() for one in replicates)
    hold = adm.Hold("4500 psi", rate=RATE, hold_time="100 h")
    inspected = adm.simulate(
        scaled(adm.Gerhards), GERHARDS, hold, count=300, inspections=["1 h"], seed=SEED
    )
    assert set(inspected.phase) == {"ramp", "hold", "survived"}
    assert set(inspected._numbers["time_max"][np.array(inspected.phase) == "hold"]) == {
        3600,
        360_000,
    }


def test_simulated_times_have_the_models_distribution():
    from scipy import stats

    parameters = US | {"sigma_B": 0.0}
    times = adm.simulate(
        adm.US("31 s"), parameters, RAMP, count=5000, resolution="1 ms", seed=SEED
    ).time.m
    b = np.exp(US["mu_B"])
    assert (
        stats.kstest(np.log(np.log(times / 31 * np.expm1(b) / b)), "norm", (0.643, 0.1)).pvalue
        > 1e-4
    )


@pytest.mark.parametrize("name", ["canadian_fit", "hold_fit"])
def test_a_saved_fit_opens_whole(name, request, tmp_path):
    fit, path = request.getfixturevalue(name), tmp_path / "fit.nc"
    fit.save(path)
    again = adm.load(path)
    assert again.to_dict() == fit.to_dict()
    assert again.predict(RAMP).to_dict() == fit.predict(RAMP).to_dict()
    with pytest.raises(adm.InputError, match="already exists"):
        fit.save(path)
    path.write_bytes(path.read_bytes()[:20_000])
    with pytest.raises(adm.InputError, match="damaged"):
        adm.load(path)


def test_a_fit_in_format_1_still_opens():
    fit = adm.load(ROOT / "tests/fixtures/fit_format_1.nc")
    saved = json.loads((ROOT / "tests/fixtures/fit_format_1.json").read_text())
    record = fit.to_dict()
    assert {key: record[key] for key in saved if key != "adm"} == {
        k: v for k, v in saved.items() if k != "adm"
    }
    assert np.median(fit.draws["mu_a"]) == pytest.approx(saved["parameters"]["mu_a"]["median"])
    assert fit.predict(RAMP).time.mean().value > adm.Quantity(40, "s")


def test_calibration_ranks_the_truth():
    priors = ROOT / "benchmarks/calibration_priors.toml"
    result = adm.calibrate(
        adm.US("31 s"), adm.example()[:20], priors=priors, data_sets=2, iterations=48, seed=SEED
    )
    assert result.ranks.shape == (2, 5)
    np.testing.assert_array_equal(
        result.ranks[:, :4], (result._theta[:, 1:] < result._theta[:, :1]).sum(axis=1)
    )
    assert "not-converged" in codes(result)


def test_an_infinite_failure_time_is_explained(hold_fit):
    gentle = adm.Hold("2000 psi", rate=RATE, hold_time="1 day")
    assert "outlast the load" in str(hold_fit.predict(gentle, draws=8, specimens=32))
    assert "outlast the load" not in str(hold_fit.predict(RAMP, draws=8, specimens=32))
