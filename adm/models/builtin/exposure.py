"""The gamma process's measure of a load: ∫ g(d(ℓ)) dℓ, with d(ℓ) the time spent above stress ℓ.

For a piecewise-linear load d is piecewise linear in ℓ, and g is a broken power law. So the
integral is exact, and the part that depends on the load alone is worked out once.
"""

from typing import NamedTuple

import numpy as np

from adm._core.arrays import Floats, Histories

NEARLY_LEVEL = 1e-7  # a piece whose stress changes by less than this share counts as constant


class Profile(NamedTuple):
    """Bands of stress (loads, bands), from the top down, and d at the edges of each."""

    high: Floats
    low: Floats
    at_high: Floats
    at_low: Floats


def padded(load: Histories) -> tuple[Floats, Floats]:
    """The knots' times and stresses (histories, knots). Short histories repeat their last."""
    knots = load.starts[:-1, None] + np.arange(np.diff(load.starts).max())
    knots = np.minimum(knots, load.starts[1:, None] - 1)
    return load.times[knots], load.stresses[knots]


def profile(times: Floats, stresses: Floats, final_rate: Floats | float, until: Floats) -> Profile:
    """The profile of each row of knots up to its time. Rows broadcast."""
    until, rate = until[:, None], np.reshape(final_rate, (-1, 1))
    lengths = np.diff(times, append=np.where(np.isnan(rate), times[:, -1:], np.inf))
    spent = np.clip(until - times, 0, lengths)
    slopes = np.diff(stresses) / np.where(lengths[:, :-1] > 0, lengths[:, :-1], 1)
    slopes = np.hstack([slopes, np.broadcast_to(np.nan_to_num(rate), (len(slopes), 1))])
    start, end = np.broadcast_arrays(
        stresses * (spent > 0), (stresses + slopes * spent) * (spent > 0)
    )
    top, bottom = np.maximum(start, end), np.maximum(np.minimum(start, end), 0)
    level = top - bottom <= NEARLY_LEVEL * top
    steepness = np.where(level, 0, spent / np.where(level, 1, top - bottom))
    edges = np.hstack([top, np.where(level, 0, bottom)])
    order = np.argsort(-edges, axis=1, kind="stable")
    edges, jumps, changes = (
        np.take_along_axis(values, order, axis=1)
        for values in (
            edges,
            np.hstack([spent * level, 0 * spent]),
            np.hstack([steepness, -steepness]),
        )
    )
    low = np.hstack([edges[:, 1:], 0 * edges[:, :1]])
    gained = np.maximum(np.cumsum(changes, axis=1, dtype=np.longdouble).astype(float), 0) * (
        edges - low
    )
    at_low = np.cumsum(jumps + gained, axis=1)
    # Bands of no width go last, and those that no row needs are dropped.
    order = np.argsort(edges == low, axis=1, kind="stable")[
        :, : max(np.sum(edges > low, axis=1).max(), 1)
    ]
    return Profile(
        *(np.take_along_axis(v, order, axis=1) for v in (edges, low, at_low - gained, at_low))
    )


class BrokenPower:
    """g(t), continuous with g(1) = 1.

    `exponents` and `breaks` have one row for each parameter set.
    """

    def __init__(self, exponents: Floats, breaks: Floats) -> None:
        self._exponents, self._breaks = exponents, breaks
        steps = -np.diff(exponents, axis=1) * np.log(breaks)
        log_scales = np.hstack([np.zeros((len(breaks), 1)), np.cumsum(steps, axis=1)])
        self._log_scales = log_scales - np.take_along_axis(
            log_scales, (breaks < 1).sum(axis=1, keepdims=True), 1
        )
        # The constants that make ∫g continuous.
        at_breaks = breaks * np.exp(
            np.minimum(self._log_scales[:, :-1] + exponents[:, :-1] * np.log(breaks), 300)
        )
        gaps = at_breaks * (1 / (exponents[:, :-1] + 1) - 1 / (exponents[:, 1:] + 1))
        self._constants = np.hstack([np.zeros((len(breaks), 1)), np.cumsum(gaps, axis=1)])
        self._areas = at_breaks / (exponents[:, :-1] + 1) + self._constants[:, :-1]

    def pieces(self) -> Floats:
        """Each power's exponent, log scale, first time and last time (rows, powers, 4)."""
        ends = np.pad(self._breaks, [(0, 0), (1, 1)], constant_values=[(0, 0), (0, 1e300)])
        return np.stack([self._exponents, self._log_scales, ends[:, :-1], ends[:, 1:]], axis=-1)

    def _pick(self, at: Floats, edges: Floats) -> list[Floats]:
        rows = np.arange(len(edges)).reshape(-1, *[1] * (at.ndim - 1))
        piece = sum(
            (at > edges[rows, j] for j in range(edges.shape[1])), rows * self._exponents.shape[1]
        )
        return [
            table.ravel()[piece] for table in (self._exponents, self._log_scales, self._constants)
        ]

    def area(self, times: Floats) -> Floats:
        """The integral of g from 0, at times whose first axis is that of the parameter sets."""
        exponent, log_scale, constant = self._pick(times, self._breaks)
        value = np.exp(np.minimum(log_scale + exponent * np.log(times + 1e-300), 300))
        return times * value / (exponent + 1) + constant

    def time_for(self, areas: Floats) -> Floats:
        """The inverse of the integral."""
        exponent, log_scale, constant = self._pick(areas, self._areas)
        log_power = np.log(np.maximum(areas - constant, 1e-300) * (exponent + 1)) - log_scale
        return np.exp(np.minimum(log_power / (exponent + 1), 700))

    def over_bands(self, bands: Profile, threshold: Floats | float) -> Floats:
        """∫g(d(ℓ)) dℓ over the part of each band that is above the threshold."""
        width = np.clip(bands.high - threshold, 0, bands.high - bands.low)
        rise = (bands.at_low - bands.at_high) * width / (bands.high - bands.low + 1e-300)
        end = bands.at_high + rise
        exponent, log_scale, _ = self._pick(end, self._breaks)
        # The mean of one power over the band, keeping its digits when d hardly changes.
        fall = np.clip(rise / (end + 1e-300), 1e-300, 1 - 1e-16)
        mean = np.exp(np.minimum(log_scale + exponent * np.log(end + 1e-300), 300)) * (end > 0)
        mean *= -np.expm1((exponent + 1) * np.log1p(-fall)) / ((exponent + 1) * fall)
        broken = self._pick(bands.at_high, self._breaks)[0] != exponent
        if broken.any():
            area = self.area(end) - self.area(bands.at_high)
            np.divide(area, rise, out=mean, where=broken)
        return width * mean
