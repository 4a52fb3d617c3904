"""Saved populations. docs/formats.md describes the layout."""

from typing import Any

import numpy as np

from adm.description.tested_range import TestedRange
from adm.display.json_form import plain
from adm.display.notices import Notice
from adm.files import netcdf
from adm.files.text import PathLike
from adm.models.model import Model
from adm.models.restoring import describe, restore
from adm.prediction.boards import Boards

POPULATION_FORMAT_KEY, POPULATION_FORMAT = "adm_population_format", 1
GROUP = "scaled_parameters"


def save_population(model: Model, boards: Boards, path: PathLike, overwrite: bool) -> None:
    """Write the model and its boards."""
    about = {
        "model": describe(model),
        "units": dict(boards.shown_units),
        "tested": plain(boards.tested),
        "warnings": plain(boards.warnings),
        "seed": boards.seed,
    }
    columns = zip(boards.definition.parameter_names, boards.theta.T, strict=True)
    variables = {name: (values, "") for name, values in columns}
    groups = {GROUP: ({"draw": np.arange(len(boards.theta))}, variables)}
    netcdf.write(path, {POPULATION_FORMAT_KEY: POPULATION_FORMAT}, about, groups, overwrite)


def read_population(
    file: Any, path: PathLike, given: Model | type[Model] | None
) -> tuple[Model, Boards]:
    """From an open file. `given` is the user's own model, whose code is never in it."""
    _, about = netcdf.header(file, path, POPULATION_FORMAT_KEY, POPULATION_FORMAT)
    model = restore(about["model"], given)
    columns = [file[GROUP][netcdf.variable_name(name)] for name in model.parameters]
    return model, Boards(
        model.definition,
        np.column_stack([netcdf.values_of(column) for column in columns]),
        about["units"],
        about["tested"] and TestedRange(**about["tested"]),
        [Notice(**notice) for notice in about["warnings"]],
        about["seed"],
    )
