"""The figure of a planned experiment."""

from typing import Any

import numpy as np

from adm import units
from adm._core.arrays import Floats
from adm.arguments import suggests_options
from adm.errors import InputError
from adm.planning.results import Plan, WidthCurve
from adm.report.figures import style

MOST_TICKS = 6


def _draw(ax: Any, x: Floats, curve: WidthCurve, index: int, label: str) -> None:
    look = style.point_style(index) | style.line_style(index)
    ax.errorbar(x, curve.width, 2 * curve.width_error, label=label, elinewidth=0.8, **look)


def _finish(ax: Any, found: Plan, ticks: Floats, labels: list[str]) -> None:
    levels = {"today": found.now, "wanted": found.wanted_width}
    for name, level in levels.items():
        if level is not None:
            ax.axhline(level, color=style.GREY, linewidth=0.8, zorder=0)
            place = {"xycoords": ax.get_yaxis_transform(), "xytext": (3, 2)}
            look = {"color": style.DARK_GREY, "fontsize": "small", "textcoords": "offset points"}
            ax.annotate(name, (0, level), **place, **look)
    every = -(-len(ticks) // MOST_TICKS)
    ax.set_xscale("log")
    ax.set_xticks(ticks[::every], labels[::every])
    ax.minorticks_off()


@suggests_options
def plan(plan: Plan, axes: Any = None) -> list[Any]:
    """The expected width of the interval against the number of specimens, and against the duration.

    It shows the best design, the customary ones and your own, with two Monte Carlo errors.

    Args:
        plan: From `adm.plan`.
        axes: Two Matplotlib axes, or an empty figure. By default a new figure.

    Returns:
        The two axes.

    Raises:
        InputError: If `plan` is something else, or there are too few axes.

    Example:
        >>> [ax.get_xlabel() for ax in adm.plot.plan(hold_plan)]
        ['Specimens', 'Duration of the test']
    """
    if not isinstance(plan, Plan):
        raise InputError(f"plan must come from adm.plan, not be {plan!r:.60}.")
    left, right = style.grid(axes, 2, 2, size=(4.4, 3.4))
    curves = [
        (one.name, one.by_specimens, one.by_duration)
        for one in plan.designs
        if one.by_specimens and one.by_duration
    ]
    for index, (name, by_specimens, by_duration) in enumerate(curves):
        _draw(left, by_specimens.x, by_specimens, index, name)
        _draw(right, by_duration.x.m_as("s"), by_duration, index, name)
    sizes, times = curves[0][1].x, curves[0][2].x.m_as("s")
    _finish(left, plan, sizes, [f"{size:,}" for size in sizes])
    _finish(right, plan, times, [units.format_duration(time) for time in times])
    top = 1.08 * np.max([left.dataLim.y1, right.dataLim.y1, plan.now])
    left.set(xlabel="Specimens", ylabel="Expected width of the 95% interval", ylim=(0, top))
    right.set(xlabel="Duration of the test", ylim=(0, top))
    style.legend(right, loc="lower left")
    title = f"{plan.model}: {plan.aim}"
    left.figure.suptitle(title.replace("$", r"\$"), fontsize="medium")
    return [left, right]
