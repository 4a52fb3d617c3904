"""Whole fits under cycles, steps and histories: their checks, their files and their pages."""

import json

import numpy as np
import pytest
from support import POWER_LAW, ROOT, SEED

import adm

Q = adm.Quantity
MODEL = adm.PowerLaw("60 s", stress_scale="45 MPa", reference_rate="0.75 MPa/s")
ALIKE = POWER_LAW | {"sigma_strength": 0.05, "mu_b": 3.0, "sigma_b": 0.05}
RAMP = adm.Ramp("0.75 MPa/s")


def sines(hertz):
    return adm.Cycles("3 MPa", "32 MPa", frequency=f"{hertz} Hz", waveform="sine", count=10**9)


def codes(fit):
    return {notice.code for notice in fit.warnings}


@pytest.mark.filterwarnings("ignore::adm.AdmWarning")
def test_lives_that_go_by_cycles_contradict_time_under_load():
    controls = adm.simulate(MODEL, ALIKE, RAMP, count=30, seed=SEED)
    slow, fast = (adm.simulate(MODEL, ALIKE, sines(1), count=40, seed=SEED + k) for k in (1, 2))
    # The same numbers of cycles, at thirty times the frequency.
    fast = adm.Dataset(history=sines(30), cycles=fast.time.m_as("s").round())
    fit = adm.fit(adm.Dataset.combine([controls, slow, fast]), MODEL, seed=SEED)
    assert "frequency-dependence" in codes(fit)
    assert "time-under-load" not in codes(fit)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::adm.AdmWarning")
def test_a_fit_to_every_kind_of_load_recovers_its_truth_and_reaches_the_report(tmp_path):
    history = adm.History(Q([0, 1, 200, 210, 900], "h"), Q([0, 24, 21, 5, 30], "MPa"))
    parts = [adm.simulate(MODEL, ALIKE, [RAMP, sines(1), sines(10), history], count=25, seed=SEED)]
    steps = {"first_stress": "20 MPa", "stress_step": "2 MPa", "step_time": "1 day"}
    design = adm.Dataset(**steps, last_step=9, entry_time="2 days", phase=["survived"] * 25)
    parts.append(adm.simulate(MODEL, ALIKE, design, seed=SEED + 1))
    assert np.nanmin(parts[1].time) > Q(2, "day")
    fit = adm.fit(adm.Dataset.combine(parts), MODEL, seed=SEED)
    assert fit.converged
    for name in ("mu_strength", "mu_b", "sigma_strength"):
        draws = np.asarray(getattr(fit.draws[name], "magnitude", fit.draws[name]))
        assert abs(draws.mean() - ALIKE[name]) < 4 * draws.std()
    assert sum(check.flagged for check in fit.checks) <= 3  # of about thirty, at 1% each
    assert "frequency" in [check.statistic for check in fit.checks]
    fit.save(tmp_path / "fit.nc")
    assert (
        adm.load(tmp_path / "fit.nc").data.observations.protocols == fit.data.observations.protocols
    )
    adm.write_report(tmp_path / "page.html", fit)
    page = (tmp_path / "page.html").read_text("utf-8")
    assert "As it was read: steps of 2 MPa from 20 MPa" in page
    assert "Peak stress against the cycles to failure" in page


def test_saved_fit_format_3_opens_whole():
    fit = adm.load(ROOT / "tests/fixtures/fit_format_3.nc")
    saved = json.loads((ROOT / "tests/fixtures/fit_format_3.json").read_text())
    assert fit.log_evidence == saved["log_evidence"]
    observed = fit.data.observations
    assert [type(one).__name__ for one in observed.protocols] == ["Cycle", "Recording", "Staircase"]
    assert observed.entries.sum() == pytest.approx(12 * 30)
    record = fit.record
    likelihood = record.posterior.likelihood(1)
    again = likelihood.pointwise(record.theta[0, :1])[0, likelihood.window_of_row]
    assert again == pytest.approx(record.pointwise[0, 0], abs=0.05)
