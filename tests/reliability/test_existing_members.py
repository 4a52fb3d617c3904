"""Members that have survived, model uncertainty, and records of loads."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from support import FOSCHI_YAO, GERHARDS, POWER_LAW, SEED, foschi_yao_model, scaled

import adm

KNOWN = FOSCHI_YAO | {"strength_shape": 0.5}
PROOF = adm.History(["0 h", "1 h"], ["24 MPa", "24 MPa"])
CASES = {
    "model_cov": ({"load": adm.Residential(model_cov=0.2)}, 0.0408),
    "thirty years": ({"survived": "30 years"}, 0.0184),
    "proof load": ({"survived": PROOF}, 0.01319),
}


def chance(model=None, known=KNOWN, **options):
    options = {"characteristic_strength": "32 MPa", "seed": SEED} | options
    return adm.failure_probability(model or foschi_yao_model(), known, **options)


def constant(stress, time):
    return adm.History(["0 s", time], [stress, stress])


def assert_alike(one, other):
    assert abs(one.value - other.value) < 3 * np.hypot(one.se, other.se)


@pytest.mark.parametrize("case", CASES)
def test_the_reference_probabilities(case):
    options, reference = CASES[case]
    assert chance(**options).with_duration.value == pytest.approx(reference, rel=0.04)


@pytest.mark.slow
@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize(("kind", "known"), [(adm.Gerhards, GERHARDS), (adm.PowerLaw, POWER_LAW)])
def test_plain_simulation_agrees(kind, known, case):
    options = CASES[case][0] | {"relative_error": 0.03, "max_lives": 8000}
    conditional, plain = (
        chance(scaled(kind), known, method=method, **options) for method in ("conditional", "plain")
    )
    assert_alike(conditional.with_duration, plain.with_duration)
    assert_alike(conditional.without_duration, plain.without_duration)


@pytest.mark.parametrize("past", [constant("0 MPa", "30 years"), constant("1 MPa", "1 h")])
def test_a_past_of_little_or_no_load_changes_nothing(past):
    found = chance(survived=past, relative_error=0.03)
    assert found.with_duration.value == pytest.approx(found.new_member.value, rel=1e-6)
    assert_alike(found.with_duration, chance(relative_error=0.03, seed=SEED + 1).with_duration)


def test_thirty_years_and_then_twenty_are_fifty():
    parts, whole = (
        chance(survived=past, relative_error=0.03).with_duration.value
        for past in (["30 years", "20 years"], "50 years")
    )
    assert parts == pytest.approx(whole, rel=1e-6)


def test_survivals_multiply():
    first, both = (chance(life=life).with_duration for life in ("30 years", "50 years"))
    then = chance(survived="30 years", life="20 years", relative_error=0.02).with_duration
    found = 1 - (1 - first.value) * (1 - then.value)
    assert abs(found - both.value) < 3 * np.sqrt(first.se**2 + then.se**2 + both.se**2)


def test_a_brief_proof_load_cuts_off_the_weak():
    lognormal = FOSCHI_YAO | {"strength_shape": 0}
    boards, strengths = adm.Population(foschi_yao_model(), lognormal), stats.lognorm(0.28, scale=45)
    found = adm.assess_reliability(
        boards, survived=constant("30 MPa", "0.001 s"), proof_time="1 min", draws=8, lives=256
    )
    member = found.models["foschi-yao"].existing
    # A board that is a little weaker than the load outlasts a millisecond of it.
    assert strengths.sf(30) <= member.share_surviving.value <= 1
    assert np.all(member.residual_strength.value >= 0.99 * member.new_strength.value)
    assert np.all(np.diff(member.proof_breakage.value) >= 0)
    assert member.proof_gain.value[-1] > 0
    json.dumps(found.to_dict(), allow_nan=False)
    assert "a proof load now" in str(found)
    assert len(adm.plot.proof_load(found)) == 2


def test_a_members_stress_and_utilisation_are_a_phi():
    def value(**options):
        return chance(max_lives=256, relative_error=0.5, **options).with_duration.value

    assert value(stress="20 MPa") == pytest.approx(value(phi=20 / 32 * 1.8125 / 1.25))
    assert value(code="eurocode", utilisation=0.9) == pytest.approx(
        value(code="eurocode", phi=0.9 * 0.8 / 1.3)
    )
    with pytest.raises(adm.InputError, match="only one of"):
        value(phi=1, stress="20 MPa")
    with pytest.raises(adm.InputError, match="needs the code"):
        value(utilisation=0.9)


def test_an_unlikely_past_is_warned_of():
    found = chance(survived=constant("50 MPa", "1 day"), max_lives=256, relative_error=0.5)
    assert "unlikely-survival" in [one.code for one in found.warnings]


def daily_snow(years):
    rng, dates = np.random.default_rng(SEED), pd.date_range("1990-07-01", periods=365 * years)
    season = np.maximum(-np.cos(2 * np.pi * np.arange(len(dates)) / 365) - 0.5, 0) * 2
    maxima = rng.gumbel(60, 20, years).round()
    depths = season * np.repeat(maxima, 365)
    return pd.DataFrame({"Date": dates, "Snow depth (cm)": depths}), maxima


@pytest.mark.parametrize(
    "form",
    [{"date_format": "%d.%m.%Y"}, {"date_format": "%m/%d/%Y"}, {"sep": "\t"}, {"quoting": 1}],
)
def test_a_dated_record_of_depths_is_a_history(tmp_path, form):
    table, _ = daily_snow(2)
    table.to_csv(tmp_path / "snow.csv", index=False, **form)
    history = adm.read_history(tmp_path / "snow.csv", factor="0.2 MPa/cm", dead_stress="3 MPa")
    np.testing.assert_allclose(history.time.m_as("day"), np.arange(730))
    np.testing.assert_allclose(history.stress.m_as("MPa"), 3 + 0.2 * table.iloc[:, 1])


def test_a_sites_record_gives_its_maxima_and_its_winter():
    table, maxima = daily_snow(20)
    recorded, stated = adm.Snow(record=table), adm.Snow(maxima=maxima, winter="121.67 days")
    one, other = (vars(load.process.live) for load in (recorded, stated))
    assert one == pytest.approx(other, rel=0.02)


def test_a_long_record_predicts_as_its_exact_solution_and_says_where_it_ends(monkeypatch):
    boards, (table, _) = adm.Population(foschi_yao_model(), KNOWN), daily_snow(20)
    table.iloc[:, 1] *= np.random.default_rng(SEED).uniform(0.8, 1, len(table))
    history = adm.read_history(table, factor="0.25 MPa/cm", dead_stress="3 MPa")
    effort = {"draws": 8, "specimens": 512, "seed": SEED}
    with pytest.warns(adm.AdmWarning, match="The history ends"):
        found = boards.predict(history, **effort).failed_by("50 years").value
    monkeypatch.setattr("adm.prediction.prediction.MANY_SLOPES", np.inf)
    exact = boards.predict(history, **effort).failed_by("19.9 years").value
    assert found == pytest.approx(exact, rel=0.02)


def test_a_gain_that_few_lives_cannot_resolve_brings_a_warning():
    table = {"mu_strength": 0, "sigma_strength": 0.25, "strength_shape": 0, "mu_b": 3.4}
    model = adm.PowerLaw("1 min", stress_scale="45 MPa", reference_rate="0.75 MPa/s")
    boards = adm.Population(model, table | {"sigma_b": 0.1})
    found = adm.assess_reliability(boards, load="wind", proof_time="1 h", lives=2, seed=SEED)
    assert found.models["power-law"].existing.proof_gain.mc_error.max() > 0.1
    assert any("likely to be overstated" in notice.message for notice in found.warnings)
