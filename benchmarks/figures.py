"""The figures that a user decides by, measured and written into the README and the manual.

Usage: figures.py [NAME ...]

Run it on an idle machine, with the real data sets in the folder ADM_DATA.
"""

import re
import subprocess
import sys
import warnings
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
from baseline import in_scipy_solves
from commands import HEMLOCK, Bench
from pages import DATA, ROOT, machine, publish, table
from run import solver

import adm
from adm._core import variants
from adm._core.threads import use_threads
from adm.models.catalogue import RIVALS
from adm.reliability.outcome import DESIGN_VALUES
from adm.reliability.wording import LABELS

sys.path.append(str(ROOT / "tests"))
import creep_tests

EXAMPLES = ROOT / "adm/data"
PROTOCOLS = ROOT / "tests/reference/protocols"
SPRUCE = DATA / "spruce_creep_30_days.csv"
TIMED_FIT = """
import sys, time, adm
adm.fit(adm.example()[:10], "us", iterations=24, seed=1)  # which does the imports
data, start = adm.example("constant-load"), time.perf_counter()
for seed in (1, 2, 3):
    adm.fit(data, "foschi-yao", seed=seed, threads=int(sys.argv[1]))
print((time.perf_counter() - start) / 3)
"""
SOLVES, CREEP_TESTS = 500_000, 100


def _commands() -> dict[str, tuple[int, list[str | Path]]]:
    """Each with the number of runs whose median is given."""
    ninety_days = ["qualify", EXAMPLES / "simulated_qualification.csv", "--deflections"]
    ninety_days.append(EXAMPLES / "simulated_creep.csv")
    fit = ["fit", HEMLOCK, "--seed=1", "--overwrite", "--out=fit.nc", "--model"]
    return {
        "The verdict of a 90-day test": (5, ninety_days),
        "Its page, with three damage models": (1, [*ninety_days, "--seed=1", "--out=page.html"]),
        "The paper's analysis of 98 ramps": (
            3,
            ["compare", EXAMPLES / "simulated_ramp98.csv", "--seed=1"],
        ),
        "A description of the 737 real boards": (3, ["describe", HEMLOCK]),
        "A fit of `canadian-lognormal` to them": (1, [*fit, "canadian-lognormal"]),
        "A fit of `foschi-yao` to them": (3, [*fit, "foschi-yao"]),
        "The same on one thread": (3, [*fit, "foschi-yao", "--threads=1"]),
        "K_D from that fit": (3, ["reliability", "fit.nc"]),
        "k_mod from that fit, for six loads at four shares": (
            1,
            ["reliability", "fit.nc", "--code=eurocode", "--sweep"],
        ),
        "From their file to the report, with four models": (1, ["report", HEMLOCK, "--seed=1"]),
        "A fit to about 120 boards under cycles": (
            1,
            ["fit", PROTOCOLS / "cycles.csv", "--seed=1"],
        ),
        "The same under stepped loads": (1, ["fit", PROTOCOLS / "steps.csv", "--seed=1"]),
    }


def speed() -> None:
    """Whole commands, and the kernel against SciPy."""
    bench = Bench()
    costs = {
        title: bench.time(title, *words, rounds=runs)
        for title, (runs, words) in _commands().items()
    }
    rows = [(title, f"{cost.wall:.1f} s", f"{cost.memory:.0f} MB") for title, cost in costs.items()]
    publish("commands", table([f"On {machine()}", "Time", "Memory"], rows), "make figures")
    with use_threads(1):
        solves, seconds = in_scipy_solves(solver(SOLVES), 15)
    gain = f"{float(f'{SOLVES / solves:.2g}'):,.0f}"
    publish(
        "kernel",
        f"With the {variants.NAME} kernels, one core takes {seconds / SOLVES * 1e9:.0f} ns for "
        "each "
        f"specimen, which is {gain} times as fast as SciPy.",
        "make figures",
    )
    verdict, _, paper, _, _, fit, _, _, _, report, *_ = (cost.wall for cost in costs.values())
    publish(
        "headline",
        f"On {machine()}, the verdict of a 90-day test takes {verdict:.1f} s, and the paper's "
        f"analysis {paper:.1f} s. One fit to 737 boards under constant load takes {fit:.1f} s, and "
        f"the way from their file to a report on four models takes {report:.0f} s. One core solves "
        f"the Canadian model {gain} times as fast as SciPy.",
    )


def _with_interval(estimate: adm.Estimate) -> str:
    return f"{estimate.value:.2f} ({estimate.low:.2f} to {estimate.high:.2f})"


