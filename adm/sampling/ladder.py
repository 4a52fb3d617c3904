"""The rungs of a tempering ladder: where they lie, and what moves each is offered."""

import math
from dataclasses import dataclass

import numpy as np

from adm._core.arrays import Floats, Integers
from adm.sampling.moves import Dynamics
from adm.sampling.proposals.mixture import Mixtures
from adm.sampling.tuning import TUNING


@dataclass(frozen=True)
class Ladder:
    """The rungs from β = 0 to β = 1, their proposals, and how many of those a sweep offers."""

    betas: Floats
    mixtures: Mixtures
    offers: Integers  # independence proposals to each rung's walker, in a sweep
    warm_every: int = 1  # sweeps between offers to the rungs other than the cold one
    local_every: int = 1  # sweeps between local moves on all the rungs
    cold_steps: int = 0  # further local moves of the cold rung, in every sweep
    dynamics: Dynamics | None = None  # if given, the local moves are Hamiltonian

    @classmethod
    def tuned(
        cls, betas: Floats, mixtures: Mixtures, acceptance: Floats, needed_refining: bool
    ) -> "Ladder":
        """Enough moves that the cold draws are nearly independent, and the rest keep moving.

        The cold rung gets more of the effort if its proposals have needed refining.
        """
        accepted = np.maximum(acceptance, 1e-3)
        offers = np.clip(np.round(0.15 / accepted), 1, 2).astype(np.int64)
        fewest, most = TUNING.cold_offers
        if needed_refining:
            fewest *= 2
        offers[-1] = np.clip(1.2 / accepted[-1] ** 2, fewest, most)
        # Local moves are what frees a walker from where the proposals fall short.
        cold_steps = 0
        if accepted[-1] <= TUNING.poor_acceptance:
            cold_steps = 4
        elif needed_refining and accepted[-1] < 0.6:
            cold_steps = 2
        if needed_refining:
            return cls(betas, mixtures, offers, warm_every=4, local_every=16, cold_steps=cold_steps)
        return cls(betas, mixtures, offers, warm_every=2, local_every=8, cold_steps=cold_steps)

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
    count = int(
        np.clip(round(barrier[-1] / -math.log(1 - TUNING.swap_rejection)) + 1, 3, TUNING.most_rungs)
    )
    shift = betas[1]
    spaced = np.interp(np.linspace(0, barrier[-1], count), barrier, np.log(betas + shift))
    return np.concatenate([[0], np.exp(spaced[1:-1]) - shift, [1]])
