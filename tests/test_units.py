import pytest

import adm
from adm import units

PSI = 0.45359237 * 9.80665 / 0.0254**2  # pascals, by the definitions of the pound and the inch


@pytest.mark.parametrize(
    ("text", "pascals_a_second"),
    [
        ("205 psi/s", 205 * PSI),
        ("0.205 KSI per sec", 205 * PSI),
        ("3.6e3 lb/in²/h", PSI),
        ("6 N/mm2/min", 1e5),
        ("6 N/(mm^2 min)", 1e5),
        ("2 MPa·s⁻¹", 2e6),
    ],
)
def test_a_rate_as_labs_write_it(text, pascals_a_second):
    assert units.positive(text, units.RATE, "rate") == pytest.approx(pascals_a_second, rel=1e-12)


@pytest.mark.parametrize(
    ("value", "words"),
    [
        (205, 'needs a unit: write "205 psi/s"'),
        ("205 psi", "not a unit of stress rate"),
        (adm.Quantity(205, "psi"), "must be a stress rate"),
        ("4,500 psi/s", "thousands separator"),
        ("9**9**9 psi/s", "not a unit"),
    ],
)
def test_a_bad_quantity_is_named_with_its_remedy(value, words):
    with pytest.raises(adm.InputError, match=words):
        adm.Ramp(value)
