"""The result of a qualification, under either kind of standard."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from adm.display.json_form import attributes
from adm.display.notices import Notice
from adm.display.results import Block, Result
from adm.display.tables import Table
from adm.intake.dataset import Dataset
from adm.prediction.estimates import Estimate
from adm.qualification.creep.summary import Creep
from adm.qualification.damage_models import ModelRatios
from adm.qualification.pass_or_fail import Criterion
from adm.qualification.regression import Line
from adm.qualification.specimens import Loaded
from adm.qualification.standards import CHECK_YOUR_EDITION, TITLES, thresholds_of


@dataclass(frozen=True)
class Findings:
    """The worded parts, in the order in which the summary and the page have them."""

    headline: str
    opening: list[Block]
    tables: list[Table]
    on_duration: list[Block]
    details: list[Block]
    loaded: Loaded | None
    regression: tuple[float, float] | None = None  # the mean strength, and the service life


@dataclass(frozen=True, repr=False, kw_only=True)
class Qualification(Result):
    """Where a duration-of-load test stands under a standard. `adm.write_report` makes its page.

    Attributes:
        standard: Its name, as `adm.qualify` takes it.
        status: "passed", "failed", "not valid", "in progress" or "not started". EN 1156 has no
            pass or fail, so there it is "evaluated".
        passed: True only if the test was valid and met every criterion. It is None while that
            cannot be told, and for EN 1156.
        criteria: "strength", "creep_rate" and "fractional_deflection". Each has `passed`, the
            `specimens` that count against it, and those that are `unchecked` for want of readings.
        validity: The same for the test's "specimens", "stress", "duration" and "readings".
        required_stress: The least stress for the loaded group, as a quantity.
        required_force: The total force that gives it, if the set-up and the sizes are known.
        next_steps: What the lab may or must do next.
        regressions: For EN 1156, the "plain" and the "censored" line. Each has its `intercept`,
            `slope`, `intercept_se`, `slope_se`, `sd` and `k_d`, or is None if the data give none.
        k_d: That of the censored line.
        k_c: For EN 1156, the creep factor at the service life, by the stress.
        creep: The analysis of the deflections, if there are any.
        damage_models: If they were asked for, each model's `strength_ratios` by the time, and
            whether it `converged`.
        thresholds: The value of each, as it was applied.
        warnings: What needs care.

    Example:
        >>> result = adm.qualify(adm.example("qualification"), adm.example("creep"))
        >>> result.passed, result.criteria["creep_rate"].specimens
        (True, [])
    """

    standard: str
    status: str
    passed: bool | None = None
    criteria: Mapping[str, Criterion] = field(default_factory=dict)
    validity: Mapping[str, Criterion] = field(default_factory=dict)
    required_stress: Any = None
    required_force: Any = None
    next_steps: Sequence[str] = ()
    regressions: Mapping[str, Line | None] = field(default_factory=dict)
    k_d: Estimate | None = None
    k_c: Mapping[str, Estimate] = field(default_factory=dict)
    creep: Creep | None = None
    damage_models: Mapping[str, ModelRatios] = field(default_factory=dict)
    thresholds: Mapping[str, Any]
    warnings: Sequence[Notice]
    data: Dataset
    """What was judged.

    :meta private:
    """

    findings: Findings
    """The sentences and tables.

    :meta private:
    """

    def threshold_blocks(self) -> list[Block]:
        """Every threshold, and the caution that goes with them.

        :meta private:
        """
        known = thresholds_of(self.standard)
        rows = [
            [name, f"{value}{' (changed)' * (value != known[name].default)}", known[name].meaning]
            for name, value in self.thresholds.items()
        ]
        table = Table(["option", "value", "meaning"], rows, "The thresholds")
        return [table, CHECK_YOUR_EDITION.format(title=TITLES[self.standard])]

    def table(self) -> Table:  # noqa: D102
        return self.findings.tables[0]

    def blocks(self, detailed: bool = False) -> list[Block]:  # noqa: D102
        found = self.findings
        blocks = [found.headline, *found.opening, *self.next_steps, *found.tables]
        if detailed:
            blocks += found.details
        if self.creep:
            blocks += self.creep.blocks(detailed)
        return [*blocks, *found.on_duration, *self.threshold_blocks()]

    def _as_dict(self) -> dict[str, Any]:
        loads = {"required_stress": self.required_stress, "required_force": self.required_force}
        found = attributes(self, without=f"warnings data findings {' '.join(loads)}")
        for name, load in loads.items():
            found[name] = load and {"value": load.m, "unit": f"{load.units:~C}"}
        return found | {"caution": self.threshold_blocks()[-1]}
