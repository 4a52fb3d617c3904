"""The data in a saved fit, which may be pooled with new data."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from adm._core.arrays import Integers
from adm.data.observations import RAMP_RESOLUTION, Observations
from adm.errors import InputError
from adm.files import netcdf
from adm.files.text import PathLike

FORMAT_KEY, FORMAT = "adm_format", 3
POOLING = (
    "To update a fit, pool its data with the new data and fit them together: adm fit OLD.nc "
    'NEW.csv, or in Python adm.fit(adm.read(old_fit, "NEW.csv"), ...). That gives the posterior '
    "that the old one would give as a prior."
)
SURELY_THE_SAME = 5  # failures that agree to the last digit, where they are most of a file's


def saved_observations(
    file: Any, about: dict[str, Any], version: int
) -> tuple[Observations, Integers]:
    """The data of an open file with this JSON, and where each of their rows first stands in it."""
    groups = [file[name] for name in ("observed_data", "constant_data") if name in file]
    columns = {name: netcdf.values_of(group[name]) for group in groups for name in group}
    rows, of_data = np.arange(len(columns["time"])), about["data"]
    if version == 1:
        columns |= {"file": np.full(len(rows), "", dtype=object), "line": rows + 1}
        of_data = of_data | {"without": []}
    rows = columns.get("data_row", rows)
    _, first, which = np.unique(rows, return_index=True, return_inverse=True)
    columns["time"] = np.where(np.isnan(columns["time_min"]), columns["time"], np.nan)
    count = np.bincount(which, columns["count"])
    columns = {name: values[first] for name, values in columns.items()} | {"count": count}
    observations = Observations.from_columns(columns, of_data)
    if about["resolution"] <= RAMP_RESOLUTION:  # then the windows are the same either way
        observations = replace(observations, one_window=False)
    return observations, first


def with_pooling_note(observations: Observations, name: str) -> Observations:
    """A fit's data, with a note that nothing else of the fit comes with them."""
    note = f"These data are from {name}, whose priors, settings and draws are not carried over."
    return replace(observations, notes=(*observations.notes, note))


def observations_in(path: PathLike) -> Observations:
    """Those of a saved fit."""
    with netcdf.opened(path) as file:
        if FORMAT_KEY not in file.attrs:
            raise InputError(f"{path} is not a saved fit, so it holds no data. Leave it out.")
        version, about = netcdf.header(file, path, FORMAT_KEY, FORMAT)
        return with_pooling_note(saved_observations(file, about, version)[0], f"the fit {path}")


def _results(observations: Observations) -> set[tuple[float, ...]]:
    """Each different load and outcome."""
    names = ("time", "time_min", "time_max", "hold_stress", "rate", "count")
    columns = np.column_stack([getattr(observations, name) for name in names])
    with np.errstate(all="ignore"):
        logs = np.nan_to_num(np.log(columns), nan=-1e3).round(9)
    return set(map(tuple, logs.tolist()))


def require_no_overlap(parts: Sequence[Observations], is_saved: Sequence[bool]) -> None:
    """Refuse a file, or a second fit, whose specimens a fit already holds."""
    results = [_results(part) for part in parts] if any(is_saved) else []
    for i, own in enumerate(results):
        for j, other in enumerate(results):
            shared, fewer = len(own & other), min(len(own), len(other))
            is_repeated = shared == fewer or shared >= max(SURELY_THE_SAME, 0.9 * fewer)
            if is_saved[i] and i != j and is_repeated:
                raise InputError(
                    f"The fit to {parts[i].source} already holds specimens of {parts[j].source}, "
                    "which would count twice. Pool a fit only with data that are new to it."
                )
