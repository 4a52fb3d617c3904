"""What to expect of each design: its failures, its width, and how that changes with its size."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from adm import units
from adm._core.arrays import Floats
from adm.jobs.runner import Runner
from adm.planning.designs import Design, Protocol, duration_of, specimens_in
from adm.planning.lab import SLACK, Lab
from adm.planning.layouts import as_dataset
from adm.planning.results import MOST_SPECIMENS, PlannedDesign, PlannedGroup, WidthCurve
from adm.planning.trials import Trials
from adm.planning.widths import Updated
from adm.units import RATE, STRESS, TIME

COUNTING_DRAWS = 4000
SIZES = (0.25, 0.5, 1, 2, 4)  # times a design's own
DURATIONS = (1 / 12, 0.25, 1, 2, 4)
CURVE_SHARE = 5  # a curve's points have this many times fewer experiments
CURVED = ("fifth percentile", "five levels", "yours")  # besides the best


def _name(protocol: Protocol, lab: Lab) -> str:
    unit, size = lab.rate_unit(protocol.rate)
    name = f"ramp at {protocol.rate / size:.4g} {unit}"
    if protocol.is_hold:
        name = f"hold at {lab.show_stress(protocol.stress)}"
    elif math.isclose(protocol.rate, lab.reference_rate, rel_tol=1e-3):
        name = "controls"
    if math.isinf(protocol.end) or 1 / SLACK < protocol.end / lab.duration < SLACK:
        return name
    return f"{name} for {units.format_duration(protocol.end)}"


def _names(design: Design, lab: Lab) -> list[str]:
    """No two alike, since a data file tells its groups apart by them."""
    names = [_name(protocol, lab) for protocol, _ in design]
    return [f"{name} ({k})" if names.count(name) > 1 else name for k, name in enumerate(names, 1)]


def _group(trials: Trials, lab: Lab, name: str, protocol: Protocol, count: int) -> PlannedGroup:
    shares, loading, loaded = trials.bins(protocol)
    failing = np.minimum(shares[:, :loaded].sum(axis=1), 1)
    rng = np.random.default_rng([trials.lot.seed, 5])
    counts = rng.binomial(count, failing[trials.picks(COUNTING_DRAWS)])
    low, high = np.quantile(counts, [0.025, 0.975], method="inverted_cdf")
    rate = stress = duration = None
    if math.isfinite(protocol.rate):
        rate = units.attach(protocol.rate, RATE, lab.rate_unit(protocol.rate)[0])
    if protocol.is_hold:
        stress = units.attach(protocol.stress, STRESS, lab.shown_units["stress"])
    if math.isfinite(protocol.end):
        duration = units.attach(protocol.end, TIME, units.duration_unit(protocol.end))
    return PlannedGroup(
        name=name,
        specimens=count,
        rate=rate,
        hold_stress=stress,
        duration=duration,
        reload=protocol.reload,
        failures=count * round(float(trials.weights @ failing), 12),
        failures_range=(int(low), int(high)),
        failures_on_loading=count * float(trials.weights @ shares[:, :loading].sum(axis=1)),
    )


def _chance_nothing_breaks(trials: Trials, lab: Lab, design: Design) -> float:
    chances = np.ones(len(trials.weights))
    for protocol, count in design:
        if protocol.needs_rig(lab.strength):
            shares, loading, loaded = trials.bins(protocol)
            chances *= np.maximum(1 - shares[:, loading:loaded].sum(axis=1), 0) ** count
    return float(trials.weights @ chances)


class Scorer:
    """Scores designs on `experiments` random outcomes each."""

    def __init__(self, trials: Trials, lab: Lab, experiments: int, runner: Runner) -> None:
        self._trials = trials
        self._lab = lab
        self._runner = runner
        self._truths = trials.picks(experiments)
        self._step = min(CURVE_SHARE, experiments // 8)
        self.outcomes: dict[Design, Updated] = {}

    def _curve(self, x: object, own: Design, designs: Sequence[Design]) -> WidthCurve:
        """Each point is the design's own width, times a ratio from a few of the same true draws."""
        few = slice(self._step // 2, None, self._step)
        others = [design for design in dict.fromkeys(designs) if design != own]
        found = dict(zip(others, self._trials.run(others, self._truths[few], True), strict=True))
        width, error = self._trials.width(self.outcomes[own].widths)
        base = np.maximum(self.outcomes[own].widths[few], 1e-100)
        points = []
        for design in designs:
            widths = base if design == own else found[design].widths
            ratio = widths.mean() / base.mean()
            ratio_error = np.std(widths - ratio * base, ddof=1) / base.mean() / math.sqrt(len(base))
            points.append((ratio * width, math.hypot(ratio * error, ratio_error * width)))
        return WidthCurve(x, *np.array(points).T)

    def by_specimens(self, design: Design, to_the_most: bool) -> WidthCurve:
        """The same proportions with fewer and with more specimens."""
        own = specimens_in(design)
        sizes = [round(factor * own) for factor in SIZES]
        while to_the_most and sizes[-1] < MOST_SPECIMENS:
            sizes.append(2 * sizes[-1])
        x = np.unique(np.clip(sizes, 2, max(MOST_SPECIMENS, own)))
        lab = self._lab if self._lab.allows(design) else replace(self._lab, rigs=None)
        return self._curve(x, design, [lab.shared_out(dict(design), int(size)) for size in x])

    def by_duration(self, design: Design) -> WidthCurve:
        """The same stresses for shorter and longer."""
        own = duration_of(design, self._lab.strength)
        loading = max(
            (one.stress / one.rate / one.end for one, _ in design if one.is_hold), default=0
        )
        factors = [factor for factor in DURATIONS if factor > 2 * loading or factor == 1]
        x = units.attach(own * np.array(factors), TIME, units.duration_unit(own))
        return self._curve(x, design, [self._lab.stretched(design, factor) for factor in factors])

    def ranked(self, designs: Mapping[str, Design], to_the_most: bool) -> list[PlannedDesign]:
        """Best first. With `to_the_most`, the best one's curve goes on to MOST_SPECIMENS."""
        trials, lab = self._trials, self._lab
        self._runner.report("scoring the designs")
        distinct = list(dict.fromkeys(designs.values()))
        self.outcomes = dict(zip(distinct, trials.run(distinct, self._truths, True), strict=True))
        widths = {name: trials.width(self.outcomes[one].widths) for name, one in designs.items()}
        names = sorted(designs, key=lambda name: (not lab.allows(designs[name]), widths[name]))
        best = widths[names[0]]
        ranked = []
        for index, name in enumerate(names):
            self._runner.report("trying other sizes and durations", index / len(names))
            design, (width, error) = designs[name], widths[name]
            labels = _names(design, lab)
            groups = [
                _group(trials, lab, label, *one) for label, one in zip(labels, design, strict=True)
            ]
            low, high = np.quantile(self.outcomes[design].widths, [0.05, 0.95]).tolist()
            curved = not index or name in CURVED
            planned = PlannedDesign(
                name=name,
                groups=groups,
                width=width,
                width_error=error,
                width_range=(low, high),
                equal_to_best=abs(width - best.value) <= math.hypot(error, best.error),
                within_limits=lab.allows(design),
                chance_nothing_breaks=_chance_nothing_breaks(trials, lab, design),
                by_specimens=self.by_specimens(design, to_the_most and not index)
                if curved
                else None,
                by_duration=self.by_duration(design) if curved else None,
                data=as_dataset(design, labels, trials.lot, lab.strength, lab.shown_units),
            )
            ranked.append(planned)
        return ranked


def specimens_for(wanted: float, now: float, sizes: Floats, widths: Floats) -> int | None:
    """Where the curve first reaches the wanted width, to two figures; or None if it never does.

    Precision, 1/width², grows about in proportion to the specimens, so that is interpolated.
    """
    precisions = np.maximum.accumulate(np.maximum(np.append(now, widths), 1e-100) ** -2.0)
    if wanted**-2.0 > precisions[-1]:
        return None
    needed = math.ceil(np.interp(wanted**-2.0, precisions, np.append(0, sizes)))
    step = 10 ** max(len(str(needed)) - 2, 0)
    return step * math.ceil(needed / step)
