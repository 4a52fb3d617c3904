"""However a lab lays out its readings, they are the same readings."""

import datetime
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from creep_tests import findley

import adm

DAYS = [1 / 1440, 1, 30, 60]
READINGS = {"A1": [10.0, 11.0, 12.5, 13.0], "B2": [8.0, 8.5, 9.5, 9.75]}
LONG = "".join(
    f"{name},{day:.9f},{value}\n"
    for name, values in READINGS.items()
    for day, value in zip(DAYS, values, strict=True)
)
LAYOUTS = {
    "long": f"specimen,time (days),deflection (mm)\n{LONG}",
    "long, in German": "Probe;Zeit [Tage];Durchbiegung [mm]\n"
    + LONG.replace(",", ";").replace(".", ","),
    "long, with a title and a row of units": f"Creep test 7\n\nID,t,LVDT\n,d,mm\n{LONG}",
    "wide, with the climate": "time (min),A1 (mm),B2 (mm),Temperature (°C),RH\n"
    "1,10,8,20,65\n1440,11,8.5,21,64\n43200,12.5,9.5,20,66\n86400,13,9.75,20,65\n",
    "wide, with units in its cells": "Deflection (mm)\ntime,A1,B2\n"
    "initial,10,8\n24 h,11,8.5\n30 days,12.5,9.5\n60 days,1.3 cm,9.75\n",
    "wide, with dashes for units": "time (min),A1 (mm),B2 (mm)\n-,-,-\n"
    "1,10,8\n1440,11,8.5\n43200,12.5,9.5\n86400,13,9.75\n",
    "wide, in two units": "time (min),A1 deflection (mm),B2 deflection (cm)\n"
    "1,10,0.8\n1440,11,0.85\n43200,12.5,0.95\n86400,13,0.975\n",
    "across": "Deflection (mm)\nspecimen,1 min,1 day,Day 30,60 d\n"
    "A1,10,11,12.5,13\nB2,8,8.5,9.5,9.75\n",
    "dial gauges that count down from their zero": "time (min),A1 dial (mm),B2 dial (mm)\n"
    "0,50,40\n1,40,32\n1440,39,31.5\n43200,37.5,30.5\n86400,37,30.25\n",
    "downward, from zero": "time (min),A1 (mm),B2 (mm)\n"
    "0,0,0\n1,-10,-8\n1440,-11,-8.5\n43200,-12.5,-9.5\n86400,-13,-9.75\n",
    "dated": "Date,Time,A1 (mm),B2 (mm)\n31.01.2025,08:00,0,0\n31.01.2025,08:01,10,8\n"
    "01.02.2025,08:00,11,8.5\n02.03.2025,08:00,12.5,9.5\n01.04.2025,08:00,13,9.75\n",
    "with a column of units": "specimen,time (days),deflection,unit\n"
    + LONG.replace("\n", ",mm\n").replace("13.0,mm", "1.3,cm"),
}


def assert_the_readings(found):
    table = found.to_pandas()
    assert table.specimen.tolist() == [name for name in READINGS for _ in DAYS]
    assert table["time (days)"].tolist() == pytest.approx(DAYS * 2, rel=1e-5)
    assert table["deflection (mm)"].tolist() == pytest.approx(np.ravel(list(READINGS.values())))


@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_layout(layout, tmp_path):
    (tmp_path / "lab.csv").write_text(LAYOUTS[layout], "utf-8")
    found = adm.read_deflections(tmp_path / "lab.csv")
    assert_the_readings(found)
    for name in ("tidy.csv", "tidy.tsv", "tidy.xlsx"):
        found.write(tmp_path / name)
        assert_the_readings(adm.read_deflections(tmp_path / name))


