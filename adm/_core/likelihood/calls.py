"""Probabilities of failure in populations of specimens. Costs are rough nanoseconds."""

import math
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from adm._core import variants
from adm._core.arrays import (
    LANES,
    Centre,
    CriticalPlan,
    Floats,
    Integers,
    Interpolation,
    KernelLaw,
    Lines,
    Quantiles,
    Strengths,
)
from adm._core.damage.calls import RAMP_COST
from adm._core.threads import PIECE_COST, pieces

if TYPE_CHECKING:
    from adm._core.likelihood import kernels
else:
    kernels = variants.load("likelihood")


def ramp_probits(
    law: KernelLaw, means: Floats, sds: Floats, lines: Lines, log_rates: Floats, log_times: Floats
) -> Floats:
    """Φ⁻¹(P(T ≤ t)) for each population, at the flattened table `log_times` (rates, times)."""
    out = np.empty((len(means), log_times.size))
    cost = len(lines.weights) * lines.nodes * (RAMP_COST * len(log_rates) + log_times.size)
    for part, threads in pieces(len(out), cost):
        kernels.ramp_probits(
            law, means[part], sds[part], lines, log_rates, log_times, out[part], threads
        )
    return out


def line_probits(log_lives: Floats, lines: Lines, log_times: Floats) -> Floats:
    """Φ⁻¹(P(T ≤ t)) from log T at the lines' nodes (populations, nodes, lines)."""
    count = len(lines.weights)
    # The last block of lanes is filled with copies of the last line, which get no weight.
    filled = np.minimum(np.arange(LANES * math.ceil(count / LANES)), count - 1)
    weights = np.where(np.arange(len(filled)) < count, lines.weights[filled], 0)
    padded = Lines(np.empty((0, len(filled))), weights, lines.nodes, lines.spacing)
    out = np.empty((len(log_lives), len(log_times)))
    kernels.line_probits(np.take(log_lives, filled, axis=2), padded, log_times, out)
    return out


def hold_probits(
    law: KernelLaw,
    means: Floats,
    sds: Floats,
    lines: Lines,
    log_rate: float,
    stress: float,
    durations: Floats,
    log_times: Floats,
) -> Floats:
    """Φ⁻¹ of the share failed within the phase, after `durations` and then on the reload."""
    out = np.empty((len(means), len(durations) + len(log_times)))
    cost = len(lines.weights) * RAMP_COST * (10 * len(durations) + 4 * lines.nodes + 10)
    for part, threads in pieces(len(out), cost):
        kernels.hold_probits(
            law,
            means[part],
            sds[part],
            lines,
            log_rate,
            stress,
            durations,
            log_times,
            out[part],
            threads,
        )
    return out


def critical_table(means: Floats, sds: Floats, strengths: Strengths, plan: CriticalPlan) -> Floats:
    """For each strength-first population, the probits and log densities that the plan wants."""
    out = np.empty((len(means), len(plan.log_stresses) + len(plan.readings)))
    each = 2 * RAMP_COST * len(plan.nodes) + 8 * len(plan.readings)
    cost = each * len(plan.weights) + 10 * len(plan.log_stresses)
    for part, threads in pieces(len(out), cost):
        kernels.critical_table(
            means[part],
            sds[part],
            strengths.shapes[part],
            strengths.log_constants[part],
            strengths.gaps[part],
            strengths.reach,
            strengths.shifts[part],
            plan,
            out[part],
            threads,
        )
    return out


def solved_table(
    means: Floats, sds: Floats, strengths: Strengths, plan: CriticalPlan, solved: Floats
) -> Floats:
    """As `critical_table`, from rows of Critical (populations, blocks, nodes, 4, lanes)."""
    out = np.empty((len(means), len(plan.log_stresses) + len(plan.readings)))
    kernels.critical_table(means, sds, *strengths, plan, out, 1, solved.reshape(len(means), -1))
    return out


def window_log_probabilities(probits: Floats, edges: Interpolation) -> Floats:
    """log(Φ(upper) − Φ(lower)), where `edges` gives lower edges, upper ones and least widths."""
    out = np.empty((len(probits), len(edges.constants) // 3))
    for part, threads in pieces(len(out), len(edges.weights) + 10 * out.shape[1]):
        kernels.window_log_probabilities(probits[part], *edges, out[part], threads)
    return out


def ramp_hits(
    law: KernelLaw,
    means: Floats,
    sds: Floats,
    keys: NDArray[np.uint64],
    draws: int,
    log_rates: Floats,
    blend: Floats,
    log_edges: tuple[Floats, Floats],
) -> Integers:
    """How many of `draws` specimens fail inside each window, for each population and its key."""
    out = np.zeros((len(means), len(blend)), dtype=np.int64)
    cost = RAMP_COST * (len(log_rates) + 1) + len(blend)
    batch = 4 * LANES * math.ceil(PIECE_COST / (4 * LANES * cost))
    for first in range(0, draws, batch):
        count = min(batch, draws - first)
        for part, threads in pieces(len(out), count * cost):
            kernels.ramp_hits(
                law,
                means[part],
                sds[part],
                keys[part],
                first,
                count,
                log_rates,
                blend,
                *log_edges,
                out[part],
                threads,
            )
    return out


def locate(centre: Centre, quantiles: Quantiles, coordinates: Floats, pivots: Integers) -> Floats:
    """Rows of scores, invariants and log Jacobians. ridge.pxd defines them."""
    coordinates = np.ascontiguousarray(coordinates)
    out = np.empty((len(pivots), coordinates.shape[1] + 2 + len(centre.candidates)))
    for part, threads in pieces(len(out), 50 * RAMP_COST, LANES):
        kernels.locate(*centre, quantiles, coordinates[part], pivots[part], out[part], threads)
    return out