def real_boards() -> None:
    """Which models the real boards favour, and their design values."""
    others = ["canadian-lognormal", "gamma-process", "gerhards"]
    compared = adm.compare(adm.fit_models(adm.read(HEMLOCK), [*RIVALS, *others], seed=1))
    rows = [
        (
            f"`{name}`",
            f"{fit.log_evidence:.2f} ± {max(fit.log_evidence_se, 0.01):.2f}",
            f"{compared.ranking.loo[name].elpd:.1f}",
            ", ".join(f"`{notice.code}`" for notice in fit.warnings),
        )
        for name, fit in compared.fits.items()
    ]
    publish(
        "evidence", table(["Model", "Log evidence", "LOO elpd", "Warnings"], rows), "make figures"
    )
    assessed = adm.assess_reliability([compared.fits[name] for name in RIVALS])
    outcomes = {"Combined": assessed.combined} | {f"`{n}`": assessed.models[n] for n in RIVALS}
    values = [
        [name, *(_with_interval(getattr(outcome, value)) for value in DESIGN_VALUES)]
        for name, outcome in outcomes.items()
    ]
    publish("design values", table(["Model", *LABELS.values()], values), "make figures")


def creep_coverage() -> None:
    """How often the interval holds the true ten-year creep factor."""
    logger = {"days": creep_tests.LOGGER_DAYS}
    cases = {
        "28 specimens, 8 readings each": {},
        "The same with readings on days 0, 30, 60 and 90 alone": {
            "days": creep_tests.DIAL_DAYS[[0, 5, 6, 7]]
        },
        "8 readings each, with five times the noise": {"noise": 0.015},
        "28 specimens, logged four times a day": logger,
        "The same, and a climate that moves them all by 1%": logger | {"shared": 0.01},
        "5 specimens, 8 readings each": {"count": 5},
        "1 specimen, logged": logger | {"count": 1, "scatter": 0},
    }
    rows = []
    for title, settings in cases.items():
        rng = np.random.default_rng(1)
        hits, ratios = np.transpose(
            [creep_tests.covered(rng, **settings) for _ in range(CREEP_TESTS)]
        )
        rows.append((title, f"{hits.sum():.0f}", f"{np.nanmedian(ratios):.2f}"))
    headers = ["Simulated test", f"Covered, of {CREEP_TESTS}", "Median estimate over the truth"]
    publish("creep coverage", table(headers, rows), "make figures")


def spruce() -> None:
    """The law on real series, beside the authors' own fits."""
    fitted, readings = adm.fit_creep(SPRUCE, forecast_from="15 days"), pd.read_csv(SPRUCE)
    readings["square"] = (readings.relative_strain - readings.authors_fit) ** 2
    rows = []
    for humidity, own in readings.groupby("humidity (%)"):
        theirs = np.sqrt(own.groupby("specimen").square.mean())
        each = [fitted.specimens[name] for name in theirs.index]
        columns = (
            [one.fractional_deflection for one in each],
            theirs,
            [one.misfit for one in each],
            [one.forecast_error for one in each],
        )
        spans = (f"{np.median(x):.2f} ({min(x):.2f} to {max(x):.2f})" for x in columns)
        rows.append((f"{humidity}%", len(each), *spans))
    headers = ["Humidity", "Series", "Final strain", "The authors' misfit", "adm's misfit"]
    publish("spruce", table([*headers, "Error from day 15 on"], rows), "make figures")


def windows(python: str, test_log: str) -> None:
    """The tests' counts under Wine, and one fit there against the same fit here, in turns."""
    seconds = []
    for threads, _ in product((1, 2), range(3)):
        for start in (["wine", python], [sys.executable]):
            words = [*start, "-c", TIMED_FIT, str(threads)]
            done = subprocess.run(words, input="", capture_output=True, text=True, check=True)
            seconds.append(float(done.stdout))
    medians = np.median(np.reshape(seconds, (2, 3, 2)), axis=1)
    one, two = (f"{a:.1f} s against {b:.1f} s, or {a / b:.2f} times as long" for a, b in medians)
    passed, skipped = re.findall(r"(\d+) passed, (\d+) skipped", Path(test_log).read_text("utf-8"))[
        0
    ]
    text = (
        f"Of the tests under Wine, {passed} passed and {skipped} were skipped. A fit of "
        "`foschi-yao` to the "
        "simulated constant-load example was timed there and on Linux in turns, on three seeds and "
        f"without the start-up. On one thread it took {one}. On two it took {two}."
    )
    publish("windows", text, "make windows")


if __name__ == "__main__":
    if sys.argv[1:2] == ["windows"]:  # as tools/wheels/try_windows.sh calls it
        windows(*sys.argv[2:])
        sys.exit()
    warnings.simplefilter("ignore", adm.AdmWarning)
    parts = {part.__name__: part for part in (speed, real_boards, creep_coverage, spruce)}
    wanted = sys.argv[1:] or list(parts)
    if wanted != ["creep_coverage"] and not (HEMLOCK.exists() and SPRUCE.exists()):
        sys.exit(f"Set ADM_DATA to the folder that holds {HEMLOCK.name} and {SPRUCE.name}.")
    for name in wanted:
        parts[name]()
