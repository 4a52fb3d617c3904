"""From parsed arguments to the library's objects and options."""

import re
from argparse import Namespace
from collections.abc import Iterable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from adm.arguments import one_of
from adm.cli.covariates import at_option
from adm.cli.interview import is_attended, read_with_answers
from adm.cli.model_files import import_model, import_model_files, is_model_file
from adm.data.io.columns import LOAD_COLUMNS, SPECIMEN_COLUMNS
from adm.errors import InputError
from adm.files.settings import read_toml
from adm.intake.dataset import Dataset
from adm.intake.files import read, read_history
from adm.intake.histories import has_stresses
from adm.loads import History
from adm.models.catalogue import OWNERS, as_model, configured
from adm.models.model import Model
from adm.models.scales import SCALES

if TYPE_CHECKING:
    from adm.inference.fit import Fit
    from adm.models.catalogue import ModelLike
    from adm.prediction.population import Population

SLURM_TIME = re.compile(r"(?:(\d+)-)?(\d+):(\d\d):(\d\d)")  # [days-]hours:minutes:seconds


def given(options: Namespace, *names: str) -> dict[str, Any]:
    """Those of these options that the user gave."""
    values = {name: getattr(options, name, None) for name in names}
    return {name: value for name, value in values.items() if value is not None}


def refuse(options: Namespace, why: str, *names: str) -> None:
    """An option that would have no effect is an error."""
    if unwanted := list(given(options, *names)):
        raise InputError(f"--{unwanted[0].replace('_', '-')} {why}")


def pairs(items: list[str] | None, flag: str) -> dict[str, str]:
    """Repeated NAME=VALUE arguments."""
    found = {}
    for item in items or []:
        name, equals, value = item.rpartition("=")
        if not equals:
            raise InputError(f"{flag} takes NAME=VALUE, not {item!r}.")
        found[name.strip()] = value.strip()
    return found


def reading_options(options: Namespace, several_sheets: bool = False) -> dict[str, Any]:
    """The options that every reader takes. Only a data file may have `several_sheets`."""
    sheets = getattr(options, "sheet", None) or [None]
    if len(sheets) > 1 and not several_sheets:
        raise InputError("A trace or a load history is on one sheet, so give --sheet once.")
    return {
        "sheet": sheets if len(sheets) > 1 else sheets[0],
        "units": pairs(getattr(options, "unit", None), "--unit"),
        "columns": pairs(getattr(options, "column", None), "--column"),
        **given(options, "decimal", "encoding"),
    }


def constants(options: Namespace, allowed: Iterable[str]) -> dict[str, Any]:
    """The --set arguments."""
    return {
        one_of(name.replace("-", "_"), allowed, "--set"): value
        for name, value in pairs(options.set, "--set").items()
    }


def _statuses(items: list[str] | None) -> dict[str, dict[str, str]]:
    """The --status arguments. A colon within brackets is the header's own."""
    found: dict[str, dict[str, str]] = {}
    for place, status in pairs(items, "--status").items():
        if not (
            parts := re.fullmatch(r"((?:[^:(\[]|[(\[][^)\]]*[)\]])+:?):(.*)", place, re.DOTALL)
        ):
            raise InputError(f"--status takes HEADER:CELL=STATUS, not {place!r}.")
        found.setdefault(parts[1].strip(), {})[parts[2].strip() or "blank"] = status
    return found


def data_from(options: Namespace, asks_all: bool = False) -> Dataset:
    """The data files, joined. In a terminal, this asks what it must, or else everything."""
    values = constants(options, [*SPECIMEN_COLUMNS, *LOAD_COLUMNS, "reference_strength"])
    values |= reading_options(options, several_sheets=True)
    values |= given(options, "setup", "deflection_at", "survivor_marks", "reading", "strict")
    values |= given(options, "hidden_rows", "repeated_rows", "rounding")
    values["statuses"] = _statuses(options.status)
    if is_attended() and not (options.json or options.quiet):
        data = read_with_answers(partial(read, options.files), values, asks_all)
    else:
        data = read(options.files, **values)
    return data.without(options.without) if options.without else data


def _history(file: str, options: Namespace) -> History:
    """The factor is for records, and not for a file that holds stresses already."""
    reading, scaled = reading_options(options), given(options, "factor", "dead_stress")
    is_one_of_several = len([*(options.history or []), *_survived_files(options)]) > 1
    if "factor" in scaled and is_one_of_several and has_stresses(file, reading):
        scaled = {}
    return read_history(file, **reading, **scaled)


