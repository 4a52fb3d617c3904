"""The bundled examples."""

from dataclasses import replace
from importlib import resources
from typing import Any

import numpy as np

from adm.arguments import one_of, suggests_options
from adm.intake.dataset import dataset_of
from adm.intake.deflections import read_deflections
from adm.intake.files import read

FILES = {
    "ramp": "simulated_ramp98.csv",
    "constant-load": "simulated_holds300.csv",
    "short-term": "simulated_qualification.csv",
    "qualification": "simulated_qualification.csv",
    "creep": "simulated_creep.csv",
}


@suggests_options
def example(test: str = "ramp") -> Any:
    """A simulated experiment.

    Args:
        test: "ramp" is 98 ramp tests, in the likeness of the paper's experiment. "constant-load" is
            100 controls, and 100 boards held at each of two stresses for four years and inspected
            six times on the way. "qualification" is a 90-day test of two groups of 30, of which
            "short-term" is the first group, and "creep" has the deflections of the second.

    Returns:
        The `Dataset` that `adm example` writes, or for "creep" the `Deflections`.

    Raises:
        InputError: If there is no such example.

    Example:
        >>> adm.example().specimens, adm.example("constant-load").specimens
        (98, 300)
    """
    name = FILES[one_of(test, FILES, "test")]
    with resources.as_file(resources.files("adm.data") / name) as path:
        if test == "creep":
            return replace(read_deflections(path), source=name)
        found = read(path).observations
    if test == "short-term":
        found = found[~found.held]
    return dataset_of(replace(found, source=name, file=np.full(len(found), name, dtype=object)))
