import json
import math
from pathlib import Path

import numpy as np
import pytest
from support import FOSCHI_YAO, RATE, SEED, foschi_yao_model

import adm
from adm.jobs.runner import Runner
from adm.models.scales import Scales
from adm.numerics.points import sobol_scores
from adm.planning.designs import Protocol
from adm.planning.layouts import own_design
from adm.planning.scoring import specimens_for
from adm.planning.starts import start_from_priors

QUICK = {"draws": 500, "experiments": 16, "groups": 2, "seed": SEED, "threads": 1}
YEAR = {"specimens": 100, "duration": "1 year"}


def named(plan, name):
    (design,) = (design for design in plan.designs if design.name == name)
    return design


def test_the_width_today_is_that_of_the_fits_own_curve(hold_fit, hold_plan):
    curve = hold_fit.duration_of_load("50 years").y
    # 200 draws give each end to 0.19 standard deviations.
    error = 0.19 * hold_plan.now / 3.92
    assert hold_plan.interval == pytest.approx((curve.low[0], curve.high[0]), abs=4 * error)


@pytest.mark.slow
def test_the_width_is_that_of_real_fits(hold_fit, hold_plan):
    widths = []
    for seed in range(SEED, SEED + 2):
        outcome = hold_fit.simulate(adm.Dataset.combine([hold_plan.best.data] * 4), seed=seed)
        both = adm.Dataset.combine([hold_fit.data, outcome])
        fit = adm.fit(both, hold_fit.model, iterations=200, seed=seed, threads=1)
        curve = fit.duration_of_load("50 years").y
        widths.append(curve.high[0] - curve.low[0])
    predicted = hold_plan.best.by_specimens.width[-1]
    assert predicted == pytest.approx(np.mean(widths), rel=0.25)
    assert np.mean(widths) < 0.75 * hold_plan.now  # so that no change at all would fail


def test_designs_are_ranked_and_ties_are_called_equal(hold_plan):
    best = hold_plan.best
    widths = [design.width for design in hold_plan.designs]
    assert widths == sorted(widths)
    for design in hold_plan.designs:
        assert design.specimens == 100
        errors = math.hypot(design.width_error, best.width_error)
        assert design.equal_to_best == (design.width - best.width <= errors)
    assert [group.specimens for group in named(hold_plan, "fifth percentile").groups] == [50, 50]
    levels = [group.hold_stress.m for group in named(hold_plan, "five levels").groups[1:]]
    assert np.diff(levels) == pytest.approx([np.ptp(levels) / 4] * 4, rel=0.03)


def test_more_specimens_and_more_time_tell_more(hold_plan):
    best = hold_plan.best
    assert best.by_specimens.x.tolist()[:5] == [25, 50, 100, 200, 400]
    assert np.all(np.diff(best.by_specimens.width) < 0)
    assert best.by_duration.width[-1] < best.by_duration.width[0]
    assert best.by_specimens.width[2] == best.by_duration.width[2] == pytest.approx(best.width)
    left, right = adm.plot.plan(hold_plan)
    assert left.lines[0].get_ydata() == pytest.approx(best.by_specimens.width)
    assert right.get_legend_handles_labels()[1][0] == best.name


def test_specimens_needed_follow_from_the_precision():
    sizes = np.array([50, 100, 200, 400])
    widths = (100 + sizes) ** -0.5
    assert specimens_for(333**-0.5, 0.1, sizes, widths) == 240
    assert specimens_for(0.2, 0.1, sizes, widths) == 0
    assert specimens_for(0.04, 0.1, sizes, widths) is None


@pytest.fixture(scope="module")
def nearly_known():
    """A plan for boards whose parameters are all but fixed, so that they can be simulated."""
    priors = {name: {"dist": "fixed", "value": value} for name, value in FOSCHI_YAO.items()}
    priors["mu_s0"] = {"dist": "normal", "mean": 0.2, "sd": 1e-3}
    rate = "0.75 MPa/s"
    own = [
        (adm.Hold("14 MPa", rate=rate, hold_time="1 year"), 25),
        (adm.Hold("27 MPa", hold_time="3 months"), 40),
        (adm.Hold("36 MPa", rate=rate, hold_time="1 day", reload=True), 40),
    ]
    limits = {"rigs": 60, "highest_stress": "30 MPa", "slowest_ramp": "1 MPa/day", "width": 1e-6}
    start = {"strength": "45 MPa", "model": foschi_yao_model(), "priors": priors}
    return adm.plan(**start, **YEAR, design=own, **limits, **QUICK)


