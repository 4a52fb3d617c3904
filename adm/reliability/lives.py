"""Simulates service lives. One block of them is a task, so memory does not grow with their number.

Each load history is shared by a bundle of specimens that run from very weak to strong, in strata
along the direction that decides failure. They are drawn from a normal shifted to the weak side,
and weighted back. The bundle then gives the failure probability conditional on its history.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from adm._core.arrays import LANES, Flags, Floats, Histories, Integers, Ramps
from adm.models.base import Model
from adm.reliability.service_loads import ServiceLoad

BUNDLE = LANES
SHIFT, WIDTH = -2.0, 1.5
# Each specimen's critical φ is found by bisection on this grid, so every φ sees the same lives.
HALVINGS = 6
PHIS = 2 ** ((np.arange(1, 2**HALVINGS) - 42) / 10)
# The shares of the life at which the probability is given against time.
AGES = np.array([0.002, 0.02, 0.1, 0.2, 0.4, 0.6, 0.8, 1.0])


@dataclass(frozen=True)
class Service:
    """A member in service. `model` has a reference rate; `life` and `strength` are in s and Pa."""

    model: Model
    load: ServiceLoad
    life: float
    strength: float
    shape: Floats | None

    def histories(self, count: int, rng: np.random.Generator) -> Histories:
        """Lives at φ = 1, in the model's scales."""
        time_scale, stress_scale = self.model._units
        load = self.load._histories(count, self.life, rng)
        size = (self.strength if self.load._uses_strength else 1.0) / stress_scale
        return load._replace(times=load.times / time_scale, stresses=load.stresses * size)

    def strengths(self, theta: Floats, scores: Floats) -> Floats:
        """The short-term strengths (rows, specimens), in the model's scale."""
        rate = np.exp(self.model._log_reference)
        return rate * self.model._lifetimes(
            theta, scores[None], Ramps(np.array(rate)), 1.0, self.shape
        )

    def direction(self, theta: Floats) -> Floats:
        """For each row, the direction in which specimens grow stronger, briefly and for long."""
        size = self.model._scores
        if size == 1:
            ends = self.strengths(theta, np.array([[-1.0, 1.0]]))
            return np.where(ends[:, 1:] >= ends[:, :1], 1.0, -1.0)
        probes = 1.5 * np.hstack([np.eye(size), -np.eye(size)])
        brief = np.clip(self.strengths(theta, probes), 1e-100, 1e100)
        duration = self.life / self.model._units[0] / 50
        hold = Histories(
            np.array([0, 3]), np.array([0, 1, 1 + duration]), np.array([0.0, 1, 1]), np.nan
        )
        ratio = np.full(brief.shape, 0.5)
        for halving in range(2, 11):
            lives = self.model._lifetimes(theta, probes[None], hold, ratio * brief, self.shape)
            ratio += np.where(np.isinf(lives), 1, -1) / 2**halving
        both = np.log(brief**2 * ratio)
        direction = both[:, :size] - both[:, size:] + 1e-100
        return direction / np.linalg.norm(direction, axis=1, keepdims=True)


def _totals(failed: Flags, weights: Floats) -> Floats:
    """For each row of outcomes: the sums of the lives' estimates, their squares, and failures."""
    each = (failed * weights).reshape(len(failed), -1, BUNDLE).mean(axis=2)
    return np.array([each.sum(axis=1), (each**2).sum(axis=1), failed.sum(axis=1)])


def _on_grid(first_failing: Integers, weights: Floats) -> Floats:
    """The sum of the estimates, and the failures, at each φ of the grid."""
    counts = [np.bincount(first_failing, w, len(PHIS) + 1)[:-1] for w in (weights / BUNDLE, None)]
    return np.cumsum(counts, axis=1)


def simulate(
    service: Service,
    theta: Floats,
    phi: float,
    lives: int,
    seed: list[int],
    curve: bool,
    plain: bool = False,
) -> dict[str, Any]:
    """A task: sums over `lives` for each row of `theta`, at `phi` and, with `curve`, on the grid.

    With `plain` the specimens are ordinary draws, which checks the rest.
    """
    rng, model = np.random.default_rng(seed), service.model
    load = service.histories(lives, rng)
    peaks = np.repeat(np.maximum.reduceat(load.stresses, load.starts[:-1]), BUNDLE) + 1e-300
    noise = rng.standard_normal((model._scores, lives * BUNDLE))
    stratum = special.ndtri(
        (np.arange(BUNDLE) + rng.random((lives, BUNDLE))).ravel() / BUNDLE + 1e-300
    )
    along = SHIFT + WIDTH * stratum
    weights = np.ones(len(along)) if plain else WIDTH * np.exp((stratum**2 - along**2) / 2)
    trial = model._trial(load, AGES * service.life / model._units[0], service.shape)
    found: dict[str, list[Floats]] = {"ages": [], "brief": [], "curve": [], "brief_curve": []}
    for row, direction in zip(theta, service.direction(theta), strict=True):
        scores = noise if plain else noise + np.outer(direction, along - direction @ noise)
        found["ages"].append(_totals(trial(row, scores, np.full(len(along), phi), True), weights))
        critical = service.strengths(row[None], scores)[0] / peaks
        found["brief"].append(_totals(critical[None] < phi, weights))
        if curve:
            index = np.zeros(len(along), dtype=np.int64)
            for step in 2 ** np.arange(HALVINGS)[::-1]:
                index += step * ~trial(row, scores, PHIS[index + step - 1], False)[0]
            found["curve"].append(_on_grid(index, weights))
            found["brief_curve"].append(
                _on_grid(np.searchsorted(PHIS, critical, side="right"), weights)
            )
    return {name: np.array(rows) for name, rows in found.items()}


def block_sizes(lives: int, service: Service) -> list[int]:
    """The lives in blocks of bounded memory, and at least two of them."""
    largest = int(np.clip(120_000 / service.load._knots(service.life), 1, 1024))
    blocks = min(max(-(-lives // largest), 2), lives)
    return [len(range(i, lives, blocks)) for i in range(blocks)]