def _survived_files(options: Namespace) -> list[str]:
    parts = getattr(options, "survived", None) or []
    return [
        part
        for part in parts
        if Path(part).is_file() or not re.fullmatch(r"[\d.eE+-]+ ?[a-zA-Z]*", part)
    ]


def histories_from(options: Namespace) -> list[History]:
    """The --history files."""
    if not (options.history or _survived_files(options)):
        refuse(options, "is for reading the file of a history.", "factor", "dead_stress")
    return [_history(file, options) for file in options.history or []]


def service_options(options: Namespace) -> dict[str, Any]:
    """The service load, the life and the member, as far as they were given."""
    if options.load and options.history:
        raise InputError("Give either --load or --history, not both.")
    found = given(options, "load", "life", "phi", "characteristic_strength", "size", "code")
    found |= given(options, "stress", "utilisation")
    if histories := histories_from(options):
        refuse(options, "is for a random load, and not for --history.", "dead_ratio")
        found["load"] = histories
    if statistics := given(options, "dead_ratio", "model_cov"):
        from adm.reliability.load_files import as_service_load

        if options.load == "all":
            refuse(options, "is for one load, not for --load all.", *statistics)
        found["load"] = as_service_load(found.get("load", "residential"), **statistics)
    if options.survived:
        files = _survived_files(options)
        found["survived"] = [_history(x, options) if x in files else x for x in options.survived]
    return found | at_option(options)


def model_options(options: Namespace) -> dict[str, Any]:
    """The scales and other settings of models, in the arguments."""
    return given(options, *SCALES, *OWNERS)


def named_models(names: Iterable[str]) -> "list[ModelLike]":
    """The --model arguments, with a class for each that names a file."""
    return [import_model(name) if is_model_file(name) else name for name in names]


def model_from(name: str, options: Namespace) -> Model:
    """One model, with the settings in the arguments."""
    return configured(named_models([name]), model_options(options))[0]


def known_parameters(options: Namespace, name: str) -> tuple[Model, dict[str, Any]]:
    """The model, and the values of --parameters and --parameter. The file may hold its scales."""
    values = read_toml(options.parameters) if options.parameters else {}
    (model,) = named_models([name])
    if isinstance(own := values.get(as_model(model).name), dict):
        values = own
    scales = {name: values.pop(name) for name in SCALES if name in values}
    (configured_model,) = configured([model], scales | model_options(options))
    return configured_model, values | pairs(options.parameter, "--parameter")


def fits_from(paths: list[str], options: Namespace) -> list[Any]:
    """Saved fits and populations, or folders of them, each with any class that --model gives."""
    from adm.inference.fit import load

    classes = {kind.name: kind for kind in import_model_files(options.model)}
    fits = []
    for path in map(Path, paths):
        for file in sorted(path.glob("*.nc")) or [path]:
            fit = load(file)
            if fit.model.name in classes:
                fit = load(file, model=classes[fit.model.name])
            fits.append(fit)
    return fits


def one_fit(options: Namespace) -> "Fit | Population":
    """The saved fit or population of a command that takes only one."""
    fits = fits_from([options.fit], options)
    if len(fits) > 1:
        raise InputError(f"{options.fit} holds {len(fits)} fits. Name one of them.")
    return fits[0]


def checkpoint_path(options: Namespace) -> str | None:
    """Where the work is checkpointed, if anywhere."""
    if "checkpoint" not in options:
        return None
    if not options.out:
        return options.checkpoint or None
    if not options.checkpoint:
        return f"{Path(options.out)}.checkpoint"
    if Path(options.checkpoint).resolve() == Path(options.out).resolve():
        raise InputError("--checkpoint and --out must be different files.")
    return options.checkpoint


def job_options(options: Namespace) -> dict[str, Any]:
    """How long work is to be run."""
    found = given(options, "seed", "threads", "executor", "checkpoint_every", "wall_time")
    if clock := SLURM_TIME.fullmatch(found.get("wall_time", "")):
        days, hours, minutes, seconds = map(int, clock.groups("0"))
        found["wall_time"] = f"{86400 * days + 3600 * hours + 60 * minutes + seconds} s"
    return found | {"progress": not options.quiet, "checkpoint": checkpoint_path(options)}
