"""The page of a qualification, to be signed."""

from html import escape

from adm.data.io.places import short_names
from adm.display.results import Block, as_html
from adm.qualification.results import Qualification
from adm.qualification.standards import TITLES
from adm.report.document import document, without_folders
from adm.report.figures import creep_figures
from adm.report.sections import cover, markup, models, opening
from adm.report.sections.cover import Cover
from adm.report.typesetting import COMMANDS, CONTENTS, typeset


def _section(title: str, blocks: list[Block], more: str = "") -> str:
    return markup.heading(title) + as_html(blocks) + more if blocks else ""


def _finding(result: Qualification) -> str:
    headline, rest = result.findings.headline, [*result.findings.opening, *result.next_steps]
    mark = ' class="alarm"' if result.passed is False else ""
    text = as_html([*rest, result.threshold_blocks()[-1]])
    return f'<section class="finding"><p{mark}>{escape(headline)}</p>{text}</section>'


def qualification_page(result: Qualification, about: Cover) -> str:
    """The verdict and the signatures first, and then all that backs them."""
    observed, found, creep = result.data.observations, result.findings, result.creep
    files = [*observed.file_names, *([creep.source] if creep else [])]
    drawn = [markup.figure(draw, result, text) for draw, text in creep_figures.panels(result)]
    parts = [
        cover.particulars(about, cover.checksums(observed.source, observed.digest, files)),
        _finding(result),
        cover.signatures(),
        CONTENTS,
        _section("The results", list(found.tables), markup.figures(*drawn)),
        opening.warnings(list(result.warnings)),
        _section("The duration effect", found.on_duration),
        _section("The creep factor", creep.blocks() if creep else []),
        _section("The readings", found.details or ([creep.specimen_table()] if creep else [])),
        _section("The data", result.data.check().blocks()),
        _section("The thresholds", [*result.threshold_blocks(), models.made_with()]),
        COMMANDS,
    ]
    body = typeset(without_folders("\n".join(parts), short_names(filter(None, files))))
    title = f"Duration-of-load test, judged by the criteria of {TITLES[result.standard]}"
    return document(about.title or title, body)
