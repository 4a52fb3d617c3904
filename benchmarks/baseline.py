"""The SciPy baseline that speeds are measured against, and the timing that every benchmark uses."""

import math
import time
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.optimize import brentq
from scipy.special import expit, gammainc

RATE, TIME_SCALE = 0.205, 31.0  # ksi/s and s
TABLE_2 = {
    "a": (1.97, 0.0357),
    "b": (1.84, 0.0741),
    "c": (2.29, 0.0317),
    "n": (-1.33, 0.0521),
    "s0": (1.58, 0.0435),
}


def effects(count: int) -> dict[str, np.ndarray]:
    """Specimens from the medians of the paper's Table 2, with a and c per ksi."""
    rng = np.random.default_rng(0)
    a, b, c, n, s0 = (rng.normal(mean, sd, count) for mean, sd in TABLE_2.values())
    return {"a": a, "b": np.exp(b), "c": c, "n": np.exp(n), "sigma0": expit(s0)}


def scipy_solve(a: float, b: float, c: float, n: float, sigma0: float) -> float:
    """One failure time, by Brent's method on the paper's incomplete-gamma equation."""
    s = (b + 1) / (n + 1)
    log_gamma = math.lgamma(s + 1)

    def excess_damage(life: float) -> float:
        w = RATE * life * (1 - sigma0)
        x = (c * w) ** n * w / ((n + 1) * RATE * TIME_SCALE)
        y = (a * w) ** b * w / ((b + 1) * RATE * TIME_SCALE)
        return y * math.exp(x + log_gamma) * x**-s * gammainc(s, x) - 1

    return brentq(excess_damage, 1, 200, xtol=1e-12)


def best_time(call: Callable[[], Any], repeats: int = 5) -> float:
    """The shortest of several runs, in seconds, which is the least disturbed."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        call()
        times.append(time.perf_counter() - start)
    return min(times)


def in_scipy_solves(call: Callable[[], Any], rounds: int) -> tuple[float, float]:
    """A call's time in baseline solves, and in seconds: medians over alternating rounds.

    A shared machine's speed drifts, so each ratio is taken between neighbours in time.
    """
    rows = np.column_stack(list(effects(100).values())).tolist()
    pairs = [
        (best_time(call, 2), best_time(lambda: [scipy_solve(*row) for row in rows], 2) / len(rows))
        for _ in range(rounds)
    ]
    own, baseline = np.transpose(pairs)
    return float(np.median(own / baseline)), float(np.median(own))
