"""A prediction or a curve as it was computed, with its covariates, size and seed."""

import textwrap
import warnings
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from adm import units
from adm.display.results import Result
from adm.errors import AdmWarning
from adm.prediction.estimates import Curve
from adm.prediction.prediction import Prediction
from adm.report.figures import style

TIMES = 60
WIDE_SPAN = 30  # of the failure times, past which the axis is logarithmic


def _titled(ax: Any, title: str) -> None:
    lines = textwrap.wrap(title, style.LONGEST_LABEL)
    ax.set_title("\n".join(map(style.literal, lines)), fontsize="medium", loc="left")


def _curve(curve: Curve, _: object, ax: Any) -> None:
    x = curve.x.magnitude
    style.band(ax, x, curve.y, 0, "median and 95% interval")
    for index, level in enumerate(curve.levels, 1):
        if level.estimate:
            style.band(ax, x, level.estimate, index, style.literal(level.name), shaded=False)
    if curve.reference is not None:
        ax.plot(x, curve.reference, color=style.GREY, linestyle=":", label=curve.reference_name)
    y_label = f"{curve.y_name} ({curve.y.unit})" if curve.y.unit else curve.y_name
    ax.set(xscale="log", xlabel=f"{curve.x_name} ({curve.x.units:~C})", ylabel=y_label)
    _titled(ax, curve.title)
    style.legend(ax)


def _share_failed(prediction: Prediction, _: object, ax: Any) -> None:
    seconds = prediction.time.draws.m_as("s")
    failed = seconds[np.isfinite(seconds) & (seconds > 0)]
    _titled(ax, prediction.table().caption)
    ax.set(ylabel="share failed", ylim=(0, 1.02))
    if not len(failed):
        ax.text(0.5, 0.5, "No simulated specimen failed.", ha="center", transform=ax.transAxes)
        return
    first, last = np.quantile(failed, [0.001, 0.995])
    last = min(last, max(100 * units.YEAR, 10 * first))
    is_wide = last > WIDE_SPAN * first
    times = np.geomspace(first, last, TIMES) if is_wide else np.linspace(0, last, TIMES)
    unit = units.duration_unit(last)
    with warnings.catch_warnings(action="ignore", category=AdmWarning):  # the result keeps them
        shares = prediction.failed_by(units.attach(times, units.TIME))
    style.band(ax, style.in_unit(times, units.TIME, unit), shares, 0, "median and 95% interval")
    ax.set(xscale="log" if is_wide else "linear", xlabel=f"time ({unit})")
    ax.set_ylim(0, min(1.02, 1.15 * max(shares.high.max(), 1e-3)))
    style.legend(ax)


def panels(results: Sequence[Result]) -> list[tuple[style.Draw, str]]:
    """One for each prediction and each curve, with its caption."""
    found: list[tuple[style.Draw, str]] = []
    for result in results:
        if isinstance(result, Curve):
            found.append((partial(_curve, result), result.title))
        elif isinstance(result, Prediction):
            found.append((partial(_share_failed, result), result.table().caption))
    return found
