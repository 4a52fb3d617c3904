"""A small neural network that learns a log likelihood from its values.

The surrogate is top − ½·‖h(x)‖². The outputs h stand for the few things that data fix, so a thin
curved ridge needs only a smooth h.
"""

import math
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from adm._core.arrays import Floats
from adm._core.sampler import calls
from adm._core.sampler.calls import Network
from adm._core.threads import thread_count
from adm.jobs.blas import BLAS
from adm.sampling.target import LOG_LIKELIHOOD, Target
from adm.sampling.tuning import TUNING

MOST_TRIES, MOST_DAMPING = 6, 1e6


def _log_depths(depths: Floats) -> Floats:
    return np.log(np.clip(TUNING.depth_offset + depths, 1, TUNING.deepest))


@dataclass(frozen=True)
class Surrogate:
    """Called with rows of coordinates, it gives their log likelihoods."""

    network: Network
    top: float
    damping: float = 10.0  # with which its training goes on

    def __call__(self, x: Floats) -> Floats:
        """The log likelihood of each row."""
        outputs = calls.network_units(self.network, x)[2].astype(float)
        return self.top - 0.5 * np.einsum("ij,ij->i", outputs, outputs)

    def curvature(self, x: Floats, beta: float) -> Floats:
        """The tempered target's mean Hessian, from the gradients at draws of it."""
        start = self.network.hidden + 1
        gradients = (
            x + beta * calls.network_units(self.network, x)[1][:, start : start + x.shape[1]]
        )
        sizes = np.linalg.norm(gradients, axis=1, keepdims=True)
        gradients *= np.minimum(1, 2 * np.median(sizes) / sizes)  # a stray point must not set it
        return gradients.T @ gradients / len(x) + 0.5 * np.eye(x.shape[1])

    def misses(self, x: Floats, values: Floats) -> Floats:
        """Its errors in the log of the depth below the best of these values."""
        return _log_depths(values.max() - self(x)) - _log_depths(values.max() - values)

    def flattened(self, power: float, dimension: int) -> "Surrogate":
        """With every depth multiplied by `power`."""
        weights, hidden, outputs = self.network
        weights = weights.copy()
        weights[-outputs * (1 + dimension + hidden) :] *= math.sqrt(power)
        return Surrogate(Network(weights, hidden, outputs), self.top)

    def learnt(self, weights: NDArray[np.float32], top: Floats, damping: Floats) -> "Surrogate":
        """With the arrays that `train` returned."""
        return Surrogate(self.network._replace(weights=weights), float(top), float(damping))


