"""One log likelihood with its standard error, from independent estimates."""

import math
import warnings
from typing import Self

import numpy as np
from scipy import special

from adm._core.arrays import Floats
from adm.data.observations import Observations
from adm.errors import AdmWarning
from adm.likelihood.estimators import is_exact
from adm.likelihood.levels import FINEST
from adm.likelihood.likelihood import Likelihood
from adm.models.contract import Definition

REPEATS = 8  # independent estimates, whose scatter gives the standard error


class LogLikelihood(float):
    """A log likelihood: a float that also knows its error.

    Attributes:
        se: Its standard error.

    Example:
        >>> values = {"mu_A": 0.643, "sigma_A": 0.1, "mu_B": 1.15, "sigma_B": 0.036}
        >>> adm.log_likelihood("us", data, values).se < 0.01
        True
    """

    se: float

    def __new__(cls, value: float, se: float = math.nan) -> Self:
        """Attach the error to the value."""
        number = super().__new__(cls, value)
        number.se = float(se)
        return number


def _pooled(
    likelihood: Likelihood, repeats: Floats, weights: Floats
) -> tuple[LogLikelihood, Floats]:
    """The estimate, with its linearised error, and the windows' mean probabilities, in logs."""
    shares = weights[:, None] / weights.sum()
    with np.errstate(divide="ignore"):
        windows = special.logsumexp(repeats, b=shares, axis=0)
    if not np.all(np.isfinite(windows)):
        return LogLikelihood(-math.inf, math.inf), windows
    influence = likelihood.total(np.exp(repeats - windows) - 1)
    variance = shares[:, 0] @ influence**2 / max(len(repeats) - 1, 1)
    return LogLikelihood(float(likelihood.total(windows)), math.sqrt(variance)), windows


def indicator_log_likelihood(
    model: Definition, data: Observations, theta: Floats, resolution: float, draws: int, seed: int
) -> LogLikelihood:
    """The paper's estimate, from `draws` specimens in all."""
    sizes = np.array([len(range(i, draws, 2 * REPEATS)) for i in range(2 * REPEATS)])
    repeats = [
        Likelihood(model, data, resolution, seed=seed * len(sizes) + i, draws=int(size))
        for i, size in enumerate(sizes)
    ]
    pointwise = np.vstack([one.pointwise(theta) for one in repeats])
    return _pooled(repeats[0], pointwise, sizes * 1.0)[0]


def smooth_log_likelihood(
    model: Definition,
    data: Observations,
    theta: Floats,
    resolution: float,
    tolerance: float,
    seed: int,
) -> LogLikelihood:
    """The smooth estimate, refined until its error is under `tolerance`."""
    if is_exact(model):
        return LogLikelihood(Likelihood(model, data, resolution)(theta)[0], 0.0)
    coarser, coarser_windows = math.nan, np.empty(0)
    for level in range(1, FINEST + 1):
        repeats = [
            Likelihood(model, data, resolution, level=level, seed=seed * REPEATS + i)
            for i in range(REPEATS)
        ]
        pointwise = np.vstack([one.pointwise(theta) for one in repeats])
        estimate, windows = _pooled(repeats[0], pointwise, np.ones(REPEATS))
        # The repeats share their grids. Each level cuts the grids' error to under a half, so
        # half the change from the last level stands for what is left.
        if math.isfinite(estimate) and math.isfinite(coarser):
            # The windows' changes can cancel by chance, so their sum alone may say too little.
            uncancelled = math.sqrt(repeats[0].total((windows - coarser_windows) ** 2))
            estimate.se = math.hypot(estimate.se, max(abs(estimate - coarser), uncancelled) / 2)
            if estimate.se <= tolerance:
                return estimate
        elif math.isfinite(estimate):
            estimate.se = math.inf
        coarser, coarser_windows = estimate, windows
    if math.isfinite(estimate):
        message = f"The log likelihood's error is {estimate.se:.2g} at the finest setting."
        warnings.warn(f"{message} The tolerance {tolerance:g} was not met.", AdmWarning, 4)
    return estimate
