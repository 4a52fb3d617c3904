"""How a user declares the effects of a model."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from adm.arguments import one_of
from adm.errors import InputError
from adm.models.effects import RandomEffect
from adm.models.general import SHAPE, STATE
from adm.priors.prior import Parameter, Prior, parse_prior

DISTRIBUTIONS = ("lognormal", "logit-normal", "normal", "positive-normal", "constant")
STRESS_POWERS = {"": 0, "stress": 1, "1/stress": -1}
STRENGTH = "strength"


@dataclass(frozen=True)
class Effect:
    """An argument of a rate law, how it varies between specimens, and its default priors.

    `distribution` is "lognormal", "logit-normal", "normal" or "positive-normal", with priors for
    `mu` and `sigma`; or "constant", for one value that all specimens share, with a `prior`. A
    prior is a dict, as in a priors file. `unit` is "", "stress" or "1/stress".
    """

    name: str
    distribution: str
    mu: Mapping[str, Any] | None = None
    sigma: Mapping[str, Any] | None = None
    prior: Mapping[str, Any] | None = None
    unit: str = ""


def checked(effect: Effect, owner: str) -> tuple[RandomEffect, dict[Parameter, Prior]]:
    """The effect as models hold it, and its parameters with their priors."""
    if (
        not isinstance(effect, Effect)
        or not effect.name.isidentifier()
        or effect.name in (*STATE, *SHAPE, "load", "time", "size")
    ):
        raise InputError(
            f"{owner}.effects must be a list of adm.Effect, each with a name of its own."
        )
    where = f"{owner}, effect {effect.name}"
    power = STRESS_POWERS[one_of(effect.unit, STRESS_POWERS, f"{where}, unit")]
    if effect.name == STRENGTH and (
        power != 1 or effect.distribution not in ("lognormal", "positive-normal")
    ):
        raise InputError(
            f'{where}: it is τ_s, so it needs unit="stress" and a lognormal or positive-normal law.'
        )
    if one_of(effect.distribution, DISTRIBUTIONS, where) == "constant":
        random, stated = (
            RandomEffect(effect.name, "normal", power),
            {Parameter(effect.name, power): effect.prior},
        )
    else:
        random = RandomEffect(effect.name, effect.distribution, power)
        stated = dict(zip(random.parameters, (effect.mu, effect.sigma), strict=True))
    return random, {
        p: parse_prior(table, p, f"{owner}: the prior of {p.name}") for p, table in stated.items()
    }
