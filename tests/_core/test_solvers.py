"""The kernels against 40-digit arithmetic and numerical integration."""

import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate
from support import history_case, per_ksi, reference

import adm
from adm._core.arrays import Interpolation
from adm._core.damage import calls as damage_calls
from adm._core.likelihood import calls
from adm.likelihood.levels import Effort

CASES = reference("failure_times.json")
MODELS = {"us": adm.US, "canadian": adm.Canadian}


@pytest.mark.parametrize("name", MODELS)
def test_reference_ramps(variant, name):
    for case in CASES[f"{name}_ramp"]:
        effects = {k: v for k, v in case.items() if k not in ("rate", "time_scale", "time")}
        ramp = adm.Ramp(f"{case.get('rate', 1)} ksi/s")
        found = MODELS[name](f"{case['time_scale']} s").failure_time(ramp, **per_ksi(effects))
        assert found.m_as("s") == pytest.approx(case["time"], rel=1e-10, abs=0)


def test_reference_histories(variant):
    for case in CASES["histories"]:
        model, load, effects = history_case(case, MODELS[case["model"]])
        time = model.failure_time(load, **effects).m_as("s")
        assert time == pytest.approx(case["time"] or np.inf, rel=1e-8, abs=0), case["name"]
        damage = model.damage(load, load.time[-1], **effects)
        assert damage == pytest.approx(case["final_damage"], rel=1e-8, abs=0), case["name"]


@given(*(st.floats(*span) for span in ((-9, 9), (-4, 8), (-30, 9), (-6, 5), (-12, 12))))
def test_extreme_ramps_solve_the_papers_equation(log_a, log_b, log_c, log_n, log_rate):
    effects = dict(zip("abcn", np.exp([log_a, log_b, log_c, log_n]), strict=True))
    ramp = adm.Ramp(adm.Quantity(np.exp(log_rate), "ksi/s"))
    time = adm.Canadian("1 s").failure_time(ramp, **per_ksi(effects), sigma0=0.5).m_as("s")

    def log_damage(time):
        a, b, c, n, k = map(mpmath.mpf, (*effects.values(), np.exp(log_rate)))
        w, s = k * time / 2, (b + 1) / (n + 1)
        x = (c * w) ** n * w / ((n + 1) * k)
        return mpmath.log(
            (a * w) ** b * w / ((b + 1) * k) * mpmath.hyp1f1(1, s + 1, x, maxterms=10**6)
        )

    with mpmath.workdps(40):
        assert log_damage(time * (1 - 1e-10)) < 0 < log_damage(time * (1 + 1e-10))


@pytest.mark.slow
@given(
    st.floats(1, 40),
    st.floats(0.2, 2),
    st.floats(-3, 7),
    st.floats(0.4, 0.9),
    st.floats(0.4, 0.9),
    st.floats(-12, 0),
)
def test_a_sloping_piece_agrees_with_quadrature(b, n, log_growth, start, end, log_change):
    """Rising, falling and nearly level pieces, with up to 1,100 e-folds of growth."""
    model, effects = (
        adm.Canadian("1 s", reference_rate="1 ksi/s"),
        {"a": 1e-3, "b": b, "n": n, "sigma0": 0.0},
    )
    end = start + (end - start) * 10**log_change
    effects |= {
        "a": np.exp(-np.exp(log_growth) / b - 1),
        "c": np.exp(log_growth / n) / max(start, end),
    }
    load = adm.History(["0 s", "1 s"], adm.Quantity([start, end], "ksi"))
    with mpmath.workdps(30):
        a, c, slope = mpmath.mpf(effects["a"]), mpmath.mpf(effects["c"]), mpmath.mpf(end) - start

        def integrand(t):
            w = start + slope * t
            rest = (
                (mpmath.mpf(end) ** (n + mpmath.mpf(1)) - w ** (n + mpmath.mpf(1)))
                / ((n + mpmath.mpf(1)) * slope)
                if abs(slope)
                else w**n * (1 - t)
            )
            return mpmath.exp(b * mpmath.log(w) + c**n * rest)

        exact = float(a**b * mpmath.quad(integrand, [0, 0.003, 0.01, 0.03, 0.1, 0.3, 0.7, 1]))
    found = model.damage(load, "1 s", **per_ksi(effects))
    assert found == pytest.approx(exact, rel=1e-8, abs=1e-300)


LAWS = {
    adm.US: ({"A": 2.0, "B": 3.0}, lambda d, s, t, A, B: np.exp(-A + B * s)),
    adm.Canadian: (
        {"a": 2.0, "b": 6.0, "c": 3.0, "n": 0.8, "sigma0": 0.7},
        lambda d, s, t, a, b, c, n, sigma0: (
            (a * t * max(s - sigma0, 0)) ** b + (c * t * max(s - sigma0, 0)) ** n * d
        ),
    ),
    adm.CanadianRatio: (
        {"a": 3.0, "b": 6.0, "c": 9.0, "n": 1.5, "sigma0": 0.5},
        lambda d, s, t, a, b, c, n, sigma0: (
            (a * max(s - sigma0, 0)) ** b + (c * max(s - sigma0, 0)) ** n * d
        ),
    ),
}


