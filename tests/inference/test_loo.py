"""The weights that leave out a specimen."""

import numpy as np
import pytest
from scipy import special, stats

from adm.inference.posterior.loo import UNRELIABLE, Loo, smoothed_log_weights, stacking_weights


def test_too_few_draws_to_smooth_give_raw_weights_marked_unreliable():
    likelihood = np.linspace(0.1, 0.9, 24)
    log_weights, pareto_k = smoothed_log_weights(np.log([likelihood]))
    np.testing.assert_allclose(
        special.softmax(log_weights[0]), 1 / likelihood / sum(1 / likelihood)
    )
    assert pareto_k[0] > UNRELIABLE


def test_smoothed_weights_give_the_posterior_without_the_specimen():
    """ArviZ's functions named psislw differ in the sign that they take. This pins ours."""
    # With a flat prior, ten unit normal observations of mean 0, and one of them at 2.7.
    draws = stats.norm(0, 10**-0.5).ppf((np.arange(4000) + 0.5) / 4000)
    log_weights, pareto_k = smoothed_log_weights(stats.norm.logpdf(2.7, draws)[None])
    assert special.softmax(log_weights[0]) @ draws == pytest.approx(-2.7 / 9, abs=0.01)
    assert pareto_k[0] < UNRELIABLE


def test_stacking_finds_the_mixture_that_gives_the_observed_shares():
    """Two outcomes, seen 30 and 70 times. Only a quarter of 0.9 and the rest of 0.1 makes 0.3."""
    counts = np.array([30.0, 70.0])
    loos = [Loo(np.log([chance, 1 - chance]), np.zeros(2), counts) for chance in (0.9, 0.1)]
    np.testing.assert_allclose(stacking_weights(loos), [0.25, 0.75], atol=1e-5)


def test_a_tail_of_one_repeated_draw_is_unreliable_and_spares_the_other_rows():
    ordinary = stats.norm.logpdf(0.3, stats.norm.ppf(np.linspace(0.01, 0.99, 64), scale=0.2))
    stuck = np.append(ordinary[:44], np.full(20, -9.0))
    log_weights, pareto_k = smoothed_log_weights(np.array([stuck, ordinary]))
    np.testing.assert_array_equal(log_weights[0], -stuck)
    assert pareto_k[1] < UNRELIABLE < pareto_k[0]
