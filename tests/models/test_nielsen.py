import itertools

import numpy as np
import pytest
from scipy import integrate
from support import RATE, SEED, scaled

import adm

Q = adm.Quantity
POPULATION = {"mu_strength": 0.1, "sigma_strength": 0.25, "strength_shape": 0.5}
POPULATION |= {"b": 0.22, "mu_factor": -10, "sigma_factor": 1.2}
HISTORIES = {
    "ramp": ([0, 100], [0, 1.2]),
    "hold": ([0, 0.5, 1e7], [0, 0.55, 0.55]),
    "reload": ([0, 1, 30, 30, 32], [0, 0.5, 0.5, 0, 1.1]),
    "falling": ([0, 0, 1e4], [0, 0.8, 0]),
    "cycles": (np.arange(401) * 20.0, np.resize([0.2, 0.72], 401)),
}


def test_the_two_known_lives(variant):
    """By quadrature of dt/dκ."""
    for ratio, rounded in ((0.8, 0.0120191946), (0.6, 4.0233762786)):
        exact, _ = integrate.quad(
            lambda x: (1 / x - 1) ** 4 / x, ratio**2, 1, epsabs=0, epsrel=1e-13
        )
        assert exact / ratio**2 == pytest.approx(rounded, abs=1e-10)
        life = adm.Nielsen("1 s").failure_time(
            adm.Hold(Q(ratio, "MPa")), strength="1 MPa", b=0.25, factor=1
        )
        assert life.m == pytest.approx(exact / ratio**2, rel=1e-9)


def by_scipy(times, ratios, b, factor):
    """In the crack's length, along a variable in which it and the time move at finite speed."""
    crack = 1.0
    for (start, end), (first, last) in zip(*map(itertools.pairwise, (times, ratios)), strict=True):
        if end == start:
            continue

        def load(y, start=start, end=end, first=first, last=last):
            return y[1] * np.interp(y[0], [start, end], [first, last]) ** 2

        def speeds(_, y, span=end - start):
            slow, fast = max(1 - load(y), 0) ** (1 / b), factor * load(y) ** (1 + 1 / b)
            return np.array([slow, fast]) / (slow / span + fast)

        events = [lambda _, y: load(y) - 1, lambda _, y, end=end: y[0] - end]
        for event in events:
            event.terminal = True
        path = integrate.solve_ivp(
            speeds, (0, 1e3), [start, crack], "DOP853", events=events, rtol=1e-12, atol=1e-13
        )
        if len(path.t_events[0]):
            return path.y[0, -1]
        crack = path.y[1, -1]
    return np.inf


@pytest.mark.parametrize(("b", "factor"), [(0.25, 0.01), (0.18, 0.1), (0.37, 0.002)])
@pytest.mark.parametrize("name", HISTORIES)
def test_histories_agree_with_scipy_in_any_units(name, b, factor):
    times, ratios = (np.array(values, dtype=float) for values in HISTORIES[name])
    expected = by_scipy(times, ratios, b, factor)
    assert np.isfinite(expected)
    for time, stress in (("1 s", "1 MPa"), ("7 year", "3e-5 psi")):
        load = adm.History(times * Q(time), ratios * Q(stress))
        life = adm.Nielsen(time).failure_time(load, strength=stress, b=b, factor=factor)
        assert (life / Q(time)).m_as("") == pytest.approx(expected, rel=1e-7)


def test_a_step_breaks_a_cracked_specimen_at_once():
    model, effects = adm.Nielsen("1 s"), {"strength": "1 MPa", "b": 0.25, "factor": 1}
    damage = model.damage(adm.Hold("0.6 MPa"), "3 s", **effects)
    for share, life in ((1.001, 3), (0.999, np.inf)):
        peak = share * np.sqrt(1 - damage)
        spike = adm.History(Q([0, 3, 3, 3, 4], "s"), Q([0.6, 0.6, peak, 0, 0], "MPa"))
        assert model.failure_time(spike, **effects).m == life
    assert model.failure_time(adm.Hold("1.01 MPa"), **effects).m == 0


def test_impossible_effects_are_refused():
    with pytest.raises(adm.InputError, match="b must be positive"):
        adm.Nielsen("1 s").failure_time(adm.Hold("1 MPa"), strength="2 MPa", b=-1, factor=1)


def test_it_is_fitted_saved_and_used(tmp_path):
    """A few sweeps on a few ramps. `make validate` runs whole fits."""
    data = adm.simulate(scaled(adm.Nielsen), POPULATION, adm.Ramp(RATE), count=200, seed=SEED)
    priors = {name: {"dist": "fixed", "value": value} for name, value in POPULATION.items()}
    priors["mu_strength"] = {"dist": "normal", "mean": 0, "sd": 0.5}
    fit = adm.fit(
        data, scaled(adm.Nielsen), priors=priors, iterations=40, burn_in=20, seed=SEED, threads=1
    )
    draws = fit.draws["mu_strength"]
    # A location's maximum likelihood has a closed form, which shows how far off this sample is.
    power = POPULATION["strength_shape"] / POPULATION["sigma_strength"]
    many = adm.simulate(fit.model, POPULATION, adm.Ramp(RATE), count=5000, seed=SEED + 1000)
    own, usual = (np.log(np.mean(d.observations.time**power)) / power for d in (data, many))
    assert abs(draws.mean() - POPULATION["mu_strength"] - (own - usual)) < 2 * draws.std() < 0.075
    fit.save(tmp_path / "fit.nc")
    opened = adm.load(tmp_path / "fit.nc")
    assert isinstance(opened.model, adm.Nielsen)
    predicted = opened.predict(adm.Ramp("388440 psi/h"), draws=16, specimens=256)
    median = np.median(data.observations.time) * Q("1 s") * Q(RATE)
    assert (predicted.strength.median().value / median).m_as("") == pytest.approx(1, rel=0.08)
