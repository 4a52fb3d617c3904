"""The populations that the priors allow, among those with the fitted short-term strength.

Ramp tests fix the strength's distribution and next to nothing else. So K_D over these populations
is what could have been said before any test of duration.
"""

import numpy as np

from adm._core.arrays import Floats, Integers
from adm.priors.space import PriorSpace
from adm.reliability.simulation.lives import Service, short_term_strengths

SPECIMENS = 64
# How closely the log strength's mean, the log of its sd, and its skewness are to be matched.
TOLERANCES = np.array([0.02, 0.03, 0.1])
MOST_STEPS = 30
LONGEST_STEP = 1.5  # in the priors' normal scores
NUDGE = 1e-4
MATCHED = 4.0  # tolerances


def _specimens(dimensions: int, rng: np.random.Generator) -> Floats:
    """Scores whose first three moments are exactly those of the normal distribution."""
    pairs = max(SPECIMENS // 2, dimensions)
    half = np.linalg.qr(rng.standard_normal((pairs, dimensions)))[0].T * np.sqrt(pairs)
    return np.hstack([half, -half])


def _strength_summary(service: Service, theta: Floats, specimens: Floats) -> Floats:
    """The three statistics (rows, 3), in units of their tolerances."""
    strengths = short_term_strengths(service.definition, theta, specimens, service.shape)
    logs = np.log(np.clip(np.nan_to_num(strengths), 1e-100, 1e100))
    mean = logs.mean(axis=1)
    sd = logs.std(axis=1) + 1e-9
    skewness = (((logs - mean[:, None]) / sd[:, None]) ** 3).mean(axis=1)
    return np.column_stack([mean, np.log(sd), skewness]) / TOLERANCES


def matched_priors(
    service: Service, space: PriorSpace, posterior: Floats, seed: int
) -> dict[str, Floats]:
    """A task: a draw of the priors for each posterior draw, and whether its strength "matches".

    Each is moved as little as possible, in the priors' normal scores, until its short-term strength
    is distributed as that posterior draw's (Gauss–Newton). Where the strength has parameters of its
    own, only they move.
    """
    rng = np.random.default_rng([seed, 1])
    specimens = _specimens(service.definition.traits.scores, rng)
    target = _strength_summary(service, posterior, specimens)
    drawn = rng.standard_normal((len(posterior), space.dimension))

    def misses(scores: Floats, rows: Integers) -> Floats:
        return _strength_summary(service, space.parameters(scores), specimens) - target[rows]

    def cost(scores: Floats, miss: Floats, rows: Integers) -> Floats:
        return ((scores - drawn[rows]) ** 2).sum(axis=1) + (miss**2).sum(axis=1)

    scores = drawn.copy()
    rows = np.arange(len(scores))
    miss = misses(scores, rows)
    reach = np.full(len(scores), LONGEST_STEP)
    identity = np.eye(space.dimension)
    for _ in range(MOST_STEPS):
        at = scores[rows]
        nudged = np.stack([misses(at + NUDGE * one, rows) for one in identity], axis=1)
        slopes = (nudged - miss[rows, None]) / NUDGE  # (rows, parameters, statistics)
        gradient = np.einsum("rps,rs->rp", slopes, miss[rows]) + at - drawn[rows]
        curvature = slopes @ slopes.transpose(0, 2, 1) + identity
        step = -(np.linalg.pinv(curvature, hermitian=True) @ gradient[..., None])[..., 0]
        gain = -(step * gradient).sum(axis=1)
        length = np.minimum(np.linalg.norm(step, axis=1), reach[rows])
        tried = at + step * (length / (np.linalg.norm(step, axis=1) + 1e-300))[:, None]
        new_miss = misses(tried, rows)
        better = cost(tried, new_miss, rows) < cost(at, miss[rows], rows)
        scores[rows[better]], miss[rows[better]] = tried[better], new_miss[better]
        reach[rows] = np.where(better, np.minimum(2 * reach[rows], LONGEST_STEP), length / 3)
        rows = rows[(gain > 1) & (reach[rows] > NUDGE)]
        if not len(rows):
            break
    return {"theta": space.parameters(scores), "matches": np.abs(miss).max(axis=1) < MATCHED}
