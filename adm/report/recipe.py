"""The priors file and the command that give a fit again."""

from typing import Any

from adm.arguments import shell_word
from adm.files.settings import toml_key, toml_text
from adm.inference.fit import Fit
from adm.models.catalogue import CLASSES


def _inline_table(table: dict[str, Any]) -> str:
    entries = (
        f"{key} = {toml_text(value) if isinstance(value, str) else float(value)}"
        for key, value in table.items()
    )
    return f"{{ {', '.join(entries)} }}"


def _command(fit: Fit) -> str:
    name, definition = fit.model.name, fit.record.definition
    summary = fit.to_dict()
    options = [
        ("model", name if name in CLASSES else "FILE.py:Class"),
        ("priors", "priors.toml"),
        *((key, summary[key]) for key in ("time_scale", "stress_scale", "reference_rate")),
        ("resolution", summary["resolution"]),
        ("seed", fit.seed),
        *definition.options.items(),
        ("prior_spread", fit.priors.spread),
        ("method", summary["likelihood"]["method"]),
        ("draws", summary["likelihood"]["draws"]),
        ("iterations", summary["sampler"]["budget"]),
        ("burn_in", summary["sampler"]["burn_in"]),
        ("replicas", summary["sampler"]["replicas"]),
        *(("without", line) for line in summary["data"]["without"]),
        *(("vary", "=".join(pair)) for pair in definition.covariates.vary),
    ]
    words = ["adm", "fit", "DATA"]
    for key, value in options:
        if value is not None:
            words += [f"--{key.replace('_', '-')}", str(value)]
    return " ".join(map(shell_word, words))


def recipe(fit: Fit) -> str:
    """The command, and below it the file."""
    tables = fit.priors.tables()
    priors = (f"{toml_key(name)} = {_inline_table(table)}" for name, table in tables.items())
    heading = f"[{toml_key(fit.model.name)}]"
    return "\n".join([_command(fit), "", "# priors.toml", heading, *priors])
