"""How a user declares the effects of a model."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from adm.arguments import one_of, suggests_options
from adm.errors import InputError
from adm.models.strength_first.definition import SHAPE as STRENGTH_SHAPE
from adm.models.strength_first.definition import STRENGTH_DISTRIBUTIONS, STRENGTH_PRIORS
from adm.models.user.equation import SHAPE
from adm.models.user.expressions import STATE
from adm.models.variation import STRENGTH, RandomEffect, SharedEffect
from adm.priors.prior import Parameter, Prior, parse_prior

SOLVED = "solved"
SKEWED = ("generalised-gamma", "weibull")  # for the strength alone
CONSTANTS = {"constant": "normal", "positive-constant": "lognormal"}  # and their latent forms
DISTRIBUTIONS = ("lognormal", "logit-normal", "normal", "positive-normal", *CONSTANTS, SOLVED)
STRESS_POWERS = {"": 0, "stress": 1, "1/stress": -1}


@dataclass(frozen=True)
class Effect:
    """An argument of a rate law, how it varies between specimens, and its default priors.

    Args:
        name: The argument's name. An effect named "strength" is the short-term strength τ_s.
        distribution: "lognormal", "logit-normal", "normal" or "positive-normal"; "constant" or
            "positive-constant", for one value that all specimens share; or "solved", for the
            positive effect that is whatever makes the reference ramp break a specimen at its
            strength. The strength may also be "weibull" or "generalised-gamma".
        mu: The prior of its mean, where it is Normal. A prior is a dict, as in a priors file. The
            strength has default priors.
        sigma: The prior of its standard deviation there.
        prior: The prior of a constant, or of a generalised gamma strength's shape.
        unit: "", "stress" or "1/stress".
        meaning: A few words on what it does, which the report puts beside its parameters.

    Raises:
        InputError: When a model that lists it is defined, if any of these is unknown or missing.

    Example:
        >>> mean = {"dist": "normal", "mean": 1, "sd": 1.5}
        >>> adm.Effect("A", "lognormal", mu=mean, sigma={"dist": "halfnormal", "scale": 0.3}).name
        'A'
    """

    name: str
    distribution: str
    mu: Mapping[str, Any] | None = None
    sigma: Mapping[str, Any] | None = None
    prior: Mapping[str, Any] | None = None
    unit: str = ""
    meaning: str = ""


Effect.__init__ = suggests_options(Effect.__init__)  # type: ignore[method-assign]


def _priors(
    parameters: Sequence[Parameter], tables: Sequence[Mapping[str, Any] | None], owner: str
) -> dict[str, Prior]:
    return {
        parameter.name: parse_prior(table, parameter, f"{owner}: the prior of {parameter.name}")
        for parameter, table in zip(parameters, tables, strict=True)
    }


def _strength(effect: Effect, owner: str) -> tuple[RandomEffect, dict[str, Prior]]:
    is_normal = effect.distribution == "positive-normal"
    if effect.unit != "stress" or not (is_normal or effect.distribution in STRENGTH_DISTRIBUTIONS):
        raise InputError(
            f'{owner}, effect {STRENGTH}: it is τ_s, so it needs unit="stress" and a lognormal, '
            "weibull, generalised-gamma or positive-normal law."
        )
    form = "positive-normal" if is_normal else "lognormal"
    held = RandomEffect(STRENGTH, form, 1, meaning=str(effect.meaning))
    if is_normal:
        return held, _priors(held.parameters, [effect.mu, effect.sigma], owner)
    wanted = dict(zip(held.parameters, (effect.mu, effect.sigma), strict=True))
    if STRENGTH_DISTRIBUTIONS[effect.distribution] is None:
        wanted[Parameter(STRENGTH_SHAPE)] = effect.prior
    given = {parameter: table for parameter, table in wanted.items() if table is not None}
    defaults = {parameter.name: STRENGTH_PRIORS[parameter.name] for parameter in wanted}
    return held, defaults | _priors(list(given), list(given.values()), owner)


def checked(effect: Effect, owner: str) -> tuple[RandomEffect, dict[str, Prior]]:
    """The effect as models hold it, and its parameters' priors."""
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
    if effect.name == STRENGTH:
        return _strength(effect, owner)
    meaning = str(effect.meaning)
    held: RandomEffect
    if one_of(effect.distribution, DISTRIBUTIONS, where) == SOLVED:
        if power or effect.mu or effect.sigma or effect.prior:
            raise InputError(f"{where}: it is solved for, so it takes neither a unit nor priors.")
        return RandomEffect(effect.name, "lognormal"), {}
    if effect.distribution in CONSTANTS:
        held = SharedEffect(effect.name, CONSTANTS[effect.distribution], power, meaning=meaning)
        tables = [effect.prior]
    else:
        held = RandomEffect(effect.name, effect.distribution, power, meaning=meaning)
        tables = [effect.mu, effect.sigma]
    return held, _priors(held.parameters, tables, owner)
