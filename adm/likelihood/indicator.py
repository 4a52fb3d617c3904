"""The paper's likelihood: draw specimens, and count those that fail inside each window."""

import hashlib

import numpy as np

from adm._core.arrays import Floats
from adm._core.likelihood import calls
from adm.data.windows import Windows
from adm.errors import InputError
from adm.likelihood import grids
from adm.models.random_effects import RandomEffects
from adm.numerics.interpolation import bands, lagrange


class IndicatorCount:
    """Called with rows of parameters, it gives the log of each window's share of the draws.

    The draws follow from the seed and the parameters' bits. So every proposal gets fresh ones,
    and a chain's current state keeps its estimate, as a pseudo-marginal chain must.
    """

    def __init__(self, model: RandomEffects, windows: Windows, draws: int, seed: int) -> None:
        if np.any(windows.upper > windows.hold_start):
            raise InputError(
                "The indicator likelihood cannot serve a constant-load test, whose windows are "
                'too unlikely to be hit. Use the "smooth" method.'
            )
        self._model = model
        self._draws = draws
        self._seed = seed.to_bytes(16, "little")
        log_rates = grids.log_rates(model, windows)
        self._size = len(windows)
        self._bands = []
        for band in bands(log_rates, grids.BAND):
            nodes = grids.rate_nodes(log_rates[band], 2)
            with np.errstate(divide="ignore"):
                edges = np.log(windows.lower[band]), np.log(windows.upper[band])
            self._bands.append((band, nodes, lagrange(nodes, log_rates[band]), edges))

    def __call__(self, theta: Floats) -> Floats:
        """Log probabilities (rows, windows)."""
        # Single precision, so that a change of units, which moves the last bits, changes no draw.
        rows = np.clip(theta, -1e38, 1e38).astype(np.float32)
        digests = (hashlib.blake2b(row.tobytes(), digest_size=8, key=self._seed) for row in rows)
        keys = np.frombuffer(b"".join(digest.digest() for digest in digests), dtype=np.uint64)
        means, sds = self._model.moments(theta)
        hits = np.empty((len(theta), self._size))
        for band, nodes, blend, edges in self._bands:
            hits[:, band] = calls.ramp_hits(
                self._model.kernel_law, means, sds, keys, self._draws, nodes, blend, edges
            )
        with np.errstate(divide="ignore"):
            return np.log(hits / self._draws)
