# Describes kernels_baseline, kernels_avx2 and kernels_avx512, all built from kernels.pyx.

import numpy as np
from numpy.typing import NDArray

_Floats = NDArray[np.float64]
_Integers = NDArray[np.int64]

def parameters(quantiles: tuple[_Floats, _Integers], scores: _Floats, out: _Floats) -> None: ...
def mixture_density(
    components: tuple[_Integers, _Integers, _Floats, _Floats, _Floats, float],
    points: _Floats,
    out: _Floats,
    shares: _Floats | None,
    squares: _Floats | None,
    start: int,
    stop: int,
    threads: int,
) -> None: ...
def sweeps(
    components: tuple[_Integers, _Integers, _Floats, _Floats, _Floats, float],
    prior: _Floats,
    betas: _Floats,
    parity: int,
    walkers: _Floats,
    candidates: _Floats,
    log_weights: _Floats,
    slack: _Floats,
    orders: _Integers,
    paths: _Integers,
    chance: _Floats,
) -> None: ...
def network(
    weights: NDArray[np.float32],
    hidden: int,
    outputs: int,
    x: _Floats,
    momenta: _Floats | None,
    metrics: _Floats | None,
    betas: _Floats | None,
    steps: int,
    out: NDArray[np.float32] | None,
    threads: int,
) -> None: ...
