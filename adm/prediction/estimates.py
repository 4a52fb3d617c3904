"""Posterior summaries of quantities that are computed for each draw of the parameters."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from adm._core.arrays import Floats
from adm.arguments import whole_number
from adm.display.json_form import attributes, plain
from adm.display.notices import Notice
from adm.display.results import Block, Result
from adm.display.tables import INTERVAL_ENDS, Number, Table
from adm.units import Quantity, format_duration, parse_unit

# Draws are dealt to this many batches, each with its own simulated specimens. The scatter
# between batches gives a Monte Carlo error that covers both the draws and the specimens.
BATCHES = 8
INTERVAL = (0.5, 0.025, 0.975)
MEDIAN_ERROR = 1.16  # the standard error of the median of eight normal values, over their mean's
ESTIMATE_HEADERS = ("estimate", *INTERVAL_ENDS, "MC error")


def quantiles(values: Floats, probabilities: Any, axis: int = 0) -> Floats:
    """Quantiles that ignore NaN and allow infinity, which interpolation would turn into NaN."""
    ordered = np.sort(np.moveaxis(values, axis, 0), axis=0)
    counts = np.count_nonzero(~np.isnan(ordered), axis=0)
    wanted = np.asarray(probabilities, dtype=float)
    at = np.clip(np.multiply.outer(wanted.ravel(), counts) - 0.5, 0, np.maximum(counts - 1, 0))
    below = np.take_along_axis(ordered, np.floor(at).astype(int), 0)
    above = np.take_along_axis(ordered, np.ceil(at).astype(int), 0)
    with np.errstate(invalid="ignore"):
        found = np.where(np.isinf(above), above, below + at % 1 * (above - below))
    return found.reshape(wanted.shape + ordered.shape[1:])


def summarise(per_draw: Floats, known: bool = False) -> Floats:
    """The median over draws (first axis), its 95% interval, and its Monte Carlo error.

    If the parameters are `known`, the draws differ by simulation alone, so there is no interval.
    """
    batches = quantiles(per_draw.reshape(BATCHES, -1, *per_draw.shape[1:]), 0.5, axis=1)
    with np.errstate(invalid="ignore", over="ignore"):
        error = batches.std(axis=0, ddof=1) / np.sqrt(BATCHES)
    shares = INTERVAL
    if known:
        shares, error = (0.5, 0.5, 0.5), MEDIAN_ERROR * error
    return np.concatenate([quantiles(per_draw, shares), error[None]])


def whole_batches(draws: int, most: int = 100_000) -> int:
    """A user's number of draws, rounded up."""
    return BATCHES * math.ceil(whole_number(draws, "draws", BATCHES, most) / BATCHES)


@dataclass(frozen=True)
class Estimate:
    """A posterior median with its uncertainty.

    The four values are quantities if there is a unit, and otherwise plain numbers or arrays.
    For a population with one set of values, `low` and `high` equal `value`.

    Attributes:
        value: The posterior median.
        low: The lower end of the 95% credible interval.
        high: Its upper end.
        mc_error: The Monte Carlo error of `value`.
        unit: Empty for a pure number.

    Example:
        >>> mean = other_fit.predict(adm.Ramp("0.1 ksi/s"), draws=80).time.mean()
        >>> print(mean.unit, mean.low < mean.value < mean.high)
        s True
    """

    value: Any
    low: Any
    high: Any
    mc_error: Any
    unit: str = ""
    _known: bool = field(default=False, kw_only=True, repr=False)

    @classmethod
    def of(cls, per_draw: Floats, unit: str = "", known: bool = False) -> "Estimate":
        """From each draw's value in `unit`, as `summarise` takes them.

        :meta private:
        """
        summary: Any = summarise(per_draw, known)
        if unit:
            summary = [Quantity(number, parse_unit(unit)) for number in summary]
        value, low, high, error = summary
        return cls(value, low, high, error, unit, _known=known)

    @property
    def magnitudes(self) -> list[Any]:
        """The four values without their unit.

        :meta private:
        """
        values = (self.value, self.low, self.high, self.mc_error)
        return [getattr(value, "magnitude", value) for value in values]

    def cells(self, index: Any = ()) -> list[Number]:
        """A table's cells under ESTIMATE_HEADERS. `index` picks one element of arrays.

        :meta private:
        """
        value, low, high, error = (float(np.asarray(one)[index]) for one in self.magnitudes)
        style = ".4g" if self.unit else ".3g"
        ends = [Number(None if self._known else end, style) for end in (low, high)]
        return [Number(value, style), *ends, Number(error, ".1g")]

    def to_dict(self) -> dict[str, Any]:
        """The estimate in the types that JSON has.

        Returns:
            The four values without their unit, and the unit. None stands for infinity and NaN.

        Example:
            >>> list(other_fit.predict(adm.Ramp("0.1 ksi/s"), draws=80).time.mean().to_dict())
            ['value', 'low', 'high', 'mc_error', 'unit']
        """
        value, low, high, error = self.magnitudes
        return plain(
            {"value": value, "low": low, "high": high, "mc_error": error, "unit": self.unit}
        )

    def __str__(self) -> str:
        if np.ndim(self.magnitudes[0]):
            return repr(self)
        value, low, high, error = (str(cell) or "unknown" for cell in self.cells())
        if self.unit:
            value += f" {self.unit}"
        if self._known:
            return f"{value} (Monte Carlo error {error})"
        return f"{value} (95%: {low} to {high}; Monte Carlo error {error})"


