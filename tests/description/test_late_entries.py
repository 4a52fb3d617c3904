"""Survival curves and characteristic values of specimens that had to pass a load to be listed."""

import numpy as np
import pytest
from lifelines import KaplanMeierFitter, LogNormalFitter
from scipy import optimize, special
from support import SEED

import adm
from adm.description.incomplete import equivalent_sample
from adm.description.strengths import summarise
from adm.description.survival import CensoredSample, survival_of

Q = adm.Quantity


def passed(rng, size, proofs):
    """Strengths from a lognormal lot, less those that their proof load broke."""
    strengths, entries = 45 * np.exp(0.28 * rng.standard_normal(size)), rng.choice(proofs, size)
    return strengths[strengths > entries], entries[strengths > entries]


def test_kaplan_meier_with_delayed_entry_is_that_of_lifelines():
    rng = np.random.default_rng(SEED)
    lives, entries = rng.integers(1, 400, 200) * 1.5, rng.choice([0, 0, 15, 60, 150.0], 200)
    lives, entries = lives[lives > entries], entries[lives > entries]
    failed = rng.random(len(lives)) < 0.7
    data = adm.Dataset(
        hold_stress="30 MPa",
        time=Q(lives, "s"),
        entry_time=Q(entries, "s"),
        phase=np.where(failed, "hold", "survived"),
    )
    (curve,) = (group["survival"] for group in adm.describe(data).to_dict()["groups"].values())
    theirs = KaplanMeierFitter().fit(lives, failed, entry=entries)
    assert curve["surviving"] == pytest.approx(theirs.predict(curve["to"]).to_numpy(), abs=1e-12)
    band = theirs.confidence_interval_.loc[curve["to"]].to_numpy()
    np.testing.assert_allclose(np.column_stack([curve["low"], curve["high"]]), band, atol=1e-9)


def test_overlapping_intervals_with_late_entries_maximise_the_likelihood():
    lower, upper = np.array([0, 0, 1, 2, 1, 2, 3.0]), np.array([1, 2, 2, 3, 3, 3, np.inf])
    counts, entry = np.array([3, 4, 2, 5, 3, 2, 6.0]), np.array([0, 0, 1, 2, 0, 1, 2.0])

    def surviving(logits):
        return np.append(1, np.cumprod(special.expit(logits)))

    def loss(logits):
        shares = np.append(surviving(logits), 0)
        before, after, entering = (
            shares[np.minimum(x, 4).astype(int)] for x in (lower, upper, entry)
        )
        return -counts @ np.log((before - after) / entering)

    best = surviving(optimize.minimize(loss, np.zeros(3), tol=1e-10).x)[1:]
    curve = survival_of(CensoredSample(lower, upper, counts, entry))
    assert curve.surviving == pytest.approx(best, abs=1e-5)


def test_the_most_likely_lognormal_is_that_of_lifelines():
    strengths, entries = passed(np.random.default_rng(SEED), 150, [20.0, 35.0])
    broke = strengths < 70
    logs = np.log(np.minimum(strengths, 70))
    sample = CensoredSample(
        logs, np.where(broke, logs, np.inf), np.ones(len(logs)), np.log(entries)
    )
    size, mean, sd = equivalent_sample(sample, 1.645)
    theirs = LogNormalFitter().fit(np.exp(logs), broke, entry=entries)
    assert (mean, sd * np.sqrt(1 - 1 / size)) == pytest.approx(
        (theirs.mu_, theirs.sigma_), rel=1e-4
    )


def test_a_proof_load_that_breaks_nothing_leaves_the_characteristic_values():
    strengths, _ = passed(np.random.default_rng(SEED), 60, [0.0])
    plain, proved = (
        summarise(CensoredSample(strengths, strengths, np.ones(60), entry)).characteristic
        for entry in (None, np.full(60, 0.5))
    )
    for method in ("en_14358", "astm_lognormal"):
        assert proved[method] == pytest.approx(plain[method], rel=1e-5)


@pytest.mark.slow
def test_the_limit_of_a_proof_loaded_lot_keeps_its_confidence():
    rng, repeats, fifth = np.random.default_rng(SEED), 200, 45 * np.exp(-1.645 * 0.28)
    below = np.zeros(2)
    for _ in range(repeats):
        strengths, entries = passed(rng, 300, [30.0])
        sample = CensoredSample(strengths, strengths, np.ones(len(strengths)), entries)
        pair = sample, sample._replace(entry=None)
        below += [summarise(each).characteristic["astm_lognormal"] < fifth for each in pair]
    assert below[0] / repeats == pytest.approx(0.75, abs=4 * np.sqrt(0.75 * 0.25 / repeats))
    assert below[1] == 0


def test_describe_says_that_the_lot_was_selected():
    strengths, entries = passed(np.random.default_rng(SEED), 200, [30.0])
    data = adm.Dataset(strength=Q(strengths, "MPa"), rate="1 MPa/s", entry_time=Q(entries, "s"))
    described = adm.describe(data)
    (limits,) = described.characteristic.values()
    assert limits["astm_nonparametric"] is None
    assert limits["en_14358"] < Q(np.quantile(strengths, 0.05), "MPa")
    assert "only because they passed" in str(described).replace("\n ", "").replace("  ", " ")
