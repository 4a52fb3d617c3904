"""What the figures share.

Series differ in line and marker as well as colour, so they read in grey.
"""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from adm import units
from adm._core.arrays import Floats, Integers
from adm.errors import InputError
from adm.prediction.boards import marked
from adm.prediction.estimates import Estimate
from adm.prediction.predictor import Predictor, predictors
from adm.units import TIME, Kind

# Okabe and Ito's colours, which the colour-blind can tell apart.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
LINES: tuple[Any, ...] = ("-", "--", "-.", (0, (1, 1)), (0, (5, 1, 1, 1, 1, 1)), (0, (8, 2)), "-")
MARKERS = ("o", "s", "^", "D", "v", "P", "X")
GREY = "#8a8a8a"
DARK_GREY = "#444444"
MAX_POINTS = 2000  # in one line
MAX_GROUPS = 12
Draw = Callable[[Any, Any], Any]  # takes what to draw, and the axis
LANDMARKS = {
    "1 min": 60,
    "1 h": 3600,
    "1 day": 86400,
    "1 month": 2.628e6,
    "1 year": 3.1536e7,
    "50 years": 1.5768e9,
}
LONGEST_LABEL = 60


def line_style(index: int) -> dict[str, Any]:
    """The look of the series with this index."""
    return {"color": COLOURS[index % len(COLOURS)], "linestyle": LINES[index % len(LINES)]}


def marker(index: int) -> str:
    """The marker of the series with this index."""
    return MARKERS[index % len(MARKERS)]


def point_style(index: int) -> dict[str, Any]:
    """The look of the series with this index, as open points."""
    return {
        "color": line_style(index)["color"],
        "marker": marker(index),
        "markersize": 4,
        "markerfacecolor": "none",
        "linestyle": "none",
    }


def thinned(count: int) -> Integers:
    """Which of so many points to draw: evenly spread, with the first and the last."""
    return np.linspace(0, count - 1, min(count, MAX_POINTS)).round().astype(np.int64)


def axis(ax: Any) -> Any:
    """The given axis, or a new one, without its top and right edges."""
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.subplots(figsize=(6, 4), layout="constrained")[1]
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def grid(axes: Any, count: int, columns: int, size: tuple[float, float] = (2.1, 1.7)) -> list[Any]:
    """`count` of the given axes, or of a new grid. `axes` may also be an empty figure."""
    columns = min(columns, count)
    rows = math.ceil(count / columns)
    if axes is None:
        from matplotlib import pyplot

        axes = pyplot.figure(layout="constrained")
    if hasattr(axes, "subplots"):
        axes.set_size_inches(size[0] * columns, size[1] * rows + 0.3)
        axes = axes.subplots(rows, columns, squeeze=False)
    each = list(np.ravel(axes))
    if len(each) < count:
        raise InputError(f"This figure needs {count} axes, but was given {len(each)}.")
    for spare in each[count:]:
        spare.set_visible(False)
    return [axis(ax) for ax in each[:count]]


def literal(text: str) -> str:
    """A user's text, which Matplotlib must not take for mathematics or hide from a legend."""
    text = "".join(letter if letter.isprintable() else " " for letter in text).lstrip("_")
    if len(text) > LONGEST_LABEL:
        # Long names tend to differ at their ends. A cut after escaping could split an escape.
        text = f"{text[: LONGEST_LABEL - 21]}…{text[-20:]}"
    return text.replace("$", r"\$")


def chosen_unit(given: str | None, usual: str) -> str:
    """The unit that the user asks for, or else the usual one. A force is no stress."""
    if given and units.is_force(given) != units.is_force(usual):
        raise InputError(f"{given!r:.40} does not measure what {usual} does. Choose another unit.")
    return given or usual


def in_unit(values: Floats, kind: Kind, unit: str) -> Floats:
    """Values in base units, in `unit`."""
    return values / units.unit_factor(unit, kind, "unit")


def plain_log_x(ax: Any) -> None:
    """A log axis. If it spans little, it is labelled in plain numbers, as strengths are read."""
    ax.set_xscale("log")
    least, most = ax.get_xlim()
    if most < 30 * least:
        from matplotlib import ticker

        steps = ticker.LogLocator(subs=(1, 1.5, 2, 3, 5, 7))
        ax.xaxis.set_major_locator(steps if most > 3 * least else ticker.MaxNLocator(5))
        ax.xaxis.set_major_formatter("{x:g}")
        ax.xaxis.set_minor_formatter(ticker.NullFormatter())


def duration_axes(ax: Any, time_unit: str) -> None:
    """Stress ratio against log time, with familiar durations along the top."""
    ax.set(
        xscale="log",
        xlabel=f"Time under load ({time_unit})",
        ylabel="Stress over short-term strength",
        ylim=(0, max(1.1, 1.03 * ax.dataLim.y1)),
    )
    top = ax.secondary_xaxis("top")
    times = in_unit(np.array(list(LANDMARKS.values())), TIME, time_unit)
    top.set_xticks(times, list(LANDMARKS), fontsize="small")
    top.minorticks_off()


def titled(fits: Predictor | Sequence[Predictor]) -> dict[str, Predictor]:
    """One fit or population, or several, by the names to show."""
    found: dict[str, Predictor] = {}
    for name, fit in predictors([fits]).items():
        title = marked(literal(name), fit.boards.converged)
        found[f"{title} #{len(found) + 1}" if title in found else title] = fit
    return found


def legend(ax: Any, **options: Any) -> None:
    """A plain legend."""
    ax.legend(frameon=False, fontsize="small", **options)


def band(
    ax: Any,
    x: Floats,
    estimate: Estimate,
    index: int,
    label: str,
    scale: float = 1.0,
    shaded: bool = True,
) -> None:
    """An estimate's median as a line, and its 95% interval as a band."""
    value, low, high = (
        getattr(part, "magnitude", part) * scale
        for part in (estimate.value, estimate.low, estimate.high)
    )
    if shaded:
        ax.fill_between(x, low, high, color=line_style(index)["color"], alpha=0.16, linewidth=0)
    ax.plot(x, value, label=label, **line_style(index))


def sheet(subject: Any, panels: Sequence[tuple[Draw, str]], figure: Any) -> None:
    """These panels of one subject, on one empty figure."""
    for (draw, _), ax in zip(panels, grid(figure, len(panels), 2, (5.2, 3.7)), strict=True):
        draw(subject, ax)
