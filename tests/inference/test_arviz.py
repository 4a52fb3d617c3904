"""Saved fits in ArviZ itself: 0.x on Python 3.11, and 1.x on later ones."""

from dataclasses import replace

import numpy as np
import pytest
from matplotlib import pyplot
from scipy import stats
from support import ROOT, SEED

import adm
from adm.inference import storage
from adm.inference.fit import fit_of
from adm.models.restoring import AbsentModel, describe
from adm.prediction import experiments

arviz = pytest.importorskip("arviz")
FIRST_GENERATION = arviz.__version__.startswith("0.")
BY_DRAW = (
    "posterior",
    "prior",
    "log_prior",
    "log_likelihood",
    "posterior_predictive",
    "sample_stats",
)


@pytest.fixture(scope="module")
def opened(tmp_path_factory):
    """Saves a fit, and gives it as ArviZ opens it."""
    found = {}

    def open_saved(fit):
        if fit not in found:
            path = tmp_path_factory.mktemp("saved") / "fit.nc"
            fit.save(path)
            found[fit] = arviz.from_netcdf(path)
        return found[fit]

    yield open_saved
    pyplot.close("all")


@pytest.fixture(scope="module")
def counted_fit():
    """A creep table with no exact time: failures counted at inspections, and survivors."""
    days = adm.Quantity([0.01, 1, 30, 300, 0.01, 1, 30, 300], "day")
    data = adm.Dataset(
        time_min=days,
        time_max=adm.Quantity([1, 30, 300, np.inf] * 2, "day"),
        hold_stress=adm.Quantity([25] * 4 + [32] * 4, "MPa"),
        count=[3, 4, 4, 29, 12, 8, 5, 15],
    )
    model = adm.Gerhards("60 s", stress_scale="45 MPa", reference_rate="0.75 MPa/s")
    return adm.fit(data, model, iterations=96, replicas=4, seed=SEED, threads=1)


def elpd(saved):
    found = arviz.loo(saved)
    return found.elpd_loo if FIRST_GENERATION else found.elpd


def own_elpd(fit):
    return next(iter(adm.compare(fit, fit).to_dict()["models"].values()))["loo"]["elpd"]


def test_every_group_has_the_same_draws(us_fit, opened):
    record = us_fit.record
    thinned = replace(record, pointwise=record.pointwise[:, ::3], stride=3 * record.stride)
    released = adm.load(ROOT / "tests/fixtures/fit_format_1.nc")
    for fit in (us_fit, fit_of(thinned, us_fit.data), released):
        saved = opened(fit)
        draws = saved["posterior"]["draw"].values
        for name, values in fit.draws.items():
            np.testing.assert_array_equal(saved["posterior"][name], values[:, draws])
        for group in BY_DRAW:
            np.testing.assert_array_equal(saved[group]["draw"], draws)
            np.testing.assert_array_equal(saved[group]["chain"], saved["posterior"]["chain"])
        assert saved["posterior"].attrs["converged"] == fit.converged


def test_loo_and_compare_agree_with_ours(us_fit, canadian_fit, opened):
    ours = adm.compare(us_fit, canadian_fit).to_dict()["models"]
    unrounded = {} if FIRST_GENERATION else {"round_to": "none"}
    table = arviz.compare({"us": opened(us_fit), "canadian": opened(canadian_fit)}, **unrounded)
    assert list(table.index) == ["canadian", "us"]
    for name, row in table.iterrows():
        theirs = row["elpd_loo" if FIRST_GENERATION else "elpd"]
        assert theirs == pytest.approx(ours[name]["loo"]["elpd"], abs=0.1)
        assert row["se"] == pytest.approx(ours[name]["loo"]["se"], rel=0.02)
        assert row["dse"] == pytest.approx(ours[name]["loo"]["difference_se"], rel=0.02)


