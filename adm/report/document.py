"""One self-contained HTML report. It has no scripts, and refers to nothing outside itself."""

import re
import warnings
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from html import escape
from importlib import resources
from typing import NamedTuple

from adm._core.threads import thread_count, use_threads
from adm.data.io.places import file_name
from adm.description.summary import Description
from adm.display.notices import Notice, distinct
from adm.display.results import as_html
from adm.errors import AdmWarning
from adm.intake.dataset import Dataset
from adm.prediction.population import Population
from adm.report.contents import Contents, InService
from adm.report.figures import description_figures
from adm.report.sections import answer, cover, data, design, markup, models, opening
from adm.report.sections.cover import Cover
from adm.report.typesetting import COMMANDS, CONTENTS, typeset

POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
LISTED = r"(?!\[missing-font)"  # the warnings that the page itself lists
# The sections that need no K_D, and so can be drawn while that is being found.
BEFORE_SERVICE = (
    data.reading,
    data.description,
    models.choice,
    models.checks,
    models.covariates,
    design.predictions,
    design.codes,
)
AFTER_SERVICE = (models.parameters, models.diagnostics, models.reproduction)
Section = Callable[[Contents], str]


class Page(NamedTuple):
    """A finished report."""

    html: str
    in_service: InService
    warnings: list[Notice]


def _draw_while(
    contents: Contents, assess: Callable[[], InService]
) -> tuple[dict[Section, str], InService]:
    """Matplotlib keeps one core busy, so it gets a thread beside the simulation's."""
    sections: tuple[Section, ...] = (*BEFORE_SERVICE, *AFTER_SERVICE)
    if thread_count()[0] == 1:
        in_service = assess()
        return {section: section(contents) for section in sections}, in_service

    def draw(section: Section) -> str:
        with use_threads(1):
            return section(contents)

    # These two are mostly simulation, which this thread can spread over the cores.
    simulated = (design.codes, design.predictions)
    painter = ThreadPoolExecutor(1, "adm-report")
    try:
        drawing = {one: painter.submit(draw, one) for one in sections if one not in simulated}
        in_service = assess()
        drawn: dict[Section, str] = {design.codes: design.codes(contents)}
        _ = contents.duration_curves
        drawing[design.predictions] = painter.submit(draw, design.predictions)
        return drawn | {one: future.result() for one, future in drawing.items()}, in_service
    finally:
        painter.shutdown(cancel_futures=True)


def without_folders(html: str, names: dict[str, str]) -> str:
    """The page with each path in its text replaced by the name."""
    escaped = {escape(path): escape(name) for path, name in names.items() if path != name}
    if not escaped:
        return html
    paths = re.compile("|".join(map(re.escape, sorted(escaped, key=len, reverse=True))))
    return re.sub(">[^<]+", lambda text: paths.sub(lambda path: escaped[path[0]], text[0]), html)


def document(title: str, body: str) -> str:
    """A whole page, with its heading and its style."""
    return (
        "<!DOCTYPE html>\n"
        '<html lang="en"><head><meta charset="utf-8"><meta name="viewport" '
        'content="width=device-width, initial-scale=1"><meta '
        f'http-equiv="Content-Security-Policy" content="{POLICY}">'
        f"<title>{escape(title)}</title>"
        f"<style>{(resources.files('adm.report') / 'page.css').read_text('utf-8')}</style>"
        "</head>\n"
        f"<body><h1>{escape(title)}</h1>\n"
        f"{body}\n"
        "</body></html>\n"
    )


def description_page(specimens: Dataset, description: Description, controls: str | None) -> str:
    """The page of `adm describe`: its tables and figures, with no model."""
    panels = description_figures.panels(specimens, controls)
    drawn = [markup.figure(draw, specimens, caption) for draw, caption in panels]
    parts = [as_html(description.blocks()), markup.figures(*drawn)]
    if description.warnings:
        parts.insert(0, opening.warnings(list(description.warnings)))
    return document(f"Description of {file_name(specimens.source)}", "\n".join(parts))


def page_of(
    contents: Contents, assess: Callable[[], InService], about: Cover, was_read_now: bool
) -> Page:
    """The report. `assess` is called once, in this thread."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", LISTED, AdmWarning)
        drawn, in_service = _draw_while(contents, assess)
        notices = distinct([*contents.warnings, *in_service.warnings])
        observed = contents.observations
        files = observed.file_names if was_read_now else ()
        first = [
            cover.particulars(about, cover.checksums(contents.source, observed.digest, files)),
            opening.finding(contents, in_service),
            cover.signatures(),
            CONTENTS,
            answer.design_values(in_service),
            opening.warnings(notices),
        ]
        rest = [
            *(drawn[section] for section in BEFORE_SERVICE),
            design.service(in_service),
            *(drawn[section] for section in AFTER_SERVICE),
            COMMANDS,
        ]
    named = data.named_specimens(contents, "".join(first + rest))
    body = typeset(without_folders("\n".join([*first, named, *rest]), contents.file_names))
    html = document(about.title or f"Accumulated damage analysis of {contents.source}", body)
    return Page(html, in_service, notices)


def population_page(population: Population, assess: Callable[[], InService], about: Cover) -> Page:
    """The report on parameters that come with no data."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", LISTED, AdmWarning)
        found, curve = assess(), population.duration_of_load()
        notices = list(dict.fromkeys([*population.warnings, *(found.warnings or curve.warnings)]))
        parts = [
            cover.particulars(about, {}),
            opening.population_finding(population, curve, found),
            cover.signatures(),
            CONTENTS,
            answer.design_values(found),
            opening.warnings(notices),
            markup.heading("The model and its parameters"),
            models.equation(population.boards.definition),
            as_html([models.SYMBOLS, *population.blocks()]),
            design.duration([population], [curve]),
            design.beside_codes(population),
            design.service(found),
            as_html([models.made_with()]),
            COMMANDS,
        ]
    title = about.title or f"Duration of load by the {population.boards.definition.title} model"
    return Page(document(title, typeset("\n".join(parts))), found, notices)
