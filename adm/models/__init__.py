"""The built-in models, by name. Each is imported when it is first asked for."""

import importlib
from typing import TYPE_CHECKING

from adm.arguments import one_of

if TYPE_CHECKING:
    from adm.models.base import Model

# A model's module is its name, with underscores.
CLASSES = {
    "us": "US",
    "canadian": "Canadian",
    "canadian-lognormal": "CanadianLognormal",
    "canadian-ratio": "CanadianRatio",
    "gerhards": "Gerhards",
    "gamma-process": "GammaProcess",
}


def model_class(name: str) -> "type[Model]":
    """The built-in model with this name."""
    name = one_of(name.lower() if isinstance(name, str) else name, CLASSES, "model")
    return getattr(importlib.import_module(f"adm.models.{name.replace('-', '_')}"), CLASSES[name])
