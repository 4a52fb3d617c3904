"""Critical strengths of any law, from nothing but its failure times.

On the first ramp and in a hold, each is a root. On a reload the failure time rises from the hold's
own critical strength over many decades of the distance from it, so a table over the log of that
distance is inverted instead. Arrays of specimens are flat, and results are (nodes, specimens).
"""

from typing import NamedTuple

import numpy as np

from adm._core.arrays import Floats, Histories, Integers, Ramps
from adm.data.windows import distinct_rows, rows_by_value
from adm.likelihood.levels import Effort
from adm.likelihood.phases import HOLD, RAMP, RELOAD
from adm.models.strength_first.critical import FARTHEST, Unrated
from adm.numerics.roots import WIDEST_VALUE

NUDGE = 0.03  # in the log life, either way, for a derivative
LAST_DISTANCE = 0.9  # the log of the log strength over the hold's, where a reload's table ends


class Tests(NamedTuple):
    """Points of tests."""

    phase: Floats
    stress: Floats  # of the hold; on the first ramp, the stress reached
    rate: Floats
    duration: Floats  # of the hold so far
    reload_ratio: Floats  # the stress reached on the reload, over `stress`


def _made_rising(table: Floats) -> Floats:
    """Next to the hold's critical strength, the solver's error can outweigh the distance."""
    for row in range(len(table) - 2, -1, -1):
        drop = table[row + 2] - table[row + 1] if row + 2 < len(table) else 1e-3
        sound = np.isfinite(table[row]) & (table[row] < table[row + 1] - 1e-12)
        table[row] = np.where(sound, table[row], table[row + 1] - drop)
    return table


def _inverted(places: Floats, table: Floats, wanted: Floats) -> tuple[Floats, Floats]:
    """The distance z at which a table of y against log z meets each wanted y, and dz/dy there.

    y − z levels off at large z, so that is what the cubics go through.
    """
    spacing, last = places[1] - places[0], len(places) - 1
    columns, wanted = np.arange(table.shape[1]), wanted[:, None]
    left = np.zeros((len(wanted), len(columns)), np.int64)
    for row in table[1:-1]:
        left += row <= wanted
    first = np.clip(left - 1, 0, last - 3)
    a, b, c, d = ((table - np.exp(places)[:, None])[first + k, columns] for k in range(4))
    cube, square = (d - a) / 6 + (b - c) / 2, (a + c) / 2 - b
    line = c - b - square - cube
    below, rise = table[left, columns], np.diff(table, axis=0)[left, columns]
    share = (wanted - below) / rise
    low = left - first - 1.0
    t = low + np.clip(share, 0, 1)
    for _ in range(3):
        z = np.exp(places[0] + spacing * (first + 1 + t))
        slope = np.maximum(spacing * z + line + t * (2 * square + 3 * t * cube), 0.05 * rise)
        step = (z + b + t * (line + t * (square + t * cube)) - wanted) / slope
        t = np.clip(t - step, low, low + 1)
    z = np.exp(places[0] + spacing * (first + 1 + t + np.clip(share, -100, 0)))
    # Beyond the table, y is a line in log z below, and in z above.
    top_pace = (np.exp(places[-1]) - np.exp(places[-2])) / rise
    pace = np.where(share > 1, top_pace, spacing * z / np.where(share < 0, rise, slope))
    return z + np.minimum(np.maximum(share - 1, 0) * rise * top_pace, FARTHEST), pace


class Search(NamedTuple):
    """The critical strengths of some specimens, at points of tests."""

    specimens: Unrated
    effort: Effort

    def _before_reload(
        self, tests: Tests, rows: Integers, guess: Floats, wants_pace: bool
    ) -> tuple[Floats, Floats]:
        """Points that are all on first ramps, or all in one hold."""
        count = len(guess)
        rates, stresses, durations = (
            np.repeat(field[rows], count) for field in (tests.rate, tests.stress, tests.duration)
        )
        times = stresses / rates + durations
        ramp_time, held = stresses[0] / rates[0], tests.phase[rows[0]] != RAMP
        knots = np.array([0, ramp_time])
        load = Histories(np.array([0, 2]), knots, knots, 0.0) if held else Ramps(np.ones(1))

        start = np.log(stresses) + held * np.tile(guess, len(rows))
        roots, slopes = self.specimens.critical(
            load, rates, times, start, self.effort.search_tolerance
        )
        if wants_pace:
            nudges, every = NUDGE / np.clip(slopes, 1, 1e9), np.arange(len(roots)) % count
            nudged = (
                self.specimens.loaded(roots + x, every, load, rates) for x in (nudges, -nudges)
            )
            up, down = (self.specimens.reserves(loaded, times) for loaded in nudged)
            slopes = (up - down) / (2 * nudges)
        paces = (durations / times if held else 1) / np.maximum(slopes, 1e-3)
        return roots.reshape(-1, count), paces.reshape(-1, count)

    def _on_reload(self, tests: Tests, rows: Integers, of_hold: Floats) -> tuple[Floats, Floats]:
        """Points on one reload. `of_hold` are the log critical strengths at the end of its hold."""
        count, rate = len(of_hold), tests.rate[rows[0]]
        start = tests.stress[rows[0]] / rate
        end = start + tests.duration[rows[0]]
        knots = np.array([0, start, end, end]), np.array([0, start, start, 0])
        places = LAST_DISTANCE - self.effort.distance_step * np.arange(self.effort.distances)[::-1]
        log_strengths = (of_hold + np.exp(places)[:, None]).ravel()
        loaded = self.specimens.loaded(
            log_strengths,
            np.arange(len(log_strengths)) % count,
            Histories(np.array([0, 4]), *knots, 1.0),
            np.broadcast_to(rate, len(log_strengths)),
        )
        with np.errstate(all="ignore"):
            table = np.log((self.specimens.model.law.solve(loaded) - end) / start).reshape(
                -1, count
            )
        table[-1] = np.clip(np.nan_to_num(table[-1]), -WIDEST_VALUE, WIDEST_VALUE)
        distances, paces = _inverted(places, _made_rising(table), np.log(tests.reload_ratio[rows]))
        return of_hold + distances, paces

    def critical(self, tests: Tests, guess: Floats, paced: set[int]) -> tuple[Floats, Floats]:
        """The log critical strengths S, and d log S / d log(time in the phase).

        The second is only rough outside the `paced` phases and reloads. `guess` is each specimen's
        log critical strength over the stress of a hold.
        """
        found, paces = np.empty((2, len(tests.phase), len(guess)))
        if len(rows := np.flatnonzero(tests.phase == RAMP)):
            found[rows], paces[rows] = self._before_reload(tests, rows, guess, RAMP in paced)
        held = np.flatnonzero(tests.phase != RAMP)
        for alike in rows_by_value(tests.stress[held], tests.rate[held]):
            rows = held[alike]
            first, which = distinct_rows(np.log(tests.duration[rows]).round(10))
            solved = self._before_reload(tests, rows[first], guess, HOLD in paced)
            found[rows], paces[rows] = (part[which] for part in solved)
            for ended in (rows[which == k] for k in range(len(first))):
                if len(again := ended[tests.phase[ended] == RELOAD]):
                    found[again], paces[again] = self._on_reload(tests, again, found[again[0]])
        return found, paces
