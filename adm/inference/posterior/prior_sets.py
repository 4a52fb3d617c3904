"""The priors of one fit: the defaults, the paper's, or those of a file."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from adm.arguments import one_of, suggestion
from adm.errors import InputError
from adm.files.netcdf import is_netcdf
from adm.files.settings import read_toml
from adm.files.text import PathLike
from adm.intake.saved import POOLING
from adm.models.catalogue import CLASSES
from adm.models.contract import Definition
from adm.models.model import Model
from adm.prediction.predictor import Predictor
from adm.priors.prior import Prior, parse_prior
from adm.priors.space import PriorSpace

PriorsArgument = PathLike | Mapping[str, Any]


@dataclass(frozen=True)
class PriorSet:
    """A prior for every parameter, where they came from, and the factor that widens them all."""

    priors: dict[str, Prior]
    source: str
    spread: float = 1.0

    def space(self, model: Model) -> PriorSpace:
        """The map from normal scores to this model's parameters."""
        definition = model.definition
        _, stress_scale = definition.scales.units
        return PriorSpace(definition.parameters, self.priors, stress_scale, self.spread)

    def tables(self) -> dict[str, dict[str, Any]]:
        """The priors as a priors file states them."""
        return {name: prior.to_table() for name, prior in self.priors.items()}

    @property
    def label(self) -> str:
        """A few words that say which priors these are."""
        return self.source if self.spread == 1 else f"{self.source}, spread × {self.spread:g}"

    def __str__(self) -> str:
        lines = (f"  {name}: {prior}" for name, prior in self.priors.items())
        return "\n".join([f"Priors ({self.label}):", *lines])


def _section(tables: Mapping[str, Any], definition: Definition, source: str) -> Mapping[str, Any]:
    """The model's own table. Priors for one model alone need no heading."""
    name = definition.name
    sections = {str(key).lower(): value for key, value in tables.items()}
    if name.lower() in sections:
        section = sections[name.lower()]
        if not isinstance(section, Mapping):
            raise InputError(f"{source}: {name} must be a table, headed [{name}].")
        if strays := [key for key in tables if key in definition.parameter_names]:
            raise InputError(f"{source}: move {strays[0]} under the heading [{name}].")
        return section
    if not tables or any(key in CLASSES for key in sections):
        raise InputError(
            f"{source} has no [{name}] table. Add one; an empty table means the defaults."
        )
    return tables


def _from_tables(
    definition: Definition, tables: Mapping[str, Any], source: str, spread: float
) -> PriorSet:
    """The priors that the tables state, and the defaults for the parameters that they leave out."""
    section = _section(tables, definition, source)
    for name in section:
        effect, is_term, _ = str(name).partition(":")
        if is_term and effect in definition.effect_names and not definition.covariates:
            continue  # one file serves a model with and without its covariates
        one_of(name, definition.parameter_names, f"{source}, parameters of {definition.name}")
    chosen = {}
    for parameter in definition.parameters:
        name = parameter.name
        if name in section:
            chosen[name] = parse_prior(section[name], parameter, f"{source}: {name}")
        else:
            chosen[name] = definition.priors[name]
    if missing := [name for name in definition.parameter_names if name not in section]:
        source += f" (defaults for {', '.join(missing)})"
    return PriorSet(chosen, source, spread)


def choose_priors(definition: Definition, priors: PriorsArgument, spread: float = 1.0) -> PriorSet:
    """The priors that a user's `priors` argument names."""
    if isinstance(priors, Mapping):
        return _from_tables(definition, priors, "custom", spread)
    is_path = isinstance(priors, str | os.PathLike)
    if isinstance(priors, Predictor) or (is_path and is_netcdf(priors)):
        raise InputError(f"priors: a fit or a population cannot serve as priors. {POOLING}")
    if not is_path:
        raise InputError('priors must be "default", "paper", the path of a TOML file, or a dict.')
    if priors not in ("default", "paper"):
        hint = suggestion(priors, ("default", "paper"))
        if hint and not Path(priors).suffix and not Path(priors).exists():
            raise InputError(f"priors: there is no file {os.fspath(priors)!r}.{hint}")
        return _from_tables(definition, read_toml(priors), os.fspath(priors), spread)
    found = definition.priors if priors == "default" else definition.paper_priors
    if found is None:
        raise InputError(
            f"The paper gives priors only for us and canadian, not for {definition.name}. Use the "
            "default priors or a priors file."
        )
    return PriorSet({name: found[name] for name in definition.parameter_names}, str(priors), spread)
