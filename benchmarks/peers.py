"""adm against dynesty, nautilus and emcee, in CPU time on one thread, warm-up included.

The peers get adm's coarsest likelihood, in the priors' normal scores. adm's time is that of a whole
fit, with its finer levels and its checks, and is the mean over five seeds.
"""

import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple

import dynesty
import emcee
import nautilus
import numpy as np
from scipy.special import ndtri
from threadpoolctl import threadpool_limits

import adm
from adm.inference.posterior.prior_sets import PriorsArgument
from adm.inference.posterior.run import prepare
from adm.models.catalogue import as_model
from adm.sampling.diagnostics import mixing, statistics
from adm.sampling.target import Target

PRIORS = Path(__file__).parents[1] / "tests/reference/check_priors.toml"
WALKERS, STEPS = 64, 6000
NAUTILUS_SECONDS = 1200
NAUTILUS_LIVE = 1000  # half its default, which is quicker


class Result(NamedTuple):
    """The least ESS of any parameter, and the log evidence with its standard error."""

    ess: float
    log_evidence: float = np.nan
    error: float = np.nan


def with_dynesty(target: Target) -> Result:
    """Static nested sampling with its defaults. Kish's ESS, blind to correlation, flatters it."""
    sampler = dynesty.NestedSampler(
        lambda x: max(target.log_likelihood(x[None])[0], -1e300),
        ndtri,
        target.dimension,
        rstate=np.random.default_rng(1),
    )
    sampler.run_nested(print_progress=False)
    found = sampler.results
    return Result(1 / np.sum(found.importance_weights() ** 2), found.logz[-1], found.logzerr[-1])


def with_nautilus(target: Target, ess: int) -> Result:
    """Vectorised, until it has this ESS. The error of importance sampling is at most 1/√ESS."""
    sampler = nautilus.Sampler(
        ndtri,
        lambda x: np.fmax(target.log_likelihood(x), -1e300),
        n_dim=target.dimension,
        n_live=NAUTILUS_LIVE,
        vectorized=True,
        seed=1,
    )
    if not sampler.run(n_eff=ess, discard_exploration=True, timeout=NAUTILUS_SECONDS):
        print(f"nautilus had not finished after {NAUTILUS_SECONDS} s.")
        return Result(np.nan)
    return Result(sampler.n_eff, sampler.log_z, sampler.n_eff**-0.5)


def with_emcee(target: Target) -> Result:
    """Vectorised, with its recommended differential-evolution moves, and a quarter discarded."""
    candidates = np.random.default_rng(1).standard_normal((100 * WALKERS, target.dimension))
    first = candidates[np.argsort(-target.log_likelihood(candidates))[:WALKERS]]
    sampler = emcee.EnsembleSampler(
        WALKERS,
        target.dimension,
        lambda x: target.log_likelihood(x) - 0.5 * (x**2).sum(axis=1),
        vectorize=True,
        moves=[(emcee.moves.DEMove(), 0.8), (emcee.moves.DESnookerMove(), 0.2)],
    )
    sampler.random_state = np.random.RandomState(1).get_state()
    sampler.run_mcmc(first, STEPS)
    return Result(mixing(sampler.get_chain(discard=STEPS // 4, thin=5).swapaxes(0, 1)).ess.min())


def race(
    data: adm.Dataset,
    model: str,
    priors: PriorsArgument,
    peers: dict[str, Callable[[Target], Result]],
) -> None:
    """Print what each sampler finds, and how far adm is ahead in draws and in evidence."""
    statistics()  # imported before any clock starts
    start = time.process_time()
    fits = [adm.fit(data, model, priors=priors, seed=seed, threads=1) for seed in range(1, 6)]
    own_seconds = (time.process_time() - start) / len(fits)
    own = Result(
        np.mean([min(one.ess or 0 for one in fit.parameters.values()) for fit in fits]),
        np.mean([fit.log_evidence for fit in fits]),
        np.mean([fit.log_evidence_se**2 for fit in fits]) ** 0.5,
    )

    def show(name: str, found: Result, seconds: float) -> None:
        print(
            f"{name}: {seconds:.1f} CPU-s, ESS {found.ess:.0f} ({found.ess / seconds:.1f} a "
            f"second), log evidence {found.log_evidence:.2f} ± {found.error:.2f}",
            flush=True,
        )

    show("adm", own, own_seconds)
    target = prepare(data.observations, as_model(model), priors, 1.0, 1.0, 1).posterior.target(0)
    for name, peer in peers.items():
        start = time.process_time()
        with threadpool_limits(1):
            found = peer(target)
        seconds = time.process_time() - start
        show(name, found, seconds)
        quicker = seconds / own_seconds
        print(
            f"  adm is {quicker * own.ess / found.ess:.1f} times as fast for an effective draw, "
            f"and {quicker * (found.error / own.error) ** 2:.1f} for an equal error in the evidence"
        )


def effective_draws() -> None:
    """The Canadian posterior of the example. nautilus runs to its default ESS."""
    peers = {"dynesty": with_dynesty, "nautilus": partial(with_nautilus, ess=10_000)}
    race(adm.example(), "canadian", PRIORS, peers | {"emcee": with_emcee})


def evidence(path: Path) -> None:
    """The posterior of foschi-yao. nautilus stops at an error of 0.1, as adm does."""
    peers = {"dynesty": with_dynesty, "nautilus": partial(with_nautilus, ess=100)}
    race(adm.read(path), "foschi-yao", "default", peers)
