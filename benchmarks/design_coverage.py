"""How often the combined design values hold the truth, in simulated experiments.

Usage: design_coverage.py [LAW[:EXPERIMENTS] ...]

Each has 100 controls, and 75 boards at each of 26 and 32 MPa for a year, which are then reloaded.
Results are kept in out/coverage, so that a run resumes, and several can share the laws.
"""

import json
import sys
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from pages import publish, table

import adm
from adm._core.arrays import Floats
from adm.models.catalogue import RIVALS
from adm.reliability.combined import combined
from adm.reliability.outcome import DESIGN_VALUES
from adm.report.choices import effort

KEPT = Path("out/coverage")
HEADERS = ["The true law", "Intervals that hold the truth, for each value"]
HEADERS += ["Mean width of the strength ratio's", "Of K_D's by equal rank", "Of K_D's with scatter"]
HEADERS += ["Flagged as misfit"]
RATE, YEAR = 0.75, 8760 * 3600.0  # MPa/s, and seconds
HOLDS, CONTROLS, HELD = (26.0, 32.0), 100, 75
SCALES = {"time_scale": "64.08 s", "stress_scale": "6914 psi", "reference_rate": "388440 psi/h"}


class Foreign(NamedTuple):
    """A law that adm does not have: damage grows at R(stress/S)/F a second."""

    rate: Callable[[Floats], Floats]
    integral: Callable[[Floats], Floats]  # of R, from zero
    inverse: Callable[[Floats], Floats]  # of that
    log_sd_of_f: float
    truth: tuple[float, float]  # the strength ratio, and K_D, from an independent simulation
    has_two_grades: bool = False


POWER = Foreign(
    lambda s: s**30, lambda s: s**31 / 31, lambda w: (31 * w) ** (1 / 31), 2.0, (0.504, 0.631)
)
TITLES = {"madison": "The Madison curve", "straight_line": "Exponential"}
TITLES |= {"power": "A power, with much scatter", "two_grades": "A power, with two grades pooled"}
FOREIGN = {
    "madison": Foreign(
        lambda s: (np.maximum(s - 0.183, 0) / 1.084) ** 21.575,
        lambda s: (np.maximum(s - 0.183, 0) / 1.084) ** 22.575 * 1.084 / 22.575,
        lambda w: 0.183 + 1.084 * (w * 22.575 / 1.084) ** (1 / 22.575),
        0.5,
        (0.484, 0.605),
    ),
    "straight_line": Foreign(
        lambda s: np.exp(-45 + 44 * s),
        lambda s: np.exp(-45) * np.expm1(44 * s) / 44,
        lambda w: np.log1p(44 * w * np.exp(45)) / 44,
        0.5,
        (0.533, 0.687),
    ),
    "power": POWER,
    "two_grades": POWER._replace(log_sd_of_f=0.5, truth=(0.504, 0.632), has_two_grades=True),
}
# The posterior medians on the real boards.
OWN = {
    "foschi-yao": (
        adm.FoschiYao,
        {
            "mu_strength": 0.0366,
            "sigma_strength": 0.371,
            "mu_b": 3.02,
            "sigma_b": 0.277,
            "mu_c": -7.34,
            "sigma_c": 1.04,
            "mu_n": 0.0796,
            "sigma_n": 0.208,
            "mu_s0": 0.498,
            "sigma_s0": 0.956,
            "strength_shape": 0.61,
        },
    ),
    "nielsen": (
        adm.Nielsen,
        {
            "mu_strength": 0.0427,
            "sigma_strength": 0.371,
            "mu_factor": -14.0,
            "sigma_factor": 2.93,
            "b": 0.357,
            "strength_shape": 0.601,
        },
    ),
}


