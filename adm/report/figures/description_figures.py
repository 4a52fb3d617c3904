"""Figures of the data that need no model."""

import textwrap
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from adm._core.arrays import Floats
from adm.arguments import one_of, suggests_options
from adm.data.observations import Observations
from adm.description.equal_rank import HOUR, RankedPoints, equal_rank_of, madison
from adm.description.samples import lives_of, split_groups, strengths_of
from adm.description.survival import Survival, survival_of
from adm.description.wording import without_points
from adm.errors import InputError
from adm.intake.dataset import Dataset, require_dataset
from adm.report.figures import style
from adm.report.figures.load_figures import s_n
from adm.units import STRESS, TIME

EMPTY_SPAN = 1e4  # of time, over which a group with no failures is drawn
WIDE_INTERVAL = 3.0  # its end over its start
BAR_GAP = 1.06  # the factor by which each group's bars stand clear of the last one's
SHARE_TICKS = np.array([0.001, 0.01, 0.05, 0.2, 0.5, 0.8, 0.95, 0.99, 0.999])
# The score against which each distribution is a straight line, and whether that takes logs.
PAPERS: dict[str, tuple[Callable[[Floats], Floats], bool]] = {
    "normal": (special.ndtri, False),
    "lognormal": (special.ndtri, True),
    "weibull": (lambda shares: np.log(-np.log1p(-shares)), True),
}


class _Curves(NamedTuple):
    """The groups to draw, and the axis along which they fail."""

    groups: dict[str, Observations]
    curves: dict[str, Survival]
    scale: float  # from base units to those shown
    label: str
    of_holds: bool


def _curves(observed: Observations, quantity: str, unit: str | None) -> _Curves:
    ramps, holds = split_groups(observed)
    if one_of(quantity, ("time", "strength"), "quantity") == "time":
        groups, sample_of, kind = holds or ramps, lives_of, TIME
        name = "Time under load" if holds else "Failure time"
    elif ramps:
        groups, sample_of, kind = ramps, strengths_of, STRESS
        name = "Strength"
    else:
        raise InputError('These data have no plain ramps, so no strengths. Use quantity="time".')
    of_holds = quantity == "time" and bool(holds)
    usual = observed.shown_units[kind.name]
    unit = style.chosen_unit(unit, "h" if of_holds and usual == "s" else usual)
    groups = dict(list(groups.items())[: style.MAX_GROUPS])
    curves = {name: survival_of(sample_of(group)) for name, group in groups.items()}
    scale = float(style.in_unit(np.ones(1), kind, unit)[0])
    return _Curves(groups, curves, scale, f"{name} ({unit})", of_holds)


def corners(curve: Survival) -> tuple[Floats, Floats, Floats, Floats]:
    """The values, the share unbroken and its band, to join with straight lines.

    An exact failure is a vertical step. Within an interval the data do not say where the curve
    falls: the line runs straight across, and the band holds every way of falling.
    """
    if not len(curve.upper):
        ones = np.ones(2)
        return np.array([curve.last_seen / EMPTY_SPAN, curve.last_seen]), ones, ones, ones
    kept = style.thinned(len(curve.upper))
    starts = np.where(curve.lower > 0, curve.lower, curve.upper / 10)  # for a log axis
    values = np.append(np.column_stack([starts[kept], curve.upper[kept]]), curve.last_seen)

    def stepped(shares: Floats) -> Floats:
        return np.append(1, np.repeat(shares[kept], 2))

    return values, stepped(curve.surviving), stepped(curve.low), stepped(curve.high)


def _draw_survival(ax: Any, curve: Survival, scale: float, index: int, label: str) -> None:
    values, shares, low, high = corners(curve)
    look = style.line_style(index)
    ax.plot(values * scale, shares, label=label, **look)
    # Across a wide interval the band would be a box, and those of several groups hide each other.
    is_wide = ~curve.exact & (curve.upper > WIDE_INTERVAL * curve.lower)
    ends = curve.upper[is_wide] * scale * BAR_GAP**index
    ax.vlines(ends, curve.low[is_wide], curve.high[is_wide], color=look["color"], linewidth=1.2)
    low[1:][np.isin(values[1:], curve.upper[is_wide]) & (np.diff(values) > 0)] = np.nan
    ax.fill_between(
        np.repeat(values * scale, 2)[1:-1],
        np.repeat(low[1:], 2),
        np.repeat(high[:-1], 2),
        color=look["color"],
        alpha=0.14,
        linewidth=0,
    )


