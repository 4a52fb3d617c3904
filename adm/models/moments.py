"""An effect's own mean and standard deviation, as papers print them, in place of mu and sigma."""

from collections.abc import Collection, Mapping

import numpy as np
from scipy import special

from adm._core.arrays import Floats, Integers
from adm.errors import InputError
from adm.models.variation import LATENT_FORMS, RandomEffect
from adm.numerics.roots import bisected, rising_roots
from adm.priors import generalised_gamma
from adm.priors.prior import Parameter

WIDEST_SIGMA = 6.0
SCORES = np.linspace(-8, 8, 129)  # the trapezoid rule on these gives a logit-normal's moments


def _names(effect: RandomEffect) -> list[str]:
    return [f"{moment}_{effect.label or effect.name}" for moment in ("mean", "sd", "cov")]


def moment_parameters(effect: RandomEffect) -> tuple[Parameter, ...]:
    """Its mean, standard deviation and coefficient of variation, if it varies."""
    if not effect.sd:
        return ()
    mean, sd, cov = _names(effect)
    return (
        Parameter(mean, effect.stress_power),
        Parameter(sd, effect.stress_power, positive=True),
        Parameter(cov, positive=True),
    )


def parameters_of(effect: RandomEffect, given: Collection[str]) -> tuple[Parameter, ...]:
    """Its moments if any of them is given, and otherwise its own parameters."""
    mean, sd, cov = _names(effect)
    moments = [name for name in (mean, sd, cov) if name in given]
    if not (effect.sd and effect.mean and moments):
        return effect.parameters
    if mixed := [one.name for one in effect.parameters if one.name in given]:
        raise InputError(
            f"{moments[0]} cannot go with {mixed[0]}. Give {effect.mean.name} and "
            f"{effect.sd.name}; or for {effect.name} itself, {mean} with {sd} or {cov}."
        )
    of_mean, of_sd, of_cov = moment_parameters(effect)
    return of_mean, of_cov if cov in given and sd not in given else of_sd


def log_form(mean: Floats, cov: Floats, shapes: Floats | float = 0.0) -> tuple[Floats, Floats]:
    """The mu and sigma of exp(mu + sigma·W), for generalised gamma W; NaN if there are none."""

    def excess(sigma: Floats) -> Floats:
        first, second = (generalised_gamma.log_mean_exp(shapes, k * sigma) for k in (1, 2))
        with np.errstate(invalid="ignore"):
            return second - 2 * first - np.log1p(cov**2)

    sigma = bisected(lambda sigma: excess(sigma) < 0, np.zeros(np.shape(cov)), WIDEST_SIGMA, 55)
    sigma = np.where(cov > 0, sigma, 0)
    sigma = np.where(np.abs(excess(sigma)) < 1e-6, sigma, np.nan)
    return np.log(mean) - generalised_gamma.log_mean_exp(shapes, sigma), sigma


def _logit_form(mean: Floats, sd: Floats) -> tuple[Floats, Floats]:
    """The mu and sigma of a logit-normal; NaN if there are none."""
    weights = special.softmax(-(SCORES**2) / 2)
    logits, mu = special.logit(mean), special.logit(mean)
    sd = np.maximum(sd, 1e-7 * mean)

    def excess_sd(log_sigma: Floats, rows: Integers) -> Floats:
        spread = np.exp(np.minimum(log_sigma, np.log(WIDEST_SIGMA)))[:, None] * SCORES

        def excess_mean(centre: Floats, among: Integers) -> Floats:
            found = special.expit(centre[:, None] + spread[among]) @ weights
            return special.logit(found) - logits[rows[among]]

        mu[rows], _ = rising_roots(excess_mean, mu[rows], 40, 1e-14)
        deviations = special.expit(mu[rows, None] + spread) - mean[rows, None]
        return np.log(np.sqrt(deviations**2 @ weights) / sd[rows])

    start = np.log(np.minimum(sd / (mean * (1 - mean)), 1))
    log_sigma, _ = rising_roots(excess_sd, start, 4, 1e-10)
    is_met = np.abs(excess_sd(log_sigma, np.arange(len(mean)))) < 1e-6
    return mu, np.where(is_met, np.exp(log_sigma), np.nan)


def own_form(
    effect: RandomEffect, given: Mapping[str, Floats], shapes: Floats | float = 0.0
) -> dict[str, Floats]:
    """Its mu and sigma, if its moments are given. `shapes` are those of a skewed log."""
    mean_name, sd_name, cov_name = _names(effect)
    if not (effect.sd and effect.mean and mean_name in given):
        return {}
    mean = given[mean_name]
    sd = given[sd_name] if sd_name in given else given[cov_name] * np.abs(mean)
    is_share = effect.distribution == "logit-normal"
    if effect.distribution not in LATENT_FORMS:
        mu, sigma = mean, sd
    elif np.any(mean <= 0) or (is_share and np.any(mean >= 1)):
        raise InputError(f"{mean_name} must be {'between 0 and 1' if is_share else 'positive'}.")
    elif is_share:
        mu, sigma = _logit_form(mean, sd)
    else:
        mu, sigma = log_form(mean, sd / mean, shapes)
    if np.isnan(sigma).any():
        raise InputError(
            f"{sd_name if sd_name in given else cov_name} is too large for a {effect.name} with "
            f"that {mean_name}. Check its unit; a coefficient of variation of 20% is 0.2."
        )
    return {effect.mean.name: mu, effect.sd.name: sigma}
