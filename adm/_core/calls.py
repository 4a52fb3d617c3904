"""Calls the kernels in pieces short enough to interrupt. The costs are rough nanoseconds."""

import math

import numpy as np
from numpy.typing import NDArray

from adm._core import variants
from adm._core.arrays import (
    LANES,
    Centre,
    Components,
    Floats,
    Histories,
    Integers,
    Interpolation,
    Law,
    Lines,
    Offers,
    Quantiles,
    Specimens,
)
from adm._core.threads import PIECE, pieces, stop_if_cancelled

SOLVE = 30.0
SLOPING_PIECE = 500.0
LONGEST_STRETCH = 2048  # knots


def _part(
    law: Law, specimens: Specimens, part: slice
) -> tuple[int, float, bool, list[Floats], list[float]]:
    effects = [values[part] for values in specimens.effects]
    return law.family, law.log_reference, specimens.latent, effects, list(specimens.scales)


def ramp(
    law: Law, specimens: Specimens, rates: Floats, times: Floats | None, time_scale: float
) -> Floats:
    """Failure times multiplied by `time_scale`, or the damage at `times`. NaN marks bad effects."""
    out = np.empty(len(rates))
    for part, threads in pieces(len(out), SOLVE, LANES):
        until = None if times is None else times[part]
        variants.kernels.ramp(
            _part(law, specimens, part), rates[part], until, time_scale, out[part], threads
        )
    return out


def _stretches(load: Histories) -> list[Histories]:
    """One history as consecutive ones, each short enough for a block to finish at once."""
    if len(load.starts) > 2 or len(load.times) <= LONGEST_STRETCH + 1:
        return [load]
    stretches = []
    for first in range(0, len(load.times) - 1, LONGEST_STRETCH):
        knots = slice(first, first + LONGEST_STRETCH + 1)
        times = load.times[knots]
        stretches.append(Histories(np.array([0, len(times)]), times, load.stresses[knots], np.nan))
    return [*stretches[:-1], stretches[-1]._replace(final_rate=load.final_rate)]


def histories(
    law: Law, specimens: Specimens, load: Histories, factors: Floats, times: Floats | None
) -> Floats:
    """Failure times under `factors` times the load, or the damage at `times`."""
    out, stretches = np.empty(len(factors)), _stretches(load)
    count = len(load.starts) - 1
    run = len(out) // count
    cost = SLOPING_PIECE + len(stretches[0].times) / count * (SLOPING_PIECE if count == 1 else 5)
    for part, threads in pieces(len(out), cost, LANES if count == 1 else max(run, 1)):
        progress = np.tile([-np.inf, np.inf], (len(out[part]), 1)) if len(stretches) > 1 else None
        for starts, knot_times, stresses, final_rate in stretches:
            stop_if_cancelled()
            variants.kernels.histories(
                _part(law, specimens, part),
                starts if count == 1 else starts[part.start // run : part.stop // run + 1],
                knot_times,
                stresses,
                final_rate,
                factors[part],
                None if times is None else times[part],
                progress,
                out[part],
                threads,
            )
    return out


def ramp_probits(
    law: Law, means: Floats, sds: Floats, lines: Lines, log_rates: Floats, log_times: Floats
) -> Floats:
    """Φ⁻¹(P(T ≤ t)) for each population, at the flattened table `log_times` (rates, times)."""
    out = np.empty((len(means), log_times.size))
    cost = len(lines.weights) * lines.nodes * (SOLVE * len(log_rates) + log_times.size)
    for part, threads in pieces(len(out), cost):
        variants.kernels.ramp_probits(
            law, means[part], sds[part], lines, log_rates, log_times, out[part], threads
        )
    return out


def line_probits(log_lives: Floats, lines: Lines, log_times: Floats) -> Floats:
    """Φ⁻¹(P(T ≤ t)) from log T at the lines' nodes (populations, nodes, lines)."""
    count = len(lines.weights)
    filled = np.minimum(np.arange(LANES * -(-count // LANES)), count - 1)
    weights = np.where(np.arange(len(filled)) < count, lines.weights[filled], 0)
    padded = Lines(np.empty((0, len(filled))), weights, lines.nodes, lines.spacing)
    out = np.empty((len(log_lives), len(log_times)))
    variants.kernels.line_probits(np.take(log_lives, filled, axis=2), padded, log_times, out)
    return out


def hold_probits(
    law: Law,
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
    cost = len(lines.weights) * SOLVE * (10 * len(durations) + 4 * lines.nodes + 10)
    for part, threads in pieces(len(out), cost):
        variants.kernels.hold_probits(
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


def window_log_probabilities(probits: Floats, edges: Interpolation) -> Floats:
    """log(Φ(upper) − Φ(lower)), where `edges` gives lower edges, upper ones and least widths."""
    out = np.empty((len(probits), len(edges.constants) // 3))
    for part, threads in pieces(len(out), len(edges.weights) + 10 * out.shape[1]):
        variants.kernels.window_log_probabilities(probits[part], *edges, out[part], threads)
    return out


def ramp_hits(
    law: Law,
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
    cost = SOLVE * (len(log_rates) + 1) + len(blend)
    batch = 4 * LANES * math.ceil(PIECE / (4 * LANES * cost))
    for first in range(0, draws, batch):
        count = min(batch, draws - first)
        for part, threads in pieces(len(out), count * cost):
            variants.kernels.ramp_hits(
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


def parameters(quantiles: Quantiles, scores: Floats) -> Floats:
    """The parameters for each row of normal scores."""
    out = np.empty((len(scores), len(quantiles.layout)))
    variants.kernels.parameters(quantiles, np.ascontiguousarray(scores), out)
    return out


def locate(centre: Centre, quantiles: Quantiles, coordinates: Floats, pivots: Integers) -> Floats:
    """Rows of scores, heights and log Jacobians. ridge.pxi defines them."""
    coordinates = np.ascontiguousarray(coordinates)
    out = np.empty((len(pivots), coordinates.shape[1] + 2 + len(centre.candidates)))
    for part, threads in pieces(len(out), 50 * SOLVE, LANES):
        variants.kernels.locate(
            *centre, quantiles, coordinates[part], pivots[part], out[part], threads
        )
    return out


def mixture_density(components: Components, points: Floats) -> Floats:
    """The log density of points (mixtures, n), each under its own mixture."""
    out = np.empty(points.shape[:2])
    variants.kernels.mixture_density(components, np.ascontiguousarray(points), out, None, None)
    return out


def mixture_shares(components: Components, points: Floats) -> tuple[Floats, Floats, Floats]:
    """The same, then each component's share of it and squared distance (mixtures, parts, n)."""
    out = np.empty(points.shape[:2])
    shares, squares = np.empty((2, *components.constant.shape, points.shape[1]))
    variants.kernels.mixture_density(components, np.ascontiguousarray(points), out, shares, squares)
    return out, shares, squares


def sweeps(
    components: Components,
    prior: Floats,
    betas: Floats,
    parity: int,
    walkers: Floats,
    offers: Offers,
) -> Floats:
    """Swap and offer, moving `walkers` in place. Returns each pair's summed chance of a swap."""
    chance = np.zeros(len(betas) - 1)
    variants.kernels.sweeps(components, prior, betas, parity, walkers, *offers, chance)
    return chance
