"""The kernels of Gerhards's model, the gamma process and Nielsen's law, against other methods."""

import numpy as np
import pytest
from scipy import integrate, optimize, special
from support import GAMMA, GERHARDS, SEED, experiment, scaled

import adm
from adm._core.closed_forms import calls
from adm.likelihood.likelihood import Likelihood
from adm.models.builtin.exposure import BrokenPower, Profile, profile
from adm.models.strength_first.critical import SearchedMargins
from adm.reliability.simulation.lives import Service, scaled_histories

NIELSEN = {"mu_strength": 0.3, "sigma_strength": 0.25, "strength_shape": 0.5, "b": 0.25}
NIELSEN |= {"mu_factor": -11, "sigma_factor": 1.5}


class PlainNielsen(adm.Nielsen):
    """A subclass gets no kernels, and so is solved step by step."""


def likelihood_of(kind, values):
    model = scaled(kind)
    data = experiment(model, values, counts=(10, 40))
    return Likelihood(model.definition, data.observations, 1.0), model.definition.theta(values)


def test_gerhards_windows_are_those_of_a_plain_root_search(variant):
    likelihood, theta = likelihood_of(adm.Gerhards, GERHARDS)
    windows, (a, b, sigma) = likelihood.windows, theta[0]

    def failed(row, time):
        rate, start, end = (x[row] for x in (windows.rate, windows.hold_start, windows.hold_time))
        first, held = rate * min(time, start), max(min(time, end) - start, 0)
        again = rate * max(time - end, 0)

        def log_damage(y):
            ramps = (np.expm1(y * first) + np.expm1(y * again)) / (y * rate)
            return np.log(ramps + held * np.exp(y * first)) - a

        return special.ndtr(np.log(b / optimize.brentq(log_damage, 1, 200, xtol=1e-14)) / sigma)

    # Widened, so that the difference of two roots keeps its digits.
    middles, widths = (windows.lower + windows.upper) / 2, windows.upper - windows.lower
    wide = np.where(middles < windows.hold_time, np.maximum(widths, 1e-4 * middles), widths)
    exact = [
        (failed(row, middle + width / 2) - failed(row, middle - width / 2)) * widths[row] / width
        for row, (middle, width) in enumerate(zip(middles, wide, strict=True))
    ]
    np.testing.assert_allclose(likelihood.pointwise(theta)[0], np.log(exact), atol=2e-4)


@pytest.mark.parametrize("xi", [0.12, 0.01])
def test_gamma_windows_are_those_of_the_incomplete_gamma_function(variant, xi):
    likelihood, theta = likelihood_of(adm.GammaProcess, GAMMA | {"xi": xi, "u": 1.08 / xi})
    windows, power = likelihood.windows, BrokenPower(theta[:, 3:5], theta[:, 5:])

    def failed(until):
        start, end = np.minimum(windows.hold_start, until), np.minimum(windows.hold_time, until)
        zero, top = 0 * until, windows.rate * start
        knots = np.column_stack([zero, start, end, end]), np.column_stack([zero, top, top, zero])
        bands = Profile(*(part[None] for part in profile(*knots, windows.rate, until)))
        shapes = theta[0, 0] * power.over_bands(bands, GAMMA["threshold"])[0].sum(axis=1)
        return special.gammaincc(shapes, 1 / xi)

    exact = np.log(failed(windows.upper) - failed(windows.lower))
    np.testing.assert_allclose(likelihood.pointwise(theta)[0], exact, atol=1e-4)


def crack_ratio(b, factor, duration, reload_ratio):
    """The hold's stress over the critical strength, by shooting forwards with SciPy."""

    def reserve(s):
        # The time is a function of u = κ·s² that stays smooth up to failure.
        def along(u, time, stress, rate):
            now = stress + rate * time[0]
            slowness = (1 / u - 1) ** (1 / b)
            return [slowness / (factor * u * now**2 + 2 * u * rate / now * slowness + 1e-300)]

        def phase(crack, stress, rate, length):
            def ends(u, time, *_):
                return time[0] - length

            ends.terminal = True
            if crack * stress**2 >= 1:
                return np.inf
            options = {"args": (stress, rate), "events": ends, "rtol": 1e-9, "atol": 1e-12}
            found = integrate.solve_ivp(along, (crack * stress**2, 1), [0], **options)
            return found.t[-1] / (stress + rate * length) ** 2 if found.status else np.inf

        crack = phase(phase(1, 0.01 * s, s, 0.99), s, 0, duration)
        if reload_ratio:
            crack = phase(crack, 0.01 * s, s, reload_ratio - 0.01)
        return 1 if np.isfinite(crack) else -1

    return optimize.bisect(reserve, 0.02, 1.5, xtol=2e-5)


@pytest.mark.parametrize(("duration", "reload_ratio"), [(1e-9, 0), (0.05, 0), (1e4, 0), (50, 1.4)])
def test_nielsens_critical_strengths_are_those_of_an_ode_solver(duration, reload_ratio):
    phase = 2 if reload_ratio else 1
    node = np.array([[phase, 0, 0, 1, 1, duration, np.log(duration), reload_ratio]], float)
    found = calls.crack_nodes(np.log([0.25]), np.full((1, 32), -5.0), node)[0, 0]
    exact = crack_ratio(0.25, np.exp(-5), duration, reload_ratio)
    assert found == pytest.approx(np.log(exact), abs=5e-4)


@pytest.mark.parametrize("b", [0.25, 1.2, 3.0])
def test_nielsens_likelihood_is_that_of_the_general_solver(variant, b):
    values = NIELSEN | {"b": b}
    data = experiment(scaled(adm.Nielsen), values, counts=(10, 40)).observations
    quick, plain = (
        Likelihood(model.definition, data, 1.0, level=2).pointwise(model.definition.theta(values))
        for model in map(scaled, (adm.Nielsen, PlainNielsen))
    )
    assert np.abs(quick - plain).mean() < 0.005


def test_nielsens_service_lives_are_those_of_the_general_solver(variant):
    definition, rng = scaled(adm.Nielsen).definition, np.random.default_rng(SEED)
    service = Service(definition, adm.Residential().process, 1.5e9, 3e7, None)
    load = scaled_histories(service, 4, rng)
    others = np.array([rng.normal(-9, 4, (4, 33)), np.log(rng.uniform(0.1, 0.4, (4, 33)))])
    quick = definition.stepped_margins(others, load)(0.0, 2e7)
    # The search stops within 1e-3, and the kernel within a fifth of its last step of 5e-3.
    np.testing.assert_allclose(
        quick, SearchedMargins(definition, others, load, None)(0.0, 2e7), atol=2e-3
    )