@suggests_options
def survival(
    data: Dataset, ax: Any = None, *, quantity: str | None = None, unit: str | None = None
) -> Any:
    """Each group's Kaplan–Meier curve with its 95% band; Turnbull's where there are intervals.

    A specimen that was reloaded counts as surviving its hold. Across an interval in which failures
    were only counted, the line is straight, and a bar at the end of a long one stands for the band.
    At most twelve groups are drawn.

    Args:
        data: The specimens.
        ax: The Matplotlib axis to draw on. By default a new one.
        quantity: "time" for the lives of the holds, or of the ramps if there are none; "strength"
            for the ramps. By default "time" if there are holds.
        unit: Of that quantity. By default the data's, but hours rather than seconds for holds.

    Returns:
        The axis.

    Raises:
        InputError: If `data` is not a data set or lacks that quantity, or the unit is of the wrong
            kind.

    Example:
        >>> ax = adm.plot.survival(data, unit="MPa")
        >>> ax.get_xlabel(), ax.get_ylabel()
        ('Strength (MPa)', 'Share unbroken (Kaplan–Meier)')
    """
    observed = require_dataset(data).observations
    found = _curves(observed, quantity or ("time" if observed.held.any() else "strength"), unit)
    ax = style.axis(ax)
    for index, (name, curve) in enumerate(found.curves.items()):
        label = style.literal(name) + ("" if curve.converged else " (NOT CONVERGED)")
        _draw_survival(ax, curve, found.scale, index, label)
    methods = ", ".join(sorted({curve.method for curve in found.curves.values()}))
    ax.set(xlabel=found.label, ylabel=f"Share unbroken ({methods})", ylim=(-0.02, 1.02))
    if found.of_holds or (quantity == "time" and observed.has_wide_rates):
        ax.set_xscale("log")
    style.legend(ax, loc="lower left" if found.of_holds else "best")
    return ax


def _positions(curve: Survival, after: float) -> tuple[Floats, Floats]:
    """Each failure at the middle of its step, (i − ½)/n if none is censored; a count at its end."""
    shares = 1 - np.where(curve.exact, (curve.before + curve.surviving) / 2, curve.surviving)
    kept = (curve.upper > after) & (shares < 1)
    return curve.upper[kept], shares[kept]


@suggests_options
def probability(
    data: Dataset,
    ax: Any = None,
    *,
    distribution: str = "lognormal",
    quantity: str | None = None,
    unit: str | None = None,
) -> Any:
    """A probability plot: each group lies along its least-squares line if the distribution fits.

    Unbroken specimens, and those that broke on the way to a hold, count in the shares but have no
    point. At most twelve groups are drawn.

    Args:
        data: The specimens.
        ax: The Matplotlib axis to draw on. By default a new one.
        distribution: "normal", "lognormal" or "weibull".
        quantity: "strength" or "time", as in `survival`. By default "strength" if there are ramps.
        unit: Of that quantity. By default the data's.

    Returns:
        The axis. Its vertical coordinates are the distribution's scores, and are labelled as
        shares.

    Raises:
        InputError: If `data` is not a data set or lacks that quantity, the distribution is
            unknown, or the unit is of the wrong kind.

    Example:
        >>> adm.plot.probability(data, distribution="weibull").get_ylabel()
        'Share failed, on a Weibull scale'
    """
    observed = require_dataset(data).observations
    score, in_logs = PAPERS[one_of(distribution, PAPERS, "distribution")]
    found = _curves(observed, quantity or ("time" if observed.held.all() else "strength"), unit)
    ax = style.axis(ax)
    reach = [score(np.array([0.04, 0.6]))]
    for index, (name, curve) in enumerate(found.curves.items()):
        loaded = found.groups[name].hold_start.max() if found.of_holds else 0.0
        values, shares = _positions(curve, loaded)
        values, scores = values * found.scale, score(shares)
        reach.append(scores)
        kept = style.thinned(len(values))
        ax.plot(values[kept], scores[kept], label=style.literal(name), **style.point_style(index))
        if len(values) > 2:
            line = np.polyfit(scores, np.log(values) if in_logs else values, 1)
            ends = np.polyval(line, scores[[0, -1]])
            ends = np.exp(ends) if in_logs else ends
            ax.plot(ends, scores[[0, -1]], linewidth=1, **style.line_style(index))
    drawn = np.concatenate(reach)
    ax.set_yticks(score(SHARE_TICKS), [f"{100 * share:g}%" for share in SHARE_TICKS])
    ax.grid(axis="y", linewidth=0.4, alpha=0.5)
    ax.set(
        xlabel=found.label,
        ylabel=f"Share failed, on a {distribution.replace('w', 'W')} scale",
        ylim=(drawn.min() - 0.2, drawn.max() + 0.2),
    )
    if in_logs:
        style.plain_log_x(ax)
    style.legend(ax, loc="best" if found.of_holds else "upper left")
    return ax