@pytest.mark.parametrize("kind", LAWS)
@given(factors=st.lists(st.floats(0.7, 1.3), min_size=5, max_size=5), rate=st.floats(0.01, 2))
def test_closed_forms_agree_with_integrating_the_rate_equation(kind, factors, rate):
    centre, law = LAWS[kind]
    effects = {
        name: value * factor for (name, value), factor in zip(centre.items(), factors, strict=False)
    }
    model, ramp = kind("31 s"), adm.Ramp(f"{rate} ksi/s")
    stated = per_ksi(effects) if kind is adm.Canadian else effects
    time = model.failure_time(ramp, **stated).m_as("s")
    times = time * np.array([0.5, 0.95, 0.99, 1 - 1e-9])
    path = integrate.solve_ivp(
        lambda t, d: [law(d[0], t / time, rate * time, **effects) / 31],
        (0, time),
        [0],
        "DOP853",
        times,
        rtol=1e-10,
        atol=1e-14,
        max_step=time / 30,
    )
    np.testing.assert_allclose(
        model.damage(ramp, adm.Quantity(times, "s"), **stated), path.y[0], 1e-6, 1e-10
    )


def test_window_masses_keep_their_digits_in_both_tails(variant):
    low = np.repeat([-30, -8, -1, -1e-4, 0.3, 6, 25], 4)
    high = low + np.tile([1e-9, 1e-3, 0.05, 4], 7)
    edges = Interpolation(
        np.zeros(85, np.int32), np.zeros(0, np.int32), np.zeros(0), np.hstack([low, high, 0 * low])
    )
    found = calls.window_log_probabilities(np.zeros((1, 1)), edges)[0]
    with mpmath.workdps(300):
        exact = [
            float(mpmath.log(mpmath.ncdf(b) - mpmath.ncdf(a)))
            for a, b in zip(low, high, strict=True)
        ]
    np.testing.assert_allclose(found, exact, atol=1e-8, rtol=0)


def test_line_sampling_is_exact_for_a_lognormal_life(variant):
    from adm._core.arrays import Lines
    from adm.likelihood.lines import offsets

    lines = Lines(*offsets(0, 1, 0, 32, "mirrored"), Effort(0).nodes, Effort(0).spacing)
    at = np.linspace(-7, 7, 29)
    nodes = lines.spacing * (np.arange(lines.nodes) - lines.nodes // 2)
    lives = np.broadcast_to(nodes[:, None], (1, lines.nodes, 32))
    np.testing.assert_allclose(calls.line_probits(lives, lines, at)[0], at, rtol=0, atol=1e-7)


def test_failures_by_the_second_term_solve_the_ramp_equation(variant):
    """These need Kummer's function far beyond its series, on both sides of x = s."""
    rng = np.random.default_rng(0)
    b, c, n = np.exp(rng.uniform([0, -1, -2], [7, 8, 3], (200, 3)).T)
    given = per_ksi({"a": 1.0, "b": b, "c": c, "n": n, "sigma0": 0.0})
    times = adm.Canadian("1 s").failure_time(adm.Ramp("0.01 ksi/s"), **given).m_as("s")

    def log_damage(time, b, c, n):
        w = mpmath.mpf(time) / 100
        x = (c * w) ** n * time / (n + 1)
        return mpmath.log(w**b * time / (b + 1) * mpmath.hyp1f1(1, (b + 1) / (n + 1) + 1, x))

    with mpmath.workdps(30):
        for time, *effects in zip(*(v.tolist() for v in (times, b, c, n)), strict=True):
            early, late = (log_damage(time * (1 + gap), *effects) for gap in (-1e-11, 1e-11))
            assert early < 0 < late


def test_a_long_history_is_followed_in_stretches_with_the_same_result(variant, monkeypatch):
    model = adm.Canadian("31 s", reference_rate="205 psi/s")
    load = adm.Cycles("1 ksi", "5.6 ksi", period="1 min", count=40)
    given = per_ksi({"a": np.linspace(0.15, 0.7, 45), "b": 8, "c": 0.05, "n": 0.4, "sigma0": 0.5})

    def solve():
        return model.failure_time(load, **given).m, model.damage(load, "20 min", **given)

    whole = solve()
    assert 0 < np.isfinite(whole[0]).sum() < 45
    monkeypatch.setattr(damage_calls, "LONGEST_STRETCH", 7)
    np.testing.assert_array_equal(solve(), whole)
