"""Fits under cycles, steps and a proof load; the cost of many cycles; and real fatigue lives."""

import sys
import time
import timeit
import warnings
from functools import partial

import numpy as np
from pages import DATA, ROOT, publish, table

import adm
from adm.likelihood.likelihood import Likelihood

LAMINATE = DATA / "laminate_fatigue.csv"
SCALES = {"time_scale": "60 s", "stress_scale": "45 MPa", "reference_rate": "0.75 MPa/s"}
TRUTH = {"mu_strength": 0, "sigma_strength": 0.28, "strength_shape": 0, "mu_b": 3.4, "mu_c": -6}
TRUTH |= {
    "sigma_b": 0.15,
    "sigma_c": 0.6,
    "mu_n": 0,
    "sigma_n": 0.1,
    "mu_s0": 0.2,
    "sigma_s0": 0.25,
}
# Pascual and Meeker (1999): the 5% life in kilocycles, by the stress in MPa.
PUBLISHED = {270: 6136, 280: 2963, 300: 884, 340: 144, 380: 38}


def fits() -> None:
    """Each file's true ten-year ratio is 0.556."""
    for name in ("cycles", "steps", "proof_passed"):
        data = adm.read(ROOT / f"tests/reference/protocols/{name}.csv")
        for seed in range(1, 6):
            start = time.perf_counter()
            fit = adm.fit(data, "foschi-yao", seed=seed)
            seconds = time.perf_counter() - start
            ratio = fit.duration_of_load("10 years")
            print(
                f"{name}, seed {seed}: {seconds:.1f} s, converged {fit.converged}", ratio, sep="\n"
            )


def many_cycles() -> None:
    """Ten million cycles against a thousand, over the same hundred hours."""
    model = adm.FoschiYao(**SCALES)
    theta = np.repeat(model.definition.theta(TRUTH), 200, axis=0)
    strengths = adm.Quantity(np.linspace(35, 70, 2000), "MPa")
    seconds = {}
    for count in (10**3, 10**7):
        period = adm.Quantity(100 / count, "h")
        cycles = adm.Cycles("3 MPa", "34 MPa", period=period, waveform="sine", count=count)
        data = adm.simulate(model, TRUTH, cycles, count=75, seed=1).observations
        jobs = {
            "likelihood": partial(Likelihood(model.definition, data, 1.0), theta),
            "lives": partial(
                model.failure_time, cycles, strength=strengths, b=30, c=0.0025, n=1, sigma0=0.55
            ),
            "nielsen's lives": partial(
                adm.Nielsen(**SCALES).failure_time, cycles, strength=strengths, b=0.25, factor=1e-3
            ),
        }
        for name, job in jobs.items():
            seconds[name, count] = min(timeit.repeat(job, number=1, repeat=5))
    for name in jobs:
        print(f"{name}: {seconds[name, 10**7] / seconds[name, 10**3]:.2f} times as long")


def laminate() -> None:
    """The source gives no waveform or frequency, so these are assumed."""
    data = adm.read(LAMINATE, frequency="5 Hz", waveform="sine")
    rows = {stress: [stress, published] for stress, published in PUBLISHED.items()}
    for model in ("foschi-yao", "power-law"):
        start = time.perf_counter()
        fit = adm.fit(data, model, seed=1)
        print(f"{model}: {time.perf_counter() - start:.0f} s", fit, sep="\n")
        for stress, row in rows.items():
            cycles = adm.Cycles(
                "0 MPa", f"{stress} MPa", frequency="5 Hz", waveform="sine", count=10**9
            )
            life = fit.predict(cycles, draws=80, seed=1).time
            kilocycles = (
                np.quantile(life.draws.m_as("s"), 0.05, axis=1, method="nearest") * 5 / 1000
            )
            low, middle, high = np.quantile(kilocycles, [0.025, 0.5, 0.975])
            row.append(f"{middle:.0f} ({low:.0f} to {high:.0f})")
    headers = ["Peak (MPa)", "Published", "`foschi-yao`", "`power-law`"]
    publish("laminate", table(headers, rows.values()), "make bench-protocols")


if __name__ == "__main__":
    warnings.simplefilter("ignore", adm.AdmWarning)
    for job in (fits, many_cycles, laminate):
        if job.__name__ in sys.argv or len(sys.argv) == 1:
            job()
