"""EN 1156: the line of log time to failure on the stress level, with and without the survivors."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from adm._core.arrays import Floats
from adm.prediction.estimates import Estimate
from adm.qualification.specimens import Loaded

MINUTE = 60.0
FEWEST_FAILURES = 3
LOADING = 1.0  # seconds within which a specimen that broke on loading counts as failing
NEWTON_STEPS = 100


@dataclass(frozen=True)
class Line:
    """log₁₀ of the time to failure in minutes = intercept + slope · stress level in percent."""

    specimens: int
    intercept: float
    slope: float
    sd: float  # of the residuals; for the censored line, the maximum likelihood estimate
    intercept_se: float
    slope_se: float
    k_d: Estimate  # its interval is NaN if the slope may be zero


def _line(size: int, point: Floats, sd: float, covariance: Floats, k_d: Estimate) -> Line:
    errors = np.sqrt(np.diag(covariance))
    return Line(size, point[0], point[1], sd, errors[0], errors[1], k_d)


def _k_d(point: Floats, covariance: Floats, freedom: int, life: float, cov: float) -> Estimate:
    """Fieller's interval for the level at a time, widened by the mean strength's error `cov`."""
    rise, slope = math.log10(life / MINUTE) - point[0], point[1]
    level, t = rise / slope, special.stdtrit(freedom, 0.975)
    a = slope**2 - t**2 * covariance[1, 1]
    b = rise * slope + t**2 * covariance[0, 1]
    c = rise**2 - t**2 * covariance[0, 0]
    if slope >= 0 or a <= 0:
        return Estimate(level / 100 if slope < 0 else math.nan, math.nan, math.nan, 0.0)
    half = math.sqrt(max(b * b - a * c, 0))
    of_mean = special.ndtri(0.975) * cov * level
    low = level - math.hypot(level - (b - half) / a, of_mean)
    high = level + math.hypot((b + half) / a - level, of_mean)
    return Estimate(level / 100, low / 100, high / 100, 0.0)


def _log_minutes(loaded: Loaded) -> tuple[Floats, Floats]:
    on_loading = loaded.upper < LOADING
    with np.errstate(divide="ignore"):
        lower = np.log10(np.where(on_loading, 0, loaded.lower) / MINUTE)
    return lower, np.log10(np.maximum(loaded.upper, LOADING) / MINUTE)


def plain_points(loaded: Loaded) -> Floats:
    """Each failure's log time, with an interval's at its middle. NaN for the others."""
    is_timed = np.isfinite(loaded.upper) & (loaded.upper >= LOADING)
    middle = np.where(is_timed, (loaded.lower + loaded.upper) / 2, np.nan)
    return np.log10(middle / MINUTE)


def plain_line(loaded: Loaded, levels: Floats, life: float, cov: float) -> Line | None:
    """Least squares on the specimens that broke under load, if they are enough for a line."""
    logs = plain_points(loaded)
    x, y, counts = (each[np.isfinite(logs)] for each in (levels, logs, loaded.counts))
    size = int(counts.sum())
    if size < FEWEST_FAILURES or np.ptp(x) < 1e-6:
        return None
    design = np.column_stack([np.ones_like(x), x])
    inverse = np.linalg.inv(design.T * counts @ design)
    point = inverse @ (design.T * counts) @ y
    variance = counts @ (y - design @ point) ** 2 / (size - 2)
    covariance = variance * inverse
    k_d = _k_d(point, covariance, size - 2, life, cov)
    return _line(size, point, math.sqrt(variance), covariance, k_d)


def _terms(point: Floats, x: Floats, lower: Floats, upper: Floats) -> tuple[Floats, Floats, Floats]:
    """Each row's log likelihood, gradient and Hessian, in Olsen's parameters.

    Those are the intercept, the slope and 1, each over the sd. The likelihood is concave in them.
    """
    ends = np.array([lower, upper])
    is_finite, is_exact = np.isfinite(ends), lower == upper
    slopes = np.stack(np.broadcast_arrays(-1.0, -x, np.where(is_finite, ends, 0)), axis=-1)
    z = np.where(is_finite, slopes @ point, ends)
    # The probability is taken from the nearer tail, where it does not cancel.
    near, far = np.where(z[0] > 0, -z, z[::-1])
    with np.errstate(all="ignore"):
        logs = special.log_ndtr(near) + np.log(
            -np.expm1(special.log_ndtr(far) - special.log_ndtr(near))
        )
        ratios = np.exp(-(z**2) / 2 - logs) / math.sqrt(2 * math.pi) * np.array([[-1], [1]])
    ratios = np.where(is_exact | ~is_finite, 0, ratios)
    gradients = np.einsum("ek,eki->ki", ratios, slopes)
    bends = ratios * np.where(is_finite, z, 0)
    hessians = -np.einsum("ek,eki,ekj->kij", bends, slopes, slopes)
    hessians -= gradients[:, :, None] * gradients[:, None, :]
    own, last = slopes[0, is_exact], np.array([0, 0, 1 / point[2]])
    logs[is_exact] = math.log(point[2]) - z[0, is_exact] ** 2 / 2
    gradients[is_exact] = last - z[0, is_exact, None] * own
    hessians[is_exact] = -own[:, :, None] * own[:, None, :] - np.outer(last, last)
    return logs, gradients, hessians


def censored_line(loaded: Loaded, levels: Floats, life: float, cov: float) -> Line | None:
    """Maximum likelihood with normal errors, on every specimen. None if it has no maximum.

    The interval of k_d has the failures' degrees of freedom, so that with no censoring it is the
    plain line's.
    """
    lower, upper = _log_minutes(loaded)
    counts, centre = loaded.counts, levels.mean()
    failures = int(counts[np.isfinite(plain_points(loaded))].sum())
    if failures < FEWEST_FAILURES or np.ptp(levels) < 1e-6:
        return None

    def totals(point: Floats) -> list[Any]:
        terms = _terms(point, levels - centre, lower, upper)
        return [np.tensordot(counts, each, 1) for each in terms]

    point = np.array([np.nanmean(plain_points(loaded)), 0.0, 1.0])
    for _ in range(NEWTON_STEPS):
        height, gradient, hessian = totals(point)
        if not np.linalg.eigvalsh(-hessian).min() > 1e-8:
            return None
        step = np.linalg.solve(-hessian, gradient)
        if np.abs(step).max() < 1e-9:
            break
        while point[2] + step[2] <= 0 or not totals(point + step)[0] >= height - 1e-9:
            step /= 2
        point = point + step
    else:
        return None
    sd = 1 / point[2]
    line = np.array([point[0] - centre * point[1], point[1]]) * sd
    jacobian = sd * np.array([[1, -centre, -line[0]], [0, 1, -line[1]]])
    covariance = jacobian @ np.linalg.inv(-hessian) @ jacobian.T
    k_d = _k_d(line, covariance * failures / (failures - 2), failures - 2, life, cov)
    return _line(int(counts.sum()), line, sd, covariance, k_d)
