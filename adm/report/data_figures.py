"""Figures of the data, and of how a fit reproduces them."""

from typing import Any

import numpy as np

from adm._core.arrays import Floats
from adm.arguments import one_of
from adm.data.dataset import Dataset
from adm.data.traces import Extraction
from adm.inference.fit import Fit
from adm.report import style
from adm.units import RATE, STRESS, TIME

MAX_POINTS = 2000


def _shares_by_stress(data: Dataset) -> tuple[Floats, Floats]:
    """The share failed as the stress rises. The hold is a jump, and survivors never count."""
    numbers, phase = data._numbers, data._texts["phase"]
    middle = np.fmin(numbers["time"], (numbers["time_min"] + numbers["time_max"]) / 2)
    reloaded = numbers["rate"] * (middle - np.where(phase == "reload", numbers["hold_time"], 0))
    level = numbers["hold_stress"]
    stress = np.where(phase == "reload", np.maximum(reloaded, level), np.minimum(reloaded, level))
    return _steps(stress[phase != "survived"], data.count[phase != "survived"], data.specimens)


def _steps(values: Floats, counts: Any, total: int) -> tuple[Floats, Floats]:
    order = np.argsort(values)
    kept = np.unique(np.linspace(0, len(order) - 1, min(len(order), MAX_POINTS)).astype(int))
    values, shares = values[order][kept], (np.cumsum(counts[order]) / total)[kept]
    return np.append(values[:1], values), np.append(0 * shares[:1], shares)


def _is_plain(data: Dataset) -> bool:
    """Whether failure times can be shown as they are: one group of ramps, all timed."""
    return (
        len(data._groups()) == 1
        and not data._held.any()
        and bool(np.isfinite(data._numbers["time"]).all())
    )


def _distribution(data: Dataset, plain: bool, unit: str) -> tuple[Floats, Floats]:
    values, shares = (
        _steps(data._numbers["time"], data.count, data.specimens)
        if plain
        else _shares_by_stress(data)
    )
    return style.in_unit(values, TIME if plain else STRESS, unit), shares


def _label(ax: Any, plain: bool, unit: str) -> None:
    ax.locator_params(axis="x", nbins=6)  # five-figure stresses would run together
    ax.set(
        xlabel=f"{'Failure time' if plain else 'Greatest stress so far'} ({unit})",
        ylabel="Share failed",
        ylim=(0, 1.02),
    )


def failures(data: Dataset, ax: Any = None, *, unit: str | None = None) -> Any:
    """The distribution of the failure times; with several protocols, of the stresses, by group.

    Failures during a hold then show as a jump at its stress.
    """
    ax, plain = style.axis(ax), _is_plain(data)
    unit = unit or data._units["time" if plain else "stress"]
    for index, (name, rows) in enumerate(list(data._groups().items())[:12]):
        ax.step(
            *_distribution(data[rows], plain, unit),
            where="post",
            label=style.literal(name),
            **style.line_style(index),
        )
    _label(ax, plain, unit)
    if not plain:
        style.legend(ax)
    return ax


def rates(
    data: Dataset, ax: Any = None, *, time_unit: str | None = None, rate_unit: str | None = None
) -> Any:
    """Failure time on the ramp against the loading rate."""
    ax, numbers = style.axis(ax), data._numbers
    time_unit, rate_unit = time_unit or data._units["time"], rate_unit or data._units["rate"]
    rows = np.flatnonzero(data._texts["phase"] == "ramp")
    rows = rows[:: len(rows) // MAX_POINTS + 1]
    x, y = (
        style.in_unit(numbers["rate"][rows], RATE, rate_unit),
        style.in_unit(numbers["time"][rows], TIME, time_unit),
    )
    ax.plot(x, y, "o", markersize=4, markerfacecolor="none", color=style.COLOURS[0])
    scale = "log" if numbers["rate"].max() > 5 * numbers["rate"].min() else "linear"
    ax.set(
        xlabel=f"Loading rate ({rate_unit})",
        ylabel=f"Failure time ({time_unit})",
        xscale=scale,
        yscale=scale,
    )
    return ax


def replicates(
    fit: Fit, ax: Any = None, *, group: str | None = None, count: int = 100, unit: str | None = None
) -> Any:
    """Distributions replicated from the posterior, under the observed one.

    By default, the first group's.
    """
    ax, groups = style.axis(ax), fit.data._groups()
    name = one_of(group or next(iter(groups)), groups, "group")
    plain, observed = _is_plain(fit.data), fit.data[groups[name]]
    unit = unit or observed._units["time" if plain else "stress"]
    shown = (
        observed
        if len(observed) <= 5 * MAX_POINTS
        else observed[:: len(observed) // (5 * MAX_POINTS) + 1]
    )
    lines = [_distribution(one, plain, unit) for one in fit._replicates(shown, count, None)]
    for index, line in enumerate(lines):
        label = f"{count} replicates" if index == 0 else None
        ax.step(*line, where="post", color=style.GREY, alpha=0.35, linewidth=0.5, label=label)
    values, shares = _distribution(observed, plain, unit)
    ax.step(values, shares, where="post", color="black", linewidth=1.8, label="observed")
    ends = [line[0][-1] for line in lines if len(line[0])]
    if ends and len(values):
        ax.set_xlim(
            0.8 * min(values[0], np.median([line[0][0] for line in lines if len(line[0])])),
            1.1 * max(values[-1], min(np.median(ends), 2 * values[-1])),
        )
    _label(ax, plain, unit)
    ax.set_title(
        next(iter(style.titled(fit))) + f": {style.literal(name)}" * (len(groups) > 1),
        fontsize="medium",
    )
    style.legend(ax, loc="lower right")
    return ax


def traces(
    extraction: Extraction,
    axes: Any = None,
    *,
    time_unit: str = "s",
    stress_unit: str | None = None,
) -> list[Any]:
    """Each trace with its fitted line and its peak. `axes` is one for each trace, or a figure."""
    stress_unit = stress_unit or extraction.data._units["stress"]
    count = len(extraction.traces)
    each = style.grid(axes, count, max(4, round(count**0.5)), (2.6, 2.0))
    for ax, trace in zip(each, extraction.traces, strict=True):
        times, stresses = (
            style.in_unit(trace.times, TIME, time_unit),
            style.in_unit(trace.stresses, STRESS, stress_unit),
        )
        ends = np.array([trace.start, trace.times[trace.peak]])
        ax.plot(times, stresses, color=style.GREY, linewidth=1.5)
        line = style.in_unit(trace.rate * (ends - trace.start), STRESS, stress_unit)
        ax.plot(style.in_unit(ends, TIME, time_unit), line, linewidth=1, **style.line_style(1))
        ax.plot(times[trace.peak], stresses[trace.peak], "kx")
        ax.set(xlabel=f"Time ({time_unit})", ylabel=f"Stress ({stress_unit})")
        ax.set_title(style.literal(trace.name), fontsize="medium")
    return each
