import copy
import csv
import hashlib
import html
import io
import json
import os
import re
import shlex
import subprocess
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure
from support import POWER_LAW, ROOT, browser, scaled

import adm
from adm.cli.parser import build_parser
from adm.display.tables import Number, Table
from adm.files.settings import read_toml
from adm.inference.fit import fit_of
from adm.intake.dataset import dataset_of
from adm.models.catalogue import CLASSES, as_model
from adm.report.contents import Contents, InService
from adm.report.figures import style
from adm.report.recipe import recipe
from adm.report.sections import markup, opening

HOSTILE = '=1+1<b><script>document.title="run"</script>$\\oops{$<img src=missing.png>'
# Loads the page at each width. The last has the rules for print, on A4, the narrower paper.
PROBE = """<body><script>
const seen = {};
function look(frame) {
  const page = frame.contentDocument, root = page.documentElement;
  const text = page.body.innerText;
  for (const fold of page.querySelectorAll("details")) fold.open = true;
  for (const rule of page.styleSheets[0].cssRules) {
    if (frame.name == "print" && rule.conditionText == "print") rule.media.mediaText = "all";
  }
  const beyond = one => one.getBoundingClientRect().right > root.clientWidth + 1;
  seen[frame.name] = {
    overflow: root.scrollWidth - root.clientWidth, text,
    cut_tables: [...page.querySelectorAll("table")].filter(beyond).length,
    injected: page.querySelectorAll("script, b, a:not(nav a), link, img:not([alt])").length,
    requests: frame.contentWindow.performance.getEntriesByType("resource").length,
    images: [...page.images].map(image => image.naturalWidth)};
  document.title = JSON.stringify(seen);
}</script>
<iframe name="narrow" src="report.html" width="380" onload="look(this)"></iframe>
<iframe name="wide" src="report.html" width="1300" onload="look(this)"></iframe>
<iframe name="print" src="report.html" width="672" scrolling="no" onload="look(this)"></iframe>"""
TRIAL = ("--iterations", 24, "--seed", 1, "--threads", 1, "--quiet")


@pytest.fixture(scope="module")
def reliability(hold_fit):
    observed = hold_fit.record.observations
    renamed = replace(
        observed,
        group=np.where(observed.held, HOSTILE, "").astype(object),
        source="/home/someone/lab/<b>.csv",
    )
    fit = fit_of(replace(hold_fit.record, observations=renamed), dataset_of(renamed))
    return adm.assess_reliability(fit, draws=8, lives=128)


@pytest.fixture(scope="module")
def page(reliability, tmp_path_factory):
    path = tmp_path_factory.mktemp("report") / "report.html"
    adm.write_report(path, *reliability.setting.fits.values(), reliability=reliability)
    return path


def opening_box(text):
    return re.search(r'<section class="finding">(.*?)</section>', text, re.DOTALL)[1]


def test_the_report_is_self_contained_and_starts_with_the_finding(page):
    text = page.read_text("utf-8")
    sources = re.findall(r'(?:src|href)="([^"]*)"', text)
    assert all(source.startswith(("data:", "#section-")) for source in sources)
    assert all(f'id="{source[1:]}"' in text for source in sources if source.startswith("#"))
    order = ["Strength ratio", "Prepared by", "Contents", "<table", "</li></ul>", "<pre>"]
    assert sorted(order, key=text.index) == order
    assert html.escape(HOSTILE) in text


def test_the_opening_box_says_what_k_d_rests_on(page, reliability):
    box = opening_box(page.read_text("utf-8"))
    k_d, outcome = reliability.k_d, reliability.overall
    assert f"{k_d.value:.2f} ({k_d.low:.2f} to {k_d.high:.2f})" in box
    assert "by gerhards" in box
    assert "50 times the longest test" in box
    assert f"with scatter by {outcome.share_from_data:.0%}" in box
    assert not re.search("NOT CONVERGED|Pareto|reweighting|--[a-z]", box)


def test_the_page_is_typeset(page, reliability):
    text = re.sub(
        r"<img [^>]*>|<style>.*?</style>|<pre>.*?</pre>",
        "",
        page.read_text("utf-8"),
        flags=re.DOTALL,
    )
    assert not re.search(r"K_D|P_f|\d{7} s| --[a-z]", text)
    for kind, tag in (("Table", "<table"), ("Figure", "<figure")):
        numbers = re.findall(rf"caption>{kind} (\d+)\. ", text)
        assert list(map(int, numbers)) == list(range(1, text.count(tag) + 1))
    assert "exp(−A + B·σ)" in text
    assert re.search(r"partial factor on the live load</td><td[^>]*>1.5<", text)
    named = reliability.overall.influence[0].specimen.place
    assert f">{html.escape(named)}</td>" in text


