"""Points of tests, and the few that can stand for many."""

from typing import NamedTuple

import numpy as np

from adm._core.arrays import Flags, Floats, Integers
from adm.data.windows import Windows, distinct_rows
from adm.likelihood.phases import HOLD, RAMP, RELOAD
from adm.numerics.interpolation import CUBIC, LINEAR, bands, even_nodes, local_weights

SAME_RATE = 1e-9  # in logs


class Points(NamedTuple):
    """Each is in a phase of a test. What the test would go on to do is left out, as zero."""

    phase: Integers
    log_slowness: Floats  # of the reference rate over the test's
    log_stress: Floats  # of the hold
    log_duration: Floats  # of the hold, if it is over
    # The log of the stress on the first ramp, of the time in the hold, or of the stress on the
    # reload over that of the hold.
    place: Floats

    def chosen(self, rows: Integers | Flags) -> "Points":
        """Some of the points."""
        return Points._make(field[rows] for field in self)

    @property
    def curve(self) -> Integers:
        """Which phase of which test each is in."""
        return distinct_rows(self.phase, self.log_slowness, self.log_stress, self.log_duration)[1]

    @property
    def log_top_stress(self) -> Floats:
        """The stress at which the first ramp ends, or has got to."""
        return np.where(self.phase == RAMP, self.place, self.log_stress)


class Thinned(NamedTuple):
    """Nodes, and for each original point four of them, with cubic and with linear weights."""

    nodes: Points
    origins: Integers  # for each node, a point on its curve
    near: Integers
    cubic: Floats
    linear: Floats


def phase_at(tests: Windows, times: Floats) -> tuple[Integers, Floats]:
    """The phase that each time ends in, and when that began."""
    phase = (times > tests.hold_start).astype(np.int64) + (times > tests.hold_time)
    return phase, np.choose(phase, [0.0, tests.hold_start, tests.hold_time])


def log_slowness(tests: Windows, reference_rate: float) -> Floats:
    """The log of the reference rate over each test's. It is exactly zero on the reference ramp."""
    slowness = np.log(reference_rate / tests.rate)
    return np.where(np.abs(slowness) < SAME_RATE, 0, slowness)


def points_at(tests: Windows, times: Floats, reference_rate: float) -> Points:
    """The points at these times, which are positive and finite."""
    phase, start = phase_at(tests, times)
    stress = np.where(phase > RAMP, tests.hold_stress, 1)
    duration = np.where(phase > HOLD, tests.hold_time - stress / tests.rate, 1)
    return Points(
        phase,
        log_slowness(tests, reference_rate),
        np.log(stress),
        np.log(np.maximum(duration, 1e-100)),
        np.log((times - start) * np.where(phase == HOLD, 1, tests.rate / stress)),
    )


def _binned(values: Floats, used: Flags, width: float) -> Floats:
    """Each of the values in use, as the mean of its bin. No bin spans more than `width`."""
    result, places = values.copy(), np.flatnonzero(used)
    for rows in (places[band] for band in bands(values[used], width)):
        if values[rows[-1]] > values[rows[0]]:
            result[rows] = values[rows].mean()
    return result


def on_like_tests(points: Points, width: float) -> Points:
    """The same points on fewer tests, whose rates, stresses and durations are within `width`.

    The ratio of the stress to the critical strength moves by only about 1% with the log of each,
    and the kernel allows for the first two to first order.
    """
    return points._replace(
        log_slowness=_binned(points.log_slowness, points.log_slowness != 0, width),
        log_stress=_binned(points.log_stress, points.phase > RAMP, width),
        log_duration=_binned(points.log_duration, points.phase > HOLD, width / 4),
    )


def thinned(points: Points, curve: Integers, steps: Floats) -> Thinned:
    """Evenly spaced nodes wherever the points of a curve lie closer than its phase's step."""
    phase, place = points.phase, points.place
    order = np.lexsort([place, curve])
    apart = (np.diff(curve[order]) != 0) | (np.diff(place[order]) > steps[phase[order[1:]]])
    near = np.zeros((len(phase), CUBIC), np.int64)
    cubic, linear = np.zeros((2, len(phase), CUBIC))
    origins: list[int] = []
    places: list[float] = []
    for run in np.split(order, np.flatnonzero(apart) + 1) if len(order) else []:
        at = place[run]
        nodes = at if len(run) == 1 else even_nodes(at, steps[phase[run[0]]], CUBIC, len(at))
        near[run] = len(origins)
        if len(nodes) == 1:
            cubic[run, 0] = linear[run, 0] = 1
        else:
            four, weights = local_weights(nodes, at, CUBIC)
            pair, shares = local_weights(nodes, at, LINEAR)
            near[run, : four.shape[1]] += four
            cubic[run, : four.shape[1]] = weights
            linear[run[:, None], pair - four[:, :1]] = shares
        origins += [run[0]] * len(nodes)
        places += list(nodes)
    rows = np.array(origins, np.int64)
    return Thinned(points.chosen(rows)._replace(place=np.array(places)), rows, near, cubic, linear)


def solving_order(points: Points) -> Integers:
    """An order in which each root is a good guess at the next."""
    curve = points.curve
    shared = np.where(np.bincount(curve)[curve] > 1, curve, -1)
    return np.lexsort([points.place, shared, points.phase])


def kernel_rows(points: Points, reference_rate: float) -> Floats:
    """Rows of the kernel's TestPoint."""
    phase, log_stress = points.phase, points.log_top_stress
    log_duration = np.choose(phase, [-230.0, points.place, points.log_duration])
    return np.column_stack(
        [
            phase,
            points.log_slowness,
            log_stress,
            np.exp(log_stress),
            np.exp(log_stress + points.log_slowness) / reference_rate,
            np.exp(log_duration),
            log_duration,
            np.exp(np.where(phase == RELOAD, points.place, 0)),
        ]
    )


def longest(points: Points) -> Points:
    """The end of the longest hold, or else the slowest ramp. There, specimens differ the most."""
    if not len(points.phase):
        return Points(np.array([RAMP]), *np.zeros((4, 1)))
    held = np.choose(points.phase, [-np.inf, points.place, points.log_duration])
    last = np.lexsort([points.log_slowness, held])[-1:]
    point = points.chosen(last)
    return point._replace(phase=np.array([HOLD]), place=held[last]) if point.phase[0] else point