@pytest.mark.parametrize("name", ["yours", "five levels"])
def test_failures_are_those_of_simulating_the_design(nearly_known, name):
    design, repeats = named(nearly_known, name), 300
    many = adm.Dataset.combine([design.data] * repeats)
    found = adm.simulate(foschi_yao_model(), FOSCHI_YAO, many, seed=SEED)
    groups, phases = np.array(found.group), np.array(found.phase)
    for group in design.groups:
        own = phases[groups == group.name].reshape(repeats, group.specimens)
        failures = np.isin(own, ["ramp", "hold"]).sum(axis=1)
        # The plan's shares are good to about a hundredth.
        error = 4 * failures.std() / math.sqrt(repeats) + 0.01 * group.failures
        assert group.failures == pytest.approx(failures.mean(), abs=error)
        assert group.failures_range == pytest.approx(np.quantile(failures, [0.025, 0.975]), abs=2)
        assert ("reload" in own) == group.reload
        if group.hold_stress is not None:
            assert group.failures_on_loading == pytest.approx(
                (own == "ramp").sum() / repeats, abs=0.6
            )


def test_the_limits_are_kept(nearly_known):
    within = [design for design in nearly_known.designs if design.within_limits]
    beyond = {design.name for design in nearly_known.designs[len(within) :]}
    assert beyond == {"yours", "five levels"}  # which has six groups
    for design in within:
        assert design.specimens == 100
        assert design.groups[0].specimens >= 40
        assert design.groups[0].name == "controls"
        for group in design.groups[1:]:
            top = group.hold_stress or group.rate * group.duration
            assert top.m_as("MPa") <= 30.001
            assert group.rate.m_as("MPa/day") >= 0.999
    assert nearly_known.specimens_needed is None
    assert "No number of specimens up to 10,000" in str(nearly_known)


def test_the_chance_that_nothing_breaks_averages_over_what_is_known(hold_fit):
    hold = adm.Hold("2200 psi", rate=RATE, hold_time="1 year")
    plan = adm.plan(hold_fit, design=[(hold, 30)], **QUICK | {"draws": 1000})
    assert (plan.specimens, plan.duration.m_as("year")) == (30, pytest.approx(1))
    none = [
        "hold" not in hold_fit.simulate(hold, count=30, seed=SEED + seed).phase
        for seed in range(200)
    ]
    chance = named(plan, "yours").chance_nothing_breaks
    assert 0.05 < chance < 0.95
    assert chance == pytest.approx(np.mean(none), abs=4 * math.sqrt(chance * (1 - chance) / 200))


def test_a_data_set_serves_as_a_design(hold_fit):
    loads = [adm.Ramp(RATE), adm.Hold("4500 psi", rate=RATE, hold_time="30 days")]
    data = hold_fit.simulate(loads, count=[10, 200], inspections=["1 h", "1 day"], seed=SEED)
    (_, controls), (hold, count) = own_design(data, Scales())
    assert (controls, count) == (10, 200)
    assert hold == Protocol(hold.stress, hold.rate, 30 * 86_400, False, (3600, 86_400))


def test_k_d_is_that_of_the_reliability(hold_fit):
    options = {"life": "5 years", "load": "wind", "target_beta": 2.5}
    plan = adm.plan(hold_fit, **YEAR, aim="k_d", **options, **QUICK)
    k_d = adm.assess_reliability(hold_fit, **options, draws=64, threads=1).k_d
    assert np.mean(plan.interval) == pytest.approx(
        k_d.value, abs=0.25 * plan.now + 4 * k_d.mc_error
    )
    assert plan.now == pytest.approx(k_d.high - k_d.low, rel=0.45)  # 64 draws give it to 12%
    assert "K_D for 5 years of wind load" in plan.aim


def test_threads_change_nothing(hold_fit):
    request = QUICK | {"specimens": 400, "duration": "1 year"}
    one, two = (adm.plan(hold_fit, **request | {"threads": count}) for count in (1, 2))
    assert one.to_dict() == two.to_dict()


