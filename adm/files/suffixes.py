"""A file's suffix promises its format, so adm writes that format or refuses the name."""

import mimetypes
from collections.abc import Collection
from pathlib import Path

from adm.arguments import one_of
from adm.errors import InputError
from adm.files.text import PathLike

FIGURES = (".png", ".pdf", ".svg")
PAGES = (".html", ".htm")
TEXT = (".txt", ".text", ".log", ".out", ".md", ".dat")
TABLES = (".csv", ".tsv", ".xlsx")
RESULTS = (*TABLES, ".json", ".tex", *PAGES, *TEXT)
SAVED = (".nc", ".cdf", ".h5", ".hdf5")
_OTHERS = ".xlsm .xlsb .ods .odt .docx .pptx .rtf .webp .parquet .feather .pkl .npz .mat .rds .gz"
_KNOWN = {*FIGURES, *RESULTS, *SAVED, *_OTHERS.split(), ".toml", ".yaml", ".yml"}
PRINT_THE_PAGE = "For a PDF file, write the page as .html and print it from a browser."


def suffix_of(path: PathLike | None) -> str:
    """In lower case, or "" for none."""
    return Path(path or "").suffix.lower()


def require_suffix(path: PathLike, formats: Collection[str]) -> None:
    """Refuse a suffix that stands for another format. One that stands for none promises nothing."""
    suffix = suffix_of(path)
    # A new table has Python's own list alone, which is the same on every machine.
    if suffix in formats or not (suffix in _KNOWN or suffix in mimetypes.MimeTypes().types_map[1]):
        return
    shown = [each for each in formats if each not in (*TEXT[1:], *PAGES[1:], *SAVED[1:])]
    remedy = f" {PRINT_THE_PAGE}" if suffix == ".pdf" and PAGES[0] in formats else ""
    choices = " or ".join(filter(None, [", ".join(shown[:-1]), shown[-1]]))
    raise InputError(
        f"{path}: this cannot be written as {suffix}. End the name in {choices}.{remedy}"
    )


def image_format(path: PathLike) -> str:
    """The format of figure that a file's name asks for."""
    formats = [suffix.lstrip(".") for suffix in FIGURES]
    return one_of(suffix_of(path).lstrip("."), formats, f"the format of {path}")
