"""Advances a team of replicas along a frozen ladder. This is the unit of parallel work."""

import math
from typing import Any

import numpy as np

from adm._core.arrays import Floats
from adm.sampling import moves
from adm.sampling.ladder import Ladder
from adm.sampling.target import Target


def advance(
    target: Target, ladder: Ladder, walkers: Floats, first_sweep: int, sweeps: int, seed: list[int]
) -> dict[str, Any]:
    """Run the sweeps: a swap, perhaps a local move, and the independence moves, on every rung.

    `walkers` is (rungs, replicas, columns). The arrays returned have sweeps or rungs first, and
    replicas last where they have them.
    """
    rng = np.random.default_rng(seed)
    betas, offers = ladder.betas, ladder.offered(sweeps)
    rungs, replicas, columns = walkers.shape
    # Independence proposals do not depend on the walkers, so all are evaluated beforehand.
    proposals = moves.propose(target, betas, ladder.mixtures, offers.sum(axis=0) * replicas, rng)
    candidates = np.zeros((sweeps, offers.max() + 1, rungs, replicas, columns))
    log_weights = np.full(candidates.shape[:-1], -np.inf)
    made = np.arange(offers.max())[:, None] < offers[:, None]
    for k, (points, log_weight) in enumerate(proposals):
        candidates[:, 1:, k][made[..., k]] = points.reshape(-1, replicas, columns)
        log_weights[:, 1:, k][made[..., k]] = log_weight.reshape(-1, replicas)

    paths = np.empty((sweeps, offers.max(), rungs, replicas), dtype=np.int64)
    orders = np.empty((sweeps, rungs, replicas), dtype=np.int16)
    swap_chance, local_moves = np.zeros(rungs - 1), np.zeros(rungs)
    (rung, replica), cold = np.indices((rungs, replicas)), ladder.mixtures[-1:]
    for sweep in range(sweeps):
        order, chance = moves.swap_order(betas, walkers[..., -1], (first_sweep + sweep) % 2, rng)
        walkers = walkers[order, replica]
        for _ in range(ladder.cold_steps):
            walkers[-1:] = moves.local_move(target, betas[-1:], cold, walkers[-1:], rng)[0].points
        if sweep % ladder.local_every:
            state = moves.weigh(target, betas, ladder.mixtures, walkers)
        else:
            state, moved = moves.local_move(target, betas, ladder.mixtures, walkers, rng)
            local_moves += moved.sum(axis=1)
        candidates[sweep, 0], log_weights[sweep, 0] = state
        paths[sweep] = moves.independence_moves(log_weights[sweep], rng)
        walkers = candidates[sweep, paths[sweep, -1], rung, replica]
        orders[sweep] = order
        swap_chance += chance.sum(axis=1)

    ends = np.arange(sweeps)[:, None, None], paths[:, -1], rung, replica
    # How many offers each candidate sat through. These visits train the next proposals.
    where = np.nonzero(np.broadcast_to(made[..., None], paths.shape))
    flat = np.ravel_multi_index((where[0], paths[where], *where[2:]), log_weights.shape)
    visited, stays = np.unique(flat, return_counts=True)
    taken = (np.diff(paths, axis=1, prepend=0) > 0).sum(axis=(0, 1, 3))
    return {
        "walkers": walkers,
        "cold": candidates[ends][:, -1, :, : target.dimension].swapaxes(1, 2),
        "log_likelihood": candidates[..., -1][ends],
        "end_weights": log_weights[ends][:, [0, -1]],
        "hot_proposals": proposals[0].log_weight,
        "cold_proposals": proposals[-1].log_weight,
        "radius_proposals": np.linalg.norm(proposals[-1].points[:, : target.dimension], axis=1),
        "orders": orders,
        "swap_chance": swap_chance,
        "local_moves": local_moves * sweeps / math.ceil(sweeps / ladder.local_every),
        "independence_moves": taken * sweeps / offers.sum(axis=0),
        "visited": candidates.reshape(-1, columns)[visited],
        "visited_rung": (visited // replicas % rungs).astype(np.int16),
        "stays": stays.astype(np.int16),
    }
