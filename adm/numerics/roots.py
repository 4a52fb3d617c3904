"""Finds where many monotone functions change sign, all at once."""

from collections.abc import Callable

import numpy as np

from adm._core.arrays import Flags, Floats, Integers

MOST_STEPS = 100
FREE_SECANTS = 12  # after which every other step bisects
WIDEST_VALUE = 50.0  # beyond it, all that counts is the sign

# From points, and which of the functions each is for, to their values.
Rising = Callable[[Floats, Integers], Floats]


def rising_roots(
    rising: Rising,
    start: Floats,
    reach: float,
    tolerance: float,
    *,
    slope: float = 1.0,
    stride: float = 1.0,
    closest: float | None = None,
) -> tuple[Floats, Floats]:
    """Where rising functions are zero, and roughly their slopes there. Secants, within brackets.

    `slope` is a guess at that, and `stride` the longest first step. A search ends with a value
    within `tolerance`, with a bracket as narrow as `closest`, or at `reach` from its start.
    """
    closest = 1e-3 * tolerance if closest is None else closest
    roots, slopes = start.copy(), np.full(len(start), float(slope))
    going, x = np.arange(len(start)), start
    low, high = x - np.inf, x + np.inf
    last_x, last, steep = x, np.full(len(x), np.nan), slopes
    for step in range(MOST_STEPS if len(start) else 0):
        value = rising(x, going)
        low, high = np.where(value < 0, x, low), np.where(value < 0, high, x)
        with np.errstate(all="ignore"):
            secant = (value - last) / (x - last_x)
        usable = np.abs(value) < WIDEST_VALUE
        steep = np.where(usable & (secant > 0) & (secant < np.inf), secant, steep)
        after = x - value / steep
        safe = usable & (after >= low) & (after <= high) & (step < FREE_SECANTS or step % 2 == 0)
        # Near a root the error of a secant is about the product of the last two values.
        done = safe & (np.abs(value) * np.fmin(np.abs(last), 1) < tolerance)
        after = np.clip(np.where(safe, after, (low + high) / 2), x - stride, x + stride)
        after = np.clip(after, start[going] - reach, start[going] + reach)
        roots[going], slopes[going] = after, steep
        left = np.flatnonzero(~done & (high - low > closest) & (after != x))
        if not len(left):
            break
        last_x, last = x[left], np.where(usable, value, np.nan)[left]
        going, x, low, high, steep = going[left], after[left], low[left], high[left], steep[left]
        stride *= 2
    return roots, slopes


def bisected(
    is_below: Callable[[Floats], Flags], low: Floats, width: float, halvings: int
) -> Floats:
    """The middle of what is left of each bracket, when only the side of a root can be told."""
    for _ in range(halvings):
        width /= 2
        low = low + width * is_below(low + width)
    return low + width / 2
