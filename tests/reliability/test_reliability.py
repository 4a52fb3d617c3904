import numpy as np
import pytest
from scipy import special, stats
from support import GAMMA, GERHARDS, LUMBER, SEED, lumber_model, scaled

import adm
from adm.reliability.simulation.lives import PHIS, Service, scaled_histories
from adm.units import YEAR

LIVES = 4000


def probability(seed=SEED, **options):
    return adm.failure_probability(
        lumber_model(), LUMBER, characteristic_strength="3000 psi", seed=seed, **options
    )


@pytest.mark.parametrize(
    ("phi", "lasting", "brief"),
    [
        (1.0, (0.01679, 0.00005), (0.00382, 0.00003)),
        (0.6, (0.000888, 0.000011), (0.000135, 0.000004)),
    ],
)
def test_the_reference_probabilities(phi, lasting, brief):
    relative_error = 0.004 if phi == 1 else 0.01  # under the references' own
    found = probability(phi=phi, relative_error=relative_error)
    assert found.with_duration.se < 1.01 * relative_error * found.with_duration.value
    for ours, (value, error) in ((found.with_duration, lasting), (found.without_duration, brief)):
        assert abs(ours.value - value) < 3 * np.hypot(ours.se, error)


@pytest.mark.parametrize(
    ("model", "parameters"),
    [(lumber_model(), LUMBER), (scaled(adm.GammaProcess), GAMMA)],
    ids=["canadian", "gamma"],
)
def test_the_rare_event_estimate_agrees_with_plain_simulation(model, parameters):
    options = {
        "load": "snow-vancouver",
        "life": "10 years",
        "phi": 1.3,
        "max_lives": 4000,
        "seed": SEED,
    }
    one, other = (
        adm.failure_probability(model, parameters, method=m, **options).with_duration
        for m in ("conditional", "plain")
    )
    assert abs(one.value - other.value) < 4 * np.hypot(one.se, other.se) < 0.5 * one.value


def test_its_standard_error_is_the_scatter_over_seeds():
    found = [probability(100 * SEED + i, max_lives=400).with_duration for i in range(40)]
    ratio = np.std([p.value for p in found], ddof=1) / np.sqrt(np.mean([p.se**2 for p in found]))
    assert abs(np.log(ratio)) < 4 / np.sqrt(2 * 39)


def test_a_probability_too_small_to_resolve_is_a_bound():
    found = probability(phi=0.01, max_lives=500)
    assert found.with_duration.is_bound
    assert found.with_duration.value > 0
    assert "<" in str(found)


def loads_at(load, time):
    lives = load.process.histories(LIVES, 50 * YEAR, np.random.default_rng(SEED))
    parts = zip(
        np.split(lives.times, lives.starts[1:-1]),
        np.split(lives.stresses, lives.starts[1:-1]),
        strict=True,
    )
    return np.array([time(times, stresses) for times, stresses in parts])


def test_residential_loads_have_their_analytic_moments():
    values = loads_at(adm.Residential(), lambda t, s: np.interp(31.3 * YEAR, t, s)) * 1.8125
    busy, pulse = 0.03835 / 1.03835, 0.826 * 0.1023
    mean = 0.25 * 1.05 + 3.122 * 0.0481 + busy * pulse
    variance = (
        0.025**2 + 3.122 * 0.0481**2 + busy * (0.826 * 0.1023**2 + pulse**2) - (busy * pulse) ** 2
    )
    squares = (values - mean) ** 2
    assert abs(values.mean() - mean) < 4 * np.sqrt(variance / LIVES)
    assert abs(squares.mean() - variance) < 4 * squares.std() / np.sqrt(LIVES)
    changes = loads_at(adm.Residential(), lambda t, s: len(t) / 2 - 1)
    assert abs(changes.mean() - (5 + 100 / 1.03835)) < 4 * changes.std() / np.sqrt(LIVES) + 0.05


