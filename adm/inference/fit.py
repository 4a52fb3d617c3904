"""A fitted model, as users hold it."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Unpack

from adm import units
from adm._core.arrays import Floats
from adm._version import __version__
from adm.arguments import suggests_options
from adm.display.notices import Notice, emit
from adm.display.results import Block
from adm.display.tables import Table
from adm.errors import InputError
from adm.files import netcdf
from adm.files.text import PathLike
from adm.inference.findings import Influence, ParameterSummary
from adm.inference.posterior.influence import influence_of
from adm.inference.posterior.prior_sets import PriorSet
from adm.inference.record import FitRecord
from adm.inference.storage import as_arviz, read_record, save_record
from adm.inference.wording import fits as fit_wording
from adm.inference.wording.covariates import CovariateEffect, effects_of
from adm.intake.dataset import Dataset, dataset_of
from adm.models.model import Model
from adm.prediction import experiments
from adm.prediction.boards import Boards
from adm.prediction.checks.statistics import Check
from adm.prediction.draws import Draws
from adm.prediction.population import Population, population_of
from adm.prediction.predictor import Predictor
from adm.prediction.simulation import Design, SimulationOptions, simulate_boards
from adm.prediction.storage import POPULATION_FORMAT_KEY, read_population
from adm.units import TIME


@dataclass(frozen=True, eq=False, repr=False)
class Fit(Predictor):
    """The posterior of one model given its data. `adm.fit` and `adm.load` make it.

    Attributes:
        model: The model, with the scales that it took from the data.
        data: The data.
        priors: The prior of each parameter, and where they came from.
        seed: The seed that repeats this fit.

    Example:
        >>> fit.model.name, fit.converged
        ('us', True)
        >>> list(fit.parameters)
        ['mu_A', 'sigma_A', 'mu_B', 'sigma_B']
    """

    model: Model
    data: Dataset
    priors: PriorSet
    seed: int
    _record: FitRecord

    @property
    def record(self) -> FitRecord:
        """The fit as the computations take it.

        :meta private:
        """
        return self._record

    @property
    def boards(self) -> Boards:
        """The boards that the fit describes.

        :meta private:
        """
        return self.record.boards

    @property
    def population(self) -> Population:
        """The model and its draws. It keeps the warnings and the tested range, but not the data."""
        return population_of(self.model, replace(self.boards, warnings=self.boards.inherited))

    @property
    def converged(self) -> bool:
        """Whether R-hat < 1.01, and bulk and tail ESS ≥ 400, for every parameter."""
        return self.record.findings.converged

    @property
    def log_evidence(self) -> float:
        """The log marginal likelihood, by bridge sampling."""
        return self.record.findings.log_evidence

    @property
    def log_evidence_se(self) -> float:
        """Its standard error, which includes the likelihood's own."""
        return self.record.findings.log_evidence_se

    @property
    def parameters(self) -> dict[str, ParameterSummary]:
        """Each parameter's `median`, `q025`, `q975`, `unit` and diagnostics."""
        return dict(self.record.findings.parameters)

    @cached_property
    def effects(self) -> tuple[CovariateEffect, ...]:
        """What each covariate does, in numbers and in words."""
        return tuple(effects_of(self.record))

    @property
    def draws(self) -> Draws:
        """A dict of each parameter's draws (chains, draws), in the unit of its summary.

        Its `to_pandas()` gives them as a DataFrame.
        """
        return Draws(self.record.draws(), {k: one.unit for k, one in self.parameters.items()})

    @property
    def resolution(self) -> Any:
        """The width of the window around each recorded time."""
        return units.attach(self.record.resolution, TIME)

    @property
    def checks(self) -> list[Check]:
        """The posterior predictive checks, group by group."""
        return list(self.record.findings.checks)

    @property
    def influence(self) -> list[Influence]:
        """The few specimens that the fit leans on most, greatest first."""
        return list(influence_of(self.record))

    @property
    def warnings(self) -> list[Notice]:  # type: ignore[override]
        """What needs care, each with a `code` and a `message`."""
        return list(self.record.findings.warnings)

    @suggests_options
    def simulate(
        self, design: Design | None = None, **options: Unpack[SimulationOptions]
    ) -> Dataset:
        """Simulate an experiment from one posterior draw, chosen at random.

        Args:
            design: As for `adm.simulate`. By default the fitted experiment is repeated.
            **options: `count`, `inspections`, `size`, `at`, `resolution` and `seed`, as for
                `adm.simulate`. The resolution is by default the fit's.

        Returns:
            The simulated data.

        Raises:
            InputError: If the design or an option cannot be used.

        Example:
            >>> fit.simulate(adm.Ramp("200 psi/s"), count=30, seed=1).specimens
            30
        """
        options.setdefault("resolution", self.resolution)
        return simulate_boards(self.boards, self.data if design is None else design, **options)

    @suggests_options
    def replicates(self, count: int = 100, *, seed: int | None = None) -> list[Dataset]:
        """Repeat the fitted experiment, each time from another posterior draw.

        Args:
            count: How many times.
            seed: By default the fit's.

        Returns:
            Simulated data sets, censored and inspected as the real one was.

        Raises:
            InputError: If `count` is not a whole number from 1 to 100,000.

        Example:
            >>> [replicate.specimens for replicate in fit.replicates(3)]
            [98, 98, 98]
        """
        record = self.record
        repeats = experiments.replicates(
            record, record.pooled_theta, record.observations, count, seed
        )
        return [dataset_of(observations) for observations in repeats]

    @suggests_options
    def save(self, path: PathLike, *, overwrite: bool = False) -> None:
        """Write a netCDF file that `adm.load` and ArviZ open.

        Args:
            path: By custom it ends in ".nc".
            overwrite: Whether to replace a file that is already there.

        Raises:
            InputError: If the file exists and `overwrite` is false, or it cannot be written.

        Example:
            >>> fit.save("us.nc")
        """
        save_record(self.record, path, overwrite, _repeats)

    @suggests_options
    def to_arviz(self, *, scores: bool = False) -> Any:
        """The fit as ArviZ takes it. It needs ArviZ.

        It has the groups of a saved fit. Its `log_prior` is that of each parameter's normal score,
        so that ArviZ's power-scaling widens the priors just as `prior_spread` does.

        Args:
            scores: Whether the posterior holds those scores, in place of the parameters. Use it
                for `psense`, which a parameter's long tail would mislead.

        Returns:
            An `InferenceData` under ArviZ 0.x, and a `DataTree` under ArviZ 1.

        Raises:
            ImportError: If ArviZ is not installed.

        Example:
            >>> list(fit.to_arviz()["posterior"].data_vars)
            ['mu_A', 'sigma_A', 'mu_B', 'sigma_B']
        """
        return as_arviz(self.record, _repeats, scores)

    def table(self) -> Table:  # noqa: D102
        return fit_wording.parameter_table(self.record)

    def blocks(self, detailed: bool = False) -> list[Block]:  # noqa: D102
        blocks = fit_wording.summary(self.record, self.effects)
        if detailed:
            blocks += fit_wording.details(self.record)
        return blocks

    def _as_dict(self) -> dict[str, Any]:
        observations = self.record.observations
        scales = self.record.definition.scales

        def shown(value: float | None, kind: str) -> str | None:
            return None if value is None else observations.show(value, kind, 15)

        return {
            "model": self.model.name,
            "vary": self.model.vary,
            "effects": [effect.to_dict() for effect in self.effects],
            **self.record.findings.to_dict(),
            "influence": [one.to_dict() for one in self.influence],
            "time_scale": shown(scales.time_scale, "time"),
            "stress_scale": shown(scales.stress_scale, "stress"),
            "reference_rate": shown(scales.reference_rate, "rate"),
            "resolution": f"{self.record.resolution:.15g} s",
            "priors": {
                "source": self.priors.source,
                "spread": self.priors.spread,
                "parameters": self.priors.tables(),
            },
            "data": {
                "source": observations.source,
                "specimens": observations.specimens,
                "notes": observations.notes,
                "without": observations.left_out_addresses,
                "reading": observations.reading,
            },
            "seed": self.seed,
            "adm": __version__,
        }


