"""The rungs of a tempering ladder: where they lie, and what moves each is offered."""

import math
from dataclasses import dataclass

import numpy as np

from adm._core.arrays import Floats, Integers
from adm.sampling.mixture import Mixtures

MAX_RUNGS = 48
REJECTION = 0.62  # the share of swaps that the ladder is spaced to reject
POOR = 0.18  # the acceptance rate at which the cold rung's proposal needs help
MAX_OFFERS = 28


@dataclass(frozen=True)
class Ladder:
    """The rungs from β = 0 to β = 1, their proposals, and how many of those a sweep offers."""

    betas: Floats
    mixtures: Mixtures
    offers: Integers
    warm_every: int = 1  # sweeps between offers to the rungs other than the cold one
    local_every: int = 1  # sweeps between local moves on all the rungs
    cold_steps: int = 0  # further local moves of the cold rung, in every sweep

    @classmethod
    def plain(cls, betas: Floats, mixtures: Mixtures) -> "Ladder":
        """One move of each kind in a sweep."""
        return cls(betas, mixtures, np.ones(len(betas), np.int64))

    @classmethod
    def tuned(cls, betas: Floats, mixtures: Mixtures, acceptance: Floats, hard: bool) -> "Ladder":
        """Enough moves that the cold draws are nearly independent, and the rest keep moving.

        A `hard` posterior, whose proposals have needed refining, gets more of the effort.
        """
        accepted = np.maximum(acceptance, 1e-3)
        offers = np.clip(np.round(0.15 / accepted), 1, 2).astype(np.int64)
        offers[-1] = np.clip((1.5 if hard else 1.2) / accepted[-1] ** 2, 4, MAX_OFFERS)
        # Local moves are what frees a walker from where the proposals fall short.
        steps = 4 if accepted[-1] <= POOR else 2 * (hard and accepted[-1] < 0.6)
        return cls(betas, mixtures, offers, 3 if hard else 1, 8 if hard else 4, int(steps))

    def offered(self, sweeps: int) -> Integers:
        """The number of independence proposals (sweeps, rungs)."""
        table = np.tile(self.offers, (sweeps, 1))
        table[np.arange(sweeps) % self.warm_every > 0, :-1] = 0
        return table


def respaced(betas: Floats, rejections: Floats) -> Floats:
    """The ladder on which every pair would reject equally often."""
    # −log(acceptance) keeps growing with the gap where the rejection rate saturates.
    gaps = -np.log(np.clip(1 - rejections, 0.02, 0.99))
    barrier = np.append(0, np.cumsum(gaps))
    count = int(np.clip(round(barrier[-1] / -math.log(1 - REJECTION)) + 1, 3, MAX_RUNGS))
    shift = betas[1]
    spaced = np.interp(np.linspace(0, barrier[-1], count), barrier, np.log(betas + shift))
    return np.concatenate([[0], np.exp(spaced[1:-1]) - shift, [1]])
