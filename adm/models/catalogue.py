"""The built-in models, by name. Each is imported when it is first asked for."""

import importlib
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

from adm.arguments import one_of
from adm.errors import InputError

if TYPE_CHECKING:
    from adm.models.model import Model

    ModelLike = Model | type[Model] | str

CLASSES = {
    "us": "US",
    "canadian": "Canadian",
    "canadian-lognormal": "CanadianLognormal",
    "canadian-ratio": "CanadianRatio",
    "foschi-yao": "FoschiYao",
    "power-law": "PowerLaw",
    "gerhards": "Gerhards",
    "nielsen": "Nielsen",
    "gamma-process": "GammaProcess",
}
# The options that only some models have, and the one to name if none has it.
OWNERS = {"breaks": "gamma-process", "strength_distribution": "foschi-yao"}
# What is fitted when no model is named: to holds or widely spread rates, and to other ramps.
DURATION_MODEL = "foschi-yao"
RIVALS = (DURATION_MODEL, "power-law", "nielsen")  # which holds can seldom tell apart
RAMP_MODEL = "canadian"
PAPER_MODELS = ("us", "canadian")
HOLD_MODELS = ("canadian-lognormal", "canadian-ratio", "gerhards", "gamma-process")


def model_class(name: str) -> "type[Model]":
    """The built-in model with this name. Its module has the same name, with underscores."""
    name = one_of(name.lower() if isinstance(name, str) else name, CLASSES, "model")
    module = importlib.import_module(f"adm.models.builtin.{name.replace('-', '_')}")
    return getattr(module, CLASSES[name])


def as_model(model: "ModelLike") -> "Model":
    """A model to compute with, from itself, its class or its name."""
    from adm.models.model import Model, absent_code

    if isinstance(model, type) and issubclass(model, Model):
        return model()
    if not isinstance(model, Model):
        return model_class(model)()
    if not model.definition.can_predict:
        raise absent_code(model.name)
    return model


def spelt_out(models: "Iterable[ModelLike]") -> "list[ModelLike]":
    """Each once, with names checked, and with every built-in model in place of "all"."""
    found: list[ModelLike] = []
    for model in models:
        if isinstance(model, str):
            model = one_of(model.lower(), [*CLASSES, "all"], "model")
        found += CLASSES if model == "all" else [model]
    return list(dict.fromkeys(found))


def configured(models: "Iterable[ModelLike]", options: Mapping[str, Any]) -> "list[Model]":
    """Names and classes as models, each with the scales and those other options that it has."""
    made, unused = [], [name for name in options if name in OWNERS]
    for model in models:
        plain = as_model(model)
        own = {k: v for k, v in options.items() if k not in OWNERS or k in plain.definition.options}
        made.append(plain if plain is model else type(plain)(**own))
        unused = [name for name in unused if name not in own]
    if unused:
        flag = unused[0].replace("_", "-")
        raise InputError(
            f"--{flag} ({unused[0]} in Python) belongs to the {OWNERS[unused[0]]} model."
        )
    return made
