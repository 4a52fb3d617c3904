"""Bayes factors and LOO."""

from dataclasses import replace

import pytest

import adm


def codes(result):
    return {notice.code for notice in result.warnings}


def test_the_comparison_favours_the_model_that_made_the_data(us_fit, canadian_fit):
    comparison = adm.compare(us_fit, canadian_fit)
    assert comparison.favoured == "canadian"
    assert comparison.bayes_factor().wording == "very strong"
    assert comparison.bayes_factor("us").log == pytest.approx(
        us_fit.log_evidence - canadian_fit.log_evidence
    )
    factor = comparison.bayes_factor()
    assert factor.decisive
    assert not replace(factor, se=factor.log / 2).decisive
    assert "check_priors.toml" in str(comparison)
    assert "rate-dependence" in codes(us_fit)
    assert not codes(canadian_fit)
    assert adm.compare(us_fit, us_fit).favoured is None
