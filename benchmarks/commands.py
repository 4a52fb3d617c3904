"""Whole commands, start-up included.

With ADM_EARLIER, the Python of an environment that has another release, those that it can run
alternate with it. Give both the same packages: ArviZ imports xarray and pandas if it finds them.
The real data sets are looked for in the folder ADM_DATA.
"""

import compileall
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from pages import DATA, ROOT

import adm

HEMLOCK = DATA / "hemlock.csv"
DESIGNS = ROOT / "tests/reference/designs"
EARLIER = os.environ.get("ADM_EARLIER")
SEEDS = range(1, 1 + int(os.environ.get("ADM_SEEDS", "5")))
VARIED = {
    "stiffness.csv": ["--vary", "strength=moe"],
    "bending_2x4_stiffness.csv": ["--vary", "strength=moe"],
    "matched_pairs.csv": ["--vary", "strength=matched_strength"],
    "two_climates.csv": ["--vary", "strength=climate", "--vary", "c=climate"],
}


class Cost(NamedTuple):
    """Seconds of wall and CPU time, and the peak memory in MB."""

    wall: float
    cpu: float
    memory: float

    def __str__(self) -> str:
        return f"{self.wall:.2f} s, {self.cpu:.1f} CPU-s, {self.memory:.0f} MB"


def run(python: str, folder: Path, *arguments: Any) -> Cost:
    """The cost of a new process in this folder, away from the checkout's own package."""
    folder.mkdir(exist_ok=True)
    start = time.perf_counter()
    process = subprocess.Popen(
        [python, *map(str, arguments)],
        cwd=folder,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
    )
    _, status, usage = os.wait4(process.pid, 0)
    assert status == 0, arguments
    busy = usage.ru_utime + usage.ru_stime
    return Cost(time.perf_counter() - start, busy, usage.ru_maxrss / 1024)


class Bench:
    """Runs `adm` in a temporary folder, and the earlier release in one beside it."""

    def __init__(self) -> None:
        # An installed release has its bytecode, which a checkout may not be allowed to write.
        compileall.compile_dir(ROOT / "adm", quiet=1)
        self._temporary = tempfile.TemporaryDirectory()
        self.folder = Path(self._temporary.name, "now")
        self.folder.mkdir()

    def time(self, title: str, *arguments: Any, earlier: bool = False, rounds: int = 1) -> Cost:
        """Print and return the median cost, with the earlier release's if that is wanted."""
        places = {sys.executable: self.folder}
        if earlier and EARLIER:
            places[EARLIER] = self.folder.with_name("earlier")
        costs = [
            [run(python, folder, "-m", "adm", *arguments) for python, folder in places.items()]
            for _ in range(rounds)
        ]
        now, *before = (Cost(*cost) for cost in np.median(costs, axis=0))
        ratios = (f"; earlier {old}: {old.wall / now.wall:.2f} times as fast" for old in before)
        print(f"{title}: {now}", *ratios, sep="", flush=True)
        return now

    def fit(self, path: Path, model: str, *options: Any, seed: int = 1, **how: Any) -> Cost:
        """Time a fit, which is kept as MODEL.nc, and print what it found."""
        saved = f"{model}.nc"
        options = (*options, "--model", model, "--seed", seed, "--out", saved, "--overwrite")
        cost = self.time(f"{model} on {path.name}, seed {seed}", "fit", path, *options, **how)
        fit = adm.load(self.folder / saved)
        print(
            f"  converged: {fit.converged}, log evidence {fit.log_evidence:.2f} ± "
            f"{fit.log_evidence_se:.2f}"
        )
        return cost


def has_hemlock() -> bool:
    """Whether the real constant-load data are at hand. If not, it says so."""
    if not HEMLOCK.exists():
        print("Skipped: hemlock.csv is not in ADM_DATA.")
    return HEMLOCK.exists()


def ramps() -> None:
    """Start-up, and the paper's analysis."""
    bench = Bench()
    bench.time("adm --help", "--help", earlier=True, rounds=5)
    example = ROOT / "adm/data/simulated_ramp98.csv"
    bench.time("adm compare on the example", "compare", example, "--seed=1", earlier=True, rounds=5)


def hemlock() -> None:
    """From real constant-load data to K_D, in steps and in one command."""
    if not has_hemlock():
        return
    bench = Bench()
    bench.time("adm describe", "describe", HEMLOCK, rounds=3)
    for seed in SEEDS:
        bench.fit(HEMLOCK, "foschi-yao", seed=seed)
    bench.time("adm reliability", "reliability", "foschi-yao.nc", rounds=3)
    bench.time("adm report", "report", HEMLOCK, "--seed=1", "--out=report.html")


def slow_model() -> None:
    """The model with no critical strengths."""
    bench = Bench()
    bench.fit(DESIGNS / "five_levels.csv", "canadian-lognormal")
    if has_hemlock():
        for seed in SEEDS:
            bench.fit(HEMLOCK, "canadian-lognormal", seed=seed, earlier=True)
        bench.time("adm reliability", "reliability", "canadian-lognormal.nc", earlier=True)
        quick = ("foschi-yao", "gerhards", "gamma-process")
        for model in quick:
            bench.fit(HEMLOCK, model)
        saved = (f"{model}.nc" for model in (*quick, "canadian-lognormal"))
        bench.time("adm report on four fits", "report", *saved, "--reliability", "--out=four.html")


def designs() -> None:
    """Fits of foschi-yao to the simulated experiments of each design, and to real ones at hand."""
    bench = Bench()
    real = (DATA / name for name in ("kevlar_vessels.csv", "bending_2x4_stiffness.csv"))
    for path in (*sorted(DESIGNS.glob("*.csv")), *filter(Path.exists, real)):
        bench.fit(path, "foschi-yao", *VARIED.get(path.name, ()))


def dead_weights(held: int, scatter: float) -> adm.Dataset:
    """A simulated test like own_stresses.csv. Stresses and rates have this log sd."""
    model = adm.FoschiYao(
        "60 s",
        stress_scale="45 MPa",
        reference_rate="0.75 MPa/s",
        strength_distribution="lognormal",
    )
    values = (0, 0.28, 3.4, 0.15, -6, 0.6, 0, 0.1, 0.2, 0.25)
    factors = np.exp(scatter * np.random.default_rng(1).standard_normal((held, 2)))
    holds = [
        adm.Hold(f"{stress:.3f} MPa", rate=f"{rate:.4f} MPa/s", hold_time="1 year", reload=True)
        for stress, rate in factors * (31, 0.75)
    ]
    truth, loads = (
        dict(zip(model.parameters, values, strict=True)),
        [adm.Ramp("0.75 MPa/s"), *holds],
    )
    return adm.simulate(model, truth, loads, count=[held // 2] + [1] * held, seed=1)


def own_stresses() -> None:
    """A stress and a rate for each board against one for all, and then ten times the boards."""
    bench, walls = Bench(), []
    for name, held, scatter in (("one", 200, 0), ("own", 200, 0.05), ("tenfold", 2000, 0.05)):
        path = bench.folder / f"{name}.csv"
        dead_weights(held, scatter).write(path)
        walls.append(np.mean([bench.fit(path, "foschi-yao", seed=seed).wall for seed in (1, 2)]))
    print(f"Own stresses: {walls[1] / walls[0]:.1f} times the time of one stress")
    print(f"Ten times the boards: {walls[2] / walls[1]:.1f} times the time")
