"""A model from one function: the paper's π₁ = F*(π₂, π₃, π₆, π₇, π₈)."""

import inspect
from collections.abc import Sequence
from typing import Any, ClassVar

from adm.arguments import one_of
from adm.errors import InputError
from adm.models.catalogue import CLASSES
from adm.models.effects import EffectsModel
from adm.models.random_effects import RandomEffects
from adm.models.strength_first.definition import STRENGTH_DISTRIBUTIONS, StrengthFirst
from adm.models.user.declaration import CONSTANTS, SKEWED, SOLVED, Effect, checked
from adm.models.user.equation import CRITERION, SHAPE, Equation
from adm.models.user.expressions import STATE
from adm.models.user.law import UserLaw
from adm.models.variation import STRENGTH, RandomEffect
from adm.priors.prior import Prior

SIGNATURE = "double (double *, void *)"
MAX_EFFECTS = 20
USUAL_STRENGTH = Effect(STRENGTH, "generalised-gamma", unit="stress", meaning="short-term strength")


class UserModel(EffectsModel):
    """Subclass this, list the `effects`, and define `rate`, which returns μ·dα/dt.

    `rate` takes, by name, arrays of whichever of these it needs: `damage`; `stress_ratio`, τ/τ_s;
    `stress_rate`, μ·(dτ/dt)/τ_s; `width_ratio` and `thickness_ratio`, each over the length; and the
    effects. An effect with a unit arrives as a pure number, scaled by the specimen's τ_s. That is
    the effect named `strength` if there is one, and else the stress that breaks the specimen on
    the reference ramp. If the law uses the shape, `failure_time` and `damage` also take a `size`.

    With a "solved" effect the strength is drawn first, as in `FoschiYao`, and that effect follows
    from it. A specimen fails when its damage reaches 1; or sooner, if the model has a method
    `failure_criterion`, when that does. It takes its arguments as `rate` does.

    `rate` may also be a `scipy.LowLevelCallable` for `double f(double *x, void *data)`. `x` holds
    those five numbers and then the effects, and `uses` names those of the five that it reads.

    Example:
        >>> mean = {"dist": "normal", "mean": 1, "sd": 1.5}
        >>> scatter = {"dist": "halfnormal", "scale": 0.3}
        >>> class MyUS(adm.UserModel):
        ...     effects = [adm.Effect(name, "lognormal", mean, scatter) for name in ("A", "B")]
        ...     def rate(self, stress_ratio, A, B):
        ...         return np.exp(-A + B * stress_ratio)
        >>> MyUS(time_scale="31 s").failure_time(adm.Ramp("205 psi/s"), A=1.9, B=3.2).round(1)
        <Quantity(28.2, 'second')>
    """

    effects: ClassVar[Sequence[Effect]]
    rate: Any
    uses: ClassVar[Sequence[str]] = ("damage", "stress_ratio")
    _takes_size = True
    _effects: ClassVar[tuple[RandomEffect, ...]]
    _takes: ClassVar[dict[str, tuple[str, ...]]]
    _priors: ClassVar[dict[str, Prior]]
    _solved: ClassVar[str | None]
    _strength_family: ClassVar[str | None]  # if the strength is drawn first

    def __init_subclass__(cls) -> None:
        owner = cls.name = vars(cls).get("name", cls.__name__)
        is_taken = owner in CLASSES and not cls.__module__.startswith("adm.models.builtin.")
        if not (hasattr(cls, "effects") and hasattr(cls, "rate")) or is_taken:
            raise InputError(
                f"{owner} needs a list of effects, a rate method, and a name that no built-in "
                "model has."
            )
        declared = [checked(effect, owner) for effect in cls.effects]
        kinds = {effect.name: effect.distribution for effect in cls.effects}
        solved = [name for name, kind in kinds.items() if kind == SOLVED]
        if solved and STRENGTH not in kinds:
            declared.append(checked(USUAL_STRENGTH, owner))
            kinds[STRENGTH] = USUAL_STRENGTH.distribution
        if set(kinds.values()) <= set(CONSTANTS) or not len(declared) == len(kinds) <= MAX_EFFECTS:
            raise InputError(
                f"{owner} needs 1 to {MAX_EFFECTS} effects with different names, at least one of "
                "them random."
            )
        cls._effects = tuple(effect for effect, _ in declared)
        cls._priors = {name: prior for _, priors in declared for name, prior in priors.items()}
        cls._takes = _arguments(cls, list(kinds))
        family = kinds.get(STRENGTH, "")
        cls._solved = solved[0] if solved else None
        is_used = any(cls._solved in names for names in cls._takes.values())
        if solved and not (len(solved) == 1 and is_used and family in STRENGTH_DISTRIBUTIONS):
            raise InputError(
                f"{owner} may have one solved effect, which its rate must take. Its strength must "
                "then be lognormal, weibull or generalised-gamma."
            )
        goes_first = solved or family in SKEWED or CRITERION in cls._takes
        cls._strength_family = family if goes_first and family in STRENGTH_DISTRIBUTIONS else None

    def _define(self) -> RandomEffects:
        equation = Equation(self, self._effects, self._solved, self._takes)
        # Shared effects go last, where they take no scores.
        drawn = [effect for effect in self._effects if effect.name != self._solved]
        effects = tuple(sorted(drawn, key=lambda effect: effect.sd is None))
        if self._strength_family is None:
            law = UserLaw(equation, effects)
            return RandomEffects(law=law, effects=effects, priors=self._priors)
        effects = tuple(sorted(effects, key=lambda effect: effect.name != STRENGTH))
        return StrengthFirst(
            law=UserLaw(equation, effects),
            effects=effects,
            priors=self._priors,
            fixed_shape=STRENGTH_DISTRIBUTIONS[self._strength_family],
        )


def _arguments(model: type[UserModel], effects: list[str]) -> dict[str, tuple[str, ...]]:
    """The names of the arguments of each of its functions."""
    takes = {}
    for name in ("rate", CRITERION) if hasattr(model, CRITERION) else ("rate",):
        function = getattr(model, name)
        if callable(function):
            unbound = isinstance(inspect.getattr_static(model, name), staticmethod | classmethod)
            takes[name] = tuple(inspect.signature(function).parameters)[0 if unbound else 1 :]
        elif getattr(function, "signature", "") == SIGNATURE and not hasattr(model, CRITERION):
            takes[name] = (*model.uses, *effects)
        else:
            raise InputError(
                f"{model.name}.{name} must be a method. Without a {CRITERION}, the rate may also "
                f"be a LowLevelCallable of {SIGNATURE}."
            )
        for argument in takes[name]:
            one_of(argument, (*STATE, *SHAPE, *effects), f"the arguments of {model.name}.{name}")
    return takes