def test_the_cover_has_the_users_words_and_the_files_checksum(command, no_figures):
    adm.example()[:12].write("tests.csv")
    cover = ("--author", HOSTILE, "--project", "Roof 7", "--date", "3 May 2027")
    assert command("report", "tests.csv", *TRIAL, *cover)[0] == 0
    text = Path("report.html").read_text("utf-8")
    checksum = hashlib.sha256(Path("tests.csv").read_bytes()).hexdigest()
    assert all(words in text for words in (html.escape(HOSTILE), "Roof 7", "3 May 2027", checksum))


def test_a_custom_load_is_stated_in_full(no_figures, tmp_path):
    boards = adm.Population(scaled(adm.PowerLaw), POWER_LAW)
    parts = adm.Snow(gumbel_a=0.25, gumbel_b=9.5, live_factor=1.7), adm.Wind(live_factor=1.7)
    adm.write_report(tmp_path / "r.html", boards, load=adm.LoadSum(*parts, shares=[3, 1]), lives=8)
    text = (tmp_path / "r.html").read_text("utf-8")
    assert all(f">{value}</td>" in text for value in ("9.5", "1.7", "0.75", "1.5913"))


def test_it_is_written_for_the_engineer(page, hold_fit):
    text = re.sub(r'src="[^"]*"', "", page.read_text("utf-8"))
    unfolded = re.sub(r"<details>.*?</details>", "", text, flags=re.DOTALL)
    assert ">50 years<" in unfolded
    assert not re.search(r"438\d00", text)
    assert "&lt;b&gt;.csv" in text
    assert "someone" not in text
    assert "R-hat" in text
    assert "R-hat" not in unfolded
    assert all(words in unfolded for words in hold_fit.model.definition.meanings.values())


@pytest.mark.parametrize("name", CLASSES)
def test_every_parameter_has_its_meaning(name):
    definition = as_model(name).definition
    assert all(definition.meanings[parameter] for parameter in definition.parameter_names)


def test_it_renders_in_a_browser(page):
    probe = page.with_name("probe.html")
    probe.write_text(PROBE)
    flags = [
        "--headless",
        "--no-sandbox",
        "--disable-gpu",
        "--disable-background-networking",
        "--allow-file-access-from-files",
    ]
    flags += [f"--user-data-dir={page.parent / 'profile'}", "--dump-dom"]
    dom = subprocess.run(
        [browser(), *flags, probe.as_uri()],
        capture_output=True,
        text=True,
        timeout=120,
        check=True,
    ).stdout
    views = json.loads(html.unescape(re.search(r"<title>(.*?)</title>", dom, re.DOTALL)[1]))
    assert set(views) == {"narrow", "wide", "print"}
    for seen in views.values():
        assert (seen["overflow"], seen["injected"], seen["requests"]) == (0, 0, 0)
        assert len(seen["images"]) >= 8
        assert min(seen["images"]) > 300
        assert HOSTILE in seen["text"]
    # On a telephone, a wide table scrolls within its own box.
    assert views["wide"]["cut_tables"] == views["print"]["cut_tables"] == 0


@pytest.fixture
def no_figures(monkeypatch):
    """They take most of a report's time, and the page above has shown that they are drawn."""
    monkeypatch.setattr(markup, "render", lambda draw: b"")


@pytest.mark.slow
def test_data_go_to_a_page_and_their_fits_are_kept(command, no_figures):
    adm.example("constant-load")[::5].write("holds.csv")
    effort = ("--draws", 8, "--lives", 16)
    status, output, errors = command("report", "holds.csv", *TRIAL, *effort)
    assert status == 0, errors
    assert "report-fits" in output
    assert "NOT CONVERGED" in output
    models = ["foschi-yao", "gerhards", "nielsen", "power-law"]
    assert sorted(os.listdir("report-fits")) == [f"{name}.nc" for name in models]
    text = Path("report.html").read_text("utf-8")
    assert "NOT CONVERGED" in opening_box(text)
    for words in ("EN 14358", "Eurocode 5", "snow (ottawa)", "to assess: canadian-lognormal"):
        assert words in text
    options = {"draws": 8, "lives": 16, "iterations": 24, "seed": 1, "threads": 1}
    adm.write_report("python.html", adm.read("holds.csv"), **options)
    assert Path("python.html").read_text("utf-8") == text


