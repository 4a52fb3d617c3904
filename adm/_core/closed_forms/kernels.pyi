# Describes kernels_baseline, kernels_avx2 and kernels_avx512, all built from kernels.pyx.

import numpy as np
from numpy.typing import NDArray

_Floats = NDArray[np.float64]
_Integers = NDArray[np.int64]

def crack_nodes(
    log_b: _Floats, log_factors: _Floats, nodes: _Floats, out: _Floats, threads: int
) -> None: ...
def crack_lives(
    log_b: _Floats,
    log_factors: _Floats,
    starts: _Integers,
    times: _Floats,
    stresses: _Floats,
    until: float,
    log_strengths: _Floats,
    threads: int,
) -> None: ...
def power_nodes(b: _Floats, nodes: _Floats, out: _Floats, threads: int) -> None: ...
def power_lives(
    b: _Floats,
    starts: _Integers,
    times: _Floats,
    stresses: _Floats,
    peaks: _Floats,
    until: float,
    out: _Floats,
    threads: int,
) -> None: ...
def exponential_roots(a: _Floats, points: _Floats, out: _Floats, threads: int) -> None: ...
def exposures(
    bands: _Floats,
    loads: _Integers,
    thresholds: _Floats,
    powers: _Floats,
    out: _Floats,
    threads: int,
) -> None: ...
def series(coefficients: _Floats, x: _Floats, threads: int) -> None: ...
