"""The parts of the quick way, and what happens when they fail."""

import numpy as np
import pytest
from scipy import special, stats
from support import SEED

from adm._core.sampler import calls
from adm.inference.posterior.summaries import SPREAD
from adm.jobs.runner import Runner
from adm.sampling import moves
from adm.sampling.exploration import explore
from adm.sampling.proposals.estimation import fit_with_outposts, quick_fit
from adm.sampling.proposals.mixture import Mixtures
from adm.sampling.run import Budget, sample
from adm.sampling.surrogate import learning
from adm.sampling.surrogate.network import Surrogate, first_guess, train
from adm.sampling.target import Target, equally_weighted


def bump(x, centre=1.0, width=0.1):
    return stats.norm.logpdf(x, centre, width).sum(axis=-1)


def log_evidence(dimension, prior_sd=1.0):
    return dimension * stats.norm.logpdf(1.0, 0, np.hypot(prior_sd, 0.1))


def random_surrogate(dimension, rng):
    points = np.column_stack([rng.normal(0.3, 0.5, (200, dimension)), np.zeros(200)])
    guess = first_guess(Target(dimension, bump), points, rng)
    weights = guess.network.weights + rng.normal(0, 0.1, len(guess.network.weights))
    return Surrogate(guess.network._replace(weights=weights.astype(np.float32)), 0.0)


def test_the_networks_gradient_is_that_of_its_values():
    rng = np.random.default_rng(SEED)
    surrogate, x = random_surrogate(4, rng), rng.normal(size=(37, 4))
    start = surrogate.network.hidden + 1
    gradients = calls.network_units(surrogate.network, x)[1][:, start : start + 4]
    differences = [(surrogate(x - step) - surrogate(x + step)) / 0.02 for step in 0.01 * np.eye(4)]
    np.testing.assert_allclose(gradients, np.transpose(differences), atol=0.02)


def test_flattening_multiplies_every_depth():
    rng = np.random.default_rng(SEED)
    surrogate, x = random_surrogate(3, rng), rng.normal(size=(20, 3))
    np.testing.assert_allclose(surrogate.flattened(0.5, 3)(x), 0.5 * surrogate(x), rtol=1e-4)


def test_training_learns_a_curved_ridge_that_no_normal_fits():
    def ridge(x):
        return -0.5 * ((x[:, 1] - x[:, 0] ** 2) / 0.1) ** 2

    rng = np.random.default_rng(SEED)
    along = rng.uniform(-1.2, 1.2, 2000)
    x = np.column_stack([along, along**2 + rng.normal(0, 0.15, 2000)])
    surrogate = first_guess(Target(2, ridge), np.column_stack([x, ridge(x)]), rng)
    assert np.std(surrogate(x) - ridge(x)) > 1
    for _ in range(10):
        surrogate = surrogate.learnt(**train(surrogate, x[:1000], ridge(x[:1000])))
    # An error of 0.5 would still leave exp(−0.25) of the draws effective.
    assert np.std(surrogate(x[1000:]) - ridge(x[1000:])) < 0.5


@pytest.mark.parametrize("broken", [False, True])
def test_a_hamiltonian_move_keeps_its_target_and_a_broken_one_does_not(broken):
    """Exact draws come by rejection. The broken move's momenta do not suit its mass matrix."""
    rng = np.random.default_rng(SEED)
    surrogate = random_surrogate(2, rng)
    target, x = Target(2, surrogate), rng.standard_normal((200_000, 2))
    exact = x[rng.random(len(x)) < np.exp(surrogate(x))]
    start, others = exact[:4000], exact[4000:]
    mass = surrogate.curvature(start, 1.0)[None]
    root = np.linalg.cholesky(mass).swapaxes(1, 2) * (0.6 if broken else 1)
    dynamics = moves.Dynamics(surrogate.network, root, np.linalg.inv(mass), 8)
    walkers = target.points(start)[None]
    for _ in range(10):
        walkers, moved = moves.hamiltonian_move(target, np.ones(1), dynamics, walkers, rng)
    assert moved.mean() > 0.3
    pairs = [(walkers[0, :, 0], others[:, 0]), (walkers[0, :, -1], surrogate(others))]
    least = min(stats.ks_2samp(*pair).pvalue for pair in pairs)
    assert least < 1e-8 if broken else least > 1e-5


def test_three_stray_points_get_a_component_of_their_own():
    rng = np.random.default_rng(SEED)
    target = Target(3, lambda x: np.logaddexp(bump(x), bump(x, -1.0)))
    points = target.points(rng.normal([[1.0]] * 500 + [[-1.0]] * 3, 0.1, (503, 3)))
    plain = quick_fit(points, np.ones(503), target.charts, [SEED])
    wider = fit_with_outposts(target, equally_weighted(1.0, points), [SEED])
    probes = target.points(rng.normal(-1.0, 0.1, (200, 3)))[None]
    before, after = (Mixtures.stack([m], target.charts).log_density(probes) for m in (plain, wider))
    assert np.median(after) > np.median(before) + 1


def test_the_quick_way_needs_a_fraction_of_the_evaluations():
    counts = {}
    for is_cheap in (True, False):
        rows = []

        def counted(x, rows=rows):
            rows.append(len(x))
            return bump(x)

        target = Target(5, counted, is_cheap=is_cheap)
        result = sample(lambda _, target=target: target, Budget(), SEED, Runner())
        assert result.record.is_of_surrogate != is_cheap
        counts[is_cheap] = sum(rows)
    assert counts[False] < counts[True] / 2


def test_a_surrogate_that_never_learns_hands_over_to_the_true_likelihood(monkeypatch):
    def misled(surrogate, x, values):
        return train(surrogate, x + 0.3, values)

    monkeypatch.setattr(learning, "train", misled)
    result = sample(lambda _: Target(3, bump), Budget(), SEED, Runner())
    assert not result.record.is_of_surrogate
    assert result.mixing.converged
    assert abs(result.evidence.value - log_evidence(3)) < 4 * result.evidence.se


def test_a_surrogate_that_is_blind_to_a_mode_is_not_accepted(monkeypatch):
    """Its weights are healthy, since it never goes there."""

    def blind(surrogate, x, values):
        return train(surrogate, x, bump(x, 1.0, 0.2))

    monkeypatch.setattr(learning, "train", blind)
    target = Target(2, lambda x: np.logaddexp(bump(x, 1.0, 0.2), bump(x, -1.0, 0.2)))
    learner = learning.Learner(target, explore(target, SEED, Runner()), SEED, Runner())
    assert not learner.learn(target)


def test_wider_priors_are_weighed_by_the_true_likelihood():
    result = sample(lambda _: Target(3, lambda x: bump(x[:, :2])), Budget(), SEED, Runner())
    assert result.record.is_of_surrogate
    log_weights, radii = result.weighted_radii()
    ratios = np.exp(0.5 * radii**2 * (1 - SPREAD**-2)) / SPREAD**3
    weights = special.softmax(log_weights)
    found = weights @ ratios
    error = np.linalg.norm(weights * (ratios - found))
    assert abs(found - np.exp(log_evidence(2, SPREAD) - log_evidence(2))) < 4.5 * error
