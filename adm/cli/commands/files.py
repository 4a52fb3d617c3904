"""`adm check`, `adm extract`, `adm example` and `adm info`."""

import sys
from argparse import Namespace
from functools import partial
from pathlib import Path

from adm.cli import inputs, outputs
from adm.data.io.sheets import is_by_product
from adm.display.json_form import json_text
from adm.display.results import as_text
from adm.files.output import Writer, write_text
from adm.files.suffixes import TABLES, suffix_of
from adm.intake import example as bundled
from adm.intake import traces
from adm.jobs.machine import describe_machine

TRACE_SUFFIXES = (".csv", ".tsv", ".txt", ".dat", ".xlsx", ".xlsm", ".xls", ".ods", ".asc", ".tra")


def check(options: Namespace) -> None:
    """Show what was understood, and write the tidy data, the reading, or a picture of the loads."""
    outputs.check_out(options)
    data = inputs.data_from(options, asks_all=True)
    writers: dict[str, Writer] = dict.fromkeys(
        TABLES, partial(data.write, overwrite=options.overwrite)
    )
    writers[".toml"] = partial(write_text, text=data.reading, overwrite=options.overwrite)
    out = writers.get(suffix_of(options.out))
    outputs.deliver(options, [data.check()], out=out, figure=("loads", data))


def _trace_files(paths: list[str]) -> list[str]:
    """The files, with each folder replaced by the tables in it."""
    files = []
    skipped = []
    for path in paths:
        if not Path(path).is_dir():
            files.append(path)
            continue
        for file in sorted(Path(path).iterdir()):
            if file.suffix.lower() in TRACE_SUFFIXES and not is_by_product(file):
                files.append(str(file))
            else:
                skipped.append(file.name)
    if skipped:
        note = f"Skipped what is not a table: {', '.join(skipped[:10])}."
        print(as_text([note]), file=sys.stderr)
    return files


def extract(options: Namespace) -> None:
    """Traces to a data file, a plot, and a file of any deflections."""
    options.files = _trace_files(options.files)
    plot = options.plot
    if options.out and not plot:
        plot = Path(options.out).with_suffix(".png")
    outputs.check_out(options, options.out, plot)
    geometry = inputs.constants(options, traces.GEOMETRY)
    found = traces.extract(
        options.files, setup=options.setup, **inputs.reading_options(options), **geometry
    )
    beside: dict[Path, Writer] = {}
    notes = [f"Check the fitted lines in {plot}."] if plot else []
    if found.deflections and options.out:
        path = Path(options.out).with_suffix(f".deflections{Path(options.out).suffix}")
        outputs.check_out(options, path)
        beside[path] = partial(found.deflections.write, overwrite=options.overwrite)
        notes.append(f"The holds' deflections are in {path}.")
    elif found.deflections:
        notes.append("The holds have deflections too. To keep them, give --out.")
    if plot:
        beside[Path(plot)] = outputs.figure_writer(options, ("traces", found))
    outputs.deliver_data(options, found.data)
    outputs.write_all(options, beside)
    if notes:
        print(as_text(notes), file=sys.stderr)
    # The reading warnings were printed as they arose.
    unseen = [notice for notice in found.warnings if notice.code != "reading"]
    outputs.warn([*unseen, *found.data.check().warnings])


def example(options: Namespace) -> None:
    """The bundled data."""
    outputs.check_out(options)
    outputs.deliver_data(options, bundled.example(options.test))


def info(options: Namespace) -> None:
    """What this installation will use."""
    facts = describe_machine(options.threads)
    if options.json:
        print(json_text(facts))
    else:
        print("\n".join(f"{key.replace('_', ' ')}: {value}" for key, value in facts.items()))
