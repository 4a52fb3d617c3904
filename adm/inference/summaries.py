"""Turns a finished sample into the numbers that a fit reports."""

import math
from typing import Any

import numpy as np
from scipy import special

from adm import units
from adm._core.arrays import Floats
from adm.inference.findings import ParameterSummary
from adm.inference.posterior import Posterior
from adm.priors.prior import OWN_UNITS
from adm.priors.space import unit_size
from adm.sampling import evidence
from adm.sampling.clouds import effective_size
from adm.sampling.diagnostics import quantile_error
from adm.sampling.run import Budget, Sample

# Reweighting cannot reach much further than this factor: past √2 its variance is infinite.
SPREAD = 1.25
IDENTIFIED, PARTLY_IDENTIFIED = 0.75, 0.35  # contractions


def display_units(posterior: Posterior) -> dict[str, str]:
    """Each parameter's unit: that of its prior, or else ksi or MPa to suit the data."""
    stress = "MPa" if units.stress_unit_for(posterior.data._units["stress"]) == "MPa" else "ksi"
    usual = {-1: f"1/{stress}", 0: "", 1: stress}
    pairs = zip(posterior.model._parameters, posterior.space.priors, strict=True)
    return {
        p.name: usual[p.stress_power] if prior.unit in OWN_UNITS.values() else prior.unit
        for p, prior in pairs
    }


def _learning(contraction: float, shift: float) -> str:
    if contraction >= IDENTIFIED:
        return "identified"
    return (
        "partly identified"
        if contraction >= PARTLY_IDENTIFIED or abs(shift) > 0.75
        else "echoes the prior"
    )


def parameter_summaries(
    posterior: Posterior, sample: Sample, theta: Floats
) -> dict[str, ParameterSummary]:
    """The paper's Table 2, with diagnostics. `theta` is (chains, draws, parameters)."""
    model, free, summaries = posterior.model, posterior.space.free, {}
    for index, (name, unit) in enumerate(display_units(posterior).items()):
        size = unit_size(unit, model._parameters[index].stress_power, model._units[1])
        series = theta[..., index] / size
        median, low, high = np.quantile(series, [0.5, 0.025, 0.975]).tolist()
        if index not in free:
            summaries[name] = ParameterSummary(median, low, high, unit)
            continue
        column = free.index(index)
        scores = sample.draws[..., column]
        contraction, shift = float(1 - scores.var()), float(scores.mean())
        r_hat, ess, ess_tail = (float(values[column]) for values in sample.mixing)
        errors = [quantile_error(series, probability) for probability in (0.5, 0.025, 0.975)]
        summaries[name] = ParameterSummary(
            median,
            low,
            high,
            unit,
            _learning(contraction, shift),
            ess,
            ess_tail,
            r_hat,
            errors[0],
            errors[1],
            errors[2],
            contraction,
            shift,
        )
    return summaries


def evidence_estimates(sample: Sample) -> dict[str, Any]:
    """The result, its cross-check, and the paper's integral."""
    stones = evidence.stepping_stone(sample.record).plus(sample.adjustment)
    integral, discretisation, plain = evidence.power_posterior(sample.record)
    return {
        "bridge": sample.evidence._asdict(),
        "stepping_stone": stones._asdict(),
        "power_posterior": integral.plus(sample.adjustment)._asdict()
        | {"discretisation_error": discretisation, "uncorrected": plain},
    }


def prior_sensitivity(sample: Sample) -> dict[str, Any]:
    """The change in the log evidence if every prior were wider, or narrower, by SPREAD.

    It reweights the cold proposals, which reach further into the priors' tails than the draws do.
    """
    result: dict[str, Any] = {"factor": SPREAD}
    log_weights, squares = sample.record.proposals("cold"), sample.record.proposals("radius") ** 2
    before = special.softmax(log_weights)
    for name, spread in (("wider", SPREAD), ("narrower", 1 / SPREAD)):
        changed = (
            log_weights
            + 0.5 * squares * (1 - spread**-2)
            - sample.draws.shape[-1] * math.log(spread)
        )
        after = special.softmax(changed)
        result[name] = {
            "change": float(special.logsumexp(changed) - special.logsumexp(log_weights)),
            "se": float(np.linalg.norm(after - before)),
            "ess": effective_size(after),
        }
    return result


def sampler_report(sample: Sample, budget: Budget) -> dict[str, Any]:
    """How the tempering went."""
    record = sample.record
    return {
        "replicas": budget.replicas,
        "draws": record.sweeps,
        "iterations": sample.sweeps,
        "budget": budget.iterations,
        "burn_in": budget.burn_in,
        "betas": record.ladder.betas.tolist(),
        "swap_rates": record.rate("swap_chance").tolist(),
        "independence_rates": record.rate("independence_moves").tolist(),
        "local_rates": record.rate("local_moves").tolist(),
        "round_trips": record.round_trips(),
    }


def likelihood_report(sample: Sample, draws: int | None, scatter: float | None) -> dict[str, Any]:
    """Which likelihood was used, and its own error. `scatter` is the indicator estimate's."""
    correction = sample.correction
    return {
        "method": "smooth" if draws is None else "indicator",
        "draws": draws,
        "chain_level": correction.coarse,
        "final_level": correction.fine,
        "error": correction.error if scatter is None else scatter,
        "evidence_correction": sample.adjustment.value,
        "share_kept": sample.share_kept,
    }
