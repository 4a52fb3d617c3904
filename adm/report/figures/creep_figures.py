"""Figures of creep, and of the time to failure in a qualification."""

from typing import Any

import numpy as np

from adm.errors import InputError
from adm.prediction.estimates import Estimate
from adm.qualification.creep.summary import Creep, SpecimenCreep
from adm.qualification.regression import MINUTE, plain_points
from adm.qualification.results import Qualification
from adm.report.figures import style
from adm.units import DAY, YEAR

ALARM = "#b3261e"
MOST_NAMED = 6


def _require_creep(result: object) -> Creep:
    found = result.creep if isinstance(result, Qualification) else result
    if not isinstance(found, Creep):
        raise InputError("This figure needs the result of adm.fit_creep, or deflections.")
    return found


def _looks(found: Creep) -> list[tuple[SpecimenCreep, dict[str, Any]]]:
    """A colour for each group. Specimens that speed up stand out, and the first few are named."""
    groups = list(dict.fromkeys(one.group for one in found.specimens.values()))
    looks, labelled = [], set[str]()
    for name, one in found.specimens.items():
        index = groups.index(one.group)
        look = style.point_style(index) | {"markersize": 2.5, "alpha": 0.7}
        label = one.group if len(groups) > 1 and one.group not in labelled else ""
        if one.speeds_up:
            look |= {"color": ALARM, "marker": "x", "markersize": 5, "alpha": 1, "zorder": 3}
            label = f"{name} speeds up"
        if label and len(labelled) < MOST_NAMED:
            labelled.add(label)
            look["label"] = style.literal(label)
        looks.append((one, look))
    return looks


def _legend(ax: Any) -> None:
    if ax.get_legend_handles_labels()[0]:
        style.legend(ax)


def creep(result: Creep | Qualification, ax: Any = None) -> Any:
    """Each specimen's fractional deflection, with its fitted curve. A logger's are averaged.

    Args:
        result: From `adm.fit_creep` or `adm.qualify`.
        ax: The Matplotlib axis to draw on. By default a new one.

    Returns:
        The axis.

    Raises:
        InputError: If the result has no deflections.

    Example:
        >>> adm.plot.creep(adm.fit_creep(adm.example("creep"))).get_ylabel()
        'Fractional deflection'
    """
    looks, ax = _looks(_require_creep(result)), style.axis(ax)
    for one, look in looks:
        times = one.points.times
        ax.plot(times / DAY, one.points.values, **look)
        if one.curve and not one.speeds_up:
            fine = times[0] + (times[-1] - times[0]) * np.linspace(0, 1, 60) ** 3
            ax.plot(fine / DAY, one.curve.at(fine), color=look["color"], linewidth=0.6, alpha=0.6)
        else:
            ax.plot(times / DAY, one.points.values, color=look["color"], linewidth=1)
    if isinstance(result, Qualification) and (limit := result.thresholds.get("fractional_limit")):
        ax.axhline(limit, color=style.DARK_GREY, linestyle="--", linewidth=1, label="limit")
    ax.set(xlabel="Time under load (days)", ylabel="Fractional deflection")
    _legend(ax)
    return ax


def creep_rates(result: Creep | Qualification, ax: Any = None) -> Any:
    """Each specimen's creep rate, on logarithmic axes, where the power law is a straight line.

    A stretch in which the deflection did not grow has no point.

    Args:
        result: From `adm.fit_creep` or `adm.qualify`.
        ax: The Matplotlib axis to draw on. By default a new one.

    Returns:
        The axis.

    Raises:
        InputError: If the result has no deflections.

    Example:
        >>> adm.plot.creep_rates(adm.fit_creep(adm.example("creep"))).get_yscale()
        'log'
    """
    looks, ax = _looks(_require_creep(result)), style.axis(ax)
    for one, look in looks:
        starts, ends, rates = np.reshape(one.rates, (-1, 3)).T
        line = look | {"linestyle": "-", "linewidth": 1 if one.speeds_up else 0.5}
        ax.plot((starts + ends) / 2, np.where(rates > 0, rates, np.nan), **line)
    if any(rate > 0 for one, _ in looks for *_, rate in one.rates):
        ax.set(xscale="log", yscale="log")
    ax.set(xlabel="Time under load (days)", ylabel="Creep rate (initial deflections a day)")
    _legend(ax)
    return ax


def time_to_failure(result: Qualification, ax: Any = None) -> Any:
    """The stress level against the time to failure, with both of EN 1156's lines and k_d.

    Args:
        result: From `adm.qualify`, with `standard="en-1156"`.
        ax: The Matplotlib axis to draw on. By default a new one.

    Returns:
        The axis.

    Raises:
        InputError: If the result is of another standard.

    Example:
        >>> result = adm.qualify(adm.example("constant-load"), standard="en-1156")
        >>> adm.plot.time_to_failure(result).get_xlabel()
        'Time under load (h)'
    """
    found = result.findings if isinstance(result, Qualification) else None
    if not (found and found.loaded and found.regression):
        raise InputError('This figure needs the result of adm.qualify with standard="en-1156".')
    ax, loaded, (mean, life) = style.axis(ax), found.loaded, found.regression
    levels, lasted = loaded.observed.hold_stress / mean, np.isinf(loaded.upper)
    ax.plot(10 ** plain_points(loaded) / 60, levels, label="failed", **style.point_style(0))
    if lasted.any():
        look = style.point_style(6) | {"marker": ">"}
        ax.plot(loaded.lower[lasted] / 3600, levels[lasted], label="survived", **look)
    ends = np.array([MINUTE, max(life, 50 * YEAR)])
    for index, (name, line) in enumerate(reversed(list(result.regressions.items()))):
        if line and line.slope < 0:
            fitted = (np.log10(ends / MINUTE) - line.intercept) / line.slope / 100
            ax.plot(ends / 3600, fitted, label=f"{name} line", **style.line_style(index + 1))
    if isinstance(k_d := result.k_d, Estimate):
        spread = [[k_d.value - k_d.low], [k_d.high - k_d.value]]
        ax.errorbar(life / 3600, k_d.value, spread, fmt="ks", capsize=3, label="$k_d$")
    style.duration_axes(ax, "h")
    ax.set_ylim(0, 1.1)
    style.legend(ax, loc="lower left")
    return ax


def panels(result: Creep | Qualification) -> list[tuple[style.Draw, str]]:
    """The figures that a result has, each with its caption."""
    found: list[tuple[style.Draw, str]] = []
    if isinstance(result, Qualification) and result.regressions:
        found.append((time_to_failure, "The times to failure, both lines, and k_d's interval."))
    if isinstance(result, Creep) or result.creep:
        found.append((creep, "Each specimen's readings over its initial one, with the power law."))
        found.append((creep_rates, "Creep rates. A line that turns upwards is creep speeding up."))
    return found
