"""The few loading rates at which a ramp is solved, to stand for all those of the data."""

import math

import numpy as np

from adm._core.arrays import Floats
from adm.data.windows import Windows
from adm.models.contract import Definition

# Log failure time is so nearly linear in log rate that two rates serve a band this wide, to 0.02%.
BAND = math.log(2.5) + 1e-9


def log_rates(model: Definition, windows: Windows) -> Floats:
    """The windows' log rates; or zeros, if every ramp takes equally long."""
    if model.traits.ignores_rate and model.scales.reference_rate is None:
        return np.zeros(len(windows))
    return np.log(windows.rate)


def rate_nodes(log_rates: Floats, count: int) -> Floats:
    """The rates themselves if there are few, and otherwise Chebyshev nodes across them."""
    distinct = np.unique(log_rates)
    distinct = distinct[np.diff(distinct, prepend=-np.inf) > 1e-9]
    if len(distinct) <= count:
        return distinct
    across = -np.cos((np.arange(count) + 0.5) * np.pi / count)
    return (distinct[0] + distinct[-1]) / 2 + (distinct[-1] - distinct[0]) / 2 * across
