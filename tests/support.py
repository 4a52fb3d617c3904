"""Data and helpers that several test files share."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import adm

ROOT = Path(__file__).parents[1]
REFERENCE = ROOT / "tests" / "reference"
CHECK_PRIORS = REFERENCE / "check_priors.toml"
OTHERS_DATA = Path(os.environ.get("ADM_DATA", ROOT / "real-data"))
# Statistical tests must hold on any seed. ADM_TEST_SEED tries another.
SEED = int(os.environ.get("ADM_TEST_SEED", "1"))
RATE = "388440 psi/h"

US = {"mu_A": 0.643, "sigma_A": 0.1, "mu_B": 1.15, "sigma_B": 0.036}
CANADIAN = {"mu_a": "2 / ksi", "sigma_a": "0.25 / ksi", "mu_b": 1.7, "sigma_b": 0.15}
CANADIAN |= {"mu_c": "2.3 / ksi", "sigma_c": "0.3 / ksi", "mu_n": -1.3, "sigma_n": 0.2}
CANADIAN |= {"mu_s0": 1.6, "sigma_s0": 0.22}
LUMBER = {"mu_a": -7.5, "sigma_a": 0.5, "mu_b": 3.2, "sigma_b": 0.2, "mu_c": -22, "sigma_c": 0.3}
LUMBER |= {"mu_n": -1, "sigma_n": 0.2, "mu_s0": 0.15, "sigma_s0": 0.05}
GERHARDS = {"A": 38.0, "B": 42.0, "sigma_strength": 0.3}
FOSCHI_YAO = {"mu_strength": 0, "sigma_strength": 0.28, "mu_b": 3.4, "sigma_b": 0.15, "mu_c": -6}
FOSCHI_YAO |= {"sigma_c": 0.6, "mu_n": 0, "sigma_n": 0.1, "mu_s0": 0.2, "sigma_s0": 0.25}
FOSCHI_YAO |= {"strength_shape": 0}
POWER_LAW = {"mu_strength": 0, "sigma_strength": 0.3, "mu_b": 3.6, "sigma_b": 0.5}
POWER_LAW |= {"strength_shape": 0}
GAMMA = {
    "u": 9.0,
    "xi": 0.12,
    "threshold": 0.1,
    "exponent_1": 0.02,
    "exponent_2": 0.06,
    "break_1": 500.0,
}


def lumber_model():
    return adm.CanadianLognormal("1 h", stress_scale="1 psi", reference_rate=RATE)


def foschi_yao_model(**options):
    """The model that the files in reference/designs were simulated from."""
    return adm.FoschiYao("60 s", stress_scale="45 MPa", reference_rate="0.75 MPa/s", **options)


def scaled(kind, **options):
    return kind("60 s", stress_scale="6500 psi", reference_rate=RATE, **options)


def reference(name):
    return json.loads((REFERENCE / name).read_text())


def go_without(what):
    """Skip a test that lacks real data or a browser. Under `make test-all` it fails instead."""
    if os.environ.get("ADM_TEST_ALL"):
        pytest.fail(what)
    pytest.skip(f"{what}, and run make test-all")


def browser():
    names = ("chromium", "chromium-browser", "google-chrome", "chrome", "msedge")
    return next(filter(None, map(shutil.which, names)), None) or go_without("install Chromium")


def data_path(name):
    for folder in (ROOT / "adm" / "data", REFERENCE, REFERENCE / "designs", OTHERS_DATA):
        if (folder / name).exists():
            return folder / name
    return go_without(f"{name} belongs to its authors; set ADM_DATA to the folder that holds it")


def per_ksi(effects):
    return {k: adm.Quantity(v, "1/ksi") if k in ("a", "c") else v for k, v in effects.items()}


def history_case(case, kind):
    """A reference history's model, load and effects."""
    model = kind(f"{case['time_scale']} s", reference_rate=f"{case['reference_rate']} ksi/s")
    times, stresses = np.array(case["knots"], dtype=float).T
    return (
        model,
        adm.History(adm.Quantity(times, "s"), adm.Quantity(stresses, "ksi")),
        per_ksi(case["effects"]),
    )


def experiment(model, parameters, seed=SEED, counts=(60, 120), **options):
    """Simulated controls, and boards held for a year and then reloaded."""
    loads = [adm.Ramp(RATE), adm.Hold("4500 psi", rate=RATE, hold_time="8760 h", reload=True)]
    return adm.simulate(model, parameters, loads, count=list(counts), seed=seed, **options)


def python(code, timeout=120, **environment):
    """Run code in a new interpreter, and return what it prints."""
    path = os.pathsep.join(filter(None, [str(ROOT / "tests"), os.environ.get("PYTHONPATH")]))
    done = subprocess.run(
        [sys.executable, "-c", code],
        capture_output=True,
        text=True,
        timeout=timeout,
        check=False,
        env=os.environ | {"PYTHONPATH": path} | environment,
    )
    assert done.returncode == 0, done.stderr
    return done.stdout.strip()


class Linear(adm.UserModel):
    """A typed-in law that is linear in the damage."""

    name = "linear"
    effects = (
        adm.Effect("strength", "generalised-gamma", unit="stress"),
        adm.Effect(
            "c",
            "lognormal",
            mu={"dist": "normal", "mean": -6, "sd": 2},
            sigma={"dist": "halfnormal", "scale": 1},
        ),
    )

    def rate(self, damage, stress_ratio, c):
        excess = np.maximum(stress_ratio - 0.5, 0)
        return (1.9 * excess) ** 25 + c * excess * damage
