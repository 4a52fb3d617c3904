"""Checks that are too long for the tests.

Usage: validate.py [NAME ...]
"""

import json
import os
import signal
import subprocess
import sys
import tempfile
import threading
import time
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np
from pages import DATA

import adm
from adm.cli.model_files import import_model
from adm.likelihood.likelihood import Likelihood
from adm.models.catalogue import model_class
from adm.prediction import curves

ROOT = Path(__file__).parents[1]
REFERENCE, EXAMPLE = ROOT / "tests/reference", ROOT / "adm/data/simulated_ramp98.csv"
CHECK = REFERENCE / "check_priors.toml"
TRUTHS = {
    "us": {"mu_A": 0.643, "sigma_A": 0.1, "mu_B": 1.15, "sigma_B": 0.036},
    "canadian": {
        "mu_a": "2 / ksi",
        "sigma_a": "0.25 / ksi",
        "mu_b": 1.7,
        "sigma_b": 0.15,
        "mu_c": "2.3 / ksi",
    }
    | {"sigma_c": "0.3 / ksi", "mu_n": -1.3, "sigma_n": 0.2, "mu_s0": 1.6, "sigma_s0": 0.22},
}


def _reference_rows(slow: bool, **options: int) -> None:
    for row in json.loads((REFERENCE / "evidence.json").read_text()):
        path = EXAMPLE if row["data"] == EXAMPLE.name else DATA / row["data"]
        if slow != ((row["model"], row["priors"]) == ("canadian", "paper")) or not path.exists():
            continue
        priors = CHECK if row["priors"] == "check" else "paper"
        fits = [
            adm.fit(adm.read(path), row["model"], priors=priors, seed=seed, **options)
            for seed in range(1, 6)
        ]
        errors = " ".join(f"{fit.log_evidence - row['log_evidence']:+.2f}" for fit in fits)
        # The distance of each reference quantile from its level, in standard errors of both.
        distances = [
            abs(np.mean(fit.draws[name] < quantile) - share)
            / np.sqrt(share * (1 - share) * (1 / 1500 + 1 / size))
            for fit in fits
            for name, quantiles in row.get("quantiles", {}).items()
            for share, quantile in zip((0.025, 0.5, 0.975), quantiles, strict=True)
            for size in [
                fit.parameters[name].ess if share == 0.5 else fit.parameters[name].ess_tail
            ]
        ]
        quantiles = (
            f"; quantiles off by {np.sqrt(np.mean(np.square(distances))):.2f} SE (rms)"
            if distances
            else ""
        )
        converged = sum(fit.converged for fit in fits)
        print(
            f"{row['data']} {row['model']} {row['priors']}: errors {errors}; {converged} of 5 "
            f"converged{quantiles}",
            flush=True,
        )


def evidence() -> None:
    """The reference evidences, on five seeds."""
    _reference_rows(slow=False)


def flat_canadian() -> None:
    """The same for the Canadian model under the paper's priors, on ADM_ITERATIONS sweeps."""
    _reference_rows(slow=True, iterations=int(os.environ.get("ADM_ITERATIONS", "10000")))


def designs() -> None:
    """Fits to simulated experiments of each design, against the true ten-year stress ratio."""
    model = adm.FoschiYao("60 s", stress_scale="45 MPa", reference_rate="0.75 MPa/s")
    values = (0, 0.28, 3.4, 0.15, -6, 0.6, 0, 0.1, 0.2, 0.25, 0)
    theta = model.definition.theta(dict(zip(model.parameters, values, strict=True)))
    names = ("five_levels", "no_controls", "no_failures", "own_stresses", "five_rates")
    for name in names:
        fit = adm.fit(adm.read(REFERENCE / f"designs/{name}.csv"), seed=1)
        known = replace(fit.boards, definition=model.definition, theta=theta)
        truth = curves.duration_of_load(known.sample(8, 4096), "10 years", 0.5).y.value[0]
        found = fit.duration_of_load("10 years").y
        print(
            f"{name}: converged {fit.converged}; ten-year ratio {found.value[0]:.3f} "
            f"({found.low[0]:.3f} to {found.high[0]:.3f}), and truly {truth:.3f}"
        )


