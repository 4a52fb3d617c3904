"""What the accumulated damage models make of a qualification test's data."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from adm.display.notices import Notice, gathered
from adm.errors import AdmWarning
from adm.intake.dataset import Dataset
from adm.prediction.estimates import Estimate
from adm.units import Quantity


@dataclass(frozen=True)
class ModelRatios:
    """One model's median strength ratio, by the time under load."""

    converged: bool
    strength_ratios: dict[str, Estimate]


def fitted_ratios(
    data: Dataset, times: Mapping[str, float], options: Mapping[str, Any]
) -> tuple[dict[str, ModelRatios], list[Notice]]:
    """By the models that holds can seldom tell apart. The options are those of `fit_models`."""
    # The verdict alone must not wait for these imports.
    from adm.inference.fitting import fit_models
    from adm.models.catalogue import RIVALS

    found, notices = {}, {}
    with warnings.catch_warnings(action="ignore", category=AdmWarning):  # the result has them
        for fit in fit_models(data, list(RIVALS), **options):
            curve = fit.duration_of_load(Quantity(list(times.values()), "s"))
            each = (Estimate(*four) for four in np.transpose(curve.y.magnitudes).tolist())
            found[fit.model.name] = ModelRatios(fit.converged, dict(zip(times, each, strict=True)))
            notices[fit.model.name] = list(fit.warnings)
    return found, gathered(notices)
