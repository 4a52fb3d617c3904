"""A file is what its suffix says, as an independent reader finds, or the name is refused."""

import json
import shutil
import subprocess
import sys
import warnings
from pathlib import Path
from xml.etree import ElementTree

import openpyxl
import pandas as pd
import pypdf
import pytest
from matplotlib import pyplot
from PIL import Image
from support import ROOT, python

import adm
from adm.display.tables import Number
from adm.report.figures import fonts

HOSTILE = ["=1+1", "+cmd|' /C calc'!A0", "http://example.com/a", "0012", "试件 α"]


@pytest.fixture
def files(command, hold_fit):
    hold_fit.save("fit.nc")
    hold_fit.data.write("holds.csv")
    adm.example("creep").write("creep.csv")
    adm.example("qualification").write("test.csv")


def opened(path):
    """Something that only a whole file of that format yields."""
    suffix = Path(path).suffix.lower()
    if suffix == ".xlsx":
        return openpyxl.load_workbook(path).worksheets[-1].max_row > 1
    if suffix == ".png":
        with Image.open(path) as image:
            return image.format == "PNG" and len(image.convert("RGB").getcolors(2**24)) > 50
    if suffix == ".pdf":
        return len(pypdf.PdfReader(path, strict=True).pages[0].extract_text()) > 20
    if suffix == ".svg":
        return ElementTree.parse(path).getroot().tag.endswith("svg")
    if suffix in (".csv", ".tsv"):
        return pd.read_csv(path, sep="," if suffix == ".csv" else "\t").shape[1] > 1
    text = Path(path).read_text("utf-8")
    if suffix == ".json":
        return isinstance(json.loads(text), dict)
    if suffix == ".html":
        return ElementTree.fromstring(text[text.index("<table") : text.index("</table>") + 8])
    return text.startswith("\\begin{table}") == (suffix == ".tex")


@pytest.mark.parametrize(
    ("words", "suffixes"),
    [
        ("describe holds.csv", "xlsx csv tsv json tex html txt log png pdf svg"),
        ("predict fit.nc --curve duration", "XLSX png pdf html"),
        ("predict fit.nc --hold 4500psi 1year --rate 100psi/s", "svg"),
        ("predict fit.nc --codes", "png"),
        ("reliability fit.nc --draws 8 --lives 32", "xlsx png"),
        ("fit holds.csv --model gerhards --iterations 24", "xlsx png"),
        ("check holds.csv", "xlsx tsv"),
        ("simulate fit.nc", "xlsx"),
        ("creep creep.csv", "xlsx pdf"),
        ("qualify test.csv --deflections creep.csv", "xlsx"),
    ],
)
def test_the_suffix_decides_the_format(words, suffixes, command, files):
    for suffix in suffixes.split():
        status, _, errors = command(*words.split(), "--out", f"result.{suffix}")
        assert status == 0, errors
        assert opened(f"result.{suffix}") not in (False, None), suffix


@pytest.mark.parametrize(
    ("words", "name"),
    [
        ("report holds.csv", "x.pdf"),
        ("report holds.csv", "x.xlsx"),
        ("qualify test.csv", "x.pdf"),
        ("describe holds.csv", "x.docx"),
        ("describe holds.csv", "x.xls"),
        ("describe holds.csv", "x.jpg"),
        ("predict fit.nc", "x.nc"),
        ("compare holds.csv", "x.png"),
        ("reliability fit.nc --load all", "x.png"),
        ("simulate fit.nc", "x.pdf"),
        ("fit holds.csv", "x.ods"),
    ],
)
def test_another_formats_suffix_is_refused(words, name, command, files):
    status, output, errors = command(*words.split(), "--out", name)
    assert (status, output) == (2, "")
    assert len(errors.splitlines()) == 1
    assert not list(Path().glob("x*"))


def test_python_refuses_it_too(hold_fit, tmp_path):
    writers = (hold_fit.save, hold_fit.data.write, hold_fit.to_csv, hold_fit.to_excel)
    for write in (*writers, hold_fit.to_latex, lambda path: adm.write_report(path, hold_fit)):
        with pytest.raises(adm.InputError, match="cannot be written as .pdf"):
            write(tmp_path / "x.pdf")
    assert not list(tmp_path.iterdir())


@pytest.fixture
def named():
    strengths = adm.Quantity([30.25 + k for k in range(15)], "MPa")
    return adm.Dataset(strength=strengths, rate="1 MPa/s", group=HOSTILE * 3)