def covariates() -> None:
    """Fits with and without covariates, on simulated experiments and on real boards."""
    cases = {
        REFERENCE / "designs/stiffness.csv": {"strength": ["moe"]},
        REFERENCE / "designs/two_climates.csv": {"strength": ["climate"], "c": ["climate"]},
        REFERENCE / "designs/matched_pairs.csv": {"strength": ["matched_strength"]},
        DATA / "bending_2x4_stiffness.csv": {"strength": ["moe"]},
    }
    for path, vary in cases.items():
        if not path.exists():
            continue
        plain, varied = (
            adm.fit(adm.read(path), "foschi-yao", vary=v, seed=1) for v in (None, vary)
        )
        print(f"{path.name}: log Bayes factor {varied.log_evidence - plain.log_evidence:.1f}")
        for fit in (plain, varied):
            print(f"  converged {fit.converged}, warnings {[one.code for one in fit.warnings]}")
        for name, one in varied.parameters.items():
            if ":" in name:
                print(f"  {name} {one.median:.3f} ({one.q025:.3f} to {one.q975:.3f})", flush=True)


def noise() -> None:
    """A covariate that is pure noise: how often its 95% interval covers zero, in 50 experiments."""
    model = adm.FoschiYao("60 s", stress_scale="45 MPa", reference_rate="0.75 MPa/s")
    values = (0, 0.28, 3.4, 0.15, -6, 0.6, 0, 0.1, 0.2, 0.25, 0)
    truth = dict(zip(model.parameters, values, strict=True))
    covered = 0
    for seed in range(50):
        extras = {"noise": np.random.default_rng([seed, 7]).standard_normal(100)}
        design = adm.Dataset(time=adm.Quantity(np.ones(100), "s"), rate="0.75 MPa/s", extras=extras)
        data = adm.simulate(model, truth, design, seed=seed)
        fit = adm.fit(data, model, vary={"strength": ["noise"]}, seed=seed)
        covered += fit.parameters["strength:noise"].q025 < 0 < fit.parameters["strength:noise"].q975
    print(f"The interval covers zero in {covered} of 50; 47.5 ± 1.5 are expected.")


def scatter() -> None:
    """The reported standard error against the scatter over 20 seeds."""
    for model in TRUTHS:
        fits = [adm.fit(adm.example(), model, priors=CHECK, seed=seed) for seed in range(101, 121)]
        spread = np.std([fit.log_evidence for fit in fits], ddof=1)
        reported = np.sqrt(np.mean([fit.log_evidence_se**2 for fit in fits]))
        print(
            f"{model}: scatter {spread:.4f}, reported {reported:.4f}, ratio "
            f"{spread / reported:.2f}",
            flush=True,
        )


def choice() -> None:
    """Which model the comparison favours, on data simulated from each."""
    for name, truth in TRUTHS.items():
        model, found = model_class(name)("31 s"), []
        for seed in range(1, 5):
            comparison = adm.compare(
                adm.fit_models(adm.simulate(model, truth, adm.example(), seed=seed), seed=seed)
            )
            found.append(f"{comparison.favoured} (log BF {comparison.bayes_factor(name).log:.1f})")
        print(f"Simulated from {name}, favoured: {', '.join(found)}", flush=True)


def indicator() -> None:
    """The scatter of the indicator estimate, and the bias from sharing draws between specimens."""
    model, data = adm.Canadian("31 s"), adm.example()
    exact, theta = (
        adm.log_likelihood(model, data, TRUTHS["canadian"], seed=1),
        model.definition.theta(TRUTHS["canadian"]),
    )
    nudged = theta * (
        1 + 2e-7 * np.random.default_rng(0).integers(-9, 10, (20_000, theta.size))
    )  # fresh draws
    errors = Likelihood(model.definition, data.observations, 1.0, draws=10_000)(nudged) - exact
    ratios = np.exp(errors)
    print(
        f"Indicator: sd of the log {errors.std():.2f}; mean likelihood ratio {ratios.mean():.2f} "
        f"± {ratios.std() / len(ratios) ** 0.5:.2f}"
    )


