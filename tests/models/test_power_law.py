"""The power law, against its closed form: it fails when (b + 1)·K·∫τᵇ dt reaches S^(b+1)."""

import numpy as np
import pytest
from scipy import optimize, special
from support import POWER_LAW, SEED

import adm
from adm.likelihood.likelihood import Likelihood
from adm.reliability.load_files import as_service_load

MODEL = adm.PowerLaw("60 s", stress_scale="45 MPa", reference_rate="0.75 MPa/s")
SCORES = np.linspace(-7, 7, 1401)
WEIGHTS = np.exp(-(SCORES**2) / 2) / np.exp(-(SCORES**2) / 2).sum()
B = np.exp(POWER_LAW["mu_b"] + POWER_LAW["sigma_b"] * SCORES)


def share_failed(log_integral, b=B):
    """For each b, with stresses in units of 45 MPa and the integral's time in seconds."""
    log_strength = (np.log((b + 1) / 60) + log_integral) / (b + 1)
    return special.ndtr(log_strength / POWER_LAW["sigma_strength"])


@pytest.mark.parametrize("b", [0.7, 8.0, 45.0])
def test_a_life_under_constant_load(b):
    life = MODEL.failure_time(adm.Hold("20 MPa"), strength="40 MPa", b=b).m_as("s")
    assert life == pytest.approx(40 / 0.75 / (b + 1) * 2**b, rel=1e-9)


@pytest.mark.parametrize(("sigma_b", "level"), [(0.5, 4), (1.2, 3)])
def test_the_likelihood_is_that_of_quadrature(variant, sigma_b, level):
    loads = [adm.Ramp("0.75 MPa/s"), adm.Ramp("0.002 MPa/s")]
    for stress, rate in ((24, 0.75), (30, 0.1), (31, 0.12)):
        loads.append(
            adm.Hold(f"{stress} MPa", rate=f"{rate} MPa/s", hold_time="90 days", reload=True)
        )
    data = adm.simulate(MODEL, POWER_LAW, loads, count=12, seed=SEED)
    likelihood = Likelihood(MODEL.definition, data.observations, 1.0, level=level)
    tests = likelihood.windows

    def by(times):
        first = tests.rate * np.minimum(times, tests.hold_start)
        again = tests.rate * np.maximum(times - tests.hold_time, 0)
        held = np.maximum(np.minimum(times, tests.hold_time) - tests.hold_start, 0)
        b = np.exp(POWER_LAW["mu_b"] + sigma_b * SCORES[:, None])
        with np.errstate(divide="ignore"):
            ramps = np.logaddexp(*((b + 1) * np.log(x) for x in (first, again)))
            log_held = np.log(held) + b * np.log(first)
        log_integral = np.logaddexp(ramps - np.log((b + 1) * tests.rate), log_held)
        return WEIGHTS @ share_failed(log_integral + np.log(60), b)

    found = likelihood.pointwise(MODEL.definition.theta(POWER_LAW | {"sigma_b": sigma_b}))[0]
    assert abs(likelihood.counts @ (found - np.log(by(tests.upper) - by(tests.lower)))) < 0.1


@pytest.mark.parametrize("share", [0.5, 0.05])
def test_the_duration_curve_is_that_of_quadrature(share):
    def excess(log_stress):
        return WEIGHTS @ share_failed(B * log_stress + np.log(10 * 365.25 * 86400)) - share

    strength = POWER_LAW["sigma_strength"] * special.ndtri(share)
    exact = np.exp(optimize.brentq(excess, -5, 1) - strength)
    found = adm.Population(MODEL, POWER_LAW).duration_of_load("10 years", quantile=share, seed=SEED)
    assert found.y.value[0] == pytest.approx(exact, abs=0.002)


def test_a_failure_probability_is_that_of_quadrature_over_plain_lives(variant):
    lives, b = 1500, B[::10, None]
    process = as_service_load("residential").process
    load = process.histories(lives, 50 * 365.25 * 86400, np.random.default_rng([SEED, 9]))
    durations = np.diff(load.times, append=0).clip(0)
    integrals = np.add.reduceat(
        durations * (load.stresses * 28 / 45) ** b, load.starts[:-1], axis=1
    )
    each = 10 * WEIGHTS[::10] @ share_failed(np.log(integrals + 1e-300), b)
    options = {"characteristic_strength": "28 MPa", "relative_error": 0.02, "seed": SEED}
    found = adm.failure_probability(MODEL, POWER_LAW, **options).with_duration
    error = np.hypot(found.se, each.std() / np.sqrt(lives))
    assert abs(found.value - each.mean()) < 4 * error


@pytest.mark.slow
def test_an_experiment_can_be_planned():
    limits = {"strength": "45 MPa", "specimens": 100, "duration": "1 year"}
    plan = adm.plan(model="power-law", **limits, draws=1000, experiments=24, seed=SEED, threads=1)
    assert 0 < plan.best.width < plan.now / 2