def draw_ratios(
    ax: Any, points: RankedPoints, time_unit: str, label: str, look: dict[str, Any]
) -> None:
    """Equal-rank points. Those that stand for a count of failures are large and filled."""
    times = style.in_unit(points.seconds, TIME, time_unit)
    counted = look | {"markerfacecolor": look["color"], "markersize": 7}
    for rows, how in ((points.timed, look), (~points.timed, counted)):
        kept = np.flatnonzero(rows)[style.thinned(int(rows.sum()))]
        if len(kept):
            ax.plot(times[kept], points.ratios[kept], label=label, **how)
            label = "_in the legend already"


@suggests_options
def equal_rank(
    data: Dataset, ax: Any = None, *, controls: str | None = None, time_unit: str = "h"
) -> Any:
    """Stress ratios by equal rank against the time under load, their line, and the Madison curve.

    Failures that were only counted give one filled point, at the time of the count. If the data
    give no points, the figure says why.

    Args:
        data: The specimens.
        ax: The Matplotlib axis to draw on. By default a new one.
        controls: The group of ramps against which every hold is ranked, as in `adm.describe`.
        time_unit: The unit of the times.

    Returns:
        The axis.

    Raises:
        InputError: If `data` is not a data set, `controls` is not one of its groups of ramps, or
            the unit is not a time's.

    Example:
        >>> adm.plot.equal_rank(hold_fit.data).get_legend_handles_labels()[1]
        ['hold at 4500 psi for 1 year', 'Madison curve']
    """
    found = equal_rank_of(require_dataset(data).observations, controls)
    ax = style.axis(ax)
    for index, (name, points) in enumerate(found.points.items()):
        label = style.literal(name) if index < style.MAX_GROUPS else "_too many"
        draw_ratios(ax, points, time_unit, label, style.point_style(index))
    span = np.array(list(style.LANDMARKS.values()))
    if found.points:
        seconds = found.all_points.seconds
        span = np.append(span, seconds)
        if (line := found.line) is not None:
            ends = np.array([seconds.min(), seconds.max()])
            ratios = line[0] + line[1] * np.log10(ends / HOUR)
            ax.plot(style.in_unit(ends, TIME, time_unit), ratios, "k", label="regression line")
    else:
        why = " ".join(without_points(found)) or "No specimen was held at a constant load."
        text = textwrap.fill(textwrap.shorten(why, 200), 50).replace("$", r"\$")
        ax.text(0.5, 0.3, text, ha="center", fontsize="small", transform=ax.transAxes)
    seconds = np.geomspace(span.min(), span.max(), 50)
    times = style.in_unit(seconds, TIME, time_unit)
    ax.plot(times, madison(seconds), ":", color="black", label="Madison curve")
    style.duration_axes(ax, time_unit)
    style.legend(ax, loc="lower left", ncols=1 + len(found.points) // 5)
    return ax


def panels(data: Dataset, controls: str | None = None) -> list[tuple[style.Draw, str]]:
    """The figures that suit these data, each as `draw(data, ax)` with its caption."""
    observed = data.observations
    found: list[tuple[style.Draw, str]] = []
    if not observed.held.all():
        caption = "The strengths of the ramp tests, with 95% bands."
        found.append((partial(survival, quantity="strength"), caption))
    what = "lives" if observed.held.all() else "strengths"
    if not observed.held.all() or np.any(observed.phase == "hold"):
        for name in PAPERS:
            caption = f"The {what} lie on a line if they are {name.replace('w', 'W')}."
            found.append((partial(probability, distribution=name), caption))
    if observed.held.any():
        caption = (
            f"Survival under {'' if observed.varying.any() else 'constant '}load, with 95% bands."
        )
        if not all(
            survival_of(lives_of(g)).exact.all() for g in split_groups(observed)[1].values()
        ):
            caption += " Along a straight line, failures were only counted; its path is unknown."
        found.append((survival, caption))
    if np.isfinite(observed.periods).any():
        found.append((s_n, "Peak stress against the cycles to failure."))
    if (ranked := equal_rank_of(observed, controls)).points:
        caption = "Each hold's stress over the strength of the control of equal rank."
        if not ranked.all_points.timed.all():
            caption += " A filled point stands for all the failures counted at that time."
        found.append((partial(equal_rank, controls=controls), caption))
    return found
