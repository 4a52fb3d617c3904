"""The shared numerics, against exact answers."""

import numpy as np
import pytest
from support import SEED

from adm.numerics import directions, roots, weights


def test_roots_of_steep_and_flat_functions():
    powers, targets = np.array([0.2, 1, 30]), np.array([2.0, 0.01, 1e6])

    def rising(x, which):
        return np.expm1(np.minimum(powers[which] * x - np.log(targets[which]), 600))

    found, _ = roots.rising_roots(rising, np.zeros(3), 40, 1e-10)
    np.testing.assert_allclose(found, np.log(targets) / powers, atol=1e-6)


def test_a_search_with_no_root_stops_at_its_reach():
    found, _ = roots.rising_roots(lambda x, _: np.tanh(x) - 2, np.ones(1), 5, 1e-9)
    assert found == 6


def test_bisection_is_within_half_its_last_bracket():
    exact = np.random.default_rng(SEED).uniform(0, 2, 100)
    found = roots.bisected(lambda x: x < exact, np.zeros(100), 2.0, 10)
    assert np.abs(found - exact).max() <= 2**-10


def test_the_steepest_direction_of_a_plane():
    slopes = np.array([3.0, 0, -4])
    np.testing.assert_allclose(
        directions.steepest((slopes @ directions.probes(3))[None]), [slopes / 5]
    )


@pytest.mark.parametrize("share", [0.05, 0.5])
def test_capped_weights_keep_just_that_effective_share(share):
    raw = np.exp(4 * np.random.default_rng(SEED).standard_normal(2000))
    cut = weights.capped(raw, share)
    less_cut = np.minimum(raw, raw[raw > cut.max()].min())
    assert weights.effective_size(less_cut) < 2000 * share <= weights.effective_size(cut)


def test_systematic_resampling_is_within_one_of_each_expected_count():
    raw = np.random.default_rng(SEED).exponential(size=50)
    counts = np.bincount(weights.systematic(raw, 300), minlength=50)
    assert np.abs(counts - 300 * raw / raw.sum()).max() < 1
