import ctypes
import math
import shutil
import subprocess
import warnings

import numpy as np
import pytest
from scipy import LowLevelCallable
from support import (
    CANADIAN,
    GERHARDS,
    ROOT,
    SEED,
    US,
    experiment,
    history_case,
    per_ksi,
    reference,
    scaled,
)

import adm
from adm._core.laws.methods import dormand_prince
from adm.cli.model_files import import_model
from adm.likelihood.likelihood import Likelihood
from adm.models.user.equation import capsule_of
from adm.models.user.model import SIGNATURE

MyUS, MyCanadian, SizeEffect, Impact = (
    import_model(f"{ROOT}/examples/own_models.py:{name}")
    for name in ("MyUS", "MyCanadian", "SizeEffect", "ImpactSensitive")
)
CASES, OWN = reference("failure_times.json"), {"us": MyUS, "canadian": MyCanadian}
RAMP = adm.Ramp("0.2 ksi/s")


@pytest.mark.parametrize("name", OWN)
def test_typed_in_laws_solve_the_reference_ramps(name, variant):
    columns = {
        key: np.array([case[key] for case in CASES[f"{name}_ramp"]])
        for key in CASES[f"{name}_ramp"][0]
    }
    scale, expected = columns.pop("time_scale"), columns.pop("time")
    rate = columns.pop("rate", 1.0)
    found = (
        OWN[name]("1 s")
        .failure_time(adm.Ramp(adm.Quantity(rate * scale, "ksi/s")), **per_ksi(columns))
        .m
        * scale
    )
    np.testing.assert_allclose(found, expected, 1e-7)


class Seeded(adm.UserModel):
    effects = (
        adm.Effect(
            "K", "lognormal", mu={"dist": "fixed", "value": 1}, sigma={"dist": "fixed", "value": 1}
        ),
    )

    def rate(self, damage, K):
        return np.exp(-K) + damage


class Called(Seeded):
    def rate(self, damage, K):
        return np.exp(-np.asarray(K)) + damage


class CalledAndCurved(Seeded):
    def rate(self, damage, K):
        return np.exp(-np.asarray(K)) + damage + 1e-9 * damage**2


@pytest.mark.parametrize("reference_rate", [None, "0.2 ksi/s"])
def test_a_traced_law_grows_damage_from_below_the_range_of_doubles(reference_rate):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        time = Seeded("1 s", reference_rate=reference_rate).failure_time(RAMP, K=[20, 5000])
    np.testing.assert_allclose(time.m, np.logaddexp(0, [20, 5000]), 1e-7)


@pytest.mark.parametrize("kind", [Called, CalledAndCurved])
def test_a_law_that_is_called_says_so_and_warns_of_underflow(kind):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        time = kind("1 s").failure_time(RAMP, K=20)
    assert time.m == pytest.approx(np.logaddexp(0, 20), rel=1e-6)
    assert [str(one.message)[:10] for one in caught] == ["[untraced]"]
    members = {"effects": (*Seeded.effects, SizeEffect.effects[0])}
    with pytest.warns(adm.AdmWarning, match="underflow"):
        type("Strong", (kind,), members)("1 s").damage(
            adm.Hold("1 MPa"), "10 s", K=800, strength="2 MPa"
        )


def test_typed_in_laws_solve_the_reference_histories(variant):
    for case in CASES["histories"]:
        model, load, effects = history_case(case, OWN[case["model"]])
        assert model.failure_time(load, **effects).m == pytest.approx(
            case["time"] or np.inf, rel=1e-6
        ), case["name"]


def test_typed_in_laws_have_the_built_in_likelihood():
    data = adm.example()
    renamed = {key.replace("s0", "sigma0"): value for key, value in CANADIAN.items()}
    for own, built_in, theta in ((MyUS, adm.US, US), (MyCanadian, adm.Canadian, renamed)):
        row = own("31 s").definition.theta(theta)
        found, expected = (
            Likelihood(kind("31 s").definition, data.observations, 1.0)(row)
            for kind in (own, built_in)
        )
        np.testing.assert_allclose(found, expected, atol=0.02)


