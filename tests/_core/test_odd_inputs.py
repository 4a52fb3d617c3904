"""Whatever numbers reach a kernel, it must stay in bounds and finish.

`make sanitize` runs these.
"""

import numpy as np
import pytest
from numpy.random import default_rng

import adm
from adm._core.arrays import EffectArrays, Family, Histories, KernelLaw, Lines
from adm._core.damage import calls as damage_calls
from adm._core.likelihood import calls as likelihood_calls
from adm.inference.posterior.run import prepare
from adm.likelihood.levels import Effort
from adm.likelihood.lines import offsets
from adm.models.catalogue import as_model
from adm.sampling import moves
from adm.sampling.proposals.drawing import propose
from adm.sampling.proposals.estimation import quick_fit
from adm.sampling.proposals.mixture import Mixtures
from adm.sampling.target import Target

ODD = np.array([np.nan, np.inf, -np.inf, 0.0, -1.0, 1e-310, 1e308, 0.5, 2.0])
EFFECTS = {Family.US: 2, Family.CANADIAN: 5, Family.RATIO: 5, Family.GERHARDS: 3}
LOAD = Histories(
    np.array([0, 5]), np.array([0, 1, 5, 5, 9.0]), np.array([0, 0.6, 0.6, 0.9, 0.1]), 1.0
)


def solve(family, effects, latent=False):
    law, ones = KernelLaw(family, 0, 0.0), np.ones(len(effects[0]))
    specimens = EffectArrays(latent, effects, [1.0] * len(effects))
    return np.array(
        [damage_calls.ramp(law, specimens, ones, times, 1.0) for times in (None, ones)]
        + [damage_calls.histories(law, specimens, LOAD, ones, times) for times in (None, 7 * ones)]
    )


@pytest.mark.parametrize("family", EFFECTS)
@pytest.mark.parametrize("latent", [False, True])
def test_a_bad_specimen_is_marked_and_spoils_no_other(variant, family, latent):
    effects = default_rng(0).choice(ODD, (EFFECTS[family], 101))
    effects[:, ::10] = 0.5
    found = solve(family, list(effects), latent)
    assert np.isnan(found[:, np.isnan(effects).any(axis=0)]).all()
    np.testing.assert_allclose(
        found[:, ::10], solve(family, list(effects[:, ::10]), latent), rtol=1e-9
    )


@pytest.mark.parametrize("family", EFFECTS)
@pytest.mark.parametrize("count", [0, 1, 31, 32, 33, 65])
def test_strided_reversed_and_read_only_arrays(variant, family, count):
    effects = default_rng(1).uniform(0.2, 0.9, (3 * count, EFFECTS[family]))[::-3].T
    effects.flags.writeable = False
    np.testing.assert_array_equal(solve(family, list(effects)), solve(family, list(effects.copy())))


@pytest.mark.parametrize("family", EFFECTS)
@pytest.mark.parametrize("rows", [0, 9])
def test_populations_with_odd_parameters_give_finite_probits(variant, family, rows):
    size, law = EFFECTS[family], KernelLaw(family, 0b101 if family == Family.CANADIAN else 0, 0.0)
    means, sds = default_rng(2).choice(ODD, (2, rows, size))
    grid, zero = np.linspace(-1, 1, 5), np.zeros(1)
    where = offsets(0, size - 1, 0, 32, "wide")
    ramp_lines = Lines(*where, Effort(0).nodes, Effort(0).spacing)
    ramps = likelihood_calls.ramp_probits(law, means, sds, ramp_lines, zero, grid[None])
    holds = likelihood_calls.hold_probits(
        law, means, sds, Lines(*where, Effort(0).reload_nodes, 0.0), 0.0, 0.6, np.exp(grid), grid
    )
    hits = likelihood_calls.ramp_hits(
        law, means, sds, np.zeros(rows, np.uint64), 50, zero, np.ones((5, 1)), (grid, grid + 1)
    )
    assert np.isfinite(ramps).all()
    assert np.isfinite(holds).all()
    assert ((hits >= 0) & (hits <= 50)).all()


@pytest.mark.parametrize("name", ["us", "canadian", "canadian-ratio", "gerhards"])
@pytest.mark.parametrize("rows", [0, 70])
def test_odd_scores_and_invariants_get_no_likelihood_or_a_finite_one(variant, name, rows):
    problem = prepare(adm.example().observations, as_model(name), "default", 1, 1, 0)
    target, rng = problem.posterior.target(0), default_rng(3)
    y = rng.choice(ODD, (2 * rows, target.dimension), p=[0.03] * 7 + [0.395] * 2)[::2]
    y.flags.writeable = False
    points = target.points(y, rng.integers(len(target.charts.pivots), size=rows))
    assert np.isfinite(points[:, :-1]).all()
    assert (points[:, -1] < np.inf).all()
    assert (points[np.isnan(y).any(axis=1), -1] == -np.inf).all()


def test_arrays_that_do_not_match_are_refused(variant):
    specimens = (0, np.nan, False, [np.ones(3), np.ones(2)], [1.0, 1.0])
    with pytest.raises(ValueError, match="differ in length"):
        damage_calls.kernels.ramp(specimens, np.ones(3), None, 1.0, np.empty(3), 1)


def test_sweeps_keep_each_walker_among_its_candidates_and_refuse_other_shapes(variant):
    rng, target = np.random.default_rng(0), Target(2, lambda x: np.where(x[:, 0] < 1, 0, np.nan))
    betas, walkers = (
        np.array([0, 0.5, 1]),
        target.points(-rng.random((3 * 33, 2))).reshape(3, 33, 4),
    )
    mixture = quick_fit(walkers[0], np.ones(33), target.charts, [0])
    mixtures = Mixtures.stack([mixture] * 3, target.charts)
    fresh = propose(target, betas, mixtures, np.full(3, 10 * 33), rng)
    offers = moves.offers(fresh, np.ones((5, 2, 3), dtype=bool), rng)
    moves.swap_and_offer(target, betas, mixtures, walkers, offers, 1)
    last = offers.candidates[-1][offers.paths[-1, -1], *np.indices((3, 33))]
    np.testing.assert_array_equal(walkers, last)
    assert np.all(walkers[..., 0] < 1)
    with pytest.raises(ValueError, match="do not match"):
        moves.swap_and_offer(target, betas, mixtures, walkers[:, :32].copy(), offers, 0)
