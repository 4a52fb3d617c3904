"""The sections that need no model: what was read, and the plain statistics."""

from adm.description.summary import describe
from adm.display.results import as_html
from adm.report.contents import Contents
from adm.report.figures import data_figures, description_figures
from adm.report.sections import markup


def reading(contents: Contents) -> str:
    """What `adm check` prints, so that a misread file is noticed."""
    return markup.heading("What was read") + as_html(contents.leader.data.check().blocks())


def description(contents: Contents) -> str:
    """What `adm describe` prints and draws."""
    data, observed = contents.leader.data, contents.observations
    panels = description_figures.panels(data)
    ramps = ~observed.held
    if ramps.any() and observed[ramps].rate_span > 1:
        panels.append((data_figures.rates, "Failure time against the loading rate."))
    drawn = [markup.figure(draw, data, caption) for draw, caption in panels]
    _source, _counts, *statistics = describe(data).blocks()  # those two were given above
    return markup.heading("The data, with no model") + as_html(statistics) + markup.figures(*drawn)
