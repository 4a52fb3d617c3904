import json
from dataclasses import replace

import numpy as np
import pytest
from support import ROOT, SEED, scaled

import adm
from adm.inference.posterior.influence import influence_of
from adm.inference.posterior.prior_sets import choose_priors
from adm.inference.posterior.run import refit_without
from adm.jobs.runner import Runner
from adm.reliability.notices import sensitivity_notices
from adm.reliability.sensitivity.priors import matched_priors
from adm.reliability.sensitivity.specimen import choose_draws, reweighted
from adm.reliability.simulation.lives import Service

QUICK = {"draws": 64, "lives": 128, "life": "10 years"}


def small_fit(data):
    """With B fixed, the boards' mean strength decides A, and so K_D."""
    priors = {"B": {"dist": "fixed", "value": 42}}
    return adm.fit(
        data, scaled(adm.Gerhards), priors=priors, iterations=24, replicas=4, seed=SEED, threads=1
    )


@pytest.fixture(scope="module")
def leaning_fit(tmp_path_factory):
    """Line 42 is a board that broke at a sixth of the usual strength."""
    path = tmp_path_factory.mktemp("data") / "boards.csv"
    scores = np.random.default_rng(SEED).standard_normal(40)
    rows = [f"{60 * np.exp(0.15 * score):.1f},108" for score in scores]
    path.write_text("\n".join(["time (s),rate (psi/s)", *rows, "10,108"]))
    return small_fit(adm.read(path))


def test_a_fit_names_the_specimen_that_it_leans_on(leaning_fit, tmp_path):
    first = leaning_fit.influence[0]
    assert (first.line, first.parameter, first.stands_out) == (42, "sigma_strength", True)
    assert first.shift < -1
    assert "leans on the specimen at boards.csv, line 42" in str(leaning_fit)
    leaning_fit.save(tmp_path / "fit.nc")
    assert adm.load(tmp_path / "fit.nc").record.findings.influence == leaning_fit.influence
    assert leaning_fit.to_dict()["influence"][0]["line"] == 42


def test_a_fit_of_format_1_has_influence_but_no_lines():
    first = adm.load(ROOT / "tests/fixtures/fit_format_1.nc").influence[0]
    assert (first.place, first.line) == (f"row {first.row + 1}", None)


@pytest.mark.slow
def test_reliability_warns_and_a_refit_gives_the_shift(leaning_fit, command):
    leaning_fit.save("fit.nc")
    arguments = ["reliability", "fit.nc", "--draws", 16, "--lives", 128, "--json"]
    status, output, errors = command(*arguments)
    assert status == 0
    for words in ("line 42", "--refit", "--without 42"):
        assert words in " ".join(errors.split())
    before = json.loads(output)["models"]["gerhards"]
    after = json.loads(command(*arguments, "--refit")[1])["models"]["gerhards"]
    assert after["k_d"] == before["k_d"]
    first = after["influence"][0]
    assert (first["method"], first["specimen"]["line"]) == ("refit", 42)
    alone = small_fit(leaning_fit.data[:-1])
    assert first["converged"] == alone.converged
    k_d = adm.assess_reliability(alone, draws=16, lives=128).k_d
    assert abs(first["k_d_without"] - k_d.value) < 5 * first["mc_error"]
    assert first["shift"] == pytest.approx(first["k_d_without"] - after["k_d"]["value"])
    assert first["shift"] > 0


def test_one_specimen_of_a_counted_row_is_left_out(leaning_fit):
    record = leaning_fit.record
    count = np.append(np.ones(40), 3)
    sampler = record.findings.sampler | {"budget": 24}
    record = replace(
        record,
        observations=replace(record.observations, count=count),
        findings=replace(record.findings, sampler=sampler),
    )
    assert refit_without(record, 40, Runner()).observations.count[-1] == 2


def tilted(record, tilt):
    """Normal draws, in which leaving out row 0 moves the first parameter by exactly `tilt` sd."""
    theta = np.random.default_rng(SEED).standard_normal((8, 750, 3))
    pointwise = np.zeros((8, 250, len(record.observations)))
    pointwise[..., 0] = -tilt * theta[:, ::3, 0]
    findings = replace(record.findings, influence=None)
    return replace(record, theta=theta, pointwise=pointwise, stride=3, findings=findings)


@pytest.mark.parametrize(("tilt", "needs_care"), [(0.2, False), (-0.9, True)])
def test_reweighting_finds_a_known_shift(hold_fit, tilt, needs_care):
    record = tilted(hold_fit.record, tilt)
    assert influence_of(record)[0].shift == pytest.approx(tilt, abs=4 * np.sqrt(4 / 2000))
    draws = choose_draws(record, 400)
    noise = np.random.default_rng(SEED + 1).standard_normal(400)
    k_d = 0.6 + 0.05 * draws.theta[:, 0] + 0.01 * draws.theta[:, 1] + 0.01 * noise
    found = reweighted(record, draws, k_d)[0]
    assert (found.specimen.row, found.method, found.needs_care) == (0, "reweighting", needs_care)
    assert abs(found.shift - 0.05 * tilt) < 4 * found.mc_error < 0.05 * abs(tilt)


def test_reweighting_that_cannot_be_trusted_gives_no_number(hold_fit):
    record = tilted(hold_fit.record, 6)
    draws = choose_draws(record, 200)
    found = reweighted(record, draws, draws.theta[:, 0])[0]
    assert (found.method, found.shift, found.needs_care) == ("unknown", None, True)


@pytest.mark.parametrize("count", [8, 2000, 3000, 9000])
def test_the_chosen_draws_are_those_whose_likelihoods_were_kept(hold_fit, count):
    record = tilted(hold_fit.record, 1)
    draws = choose_draws(record, count)
    kept = draws.pointwise >= 0
    assert kept.sum() == min(count, 2000)
    assert np.all(record.pointwise[..., 0].ravel()[draws.pointwise[kept]] == -draws.theta[kept, 0])


def test_matching_the_strength_leaves_the_other_priors_alone():
    model = scaled(adm.FoschiYao)
    definition = model.definition
    space = choose_priors(definition, "default").space(model)
    posterior = np.repeat(space.parameters(np.zeros((1, space.dimension))), 200, axis=0)
    service = Service(definition, adm.Residential().process, 1.0, 1.0, None)
    found = matched_priors(service, space, posterior, SEED)
    assert found["matches"].mean() > 0.9
    theta = dict(zip(model.parameters, found["theta"][found["matches"]].T, strict=True))
    assert theta["mu_strength"].std() < 0.05
    assert theta["sigma_strength"].std() < 0.03
    assert abs(np.log(theta["mu_c"].std() / 3)) < 4 / np.sqrt(2 * 180)


def test_holds_inform_k_d_and_ramps_do_not(hold_fit, canadian_fit):
    held = adm.assess_reliability(hold_fit, **QUICK)
    assert held.overall.share_from_data > 0.7
    assert held.life_over_longest_test == pytest.approx(10, rel=0.01)
    assert "10 times the longest test" in str(held)
    assert "mostly-prior" not in [notice.code for notice in held.warnings]
    ramps = adm.assess_reliability(canadian_fit, **QUICK)
    assert ramps.overall.share_from_data < 0.5

    unmoved = replace(held.overall, k_d_from_priors=held.k_d)
    assert sensitivity_notices(unmoved, hold_fit.record.observations)[-1].code == "mostly-prior"