@pytest.mark.parametrize(
    ("place", "a", "b"), [("vancouver", 0.0977, 5.1023), ("quebec-city", 0.3222, 17.0689)]
)
def test_annual_snow_maxima_are_gumbel(place, a, b):
    load = adm.Snow(place, roof_cov=0, dead_ratio=0)
    peaks = loads_at(
        load, lambda t, s: np.interp((7 + 0.03835 * (np.arange(10) + 0.5)) * YEAR, t, s).max()
    )
    ground = peaks * 1.5 / 0.6 * (a * b + 3.9019)
    for level in a * b + np.array([-0.4, 0.5, 2, 3.9]):
        share = stats.gumbel_r.cdf(level, a * b)
        assert abs(np.mean(ground <= level) - share) < 4 * np.sqrt(share * (1 - share) / LIVES)


def test_a_load_file(tmp_path):
    path = tmp_path / "load.toml"
    path.write_text("[snow]\ngumbel_a = 0.3222\ngumbel_b = 17.0689\ndead_ratio = 0.5\n")
    assert adm.read_service_load(path).process == adm.Snow("Quebec City", dead_ratio=0.5).process
    path.write_text("[residential]\npulse_gap = 1\n")
    with pytest.raises(adm.InputError, match=r"load.toml: pulse_gap .* needs a unit"):
        adm.read_service_load(path)


@pytest.mark.parametrize("kind", [adm.Residential, adm.Snow])
def test_a_misspelt_dead_load_option_suggests_the_right_one(kind):
    with pytest.raises(adm.InputError, match="Did you mean 'dead_ratio'"):
        kind(dead_ration=0.5)


def test_k_d_under_a_constant_load_is_the_stress_ratio(hold_fit):
    """Gerhards's boards all fail after a given time at one share of their strength."""
    load = adm.History(["0 s", "87600 h"], ["2000 psi", "2000 psi"])
    found = adm.assess_reliability(hold_fit, load=load, draws=64, lives=256, phis=[0.5, 1.0])
    a, b, sigma = (hold_fit.draws[name].ravel() for name in ("A", "B", "sigma_strength"))
    # β = 3 is decided by the board three deviations below the median.
    on_the_ramp = np.log1p(b * 107.9 * 60 / (6500 * np.exp(-3 * sigma)) * np.exp(a))
    assert (
        abs(found.k_d.value - np.median((a - np.log(87600 * 60)) / on_the_ramp))
        < 5 * found.k_d.mc_error
    )
    exact = np.median(special.ndtr(np.log(2000 / 6500 * b / (a - np.log(87600 * 60))) / sigma))
    curve, by_time = found.overall.probability, found.overall.probability_by_time
    assert abs(curve.value[1] - exact) < 5 * curve.mc_error[1]
    assert by_time.value[-1] == pytest.approx(curve.value[1], rel=1e-6)
    assert np.all(np.diff(by_time.value) >= 0)


def test_ramp_fits_are_flagged_and_the_us_law_has_no_k_d(us_fit, canadian_fit):
    found = adm.assess_reliability(us_fit, canadian_fit, draws=16, lives=32)
    assert str(found).startswith("us, canadian: RAMP DATA ONLY")
    assert list(found.models) == ["us", "canadian", "stacked average"]
    assert found.models["us"].k_d is None
    assert "K_D does not exist" in found.models["us"].k_d_note
    assert "fifth percentile" in str(found)
    assert (found.models["canadian"].probability.low > 0).all()


@pytest.mark.parametrize("load", [adm.Residential(), adm.Snow("vancouver")], ids=["home", "snow"])
@pytest.mark.parametrize(
    ("model", "parameters"), [(lumber_model(), LUMBER), (scaled(adm.Gerhards), GERHARDS)]
)
def test_the_search_for_a_breaking_factor_agrees_with_the_failure_times(model, parameters, load):
    definition, rng = model.definition, np.random.default_rng(SEED)
    service = Service(definition, load.process, 50 * YEAR, 20e6, None)
    histories = scaled_histories(service, 6, rng)
    theta = definition.theta(parameters)
    scores = 2 * rng.standard_normal((definition.traits.scores, 6 * 40))
    until = 30 * YEAR / definition.scales.units[0]
    survived = sum(
        definition.lifetimes(theta, scores[None], histories, phi)[0] > until for phi in PHIS
    )
    found = definition.first_failing(histories, PHIS, until, None)(theta[0], scores)
    assert len(set(found)) > 10
    np.testing.assert_array_equal(found, survived)
