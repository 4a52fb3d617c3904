"""K_D under each of several service loads, in one table."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, Unpack

from adm import units
from adm._core.arrays import Floats
from adm.arguments import suggests_options
from adm.data.windows import Size
from adm.display.notices import Notice, emit, gathered
from adm.display.results import Block, Result
from adm.display.tables import Number, Table
from adm.errors import InputError
from adm.jobs.job import Job, JobOptions
from adm.jobs.runner import Runner
from adm.models.covariates.terms import At
from adm.prediction.boards import Boards, marked
from adm.prediction.estimates import Estimate, whole_batches
from adm.prediction.predictor import Predictor, predictors
from adm.reliability.assessment import chosen_lives
from adm.reliability.load_files import BUILT_IN, ServiceLoadLike, as_service_load
from adm.reliability.notices import effort_notices, service_notices
from adm.reliability.sensitivity.study import assessed_rows
from adm.reliability.service_loads import ServiceLoad, load_settings, service_life
from adm.reliability.simulation.lives import Service, fifth_percentile
from adm.reliability.simulation.runs import simulate_factors
from adm.reliability.summary import DISCLAIMER, INTERVAL_HEADERS
from adm.units import NUMBER, Dimensional

LOADS = (*BUILT_IN, "residential+snow-ottawa")


@dataclass(frozen=True, repr=False)
class LoadComparison(Result):
    """K_D under several service loads, from `adm.assess_loads`.

    Attributes:
        k_d: For each fit and each load by name, the duration-of-load factor; or None, if it does
            not exist or cannot be resolved.
        target_beta: The reliability index at which K_D is taken.
        warnings: What needs care, each with a `code` and a `message`.

    Example:
        >>> list(adm.assess_loads(hold_fit, loads=["wind"], draws=8, lives=64).k_d["gerhards"])
        ['wind']
    """

    k_d: dict[str, dict[str, Estimate | None]]
    target_beta: float
    warnings: Sequence[Notice]
    _populations: dict[str, Boards]
    _life: float

    def table(self) -> Table:  # noqa: D102
        rows: list[list[str | Number]] = []
        for name, by_load in self.k_d.items():
            for load, k_d in by_load.items():
                rows.append([marked(name, self._populations[name].converged), load])
                rows[-1] += ["none", "", "", ""] if k_d is None else k_d.cells()
        caption = (
            f"Duration-of-load factor at β = {self.target_beta:g}, over "
            f"{units.format_duration(self._life)}"
        )
        return Table(["model", "load", "K_D", *INTERVAL_HEADERS], rows, caption)

    def blocks(self, detailed: bool = False) -> list[Block]:  # noqa: D102
        origins = (
            one.origin or "Intervals are the posterior's." for one in self._populations.values()
        )
        lines = [
            " ".join(["Each load includes the dead load.", *dict.fromkeys(origins)]),
            DISCLAIMER,
        ]
        if any(k_d is None for by_load in self.k_d.values() for k_d in by_load.values()):
            lines.insert(1, 'Where K_D is "none", assess that one load to see why.')
        return [self.table(), "\n".join(lines)]

    def _as_dict(self) -> dict[str, Any]:
        converged = [one.converged for one in self._populations.values() if one.tested]
        return {
            "k_d": self.k_d,
            "converged": all(converged) if converged else None,
            "target_beta": self.target_beta,
            "life": f"{self._life / 3600:.15g} h",
        }


def _k_d(
    service: Service, theta: Floats, known: bool, lives: int, seed: int, beta: float, runner: Runner
) -> Estimate | None:
    found = simulate_factors(service, theta, lives, seed, beta, runner).found
    return None if found is None else Estimate.of(found, known=known)


@suggests_options
def assess_loads(
    *fits: Predictor | Sequence[Predictor],
    loads: Sequence[ServiceLoadLike] = LOADS,
    life: Dimensional = "50 years",
    target_beta: float = 3.0,
    draws: int = 200,
    lives: int | None = None,
    size: Size | None = None,
    at: At | None = None,
    seed: int | None = None,
    **running: Unpack[JobOptions],
) -> LoadComparison:
    """K_D under each of several service loads. `adm.assess_reliability` says more about one.

    Args:
        *fits: One or more fits or populations.
        loads: By default all the built-in ones, and occupancy with Ottawa's snow.
        life: The service life.
        target_beta: The reliability index at which K_D is taken.
        draws: How many posterior draws to use.
        lives: Load histories for each draw, as for `adm.assess_reliability`.
        size: The width, thickness and length, for a model that uses them.
        at: Values of the covariates. Any left out are averaged over those in the data.
        seed: By default the first fit's, or 0 for given values.
        **running: `threads`, `executor`, `progress` and the checkpoint options of `adm.fit`.

    Returns:
        Each fit's K_D under each load, with its posterior interval.

    Raises:
        InputError: If there is no fit or no load, a load is unknown, or an option is out of range.
        Stopped: If the wall time runs out, a signal arrives or a worker dies.

    Example:
        >>> found = adm.assess_loads(hold_fit, loads=["residential", "wind"], draws=8, lives=256)
        >>> [0.3 < float(k_d.value) < 1 for k_d in found.k_d["gerhards"].values()]
        [True, True]
    """
    job = Job(**running)
    by_name = predictors(fits)
    if not by_name or not isinstance(loads, list | tuple) or not loads:
        raise InputError("Give at least one fit or population, and a list of one or more loads.")
    by_label: dict[str, ServiceLoad] = {}
    for load in map(as_service_load, loads):
        by_label[load.name + (f" #{len(by_label) + 1}" if load.name in by_label else "")] = load
    seed = next(iter(by_name.values())).boards.chosen_seed(seed)
    beta = units.positive(target_beta, NUMBER, "target_beta")
    draws = whole_batches(draws)

    works = {}
    described = {}
    notices: dict[str, list[Notice]] = {}
    for name, fit in by_name.items():
        boards = fit.boards.at(at)
        strength = fifth_percentile(boards, size, seed)
        theta = assessed_rows(fit, draws)
        shape = boards.shape(size)
        notices[name] = []
        for label, load in by_label.items():
            seconds = service_life(load, life)
            count = chosen_lives(lives, load, seconds, [boards])
            notices[name] += effort_notices(draws, count, boards.is_known)
            service = Service(boards.referenced, load.process, seconds, strength, shape)
            works[f"{name} under {label}"] = partial(
                _k_d, service, theta, boards.is_known, count, seed, beta
            )
            described[f"{name} under {label}"] = boards.identity(size) | {
                "load": load_settings(load),
                "lives": count,
            }
        notices[name] += service_notices(boards, seconds)
    identity = {
        "work": "loads",
        "fit": described,
        "seed": seed,
        "life": seconds,
        "beta": beta,
        "draws": draws,
    }
    found = iter(job.run(identity, works))
    k_d = {name: {label: next(found) for label in by_label} for name in by_name}
    warnings = gathered({name: list(dict.fromkeys(own)) for name, own in notices.items()})
    emit(warnings)
    populations = {name: fit.boards for name, fit in by_name.items()}
    return LoadComparison(k_d, beta, warnings, populations, seconds)
