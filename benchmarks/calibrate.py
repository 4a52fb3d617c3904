"""Simulation-based calibration.

Usage: calibrate.py [MODEL[:DATA_SETS] ...]

Ramp models repeat the bundled example's design. The others repeat a constant-load experiment, and
also rank the ten-year stress ratio. An interrupted run resumes from out/, where the ranks are
also saved. ADM_SEED picks other data sets.
"""

import json
import os
import sys
import warnings
from pathlib import Path

import numpy as np
from pages import publish, table

import adm
from adm.models.catalogue import model_class
from adm.models.model import Model
from adm.numerics.points import sobol_scores
from adm.prediction import curves
from adm.prediction.boards import Boards, SimulatedSpecimens

PRIORS = Path(__file__).with_name("calibration_priors.toml")
DEFAULT = ("us:200", "canadian:200", "gerhards:100", "foschi-yao:100")
HEADERS = ["Model", "Data sets", "The parameters' 95% intervals cover", "Least p of uniform ranks"]
HEADERS += ["Ten-year stress ratio covered"]
SEED = int(os.environ.get("ADM_SEED", "1"))
RATE = "388440 psi/h"


def constant_load_design() -> adm.Dataset:
    """139 controls, and 300 boards held at 4,500 psi for a year and then reloaded."""
    loads = [adm.Ramp(RATE), adm.Hold("4500 psi", rate=RATE, hold_time="8760 h", reload=True)]
    model = adm.Gerhards("60 s", stress_scale="6500 psi")
    truth = {"A": 38, "B": 42, "sigma_strength": 0.35}
    return adm.simulate(model, truth, loads, count=[139, 300], seed=0)


def stress_levels_design() -> adm.Dataset:
    """40 controls, and 40 boards at each of two stresses for a year, inspected three times."""
    holds = [adm.Hold(f"{stress} psi", rate=RATE, hold_time="8760 h") for stress in (3800, 4800)]
    model = adm.Gerhards("60 s", stress_scale="6500 psi")
    truth = {"A": 38, "B": 42, "sigma_strength": 0.35}
    visits = ["1 h", "2 days", "30 days"]
    return adm.simulate(
        model, truth, [adm.Ramp(RATE), *holds], count=40, inspections=visits, seed=0
    )


def ten_year_coverage(model: Model, design: adm.Dataset, result: adm.Calibration) -> str:
    """How often the 95% interval of the ten-year stress ratio holds the truth."""
    scores = np.array(
        [sobol_scores(256, model.definition.traits.scores, np.random.default_rng(0))] * 8
    )
    inside = []
    for theta in result.theta:
        boards = Boards(model.definition, theta, design.observations.shown_units, None, [], 0)
        specimens = SimulatedSpecimens(boards, theta, scores, None)
        ratios = curves.stress_ratios(specimens, np.array([87600 * 3600.0]), 0.5)[:, 0]
        low, high = np.quantile(ratios[1:], [0.025, 0.975])
        inside.append(low <= ratios[0] <= high)
    return f"{sum(inside)} times"


def main() -> int:
    """Print each calibration, and publish a whole run. Fails if any ranks are uneven."""
    warnings.simplefilter("ignore", adm.AdmWarning)
    Path("out").mkdir(exist_ok=True)
    uneven, rows = False, []
    for request in sys.argv[1:] or DEFAULT:
        name, _, count = request.partition(":")
        if name in ("us", "canadian"):
            model, design = model_class(name)("31 s", stress_scale="6000 psi"), adm.example()
        else:
            model = model_class(name)("60 s", stress_scale="6500 psi", reference_rate=RATE)
            design = stress_levels_design() if name == "foschi-yao" else constant_load_design()
        checkpoint = Path("out", f"calibration-{name}.checkpoint")
        result = adm.calibrate(
            model,
            design,
            priors=PRIORS,
            data_sets=int(count or 200),
            seed=SEED,
            checkpoint=checkpoint,
        )
        print(result, flush=True)
        Path("out", f"calibration-{name}.json").write_text(json.dumps(result.to_dict()))
        ratio = "" if model.reference_rate is None else ten_year_coverage(model, design, result)
        covered = f"{result.coverage[:-1].min():.3f} to {result.coverage[:-1].max():.3f}"
        least = f"{result.p_values[:-1].min():.2f}, of {len(result.names) - 1}"
        rows.append([f"`{name}`", len(result.ranks), covered, least, ratio])
        print(*rows[-1], flush=True)
        checkpoint.unlink()
        uneven |= any(notice.code == "miscalibrated" for notice in result.warnings)
    if not sys.argv[1:]:
        publish("calibration", table(HEADERS, rows), "make calibrate")
    return int(uneven)


if __name__ == "__main__":
    sys.exit(main())