@dataclass(frozen=True)
class Level:
    """A duration curve or a K_D, for the boards of one level of a text covariate.

    Attributes:
        column: The covariate.
        name: The level.
        estimate: The stress ratios, or K_D. It is None if these boards have no K_D.
        against: The column's first level.
        difference: `estimate` less that of the first level, taken draw by draw. It is None for the
            first level itself, and if either has no K_D.
        characteristic_strength: The R₀ behind a K_D. It is None for a curve.

    Example:
        >>> dry, wet = climate_fit.duration_of_load("10 years").levels
        >>> wet.name, wet.against, dry.difference
        ('wet', 'dry', None)
    """

    column: str
    name: str
    estimate: Estimate | None
    against: str
    difference: Estimate | None
    characteristic_strength: Any = None

    def to_dict(self) -> dict[str, Any]:
        """As JSON.

        :meta private:
        """
        found = attributes(self, without="characteristic_strength")
        if (strength := self.characteristic_strength) is None:
            return found
        shown = {"value": strength.magnitude, "unit": f"{strength.units:~C}"}
        return plain(found | {"characteristic_strength": shown})


def levels_from(column: str, per_draw: Mapping[str, Floats | None], known: bool) -> list[Level]:
    """From each level's values under the same draws, or None for a level that has none."""
    against, first = next(iter(per_draw.items()))
    levels = []
    for name, values in per_draw.items():
        estimate = difference = None
        if values is not None:
            estimate = Estimate.of(values, known=known)
            if first is not None and name != against:
                difference = Estimate.of(values - first, known=known)
        levels.append(Level(column, name, estimate, against, difference))
    return levels


@dataclass(frozen=True, repr=False)
class Curve(Result):
    """An estimate at each of several times or rates, perhaps beside a known curve.

    Attributes:
        title: What the curve shows.
        x_name: The name of `x`.
        x: The times or rates, as a quantity.
        y_name: The name of `y`.
        y: An `Estimate` whose values are arrays, with one element for each `x`.
        warnings: What needs care.
        reference_name: The name of the known curve, or "".
        reference: Its value at each `x`, or None.
        levels: For a duration curve, that of each level of any text covariate that `at` left free.

    Example:
        >>> curve = hold_fit.duration_of_load(["1 day", "10 years"])
        >>> curve.y.value.shape, curve.reference_name
        ((2,), 'Madison curve')
    """

    title: str
    x_name: str
    x: Any
    y_name: str
    y: Estimate
    warnings: Sequence[Notice]
    reference_name: str = ""
    reference: Floats | None = None
    levels: Sequence[Level] = ()
    _note: str = ""

    def table(self) -> Table:  # noqa: D102
        y_header = f"{self.y_name} ({self.y.unit})" if self.y.unit else self.y_name
        headers = [f"{self.x_name} ({self.x.units:~C})", y_header, *ESTIMATE_HEADERS[1:]]
        rows = [[Number(x, ".4g"), *self.y.cells(i)] for i, x in enumerate(self.x.magnitude)]
        if self.reference is not None:
            headers.append(self.reference_name)
            for row, known in zip(rows, self.reference, strict=True):
                row.append(Number(known))
        return Table(headers, rows, self.title)

    def _level_table(self, level: Level) -> Table:
        headers = [f"{self.x_name} ({self.x.units:~C})"]
        rows = [[Number(x, ".4g")] for x in self.x.magnitude]
        named = {self.y_name: level.estimate, f"less {level.against}": level.difference}
        for name, estimate in named.items():
            if estimate is not None:
                headers += [name, *ESTIMATE_HEADERS[1:]]
                rows = [row + estimate.cells(i) for i, row in enumerate(rows)]
        return Table(headers, rows, f"The same for {level.column} {level.name} alone")

    def blocks(self, detailed: bool = False) -> list[Block]:  # noqa: D102
        tables = [self.table(), *map(self._level_table, self.levels)]
        notes = [self._note] if self._note else []
        return [*map(self._with_readable_times, tables), *notes]

    def _with_readable_times(self, table: Table) -> Table:
        if not self.x.check("[time]"):
            return table
        times = map(format_duration, self.x.m_as("s"))
        rows = [[time, *row[1:]] for time, row in zip(times, table.rows, strict=True)]
        return Table([self.x_name, *table.headers[1:]], rows, table.caption)

    def _as_dict(self) -> dict[str, Any]:
        reference = None
        if self.reference is not None:
            reference = {"name": self.reference_name, "value": self.reference}
        return {
            "x": {"name": self.x_name, "value": self.x.magnitude, "unit": f"{self.x.units:~C}"},
            "y": {"name": self.y_name, **self.y.to_dict()},
            "reference": reference,
            "levels": [level.to_dict() for level in self.levels],
        }
