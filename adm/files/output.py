"""Writes results so that a file is either whole or as it was."""

import os
import secrets
import tempfile
from collections.abc import Callable, Mapping
from pathlib import Path

from adm.errors import InputError
from adm.files.text import PathLike

Writer = Callable[[Path], object]


def _temporary(path: Path) -> Path:
    return path.with_name(f".{path.name[:100]}.{secrets.token_hex(4)}.tmp")


def _rescue(path: Path, write: Writer) -> str:
    try:
        spare = Path(tempfile.mkdtemp(prefix="adm-")) / path.name
        write(spare)
    except (InputError, OSError):
        return ""
    return f" It was written to {spare} instead."


def _refuse_existing(path: Path, overwrite: bool) -> None:
    if path.is_dir():
        raise InputError(f"{path} is a folder. Name a file.")
    if path.exists() and not (overwrite and path.is_file()):
        raise InputError(
            f"{path} already exists. Choose another name, or allow it to be replaced with "
            "--overwrite (in Python, overwrite=True)."
        )


def _cannot_write(path: PathLike, error: OSError) -> InputError:
    return InputError(f"Cannot write {path}: {error.strerror or error}. Choose another place.")


def check_writable(path: PathLike, overwrite: bool) -> None:
    """Fail now, before the work, if the result could not be written."""
    try:
        _refuse_existing(Path(path), overwrite)
        trial = _temporary(Path(path).resolve())
        trial.touch(exist_ok=False)
        trial.unlink()
    except OSError as error:
        raise _cannot_write(path, error) from None


def write_bytes(path: PathLike, content: bytes | memoryview, overwrite: bool) -> None:
    """Write beside the path, flush to the disk, and rename."""
    try:
        _refuse_existing(Path(path), overwrite)
        target = Path(path).resolve()
        temporary = _temporary(target)
        try:
            with temporary.open("xb") as file:
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
            temporary.replace(target)
        finally:
            temporary.unlink(missing_ok=True)
    except OSError as error:
        raise _cannot_write(path, error) from None


def write_text(path: PathLike, text: str, overwrite: bool) -> None:
    """As `write_bytes`, in UTF-8."""
    write_bytes(path, text.encode("utf-8", "replace"), overwrite)


def make_folder(folder: Path) -> None:
    """It may exist already."""
    try:
        folder.mkdir(exist_ok=True)
    except OSError as error:
        raise InputError(
            f"Cannot make the folder {folder}: {error.strerror}. Choose another."
        ) from None


def write_each(files: Mapping[Path, Writer]) -> None:
    """Write each file, or else a spare copy, so that finished work is never lost."""
    faults = []
    for path, write in files.items():
        try:
            write(path)
        except InputError as error:
            faults.append(f"{error}{_rescue(path, write)}")
    if faults:
        raise OSError(" ".join(faults))