def test_a_rival_that_was_not_assessed_is_named_in_the_box(hold_fit, reliability):
    box = opening.finding(Contents([hold_fit, hold_fit]), InService(reliability))
    assert "Not assessed, though the data allow for it" in box


def test_kept_fits_are_reused_and_never_replaced_unasked(command, no_figures):
    def kept():
        return {path.name: path.stat().st_mtime_ns for path in Path("report-fits").iterdir()}

    adm.example()[:12].write("tests.csv")
    assert command("report", "tests.csv", *TRIAL)[0] == 0
    assert "No K<sub>D</sub> is given" in opening_box(Path("report.html").read_text("utf-8"))
    first = kept()
    assert command("report", Path("tests.csv").resolve(), *TRIAL, "--overwrite")[0] == 0
    Path("report.html").unlink()
    for change, fault in [
        (("--without", 3), "other data"),
        (("--seed", 2), "another seed"),
        (("--prior-spread", 2), "other priors"),
        (("--time-scale", "1 min"), "other scales"),
        (("--iterations", 32), "other settings"),
    ]:
        status, _, errors = command("report", "tests.csv", *TRIAL, *change)
        assert (status, fault in errors) == (2, True), errors
    assert kept() == first
    assert command("report", "report-fits", "--seed", 2, "--priors", "paper")[0] == 2
    assert command("report", "tests.csv", *TRIAL, "--without", 3, "--overwrite")[0] == 0
    assert adm.load("report-fits/us.nc").data.specimens == 11


@pytest.mark.parametrize("name", ["my model", "a.b", 'the "best" \\ “one”', "größe 🌲\x7f"])
def test_the_recipe_reads_back_whatever_the_names(name, tmp_path):
    fit = adm.load(ROOT / "tests/fixtures/fit_format_1.nc")
    model = copy.copy(fit.model)
    model.name = name
    prior = next(iter(fit.priors.priors.values()))
    fit = replace(fit, model=model, priors=replace(fit.priors, priors={f"b:{name}": prior}))
    line, _, priors = recipe(fit).partition("\n")
    (tmp_path / "priors.toml").write_text(priors)
    assert read_toml(tmp_path / "priors.toml") == {name: fit.priors.tables()}
    assert build_parser().parse_args(shlex.split(line)[1:]).seed == fit.seed


@pytest.mark.parametrize("length", range(55, 66))
def test_a_long_label_is_cut_before_it_is_escaped(length):
    shown = style.literal("$" * length).replace(r"\$", "$")
    assert len(shown) == min(length, style.LONGEST_LABEL)
    assert set(shown) <= {"$", "…"}


def test_figures_take_an_axis_and_units():
    fit = adm.load(ROOT / "tests/fixtures/fit_format_1.nc")
    axes = Figure().subplots(5)
    assert adm.plot.failures(fit.data, axes[0], unit="min").get_lines()[
        0
    ].get_xdata().max() == pytest.approx(49.26 / 60)
    adm.plot.rates(fit.data, axes[1], rate_unit="MPa/min")
    assert len(adm.plot.replicates(fit, axes[2]).get_lines()) == 101
    adm.plot.predictions(fit, axes[3], quantity="strength", unit="MPa")
    adm.plot.damage(adm.US("31 s", reference_rate="1 MPa/s"), adm.Hold("10 MPa"), axes[4], A=2, B=3)
    assert [re.search(r"\((.*)\)", ax.get_xlabel())[1] for ax in axes] == [
        "min",
        "MPa/min",
        "s",
        "MPa",
        "s",
    ]
    assert axes[4].get_lines()[0].get_ydata()[-1] == pytest.approx(1)


def test_text_stays_text_in_exports():
    table = Table(["name", "x"], [[HOSTILE, Number(-1.23456)]], "50% & more")
    assert list(csv.reader(io.StringIO(table.to_csv())))[1] == ["'" + HOSTILE, "-1.23456"]
    assert r"\$\textbackslash{}oops\{\$" in table.to_latex()
    assert "<script>" not in table.to_html()