def _repeats(record: FitRecord) -> Floats | None:
    """The posterior predictive draws. A law that fails on a new specimen must not cost the fit."""
    if not record.definition.can_predict:
        return record.repeats
    try:
        return experiments.repeated_end_times(record, record.theta[:, :: record.stride])
    except InputError as error:
        emit([Notice("no-predictive", f"The saved fit has no posterior_predictive. {error}")])
        return None


def fit_of(record: FitRecord, data: Dataset) -> Fit:
    """A record as users see it. `data` is the data set behind its observations."""
    return Fit(record.model, data, record.priors, record.seed, record)


@suggests_options
def load(path: PathLike, *, model: Model | type[Model] | None = None) -> Any:
    """Open a saved fit or population. No code is ever run from the file.

    Args:
        path: A file from `save`, `adm fit --out` or `adm population`.
        model: A user's own model, or its class. Its file opens without it, but cannot predict.

    Returns:
        The `Fit`, with its data, priors, draws and diagnostics; or the `Population`.

    Raises:
        InputError: If the file cannot be read, is damaged or is from a later adm, or if `model`
            is not the one that was saved.

    Example:
        >>> fit.save("us.nc")
        >>> adm.load("us.nc").log_evidence == fit.log_evidence
        True
    """
    with netcdf.opened(path) as file:
        if POPULATION_FORMAT_KEY in file.attrs:
            return population_of(*read_population(file, path, model))
        record = read_record(file, path, model)
    return fit_of(record, dataset_of(record.observations))
