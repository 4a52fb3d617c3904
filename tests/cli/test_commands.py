import errno
import json
import os
import re
from pathlib import Path

import pytest
from support import ROOT, python

import adm

DATA, SAVED = ROOT / "adm/data/simulated_ramp98.csv", ROOT / "tests/fixtures/fit_format_1.nc"
QUICK = ("--iterations", 24, "--seed", 1, "--threads", 1)
FIT_KEYS = {
    *("model", "converged", "log_evidence", "log_evidence_se", "parameters", "evidence"),
    *("prior_sensitivity", "sampler", "likelihood", "checks", "warnings", "time_scale"),
    *("stress_scale", "reference_rate", "resolution", "priors", "data", "seed", "adm"),
    *("vary", "effects", "influence"),
}
ESTIMATE_KEYS = {"value", "low", "high", "mc_error", "unit"}


def as_json(result):
    status, output, errors = result
    assert status == 0, errors
    return json.loads(output, parse_constant=pytest.fail)


def test_fit_saves_and_never_overwrites_unasked(command):
    arguments = ("fit", DATA, "--model", "us", *QUICK, "--out", "us.nc", "--json")
    result = command(*arguments)
    record = as_json(result)
    assert set(record) == FIT_KEYS
    assert set(record["parameters"]["mu_A"]) >= {"median", "q025", "q975", "ess", "r_hat", "unit"}
    assert "[not-converged]" in result[2]
    assert adm.load("us.nc").log_evidence == record["log_evidence"]
    assert os.listdir() == ["us.nc"]
    assert command(*arguments)[0] == 2


@pytest.mark.slow
def test_compare_gives_the_papers_analysis_from_data_or_from_fits(command):
    record = as_json(command("compare", DATA, *QUICK, "--out", "fits", "--json"))
    assert set(record) == {"models", "converged", "favoured", "bayes_factor", "warnings"}
    assert set(record["models"]["us"]) == FIT_KEYS | {"loo", "predictions"}
    status, output, _ = command("compare", "fits/us.nc", "fits/canadian.nc", "--out", "table.tex")
    assert status == 0
    assert all(
        words in output
        for words in ("Posterior of us", "Predictions", "Bayes factor", "default", "NOT CONVERGED")
    )
    assert r"\begin{tabular}" in Path("table.tex").read_text("utf-8")
    assert command("report", "fits")[0] == 0
    assert "NOT CONVERGED" in Path("report.html").read_text("utf-8")


def test_predict(command):
    Path("history.csv").write_text("time (s),stress (psi)\n0,0\n30,5000\n90,5000\n")
    loads = ("--rate", "0.1 ksi/s", "--hold", "5 ksi", "1 min", "--history", "history.csv")
    record = as_json(command("predict", SAVED, *loads, "--by", "50 s", "--curve", "rate", "--json"))
    ramp, hold, _ = record["predictions"]
    assert set(ramp) == {"load", "time", "strength", "failed_by", "warnings"}
    assert set(ramp["time"]) == {"mean", "q05", "median", "q95"}
    assert set(hold["residual_strength"]["mean"]) == ESTIMATE_KEYS
    assert set(record["curve"]) == {"x", "y", "reference", "levels", "warnings"}


def test_simulate_and_check(command):
    Path("truth.toml").write_text(
        'time_scale = "60 s"\nstress_scale = "6500 psi"\nA = 38\nB = 42\n'
    )
    known = (
        "--model",
        "gerhards",
        "--parameters",
        "truth.toml",
        "--parameter",
        "sigma_strength=0.3",
        "--seed",
        1,
    )
    design = (
        "--rate",
        "108 psi/s",
        "--hold",
        "4500 psi",
        "1 year",
        "--count",
        30,
        "--count",
        90,
        "--inspect",
        "1 day",
    )
    assert command("simulate", *known, *design, "--out", "simulated.csv")[0] == 0
    groups = as_json(command("check", "simulated.csv", "--json"))["groups"]
    assert [group["specimens"] for group in groups] == [30, 90]
    assert min(groups[1][phase] for phase in ("ramp", "hold", "reload")) > 0
    assert len(command("simulate", SAVED, "--seed", 1)[1].splitlines()) == 99
    found = as_json(
        command("reliability", *known, "--reference-rate", "108 psi/s", "--lives", 200, "--json")
    )
    assert found["with_duration"]["value"] > found["without_duration"]["value"]


def test_reliability(command):
    record = as_json(
        command(
            "reliability", SAVED, "--load", "snow-vancouver", "--draws", 8, "--lives", 16, "--json"
        )
    )
    outcome = record["models"]["canadian"]
    assert set(outcome) >= {
        "k_d",
        "probability",
        "beta",
        "probability_without",
        "beta_without",
        "probability_by_time",
    }
    assert set(outcome["beta"]) == ESTIMATE_KEYS | {"is_bound", "mean"}
    assert record["warnings"][0]["code"] == "ramp-only"


