"""Strength-first laws that users write, against the built-in one and against plain simulation."""

from dataclasses import replace

import numpy as np
import pytest
from support import FOSCHI_YAO, RATE, ROOT, SEED, data_path, foschi_yao_model, scaled

import adm
from adm.cli.model_files import import_model
from adm.likelihood.estimators import smooth_estimator
from adm.likelihood.likelihood import Likelihood
from adm.models.completion import centred
from adm.reliability.simulation.critical_lives import critical_block
from adm.reliability.simulation.lives import Service, simulate_block

Q = adm.Quantity
MyFoschiYao = import_model(f"{ROOT}/examples/own_models.py:MyFoschiYao")
SCALES = {"time_scale": "60 s", "stress_scale": "45 MPa", "reference_rate": "0.75 MPa/s"}
NIELSEN = {"mu_strength": 0.1, "sigma_strength": 0.25, "strength_shape": 0.5}
NIELSEN |= {"b": 0.22, "mu_factor": -10, "sigma_factor": 1.2}
FIXED = {"dist": "fixed", "value": 1}


class Inside(MyFoschiYao):
    """The solved effect is no mere factor, and works the other way."""

    def rate(self, damage, stress_ratio, a, b, c, n, sigma0):
        excess = np.maximum(stress_ratio - sigma0, 0)
        return (excess / a) ** b + c * excess**n * damage


class Stepped(MyFoschiYao):
    def failure_criterion(self, damage):
        return damage


class Exponential(adm.UserModel):
    effects = (
        adm.Effect("strength", "weibull", unit="stress"),
        adm.Effect("A", "solved"),
        adm.Effect("B", "constant", prior=FIXED),
    )

    def rate(self, stress_ratio, width_ratio, A, B):
        return np.exp(B * (20 * width_ratio) * stress_ratio - A)


@pytest.mark.parametrize("kind", [MyFoschiYao, Inside, Stepped])
def test_the_solved_effect_gives_the_built_in_failure_times(kind):
    z = np.random.default_rng(SEED).standard_normal((5, 64))
    effects = {"strength": Q(45 * np.exp(0.3 * z[0]), "MPa"), "b": np.exp(3.4 + 0.3 * z[1])}
    effects |= {"c": np.exp(-6 + z[2]), "n": np.exp(0.2 * z[3]), "sigma0": 0.5 + 0.05 * z[4]}
    load = adm.Hold("28 MPa", rate="0.3 MPa/s", hold_time="8760 h", reload=True)
    found, expected = (m(**SCALES).failure_time(load, **effects).m for m in (kind, adm.FoschiYao))
    np.testing.assert_allclose(found, expected, 1e-6)


def test_a_solved_effect_that_does_not_exist_is_refused():
    size = ("100 mm", "38 mm", "2 m")
    with pytest.raises(adm.InputError, match="no positive value of A"):
        Exponential(**SCALES).failure_time(adm.Ramp("1 MPa/s"), strength="5 MPa", B=1, size=size)


@pytest.mark.parametrize("name", ["five_levels", "five_rates", "own_stresses", "stiffness"])
def test_the_likelihood_is_the_built_in_one(name):
    data = adm.read(data_path(f"{name}.csv"))
    vary, values = None, FOSCHI_YAO | {"strength_shape": 0.5}
    if name == "stiffness":
        vary, values = {"strength": ["moe"]}, values | {"strength:moe": 0.8}
    found = []
    for model in (MyFoschiYao(**SCALES, vary=vary), foschi_yao_model(vary=vary)):
        definition = centred(model, data.observations).definition
        own = {key.replace("_s0", "_sigma0"): value for key, value in values.items()}
        theta = definition.theta(own if isinstance(model, MyFoschiYao) else values)
        found.append(Likelihood(definition, data.observations, 1.0, level=2, seed=SEED)(theta)[0])
    assert found[0] == pytest.approx(found[1], abs=0.1)


def the_manuals_new_model():
    page = (ROOT / "docs/architecture.md").read_text("utf-8")
    names = {}
    exec(page.split("```python")[1].split("```")[0], names)
    return names["VariedGerhards"]


def shares_by_simulation(model, values, load, edges, **options):
    """The log probabilities of the windows between `edges`, by the likelihood and by counting."""
    count = 30_000
    simulated = adm.simulate(model, values, load, count=count, seed=SEED, **options).observations
    counts = np.histogram(simulated.time, edges)[0]
    rows = simulated[np.zeros(len(counts), np.int64)]
    windows = replace(rows.windows(1.0), lower=edges[:-1], upper=edges[1:])
    definition = model.definition
    estimator = smooth_estimator(definition, windows.scaled(*definition.scales.units), 2, SEED)
    return count * np.exp(estimator(definition.theta(values))[0]), counts


@pytest.mark.parametrize(
    ("model", "values", "options"),
    [
        (scaled(adm.Nielsen), NIELSEN, {}),
        (
            scaled(the_manuals_new_model()),
            {
                "mu_strength": 0.1,
                "sigma_strength": 0.25,
                "strength_shape": 0.5,
                "A": 38,
                "mu_B": 3.7,
                "sigma_B": 0.05,
            },
            {},
        ),
        (
            scaled(Exponential),
            {"mu_strength": 0.1, "sigma_strength": 0.25, "B": 40},
            {"size": ("89 mm", "38 mm", "2 m")},
        ),
    ],
)
def test_windows_hold_the_simulated_shares(model, values, options):
    load = adm.Hold("4000 psi", rate=RATE, hold_time="8760 h", reload=True)
    reload = 8760 * 3600 + np.array([0, 62, 66, 66.5, 70, 70.5, 80, 200])
    edges = np.array([0, 25, 30, 30.5, 37, 100, 1e4, 1.2e4, 1e6, 1.2e6, *reload])
    expected, counts = shares_by_simulation(model, values, load, edges, **options)
    assert counts.min() > 10
    np.testing.assert_array_less(np.abs(counts - expected), 4 * np.sqrt(expected))


def test_an_untied_law_has_the_failure_probabilities_of_plain_simulation():
    definition = scaled(adm.Nielsen).definition
    load = adm.Residential().process
    service = Service(definition, load, 5 * 8760 * 3600.0, 80e6, None)
    theta, lives = definition.theta(NIELSEN), 400
    quick = critical_block(service, theta, 1.5, lives, [SEED], False)
    plain = simulate_block(service, theta, 1.5, lives, [SEED], False, plain=True)
    for name in ("brief", "ages"):
        (one, two), squares = np.array([x[name][0, :2, -1] for x in (quick, plain)]).T / lives
        error = np.sqrt((squares.sum() - one**2 - two**2) / lives)
        assert abs(one - two) < 4 * error < 0.3 * two
