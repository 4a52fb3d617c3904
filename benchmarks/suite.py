"""The CPU time and the evidence of fits, against those of an earlier release.

Usage: suite.py [CASE ...]

ADM_EARLIER is the Python of an environment with that release, and ADM_SEEDS the number of seeds.
The earlier release's results are kept in out/suite-earlier.json; delete it to measure them again.
Each fit has a process of its own and one thread. The real data sets are looked for in ADM_DATA.
"""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from commands import DATA, DESIGNS, EARLIER, HEMLOCK, ROOT

KEPT = ROOT / "out/suite-earlier.json"
SEEDS = range(1, 1 + int(os.environ.get("ADM_SEEDS", "3")))
# It uses only what every release has. The trial fit does the imports before the clock starts.
FIT = """
import json, sys, time, warnings
import adm
warnings.simplefilter("ignore", adm.AdmWarning)
path, model, vary, wants_k_d, seed = json.loads(sys.argv[1])
adm.fit(adm.example()[:10], "us", iterations=24, seed=1, threads=1)
data = adm.read(path)
start = time.process_time()
fit = adm.fit(data, model, vary=vary, seed=seed, threads=1)
k_d = float(adm.assess_reliability(fit, threads=1).k_d.value) if wants_k_d else None
print(json.dumps({
    "cpu": time.process_time() - start, "evidence": fit.log_evidence, "se": fit.log_evidence_se,
    "converged": fit.converged, "k_d": k_d,
}))
"""


class Case(NamedTuple):
    """A fit, and perhaps its K_D."""

    path: Path
    model: str = "foschi-yao"
    vary: dict[str, str] | None = None
    wants_k_d: bool = False


SUITE = {
    "hemlock": Case(HEMLOCK),
    "kevlar": Case(DATA / "kevlar_vessels.csv"),
    "five_levels": Case(DESIGNS / "five_levels.csv"),
    "own_stresses": Case(DESIGNS / "own_stresses.csv"),
    "two_climates": Case(
        DESIGNS / "two_climates.csv", vary={"strength": "climate", "c": "climate"}
    ),
    "matched_pairs": Case(DESIGNS / "matched_pairs.csv", vary={"strength": "matched_strength"}),
    "madison": Case(DATA / "truths/madison_1.csv"),
    "gerhards": Case(HEMLOCK, "gerhards"),
    "gamma-process": Case(HEMLOCK, "gamma-process"),
    "canadian": Case(ROOT / "adm/data/simulated_ramp98.csv", "canadian"),
}
CASES = SUITE | {
    "nielsen": Case(HEMLOCK, "nielsen", wants_k_d=True),
    "canadian-lognormal": Case(HEMLOCK, "canadian-lognormal"),
    "canadian-ratio": Case(HEMLOCK, "canadian-ratio"),
}


def measured(python: str, case: Case, seed: int) -> dict[str, Any]:
    """One fit, away from the checkout's own package."""
    arguments = json.dumps([str(case.path), *case[1:], seed])
    with tempfile.TemporaryDirectory() as folder:
        return json.loads(subprocess.check_output([python, "-c", FIT, arguments], cwd=folder))


def earlier(name: str, seed: int) -> dict[str, Any]:
    """The earlier release's result, measured only if it has not been kept."""
    kept = json.loads(KEPT.read_text()) if KEPT.exists() else {}
    if f"{name} {seed}" not in kept:
        if not EARLIER:
            sys.exit("Set ADM_EARLIER to the Python of an environment with the earlier release.")
        kept[f"{name} {seed}"] = measured(EARLIER, CASES[name], seed)
        KEPT.parent.mkdir(exist_ok=True)
        KEPT.write_text(json.dumps(kept, indent=1))
    return kept[f"{name} {seed}"]


def compared(name: str) -> float:
    """Print one case. Returns how many times as fast it has become, at the median."""
    pairs = [(earlier(name, seed), measured(sys.executable, CASES[name], seed)) for seed in SEEDS]
    before, now = np.median([[one["cpu"] for one in pair] for pair in pairs], axis=0)
    gaps = [
        (new["evidence"] - old["evidence"]) / np.hypot(new["se"], old["se"]) for old, new in pairs
    ]
    print(
        f"{name}: {before:.2f} to {now:.2f} CPU-s, {before / now:.2f} times as fast; slowest "
        f"{max(new['cpu'] for _, new in pairs):.2f}; {sum(new['converged'] for _, new in pairs)} "
        f"converged; evidences differ by {', '.join(f'{gap:+.1f}' for gap in gaps)} errors",
        flush=True,
    )
    return before / now


if __name__ == "__main__":
    wanted = [name for name in sys.argv[1:] or SUITE if CASES[name].path.exists()]
    gains = {name: compared(name) for name in wanted}
    if gains.keys() == SUITE.keys():
        print(f"Geometric mean: {np.exp(np.log(list(gains.values())).mean()):.2f} times as fast")