def test_the_prior_groups_are_the_priors_in_the_units_of_the_posterior(canadian_fit, opened):
    saved = opened(canadian_fit)
    assert saved["prior"]["mu_a"].attrs["unit"] == "1/ksi"
    prior = stats.lognorm(1.0)  # as check_priors.toml states it
    assert stats.kstest(saved["prior"]["mu_a"].values.ravel(), prior.cdf).pvalue > 1e-4
    np.testing.assert_allclose(
        saved["log_prior"]["mu_a"], prior.logpdf(saved["posterior"]["mu_a"]), atol=1e-6
    )


def test_lp_is_the_log_prior_and_the_log_likelihood_of_the_same_draw(us_fit, opened):
    saved = opened(us_fit)
    for where in ({"chain": 0, "draw": 0}, {"chain": 5, "draw": -1}):
        values = {name: float(saved["posterior"][name][where]) for name in us_fit.parameters}
        log_prior = sum(float(saved["log_prior"][name][where]) for name in values)
        expected = adm.log_likelihood(us_fit.model, us_fit.data, values, seed=SEED) + log_prior
        assert float(saved["sample_stats"]["lp"][where]) == pytest.approx(expected, abs=0.2)


def test_each_specimen_is_predicted_when_left_out(canadian_fit, opened):
    saved = opened(canadian_fit)
    if FIRST_GENERATION:
        shares = arviz.loo_pit(saved, y="time")
    else:
        shares = arviz.loo_pit(saved)["time"]
        means = arviz.loo_expectations(saved)[0]
        assert means.mean() == pytest.approx(canadian_fit.data.time.m_as("s").mean(), rel=0.05)
    assert stats.kstest(np.asarray(shares), "uniform").pvalue > 0.01


def test_the_predictive_draws_are_censored_as_the_likelihood_says(counted_fit, opened):
    """A repeat ends at an inspection, or lasts to the last, as often as the likelihood has it."""
    saved = opened(counted_fit)
    repeats = saved["posterior_predictive"]["time"].values
    ends = saved["observed_data"]["time"].values
    assert set(ends / 86400) == {1, 30, 300}
    assert set(repeats.ravel()) <= {1, 864, *ends}
    chances = np.exp(saved["log_likelihood"]["time"].values)
    data_row = saved["constant_data"]["data_row"].values
    for rows in ([0], [1], [2, 3], [4], [5], [6, 7]):
        chance = sum(chances[..., data_row == row][..., :1] for row in rows)
        alike = np.isin(data_row, rows)
        misses = (repeats[..., alike] == ends[alike]) - chance
        assert abs(misses.mean()) < 4.5 * stats.sem(misses, axis=None)


def test_each_repeat_comes_from_its_own_draw(us_fit, opened):
    saved = opened(us_fit)
    middles = saved["posterior_predictive"]["time"].median("row").values.ravel()
    mu_a, mu_b = (saved["posterior"][name].values.ravel() for name in ("mu_A", "mu_B"))
    typical = us_fit.model.failure_time(adm.Ramp("1 psi/s"), A=np.exp(mu_a), B=np.exp(mu_b)).m
    assert np.corrcoef(middles, typical)[0, 1] > 0.4


def test_a_row_stands_for_each_of_its_specimens(counted_fit, opened):
    saved = opened(counted_fit)
    assert saved["constant_data"]["count"].values.tolist() == [1] * 80
    assert elpd(saved) == pytest.approx(own_elpd(counted_fit), abs=0.1)


@pytest.mark.parametrize("most", [0, storage.MOST_REPEATED])
def test_counts_come_back_and_are_never_taken_for_ones(counted_fit, most, tmp_path, monkeypatch):
    monkeypatch.setattr(storage, "MOST_REPEATED", most)
    counted_fit.save(tmp_path / "fit.nc")
    again = adm.load(tmp_path / "fit.nc").record
    for name, column in counted_fit.record.observations.columns().items():
        np.testing.assert_array_equal(again.observations.columns()[name], column)
    np.testing.assert_array_equal(again.pointwise, counted_fit.record.pointwise)
    assert hasattr(arviz.from_netcdf(tmp_path / "fit.nc"), "log_likelihood") == bool(most)


