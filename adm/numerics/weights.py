"""Importance weights: how much they are worth, how to tame them, and how to resample by them."""

import math

import numpy as np

from adm._core.arrays import Floats, Integers

LEAST_LOG2_POWER = -60.0


def effective_size(weights: Floats) -> float:
    """Kish's effective number of weighted points."""
    return float(weights.sum() ** 2 / (weights @ weights))


def systematic(weights: Floats, count: int) -> Integers:
    """Systematic resampling: `count` evenly spaced indices in proportion to the weights."""
    edges = np.cumsum(weights)
    return np.searchsorted(edges, (np.arange(count) + 0.5) / count * edges[-1], side="right")


def even_rows(rows: Floats, count: int) -> Floats:
    """`count` rows evenly spread through the chains, in order."""
    return rows[((np.arange(count) + 0.5) * len(rows) / count).astype(int)]


def normalised(log_ratio: Floats) -> tuple[Floats, float]:
    """exp(log_ratio) scaled to a mean of 1, and the log of the mean that it had."""
    largest = max(log_ratio.max(), -1e300)
    weights = np.exp(np.maximum(log_ratio - largest, -700))
    return weights / weights.mean(), largest + math.log(weights.mean())


def capped(weights: Floats, share: float) -> Floats:
    """The weights, with the largest cut down until at least this share of them is effective."""
    rising = np.sort(weights)
    above = len(rising) - 1 - np.arange(len(rising))
    total = np.cumsum(rising) + above * rising
    squares = np.cumsum(rising**2) + above * rising**2
    enough = np.flatnonzero(total**2 >= share * len(rising) * squares)
    return np.minimum(weights, rising[enough[-1]])


def largest_powers(
    log_likelihoods: Floats, weights: Floats, least: float, halvings: int
) -> tuple[Floats, Floats]:
    """For each row, the largest power up to 1 that leaves `least` effective points; and weights."""
    relative = np.maximum(log_likelihoods - log_likelihoods.max(axis=1, keepdims=True), -1e30)
    single, base = relative.astype(np.float32), (weights / weights.max()).astype(np.float32)

    def at(log2_powers: Floats) -> tuple[Floats, Floats]:
        found = single * np.exp2(log2_powers).astype(np.float32)[:, None]
        # The floor keeps clear of subnormal numbers, which are slow.
        np.exp(np.maximum(found, -30, out=found), out=found)
        found *= base
        return found, found.sum(axis=1) ** 2 / np.einsum("ij,ij->i", found, found)

    low = np.where(at(np.zeros(len(single)))[1] >= least, 0, LEAST_LOG2_POWER)
    step = -low / 2
    for _ in range(halvings if step.any() else 0):
        low = np.where(at(low + step)[1] >= least, low + step, low)
        step /= 2
    return np.exp2(low), at(low)[0].astype(float)