@pytest.mark.parametrize("name", ["gerhards", "foschi-yao"])
def test_priors_are_held_to_the_typical_strength(name):
    start = start_from_priors(name, "6 ksi", "default", SEED)
    definition, rng = start.lot.definition, np.random.default_rng(SEED)
    theta = start.draw(500, Runner()).theta
    scores = sobol_scores(64, definition.traits.scores, rng)
    lives = definition.lifetimes(theta, scores[None], definition.scaled_load(adm.Ramp("0.1 ksi/s")))
    misses = np.log(np.median(lives, axis=1))  # a life of 1 is a minute, and so 6 ksi
    assert misses.mean() == pytest.approx(0, abs=4 * 0.1 / math.sqrt(500))
    assert misses.std() == pytest.approx(0.1, abs=4 * 0.1 / math.sqrt(1000))


def test_covariates_must_be_named_and_go_into_the_design(climate_fit):
    with pytest.raises(adm.InputError, match="--at 'climate=dry'"):
        adm.plan(climate_fit, **YEAR)
    plan = adm.plan(climate_fit, **YEAR, at={"climate": "wet"}, **QUICK)
    curve = climate_fit.duration_of_load("50 years", at={"climate": "wet"}).y
    assert plan.interval == pytest.approx((curve.low[0], curve.high[0]), abs=0.2 * plan.now)
    outcome = climate_fit.simulate(plan.best.data, seed=SEED)
    assert set(outcome.observations.extras["climate"].values) == {"wet"}


def test_the_command_writes_a_design_and_warns_of_a_bad_fit(command, hold_fit):
    adm.fit(hold_fit.data, "gerhards", iterations=24, seed=SEED, threads=1).save("fit.nc")
    options = [f"--{name}={value}" for name, value in (QUICK | YEAR).items()]
    own = ["--controls", 30, "--hold", "4000 psi", 70, "--no-reload"]
    files = ["--out", "design.csv", "--plot", "plan.png"]
    status, output, errors = command("plan", "fit.nc", *options, *own, *files, "--json")
    assert status == 0, errors
    found = json.loads(output)
    assert "not-converged" in errors
    assert "NOT CONVERGED" in found["model"]
    assert 0 < found["designs"][0]["width"] < found["now"]
    (yours,) = (design for design in found["designs"] if design["name"] == "yours")
    assert yours["groups"][1]["hold_stress"] == {"value": pytest.approx(4000), "unit": "psi"}
    assert Path("plan.png").read_bytes().startswith(b"\x89PNG")
    written = own_design(adm.read("design.csv"), Scales())
    assert [(count, protocol.reload) for protocol, count in written] == [
        (group["specimens"], group["reload"]) for group in found["designs"][0]["groups"]
    ]
    status, _, errors = command("plan", "fit.nc", *options, *files)
    assert (status, "design.csv" in errors) == (2, True)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"duration": "0 days"}, "duration must be one positive"),
        ({"duration": "30 s"}, "leaves no time for a hold"),
        ({"duration": 365}, "needs a unit"),
        ({"duration": None}, "Say how many specimens"),
        ({"specimens": 1}, "specimens must be a whole number from 5"),
        ({"highest_stress": "500 psi"}, "too low to show any effect"),
        ({"slowest_ramp": "1 ksi/s"}, "faster than the reference ramp"),
        ({"rigs": 0}, "rigs must be"),
        ({"groups": 1}, "groups must be"),
        ({"aim": "kd"}, "Did you mean 'k_d'"),
        ({"load": "wind"}, "belong to K_D"),
        ({"strength": "45 MPa"}, "A fit has its own"),
        ({"design": [adm.Ramp(RATE)]}, "pairs of a load and a count"),
        ({"design": [(adm.Hold("3 ksi"), 5)]}, "with a hold_time"),
    ],
)
def test_an_impossible_request_is_refused(hold_fit, change, words):
    with pytest.raises(adm.InputError, match=words):
        adm.plan(hold_fit, **QUICK | YEAR | change)


def test_other_models_are_refused():
    with pytest.raises(adm.InputError, match="only for foschi-yao, power-law and gerhards"):
        adm.plan(strength="45 MPa", model="canadian", **YEAR)
