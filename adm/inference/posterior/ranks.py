"""Simulation-based calibration (Talts et al. 2018): the truth's ranks among posterior draws."""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy import special

from adm._core.arrays import Floats
from adm.errors import InputError
from adm.inference.posterior.target import Posterior
from adm.jobs.runner import Runner
from adm.numerics.weights import even_rows
from adm.prediction.experiments import experiment_like, run_experiment
from adm.sampling.run import Budget

DRAWS = 199  # evenly thinned, so that there are 200 possible ranks
BINS = 10
MAX_TRIES = 10_000


def _draw_truth(template: Posterior, rng: np.random.Generator) -> Floats:
    """One row of parameters from the priors."""
    specimens = template.observations.specimens
    for _ in range(MAX_TRIES):
        truth = template.space.parameters(rng.standard_normal((1, template.space.dimension)))
        # The likelihood is exact if parameters are discarded along with any invalid specimen.
        if np.log(rng.random()) < specimens * template.definition.log_valid(truth)[0]:
            return truth
    raise InputError("These priors almost never give a data set of valid specimens.")


def _one_data_set(template: Posterior, budget: Budget, index: int) -> dict[str, Any]:
    """A task: draw parameters and data, fit, and rank the truth among the posterior draws."""
    rng = np.random.default_rng([template.seed, index])
    space = template.space
    experiment = experiment_like(template.observations)
    truth = _draw_truth(template, rng)
    simulated = run_experiment(template.definition, truth, experiment, template.resolution, rng)
    posterior = replace(template, observations=simulated, seed=int(rng.integers(2**31)))
    sample = posterior.sample(budget, Runner())
    scores = even_rows(sample.draws.reshape(-1, space.dimension), DRAWS)
    theta = np.vstack([truth, space.parameters(scores)])
    log_likelihood = posterior.likelihood(sample.correction.fine)(theta)
    values = np.column_stack([theta[:, space.free], log_likelihood])
    return {
        "ranks": (values[1:] < values[0]).sum(axis=0),
        "converged": sample.mixing.converged,
        "theta": theta,
    }


def rank_truths(template: Posterior, budget: Budget, count: int, runner: Runner) -> dict[str, Any]:
    """Simulate and fit `count` experiments like the template's. Each array has a row for each.

    "ranks" are of the free parameters and then the log likelihood. "theta" has the truth and then
    the draws.
    """
    runner.report("fitting simulated data sets")
    found = runner.map(_one_data_set, [(template, budget, index) for index in range(count)])
    return {key: np.array([one[key] for one in found]) for key in ("ranks", "converged", "theta")}


def coverage(ranks: Floats) -> Floats:
    """For each column, the share of 95% intervals that hold the truth."""
    return np.mean((ranks >= 5) & (ranks < 195), axis=0)


def uniformity(ranks: Floats) -> Floats:
    """For each column, the p-value of the χ² test that its ranks are uniform."""
    counts = np.array([np.bincount(one * BINS // (DRAWS + 1), minlength=BINS) for one in ranks.T])
    expected = len(ranks) / BINS
    return special.chdtrc(BINS - 1, ((counts - expected) ** 2 / expected).sum(axis=1))
