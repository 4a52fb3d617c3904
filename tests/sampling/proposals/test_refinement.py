import numpy as np
from scipy import stats
from support import SEED

from adm.jobs.runner import Runner
from adm.numerics.weights import capped, effective_size
from adm.sampling.proposals.refinement import expected_acceptance, refine
from adm.sampling.target import Target, WeightedPoints


def test_capping_cuts_only_the_largest_weights_and_no_more_than_it_must():
    weights = np.exp(3 * np.random.default_rng(SEED).standard_normal(1000))
    cut = capped(weights, 0.2)
    assert 200 <= effective_size(cut) < 205
    assert np.all((cut == weights) | (cut == cut.max()))
    np.testing.assert_array_equal(capped(np.ones(5), 0.9), np.ones(5))


def test_refining_moves_a_misplaced_sample_onto_the_posterior():
    target = Target(3, lambda x: stats.norm.logpdf(x, 1.0, 0.1).sum(axis=1))
    start = np.random.default_rng(SEED).normal(0.7, 0.07, (500, 3))
    known = WeightedPoints(1.0, target.points(start), np.ones(500))
    sample, _ = refine(target, known, 1.0, [SEED], Runner())
    near = np.abs(sample.points[:, :3] - 0.99).max(axis=1) < 0.2
    assert near[:500].mean() < 0.02
    assert np.average(near, weights=sample.weights) > 0.5


def test_the_predicted_acceptance_is_that_of_lognormal_weights():
    """For log weights with the standard deviation s, it is 2·Φ(−s/√2)."""
    log_weights = 1.2 * np.random.default_rng(SEED).standard_normal((20, 5000))
    found = [expected_acceptance(row) for row in log_weights]
    assert abs(np.mean(found) - 2 * stats.norm.cdf(-1.2 / 2**0.5)) < 4 * stats.sem(found)


def test_one_heavy_draw_hardly_lowers_the_predicted_acceptance():
    log_weights = 1.2 * np.random.default_rng(SEED).standard_normal(2000)
    usual = expected_acceptance(log_weights)
    assert expected_acceptance(np.append(log_weights, 12)) > 0.9 * usual
