"""The sampler on targets whose evidence is known, and each move on a target that it must keep."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import integrate, special, stats
from support import SEED

from adm.jobs.runner import Runner
from adm.sampling import evidence, moves
from adm.sampling.exploration import explore
from adm.sampling.proposals.drawing import propose
from adm.sampling.proposals.estimation import quick_fit
from adm.sampling.proposals.mixture import Mixtures
from adm.sampling.run import Budget, sample
from adm.sampling.target import Target


def bump(x, centre, width):
    return stats.norm.logpdf(x, centre, width).sum(axis=-1)


def bump_evidence(centre, width):
    return bump(np.array(centre), 0, np.hypot(1, width))


def curved(x):
    return stats.norm.logpdf(x[:, 1] - x[:, 0] ** 2, -0.5, 0.05)


class Parabola:
    pivots = ((1,),)

    def locate(self, y, pivots):
        log_invariant = np.log(np.where(y[:, 1] > 0, y[:, 1], np.nan))
        gap = np.where(pivots[:, 0] < 0, y[:, 1] - y[:, 0] ** 2, log_invariant)
        return np.column_stack([y[:, 0], gap + y[:, 0] ** 2, np.exp(gap), gap])


RIDGE_EVIDENCE = np.log(
    integrate.quad(
        lambda x: stats.norm.pdf(x) * stats.norm.pdf(x**2 - 0.5, 0, np.hypot(1, 0.05)), -6, 6
    )[0]
)
MODES = ([2, 2, 0], 0.05), ([-2, -1.5, 1], 0.1)
TARGETS = {
    "conjugate": (Target(5, lambda x: bump(x, 1.0, 0.1)), bump_evidence([1.0] * 5, 0.1)),
    "two modes": (
        Target(3, lambda x: np.logaddexp(*(bump(x, *mode) for mode in MODES))),
        np.logaddexp(*(bump_evidence(*mode) for mode in MODES)),
    ),
    "curved ridge": (Target(2, curved), RIDGE_EVIDENCE),
    "charted ridge": (Target(2, curved, Parabola()), RIDGE_EVIDENCE),
    "mostly zero": (
        Target(3, lambda x: np.where(x[:, 0] > 2.5, bump(x[:, 1:], 0.5, 0.2), -np.inf)),
        special.log_ndtr(-2.5) + bump_evidence([0.5, 0.5], 0.2),
    ),
}


@pytest.mark.parametrize("name", TARGETS)
@pytest.mark.parametrize("is_cheap", [True, False], ids=["true likelihood", "surrogate"])
def test_the_evidence_is_right_within_three_standard_errors(name, is_cheap):
    target, exact = replace(TARGETS[name][0], is_cheap=is_cheap), TARGETS[name][1]
    # Three errors of one run, on the mean of two: chance alone then seldom fails a seed.
    results = [sample(lambda _: target, Budget(), 2 * SEED + run, Runner()) for run in range(2)]
    assert all(result.mixing.converged for result in results)
    value, error = np.mean([result.evidence for result in results], axis=0)
    assert abs(value - exact) < 3 * error < 0.6
    stones = [evidence.stepping_stone(one.record).plus(one.adjustment) for one in results]
    value, error = np.mean(stones, axis=0)
    assert abs(value - exact) < 3 * error
    result = results[0]
    if name == "two modes":
        share = np.exp(bump_evidence(*MODES[0]) - exact)
        assert abs(np.mean(result.draws[..., 0] > 0) - share) < 4 * np.sqrt(
            share * (1 - share) / result.mixing.ess[0]
        )
    if not is_cheap:
        return
    assert 3 * error < 0.6

    def mean(estimate):
        return np.mean([np.hstack(estimate(result.record)) for result in results], axis=0)

    value, error, discretisation, plain = mean(evidence.power_posterior)
    assert abs(value - exact) < 3 * error + discretisation
    if name == "mostly zero":
        possible, its_error = mean(lambda record: evidence.bridge(record, "hot"))
        assert abs(possible - special.log_ndtr(-2.5)) < 3 * its_error < 0.1
    # The paper's sum leaves out the zero part. Otherwise its trapezoids can only fall short.
    assert (plain - exact > 5 * error) == (name == "mostly zero")


def test_the_search_seldom_loses_a_mode_that_is_minor_on_the_way():
    """Its share falls to 5% before it ends at 40%. The ladder recovers most of what is lost."""
    seeds = range(40 * SEED, 40 * SEED + 40)
    found = [explore(TARGETS["two modes"][0], seed, Runner())[-1].points for seed in seeds]
    assert sum((points[:, 0] < 0).all() for points in found) <= 7


@pytest.mark.parametrize("is_cheap", [True, False], ids=["true likelihood", "surrogate"])
def test_a_coarse_likelihood_is_corrected(is_cheap):
    def level(k):
        return Target(2, lambda x: bump(x, 1.0, 0.2) + 0.1**k * 2.0 * x[:, 0], is_cheap=is_cheap)

    result = sample(level, Budget(), SEED, Runner(), finest=4)
    assert (
        abs(result.evidence.value - bump_evidence([1.0, 1.0], 0.2)) < 3 * result.evidence.se < 0.3
    )
    assert abs(result.draws[..., 0].mean() - 1 / 1.04) < 4 * 0.2 / np.sqrt(result.mixing.ess[0])


def test_a_spent_budget_is_not_called_converged():
    result = sample(lambda level: TARGETS["conjugate"][0], Budget(2, 40), SEED, Runner())
    assert not result.mixing.converged
    assert result.sweeps == 40


BETAS, WALKERS = np.array([0.2, 1.0]), 6000


class WrongJacobian(Parabola):
    def locate(self, y, pivots):
        return super().locate(y, pivots) * [1, 1, 1, 0]


def local(target, mixtures, walkers, rng):
    return moves.local_move(target, BETAS, mixtures, walkers, rng)[0]


def sweep(target, betas, mixtures, walkers, rng, parity, offer):
    fresh = propose(target, betas, mixtures, np.full(2, WALKERS), rng)
    offers = moves.offers(fresh, np.ones((1, 1, 2), dtype=bool), rng)
    if not offer:
        offers.log_weights[:] = -np.inf
    moves.swap_and_offer(target, betas, mixtures, walkers, offers, parity)
    return walkers


def independence(target, mixtures, walkers, rng):
    """Two rungs have no odd pair to swap."""
    return sweep(target, BETAS, mixtures, walkers, rng, parity=1, offer=True)


def coordinate(target, mixtures, walkers, rng):
    return moves.coordinate_move(target, BETAS, walkers, rng)


def swap(target, mixtures, walkers, rng):
    betas = BETAS if type(target.ridge) is Parabola else BETAS[::-1].copy()
    return sweep(target, betas, mixtures, walkers, rng, parity=0, offer=False)


@pytest.mark.parametrize("move", [local, independence, coordinate, swap])
@pytest.mark.parametrize("broken", [False, True])
def test_a_move_keeps_its_target_and_a_broken_one_does_not(move, broken):
    """Exact draws must stay exact. The broken moves lose a Jacobian, or swap the wrong way."""
    rng, ridge = np.random.default_rng(SEED), WrongJacobian() if broken else Parabola()
    target, variance = (
        Target(2, lambda x: bump(x, 0.5, 0.5), ridge),
        1 / (1 + 4 * BETAS[:, None, None]),
    )
    mean = 2 * BETAS[:, None, None] * variance
    x = mean + np.sqrt(variance) * rng.standard_normal((2, WALKERS, 2))
    walkers = target.points(x.reshape(-1, 2)).reshape(2, WALKERS, -1)
    poor = target.points(rng.normal(0.2, 0.8, (400, 2)))
    mixtures = Mixtures.stack(
        [quick_fit(poor, np.ones(400), target.charts, [0])] * 2, target.charts
    )
    for _ in range(80 if move is coordinate else 12):
        walkers = move(target, mixtures, walkers, rng)
    z = (walkers[..., :2] - mean) / np.sqrt(variance)
    errors = np.abs([z.mean(axis=1), (z.var(axis=1) - 1) / np.sqrt(2)]) * np.sqrt(WALKERS)
    assert errors.max() > 6 if broken else errors.max() < 4.5
