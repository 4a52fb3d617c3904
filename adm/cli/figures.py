"""The figure of each command that has one. Only this module makes a command wait for Matplotlib."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from adm.display.results import Block, Result, as_html
from adm.errors import InputError
from adm.files.suffixes import image_format
from adm.files.text import PathLike
from adm.report.document import document
from adm.report.figures import (
    creep_figures,
    data_figures,
    description_figures,
    design_figures,
    load_figures,
    plan_figures,
    posterior_figures,
    prediction_figures,
    result_figures,
    saving,
    style,
)
from adm.report.sections import markup, opening

Drawing = Callable[[Any], object]  # on an empty figure


def _sheet(subject: Any, panels: Sequence[tuple[style.Draw, str]]) -> Drawing:
    def draw(figure: Any) -> None:
        if not panels:
            raise InputError("There is nothing to draw for these data. Choose another format.")
        style.sheet(subject, panels, figure)

    return draw


def _phi_beta(reliability: Any, figure: Any) -> None:
    prediction_figures.phi_beta(reliability, figure.subplots())


# Each takes what the command has computed.
DRAWINGS: dict[str, Callable[..., Drawing]] = {
    "code factors": lambda result: partial(design_figures.code_factors, result),
    "creep": lambda result: _sheet(result, creep_figures.panels(result)),
    "description": lambda data, controls: _sheet(data, description_figures.panels(data, controls)),
    "loads": lambda data: _sheet(data, load_figures.protocol_panels(data)),
    "phi and beta": lambda result: partial(_phi_beta, result),
    "plan": lambda plan: partial(plan_figures.plan, plan),
    "posterior": lambda fit: partial(posterior_figures.posterior, fit),
    "predictions": lambda results: _sheet(None, result_figures.panels(results)),
    "proof load": lambda result: partial(design_figures.proof_load, result),
    "traces": lambda extraction: partial(data_figures.traces, extraction),
}


def image(name: str, subjects: Sequence[Any], path: PathLike) -> bytes:
    """The figure, in the format that the file's name asks for."""
    dpi = 90 if name == "traces" else 150  # which may have hundreds of panels
    return saving.render(DRAWINGS[name](*subjects), image_format(path), dpi)


def page(
    title: str, blocks: Sequence[Block], results: Sequence[Result], figure: Sequence[Any] | None
) -> str:
    """The warnings, the summary and any figure, as a page that opens offline."""
    notices = list(dict.fromkeys(notice for result in results for notice in result.warnings))
    parts = [opening.warnings(notices) if notices else "", as_html(blocks)]
    if figure:
        name, *subjects = figure
        draw = DRAWINGS[name](*subjects)
        parts.append(markup.figure(lambda _, whole: draw(whole), None, "", wide=True))
    return document(title, "\n".join(parts))
