"""Advances a team of replicas along a frozen ladder. This is the unit of parallel work."""

import math
from typing import Any

import numpy as np

from adm._core.arrays import Floats, Offers
from adm.sampling import moves
from adm.sampling.ladder import Ladder
from adm.sampling.proposals.drawing import propose
from adm.sampling.target import LOG_LIKELIHOOD, Target


def advance(
    target: Target, ladder: Ladder, walkers: Floats, first_sweep: int, sweeps: int, seed: list[int]
) -> dict[str, Any]:
    """Run the sweeps: perhaps a local move, then a swap and the independence moves, on every rung.

    `walkers` is (rungs, replicas, columns). The arrays returned have sweeps or rungs first, and
    replicas last where they have them.
    """
    rng = np.random.default_rng(seed)
    betas = ladder.betas
    counts = ladder.offered(sweeps)
    walkers = walkers.copy()
    rungs, replicas, columns = walkers.shape
    # Independence proposals do not depend on the walkers, so all are evaluated beforehand.
    proposals = propose(target, betas, ladder.mixtures, counts.sum(axis=0) * replicas, rng)
    made = np.arange(counts.max())[:, None] < counts[:, None]
    offers = moves.offers(proposals, made, rng)

    swap_chance = np.zeros(rungs - 1)
    local_moves = np.zeros(rungs)
    move: Any = moves.hamiltonian_move if ladder.dynamics else moves.local_move
    guide = ladder.dynamics or ladder.mixtures
    cold = ladder.dynamics.cold() if ladder.dynamics else ladder.mixtures[-1:]
    # The kernel runs all the sweeps between two local moves in one call.
    together = 1 if ladder.cold_steps else ladder.local_every
    for sweep in range(0, sweeps, together):
        if sweep % ladder.local_every == 0:
            walkers, moved = move(target, betas, guide, walkers, rng)
            local_moves += moved.sum(axis=1)
        for _ in range(ladder.cold_steps):
            walkers[-1:] = move(target, betas[-1:], cold, walkers[-1:], rng)[0]
        part = Offers._make(array[sweep : sweep + together] for array in offers)
        parity = (first_sweep + sweep) % 2
        swap_chance += moves.swap_and_offer(target, betas, ladder.mixtures, walkers, part, parity)

    candidates, log_weights, _, orders, paths = offers
    # The index of the candidate at which each walker ends each sweep.
    ends = np.arange(sweeps)[:, None, None], paths[:, -1], *np.indices((rungs, replicas))
    # How many offers each candidate sat through. These visits train the next proposals.
    where = np.nonzero(np.broadcast_to(made[..., None], paths.shape))
    flat = np.ravel_multi_index((where[0], paths[where], *where[2:]), log_weights.shape)
    visited, stays = np.unique(flat, return_counts=True)
    taken = (np.diff(paths, axis=1, prepend=0) > 0).sum(axis=(0, 1, 3))
    # The counts of accepted moves are scaled to one try a sweep, as Record.rate expects.
    return {
        "walkers": walkers,
        "cold": candidates[ends][:, -1, :, : target.dimension].swapaxes(1, 2),
        "log_likelihood": candidates[..., LOG_LIKELIHOOD][ends],
        "end_weights": log_weights[ends][:, [0, -1]],
        "hot_proposals": proposals[0].log_weights,
        "cold_proposals": proposals[-1].log_weights,
        "radius_proposals": np.linalg.norm(proposals[-1].points[:, : target.dimension], axis=1),
        "orders": orders.astype(np.int16),
        "swap_chance": swap_chance,
        "local_moves": local_moves * sweeps / math.ceil(sweeps / ladder.local_every),
        "independence_moves": taken * sweeps / counts.sum(axis=0),
        "visited": candidates.reshape(-1, columns)[visited],
        "visited_rung": (visited // replicas % rungs).astype(np.int16),
        "stays": stays.astype(np.int16),
    }
