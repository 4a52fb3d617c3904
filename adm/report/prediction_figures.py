"""Figures of what a model or a fit predicts."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from adm import units
from adm.errors import InputError
from adm.inference.curves import madison
from adm.inference.fit import Fit
from adm.inference.scales import other_ramps
from adm.loads import Load, Ramp
from adm.models.effects import RandomEffectsModel
from adm.reliability.lives import PHIS
from adm.reliability.summary import Reliability
from adm.report import style
from adm.units import RATE, STRESS, TIME, Dimensional

Fits = Fit | Sequence[Fit]
LANDMARKS = {
    "1 min": 60,
    "1 h": 3600,
    "1 day": 86400,
    "1 month": 2.628e6,
    "1 year": 3.1536e7,
    "50 years": 1.5768e9,
}


def predictions(
    fits: Fits,
    ax: Any = None,
    *,
    rates: Sequence[Dimensional] | None = None,
    quantity: str = "time",
    unit: str | None = None,
) -> Any:
    """The predicted distribution of the failure "time" or "strength", at each rate.

    By default the rates are half and one and a half times the median tested one.
    """
    ax, each = style.axis(ax), style.titled(fits)
    data = next(iter(each.values())).data
    if quantity not in ("time", "strength"):
        raise InputError('quantity must be "time" or "strength".')
    unit = unit or data._units["time" if quantity == "time" else "stress"]
    ramps = [Ramp(rate) for rate in rates] if rates else other_ramps(data)
    shares, reach = np.linspace(0.002, 0.998, 200), 0.0
    for model, (name, fit) in enumerate(each.items()):
        for index, ramp in enumerate(ramps):
            draws = getattr(fit.predict(ramp, draws=200, specimens=256), quantity).draws
            values = np.quantile(np.minimum(draws.m_as(units.parse_unit(unit)), 1e300), shares)
            label = f"{name}, {str(ramp).removeprefix('ramp at ')}"
            look = {
                "color": style.line_style(model)["color"],
                "linestyle": style.line_style(index)["linestyle"],
            }
            ax.plot(
                values,
                shares,
                label=label,
                marker=style.MARKERS[model % 7],
                markevery=(15 + 20 * index, 40),
                markersize=4,
                **look,
            )
            reach = max(reach, values[-6])
    ax.set(
        xlabel=f"{'Failure time' if quantity == 'time' else 'Stress at failure'} ({unit})",
        ylabel="Share failed",
    )
    ax.set(xlim=(0, 1.35 * reach), ylim=(0, 1.02))
    style.legend(ax, loc="lower right", handlelength=4)
    return ax


def damage(
    model: RandomEffectsModel,
    load: Load,
    ax: Any = None,
    *,
    until: Dimensional | None = None,
    time_unit: str | None = None,
    stress_unit: str | None = None,
    **effects: Dimensional,
) -> Any:
    """One specimen's damage along a load, with the stress on a second axis."""
    failure = model.failure_time(load, **effects).m_as("s")
    if np.ndim(failure):
        raise InputError("Give one value for each effect.")
    knots = np.empty(0) if isinstance(load, Ramp) else load._times
    end = (
        units.positive(until, TIME, "until")
        if until is not None
        else failure
        if failure < np.inf
        else knots[-1]
    )
    times = np.unique(
        np.concatenate(
            [
                np.linspace(0, end, 600),
                knots[knots < end][:5000],
                np.nextafter(knots[knots < end][:5000], 0),
            ]
        )
    )
    ax, time_unit = style.axis(ax), time_unit or units.duration_unit(end)
    stress_unit = stress_unit or (
        units.stress_unit_for(load._unit) if isinstance(load, Ramp) else load._unit
    )
    x, other = style.in_unit(times, TIME, time_unit), ax.twinx()
    other.plot(
        x,
        style.in_unit(load._stress_at(times), STRESS, stress_unit),
        label="stress",
        **style.line_style(1),
    )
    other.set(ylabel=f"Stress ({stress_unit})", ylim=(0, None))
    other.spines["top"].set_visible(False)
    ax.plot(
        x,
        model.damage(load, units.attach(times, TIME), **effects),
        label="damage",
        **style.line_style(0),
    )
    ax.set(xlabel=f"Time ({time_unit})", ylabel="Damage α (1 is failure)", ylim=(0, 1.05))
    lines = [*ax.get_lines(), *other.get_lines()]
    style.legend(ax, handles=lines, loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2)
    return ax