def first_guess(target: Target, posterior: Floats, rng: np.random.Generator) -> Surrogate:
    """The normal likelihood that would give points like these, and random hidden layers."""
    dimension, hidden = target.dimension, TUNING.hidden_units[target.ridge is not None]
    x = posterior[:, :dimension]
    outputs = min(dimension, max(dimension // 2 + 1, TUNING.fewest_outputs))
    centre = x.mean(axis=0)
    variances, axes = np.linalg.eigh(np.atleast_2d(np.cov(x.T)) + 1e-12 * np.eye(dimension))
    skip = (axes * np.sqrt(np.maximum(1 / variances - 1, 0.1))).T[:outputs]
    first = rng.normal(0, 1 / math.sqrt(dimension), (hidden, dimension))
    layers = [
        np.column_stack([rng.normal(0, 0.5, hidden) - first @ centre, first]),
        rng.normal(0, 1 / math.sqrt(hidden), (hidden, hidden + 1)),
        np.column_stack([-skip @ centre, skip, rng.normal(0, 0.05, (outputs, hidden))]),
    ]
    weights = np.concatenate([layer.ravel() for layer in layers]).astype(np.float32)
    return Surrogate(Network(weights, hidden, outputs), float(posterior[:, LOG_LIKELIHOOD].max()))


def _jacobian(network: Network, units: list[Floats], scales: Floats) -> NDArray[np.float32]:
    """The derivatives of the depth in the weights and in the top (weights + 1, rows), scaled."""
    values, back, outputs = (np.ascontiguousarray(part.T) for part in units)
    hidden, scales = network.hidden, scales.astype(np.float32)
    layers = [
        (back[:hidden], values[hidden:-hidden]),
        (back[-hidden:], values[: hidden + 1]),
        (outputs, values[hidden:]),
    ]
    jacobian = np.empty((len(network.weights) + 1, len(scales)), np.float32)
    start = 0
    for derivatives, inputs in layers:
        block = jacobian[start : (start := start + len(derivatives) * len(inputs))]
        np.multiply((derivatives * scales)[:, None], inputs, out=block.reshape(-1, *inputs.shape))
    jacobian[-1] = -scales
    return jacobian


def _gram(jacobian: NDArray[np.float32]) -> NDArray[np.float32]:
    """Its product with its transpose, from the same two halves on any number of threads."""

    def product(part: NDArray[np.float32]) -> NDArray[np.float32]:
        with BLAS.single_in_thread():
            return part @ part.T

    first, second = np.array_split(jacobian, 2, axis=1)
    if thread_count()[0] == 1:
        return product(first) + product(second)
    with ThreadPoolExecutor(1, "adm-training") as helper:
        other = helper.submit(product, second)
        return product(first) + other.result()


def train(surrogate: Surrogate, x: Floats, values: Floats) -> dict[str, Any]:
    """A task: Levenberg–Marquardt steps towards these log likelihoods.

    The errors are those of the log of the depth, so the surrogate is exact near the top and loose
    far down. The unknowns are the weights, and last the top less the best of the values.
    """
    from scipy.linalg import lapack  # slow to import

    best, offset, decay = values.max(), TUNING.depth_offset, TUNING.weight_decay
    wanted, is_too_deep = _log_depths(best - values), best - values > TUNING.deepest
    nearest = np.minimum(wanted, _log_depths(np.maximum(best - surrogate(x), 0)))
    emphasis = offset * (offset / np.exp(nearest)) ** TUNING.focus

    def errors(unknowns: Floats) -> tuple[Floats, Floats, list[Floats]]:
        network = surrogate.network._replace(weights=unknowns[:-1].astype(np.float32))
        units = calls.network_units(network, x)
        depths = max(offset - unknowns[-1], 1) + 0.5 * (units[2].astype(float) ** 2).sum(axis=1)
        misses = emphasis * (np.log(depths) - wanted)
        return np.where(is_too_deep, np.minimum(misses, 0), misses), depths, units

    def loss(misses: Floats, unknowns: Floats, scale: float) -> float:
        too_low = TUNING.shortfall_penalty * np.maximum(misses, 0) ** 2
        return (
            scale * np.hypot(misses, scale) + too_low / 2
        ).sum() + decay * unknowns @ unknowns / 2

    unknowns = np.append(surrogate.network.weights, min(surrogate.top - best, offset / 2))
    (misses, depths, units), damping = errors(unknowns), surrogate.damping
    for _ in range(TUNING.training_steps):
        scale = max(TUNING.huber * float(np.median(np.abs(misses))), 0.05)
        roots = np.sqrt(scale / np.hypot(misses, scale) + TUNING.shortfall_penalty * (misses > 0))
        jacobian = _jacobian(surrogate.network, units, roots * (misses != 0) * emphasis / depths)
        gram = _gram(jacobian)
        gradient = jacobian @ (roots * misses).astype(np.float32) + decay * unknowns
        diagonal = gram.diagonal() * (1 + 2e-5) + decay  # which covers its rounding
        for _ in range(MOST_TRIES):
            np.fill_diagonal(gram, diagonal + damping)
            step, has_failed = lapack.sposv(gram.T, gradient, lower=1)[1:]
            trial = unknowns if has_failed else unknowns - step
            found = errors(trial)
            if loss(found[0], trial, scale) < loss(misses, unknowns, scale):
                unknowns, (misses, depths, units) = trial, found
                damping /= TUNING.damping_factor
                break
            damping = min(max(damping, decay / 10) * TUNING.damping_factor, MOST_DAMPING)
    top = best + min(unknowns[-1], offset - 1)
    return {"weights": unknowns[:-1].astype(np.float32), "top": top, "damping": damping}
