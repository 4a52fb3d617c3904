"""The warning about ignored columns: what it names, and how seldom it is wrong."""

from dataclasses import replace

import numpy as np
from scipy import stats
from support import SEED, data_path

import adm
from adm.data.extras import Extra
from adm.prediction.checks.trends import FALSE_ALARMS, Residuals, find_trends

CLIMATES = adm.read(data_path("two_climates.csv")).observations
PLAIN = adm.Gerhards().definition


def messages(name, model, rows=slice(None), code="ignored-column"):
    data = adm.read(data_path(name))[rows]
    fit = adm.fit(data, model, iterations=24, replicas=2, seed=SEED, threads=1)
    return [notice.message for notice in fit.warnings if notice.code == code]


def test_pooled_climates_are_named_until_they_vary(climate_fit):
    (message,) = messages("two_climates.csv", "gerhards")
    assert "wet fail sooner than dry" in message
    assert message.endswith("use --vary strength=climate.")
    assert "ignored-column" not in [notice.code for notice in climate_fit.warnings]


def test_ignored_stiffness_is_named():
    (message,) = messages("stiffness.csv", "gerhards", slice(100))
    assert message.endswith("use --vary strength=moe.")


def test_the_warning_about_rates_names_a_model_that_has_a_strength():
    (message,) = messages("stiffness.csv", "us", code="rate-dependence")
    assert message.endswith("use --model foschi-yao --vary strength=moe.")


def found(scores, rows=slice(None), **columns):
    observations = replace(CLIMATES, extras=columns)[rows]
    residuals = Residuals(np.arange(len(scores)), scores)
    return [trend.column for trend in find_trends(PLAIN, observations, residuals)]


def text(values):
    return Extra(np.array([str(value) for value in values], dtype=object))


def test_false_alarms_are_rare_among_many_columns():
    rng = np.random.default_rng(SEED)
    trials, alarms, size = 100, 0, len(CLIMATES)
    for censored_at in [np.inf, -1.0] * (trials // 2):
        scores = rng.standard_normal(size)
        if np.isfinite(censored_at):  # a survivor has the mean of the scores above its bound
            scores[scores > censored_at] = stats.norm.pdf(censored_at) / stats.norm.sf(censored_at)
        scores += 0.5 * CLIMATES.held  # a misfit between protocols, which no column caused
        skewed = np.exp(2 * rng.standard_normal((4, size)) + CLIMATES.held)
        skewed[rng.random(skewed.shape) < 0.3] = np.nan
        columns = {f"x{k}": Extra(values) for k, values in enumerate(skewed)}
        columns["mill"] = text(rng.choice(["a", "b", "c", ""], size, p=[0.8, 0.1, 0.04, 0.06]))
        alarms += bool(found(scores[::2], slice(None, None, 2), **columns))
    assert alarms <= stats.binom.ppf(0.999, trials, FALSE_ALARMS)


def test_only_columns_that_could_be_causes_are_named():
    rng = np.random.default_rng(SEED)
    ranks = stats.rankdata(CLIMATES.time, "ordinal")
    scores = stats.norm.ppf(ranks / (len(ranks) + 1))
    near = scores + 0.3 * rng.standard_normal(len(scores))
    others = {
        "board": Extra(ranks.astype(float)),
        "specimen no": Extra(near),
        "max load": Extra(near, "kN"),
        "minutes": Extra(CLIMATES.time / 60),
        "tested": text(np.where(scores > 0, "2024-01-05", "2024-03-09")),
        "state": text(np.where(CLIMATES.phase == "reload", "intact", "gone")),
    }
    assert set(found(scores, **others)) <= {"group"}
    assert found(scores, **others, density=Extra(near), twice=Extra(2 * near))[0] == "density"
    assert "twice" not in found(scores, density=Extra(near), twice=Extra(2 * near))


def test_groups_that_differ_under_one_protocol_are_named():
    noise = np.random.default_rng(SEED).standard_normal(len(CLIMATES))
    assert found(noise + (CLIMATES.group == "dry control")) == ["group"]