def kills() -> None:
    """Kill a fit at 20 random moments of its work, resuming each time."""
    run = [
        sys.executable,
        "-m",
        "adm",
        "fit",
        str(EXAMPLE),
        "--model",
        "canadian",
        "--seed",
        "1",
        "--json",
        "--quiet",
    ]
    expected = subprocess.run(run, capture_output=True, check=True).stdout
    rng, killed = np.random.default_rng(0), 0
    with tempfile.TemporaryDirectory() as folder:
        checkpoint = Path(folder, "checkpoint")
        run += ["--checkpoint", str(checkpoint), "--checkpoint-every", "0.01 s", "--threads", "1"]
        for _ in range(20):
            before = checkpoint.stat().st_size if checkpoint.exists() else 0
            process = subprocess.Popen(run, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
            while process.poll() is None and not (
                checkpoint.exists() and checkpoint.stat().st_size > before
            ):
                time.sleep(0.005)
            time.sleep(rng.uniform(0, 0.15))
            killed += process.poll() is None
            process.kill()
            process.wait()
        same = subprocess.run(run, capture_output=True, check=True).stdout == expected
    print(f"Killed {killed} times; the same output as an unbroken run: {same}", flush=True)


def interrupts() -> None:
    """How long each kind of compiled loop takes to give way to Ctrl-C."""
    model = adm.CanadianLognormal("1 h", stress_scale="1 psi", reference_rate="388440 psi/h")
    values = (-7.5, 0.5, 3.2, 0.2, -22, 0.3, -1, 0.2, 0.15, 0.05)
    lumber = dict(zip(model.parameters, values, strict=True))
    one = {"a": "0.45 / ksi", "c": "2e-7 / ksi", "n": 0.35, "sigma0": 0.3}
    cycles = adm.Cycles("1 ksi", "2 ksi", period="1 min", count=400_000)
    hold = adm.Hold("4500 psi", rate="388440 psi/h", hold_time="1 year", reload=True)
    held, ramps = adm.simulate(model, lumber, hold, count=300, seed=1), adm.example()
    rows = np.tile(model.definition.theta(lumber), (1000, 1))
    own = import_model(f"{ROOT}/examples/own_models.py:MyUS")("31 s")
    ramp, many = adm.Ramp("1 psi/s"), np.broadcast_to(30.0, 10**8)
    calls = {
        "ramps": lambda: model.failure_time(ramp, b=many, **one),
        "a long history": lambda: model.failure_time(cycles, b=many[:64], **one),
        "ramp lines": lambda: Likelihood(model.definition, ramps.observations, 1.0, level=5)(rows),
        "hold lines": lambda: Likelihood(model.definition, held.observations, 1.0, level=5)(rows),
        "the indicator": lambda: Likelihood(model.definition, ramps.observations, 1.0, draws=10**9)(
            rows
        ),
        "a user's law": lambda: own.failure_time(ramp, A=2.0, B=many[: 10**6]),
        "lives": lambda: adm.failure_probability(model, lumber, relative_error=1e-4),
        "a fit": lambda: adm.fit(held, model),
    }
    signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job ignores it
    for name, call in calls.items():
        timer, start = threading.Timer(1.0, os.kill, (os.getpid(), signal.SIGINT)), time.monotonic()
        timer.start()
        try:
            call()
            timer.cancel()
            print(f"Ctrl-C in {name}: it finished first")
        except KeyboardInterrupt:
            print(f"Ctrl-C in {name}: back after {time.monotonic() - start - 1:.2f} s", flush=True)


if __name__ == "__main__":
    warnings.simplefilter("ignore", adm.AdmWarning)
    every = {
        f.__name__: f
        for f in (
            evidence,
            designs,
            covariates,
            noise,
            scatter,
            choice,
            indicator,
            kills,
            interrupts,
            flat_canadian,
        )
    }
    for wanted in sys.argv[1:] or every:
        every[wanted]()
