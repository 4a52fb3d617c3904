"""Simulation-based calibration."""

import numpy as np
from scipy import stats
from support import ROOT, SEED

import adm
from adm.inference.calibration import BINS, DRAWS


def codes(result):
    return {notice.code for notice in result.warnings}


def test_calibration_ranks_the_truth():
    priors = ROOT / "benchmarks/calibration_priors.toml"
    result = adm.calibrate(
        adm.US("31 s"), adm.example()[:20], priors=priors, data_sets=2, iterations=48, seed=SEED
    )
    assert result.ranks.shape == (2, 5)
    np.testing.assert_array_equal(
        result.ranks[:, :4], (result.theta[:, 1:] < result.theta[:, :1]).sum(axis=1)
    )
    assert "not-converged" in codes(result)


def test_even_ranks_are_covered_and_overconfident_ones_are_not():
    even = np.arange(DRAWS + 1)
    overconfident = np.clip(even + (even - 100) // 4, 0, DRAWS)
    ranks = np.column_stack([even, overconfident])
    result = adm.Calibration(
        "us", ["even", "not"], ranks, np.ones(len(ranks), bool), 1, np.empty(0)
    )
    np.testing.assert_allclose(result.coverage, [0.95, 0.76], atol=0.006)
    counts = np.histogram(overconfident, BINS, (0, DRAWS + 1))[0]
    np.testing.assert_allclose(result.p_values, [1, stats.chisquare(counts).pvalue])
