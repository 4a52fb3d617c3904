"""A fit's data join new data, and two products fitted apart are set side by side."""

import json

import numpy as np
import pytest
from scipy import stats
from support import GERHARDS, ROOT, SEED, experiment, scaled

import adm

MODEL = scaled(adm.Gerhards)


def test_a_fit_is_no_prior_and_the_message_says_what_to_do(hold_fit, command):
    hold_fit.save("old.nc")
    hold_fit.data.write("new.csv")
    for priors in (hold_fit, hold_fit.population, "old.nc"):
        with pytest.raises(adm.InputError, match="pool its data"):
            adm.fit(hold_fit.data, "gerhards", priors=priors)
    assert "adm fit OLD.nc NEW.csv" in command("fit", "new.csv", "--priors", "old.nc")[2]


def test_a_saved_fit_pools_as_its_file_would(hold_fit, command):
    hold_fit.save("old.nc")
    hold_fit.data.write("old.csv")
    experiment(MODEL, GERHARDS, seed=SEED + 1, counts=(20, 20)).write("new.csv")
    quick = ["new.csv", "--model", "gerhards", "--iterations", 24, "--seed", 1, "--json"]
    pooled, plain = (json.loads(command("fit", old, *quick)[1]) for old in ("old.nc", "old.csv"))
    assert pooled["data"]["specimens"] == adm.read(hold_fit, "new.csv").specimens == 220
    assert "not carried over" in pooled["data"]["notes"][0]
    assert pooled["log_evidence"] == pytest.approx(plain["log_evidence"], abs=1e-6)
    for again in ("old.csv", hold_fit):
        with pytest.raises(adm.InputError, match="would count twice"):
            adm.read("old.nc", again)


@pytest.mark.parametrize("version", [1, 2, 3])
def test_every_format_gives_its_data(version):
    path = ROOT / f"tests/fixtures/fit_format_{version}.nc"
    assert adm.read(path).observations.digest == adm.load(path).data.observations.digest


def test_the_difference_of_two_normal_posteriors():
    """Each median strength is Normal with a known sd, so their difference is too."""
    model = adm.PowerLaw("60 s", stress_scale="40 MPa", reference_rate="0.7 MPa/s")
    scores = np.random.default_rng(SEED).permutation(stats.norm.ppf((np.arange(400) + 0.5) / 400))
    shared = {"sigma_strength": 0.01, "strength_shape": 0, "sigma_b": 0.01}
    first, second = (
        adm.Population(
            model, shared | {"mu_strength": np.log((mean + sd * scores[::way]) / 40), "mu_b": b}
        )
        for mean, sd, way, b in ((40, 0.6, 1, 3.4), (43, 0.8, -1, 3.0))
    )
    found = adm.contrast(first, second, draws=400, lives=4, load="wind").quantities
    gap = found["median_strength"].difference
    # A 2.5% quantile of 400 draws has an error of 0.13 sd, and the difference's sd is 1.
    assert gap.magnitudes[:3] == pytest.approx([3, 3 - 1.96, 3 + 1.96], abs=4 * 0.13)
    assert found["median_strength"].differs
    mixed = adm.contrast(first, adm.Population(MODEL, GERHARDS), draws=8, lives=4, load="wind")
    assert mixed.warnings[0].code == "different-models"
    # Under a power law the ratio is (T₀ / ((b + 1)·t))^(1/b), where T₀ is the ramp's time.
    exponents, ramps = np.exp([3.4, 3.0]), np.array([40, 43]) / 0.7
    ratios = (ramps / ((exponents + 1) * 50 * 8766 * 3600)) ** (1 / exponents)
    assert found["strength_ratio"].difference.value == pytest.approx(np.diff(ratios)[0], abs=0.004)


def test_two_products_on_the_command_line(hold_fit, command):
    hold_fit.save("a.nc")
    weaker = adm.Gerhards("60 s", stress_scale="5200 psi", reference_rate=MODEL.reference_rate)
    adm.fit(experiment(weaker, GERHARDS, seed=SEED + 1), weaker, seed=SEED, threads=1).save("b.nc")
    assert "adm contrast" in command("compare", "a.nc", "b.nc")[2]
    assert "adm compare" in command("contrast", "a.nc", "a.nc")[2]
    status, output, _ = command("contrast", "a.nc", "b.nc", "--draws", 64, "--lives", 16, "--json")
    gap = json.loads(output)["quantities"]["median_strength"]["difference"]
    assert status == 0
    sd = (gap["high"] - gap["low"]) / 3.92
    assert abs(gap["value"] + 1300) < 4 * sd < 1300
