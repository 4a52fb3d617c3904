"""Line sampling in the kernels, for a model whose law they know."""

import numpy as np

from adm._core.arrays import LANES, Floats, Lines
from adm._core.likelihood import calls
from adm.data.windows import Windows
from adm.likelihood.levels import Effort
from adm.likelihood.lines import HoldTable, Spread, offsets
from adm.models.random_effects import RandomEffects


class CompiledLines:
    """The probits that a `WindowTable` asks for."""

    def __init__(self, model: RandomEffects, windows: Windows, level: int, seed: int) -> None:
        self._law = model.kernel_law
        effort, across = Effort(level), model.traits.scores - 1
        # A rare specimen with a huge c breaks early, in a way of its own.
        spread: Spread = "branched" if model.feedback_parameters else "mirrored"
        self._ramp = Lines(
            *offsets(level, across, seed, LANES, spread), effort.nodes, effort.spacing
        )
        if np.isfinite(windows.hold_stress).any():
            self._hold = Lines(
                *offsets(level, across, seed, LANES, "wide"), effort.reload_nodes, 0.0
            )

    def ramp_probits(
        self, means: Floats, sds: Floats, shape: Floats, log_rates: Floats, log_times: Floats
    ) -> Floats:
        """Φ⁻¹(P(T ≤ t)) at the flattened table `log_times` (rates, times)."""
        return calls.ramp_probits(self._law, means, sds, self._ramp, log_rates, log_times)

    def hold_probits(self, means: Floats, sds: Floats, shape: Floats, hold: HoldTable) -> Floats:
        """Φ⁻¹ of the share failed within the phase, after each duration and then on the reload."""
        return calls.hold_probits(self._law, means, sds, self._hold, *hold)
