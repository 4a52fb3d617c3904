"""Whole fits."""

import copy
import inspect
import pickle

import numpy as np
import pytest
from support import (
    CHECK_PRIORS,
    RATE,
    SEED,
    US,
    reference,
)

import adm
from adm.inference.fitting import FitOptions
from adm.jobs.job import JobOptions
from adm.prediction.simulation import SimulationOptions, simulate_from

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


@pytest.mark.parametrize(
    ("call", "meant"),
    [
        (lambda fit: adm.fit(fit.data, "us", prior="paper"), "priors"),
        (lambda fit: adm.fit(fit.data, "us", thread=1), "threads"),
        (lambda fit: adm.fit_models(fit.data, walltime="1 h"), "wall_time"),
        (lambda fit: adm.calibrate("us", fit.data, datasets=2), "data_sets"),
        (lambda fit: adm.simulate(fit.model, US, RAMP, counts=2), "count"),
        (lambda fit: adm.log_likelihood("us", fit.data, US, tolerence=1), "tolerance"),
        (lambda fit: fit.simulate(inspection=[]), "inspections"),
        (lambda fit: fit.predict(RAMP, specimen=16), "specimens"),
    ],
)
def test_a_misspelt_option_suggests_the_right_one(call, meant, us_fit):
    with pytest.raises(adm.InputError, match=f"Did you mean '{meant}'"):
        call(us_fit)


def test_editors_see_the_options_that_there_are():
    def keywords(function):
        parameters = inspect.signature(function).parameters.values()
        return {p.name: p.annotation for p in parameters if p.kind is p.KEYWORD_ONLY}

    assert FitOptions.__annotations__ == keywords(adm.fit_models) | JobOptions.__annotations__
    assert SimulationOptions.__annotations__ == keywords(simulate_from)


@pytest.mark.parametrize("duplicate", [copy.deepcopy, lambda one: pickle.loads(pickle.dumps(one))])
def test_results_can_be_copied_and_pickled(duplicate, us_fit, canadian_fit, hold_fit):
    results = [
        us_fit,
        hold_fit,
        adm.compare(us_fit, canadian_fit),
        hold_fit.predict(adm.Hold("4500 psi", hold_time="1 day"), draws=8, specimens=16),
        hold_fit.strength_by_rate([RATE]),
    ]
    for result in results:
        assert duplicate(result).to_dict() == result.to_dict()
    again = duplicate(us_fit).predict(RAMP, draws=8)
    assert again.to_dict() == us_fit.predict(RAMP, draws=8).to_dict()
