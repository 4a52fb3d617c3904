"""Two products, fitted apart, side by side."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np

from adm import units
from adm._core.arrays import Floats
from adm._core.threads import use_threads
from adm.arguments import suggests_options
from adm.data.io.places import file_name
from adm.display.json_form import attributes
from adm.display.notices import Notice, emit, gathered
from adm.display.results import Block, Result
from adm.display.tables import INTERVAL_ENDS, Number, Table
from adm.errors import AdmWarning, InputError
from adm.inference.fit import Fit
from adm.loads import Ramp
from adm.prediction.boards import marked
from adm.prediction.estimates import BATCHES, Estimate
from adm.prediction.predictor import Predictor
from adm.reliability.assessment import assess_reliability
from adm.reliability.combined import spanning
from adm.reliability.load_files import ServiceLoadLike
from adm.reliability.summary import DISCLAIMER, Reliability
from adm.units import Dimensional

STRENGTHS = {"median_strength": 0.5, "fifth_percentile": 0.05}
LABELS = {
    "median_strength": "median strength",
    "fifth_percentile": "5th percentile of strength",
    "strength_ratio": "strength ratio",
    "k_d_equal_rank": "K_D, equal rank",
    "k_d": "K_D, with scatter",
}
SPECIMENS = 512  # for each draw's strengths
MOST_PAIRED = 64  # draws of one batch
PerDraw = dict[str, dict[str, Floats]]  # by quantity, and then by model


@dataclass(frozen=True)
class Difference:
    """One quantity of both products. `difference` is the second less the first."""

    first: Estimate
    second: Estimate
    difference: Estimate
    differs: bool  # whether its 95% interval leaves out zero


@dataclass(frozen=True, repr=False)
class Contrast(Result):
    """Two products' strengths and design values, with the intervals of their differences.

    Attributes:
        names: The two products' names. One whose fit did not converge is marked.
        quantities: "median_strength", "fifth_percentile", "strength_ratio", "k_d_equal_rank" and
            "k_d", where both products have them. Each has the estimates `first`, `second` and
            `difference` (the second less the first), and `differs` if that interval leaves out 0.
        models: Each product's models that its data cannot reject.
        setting: The load, the life and the target, in words.
        warnings: What needs care in either product.

    Example:
        >>> found = adm.contrast(hold_fit, climate_fit, draws=8, lives=64)
        >>> list(found.quantities)[:3]
        ['median_strength', 'fifth_percentile', 'strength_ratio']
    """

    names: tuple[str, str]
    quantities: Mapping[str, Difference]
    models: tuple[list[str], list[str]]
    setting: str
    warnings: Sequence[Notice]

    def table(self) -> Table:  # noqa: D102
        rows: list[list[str | Number]] = []
        for name, one in self.quantities.items():
            label = f"{LABELS[name]} ({one.first.unit})" if one.first.unit else LABELS[name]
            sides = [*one.first.cells()[:3], *one.second.cells()[:3]]
            rows.append([label, *sides, *one.difference.cells(), "yes" if one.differs else "no"])
        named = (
            header for name in (*self.names, "difference") for header in (name, *INTERVAL_ENDS)
        )
        caption = f"{self.names[1]} less {self.names[0]}, with 95% intervals"
        return Table(["quantity", *named, "MC error", "differs"], rows, caption)

    def blocks(self, detailed: bool = False) -> list[Block]:  # noqa: D102
        by = (f"{n} by {' and '.join(m)}" for n, m in zip(self.names, self.models, strict=True))
        return [
            f"For {self.setting}: {'; '.join(by)}.",
            self.table(),
            "A difference whose interval holds zero is not shown to exist, nor shown to be small. "
            "With several models, each interval spans theirs, and a difference is taken within "
            "each model that both products have. Whatever else differed between the two tests, "
            "such as their climate or size, is part of the difference.",
            DISCLAIMER,
        ]

    def _as_dict(self) -> dict[str, Any]:
        return attributes(self, without="warnings")


def _per_draw(assessed: Reliability, unit: str) -> PerDraw:
    found: PerDraw = {}
    for name in assessed.combined.models:
        fit = assessed.setting.fits[name]
        rate = units.attach(fit.boards.reference_rate, fit.boards.kind(units.RATE))
        draws, seed = assessed.setting.draws, assessed.setting.seed
        strengths = fit.predict(
            Ramp(rate), draws=draws, specimens=SPECIMENS, seed=seed
        ).strength.draws
        values = np.nanquantile(
            strengths.m_as(units.parse_unit(unit)), [*STRENGTHS.values()], axis=1
        )
        own = dict(zip(STRENGTHS, values, strict=True)) | assessed.models[name].per_draw
        for quantity in own.keys() & LABELS.keys():
            found.setdefault(quantity, {})[name] = own[quantity]
    return found


def _less(second: Floats, first: Floats) -> Floats:
    """The two posteriors are independent, so every pair of draws within a batch is a draw."""
    later, earlier = (draws.reshape(BATCHES, -1)[:, :MOST_PAIRED] for draws in (second, first))
    return (later[:, :, None] - earlier[:, None, :]).ravel()


def _difference(
    first: Mapping[str, Floats], second: Mapping[str, Floats], unit: str, known: Sequence[bool]
) -> Difference:
    pairs = [(name, name) for name in first if name in second] or list(product(first, second))
    gap = spanning([_less(second[b], first[a]) for a, b in pairs], all(known), unit)
    _, low, high, error = gap.magnitudes
    margin = 3 * error if all(known) else 0  # given values differ by more than the simulation
    return Difference(
        spanning(list(first.values()), known[0], unit),
        spanning(list(second.values()), known[1], unit),
        gap,
        bool(low > margin or high < -margin),
    )


def _leaders(first: Any, second: Any) -> list[Predictor]:
    """One fit of each side, checked to be of different specimens and of one kind of load."""
    leaders = [
        side[0] if isinstance(side, list | tuple) and side else side for side in (first, second)
    ]
    if not all(isinstance(one, Predictor) for one in leaders):
        raise InputError("Each product must be a fit, a population, or a list of fits to its data.")
    digests = [one.record.observations.digest for one in leaders if isinstance(one, Fit)]
    if len(set(digests)) < len(digests):
        raise InputError("Both fits are to the same data. To compare models, use adm compare.")
    if len({units.is_force(one.boards.shown_units["stress"]) for one in leaders}) > 1:
        raise InputError(
            "One product is in forces and the other in stresses, so they do not compare."
        )
    return leaders


def _names(leaders: Sequence[Predictor], given: Sequence[str] | None) -> list[str]:
    if given is None:
        given = [file_name(one.data.source) if isinstance(one, Fit) else "" for one in leaders]
        return list(given) if all(given) and given[0] != given[1] else ["first", "second"]
    if isinstance(given, str) or len(given) != 2 or given[0] == given[1]:
        raise InputError("names must be two different names.")
    return list(map(str, given))


@suggests_options
def contrast(
    first: Predictor | Sequence[Predictor],
    second: Predictor | Sequence[Predictor],
    *,
    names: Sequence[str] | None = None,
    load: ServiceLoadLike = "residential",
    life: Dimensional | None = None,
    target_beta: float | None = None,
    draws: int = 200,
    lives: int | None = None,
    seed: int | None = None,
    threads: int | None = None,
) -> Contrast:
    """Set two products side by side, each fitted to its own specimens.

    Args:
        first: A fit or a population; or several fits to one product's data, which are combined.
        second: The same for the other product.
        names: What to call the two. By default the names of their data files.
        load: As for `adm.assess_reliability`.
        life: The service life. Fifty years.
        target_beta: The reliability index at which K_D is taken. It is 3 by default.
        draws: How many posterior draws of each fit to use.
        lives: Load histories for each draw, as for `adm.assess_reliability`.
        seed: By default the first fit's. Both products get it, and so bear the same loads.
        threads: By default OMP_NUM_THREADS, or the CPUs that this process may use.

    Returns:
        Each one's strength and design values, and the 95% intervals of their differences.

    Raises:
        InputError: Both are fits to the same data, only one is in forces, or an option is unfit.

    Example:
        >>> found = adm.contrast(hold_fit, climate_fit, names=["A", "B"], draws=8, lives=64)
        >>> found.table().caption
        'B less A, with 95% intervals'
    """
    leaders = _leaders(first, second)
    labels, unit = _names(leaders, names), leaders[0].boards.shown_units["stress"]
    options: dict[str, Any] = {"load": load, "life": life, "target_beta": target_beta}
    options |= {"draws": draws, "lives": lives, "seed": leaders[0].boards.chosen_seed(seed)}
    with use_threads(threads), warnings.catch_warnings(action="ignore", category=AdmWarning):
        assessed = [assess_reliability(side, **options) for side in (first, second)]
        values = [_per_draw(one, unit) for one in assessed]
    known = [one.setting.boards.is_known for one in assessed]
    quantities = {
        name: _difference(values[0][name], values[1][name], unit * (name in STRENGTHS), known)
        for name in LABELS
        if name in values[0] and name in values[1]
    }
    notices = gathered({name: one.warnings for name, one in zip(labels, assessed, strict=True)})
    models = assessed[0].combined.models, assessed[1].combined.models
    if not set(models[0]) & set(models[1]):
        message = (
            "The two products have no model in common, so their design values may differ by the "
            "models' forms alone. Fit the same models to both."
        )
        notices.insert(0, Notice("different-models", message))
    emit(notices)
    a, b = (
        marked(name, all(one.setting.fits[model].boards.converged for model in one.combined.models))
        for name, one in zip(labels, assessed, strict=True)
    )
    years, shown = units.format_duration(assessed[0].setting.life), assessed[0]
    setting = f"{years} of {shown.load.name} load at β = {shown.target_beta:g}"
    return Contrast((a, b), quantities, models, setting, notices)
