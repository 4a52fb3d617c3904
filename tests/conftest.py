import os

import pytest
from hypothesis import HealthCheck, settings
from support import CHECK_PRIORS, GERHARDS, SEED, data_path, experiment, scaled

import adm
from adm._core import variants
from adm._core.closed_forms import calls as closed_calls
from adm._core.damage import calls as damage_calls
from adm._core.likelihood import calls as likelihood_calls
from adm._core.sampler import calls as sampler_calls
from adm.cli import main

os.environ.setdefault("MPLBACKEND", "Agg")
settings.register_profile(
    "quick",
    max_examples=40,
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.register_profile(
    "fuzz", settings.get_profile("quick"), max_examples=5000, derandomize=False
)
settings.load_profile(os.environ.get("ADM_HYPOTHESIS", "quick"))


@pytest.fixture(params=["baseline", "avx2", "avx512"])
def variant(request, monkeypatch):
    """Runs the test on each build of the kernels."""
    if request.param not in variants.available():
        pytest.skip(f"this processor cannot run {request.param}")
    monkeypatch.setattr(variants, "NAME", request.param)
    monkeypatch.setattr(closed_calls, "kernels", variants.load("closed_forms", request.param))
    monkeypatch.setattr(damage_calls, "kernels", variants.load("damage", request.param))
    monkeypatch.setattr(likelihood_calls, "kernels", variants.load("likelihood", request.param))
    monkeypatch.setattr(sampler_calls, "kernels", variants.load("sampler", request.param))


@pytest.fixture(scope="session")
def us_fit():
    return adm.fit(adm.example(), "us", priors=CHECK_PRIORS, seed=SEED, threads=1)


@pytest.fixture(scope="session")
def canadian_fit():
    return adm.fit(adm.example(), "canadian", priors=CHECK_PRIORS, seed=SEED, threads=1)


@pytest.fixture(scope="session")
def hold_fit():
    model = scaled(adm.Gerhards)
    return adm.fit(experiment(model, GERHARDS, inspections=[]), model, seed=SEED, threads=1)


@pytest.fixture(scope="session")
def hold_plan(hold_fit):
    effort = {"draws": 2000, "experiments": 40, "threads": 1}
    return adm.plan(hold_fit, specimens=100, duration="1 year", **effort)


@pytest.fixture(scope="session")
def climate_fit():
    data = adm.read(data_path("two_climates.csv"))[::3]
    vary = {"strength": "climate", "A": "climate"}
    return adm.fit(data, "gerhards", vary=vary, iterations=200, seed=SEED, threads=1)


@pytest.fixture
def command(capsys, tmp_path, monkeypatch):
    """Runs `adm` in an empty folder, and returns its status, output and error output."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        try:
            status = main([str(argument) for argument in arguments])
        except SystemExit as exit:
            status = exit.code
        return status, *capsys.readouterr()

    return run
