"""Evenly spread specimens."""

import numpy as np
from scipy import special

from adm._core.arrays import Floats


def sobol_scores(count: int, dimensions: int, rng: np.random.Generator) -> Floats:
    """Scrambled Sobol points as normal scores (dimensions, count). `count` is a power of two."""
    from scipy.stats import qmc

    points = qmc.Sobol(dimensions, rng=rng).random(count)
    return np.ascontiguousarray(special.ndtri(points + 2.0**-31).T)