def test_a_workbook_keeps_text_as_text_and_numbers_in_full(named, tmp_path):
    named.write(tmp_path / "data.xlsx")
    assert adm.read(tmp_path / "data.xlsx").group == named.group
    counted = adm.example("constant-load")
    counted.write(tmp_path / "counted.xlsx")
    assert adm.read(tmp_path / "counted.xlsx").count.tolist() == counted.count.tolist()
    adm.describe(named).to_excel(tmp_path / "result.xlsx")
    for name in ("data.xlsx", "result.xlsx"):
        sheets = openpyxl.load_workbook(tmp_path / name).worksheets
        cells = [cell for sheet in sheets for row in sheet.rows for cell in row]
        assert {cell.value for cell in cells if cell.data_type == "s"} >= set(HOSTILE)
        assert not any(cell.data_type == "f" or cell.hyperlink for cell in cells)
        assert 35.25 in [cell.value for cell in cells]


def test_a_workbook_has_the_warnings_and_every_table(hold_fit, tmp_path):
    curve = hold_fit.duration_of_load(["1 day", "500 years"])
    curve.to_excel(tmp_path / "curve.xlsx")
    summary, table = pd.read_excel(tmp_path / "curve.xlsx", sheet_name=None).values()
    assert summary.Summary[0].startswith("Warning [extrapolation]")
    assert table.iloc[:, 1].tolist() == pytest.approx(curve.y.value, rel=1e-14)
    assert table.iloc[:, 0].tolist() == pytest.approx(curve.x.m)


def test_data_draws_and_tables_become_frames(named, canadian_fit):
    again = adm.read(named.to_pandas())
    assert (again.group, again.strength.m.tolist()) == (named.group, named.strength.m.tolist())
    draws = canadian_fit.draws.to_pandas()
    assert draws.loc[(3, 7), "mu_b"] == canadian_fit.draws["mu_b"][3, 7]
    assert draws.median().tolist() == pytest.approx(canadian_fit.to_pandas()["median"].tolist())
    values = canadian_fit.population.values.to_pandas()
    assert values["mu_a (1/psi)"].median() == pytest.approx(draws["mu_a (1/ksi)"].median() / 1000)
    assert adm.Population(canadian_fit.model, values).values.to_pandas().shape == values.shape
    table = adm.Table(["P", "P"], [[Number(1e-6, mark="<"), Number(None)], [Number(0.2), ""]])
    frame = table.to_pandas()
    assert list(frame) == ["P", "P bound", "P.1"]
    assert (frame["P"].tolist(), frame["P bound"].tolist()) == ([1e-6, 0.2], ["<", ""])
    assert frame["P.1"].isna().all()


def test_pandas_and_arviz_stay_optional():
    code = """
import sys
sys.modules.update(pandas=None, arviz=None, xarray=None)
import adm
from support import ROOT
fit = adm.load(ROOT / "tests/fixtures/fit_format_3.nc")
for convert in (fit.to_pandas, fit.to_arviz):
    try:
        convert()
    except ImportError as error:
        print(error)
"""
    assert python(code).splitlines() == [
        f"This needs {name}. Install it with: pip install {name}" for name in ("pandas", "arviz")
    ]


def test_a_label_gets_a_font_that_has_its_letters_or_a_warning(named, monkeypatch, tmp_path):
    if fonts.family_with("试"):
        with warnings.catch_warnings(action="error"):  # as Matplotlib's own, on drawing a box
            adm.plot.probability(named).figure.savefig(tmp_path / "labels.png")
    monkeypatch.setattr(fonts, "family_with", lambda letter: None)
    with pytest.warns(adm.AdmWarning, match="missing-font.*件试"):
        adm.plot.probability(named)
    pyplot.close("all")


def test_redirected_output_is_utf_8_whatever_the_code_page(named, tmp_path, monkeypatch):
    named.write(tmp_path / "data.csv")
    monkeypatch.setenv("PYTHONIOENCODING", "cp1252")
    words = [sys.executable, "-m", "adm", "check", str(tmp_path / "data.csv")]
    output = subprocess.run(words, capture_output=True, check=True).stdout.decode("utf-8")
    assert "试件 α" in output
    assert "───" in output


def test_wildcards_are_expanded(command):
    for name in ("a [1].csv", "b.csv", "~$b.csv"):
        adm.example()[:10].write(name)
    assert json.loads(command("check", "*.csv", "--json")[1])["specimens"] == 20
    assert json.loads(command("check", "a [1].cs?", "--json")[1])["specimens"] == 10
    assert "No file matches *.xlsx" in command("check", "*.xlsx")[2]


def test_an_unbuilt_checkout_says_what_to_do(tmp_path):
    shutil.copytree(ROOT / "adm", tmp_path / "adm", ignore=shutil.ignore_patterns("*.so", "*.pyd"))
    for code in ("import adm; adm.Canadian", "from adm.cli import main; main(['info'])"):
        # An editable install would lend it the kernels.
        path = f"import sys; sys.path.insert(0, {str(tmp_path)!r}); sys.meta_path[:] = "
        path += "[x for x in sys.meta_path if 'Editable' not in repr(x)]; "
        done = subprocess.run([sys.executable, "-c", path + code], capture_output=True, text=True)
        assert "pip install -e ." in done.stderr.splitlines()[-1]
