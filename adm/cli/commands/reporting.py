"""`adm report`: from data or saved fits to the page."""

from argparse import Namespace
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from adm.cli import inputs, outputs
from adm.cli.covariates import vary_from
from adm.cli.model_files import model_names
from adm.display.json_form import json_text
from adm.display.results import Block, as_text
from adm.files.netcdf import is_netcdf
from adm.reliability import wording
from adm.reliability.outcome import DESIGN_VALUES
from adm.report import page
from adm.report.sections.cover import Cover


def report(options: Namespace) -> None:
    """Write the HTML report. Data are fitted first, and those fits are kept beside it."""
    options.out = options.out or "report.html"
    outputs.check_out(options)
    if options.load == "all":  # the page has that table anyway
        options.load, options.reliability = None, True
    chosen = inputs.given(options, *page.SERVICE, *page.RUNNING) | inputs.service_options(options)
    chosen["progress"] = not options.quiet
    written = f"Wrote {options.out}."
    folder = None
    sources: Sequence[Any]
    if all(is_netcdf(file) or Path(file).is_dir() for file in options.files):
        why = "cannot change fits that are already saved."
        inputs.refuse(options, why, *page.ONLY_FOR_DATA, "without", "set", "setup")
        sources = inputs.fits_from(options.files, options)
    else:
        sources = [inputs.data_from(options)]
        chosen |= inputs.given(options, *page.ONLY_FOR_DATA) | {"vary": vary_from(options)}
        chosen["models"] = inputs.named_models(model_names(options.model))
        folder = str(page.fits_folder(options.out))
        written += f" Its fits are in {folder}."
    wanted = options.reliability or None
    cover = Cover(options.title, options.project, options.author, options.date)
    made = page.report_of(options.out, sources, wanted, cover, options.overwrite, chosen)
    outputs.write_out(options, made.html)
    summary = {"report": options.out, "fits": folder, "combined": None, "models": {}}
    blocks: list[Block] = []
    if reliability := made.in_service.reliability:
        outcomes = made.in_service.outcomes
        summary["combined"] = reliability.combined
        summary["models"] = {
            name: {value: getattr(outcome, value) for value in DESIGN_VALUES}
            for name, outcome in outcomes.items()
        }
        blocks.append(reliability.headline())
        if len(outcomes) > 1:
            blocks += [reliability.side_by_side(made.in_service.others), wording.RULE]
    summary["warnings"] = made.warnings
    print(json_text(summary) if options.json else as_text([*blocks, written]))
    outputs.warn(made.warnings)
