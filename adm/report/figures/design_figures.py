"""Figures of the design values."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from adm.description.equal_rank import HOUR
from adm.prediction.estimates import Curve, Estimate
from adm.reliability.combined import Combined
from adm.reliability.outcome import DESIGN_VALUES, Outcome
from adm.reliability.wording import LABELS
from adm.report.figures import style


def _interval(ax: Any, row: int, value: Estimate | None, look: dict[str, Any]) -> None:
    if value is None:
        ax.text(0.03, row, "none", va="center", color=style.GREY, fontsize="small")
        return
    ax.plot([value.low, value.high], [row, row], color=look["color"], linewidth=2)
    ax.plot(value.value, row, **look)


def side_by_side(outcomes: Mapping[str, Outcome], figure: Any, together: Combined) -> None:
    """A panel for each design value, with a row for each model and one for their combination."""
    size = (2.9, 0.8 + 0.32 * len(outcomes))
    axes = style.grid(figure, len(DESIGN_VALUES), len(DESIGN_VALUES), size)
    names = [style.literal(n) + ("" if n in together.models else " (rejected)") for n in outcomes]
    for ax, value in zip(axes, DESIGN_VALUES, strict=True):
        overall = getattr(together, value)
        _interval(ax, 0, overall, {"color": "black", "marker": "D"})
        if overall:
            ax.axvspan(overall.low, overall.high, color="black", alpha=0.07, linewidth=0)
        for index, (name, outcome) in enumerate(outcomes.items()):
            colour = style.line_style(index)["color"] if name in together.models else style.GREY
            look = {"color": colour, "marker": style.marker(index)}
            _interval(ax, index + 1, getattr(outcome, value), look)
        ax.set_yticks(np.arange(len(names) + 1), ["combined", *names] if ax is axes[0] else [])
        ax.set(xlim=(0, max(1, ax.get_xlim()[1])), ylim=(len(names) + 0.5, -0.6))
        ax.set_title(LABELS[value].replace("K_D", r"$K_\mathrm{D}$"), fontsize="medium")


def typical_and_weakest(
    curves: Mapping[str, tuple[Curve, Curve]], figure: Any, longest: float
) -> None:
    """Each model's duration curve for the median board, and beside it for the weakest 5%."""
    axes = style.grid(figure, 2, 2, (4.4, 3.2))
    for side, (ax, title) in enumerate(
        zip(axes, ("The median board", "The weakest 5%"), strict=True)
    ):
        for index, (name, pair) in enumerate(curves.items()):
            hours = pair[side].x.m_as("h")
            style.band(ax, hours, pair[side].y, index, style.literal(name), shaded=index == 0)
        if longest:
            ax.axvline(longest / HOUR, color=style.GREY, linewidth=0.8, label="longest test")
        style.duration_axes(ax, "h")
        ax.set_title(title, fontsize="medium")
    style.legend(axes[0], loc="lower left")
