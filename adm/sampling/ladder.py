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
    local_every: int  # sweeps between local moves on all the rungs
    cold_steps: int  # further local moves of the cold rung, in every sweep

    @classmethod
    def plain(cls, betas: Floats, mixtures: Mixtures) -> "Ladder":
        """One move of each kind in a sweep."""
        return cls(betas, mixtures, np.ones(len(betas), np.int64), 1, 0)

    @classmethod
    def tuned(cls, betas: Floats, mixtures: Mixtures, acceptance: Floats) -> "Ladder":
        """Enough moves that the cold draws are nearly independent, and the rest keep moving."""
        accepted = np.maximum(acceptance, 1e-3)
        offers = np.clip(np.round(0.15 / accepted), 1, 2).astype(np.int64)
        offers[-1] = np.clip(1.2 / accepted[-1] ** 2, 4, MAX_OFFERS)
        # Local moves are what frees a walker from where the proposals fall short.
        return cls(betas, mixtures, offers, 4, 4 if accepted[-1] <= POOR else 0)


def respaced(betas: Floats, rejections: Floats) -> Floats:
    """The ladder on which every pair would reject equally often."""
    # −log(acceptance) keeps growing with the gap where the rejection rate saturates.
    gaps = -np.log(np.clip(1 - rejections, 0.02, 0.99))
    barrier = np.append(0, np.cumsum(gaps))
    count = int(np.clip(round(barrier[-1] / -math.log(1 - REJECTION)) + 1, 3, MAX_RUNGS))
    shift = betas[1]
    spaced = np.interp(np.linspace(0, barrier[-1], count), barrier, np.log(betas + shift))
    return np.concatenate([[0], np.exp(spaced[1:-1]) - shift, [1]])
