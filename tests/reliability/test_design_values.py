"""The three design values, their combination, and the cautions that go with them."""

import json
from dataclasses import replace

import numpy as np
import pytest
from scipy import special
from support import FOSCHI_YAO, POWER_LAW, SEED, experiment, scaled

import adm
from adm.inference.fit import fit_of
from adm.inference.wording.fits import evidence_text
from adm.reliability.simulation.tallies import Probabilities

SCALES = {"stress_scale": "45 MPa", "reference_rate": "0.75 MPa/s"}
KNOWN = adm.Population(adm.FoschiYao("60 s", **SCALES), FOSCHI_YAO | {"strength_shape": 0.5})


@pytest.fixture(scope="module")
def rivals():
    model = scaled(adm.PowerLaw)
    data = experiment(model, POWER_LAW | {"sigma_b": 0.6}, seed=1, counts=(100, 200))
    # Both power laws hold the truth, so neither can be far behind the other.
    models = ["power-law", adm.PowerLaw(strength_distribution="lognormal"), "gerhards"]
    return adm.fit_models(data, models, seed=SEED, threads=1)


def with_findings(fit, **changes):
    findings = replace(fit.record.findings, **changes)
    return fit_of(replace(fit.record, findings=findings), fit.data)


def test_both_k_d_of_a_known_population_are_the_references():
    found = adm.assess_reliability(KNOWN, seed=SEED, threads=1).combined
    assert found.k_d.value == pytest.approx(0.710, abs=0.015)
    assert found.k_d_equal_rank.value == pytest.approx(0.734, abs=0.015)
    assert found.strength_ratio.value == pytest.approx(
        KNOWN.duration_of_load("50 years").y.value[0], abs=0.002
    )


def test_a_model_without_a_strength_has_no_equal_rank():
    values = {"mu_A": 3.6, "sigma_A": 0.05, "mu_B": 3.7, "sigma_B": 0.05}
    boards = adm.Population(scaled(adm.US), values)
    found = adm.assess_reliability(boards, lives=32, threads=1).to_dict()
    assert found["combined"]["k_d_equal_rank"] is None
    assert 0 < found["combined"]["strength_ratio"]["value"] < 1


def test_no_model_that_fits_as_well_vanishes_from_the_interval(rivals):
    found = adm.assess_reliability(rivals, draws=16, lives=256, threads=1)
    assert [name[:9] for name in found.combined.models] == ["power-law"] * 2
    for value in ("strength_ratio", "k_d_equal_rank", "k_d"):
        each = [getattr(found.models[name], value) for name in found.combined.models]
        together = getattr(found.combined, value)
        assert together.low == min(one.low for one in each)
        assert together.high == max(one.high for one in each)
        assert min(one.value for one in each) <= together.value <= max(one.value for one in each)
    assert found.combined.k_d.value < found.combined.k_d_equal_rank.value
    assert found.combined.misfit == []
    assert str(found).startswith("For 50 years of residential load at β = 3, by ")
    assert "few-draws" in [notice.code for notice in found.warnings]
    assert json.loads(json.dumps(found.to_dict()))["combined"]["models"] == found.combined.models


def test_a_poor_evidence_alone_rejects_no_model(rivals):
    """Wide priors can ruin the evidence of a model that predicts as well as any."""
    vague = with_findings(rivals[0], log_evidence=rivals[0].log_evidence - 50)
    assert len(adm.compare(rivals[0], vague).ranking.not_rejected) == 2


