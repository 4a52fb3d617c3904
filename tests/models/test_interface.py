import numpy as np
import pytest

import adm

Q = adm.Quantity
EFFECTS = {"a": "1.97 / ksi", "b": 6.3, "c": "2.29 / ksi", "n": 0.26, "sigma0": 0.83}
MODEL, RAMP = adm.Canadian("31 s"), adm.Ramp("205 psi/s")


def test_arrays_broadcast():
    ramps, b = adm.Ramp(Q([[100], [205]], "psi/s")), [5, 6.3, 7]
    times = MODEL.failure_time(ramps, **EFFECTS | {"b": b})
    assert times.shape == (2, 3)
    assert times[1, 1].m == pytest.approx(MODEL.failure_time(RAMP, **EFFECTS).m, rel=1e-12)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: adm.US(31), "time_scale is a time and needs a unit"),
        (lambda: adm.US().failure_time(RAMP, A=1, B=1), "needs a time scale"),
        (lambda: MODEL.failure_time(RAMP, **EFFECTS | {"a": 2}), 'write "2 / ksi"'),
        (
            lambda: MODEL.failure_time(RAMP, **EFFECTS | {"sigma0": [0.5, 1]}),
            "sigma0 must be .* at index 1",
        ),
        (lambda: MODEL.failure_time(RAMP, a="1 / ksi"), "b is missing"),
        (lambda: MODEL.failure_time(adm.Hold("1 ksi"), **EFFECTS), "reference_rate"),
    ],
)
def test_bad_arguments_are_named(call, words):
    with pytest.raises(adm.InputError, match=words):
        call()


def test_default_priors_cover_lumber_and_the_papers_estimates():
    from adm.inference.posterior.prior_sets import choose_priors

    model = adm.Canadian("31 s", stress_scale="6.4 ksi")
    space = choose_priors(model.definition, "default").space(model)
    paper = {"mu_a": 1.97 * 6.4, "mu_b": 1.84, "mu_c": 2.29 * 6.4, "mu_n": -1.33, "mu_s0": 1.58}
    lumber = {"mu_a": 3.0, "mu_b": np.log(30), "mu_c": 1e-10, "mu_n": -1.0, "mu_s0": 0.15}
    low, high = space.parameters(np.outer([-2.0, 2.0], np.ones(10)))
    for name, value in [*paper.items(), *lumber.items()]:
        assert low[model.parameters.index(name)] < value < high[model.parameters.index(name)]


def test_default_priors_favour_neither_model_by_accident():
    """Both must give about the same chance to a typical experiment's location and scatter."""
    from adm._core.arrays import Ramps
    from adm.inference.posterior.prior_sets import choose_priors

    rng, shares = np.random.default_rng(0), []
    for kind in (adm.US, adm.Canadian):
        model = kind("31 s", stress_scale="6.4 ksi")
        space = choose_priors(model.definition, "default").space(model)
        theta = space.parameters(rng.standard_normal((20_000, space.dimension)))
        lives = model.definition.lifetimes(
            theta,
            rng.standard_normal((1, model.definition.traits.scores, 32)),
            Ramps(np.array(1.0)),
        )
        low, middle, high = np.log(
            np.quantile(np.clip(lives, 1e-99, 1e99), [0.16, 0.5, 0.84], axis=1)
        )
        shares.append(np.mean((np.abs(middle) < 0.25) & (high - low > 0.3) & (high - low < 0.9)))
    assert abs(np.log(shares[0] / shares[1])) < 1  # under Kass and Raftery's "bare mention"
