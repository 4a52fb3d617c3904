"""`adm plan`."""

from argparse import Namespace
from functools import partial
from typing import Any

from adm import units
from adm.cli import inputs, outputs
from adm.cli.covariates import at_option
from adm.data.observations import STANDARD_TEST
from adm.errors import InputError
from adm.files.output import write_text
from adm.files.suffixes import suffix_of
from adm.intake.files import read
from adm.intake.writing import csv_text
from adm.loads import Hold, Ramp
from adm.models.catalogue import DURATION_MODEL
from adm.planning import planner
from adm.planning.layouts import OwnDesign
from adm.prediction.predictor import Predictor
from adm.units import RATE, STRESS

LIMITS = ("specimens", "duration", "rigs", "highest_stress", "slowest_ramp", "groups")
AIM = ("aim", "life", "load", "target_beta", "width")
EFFORT = ("draws", "experiments", "seed", "threads")
PLACEHOLDERS = (
    "# A design for adm simulate --like. Nothing was tested: the outcomes are placeholders.\n"
)


def _start(options: Namespace) -> dict[str, Any]:
    """The library's arguments for what is known."""
    if options.fit:
        why = "is for a plan with no fit, since a fit has its own."
        inputs.refuse(options, why, "strength", "model", "priors", "reference_rate")
        return {"fit": inputs.one_fit(options)}
    if options.strength is None:
        raise InputError('Give a saved fit; or a typical strength, such as --strength "45 MPa".')
    model = inputs.model_from(options.model or DURATION_MODEL, options)
    return {"model": model, **inputs.given(options, "strength", "priors")}


def _reference_rate(options: Namespace, fit: Predictor | None) -> Any:
    if fit is not None:
        return units.attach(fit.boards.reference_rate, fit.boards.kind(RATE))
    usual = (
        units.positive(options.strength, units.kind_as_given(STRESS, options.strength), "strength")
        / STANDARD_TEST
    )
    return options.reference_rate or units.attach(
        usual, units.kind_as_given(RATE, options.strength)
    )


def _count(text: str, flag: str) -> int:
    if not (text.isascii() and text.isdecimal() and len(text) < 10):
        raise InputError(f"{flag} ends with a number of specimens, not {text!r:.40}.")
    return int(text)


def _own_design(options: Namespace, fit: Predictor | None) -> OwnDesign | None:
    if options.no_reload and not options.hold:
        raise InputError("--no-reload is for the survivors of your own design. Add --hold.")
    if options.design:
        inputs.refuse(options, "cannot be added to --design.", "controls", "hold", "ramp")
        return read(options.design)
    if options.hold and not options.duration:
        raise InputError("--hold needs the --duration of the test.")
    rate = _reference_rate(options, fit)
    groups: list[tuple[Ramp | Hold, int]] = []
    if options.controls:
        groups.append((Ramp(rate), options.controls))
    groups += [(Ramp(own), _count(count, "--ramp")) for own, count in options.ramp or []]
    for stress, count in options.hold or []:
        hold = Hold(stress, rate=rate, hold_time=options.duration, reload=not options.no_reload)
        groups.append((hold, _count(count, "--hold")))
    return groups or None


def plan(options: Namespace) -> None:
    """Print the designs. Write the best one, and the figure, if asked."""
    start = _start(options)
    design = _own_design(options, start.get("fit"))
    options.files = [options.design, options.priors]
    outputs.check_out(options)
    chosen = inputs.given(options, *LIMITS, *AIM, *EFFORT) | at_option(options)
    found = planner.plan(**start, **chosen, design=design, progress=not options.quiet)
    out = None
    if suffix_of(options.out) == ".csv":
        table = csv_text(found.best.data.observations)
        text = table.removeprefix(outputs.BYTE_ORDER_MARK)
        text = table.removesuffix(text) + PLACEHOLDERS + text
        out = partial(write_text, text=text, overwrite=options.overwrite)
    outputs.deliver(options, [found], out=out, figure=("plan", found))
