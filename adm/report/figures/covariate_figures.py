"""The data and the fit against each covariate."""

from typing import Any

import numpy as np

from adm._core.arrays import Floats
from adm.arguments import suggests_options
from adm.data.observations import Observations
from adm.errors import InputError
from adm.inference.fit import Fit
from adm.loads import Ramp
from adm.prediction import experiments
from adm.prediction.estimates import INTERVAL, Estimate, quantiles, summarise
from adm.report.figures import style
from adm.units import STRESS

POINTS = 9  # along a number, at which the fit is drawn
BINS = 5
MAX_POINTS = 2000
REPLICATES = 100
CAPTION = "The data and the fit against each covariate, averaged over any others."


class _Axis:
    """One covariate along the horizontal axis. Its values are as the model takes them."""

    def __init__(self, fit: Fit, index: int) -> None:
        covariates = fit.record.definition.covariates
        self.column = covariates.columns[index]
        self.values = covariates.values_of(fit.record.observations)[:, index]
        count = len(self.column.levels) or POINTS
        self.grid = np.linspace(self.column.low, self.column.high, count)

    def place(self, values: Floats) -> Floats:
        return values if self.column.levels else self.column.decoded(values).values

    def label(self, ax: Any) -> None:
        column = self.column
        ax.set_xlabel(style.literal(f"{column.name} ({column.unit})".removesuffix(" ()")))
        if column.levels:
            ax.set_xticks(self.grid, [style.literal(level) for level in column.levels])
            ax.set_xlim(-0.6, len(column.levels) - 0.4)


def _fitted_strengths(fit: Fit, axis: _Axis) -> Floats:
    """In pascals on the reference ramp (draws, the median and the 5th and 95th centiles, grid)."""
    found = []
    for value in axis.grid:
        boards = fit.boards.at({axis.column.name: axis.column.shown(value)})
        specimens = boards.sample(draws=80, specimens=256)
        times = specimens.failure_times(Ramp(specimens.reference_ramp))
        found.append(quantiles(times, (0.5, 0.05, 0.95), axis=1).T * boards.reference_rate)
    return np.stack(found, axis=-1)


def _strengths(ax: Any, fit: Fit, axis: _Axis) -> None:
    observed = fit.record.observations
    unit = observed.shown_units["stress"]
    rows = np.flatnonzero(~observed.held & np.isfinite(observed.time) & np.isfinite(axis.values))
    rows = rows[:: len(rows) // MAX_POINTS + 1]
    across = axis.place(axis.values[rows])
    if axis.column.levels:
        across = across + 0.4 * (np.arange(len(rows)) * 0.618 % 1 - 0.5)
    if len(rows):
        strengths = style.in_unit(observed.stress_at(observed.time)[rows], STRESS, unit)
        ax.plot(across, strengths, ".", color=style.GREY, markersize=4, label="ramp tests")

    fitted = summarise(style.in_unit(_fitted_strengths(fit, axis), STRESS, unit))
    x, tails = axis.place(axis.grid), fitted[0, 1:]
    median = fitted[:, 0]
    if axis.column.levels:  # a short line for each, with gaps between them
        x = np.add.outer(x, [-0.3, 0.3, np.nan]).ravel()
        median, tails = (np.repeat(part, 3, axis=-1) for part in (median, tails))
    style.band(ax, x, Estimate(*median), 0, "fitted median, 95% band")
    for tail, label in zip(tails, ("fitted 5th and 95th percentiles", None), strict=True):
        ax.plot(x, tail, "--", color=style.COLOURS[0], linewidth=1, label=label)
    rate = observed.show(fit.boards.reference_rate, "rate")
    ax.set_ylabel(f"Strength at {rate} ({unit})")


def _bins(values: Floats, axis: _Axis) -> Floats:
    """A number for each specimen's level, or for its fifth of the values. A blank has NaN."""
    if len(np.unique(values[np.isfinite(values)])) <= max(BINS, len(axis.column.levels)):
        return values
    edges = np.nanquantile(values, np.arange(1, BINS) / BINS)
    return np.where(np.isnan(values), np.nan, np.searchsorted(edges, values))


def _share_failed(tested: Observations) -> float:
    return float(np.average(np.isin(tested.phase, ("ramp", "hold")), weights=tested.count))


def _hold_failures(ax: Any, fit: Fit, axis: _Axis) -> None:
    record = fit.record
    held = np.flatnonzero(record.observations.held & np.isfinite(axis.values))
    if not len(held):
        ax.set_visible(False)
        return
    bins = _bins(axis.values[held], axis)
    places, seen, fitted = [], [], []
    for one in np.unique(bins):
        rows = held[bins == one]
        tested = record.observations[rows]
        repeats = experiments.replicates(record, record.pooled_theta, tested, REPLICATES)
        places.append(np.median(axis.values[rows]))
        seen.append(_share_failed(tested))
        fitted.append(np.quantile([_share_failed(repeat) for repeat in repeats], INTERVAL))
    x = axis.place(np.array(places))
    middle, low, high = np.transpose(fitted)
    look = {"fmt": "_", "color": style.COLOURS[0], "capsize": 4, "markersize": 14}
    ax.errorbar(x, middle, [middle - low, high - middle], label="95% of replicates", **look)
    ax.plot(x, seen, "o", color="black", label="held specimens")
    ax.set(ylabel="Share failed by the hold's end", ylim=(-0.02, 1.02))


@suggests_options
def covariates(fit: Fit, axes: Any = None) -> list[Any]:
    """The data and the fit against each covariate, in a row for each.

    The first panel has the ramp tests' strengths, and the fitted strength on the reference ramp.
    If the data have holds, a second has the share that failed under them, beside the fit's
    replicates: for each level, or for each fifth of a number's values.

    Args:
        fit: One with covariates.
        axes: Enough Matplotlib axes, or an empty figure. By default a new figure.

    Returns:
        The axes.

    Raises:
        InputError: If the fit has no covariates, or there are too few axes.

    Example:
        >>> [ax.get_xlabel() for ax in adm.plot.covariates(climate_fit)]
        ['climate', 'climate']
    """
    count = len(fit.record.definition.covariates.columns)
    if not count:
        raise InputError('This fit has no covariates. Fit with vary={"strength": ["moe"]}, say.')
    panels = [_strengths, _hold_failures] if fit.record.observations.held.any() else [_strengths]
    each = style.grid(axes, count * len(panels), 2, (4.4, 3.3))
    for place, ax in enumerate(each):
        index, panel = divmod(place, len(panels))
        axis = _Axis(fit, index)
        panels[panel](ax, fit, axis)
        axis.label(ax)
        if ax.get_visible():
            style.legend(ax, loc="lower left", bbox_to_anchor=(0, 1), borderaxespad=0)
    return each
