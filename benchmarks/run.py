"""Speed and memory, as ratios within one run.

Usage: run.py [NAME ...]

Run it on an idle machine. Some parts need hemlock.csv in the folder ADM_DATA.
"""

import sys
import tempfile
import time
import tracemalloc
import warnings
from collections.abc import Callable
from functools import partial
from importlib import import_module
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import numpy as np
from baseline import TABLE_2, best_time, effects, in_scipy_solves, scipy_solve
from commands import HEMLOCK, designs, has_hemlock, hemlock, own_stresses, ramps, slow_model

import adm
from adm._core import variants
from adm._core.damage import calls as damage_calls
from adm._core.likelihood import calls as likelihood_calls
from adm._core.sampler import calls as sampler_calls
from adm._core.threads import use_threads
from adm.jobs.machine import describe_machine
from adm.likelihood.likelihood import Likelihood

MODEL, RAMP = adm.Canadian("31 s"), adm.Ramp("0.205 ksi/s")
MEDIANS = {
    f"{prefix}_{name}": f"{value} / ksi" if name in "ac" else value
    for name, pair in TABLE_2.items()
    for prefix, value in zip(("mu", "sigma"), pair, strict=True)
}
LUMBER_MODEL = adm.CanadianLognormal("1 h", stress_scale="1 psi", reference_rate="388440 psi/h")
LUMBER = dict(
    zip(LUMBER_MODEL.parameters, (-7.5, 0.5, 3.2, 0.2, -22, 0.3, -1, 0.2, 0.15, 0.05), strict=True)
)


def solver(count: int) -> Callable[[], Any]:
    """A call of the public `failure_time` on that many specimens."""
    given = {k: adm.Quantity(v, "1/ksi") if k in "ac" else v for k, v in effects(count).items()}
    return lambda: MODEL.failure_time(RAMP, **given)


def kernels() -> None:
    """Solves, the indicator likelihood and a failure probability, against SciPy solves."""
    solve, data, chosen = solver(500_000), adm.example(), damage_calls.kernels
    assert abs(solve().m[0] / scipy_solve(*(v[0] for v in effects(500_000).values())) - 1) < 1e-10
    theta = MODEL.definition.theta(MEDIANS)
    with use_threads(1):
        for name in variants.available():
            damage_calls.kernels = variants.load("damage", name)
            solves, seconds = in_scipy_solves(solve, 15)
            each = seconds / 500_000
            print(
                f"Canadian solves, {name}: {each * 1e9:.1f} ns, {500_000 / solves:.0f} times SciPy"
            )
        damage_calls.kernels = chosen
        # log a, log c, log(1 − σ₀), log(b+1), log(n+1), x, log M and T, in NumPy's vector code.
        block, out = np.linspace(1, 2, 2048), np.empty(2048)
        log, exp = (best_time(partial(f, block, out=out), 2000) / 2048 for f in (np.log, np.exp))
        floor = 6 * log + 2 * exp
        print(f"Six logs and two exps: {floor * 1e9:.1f} ns, or {floor / each:.0%} of a solve")
        counted = Likelihood(MODEL.definition, data.observations, 1.0, draws=10_000)
        solves, seconds = in_scipy_solves(lambda: counted(theta), 60)
        print(f"Indicator likelihood: {seconds * 1e3:.2f} ms, {solves:.1f} SciPy solves")
    options = {"characteristic_strength": "3000 psi", "seed": 1, "threads": 1}
    probability = partial(adm.failure_probability, LUMBER_MODEL, LUMBER, **options)
    solves, seconds = in_scipy_solves(probability, 5)
    print(f"Failure probability to 1%: {seconds:.2f} s, {solves:.0f} SciPy solves")


def threads() -> None:
    """Two threads against one, in the kernels and in a whole fit."""
    smooth, theta = (
        Likelihood(MODEL.definition, adm.example().observations, 1.0, level=1),
        np.tile(MODEL.definition.theta(MEDIANS), (400, 1)),
    )
    calls = {"solves": (solver(2_000_000), 9), "smooth likelihood": (lambda: smooth(theta), 9)}
    calls["Canadian fit"] = (lambda: adm.fit(adm.example(), "canadian", seed=1), 2)
    for name, (call, repeats) in calls.items():
        seconds = []
        for count in (1, 2):
            with use_threads(count):
                seconds.append(best_time(call, repeats))
        print(
            f"Two threads against one, {name}: {seconds[0] / seconds[1]:.2f} times "
            f"({seconds[1]:.3g} s)"
        )
    outside = outside_kernels(lambda: adm.fit(adm.example(), "canadian", seed=1))[0]
    print(f"Share of that fit outside the kernels: {outside:.0%}")


