"""The result of a creep analysis, and its wording."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from adm.display.json_form import attributes
from adm.display.notices import Notice
from adm.display.results import Block, Result
from adm.display.tables import INTERVAL_ENDS, Number, Table
from adm.prediction.estimates import Estimate
from adm.qualification.creep.findley import CreepCurve
from adm.qualification.creep.readings import Points

# EN 1995-1-1, Table 3.2, for service classes 1 to 3. None is a class in which it may not be used.
K_DEF: dict[str, tuple[float | None, ...]] = {
    "solid timber, glulam and LVL": (0.6, 0.8, 2.0),
    "plywood": (0.8, 1.0, 2.5),
    "OSB/3, OSB/4, particleboard P6 and P7": (1.5, 2.25, None),
    "OSB/2, particleboard P4 and P5, hardboard and MDF": (2.25, 3.0, None),
}
MEANING = (
    "The creep factor is the growth of the deflection over the initial deflection, for the median "
    "specimen, by Findley's power law. The values are extrapolated. Their intervals allow for "
    "differences between specimens and for correlated readings, but they assume that the power law "
    "goes on holding, in the climate of the test."
)
K_DEF_CAPTION = (
    "Eurocode 5's k_def, which also allows for changing moisture. These figures are recalled and "
    "unconfirmed: check them against your edition"
)


@dataclass(frozen=True)
class SpecimenCreep:
    """One specimen's creep. Errors and rates are in units of its initial deflection."""

    group: str
    initial: float  # in the readings' unit
    days: float  # of its last usable reading
    fractional_deflection: float  # at that reading
    rates: Sequence[tuple[float, float, float]]  # from day, to day, and the growth per day
    speeds_up: bool
    exponent: float | None  # None if it has too few readings to fit
    misfit: float | None  # the root mean square of its readings about the curve
    forecast_error: float | None  # the same for its later readings, by a fit to the earlier
    forecast_bias: float | None  # the mean of that forecast less those readings
    points: Points = field(repr=False)
    curve: CreepCurve | None = field(repr=False)

    def to_dict(self) -> dict[str, Any]:
        """As JSON."""
        return attributes(self, without="points curve")


@dataclass(frozen=True)
class GroupCreep:
    """Findley's law for a group. The creep factors are by the time, as it was given."""

    specimens: list[str]  # those that were fitted
    exponent: float  # their mean
    exponent_sd: float | None
    creep_factors: dict[str, Estimate]
    scatter: dict[str, float]  # the standard deviation of the log factor between specimens


@dataclass(frozen=True, repr=False)
class Creep(Result):
    """Each specimen's creep, and the creep factor of each group. `adm.plot.creep` draws it.

    Attributes:
        source: Where the readings came from.
        unit: That of the readings.
        specimens: By name, each one's `group`, `initial` deflection, `fractional_deflection` after
            so many `days`, creep `rates` (from day, to day, fractional deflection per day), whether
            it `speeds_up`, and its `exponent`. `misfit` is the root mean square error of its curve.
            `forecast_error` and `forecast_bias` are those of a fit to its earlier readings, on
            its later ones.
        groups: By name, each one's fitted `specimens`, their mean `exponent` and its
            `exponent_sd`, and by the time its `creep_factors` (with 95% confidence intervals) and
            their `scatter` between specimens, as the standard deviation of the logarithm.
        warnings: What needs care.

    Example:
        >>> creep = adm.fit_creep(adm.example("creep"))
        >>> factor = creep.groups["all"].creep_factors["10 years"]
        >>> print(creep.specimens["L01"].fractional_deflection - 1 < factor.low < factor.high)
        True
    """

    source: str
    unit: str
    specimens: Mapping[str, SpecimenCreep]
    groups: Mapping[str, GroupCreep]
    warnings: Sequence[Notice]

    def table(self) -> Table:  # noqa: D102
        rows: list[list[str | Number]] = [
            [
                *(name, Number(len(group.specimens), "d"), Number(group.exponent, ".3f"), time),
                *factor.cells()[:3],
                Number(100 * group.scatter[time], ".0f"),
            ]
            for name, group in self.groups.items()
            for time, factor in group.creep_factors.items()
        ]
        headers = ["group", "specimens", "exponent", "after", "creep factor", *INTERVAL_ENDS]
        return Table([*headers, "scatter (%)"], rows, "Creep factors (extrapolated)")

    def specimen_table(self) -> Table:
        """Each specimen's creep, and how well the power law follows it.

        Returns:
            The table that `details()` adds.

        Example:
            >>> adm.fit_creep(adm.example("creep")).specimen_table().headers[:3]
            ['specimen', 'initial (mm)', 'days']
        """
        rows: list[list[str | Number]] = [
            [
                *(name, Number(one.initial, ".4g"), Number(one.days)),
                Number(one.fractional_deflection, ".3f"),
                Number(one.rates[-1][2] if one.rates else None, ".2g"),
                Number(one.exponent, ".2f"),
                *(Number(error, ".2g") for error in (one.misfit, one.forecast_error)),
                "yes" if one.speeds_up else "",
            ]
            for name, one in self.specimens.items()
        ]
        initial = f"initial ({self.unit})" if self.unit else "initial"
        headers = ["specimen", initial, "days", "fractional", "last rate (/day)", "exponent"]
        caption = "Each specimen's creep, in units of its initial deflection"
        return Table([*headers, "misfit", "forecast error", "speeds up"], rows, caption)

    def _forecast(self) -> list[Block]:
        checked = [one for one in self.specimens.values() if one.forecast_error is not None]
        if not checked:
            return []
        errors = sorted(one.forecast_error or 0.0 for one in checked)
        bias = sum(one.forecast_bias or 0.0 for one in checked) / len(checked)
        return [
            "As a check, each specimen's later readings were forecast from its earlier ones. The "
            f"median error is {errors[len(errors) // 2]:.2g} of the initial deflection, and the "
            f"largest is {errors[-1]:.2g}. On average the forecast is {abs(bias):.2g} too "
            f"{'high' if bias > 0 else 'low'}."
        ]

    def blocks(self, detailed: bool = False) -> list[Block]:  # noqa: D102
        each = self.specimens.values()
        fractions = [one.fractional_deflection for one in each]
        blocks: list[Block] = [
            f"{len(each):,} specimen{'s' * (len(each) > 1)} crept for up to "
            f"{max(one.days for one in each):.3g} days, to "
            f"between {min(fractions):.2f} and {max(fractions):.2f} times their initial deflection."
        ]
        if self.groups:
            rows: list[list[str | Number]] = [
                [name, *(Number(value, ".2f") for value in values)]
                for name, values in K_DEF.items()
            ]
            k_def = Table(["material", "service class 1", "2", "3"], rows, K_DEF_CAPTION)
            blocks += [self.table(), MEANING, *self._forecast(), k_def]
        return [*blocks, self.specimen_table()] if detailed or not self.groups else blocks

    def _as_dict(self) -> dict[str, Any]:
        return attributes(self, without="warnings") | {"extrapolated": True, "k_def": K_DEF}
