"""What a fit has found, apart from its draws, and the JSON in which that is saved and printed.

The fields' names are the keys of that JSON, which is a released format.
"""

from dataclasses import asdict, dataclass, fields
from typing import Any

from adm.display.notices import Notice
from adm.prediction.checks.statistics import Check

NOTABLE_SHIFT = 0.5  # posterior standard deviations


@dataclass(frozen=True)
class ParameterSummary:
    """One parameter's posterior. A fixed parameter has None for every diagnostic.

    Attributes:
        median: The posterior median, in `unit`.
        q025: The lower end of the 95% credible interval.
        q975: Its upper end.
        unit: Empty for a pure number.
        learning: "identified", "partly identified", "echoes the prior" or "fixed". It rests on
            `contraction` and `shift`, which are measured on the prior's normal scores.
        ess: The effective sample size in the bulk of the posterior.
        ess_tail: That in its tails.
        r_hat: The rank-normalised R-hat.
        mcse: The Monte Carlo error of `median`.
        mcse_q025: That of `q025`.
        mcse_q975: That of `q975`.
        contraction: The share of the prior's variance that the data removed.
        shift: By how many prior standard deviations the data moved the parameter.

    Example:
        >>> summary = fit.parameters["mu_A"]
        >>> summary.q025 < summary.median < summary.q975
        True
    """

    median: float
    q025: float
    q975: float
    unit: str
    learning: str = "fixed"
    ess: float | None = None
    ess_tail: float | None = None
    r_hat: float | None = None
    mcse: float | None = None
    mcse_q025: float | None = None
    mcse_q975: float | None = None
    contraction: float | None = None
    shift: float | None = None


@dataclass(frozen=True)
class Influence:
    """What leaving out one specimen would do to a fit, by Pareto-smoothed reweighting.

    Attributes:
        place: Where it stands, in words: "boards.csv, line 141".
        file: Its file, or None if the data came from none or the fit did not record it.
        line: Its line in that file, or None.
        row: Its position in the data, from 0.
        count: How many specimens share that row. Only one of them is left out.
        shifts: How far each parameter would move, in posterior standard deviations.
        pareto_k: The weights' Pareto shape.
        is_reliable: False if a few draws take the weight (k > 0.7). The true shifts may then be
            much larger.

    Example:
        >>> fit.influence[0].parameter in fit.parameters
        True
    """

    place: str
    file: str | None
    line: int | None
    row: int
    count: int
    shifts: dict[str, float]
    pareto_k: float
    is_reliable: bool

    @property
    def parameter(self) -> str:
        """The parameter that would move the most."""
        return max(self.shifts, key=lambda name: abs(self.shifts[name]))

    @property
    def shift(self) -> float:
        """That parameter's shift."""
        return self.shifts[self.parameter]

    @property
    def stands_out(self) -> bool:
        """Whether that is more than half a standard deviation, or cannot be told."""
        return abs(self.shift) > NOTABLE_SHIFT or not self.is_reliable

    def to_dict(self) -> dict[str, Any]:
        """As JSON.

        :meta private:
        """
        return asdict(self) | {"stands_out": self.stands_out}


@dataclass(frozen=True)
class Findings:
    """All of it is saved with the fit. docs/formats.md lists the keys of the dictionaries."""

    converged: bool
    log_evidence: float
    log_evidence_se: float
    parameters: dict[str, ParameterSummary]
    evidence: dict[str, Any]
    prior_sensitivity: dict[str, Any]
    sampler: dict[str, Any]
    likelihood: dict[str, Any]
    checks: list[Check]
    warnings: list[Notice]
    influence: list[Influence] | None = None  # fits of format 1 lack it

    def to_dict(self) -> dict[str, Any]:
        """As nested dictionaries and lists."""
        influence = None if self.influence is None else [one.to_dict() for one in self.influence]
        return asdict(self) | {"influence": influence}

    @classmethod
    def from_dict(cls, saved: dict[str, Any]) -> "Findings":
        """The inverse of `to_dict`."""
        records: dict[str, Any] = {
            "parameters": {k: ParameterSummary(**one) for k, one in saved["parameters"].items()},
            "checks": [Check(**one) for one in saved["checks"]],
            "warnings": [Notice(**one) for one in saved["warnings"]],
        }
        if saved.get("influence") is not None:
            names = [field.name for field in fields(Influence)]
            records["influence"] = [Influence(*map(one.get, names)) for one in saved["influence"]]
        return cls(**saved | records)