def test_a_typed_in_law_has_the_built_in_likelihood_under_holds():
    class MyGerhards(adm.UserModel):
        effects = (
            SizeEffect.effects[0],
            *(
                adm.Effect(name, "constant", prior={"dist": "fixed", "value": GERHARDS[name]})
                for name in "AB"
            ),
        )

        def rate(self, stress_ratio, A, B):
            return np.exp(-A + B * stress_ratio)

    data = experiment(scaled(adm.Gerhards), GERHARDS)
    found = adm.log_likelihood(
        scaled(MyGerhards), data, GERHARDS | {"mu_strength": 0}, seed=1, tolerance=0.05
    )
    expected = adm.log_likelihood(scaled(adm.Gerhards), data, GERHARDS, seed=1)
    assert abs(found - expected) < 4 * np.hypot(found.se, expected.se) + 1e-3


def test_a_size_effect_is_recovered_saved_and_reloaded(tmp_path):
    import sys

    data = sys.modules[SizeEffect.__module__].size_experiment(SEED)
    fit = adm.fit(data, SizeEffect, seed=SEED, threads=1)
    draws = fit.draws["size_exponent"]
    assert fit.converged
    assert abs(draws.mean() - 0.2) < 4 * draws.std() < 0.15
    fit.save(tmp_path / "fit.nc")
    without = adm.load(tmp_path / "fit.nc")
    assert str(without) == str(fit)
    with pytest.raises(adm.InputError, match="its code is not in the saved file"):
        without.predict(RAMP)
    reloaded = adm.load(tmp_path / "fit.nc", model=SizeEffect)
    short, long = (
        reloaded.predict(RAMP, size=("89 mm", "38 mm", length), draws=16, specimens=64)
        .strength.median()
        .value
        for length in ("1 m", "4 m")
    )
    assert short / long == pytest.approx(4 ** draws.mean(), rel=0.05)


def test_a_law_of_the_stress_rate_matches_its_integral_and_refuses_steps():
    model, effects = Impact("60 s"), {"strength": "40 MPa", "wear": 0.1}
    cycles = adm.Cycles("0 MPa", "24 MPa", period="2 s", count=10)
    exact = 20 * (0.1 * 0.6**4 / 4 + 0.6**19 / 60)
    assert model.damage(cycles, "20 s", **effects) == pytest.approx(exact, rel=1e-7)
    with pytest.raises(adm.InputError, match="infinite at a step"):
        model.failure_time(adm.Steps(["10 MPa", "20 MPa"], "1 h"), **effects)


def law(function):
    members = {"effects": SizeEffect.effects[:1], "rate": function}
    return type("Law", (adm.UserModel,), members)("1 s")


def test_damage_that_runs_away_at_the_end():
    """Kachanov's law, α' = (σ/(1 − α))^k, fails at 1/((k + 1)·σ^k)."""
    model = law(lambda self, damage, stress_ratio: (stress_ratio / (1 - damage)) ** 8)
    time = model.failure_time(adm.Hold("20 MPa"), strength="40 MPa").m
    assert time == pytest.approx(2**8 / 9, rel=1e-6)


def test_damage_whose_rate_is_infinite_at_first():
    """Primary creep, α' = σ²/α³, has α⁴ = 4·∫σ²·dt."""
    model = law(lambda self, damage, stress_ratio: stress_ratio**2 / damage**3)
    time = model.failure_time(adm.Hold("20 MPa"), strength="40 MPa").m
    assert time == pytest.approx(1, rel=1e-6)
    time = model.failure_time(adm.Ramp("4 MPa/s"), strength="40 MPa").m
    assert time == pytest.approx(75 ** (1 / 3), rel=1e-6)


@pytest.mark.parametrize("load", [RAMP, adm.Hold("10 MPa")])
@pytest.mark.parametrize("wrapped", [lambda x: x, np.asarray])
@pytest.mark.parametrize(
    ("rate", "shown"),
    [
        (lambda damage, ratio: (ratio - 0.5) ** 30.5, "nan"),
        (lambda damage, ratio: ratio - 0.5, "-0.2?5"),
        (lambda damage, ratio: (ratio - 0.5) * (1 + damage), "-0.2?5"),
        (lambda damage, ratio: np.sqrt(ratio - 0.5) / (1 - damage), "nan"),
    ],
)
def test_a_bad_rate_is_shown_with_its_arguments(rate, shown, wrapped, load):
    model = law(lambda self, damage, stress_ratio: rate(damage, wrapped(stress_ratio)))
    with pytest.raises(adm.InputError, match=f"returned {shown} for damage=.*, stress_ratio=0"):
        model.failure_time(load, strength="40 MPa")


