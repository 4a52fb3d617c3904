"""Typed-in laws against the built-in ones: their errors, their speed and their fits.

Usage: own_laws.py [NAME ...]

Run it on an idle machine. The last two parts need hemlock.csv in the folder ADM_DATA.
"""

import sys
import time
import warnings
from pathlib import Path

import numpy as np
from baseline import effects as table_2
from pages import DATA

import adm
from adm.cli.model_files import import_model

ROOT = Path(__file__).parents[1]
MyUS, MyCanadian, MyFoschiYao = (
    import_model(f"{ROOT}/examples/own_models.py:{name}")
    for name in ("MyUS", "MyCanadian", "MyFoschiYao")
)
RATE = "388440 psi/h"
ROUNDS = 9


class Stepped(MyCanadian):
    """The same law, in a form that does not show that it is linear in the damage."""

    def rate(self, damage, stress_ratio, a, b, c, n, sigma0):  # noqa: ANN001, ANN201
        """μ·dα/dt."""
        return super().rate(np.sqrt(damage) ** 2, stress_ratio, a, b, c, n, sigma0)


class Untraced(MyCanadian):
    """The same law, which insists on real arrays."""

    def rate(self, damage, stress_ratio, a, b, c, n, sigma0):  # noqa: ANN001, ANN201
        """μ·dα/dt."""
        return super().rate(damage, np.asarray(stress_ratio), a, b, c, n, sigma0)


def paper_effects(count: int) -> dict:
    """Effects from the medians of the paper's Table 2."""
    drawn = table_2(count)
    return drawn | {name: adm.Quantity(np.abs(drawn[name]), "1/ksi") for name in "ac"}


def lumber(count: int) -> dict:
    """Effects like those of real boards under constant load."""
    z = np.random.default_rng(1).standard_normal((5, count))
    a, c = (adm.Quantity(np.exp(x), "1/psi") for x in (-7.5 + 0.5 * z[0], -18 + 2 * z[1]))
    b, n = np.exp(3.2 + 0.2 * z[2]), np.exp(-0.7 + 0.3 * z[3])
    return {"a": a, "b": b, "c": c, "n": n, "sigma0": 1 / (1 + np.exp(-0.15 - 0.2 * z[4]))}


def solves() -> None:
    """CPU time for one specimen, and the largest relative error."""
    reload = adm.Hold("4500 psi", rate=RATE, hold_time="8760 h", reload=True)
    cases = {
        "ramp, the paper's medians": (paper_effects, None, adm.Ramp("205 psi/s")),
        "ramp, lumber": (lumber, None, adm.Ramp(RATE)),
        "hold and reload, lumber": (lumber, RATE, reload),
    }
    sizes = {adm.Canadian: 200_000, MyCanadian: 200_000, Stepped: 2000, Untraced: 2000}
    for title, (draw, reference_rate, load) in cases.items():
        built_in = adm.Canadian("31 s", reference_rate=reference_rate)
        costs = {}
        for kind, count in sizes.items():
            model, effects, times = kind("31 s", reference_rate=reference_rate), draw(count), []
            for _ in range(ROUNDS if count > 2000 else 1):
                start = time.process_time()
                found = model.failure_time(load, **effects).m
                times.append((time.process_time() - start) / count)
            costs[kind] = np.median(times)
            error = np.abs(found / built_in.failure_time(load, **effects).m - 1).max()
            print(
                f"{title}: {kind.name} {costs[kind] * 1e9:,.0f} ns, "
                f"{costs[kind] / costs[adm.Canadian]:,.1f} times, error {error:.0e}",
                flush=True,
            )


def _fit(data: adm.Dataset, model: object, with_k_d: bool, **options: object) -> None:
    wall, cpu = time.perf_counter(), time.process_time()
    fit = adm.fit(data, model, seed=1, **options)
    print(
        f"{fit.model.name}: {time.perf_counter() - wall:.0f} s, {time.process_time() - cpu:.0f} "
        f"CPU s, converged {fit.converged}, log evidence {fit.log_evidence:.2f} ± "
        f"{fit.log_evidence_se:.2f}",
        flush=True,
    )
    if with_k_d:
        wall = time.perf_counter()
        k_d = adm.assess_reliability(fit, seed=1).k_d
        print(f"  K_D {k_d}, in {time.perf_counter() - wall:.0f} s", flush=True)


def example() -> None:
    """The paper's laws on the example. The typed-in ones have these priors as their defaults."""
    for built_in, own in (("us", MyUS), ("canadian", MyCanadian)):
        _fit(adm.example(), built_in, False, priors=ROOT / "tests/reference/check_priors.toml")
        _fit(adm.example(), own, False)


def strength_first() -> None:
    """The strength-first law on real boards."""
    for model in ("foschi-yao", MyFoschiYao):
        _fit(adm.read(DATA / "hemlock.csv"), model, True)


def nielsen() -> None:
    """Nielsen's model on real boards."""
    _fit(adm.read(DATA / "hemlock.csv"), "nielsen", True)


if __name__ == "__main__":
    warnings.simplefilter("ignore", adm.AdmWarning)
    every = {part.__name__: part for part in (solves, example, strength_first, nielsen)}
    for wanted in sys.argv[1:] or every:
        every[wanted]()