def test_dates_count_from_each_specimens_own_loading():
    start = datetime.date(2025, 3, 1)
    rows = [
        (name, start + datetime.timedelta(lag + int(day)), value)
        for lag, (name, values) in enumerate(READINGS.items())
        for day, value in zip(DAYS, values, strict=True)
    ]
    found = adm.read_deflections(
        pd.DataFrame(rows, columns=["specimen", "date", "deflection (mm)"])
    )
    assert found.to_pandas()["time (days)"].tolist() == [0, 1, 30, 60] * 2
    assert "moment of loading" in found.warnings[0].message


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"specimen,time,deflection (mm)\n{LONG}", "it has no unit"),
        (f"specimen,time (d),deflection (mm)\n{LONG}A1,30,14\n", "two different readings at 30 d"),
        (f"specimen,time (d),deflection (mm)\n{LONG}A1,,14\n", "line 10: the reading of A1 has no"),
        (f"specimen,time (d),deflection (mm)\n{LONG},70,14\n", "line 10: it names no specimen"),
        ("time (d),A (mm),B (%)\n0,1,1\n1,2,2\n", "mixed units"),
        ("time (d),A (mm),A (mm)\n0,1,1\n1,2,2\n", "two columns are headed 'A'"),
        ("time (d),A (mm),time (d),B (mm)\n0,1,0,1\n1,2,2,2\n", "a column of times for each"),
        ("specimen,0,30,60\nA,1,2,3\nB,1,2,3\n", "times in its header have no unit"),
        ("date,A (mm)\n01/02/2025,1\n03/02/2025,2\n", "does the day or the month come first"),
        ("colour,size\nred,1\n", "no table of deflections"),
    ],
)
def test_what_cannot_be_read_is_named(text, message, tmp_path):
    (tmp_path / "lab.csv").write_text(text)
    with pytest.raises(adm.InputError, match=message):
        adm.read_deflections(tmp_path / "lab.csv")


@pytest.mark.parametrize("form", ["long", "wide", "across"])
def test_a_sheet_of_deflections_adds_no_specimens(form, tmp_path):
    table = adm.example("creep").to_pandas()
    wide = table.pivot(index="time (days)", columns="specimen", values="deflection (mm)")
    across = wide.T.rename(columns=lambda day: f"{day:g} days")
    with pd.ExcelWriter(tmp_path / "lab.xlsx") as book:
        sheet = {"long": table.set_index("specimen"), "wide": wide, "across": across}[form]
        sheet.to_excel(book, sheet_name="Rack 2")
        adm.example("qualification").to_pandas().to_excel(book, sheet_name="Boards", index=False)
    assert adm.read(tmp_path / "lab.xlsx").specimens == 60
    assert len(adm.read_deflections(tmp_path / "lab.xlsx").specimens) == 30


def test_extract_keeps_a_holds_deflections(command):
    """The channel starts at an offset of 3 mm, and takes up 0.4 mm of slack."""
    times = np.concatenate([np.arange(0, 41.0), 40 + np.geomspace(60, 30 * 86_400, 3000)])
    stresses = np.minimum(0.5 * times, 20)
    creep = np.where(times > 40, findley(np.maximum(times - 40, 1) / 86_400), 1)
    for name, stiffness in (("H1", 0.5), ("H2", 0.6)):
        travel = 3 + 0.4 * (times > 0) + stiffness * stresses * creep
        table = {"Time (s)": times, "Stress (MPa)": stresses, "Displacement (mm)": -travel}
        pd.DataFrame(table).to_csv(f"{name}.csv", index=False)
    status, _, errors = command("extract", "H1.csv", "H2.csv", "--out", "holds.csv")
    assert status == 0
    assert "holds.deflections.csv" in errors
    assert len(Path("holds.deflections.csv").read_text().splitlines()) < 2002
    found = adm.fit_creep("holds.deflections.csv").specimens
    assert [one.initial for one in found.values()] == pytest.approx([10, 12], rel=1e-6)
    assert found["H2"].fractional_deflection == pytest.approx(findley(30), rel=1e-6)
