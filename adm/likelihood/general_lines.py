"""Line sampling for a law that offers nothing but its solver."""

import numpy as np
from scipy import special

from adm._core.arrays import Floats, Histories, Integers, Lines
from adm._core.likelihood import calls
from adm.data.windows import Windows
from adm.errors import InputError
from adm.likelihood.levels import FINEST, Effort
from adm.likelihood.lines import HoldTable, offsets
from adm.models.random_effects import RandomEffects
from adm.numerics.directions import probes, steepest, turned
from adm.numerics.roots import rising_roots

FARTHEST = 12.0
BLOCK = 8  # the fewest lines worth solving together


class GeneralLines:
    """The probits that a `WindowTable` asks for."""

    def __init__(self, model: RandomEffects, windows: Windows, level: int, seed: int) -> None:
        reloaded = np.isfinite(windows.upper) & (windows.upper > windows.hold_time)
        if model.traits.uses_stress_rate and reloaded.any():
            raise InputError(
                f"{model.name} uses the stress rate, so it cannot serve the sudden unloading "
                "before a reload."
            )
        has_holds = np.isfinite(windows.hold_stress).any()
        accuracy = min(level + 2, FINEST) if has_holds else level
        self._model = model.with_tolerance(Effort(accuracy).line_tolerance)
        effort, across = Effort(level), model.traits.scores - 1
        mirrored = offsets(level, across, seed, BLOCK, "mirrored")
        self._ramp = Lines(*mirrored, effort.nodes, effort.spacing)
        if has_holds:
            wide = offsets(level, across, seed, BLOCK, "wide")
            self._hold = Lines(*wide, effort.reload_nodes, 0.0)

    def _frame(
        self, means: Floats, sds: Floats, shape: Floats, lines: Lines, log_rate: float
    ) -> tuple[Floats, Floats]:
        """For each population, the direction in which log T grows, and the lines' origins."""
        probed = self._model.latents(means, sds, probes(len(lines.offsets) + 1)[None])
        direction = steepest(self._model.log_ramp_lives(probed, np.exp(log_rate), shape))
        return direction, turned(np.insert(lines.offsets, 0, 0.0, axis=0), direction)

    def ramp_probits(
        self, means: Floats, sds: Floats, shape: Floats, log_rates: Floats, log_times: Floats
    ) -> Floats:
        """Φ⁻¹(P(T ≤ t)) at the flattened table `log_times` (rates, times)."""
        if not len(means):
            return np.empty((0, log_times.size))
        lines = self._ramp
        direction, origins = self._frame(means, sds, shape, lines, float(log_rates.mean()))
        along = lines.spacing * (np.arange(lines.nodes) - lines.nodes // 2)
        scores = origins[:, :, None, :] + direction[:, :, None, None] * along[:, None]
        latents = self._model.latents(means, sds, scores.reshape(*direction.shape, -1))
        probits = []
        for log_rate, row in zip(log_rates, log_times, strict=True):
            lives = self._model.log_ramp_lives(latents, np.exp(log_rate), shape)
            probits.append(
                calls.line_probits(lives.reshape(len(means), lines.nodes, -1), lines, row)
            )
        return np.hstack(probits)

    def hold_probits(self, means: Floats, sds: Floats, shape: Floats, hold: HoldTable) -> Floats:
        """Φ⁻¹ of the share failed within the phase, by a root search for every line and time."""
        model, lines = self._model, self._hold
        direction, origins = self._frame(means, sds, shape, lines, hold.log_rate)
        rate = np.exp(hold.log_rate)
        start = hold.stress / rate
        end = start + hold.durations[-1]
        knots = np.array([0, start, end, end]), np.array([0, hold.stress, hold.stress, 0])
        load = Histories(np.array([0, 4]), *knots, rate)
        times = np.concatenate([[start], start + hold.durations, end + np.exp(hold.log_times)])
        size = (len(direction), len(times), len(lines.weights))
        population, point, line = (index.ravel() for index in np.indices(size))

        def reserve(along: Floats, rows: Integers) -> Floats:
            own = population[rows]
            scores = origins[own, :, line[rows]] + along[:, None] * direction[own]
            latents = model.latents(means[own], sds[own], scores[:, :, None])
            loaded = model.loaded(latents, load, np.ones(len(rows)), shape)
            return -np.arcsinh(model.law.overloads(loaded, times[point[rows]]))

        roots = rising_roots(reserve, np.zeros(len(point)), FARTHEST, 1e-10, closest=1e-9)[
            0
        ].reshape(size)
        standing = special.ndtr(-np.maximum.accumulate(roots, axis=1)) @ lines.weights
        in_hold = np.arange(1, len(times)) <= len(hold.durations)
        reached = np.where(in_hold, standing[:, :1], standing[:, [len(hold.durations)]])
        return -special.ndtri(np.clip(standing[:, 1:] / reached, 1e-300, 1 - 1e-16))
