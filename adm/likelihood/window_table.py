"""The smooth likelihood of a random-effects model: a few tabulated probits serve every window.

A test has up to three phases: ramp, hold and reload. Within a phase, ζ = Φ⁻¹(share failed) is
nearly linear in the log of the time since the phase began. So the model gives ζ on a small grid,
fixed by the data, and one sparse matrix interpolates it to the edges of all the windows.
"""

from collections.abc import Callable
from functools import partial
from typing import Protocol

import numpy as np

from adm._core.arrays import Floats, Integers, Interpolation
from adm._core.likelihood import calls
from adm.data.windows import Windows, rows_by_value
from adm.likelihood import grids
from adm.likelihood.levels import Effort
from adm.likelihood.lines import HoldTable
from adm.likelihood.phases import HOLD, RAMP, RELOAD, PhasePieces
from adm.models.random_effects import RandomEffects
from adm.numerics.interpolation import CUBIC, LINEAR, bands, even_nodes, lagrange, local_weights

EXACT_EDGES = 12
# Beside a kink in ζ a cubic can turn back, and make a window impossible. So each keeps at least
# this share of the width that linear interpolation gives it.
LEAST_WIDTH = 0.25
# Each duration of a hold is a root of its own. Between closer ones, in logs, their errors would
# pass for a slope.
CLOSEST_DURATIONS = 0.02
OPEN_END = 38.0  # the probit of an edge at the start of a phase, or at infinity


class Probits(Protocol):
    """What the table asks of a model: ζ for rows of the effects' latent means and deviations."""

    def ramp_probits(
        self, means: Floats, sds: Floats, shape: Floats, log_rates: Floats, log_times: Floats
    ) -> Floats:
        """Φ⁻¹(P(T ≤ t)) at the flattened table `log_times` (rates, times)."""

    def hold_probits(self, means: Floats, sds: Floats, shape: Floats, hold: HoldTable) -> Floats:
        """Φ⁻¹ of the share failed within the phase, after each duration and then on the reload."""


class WindowTable:
    """Called with rows of parameters, it gives the log probability of each window."""

    def __init__(
        self,
        lines: Callable[[RandomEffects, Windows, int, int], Probits],
        model: RandomEffects,
        windows: Windows,
        level: int,
        seed: int,
    ) -> None:
        self._model = model
        self._probits = probits = lines(model, windows, level, seed)
        self._effort = Effort(level)
        self._pieces = pieces = PhasePieces(windows)
        self._tables: list[Callable[[Floats, Floats], Floats]] = []
        self._entries: list[tuple[Integers, Integers, Floats]] = []
        self._size = 0
        inner = (pieces.edge > 0) & np.isfinite(pieces.edge)
        test = pieces.test

        edges = np.flatnonzero(inner & (pieces.phase == RAMP))
        log_rates = grids.log_rates(model, test)
        for alike in rows_by_value(test.shape[edges]):
            tabulate = partial(probits.ramp_probits, shape=test.shape[edges[alike[0]]])
            for band in bands(log_rates[edges[alike]], grids.BAND):
                self._add_ramps(tabulate, edges[alike[band]], log_rates[edges[alike[band]]])

        edges = np.flatnonzero(inner & (pieces.phase != RAMP))
        held = test[edges]
        for alike in rows_by_value(held.rate, held.hold_stress, held.hold_time, held.shape):
            self._add_hold(edges[alike])

        constants = np.where(inner, 0, np.where(pieces.edge > 0, OPEN_END, -OPEN_END))
        self._edges = self._interpolation(np.pad(constants, (0, len(constants) // 2)))

    def _add_entries(self, edges: Integers, nodes: Floats, at: Floats, blend: Floats) -> None:
        """Read `edges` from the next table, at these places. `blend` weighs its rows of nodes."""
        spans = len(self._pieces.edge) // 2
        both = np.isin((edges + spans) % (2 * spans), edges)
        signs = np.where(edges < spans, -1, 1)
        values = CUBIC, edges, np.ones(len(edges))
        least_widths = LINEAR, 2 * spans + edges % spans, LEAST_WIDTH * both * signs
        for stencil, rows, factors in (values, least_widths):
            points, weights = local_weights(nodes, at, stencil)
            points = points[:, None, :] + len(nodes) * np.arange(blend.shape[1])[:, None]
            weights = weights[:, None, :] * (blend * factors[:, None])[:, :, None]
            used = weights != 0
            self._entries.append(
                (rows[used.nonzero()[0]], points[used] + self._size, weights[used])
            )
        self._size += len(nodes) * blend.shape[1]

    def _add_ramps(self, tabulate: Callable[..., Floats], edges: Integers, rates: Floats) -> None:
        log_times = np.log(self._pieces.edge[edges])
        rate_nodes = grids.rate_nodes(rates, self._effort.rates)
        # Shear the grid along the data's own trend, so that each rate's row covers the same ζ.
        across = rates - rates.mean()
        slope = np.clip(across @ log_times / (across @ across), -1, 0) if len(rate_nodes) > 1 else 0
        sheared = log_times - slope * rates
        step = self._effort.time_step
        nodes = even_nodes(sheared, step, round(1.4 / step), round(5 / step))
        table = nodes + slope * rate_nodes[:, None]
        self._tables.append(partial(tabulate, log_rates=rate_nodes, log_times=table))
        self._add_entries(edges, nodes, sheared, lagrange(rate_nodes, rates))

    def _add_times(self, edges: Integers, step: float, fewest: int, closest: float = 0) -> Floats:
        at = np.log(self._pieces.edge[edges])
        nodes = even_nodes(at, step, fewest, round(6 / self._effort.time_step), closest)
        self._add_entries(edges, nodes, at, np.ones((len(at), 1)))
        return nodes

    def _add_hold(self, edges: Integers) -> None:
        pieces, step = self._pieces, self._effort.time_step
        held, reloaded = (edges[pieces.phase[edges] == phase] for phase in (HOLD, RELOAD))
        # The hold's last node is its end, which every piece of the reload has to outlast.
        durations = self._add_times(held, 6 * step, 4, CLOSEST_DURATIONS)
        # ζ has a knee where the reload passes the hold's stress, so the earliest edges are exact.
        cut = np.unique(pieces.edge[reloaded])[:EXACT_EDGES].max(initial=0)
        early = pieces.edge[reloaded] <= cut
        first = self._add_times(reloaded[early], step, EXACT_EDGES)
        log_times = np.append(first, self._add_times(reloaded[~early], step / 3, round(2 / step)))
        test, row = pieces.test, edges[0]
        hold = HoldTable(
            np.log(test.rate[row]), test.hold_stress[row], np.exp(durations), log_times
        )
        self._tables.append(partial(self._probits.hold_probits, shape=test.shape[row], hold=hold))

    def _interpolation(self, constants: Floats) -> Interpolation:
        empty = (np.empty(0, np.int64), np.empty(0, np.int64), np.empty(0))
        rows, points, weights = map(np.concatenate, zip(empty, *self._entries, strict=True))
        self._entries = []
        order = np.argsort(rows, kind="stable")
        starts = np.searchsorted(rows[order], np.arange(len(constants) + 1))
        return Interpolation(
            starts.astype(np.int32), points[order].astype(np.int32), weights[order], constants
        )

    def __call__(self, theta: Floats) -> Floats:
        """Log probabilities (rows, windows)."""
        means, sds = self._model.moments(theta)
        probits = np.hstack([np.empty((len(theta), 0)), *(t(means, sds) for t in self._tables)])
        return self._pieces.combine(calls.window_log_probabilities(probits, self._edges))
