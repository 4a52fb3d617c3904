"""Figures of the design values."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from adm.arguments import suggests_options
from adm.description.equal_rank import HOUR
from adm.errors import InputError
from adm.prediction.estimates import Curve, Estimate
from adm.reliability.combined import Combined
from adm.reliability.design.sweep import CodeFactors
from adm.reliability.outcome import DESIGN_VALUES, Outcome
from adm.reliability.summary import Reliability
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


@suggests_options
def proof_load(reliability: Reliability, axes: Any = None) -> list[Any]:
    """The gain in β from passing a proof load, and the chance that it breaks the member.

    Args:
        reliability: From `adm.assess_reliability` with a `proof_time`.
        axes: Two Matplotlib axes, or a figure. By default a new figure.

    Returns:
        The two axes. Both are against the stress of the proof load.

    Raises:
        InputError: If the assessment had no `proof_time`.

    Example:
        >>> found = adm.assess_reliability(hold_fit, proof_time="1 h", draws=8, lives=32)
        >>> [ax.get_ylabel() for ax in adm.plot.proof_load(found)]
        ['Gain in β', 'Chance of breaking the member']
    """
    names = reliability.combined.models if isinstance(reliability, Reliability) else []
    members = {name: reliability.models[name].existing for name in names}
    if not members or not all(member and member.proof_gain for member in members.values()):
        raise InputError('This takes the result of adm.assess_reliability with proof_time="1 h".')
    gain, breakage = style.grid(axes, 2, 2, (4.4, 3.2))
    for index, (name, member) in enumerate(members.items()):
        assert member is not None
        label, levels = (
            style.literal(reliability.setting.title(name)),
            member.proof_stress.magnitude,
        )
        for ax, found in ((gain, member.proof_gain), (breakage, member.proof_breakage)):
            assert found is not None
            style.band(ax, levels, found, index, label, shaded=index == 0)
            ax.set_xlabel(f"Proof stress ({member.residual_strength.unit})")
    gain.set(ylabel="Gain in β", ylim=np.clip(gain.get_ylim(), (-3, 0.1), (-0.1, 3)))
    breakage.set(ylabel="Chance of breaking the member", yscale="log", ylim=(1e-4, 1))
    style.legend(gain, loc="upper left")
    return [gain, breakage]


@suggests_options
def code_factors(factors: CodeFactors, axes: Any = None) -> list[Any]:
    """For each load, the duration factor against the share of the variable load, and the code's.

    Args:
        factors: From `adm.assess_code`.
        axes: A Matplotlib axis for each load, or a figure. By default a new figure.

    Returns:
        The axes.

    Raises:
        InputError: If `factors` is anything else.

    Example:
        >>> found = adm.assess_code(hold_fit, loads=["wind"], shares=[0.3, 0.7], draws=8, lives=64)
        >>> [ax.get_title() for ax in adm.plot.code_factors(found)]
        ['wind']
    """
    if not isinstance(factors, CodeFactors):
        raise InputError("This takes the result of adm.assess_code.")
    loads = list(dict.fromkeys(one.load for one in factors.situations))
    panels = style.grid(axes, len(loads), 3, (3.0, 2.5))
    for ax, load in zip(panels, loads, strict=True):
        own = [one for one in factors.situations if one.load == load]
        for index, value in enumerate(("equal_rank", "with_scatter")):
            found = [(one.share, *x.magnitudes[:3]) for one in own if (x := getattr(one, value))]
            shares, middle, low, high = np.reshape(found, (-1, 4)).T
            look = style.line_style(index)
            ax.plot(
                shares, middle, marker=style.marker(index), label=value.replace("_", " "), **look
            )
            ax.fill_between(shares, low, high, color=look["color"], alpha=0.14, linewidth=0)
        if own[0].code_factor:
            ax.axhline(own[0].code_factor, color="black", linestyle=":", label="the code's")
        ax.set(xlabel="Share of the variable load", ylabel=factors.factor_name, ylim=(0, 1.1))
        ax.set_title(style.literal(load), fontsize="medium")
    style.legend(panels[0], loc="lower left")
    return panels