@pytest.mark.parametrize("strength", ["0.05 MPa", "28 MPa", "5000 MPa"])
def test_the_search_goes_as_far_as_the_target_needs(strength):
    """With a Weibull tail, a rare failure's probability goes as a power of the load."""
    boards = adm.Population(KNOWN.model, FOSCHI_YAO | {"strength_shape": 1, "sigma_strength": 0.4})
    options = {"characteristic_strength": strength, "lives": 256, "seed": SEED, "threads": 1}
    found = adm.assess_reliability(boards, target_beta=4.7, **options)
    outcome = found.overall
    assert outcome.share_without_k_d == 0
    assert (
        found.phis[0] < outcome.design_phi.value < outcome.design_phi_without.value < found.phis[-1]
    )
    del options["lives"]
    at_answer = adm.failure_probability(
        boards.model,
        FOSCHI_YAO | {"strength_shape": 1, "sigma_strength": 0.4},
        phi=outcome.design_phi.value,
        relative_error=0.02,
        **options,
    ).with_duration
    # Errors of 2% here, and under 3% from those lives.
    assert at_answer.value == pytest.approx(special.ndtr(-4.7), rel=4 * np.hypot(0.02, 0.03))


def test_beyond_its_grid_a_probability_is_only_a_bound():
    rising = np.array([[1e-4, 1e-3]])
    found = Probabilities(rising, rising, np.array([0.5, 1.0])).at(np.array([0.1, 0.7, 2.0]))
    assert found.are_bounds((0.5,)).tolist() == [[True, False, True]]
    assert found.upper[0, [0, 2]] == pytest.approx([1e-4, 1])


def test_the_deciding_board_is_weak_if_all_tire_alike_and_ordinary_if_a_few_tire_fast():
    def deciding(sigma_b):
        boards = adm.Population(scaled(adm.PowerLaw), POWER_LAW | {"sigma_b": sigma_b})
        return adm.assess_reliability(boards, lives=256, seed=SEED, threads=1).overall.deciding

    # If failure went by strength alone, half of the failures would be among the weakest P_f/2.
    assert special.ndtr(-3) / 2 < deciding(0.01).share_weaker < 5 * special.ndtr(-3)
    assert deciding(0.9).share_weaker > 0.05


def test_two_pooled_grades_are_flagged_in_the_headline():
    values = POWER_LAW | {"sigma_strength": 0.12, "sigma_b": 0.05}
    lots = [
        experiment(scaled(adm.PowerLaw), values | {"mu_strength": mu}, SEED + k, (50, 75))
        for k, mu in enumerate((-0.35, 0.35))
    ]
    fit = adm.fit(adm.Dataset.combine(lots), "power-law", seed=SEED, threads=1)
    found = adm.assess_reliability(fit, draws=8, lives=64, threads=1)
    assert "shape" in [check.statistic for check in fit.checks if check.flagged]
    assert found.combined.misfit == ["power-law"]
    assert "MISFIT" in found.headline()
    assert "two grades" in str(found)


@pytest.mark.parametrize("code", ["coarse-window", "prior-conflict", "one-that-is-yet-to-come"])
def test_a_fits_warning_reaches_every_result(hold_fit, code):
    fit = with_findings(hold_fit, warnings=[adm.Notice(code, "Take care.")])
    results = [
        fit.predict(adm.Ramp("100 psi/s"), draws=8),
        fit.duration_of_load("1 day"),
        fit.population,
        adm.assess_reliability(fit, draws=8, lives=8),
    ]
    assert all(code in [notice.code for notice in result.warnings] for result in results)


def test_too_little_simulation_is_cautioned_and_far_too_much_refused(hold_fit):
    codes = {notice.code for notice in adm.assess_reliability(hold_fit, draws=8, lives=4).warnings}
    assert {"few-draws", "few-lives"} <= codes
    for assess in (adm.assess_reliability, adm.assess_loads):
        with pytest.raises(adm.InputError, match="would take days"):
            assess(hold_fit, lives=10**8)


def test_a_useless_power_posterior_integral_is_not_printed(hold_fit):
    useless = {"value": -5.7e15, "se": 4e15, "discretisation_error": 1e16, "uncorrected": -1e16}
    evidence = hold_fit.record.findings.evidence | {"power_posterior": useless}
    text = evidence_text(with_findings(hold_fit, evidence=evidence).record)
    assert "integral fails here" in text
    assert "5700" not in text
