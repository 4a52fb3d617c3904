"""Prints results and writes them, so that finished work is never lost."""

import sys
from argparse import Namespace
from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from adm._core.threads import use_threads
from adm.cli.inputs import checkpoint_path
from adm.display.json_form import json_text
from adm.display.notices import Notice
from adm.display.results import Block, Result, as_text, warning_text, worksheets_of
from adm.display.tables import delimited_for
from adm.errors import InputError
from adm.files import suffixes
from adm.files.output import Writer, check_writable, write_bytes, write_each, write_text
from adm.files.suffixes import suffix_of
from adm.files.text import PathLike
from adm.files.workbooks import workbook
from adm.intake.dataset import Dataset
from adm.intake.deflections import Deflections
from adm.intake.writing import csv_text
from adm.jobs.journal import discard

BYTE_ORDER_MARK = "\ufeff"  # by which a spreadsheet knows UTF-8
Figure = tuple[Any, ...]  # one of `figures.DRAWINGS` by name, and then what it takes


def is_for_the_result(path: str | None) -> bool:
    """Whether --out names a file for the tables or the figure, rather than for fits."""
    return suffix_of(path) in (*suffixes.RESULTS, *suffixes.FIGURES)


def check_formats(options: Namespace) -> None:
    """Before the work starts: --out and --plot must name formats that the command can write."""
    if getattr(options, "out", None) and not Path(options.out).is_dir():
        suffixes.require_suffix(options.out, options.formats)
    if plot := getattr(options, "plot", None):
        suffixes.image_format(plot)
        if options.out and Path(plot).resolve() == Path(options.out).resolve():
            raise InputError("--plot and --out must be different files.")


def check_out(options: Namespace, *paths: PathLike | None) -> None:
    """Before the work starts: these paths, or else --out and --plot, must be free to write."""
    files = [
        *getattr(options, "files", []),
        *(getattr(options, x, None) for x in ("fit", "deflections")),
    ]
    inputs = {Path(file).resolve() for file in files if file}
    for path in filter(None, paths or [options.out, getattr(options, "plot", None)]):
        if Path(path).resolve() in inputs and Path(path).is_file():
            raise InputError(f"{path} is also an input. Choose another name for the output.")
        check_writable(path, options.overwrite)


def warn(notices: Iterable[Notice]) -> None:
    """Print warnings to standard error, after what has gone to standard output."""
    if text := warning_text(dict.fromkeys(notices)):
        sys.stdout.flush()
        print(f"\n{text}", file=sys.stderr)


def write_all(options: Namespace, files: Mapping[Path, Writer]) -> None:
    """Write each file, or else a spare copy. The checkpoint goes only once all are in place."""
    with use_threads(getattr(options, "threads", None)):  # saving a fit simulates from it
        write_each(files)
    if files and (checkpoint := checkpoint_path(options)):
        discard(checkpoint)


def write_out(options: Namespace, text: str) -> None:
    """Write this text to --out."""
    write = partial(write_text, text=text, overwrite=options.overwrite)
    write_all(options, {Path(options.out): write})


def figure_writer(options: Namespace, figure: Figure) -> Writer:
    """It draws the figure in the format of the path that it is given."""

    def write(path: Path) -> None:
        from adm.cli import figures

        write_bytes(path, figures.image(figure[0], figure[1:], path), options.overwrite)

    return write


def _content(
    options: Namespace,
    results: Sequence[Result],
    lead: Sequence[Block],
    record: str,
    figure: Figure | None,
) -> bytes:
    """The results in the format that the suffix of --out asks for."""
    suffix = suffix_of(options.out)
    blocks = [*lead, *(block for result in results for block in result.blocks(options.details))]
    if suffix == ".xlsx":
        return workbook(worksheets_of(results, lead))
    if suffix == ".json":
        text = record + "\n"
    elif suffix in (".csv", ".tsv"):
        text = delimited_for(options.out, "\n".join(result.to_csv() for result in results))
    elif suffix == ".tex":
        text = "\n".join(result.to_latex() for result in results)
    elif suffix in suffixes.PAGES:
        from adm.cli import figures

        text = figures.page(f"adm {options.command}", blocks, results, figure)
    else:
        notices = [notice for result in results for notice in result.warnings]
        text = f"{as_text(blocks)}\n\n{warning_text(notices)}".strip() + "\n"
    return text.encode("utf-8", "replace")


def deliver(
    options: Namespace,
    results: Sequence[Result],
    summary: dict[str, Any] | None = None,
    lead: Sequence[Block] = (),
    out: Writer | None = None,
    figure: Figure | None = None,
) -> None:
    """Print the results after the `lead`, and write --out and --plot.

    The `summary` is what --json prints, if that is more than the first result. `out` writes --out,
    if the command has a format of its own there.
    """
    blocks = [block for result in results for block in result.blocks(options.details)]
    record = json_text(summary or results[0].to_dict())

    def write(path: Path) -> None:
        write_bytes(path, _content(options, results, lead, record, figure), options.overwrite)

    files = {Path(options.out): out or write} if options.out else {}
    for path in filter(None, [options.out, getattr(options, "plot", None)]):
        if figure and suffix_of(path) in suffixes.FIGURES:
            files[Path(path)] = figure_writer(options, figure)
    try:
        write_all(options, files)
    finally:
        print(record if options.json else as_text([*lead, *blocks]))
        warn(notice for result in results for notice in result.warnings)


def deliver_data(options: Namespace, data: Dataset | Deflections) -> None:
    """A table of data, to --out, or as CSV to standard output."""
    if options.out:
        write_all(options, {Path(options.out): partial(data.write, overwrite=options.overwrite)})
    if options.out and not options.json:
        print(as_text([f"Wrote {options.out}: {data}."]))
        return
    if isinstance(data, Dataset):
        text, summary = csv_text(data.observations), data.check().to_dict()
    else:
        text, summary = data.to_csv(), {"specimens": len(data.specimens)}
    text = text.removeprefix(BYTE_ORDER_MARK)
    print(json_text(summary | {"csv": text}) + "\n" if options.json else text, end="")
