"""A force stands as the load, and gives what the same numbers in stress give."""

import numpy as np
import pytest
from support import SEED

import adm
from adm.intake.writing import csv_text

QUICK = {"iterations": 60, "seed": SEED, "threads": 1}


@pytest.fixture(scope="module")
def fits(tmp_path_factory):
    """To one simulated test, in MPa and in kN."""
    model = adm.Gerhards("60 s", stress_scale="45 MPa", reference_rate="0.75 MPa/s")
    loads = [
        adm.Ramp("0.75 MPa/s"),
        adm.Hold("30 MPa", rate="0.75 MPa/s", hold_time="1 year", reload=True),
    ]
    data = adm.simulate(
        model, {"A": 38, "B": 42, "sigma_strength": 0.2}, loads, count=20, seed=SEED
    )
    path = tmp_path_factory.mktemp("joints") / "joints.csv"
    text = csv_text(data.observations).replace("MPa", "kN")
    path.write_text(text.replace("hold_stress", "Sustained load").replace("rate", "Loading rate"))
    with pytest.raises(adm.InputError, match="connection"):
        adm.read(path)
    joints = adm.read(path, setup="connection")
    adm.fit(joints, "gerhards", **QUICK).save(path.with_suffix(".nc"))
    return adm.fit(data, "gerhards", **QUICK), adm.load(path.with_suffix(".nc"))


@pytest.mark.slow
def test_results_are_in_force(fits, tmp_path):
    boards, joints = fits
    assert not joints.data.check().warnings
    assert joints.model.stress_scale.m_as("kN") == pytest.approx(
        boards.model.stress_scale.m_as("MPa")
    )
    values = [adm.describe(fit.data).characteristic.popitem()[1]["en_14358"] for fit in fits]
    assert values[1].m_as("kN") == pytest.approx(values[0].m_as("MPa"))
    joints.data.write(tmp_path / "tidy.csv")
    again = adm.read(tmp_path / "tidy.csv")
    np.testing.assert_allclose(again.strength.m_as("kN"), boards.data.strength.m_as("MPa"))
    assert joints.simulate(adm.Ramp("1 kN/s"), count=3, seed=1).strength.check("[force]")
    adm.write_report(tmp_path / "page.html", joints, draws=8, lives=16)
    page = (tmp_path / "page.html").read_text("utf-8")
    assert " kN" in page
    assert " MPa" not in page


def test_a_population_in_force_is_one_in_stress():
    def results(unit):
        model = adm.Gerhards("60 s", stress_scale=f"45 {unit}", reference_rate=f"0.75 {unit}/s")
        boards = adm.Population(model, {"A": 38, "B": 42, "sigma_strength": 0.2})
        lives = boards.predict(adm.Hold(f"30 {unit}"), seed=1).time.quantile(0.5).value
        k_d = adm.assess_reliability(
            boards, lives=16, seed=1, characteristic_strength=f"30 {unit}"
        ).k_d
        return [lives.m_as("s"), k_d.value, *boards.strength_by_rate().y.value.m_as(unit)]

    np.testing.assert_allclose(results("kN"), results("MPa"), 1e-6)


@pytest.mark.parametrize(("own", "unit"), [(0, "kN"), (1, "MPa")])
def test_a_force_and_a_stress_are_never_taken_for_each_other(fits, own, unit):
    fit, other = fits[own], fits[1 - own]
    history = adm.RecordedLoad(adm.Steps([f"20 {unit}"], "50 years"))
    for call in (
        lambda: fit.predict(adm.Hold(f"30 {unit}")),
        lambda: fit.simulate(other.data),
        lambda: adm.fit(other.data, fit.model),
        lambda: adm.Dataset.combine([fit.data, other.data]),
        lambda: adm.assess_reliability(fit, characteristic_strength=f"30 {unit}"),
        lambda: adm.assess_reliability(fit, load=history, draws=8),
        lambda: adm.plot.probability(fit.data, unit=unit),
    ):
        with pytest.raises(adm.InputError, match=r"force|stress|measure"):
            call()