def foreign_experiment(law: Foreign, seed: int) -> adm.Dataset:
    """Simulated in closed form, with none of adm's models."""
    rng, count = np.random.default_rng(seed), CONTROLS + HELD * len(HOLDS)
    strength = rng.lognormal(np.log(45), 0.25, count)
    if law.has_two_grades:
        strength = rng.lognormal(np.log(rng.choice([31.5, 63.0], count)), 0.12)
    capacity = rng.lognormal(0, law.log_sd_of_f, count)
    hold = np.repeat([np.inf, *HOLDS], [CONTROLS, *[HELD] * len(HOLDS)])

    def ramp_time(left: Floats) -> Floats:
        return strength * law.inverse(np.maximum(left, 0) * RATE / strength) / RATE

    with np.errstate(all="ignore"):
        left = capacity - law.integral(hold / strength) * strength / RATE
        in_hold = hold / RATE + left / law.rate(hold / strength)
        on_reload = YEAR + ramp_time(left - law.rate(hold / strength) * (YEAR - hold / RATE))
    phases = [~(left > 0), in_hold < YEAR]
    return adm.Dataset(
        time=adm.Quantity(np.select(phases, [ramp_time(capacity), in_hold], on_reload), "s"),
        rate=f"{RATE} MPa/s",
        hold_stress=adm.Quantity(np.where(hold < np.inf, hold, np.nan), "MPa"),
        hold_time=adm.Quantity(np.where(hold < np.inf, YEAR, np.nan), "s"),
        phase=np.select(phases, ["ramp", "hold"], "reload"),
    )


def population(name: str) -> adm.Population:
    """One of OWN."""
    model, values = OWN[name]
    return adm.Population(model(**SCALES), values)


def experiment(name: str, seed: int) -> adm.Dataset:
    """From any of the laws."""
    if name in FOREIGN:
        return foreign_experiment(FOREIGN[name], seed)
    rate = f"{RATE} MPa/s"
    holds = [adm.Hold(f"{s} MPa", rate=rate, hold_time="8760 h", reload=True) for s in HOLDS]
    counts = [CONTROLS, *[HELD] * len(HOLDS)]
    return population(name).simulate([adm.Ramp(rate), *holds], count=counts, seed=seed)


def truths(name: str) -> list[float]:
    """In the order of DESIGN_VALUES. Foreign boards tire so nearly alike that one K_D serves."""
    if name in FOREIGN:
        ratio, k_d = FOREIGN[name].truth
        return [ratio, k_d, k_d]
    found = adm.assess_reliability(population(name), lives=4096).combined
    return [float(getattr(found, value).value) for value in DESIGN_VALUES]


def analysed(name: str, seed: int) -> dict[str, Any]:
    """The design values, as the report finds them."""
    path = KEPT / f"{name}-{seed}.json"
    if not path.exists():
        fits = adm.fit_models(experiment(name, seed), [*RIVALS, "gerhards"], seed=seed)
        comparison = adm.compare(fits)
        kept = [comparison.fits[model] for model in comparison.ranking.not_rejected]
        # As populations, they are spared the study of what their K_D rests on.
        outcomes = {
            fit.model.name: adm.assess_reliability(fit.population, **effort(kept)).overall
            for fit in kept
        }
        found = combined(outcomes, {fit.model.name: fit.boards for fit in kept})
        models = {
            model: {
                "log_evidence": fit.log_evidence,
                "loo": comparison.ranking.loo[model]._asdict(),
                "converged": fit.converged,
                "warnings": [notice.code for notice in fit.warnings],
                "failed": [check.statistic for check in fit.checks if check.flagged],
            }
            for model, fit in comparison.fits.items()
        }
        for model, outcome in outcomes.items():
            models[model] |= {value: outcome.to_dict()[value] for value in DESIGN_VALUES}
        KEPT.mkdir(parents=True, exist_ok=True)
        path.write_text(json.dumps({"combined": found.to_dict(), "models": models}))
    return json.loads(path.read_text())["combined"]


def study(name: str, count: int) -> list[Any]:
    """One law's row under HEADERS."""
    results = [analysed(name, seed) for seed in range(1, count + 1)]
    covered, widths = [], []
    for value, truth in zip(DESIGN_VALUES, truths(name), strict=True):
        ends = [(one[value] or {}).get(end, np.nan) for one in results for end in ("low", "high")]
        low, high = np.reshape(ends, (count, 2)).T
        covered.append(int(np.sum((low <= truth) & (truth <= high))))
        widths.append(f"{np.nanmean(high - low):.2f}")
    span = " to ".join(map(str, sorted({min(covered), max(covered)})))
    row = [TITLES.get(name, f"`{name}`"), span, *widths, sum(bool(x["misfit"]) for x in results)]
    print(*row, sep="; ", flush=True)
    return row


if __name__ == "__main__":
    warnings.simplefilter("ignore", adm.AdmWarning)
    requests = [request.partition(":") for request in sys.argv[1:] or [*FOREIGN, *OWN]]
    rows = [study(law, int(number or 20)) for law, _, number in requests]
    if not sys.argv[1:]:
        publish("coverage", table(HEADERS, rows), "make coverage")
