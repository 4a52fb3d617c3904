"""`adm qualify` and `adm creep`."""

import re
import warnings
from argparse import Namespace
from pathlib import Path
from typing import Any

from adm.cli import inputs, outputs
from adm.data.setups import CONNECTION
from adm.errors import AdmWarning, InputError
from adm.files.output import write_text
from adm.files.suffixes import PAGES, suffix_of
from adm.intake.deflections import Deflections, has_deflection_sheet, read_deflections
from adm.qualification import qualifying
from adm.qualification.creep.analysis import fit_creep
from adm.qualification.standards import THRESHOLDS

SIZES = ("span", "depth", "width", "thickness")


def _read(path: str, options: Namespace, reading: dict[str, Any]) -> Deflections:
    with warnings.catch_warnings(action="ignore", category=AdmWarning):  # the result has them
        return read_deflections(path, **reading, **inputs.given(options, "hidden_rows"))


def _deflections(options: Namespace) -> Deflections | None:
    """From their own file, or else from a sheet of the data's workbook."""
    path = options.deflections
    if path is None and options.deflection_sheet:
        path = options.files[0]
    path = path or next(filter(has_deflection_sheet, options.files), None)
    if path is None:
        inputs.refuse(options, "needs --deflections.", "deflection_unit", "deflection_column")
        return None
    reading = {
        "sheet": options.deflection_sheet,
        "units": inputs.pairs(options.deflection_unit, "--deflection-unit"),
        "columns": inputs.pairs(options.deflection_column, "--deflection-column"),
    }
    try:
        return _read(path, options, reading | inputs.given(options, "decimal", "encoding"))
    except InputError as error:  # its hints name the flags as adm creep has them
        raise InputError(
            re.sub("--(unit|column|sheet) ", r"--deflection-\1 ", str(error))
        ) from None


def qualify(options: Namespace) -> None:
    """Print the verdict, and write its page. The exit status is 0 whatever the verdict."""
    outputs.check_out(options)
    is_page = suffix_of(options.out) in PAGES
    if not is_page:
        inputs.refuse(
            options, "is for a page. Add --out FILE.html.", "title", "project", "author", "date"
        )
    data = inputs.data_from(options)
    constants = inputs.pairs(options.set, "--set")
    chosen = inputs.given(options, "standard", "controls", "group", "seed", "threads", *THRESHOLDS)
    sizes = {name: value for name, value in constants.items() if name in SIZES}
    if sizes and options.setup not in (None, CONNECTION):
        chosen |= {"setup": options.setup, "sizes": sizes}
    result = qualifying.qualify(
        data,
        _deflections(options),
        reference_strength=constants.get("reference_strength"),
        damage_models=is_page if options.damage_models is None else options.damage_models,
        progress=not options.quiet,
        **chosen,
    )

    def write_page(path: Path) -> None:
        from adm.report.qualification_page import qualification_page  # it needs Matplotlib
        from adm.report.sections.cover import Cover

        cover = Cover(options.title, options.project, options.author, options.date)
        write_text(path, qualification_page(result, cover), options.overwrite)

    outputs.deliver(
        options, [result], out=write_page if is_page else None, figure=("creep", result)
    )


def creep(options: Namespace) -> None:
    """Print each group's creep factors."""
    outputs.check_out(options)
    if len(options.files) > 1:
        raise InputError(f"That names {len(options.files)} files. Put the readings in one table.")
    deflections = _read(options.files[0], options, inputs.reading_options(options))
    chosen = inputs.given(options, "by", "forecast_from")
    result = fit_creep(deflections, **chosen, **({"times": options.time} if options.time else {}))
    outputs.deliver(options, [result], figure=("creep", result))
