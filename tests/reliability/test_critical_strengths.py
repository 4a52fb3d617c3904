from dataclasses import replace

import numpy as np
import pytest
from support import FOSCHI_YAO, SEED, foschi_yao_model

import adm
from adm._core.arrays import Family
from adm.jobs.runner import Runner
from adm.models.compiled import CompiledLaw
from adm.models.law import Law
from adm.models.strength_first.critical import SearchedMargins, SolvedMargins
from adm.reliability.simulation.critical_lives import LOG_PHIS, margins_on_grid
from adm.reliability.simulation.lives import AGES, PHIS, Service, scaled_histories, simulate_block
from adm.reliability.simulation.runs import simulate_posterior
from adm.units import YEAR

MODEL = foschi_yao_model()
KNOWN = FOSCHI_YAO | {"strength_shape": 1}
LIFE = 50 * YEAR / 60


class OpaqueLaw(Law):
    """The same law, with nothing but the general interface."""

    def solve(self, *arguments):
        return CompiledLaw(Family.FOSCHI_YAO).solve(*arguments)


def probability(shape=1, load="residential", seed=SEED, **options):
    known = KNOWN | {"strength_shape": shape}
    return adm.failure_probability(
        MODEL, known, load, characteristic_strength="28 MPa", seed=seed, **options
    )


def service(load=None, definition=MODEL.definition):
    return Service(definition, (load or adm.Residential()).process, 50 * YEAR, 28e6, None)


@pytest.mark.parametrize(
    ("shape", "lasting", "brief"),
    [(0, (0.00322, 0.00008), (0.000093, 0.000004)), (1, (0.04598, 0.00015), (0.01411, 0.00003))],
)
def test_the_reference_probabilities(shape, lasting, brief):
    found = probability(shape, relative_error=0.002, max_lives=30_000)
    assert found.with_duration.se < 0.025 * found.with_duration.value
    for ours, (value, error) in ((found.with_duration, lasting), (found.without_duration, brief)):
        assert abs(ours.value - value) < 3 * np.hypot(ours.se, error)


SLOPING = adm.History(adm.Quantity([0, 1, 3], "year"), adm.Quantity([0, 22, 5], "MPa"))


@pytest.mark.parametrize("load", ["snow-vancouver", SLOPING], ids=["snow", "sloping"])
def test_it_agrees_with_plain_simulation(load):
    one, other = (
        probability(load=load, life="3 years", max_lives=1500, method=method).with_duration
        for method in ("conditional", "plain")
    )
    assert abs(one.value - other.value) < 4 * np.hypot(one.se, other.se) < 0.5 * one.value


def test_the_standard_error_is_the_scatter_over_seeds():
    found = [probability(seed=100 * SEED + i, max_lives=200).with_duration for i in range(40)]
    ratio = np.std([p.value for p in found], ddof=1) / np.sqrt(np.mean([p.se**2 for p in found]))
    assert abs(np.log(ratio)) < 4 / np.sqrt(2 * 39)


def test_a_tiny_probability_is_an_estimate_unless_a_few_lives_carry_it():
    weibull = probability(phi=0.01, max_lives=500)
    assert not weibull.with_duration.is_bound
    assert weibull.with_duration.se < 0.2 * weibull.with_duration.value < 1e-8
    assert not weibull.warnings
    assert [notice.code for notice in probability(0, phi=0.01, max_lives=64).warnings] == [
        "few-lives"
    ]


def varied_specimens(load):
    rng = np.random.default_rng(SEED)
    means, sds = np.array([[3.2, -7, 0, 0], [0.8, 3, 0.5, 1.3]])[..., None, None]
    return means + sds * rng.standard_normal((4, 8, 32)), scaled_histories(service(load), 8, rng)


@pytest.mark.parametrize("load", [adm.Residential(), adm.Snow("vancouver")], ids=repr)
def test_the_kernel_finds_the_strengths_that_bisection_does(load, variant):
    others, lives = varied_specimens(load)
    solved = SolvedMargins(MODEL.definition, others, lives)
    searched = SearchedMargins(MODEL.definition, others, lives, None)
    for log_phi, until in ((0, LIFE), (0, LIFE / 500), (-2, LIFE)):
        found = solved(log_phi, until)
        # Half of the search's last bracket, and the kernel's own tolerance.
        allowed = 0.004 * np.hypot(0.5, found - 0.4) + 0.001
        assert np.all(np.abs(found - searched(log_phi, until)) < allowed)


def test_the_margin_drifts_with_phi():
    others, lives = varied_specimens(adm.Residential())
    margins_at = SolvedMargins(MODEL.definition, others, lives)
    on_grid = margins_on_grid(margins_at, LIFE)
    assert np.mean(on_grid[..., 0] - on_grid[..., -1]) > 0.02
    for column in (8, 23, 50):
        assert np.abs(on_grid[..., column] - margins_at(LOG_PHIS[column], LIFE)).mean() < 0.002


@pytest.fixture(scope="module")
def counted():
    """Plain simulation: the means and errors against time, at φ = 1.32."""
    theta, lives = MODEL.definition.theta(KNOWN), 4000
    found = simulate_block(service(), theta, PHIS[45], lives, [SEED], False, plain=True)
    mean, mean_square, _ = found["ages"][0] / lives
    return mean, np.sqrt((mean_square - mean**2) / lives)


@pytest.mark.parametrize(
    "law", [MODEL.definition.law, OpaqueLaw(is_tied=True)], ids=["kernel", "any law"]
)
def test_the_curves_agree_with_plain_simulation(law, counted):
    definition = replace(MODEL.definition, law=law)
    theta = np.repeat(definition.theta(KNOWN), 8, axis=0)
    found = simulate_posterior(service(None, definition), theta, PHIS[45], 192, SEED, 3.0, Runner())
    ours = np.column_stack([found.by_time.estimate, found.by_phi.estimate[:, 45]])
    mean, error = (np.append(values, values[-1]) for values in counted)
    assert ours.shape == (8, len(AGES) + 1)
    # Student's t with seven degrees of freedom.
    allowed = 5 * np.hypot(error, ours.std(axis=0, ddof=1) / np.sqrt(8))
    assert np.all(np.abs(ours.mean(axis=0) - mean) < allowed)
    assert allowed[-1] < 0.2 * mean[-1]