def test_the_plots_draw_the_pinned_file():
    saved = arviz.from_netcdf(ROOT / "tests/fixtures/fit_format_2.nc")
    names = ["strength:climate[dry]"]
    if FIRST_GENERATION:
        arviz.plot_ppc(saved, num_pp_samples=5)
        arviz.plot_dist_comparison(saved, var_names=names)
    else:
        arviz.plot_ppc_dist(saved, num_samples=5)
        arviz.plot_prior_posterior(saved, var_names=names)
    checks, priors = map(pyplot.figure, pyplot.get_fignums()[-2:])
    for ax, count in ((checks.axes[0], 6), (priors.axes[-1], 2)):
        assert sum(np.isfinite(line.get_ydata()).sum() > 100 for line in ax.lines) >= count
    pyplot.close("all")


def test_a_fit_opened_without_its_code_keeps_its_predictive_draws(
    counted_fit, tmp_path, monkeypatch
):
    monkeypatch.setattr(storage, "describe", lambda model: describe(model) | {"built_in": False})
    counted_fit.save(tmp_path / "first.nc")
    without = adm.load(tmp_path / "first.nc")
    assert isinstance(without.model, AbsentModel)
    without.save(tmp_path / "second.nc")
    first, second = (arviz.from_netcdf(tmp_path / name) for name in ("first.nc", "second.nc"))
    for group in BY_DRAW:
        assert second[group].equals(first[group])


def test_a_law_that_fails_on_a_new_specimen_does_not_cost_the_fit(
    counted_fit, tmp_path, monkeypatch
):
    def refuse(*arguments):
        raise adm.InputError("The rate is NaN.")

    monkeypatch.setattr(experiments, "_failure_times", refuse)
    with pytest.warns(adm.AdmWarning, match="no-predictive.*The rate is NaN"):
        counted_fit.save(tmp_path / "fit.nc")
    assert adm.load(tmp_path / "fit.nc").to_dict() == counted_fit.to_dict()


def sensitivities(fit):
    """The manual's recipe."""
    scores = fit.to_arviz(scores=True)
    if FIRST_GENERATION:
        return [arviz.psens(scores, component=part) for part in ("prior", "likelihood")]
    return [arviz.psense(scores, group=part) for part in ("prior", "likelihood")]


def test_to_arviz_is_the_saved_file_with_the_scores_prior(canadian_fit, opened):
    ours, saved = canadian_fit.to_arviz(), opened(canadian_fit)
    for group in set(BY_DRAW) - {"log_prior"}:
        assert ours[group].equals(saved[group])
    assert elpd(ours) == elpd(saved)
    scores = stats.norm.ppf(stats.lognorm(1.0).cdf(saved["posterior"]["mu_a"]))
    np.testing.assert_allclose(ours["log_prior"]["mu_a"], stats.norm.logpdf(scores), atol=1e-5)
    in_scores = canadian_fit.to_arviz(scores=True)["posterior"]["mu_a"]
    np.testing.assert_allclose(in_scores, scores, atol=1e-5)


def test_the_recipe_finds_a_true_conflict_and_no_false_one(hold_fit):
    """ArviZ calls it a conflict if both sensitivities pass 0.05."""
    prior, likelihood = sensitivities(hold_fit)
    assert float(prior["sigma_strength"]) < 0.05 < float(likelihood["sigma_strength"])
    wrong = {"sigma_strength": {"dist": "lognormal", "median": 0.2, "sigma": 0.05}}
    strained = adm.fit(hold_fit.data, hold_fit.model, priors=wrong, seed=SEED, threads=1)
    assert min(float(part["sigma_strength"]) for part in sensitivities(strained)) > 0.05


def test_a_wide_lognormal_prior_that_the_data_ignore_is_no_conflict():
    """On the natural scale, its sensitivity to the prior is over 10, and to the data 0.2."""
    prior, likelihood = sensitivities(adm.fit(adm.example(), "canadian", seed=SEED, threads=1))
    assert float(likelihood["mu_c"]) < 0.05
    assert float(prior["mu_c"]) < 0.3
