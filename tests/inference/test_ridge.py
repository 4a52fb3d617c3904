"""The charts must be true changes of variables, or every proposal's density is wrong."""

import numpy as np
import pytest
from support import GERHARDS, ROOT, SEED, experiment, scaled

import adm
from adm.cli.model_files import import_model
from adm.inference.posterior.run import prepare
from adm.models.catalogue import as_model

CASES = [(name, "default") for name in ("us", "canadian", "canadian-lognormal", "canadian-ratio")]
CASES += [("gerhards", "default"), ("canadian", "paper"), ("us", "paper")]
CASES += [("canadian-lognormal", "holds"), ("canadian-ratio", "holds")]
CASES += [("MyUS", "default"), ("MyCanadian", "default")]


@pytest.fixture(params=CASES, ids="-".join)
def located(request):
    """A ridge, rows of scores, and their invariants and log Jacobians."""
    (name, priors), data = request.param, adm.example()
    if priors == "holds":
        priors, data = "default", experiment(scaled(adm.Gerhards), GERHARDS)
    model = import_model(f"{ROOT}/examples/own_models.py:{name}") if "My" in name else name
    target = prepare(data.observations, as_model(model), priors, 1.0, 1.0, 0).posterior.target(0)
    assert len(target.ridge.pivots) == (4 if "holds" in request.param else 2)
    rng = np.random.default_rng(SEED)
    mean, sd = target.search_region or (0, 1)
    x = mean + 0.7 * sd * rng.standard_normal((300, target.dimension))
    if request.param == ("us", "paper"):
        x[:, [0, 2]] *= 0.02
    if request.param == ("canadian", "paper"):
        x[:, [0, 4]] = np.abs(x[:, [0, 4]])
        x[:, 8] = rng.uniform(-0.05, 0.05, len(x))
        x[::2, 7] = 0  # σ_n is then so wide that it splits the population in two
    return target, x, target.ridge.locate(x, np.full((len(x), len(target.ridge.pivots)), -1))


def test_jacobians_are_the_derivatives_of_the_invariants(variant, located):
    target, x, rows = located
    size, none = target.dimension, np.full((len(x), len(target.ridge.pivots)), -1)
    pivots = [(invariant, p) for invariant, group in enumerate(target.ridge.pivots) for p in group]
    for column, (invariant, pivot) in enumerate(pivots, size + none.shape[1]):
        # An invariant may be the log of a parameter that is zero at the score zero.
        lengths = np.clip(np.abs(x[:, pivot]) / 100, 1e-7, 1e-4)
        step = np.outer(lengths, np.eye(size)[pivot])
        up, down = (target.ridge.locate(x + s, none)[:, size + invariant] for s in (step, -step))
        # Rounding swamps the differences of an invariant that hardly moves.
        steep = (rows[:, column] > -3) & (np.abs(rows[:, size]) < 50)
        errors = (np.abs(up - down) / (2 * lengths))[steep] / np.exp(rows[steep, column]) - 1
        assert np.all(np.abs(errors) < 0.01)
    assert (rows[:, size + none.shape[1] :] > -3).any(axis=1).mean() > 0.4


def test_every_chart_leads_back_to_the_same_point(variant, located):
    target, x, rows = located
    charts, tried = target.charts, 0
    padded = np.pad(rows, ((0, 0), (0, 1)))
    for columns, jacobians, pivots in zip(*charts, strict=True):
        steep = (padded[:, jacobians] > -3).all(axis=1) & (np.abs(rows[:, target.dimension]) < 50)
        found = target.ridge.locate(rows[steep][:, columns], np.tile(pivots, (steep.sum(), 1)))
        np.testing.assert_allclose(found[:, : target.dimension], x[steep], atol=1e-4, rtol=0)
        tried += steep.sum()
    assert tried > 1.4 * len(x)
