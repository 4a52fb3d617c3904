"""The prior distributions, each as an increasing map from a standard normal score."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import asdict, dataclass
from functools import lru_cache
from typing import ClassVar

import numpy as np
from scipy import special

from adm._core.arrays import Floats

LOG_LARGEST = 690.0
TABULATED = 8.0


@dataclass(frozen=True)
class Distribution(ABC):
    """A proper distribution on the real line."""

    name: ClassVar[str]
    positive_arguments: ClassVar[tuple[str, ...]] = ()

    @abstractmethod
    def value(self, score: Floats) -> Floats:
        """The quantile at the probability Φ(score)."""

    @abstractmethod
    def score(self, value: Floats) -> Floats:
        """The inverse of `value`. It is not finite outside the support."""

    @property
    def lowest(self) -> float:
        """The lower end of the support."""
        return 0.0

    def root(self, score: Floats) -> Floats:
        """The square root of `value`, for a prior on a variance."""
        return np.sqrt(self.value(score))

    def __str__(self) -> str:
        arguments = ", ".join(f"{key} {number:g}" for key, number in asdict(self).items())
        return f"{self.name}({arguments})"


@dataclass(frozen=True)
class Normal(Distribution):
    """Normal, with a mean and a standard deviation."""

    mean: float
    sd: float
    name = "normal"
    positive_arguments = ("sd",)
    lowest = -math.inf

    def value(self, score: Floats) -> Floats:
        return self.mean + self.sd * score

    def score(self, value: Floats) -> Floats:
        return (value - self.mean) / self.sd


@dataclass(frozen=True)
class HalfNormal(Distribution):
    """The size of a Normal variable with mean zero."""

    scale: float
    name = "halfnormal"
    positive_arguments = ("scale",)

    def value(self, score: Floats) -> Floats:
        return -self.scale * special.ndtri(np.maximum(0.5 * special.ndtr(-score), 1e-300))

    def score(self, value: Floats) -> Floats:
        return -special.ndtri(2 * special.ndtr(-value / self.scale))


@dataclass(frozen=True)
class LogNormal(Distribution):
    """Lognormal, with a median and the standard deviation of the log."""

    median: float
    sigma: float
    name = "lognormal"
    positive_arguments = ("median", "sigma")

    def value(self, score: Floats) -> Floats:
        return np.exp(np.minimum(math.log(self.median) + self.sigma * score, LOG_LARGEST))

    def score(self, value: Floats) -> Floats:
        return np.log(value / self.median) / self.sigma


@dataclass(frozen=True)
class Uniform(Distribution):
    """Uniform between two bounds."""

    low: float
    high: float
    name = "uniform"

    @property
    def lowest(self) -> float:
        return self.low

    def value(self, score: Floats) -> Floats:
        return self.low + (self.high - self.low) * special.ndtr(score)

    def score(self, value: Floats) -> Floats:
        return special.ndtri((value - self.low) / (self.high - self.low))


def _exact_log_gamma_quantile(shape: float, score: Floats) -> Floats:
    """The log of the Gamma(shape, 1) quantile, also where that is below the smallest double."""
    # P(shape, g) = g^shape / Γ(shape + 1) · (1 + O(g))
    result = (special.log_ndtr(score) + special.gammaln(shape + 1)) / shape
    for rows, inverse in ((score <= 0, special.gammaincinv), (score > 0, special.gammainccinv)):
        rows = rows & (result > -36)
        tail = np.maximum(special.ndtr(-np.abs(score[rows])), 1e-300)
        result[rows] = np.log(inverse(shape, tail))
    return result


@lru_cache(maxsize=64)
def _gamma_spline(shape: float) -> Callable[[Floats], Floats]:
    from scipy.interpolate import CubicSpline

    scores = np.linspace(-TABULATED, TABULATED, 8001)
    return CubicSpline(scores, _exact_log_gamma_quantile(shape, scores))


def _log_gamma_quantile(shape: float, score: Floats) -> Floats:
    """The same to 1e-9, from a spline: the exact inverse costs as much as a likelihood."""
    result = _gamma_spline(shape)(score)
    if (far := np.abs(score) > TABULATED).any():
        result[far] = _exact_log_gamma_quantile(shape, score[far])
    return result


def _gamma_score(shape: float, value: Floats) -> Floats:
    below, above = special.gammainc(shape, value), special.gammaincc(shape, value)
    return np.where(below < 0.5, special.ndtri(below), -special.ndtri(above))


@dataclass(frozen=True)
class Gamma(Distribution):
    """Gamma, with mean shape × scale."""

    shape: float
    scale: float
    name = "gamma"
    positive_arguments = ("shape", "scale")

    def value(self, score: Floats) -> Floats:
        return self.scale * np.exp(_log_gamma_quantile(self.shape, score))

    def score(self, value: Floats) -> Floats:
        return _gamma_score(self.shape, value / self.scale)


@dataclass(frozen=True)
class InverseGamma(Distribution):
    """`scale` divided by a Gamma(shape, 1) variable. Values beyond the doubles saturate."""

    shape: float
    scale: float
    name = "inverse-gamma"
    positive_arguments = ("shape", "scale")

    def _power(self, score: Floats, exponent: float) -> Floats:
        log_value = math.log(self.scale) - _log_gamma_quantile(self.shape, -score)
        return np.exp(np.minimum(exponent * log_value, LOG_LARGEST / 2))

    def value(self, score: Floats) -> Floats:
        return self._power(score, 1.0)

    def root(self, score: Floats) -> Floats:
        return self._power(score, 0.5)

    def score(self, value: Floats) -> Floats:
        return -_gamma_score(self.shape, self.scale / value)


BY_NAME: dict[str, type[Distribution]] = {
    kind.name: kind for kind in (Normal, HalfNormal, LogNormal, Uniform, Gamma, InverseGamma)
}