def test_extract_writes_the_table_and_its_plot(command):
    Path("traces").mkdir()
    Path("traces/B1.txt").write_text(
        "Time (s)\tStress (MPa)\n" + "".join(f"{t}\t{t % 41}\n" for t in range(43))
    )
    assert command("extract", "traces", "--out", "data.csv")[0] == 0
    assert adm.read("data.csv").strength.m_as("MPa") == pytest.approx([40])
    assert Path("data.png").stat().st_size > 2000


def test_a_model_file(command):
    model = f"{ROOT}/examples/own_models.py:ImpactSensitive"
    assert command("fit", DATA, "--model", model, *QUICK, "--out", "own.nc")[0] == 0
    status, _, errors = command("predict", "own.nc")
    assert (status, "--model FILE.py" in errors) == (2, True)
    assert command("simulate", "own.nc", "--model", model)[0] == 0


def test_a_full_disk_loses_no_finished_work(command, monkeypatch, tmp_path):
    replace = Path.replace

    def full(self, target):
        if target == tmp_path.resolve() / "us.nc":
            raise OSError(errno.ENOSPC, "No space left on device")
        return replace(self, target)

    monkeypatch.setattr(Path, "replace", full)
    status, output, errors = command("fit", DATA, "--model", "us", *QUICK, "--out", "us.nc")
    assert (status, "Log evidence" in output) == (1, True)
    assert adm.load(re.search(r"written to (\S+) instead", errors)[1]).seed == 1
    assert os.listdir() == ["us.nc.checkpoint"]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("fit", "absent.csv", "--model", "us"), "Cannot read absent.csv"),
        (("fit", DATA, "--model", "canadain"), "Did you mean 'canadian'"),
        (("fit", DATA, "--model", "us", "--time-scale", "31"), "needs a unit"),
        (("fit", DATA, "--model", "us", "--out", "absent/us.nc"), "Cannot write"),
        (("fit", DATA, "--model", "us", "--threads", "0"), "threads"),
        (("fit", DATA, "--model", "us", "--wall-time", "1 h"), "needs a checkpoint"),
        (("fit", DATA, "--model", "gerhards", "--priors", "paper"), "only for us and canadian"),
        (("calibrate", DATA), "--model"),
        (("compare", DATA, "--model", "al"), "Did you mean 'all'"),
        (("compare", SAVED), "at least two"),
        (("compare", SAVED, DATA), "would count twice"),
        (("predict", DATA), "not a saved fit"),
        (("predict", SAVED, "--rate", "0.1"), "needs a unit"),
        (("simulate",), "Give a saved fit"),
        (("reliability", SAVED, "--load", "earthquake"), "choices are"),
    ],
)
def test_bad_input_exits_2_with_one_message(command, arguments, words):
    status, output, errors = command(*arguments)
    assert (status, output, errors.count("\n")) == (2, "", 1)
    assert words in errors


@pytest.mark.parametrize(
    ("line", "meant"),
    [
        ("fit a.csv --model us --prior paper", "--priors"),
        ("fit a.csv --modle us", "--model"),  # which leaves --model missing
        ("fit a.csv --modle=us", "--model"),
        ("fit a.csv -model us", "--model"),
        ("fit --time_scale 31s", "--time-scale"),
        ("compare a.csv --modelss us", "--models"),
        ("reliability --phi -1 --target-bta 3", "--target-beta"),
        ("info --jsn", "--json"),
        ("--verison", "--version"),
        ("fitt a.csv --model us", "fit"),
        ("relability", "reliability"),
        ("fit a.csv --method smoth", "smooth"),
        ("fit a.csv --model us --method=indicater", "indicator"),
        ("predict a.nc --curve duraton", "duration"),
        ("reliability --model gerhard --parameter A=1", "gerhards"),
    ],
)
def test_a_misspelling_exits_2_and_suggests_the_right_word(command, line, meant):
    status, output, errors = command(*line.split())
    assert (status, output, errors.count("\n")) == (2, "", 1)
    assert f"Did you mean {meant!r}?" in errors
    assert "required" not in errors


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("", "required: COMMAND"),
        ("calibrate a.csv --iterations -15", "required: --model"),
        ("calibrate -- --odd-name.csv --odder", "required: --model"),
        ("fit a.csv --method --model us", "--method: expected one argument"),
        ("predict a.nc b.nc", "unrecognized arguments: b.nc"),
        ("info --xyzzy", "unknown option '--xyzzy'. See adm info --help."),
    ],
)
def test_other_mistakes_are_not_taken_for_misspellings(command, line, words):
    status, _, errors = command(*line.split())
    assert (status, errors.count("\n")) == (2, 1)
    assert words in errors
    assert "Did you mean" not in errors


def test_info(command):
    record = as_json(command("info", "--json", "--threads", 3))
    assert (record["threads"], record["threads_source"]) == (3, "the threads option")


def test_importing_and_help_load_nothing_heavy():
    code = (
        "import sys, adm.cli; adm.cli.build_parser().format_help(); print({'numpy', 'pint'} & "
        "set(sys.modules))"
    )
    assert python(code) == "set()"
