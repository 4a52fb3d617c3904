"""The priors file and the command that give a fit again."""

import json
from typing import Any

from adm.inference.fit import Fit

RECORDED = ("time_scale", "stress_scale", "reference_rate", "resolution", "seed")


def _inline_table(table: dict[str, Any]) -> str:
    entries = ", ".join(f"{key} = {json.dumps(value)}" for key, value in table.items())
    return f"{{ {entries} }}"


def recipe(fit: Fit) -> str:
    """The command, and below it the file."""
    record, sampler, name = fit.to_dict(), fit._found.sampler, fit.model.name
    options = {key: record[key] for key in RECORDED} | fit.model._options()
    options |= {
        "prior_spread": fit.priors.spread,
        "method": record["likelihood"]["method"],
        "draws": record["likelihood"]["draws"],
        "iterations": sampler["budget"],
        "burn_in": sampler["burn_in"],
        "replicas": sampler["replicas"],
    }
    given = {key.replace("_", "-"): value for key, value in options.items() if value is not None}
    flags = " ".join(f"--{flag} {value!r}" for flag, value in given.items())
    priors = (f"{key} = {_inline_table(table)}" for key, table in fit.priors.tables().items())
    command = f"adm fit DATA --model {name} --priors priors.toml {flags}"
    return "\n".join([command, "", "# priors.toml", f"[{name}]", *priors])
