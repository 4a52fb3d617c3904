"""netCDF files, in which fits and populations are saved."""

import io
import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from adm._version import __version__
from adm.errors import InputError
from adm.files import suffixes
from adm.files.output import write_bytes
from adm.files.text import PathLike

SIGNATURE = b"\x89HDF\r\n\x1a\n"
MAX_VALUES = 200_000_000
COMPRESSED_FROM = 2**15  # bytes. A smaller array would save less than its index costs

Variables = dict[str, tuple[Any, str]]  # each one's values and unit
Group = tuple[dict[str, Any], Variables]  # each dimension's labels, and the variables


def variable_name(name: str) -> str:
    """A covariate's name may hold a slash, which HDF5 would take for a path."""
    return name.replace("/", "⁄")


def _storage(values: Any) -> dict[str, Any]:
    import h5py

    if values.dtype == object:
        return {"dtype": h5py.string_dtype()}
    if values.nbytes < COMPRESSED_FROM:
        return {"fletcher32": True}
    chunks = (1, *values.shape[1:]) if values.ndim == 3 else values.shape
    return {"fletcher32": True, "chunks": chunks, "shuffle": True, "compression": 1}


def _add_group(file: Any, name: str, axes: dict[str, Any], variables: Variables) -> None:
    group = file.create_group(name)
    group.attrs.update(inference_library="adm", inference_library_version=__version__)
    group.dimensions = {axis: len(labels) for axis, labels in axes.items()}
    for axis, labels in axes.items():
        group.create_variable(axis, (axis,), data=labels)
    for key, (values, unit) in variables.items():
        key = variable_name(key)
        variable = group.create_variable(key, tuple(axes), data=values, **_storage(values))
        if unit:
            # Not "units", which xarray would read as a request to decode times.
            variable.attrs["unit"] = unit


def is_netcdf(path: PathLike) -> bool:
    """Whether the file is meant as netCDF, to judge by its name or first bytes."""
    if Path(path).suffix.lower() == ".nc":
        return True
    try:
        if not Path(path).is_file():  # to read from a pipe would use up its first bytes
            return False
        with Path(path).open("rb") as file:
            return file.read(len(SIGNATURE)) == SIGNATURE
    except OSError:
        return False


def values_of(variable: Any) -> Any:
    """All of an array in an open file."""
    if variable.size > MAX_VALUES:
        raise ValueError(f"an array has over {MAX_VALUES:,} values")
    return (variable.asstr() if variable.dtype == object else variable)[...]


def write(
    path: PathLike,
    version: Mapping[str, int],
    about: Mapping[str, Any],
    groups: Mapping[str, Group],
    overwrite: bool,
    group_attributes: Mapping[str, Mapping[str, Any]] | None = None,
) -> None:
    """Build the file in memory, and write it atomically. `version` names its format."""
    import h5netcdf

    suffixes.require_suffix(path, suffixes.SAVED)
    buffer = io.BytesIO()
    with h5netcdf.File(buffer, "w") as file:
        file.attrs.update(version, adm_version=__version__, adm=json.dumps(about))
        for name, group in groups.items():
            _add_group(file, name, *group)
        for name, attributes in (group_attributes or {}).items():
            file[name].attrs.update(attributes)
    write_bytes(path, buffer.getbuffer(), overwrite)


@contextmanager
def opened(path: PathLike) -> Iterator[Any]:
    """The file. Whatever goes wrong in reading it becomes an error that names it."""
    import h5py

    try:
        stream = Path(path).open("rb")  # noqa: SIM115
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check the path.") from None
    try:
        with stream, h5py.File(stream, "r") as file:
            yield file
    except InputError:
        raise
    except (OSError, LookupError, ValueError, TypeError, RuntimeError, OverflowError) as error:
        raise InputError(
            f"{path} is damaged, or is not a saved fit or population ({error!s:.100}). Make one "
            "with adm fit --out, or adm population."
        ) from None


def header(file: Any, path: PathLike, key: str, latest: int) -> tuple[int, dict[str, Any]]:
    """The version of the format that `key` names, and the JSON of an open file."""
    version = int(np.ravel(file.attrs[key])[0])
    if version > latest:
        raise InputError(
            f"{path} was saved by a later adm ({file.attrs['adm_version']}). Upgrade adm."
        )
    return version, json.loads(file.attrs["adm"])
