"""Checks a plan's predicted widths against real fits to simulated outcomes.

Usage: validate_plan.py [CASE ...]. The case "time" only times the command, on two idle cores.

Each fit joins one simulated outcome to the data that the plan started from. Every finished fit is
kept in out/plan-validation, so the same command resumes. Empty that folder after a change.
"""

import json
import subprocess
import sys
import time
import warnings
from pathlib import Path

import numpy as np

import adm
from adm.prediction.curves import stress_ratios
from adm.prediction.simulation import simulate_from
from adm.units import YEAR

ROOT = Path(__file__).parents[1]
FIVE_LEVELS = ROOT / "tests/reference/designs/five_levels.csv"
KEPT = ROOT / "out/plan-validation"
# Each case's model, and the rows of five_levels.csv to start from. The first 30 are its controls.
CASES = {
    "gerhards": ("gerhards", slice(None)),
    "gerhards-pilot": ("gerhards", slice(30)),
    "foschi-yao": ("foschi-yao", slice(None)),
    "foschi-yao-pilot": ("foschi-yao", slice(30)),
}
REQUEST = {"specimens": 200, "duration": "1 year", "seed": 1}
CUSTOMARY = ("fifth percentile", "five levels")
FITS = 20
DRAWS = 1024


def _ratios(fit: adm.Fit) -> tuple[np.ndarray, np.ndarray]:
    """Draws, and their fifty-year ratios as `duration_of_load` finds them, not as a plan does."""
    specimens = fit.boards.sample(DRAWS, 1024)
    return specimens.theta, stress_ratios(specimens, np.array([50 * YEAR]), 0.5)[:, 0]


def _width(ratios: np.ndarray) -> float:
    return float(np.ptp(np.quantile(ratios, [0.025, 0.975])))


def _start(case: str) -> adm.Fit:
    path = KEPT / f"{case}.nc"
    if not path.exists():
        model, rows = CASES[case]
        adm.fit(adm.read(FIVE_LEVELS)[rows], model, seed=1).save(path)
    return adm.load(path)


def _real_fit(start: adm.Fit, design: adm.Dataset, truth: np.ndarray, seed: int) -> dict:
    population = start.boards
    rate = population.reference_rate
    outcome = simulate_from(population.definition, truth[None], design, rate, seed=seed)
    began = time.process_time()
    fit = adm.fit(adm.Dataset.combine([start.data, outcome]), start.model, seed=seed)
    seconds = time.process_time() - began
    return {"width": _width(_ratios(fit)[1]), "converged": fit.converged, "seconds": seconds}


def _kept(case: str, design: adm.PlannedDesign, index: int) -> Path:
    return KEPT / f"{case}-{design.data.observations.digest.split()[-1]}-{index}.json"


def _mean(values: np.ndarray, style: str = ".4f") -> str:
    return f"{values.mean():{style}} ± {values.std(ddof=1) / np.sqrt(len(values)):{style}}"


def validate(case: str) -> None:
    """Print the predicted and the real widths of the chosen design and the customary ones."""
    start = _start(case)
    began = time.process_time()
    plan = adm.plan(start, **REQUEST)
    print(f"\n{case}: planned in {time.process_time() - began:.0f} CPU-seconds")
    theta, ratios = _ratios(start)
    print(f"today: {plan.now:.4f} by the plan, {_width(ratios):.4f} by the fit's own draws")
    designs = [plan.best, *(one for one in plan.designs[1:] if one.name in CUSTOMARY)]
    # The true parameters are evenly spread over the ratio's posterior, and all designs share them.
    truths = theta[np.argsort(ratios)[((np.arange(FITS) + 0.5) * DRAWS / FITS).astype(int)]]
    for index in np.random.default_rng(1).permutation(FITS).tolist():
        for design in designs:
            if not (path := _kept(case, design, index)).exists():
                found = _real_fit(start, design.data, truths[index], seed=100 + index)
                path.with_suffix(".part").write_text(json.dumps(found))
                path.with_suffix(".part").replace(path)

    chosen = None
    for design in designs:
        fits = [json.loads(_kept(case, design, index).read_text()) for index in range(FITS)]
        widths = np.array([fit["width"] for fit in fits])
        print(f"{design.name}: " + ", ".join(f"{g.specimens} {g.name}" for g in design.groups))
        print(
            f"  predicted {design.width:.4f} ± {design.width_error:.4f}, real {_mean(widths)}: "
            f"{design.width / widths.mean() - 1:+.0%}. {sum(fit['converged'] for fit in fits)} of "
            f"{FITS} converged, in {np.mean([fit['seconds'] for fit in fits]):.0f} CPU-seconds each"
        )
        if chosen is None:
            chosen = widths
        else:
            print(f"  the chosen is narrower by {_mean((widths - chosen) / widths.mean(), '.0%')}")


def time_the_command() -> None:
    """The wall time of the first foschi-yao plan, with start-up."""
    _start("foschi-yao")
    options = [f"--{name}={value}" for name, value in REQUEST.items()]
    command = [sys.executable, "-m", "adm", "plan", KEPT / "foschi-yao.nc", *options, "--threads=2"]
    began = time.perf_counter()
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
    print(f"adm plan on two threads: {time.perf_counter() - began:.0f} s")


if __name__ == "__main__":
    warnings.simplefilter("ignore", adm.AdmWarning)
    KEPT.mkdir(parents=True, exist_ok=True)
    for name in sys.argv[1:] or CASES:
        if name == "time":
            time_the_command()
        else:
            validate(name)