def test_a_rate_that_turns_bad_on_the_way_is_shown_there():
    model = law(lambda self, damage: 1 + np.sqrt(0.5 - damage))
    with pytest.raises(adm.InputError, match=r"returned nan for damage=0\.5"):
        model.failure_time(RAMP, strength="40 MPa")


def test_a_law_need_have_no_value_beyond_failure():
    model = law(lambda self, stress_ratio: 10 * np.sqrt(0.5 - stress_ratio))
    time = model.failure_time(adm.Ramp("1 MPa/s"), strength="1 MPa").m
    assert time == pytest.approx(0.5 - (0.5**1.5 - 0.15) ** (2 / 3), rel=1e-7)


@pytest.mark.parametrize(
    "rate", [np.sum, np.diff, lambda x: np.array([x, x]), lambda x: None, lambda x: x * 1j]
)
def test_the_wrong_shape_is_shown_with_its_arguments(rate):
    model = law(lambda self, stress_ratio: rate(stress_ratio))
    with pytest.raises(adm.InputError, match=r"one number for each specimen.* stress_ratio="):
        model.failure_time(RAMP, strength="40 MPa")


def test_an_exception_in_a_law_reaches_the_user():
    with pytest.raises(KeyError, match="mine"):
        law(lambda self, stress_ratio: {}["mine"]).failure_time(RAMP, strength="40 MPa")


@pytest.mark.parametrize(("high_order", "order"), [(False, 5), (True, 8)])
def test_scipy_still_keeps_its_runge_kutta_tables_in_attributes(high_order, order):
    """If this fails, SciPy has changed A, B, C, E, E3 or E5 of RK45 or DOP853."""
    *stages, places, error, damper = dormand_prince(high_order)
    np.testing.assert_allclose(np.sum(stages, axis=1), places, atol=1e-13)
    term = np.ones(len(places))
    for power in range(1, order + 1):  # the series of exp, and integrals of powers
        assert stages[-1] @ term == pytest.approx(1 / math.factorial(power))
        assert stages[-1] @ places ** (power - 1) == pytest.approx(1 / power)
        term = np.array(stages) @ term
    exact_below = 5 if high_order else 4
    misses = np.abs(error @ np.vander(places, exact_below + 1, increasing=True))
    assert misses[:-1].max() < 1e-13 < 1e-5 < misses[-1]
    assert np.abs(damper @ np.vander(places, 3)).max() < 1e-13


def test_scipy_still_keeps_a_capsule_first_in_a_low_level_callable():
    """If this fails, SciPy has changed the insides of LowLevelCallable."""
    kind = ctypes.CFUNCTYPE(ctypes.c_double, ctypes.POINTER(ctypes.c_double), ctypes.c_void_p)
    function = kind(lambda x, data: 0.0)
    unwrap = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)
    address = unwrap(("PyCapsule_GetPointer", ctypes.pythonapi))(
        capsule_of(LowLevelCallable(function)), SIGNATURE.encode()
    )
    assert address == ctypes.cast(function, ctypes.c_void_p).value


@pytest.mark.skipif(not shutil.which("cc"), reason="no C compiler")
def test_a_c_function_runs_on_any_number_of_threads(tmp_path):
    from adm._core.threads import use_threads

    source = (
        "#include <math.h>\n"
        "double rate(double *x, void *data) { return exp(-x[5] + x[6] * x[1]); }\n"
    )
    (tmp_path / "law.c").write_text(source)
    subprocess.run(
        ["cc", "-shared", "-fPIC", "law.c", "-o", "law.so", "-lm"], cwd=tmp_path, check=True
    )
    function = ctypes.CDLL(str(tmp_path / "law.so")).rate
    function.restype, function.argtypes = (
        ctypes.c_double,
        (ctypes.POINTER(ctypes.c_double), ctypes.c_void_p),
    )

    class Compiled(adm.UserModel):
        effects = MyUS.effects
        rate = LowLevelCallable(function)

    effects, found = {"A": np.linspace(1, 4, 500), "B": 3.0}, []
    for count in (1, 2):
        with use_threads(count):
            found.append(Compiled("31 s").failure_time(RAMP, **effects).m)
    np.testing.assert_array_equal(*found)
    np.testing.assert_allclose(found[0], adm.US("31 s").failure_time(RAMP, **effects).m, 1e-6)
