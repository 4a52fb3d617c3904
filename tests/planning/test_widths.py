"""The update, on shares with beta priors, whose posteriors are known."""

import numpy as np
import pytest
from scipy import special, stats
from support import SEED

from adm.planning.widths import Forward, Updater, interval

DRAWS, OUTCOMES, GROUPS = 2000, 48, 4
PRIOR = stats.beta(2, 5)
NODES = np.linspace(-7, 7, 701)
SHARES = PRIOR.ppf(special.ndtr(NODES))


def shares(scores):
    return np.interp(scores, NODES, SHARES)


def experiment(specimens):
    """Each group has a share of its own that fails. The aim is the first group's."""
    rng = np.random.default_rng(SEED)

    def counts(scores):
        return specimens * np.hstack([shares(scores), 1 - shares(scores)])

    scores = rng.standard_normal((DRAWS, GROUPS))
    failures = rng.binomial(specimens, PRIOR.rvs((OUTCOMES, GROUPS), random_state=rng))
    outcomes = np.hstack([failures, specimens - failures])
    low, high = stats.beta(2 + failures[:, 0], 5 + specimens - failures[:, 0]).interval(0.95)
    forward = Forward(counts, lambda scores: shares(scores)[:, 0])
    updater = Updater(scores, np.ones(DRAWS), forward.aim(scores), counts(scores), 150, forward)
    return updater, outcomes, outcomes @ np.log(counts(scores)).T, high - low, rng


@pytest.mark.parametrize(("specimens", "power"), [(2, 1), (80, 0.5), (10_000, 0.005)])
def test_widths_are_the_conjugate_ones_however_informative_the_outcome(specimens, power):
    updater, outcomes, log_likelihoods, exact, rng = experiment(specimens)
    found = updater.after(outcomes, log_likelihoods, rng)
    assert np.median(found.powers) <= power
    # The draws give a width to about 2%, and the regression is not exact.
    assert found.widths.mean() == pytest.approx(exact.mean(), rel=0.1)


def test_the_interval_follows_the_weights():
    values = np.linspace(-8, 8, 4001)[::-1]
    assert interval(values, stats.norm(1, 1).pdf(values)) == pytest.approx([-0.96, 2.96], abs=1e-3)