def outside_kernels(call: Callable[[], Any]) -> tuple[float, float]:
    """On one thread, the share of a call's time that is not in compiled code, and that time."""
    chosen = {calls: calls.kernels for calls in (damage_calls, likelihood_calls, sampler_calls)}
    inside = []

    def timed(kernel: Callable[..., Any], *arguments: Any) -> None:
        start = time.perf_counter()
        kernel(*arguments)
        inside.append(time.perf_counter() - start)

    for calls, module in chosen.items():
        functions = {name: each for name, each in vars(module).items() if callable(each)}
        calls.kernels = SimpleNamespace(**{n: partial(timed, f) for n, f in functions.items()})
    try:
        with use_threads(1):
            seconds = best_time(call, 1)
    finally:
        for calls, module in chosen.items():
            calls.kernels = module
    return 1 - sum(inside) / seconds, seconds


def growth(name: str, make: Callable[[int], Callable[[], Any]], size: int) -> None:
    """The time and the peak memory of ten times the work."""
    costs = []
    for call in (make(size), make(10 * size)):
        seconds = best_time(call, 2)
        tracemalloc.start()
        call()
        costs.append((seconds, tracemalloc.get_traced_memory()[1]))
        tracemalloc.stop()
    slower, larger = np.divide(costs[1], costs[0])
    print(
        f"Ten times the {name}: {slower:.1f} times the time ({costs[1][0]:.2g} s), {larger:.1f} "
        "times the memory"
    )


def scaling() -> None:
    """Ten times the specimens, knots, draws, lives and rows."""
    rate, theta = "388440 psi/h", np.tile(LUMBER_MODEL.definition.theta(LUMBER), (20, 1))
    design = [adm.Ramp(rate), adm.Hold("4500 psi", rate=rate, hold_time="1 year", reload=True)]
    one = {"a": "0.45 / ksi", "b": 30, "c": "2e-7 / ksi", "n": 0.35, "sigma0": 0.3}

    def likelihood(count: int) -> Callable[[], Any]:
        data = adm.simulate(LUMBER_MODEL, LUMBER, design, count=count, seed=1)
        return lambda: Likelihood(LUMBER_MODEL.definition, data.observations, 1.0)(theta)

    def knots(count: int) -> Callable[[], Any]:
        load = adm.Cycles("1 ksi", "2 ksi", period="1 min", count=count)
        return lambda: LUMBER_MODEL.failure_time(load, **one)

    def draws(count: int) -> Callable[[], Any]:
        return lambda: adm.log_likelihood(
            MODEL, adm.example(), MEDIANS, method="indicator", draws=count, seed=1
        )

    def lives(count: int) -> Callable[[], Any]:
        return lambda: adm.failure_probability(
            LUMBER_MODEL, LUMBER, relative_error=1e-9, max_lives=count, seed=1
        )

    with use_threads(1), tempfile.TemporaryDirectory() as folder:

        def rows(count: int) -> Callable[[], Any]:
            path = Path(folder, f"{count}.csv")
            path.write_text(
                "specimen,time (s),rate (psi/s)\n"
                + "".join(f"{i},{20 + i % 977 / 40},205.5\n" for i in range(count))
            )
            return lambda: adm.read(path)

        growth("specimens solved", solver, 200_000)
        growth("specimens in a likelihood", likelihood, 500)
        growth("knots", knots, 10_000)
        growth("indicator draws", draws, 200_000)
        growth("lives", lives, 3000)
        growth("rows read (a million)", rows, 100_000)


def peers() -> None:
    """Other samplers' effective draws, on one thread."""
    with use_threads(1):
        import_module("peers").effective_draws()


def peers_evidence() -> None:
    """Other samplers' evidence for real boards, on one thread."""
    if has_hemlock():
        with use_threads(1):
            import_module("peers").evidence(HEMLOCK)


if __name__ == "__main__":
    warnings.simplefilter("ignore", adm.AdmWarning)
    print(", ".join(f"{key} {value}" for key, value in describe_machine().items()))
    # Commands come first: a child's peak memory starts from that of this process.
    parts = (ramps, hemlock, designs, own_stresses, slow_model)
    parts += (kernels, threads, scaling, peers, peers_evidence)
    every = {part.__name__: part for part in parts}
    for wanted in sys.argv[1:] or every:
        every[wanted]()
