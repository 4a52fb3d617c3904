"""Proposal distributions: mixtures of Student's t, each component in a chart of its own."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from functools import cached_property

import numpy as np

from adm._core.arrays import Floats, Integers

DEGREES = 8.0


def log_sum(values: Floats) -> Floats:
    """Log Σ exp over the last axis, which always holds a finite value. SciPy's is slower."""
    largest = values.max(axis=-1)
    return largest + np.log(np.exp(values - largest[..., None]).sum(axis=-1))


def log_student(squares: Floats, dimension: int) -> Floats:
    """The standard multivariate t's log density, from the squared distance."""
    half = (DEGREES + dimension) / 2
    constant = math.lgamma(half) - math.lgamma(DEGREES / 2)
    constant -= dimension / 2 * math.log(DEGREES * math.pi)
    return constant - half * np.log(1 + squares / DEGREES)


@dataclass(frozen=True)
class Mixtures:
    """One mixture for each rung of a ladder. Arrays begin with the axes (rungs, components)."""

    weight: Floats
    chart: Integers
    columns: Integers  # the columns of a point that are the chart's coordinates
    jacobians: Integers  # and those that hold its log Jacobians
    mean: Floats
    root: Floats  # the Cholesky factor of the scale matrix

    @classmethod
    def stack(cls, parts: Sequence[Mapping[str, Floats]]) -> "Mixtures":
        """From each rung's arrays. Shorter mixtures are padded with weightless components."""
        size = max(len(part["weight"]) for part in parts)
        padded = [np.minimum(np.arange(size), len(part["weight"]) - 1) for part in parts]
        arrays: dict[str, np.ndarray] = {
            field.name: np.stack(
                [p[field.name][rows] for p, rows in zip(parts, padded, strict=True)]
            )
            for field in fields(cls)
        }
        arrays["weight"] *= np.arange(size) == np.array(padded)
        return cls(**arrays)

    @cached_property
    def rungs(self) -> list["Mixtures"]:
        """Each rung's mixture, without its padding."""
        return [
            Mixtures(*(getattr(self, field.name)[k : k + 1, :size] for field in fields(self)))
            for k, size in enumerate(np.count_nonzero(self.weight, axis=1))
        ]

    @cached_property
    def _whitening(self) -> tuple[Floats, Floats, Floats, Floats]:
        """The affine map from (x, heights) to every component's standard coordinates."""
        rungs, _, size = self.mean.shape
        inverse = np.linalg.inv(self.root)
        known = size + self.jacobians.shape[2]
        matrix = inverse @ np.eye(known)[self.columns]
        shift = (inverse @ self.mean[..., None]).reshape(rungs, 1, -1)
        with np.errstate(divide="ignore"):
            constant = np.log(self.weight) - np.log(np.diagonal(self.root, 0, 2, 3)).sum(axis=2)
        picks = np.eye(self.jacobians.max(initial=known) + 1)[self.jacobians].sum(axis=2)
        matrix = matrix.reshape(rungs, -1, known).swapaxes(1, 2).copy()
        return matrix, shift, constant[:, None], picks.swapaxes(1, 2).copy()

    def components(self, points: Floats) -> tuple[Floats, Floats]:
        """For points (rungs, n): each component's weighted log density, and its z."""
        matrix, shift, constant, picks = self._whitening
        rungs, count, size = self.mean.shape
        z = points[..., : matrix.shape[1]] @ matrix
        z -= shift
        z = z.reshape(rungs, -1, count, size)
        jacobian = points[..., : picks.shape[1]] @ picks
        squares = np.einsum("...i,...i->...", z, z)
        return constant + jacobian + log_student(squares, size), z

    def log_density(self, points: Floats) -> Floats:
        """The log density in x of points (rungs, n)."""
        return log_sum(self.components(points)[0])

    def place(self, chosen: Integers, z: Floats) -> tuple[Floats, Integers]:
        """Flat rows of chart coordinates, and their charts, from components (rungs, n) and z."""
        where = np.arange(len(chosen))[:, None], chosen
        y = self.mean[where] + np.einsum("...ij,...j->...i", self.root[where], z)
        return y.reshape(-1, z.shape[-1]), self.chart[where].ravel()

    def draw(self, count: int, rng: np.random.Generator) -> tuple[Floats, Integers]:
        """`count` draws from each rung's mixture, as `place` gives them."""
        rungs, _, size = self.mean.shape
        edges = np.cumsum(self.weight, axis=1)[:, None, :]
        chosen = (rng.random((rungs, count, 1)) * edges[..., -1:] > edges).sum(axis=2)
        scale = np.sqrt(DEGREES / rng.chisquare(DEGREES, (rungs, count, 1)))
        return self.place(chosen, scale * rng.standard_normal((rungs, count, size)))
