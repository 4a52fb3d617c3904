"""The groups by which specimens are shown."""

import numpy as np
import pytest

import adm

OWN = np.linspace(20, 40, 200)


def holds(stresses, **columns):
    columns = {"rate": "1 MPa/s", "hold_time": "8760 h"} | columns
    return adm.Dataset(hold_stress=adm.Quantity(stresses, "MPa"), phase="survived", **columns)


def ramps(**columns):
    return adm.Dataset(time=adm.Quantity(np.full(10, 40.0), "s"), rate="1 MPa/s", **columns)


@pytest.mark.parametrize(
    ("parts", "expected"),
    [
        (
            [ramps(group="control"), holds(OWN, group="dead weight")],
            {"control": 10, "dead weight": 200},
        ),
        ([holds(OWN, group="dead weight")], {"dead weight": 200}),
        ([ramps(), holds(OWN)], {"ramp at 1 MPa/s": 10, "hold at 20 to 40 MPa for 1 year": 200}),
        (
            [holds(OWN, group=[f"board {n}" for n in range(200)])],
            {"hold at 20 to 40 MPa for 1 year": 200},
        ),
        (
            [holds([20, 30] * 20, hold_time=adm.Quantity(np.linspace(10, 49, 40), "day"))],
            {
                "hold at 20 MPa for 10 days to 48 days": 20,
                "hold at 30 MPa for 11 days to 49 days": 20,
            },
        ),
        ([ramps(group="wet"), ramps(group="dry")], {"wet": 10, "dry": 10}),
        (
            [ramps(group="pine"), holds([20] * 5, group="pine"), ramps(group="fir")],
            {"pine: ramp at 1 MPa/s": 10, "pine: hold at 20 MPa for 1 year": 5, "fir": 10},
        ),
        (
            [holds([20, 30] * 5, group="pine")],
            {"hold at 20 MPa for 1 year": 5, "hold at 30 MPa for 1 year": 5},
        ),
    ],
)
def test_groups_are_the_users_or_else_few(parts, expected):
    groups = adm.Dataset.combine(parts).check().to_dict()["groups"]
    assert {group["group"]: group["specimens"] for group in groups} == expected


def test_the_range_of_failure_times_takes_in_those_known_to_an_interval(tmp_path):
    (tmp_path / "holds.csv").write_text(
        "hold_stress (MPa),time (h),time_min (h),time_max (h),phase\n"
        "20,3,,,hold\n20,,24,168,hold\n20,900,,,survived\n"
    )
    review = adm.read(tmp_path / "holds.csv", rate="0.5 MPa/s").check()
    assert "failure times 3 to 168 h (1 known only to an interval)" in str(review)