def duration_of_load(
    fits: Fits, ax: Any = None, *, time_unit: str = "h", quantile: float = 0.5
) -> Any:
    """The stress ratio against the time to failure, with 95% bands, beside the Madison curve."""
    ax, each = style.axis(ax), style.titled(fits)
    for index, (name, fit) in enumerate(each.items()):
        curve = fit.duration_of_load(quantile=quantile)
        seconds = curve.x.m_as("s")
        style.band(ax, style.in_unit(seconds, TIME, time_unit), curve.y, index, name)
    ax.plot(
        style.in_unit(seconds, TIME, time_unit),
        madison(seconds),
        ":",
        color="black",
        label="Madison curve",
    )
    longest = max(fit._population.longest_test for fit in each.values())
    ax.axvline(
        style.in_unit(np.array(longest), TIME, time_unit),
        color=style.GREY,
        linewidth=0.8,
        label="longest test",
    )
    ax.set(
        xscale="log",
        xlabel=f"Time under load ({time_unit})",
        ylabel="Stress over short-term strength",
        ylim=(0, 1.1),
    )
    top = ax.secondary_xaxis("top")
    top.set_xticks(
        style.in_unit(np.array(list(LANDMARKS.values())), TIME, time_unit),
        list(LANDMARKS),
        fontsize="small",
    )
    top.minorticks_off()
    style.legend(ax, loc="lower left")
    return ax


def strength_by_rate(
    fits: Fits, ax: Any = None, *, rate_unit: str | None = None, stress_unit: str | None = None
) -> Any:
    """The median strength against the loading rate, with 95% bands."""
    ax, each = style.axis(ax), style.titled(fits)
    shown = next(iter(each.values())).data._units
    rate_unit, stress_unit = rate_unit or shown["rate"], stress_unit or shown["stress"]
    for index, (name, fit) in enumerate(each.items()):
        curve = fit.strength_by_rate()
        scale = units.unit_factor(curve.y.unit, STRESS, "") / units.unit_factor(
            stress_unit, STRESS, "stress_unit"
        )
        style.band(
            ax, style.in_unit(curve.x.m_as(RATE.base), RATE, rate_unit), curve.y, index, name, scale
        )
    ax.set(
        xscale="log",
        xlabel=f"Loading rate ({rate_unit})",
        ylabel=f"Median strength ({stress_unit})",
    )
    style.legend(ax)
    return ax


def phi_beta(reliability: Reliability, ax: Any = None) -> Any:
    """β against φ for each model, with the overall 95% band; and with no duration effect."""
    ax = style.axis(ax)
    phis = PHIS[
        (
            0.9
            * min(reliability.phis.min(), getattr(reliability.overall.design_phi, "value", 1) or 1)
            <= PHIS
        )
        & (1.1 * reliability.phis.max() >= PHIS)
    ]
    for index, (name, found) in enumerate(reliability.models.items()):
        beta = found._draws.curve.at(phis).beta()
        resolved = np.where(beta.is_bound[0], np.nan, phis)
        last = found is reliability.overall
        style.band(
            ax,
            resolved,
            beta,
            6 if last and index else index,
            style.literal(reliability._title(name)),
            shaded=last,
        )
    brief = reliability.overall._draws.brief_curve.at(phis).beta()
    ax.plot(
        np.where(brief.is_bound[0], np.nan, phis),
        brief.value,
        color=style.GREY,
        marker=".",
        label="without the duration effect",
    )
    ax.axhline(
        reliability.target_beta, color=style.GREY, linewidth=0.8, linestyle=":", label="target"
    )
    ax.set(xlabel="Performance factor φ", ylabel="Reliability index β")
    style.legend(ax)
    return ax
