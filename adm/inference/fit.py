"""A fitted model, as users hold it."""

from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, Unpack

from adm import units
from adm._core.arrays import Floats
from adm._version import __version__
from adm.arguments import suggests_options
from adm.data.dataset import Dataset, dataset_of
from adm.data.windows import Size
from adm.display.notices import Notice, emit
from adm.display.results import Block, Result
from adm.display.tables import Table
from adm.errors import InputError
from adm.files.text import PathLike
from adm.inference.findings import Influence, ParameterSummary
from adm.inference.posterior.influence import influence_of
from adm.inference.posterior.prior_sets import PriorSet
from adm.inference.record import FitRecord
from adm.inference.storage import load_record, save_record
from adm.inference.wording import fits as fit_wording
from adm.inference.wording.covariates import CovariateEffect, effects_of
from adm.loads import Load
from adm.models.covariates.terms import At
from adm.models.model import Model
from adm.prediction import curves, experiments
from adm.prediction.boards import Boards
from adm.prediction.checks.statistics import Check
from adm.prediction.estimates import Curve, Level, levels_from
from adm.prediction.prediction import Prediction
from adm.prediction.simulation import Design, SimulationOptions, simulate_from
from adm.units import TIME, Dimensional


@dataclass(frozen=True, eq=False, repr=False)
class Fit(Result):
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
    def draws(self) -> dict[str, Floats]:
        """Each parameter's posterior draws (chains, draws), in the unit of its summary."""
        return self.record.draws()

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
    def predict(
        self,
        load: Load,
        *,
        by: Dimensional | None = None,
        draws: int = 800,
        specimens: int = 1024,
        size: Size | None = None,
        at: At | None = None,
        seed: int | None = None,
    ) -> Prediction:
        """Predict failure under a load, from simulated specimens.

        Args:
            load: A `Ramp` at one rate, or a `Hold`, `Steps`, `Cycles` or `History`.
            by: Times by which the summary is to give the share that has failed.
            draws: How many posterior draws to use. Rounded up to a multiple of 8.
            specimens: How many to simulate for each draw. Rounded up to a power of two.
            size: Width, thickness and length, for a model that uses them. By default the data's.
            at: Values of the covariates. Any left out are averaged over those in the data.
            seed: By default the fit's.

        Returns:
            The distributions of the failure time and of the stress at failure.

        Raises:
            InputError: If an argument cannot be used, or if the fit is of a user's own model and
                was loaded without it.

        Example:
            >>> slow = other_fit.predict(adm.Ramp("0.1 ksi/s"), draws=80)
            >>> fast = other_fit.predict(adm.Ramp("0.3 ksi/s"), draws=80)
            >>> print(slow.strength.mean().value < fast.strength.mean().value)
            True
        """
        prediction = Prediction(self.boards.at(at).sample(draws, specimens, size, seed), load, by)
        emit(prediction.warnings)
        return prediction

    @suggests_options
    def duration_of_load(
        self,
        times: Dimensional | None = None,
        *,
        quantile: float = 0.5,
        size: Size | None = None,
        at: At | None = None,
        seed: int | None = None,
    ) -> Curve:
        """The constant stress that breaks a share of the boards within each time.

        Args:
            times: By default from a minute to fifty years.
            quantile: The share that breaks.
            size: Width, thickness and length, for a model that uses them. By default the data's.
            at: Values of the covariates. Any left out are averaged over those in the data.
            seed: By default the fit's.

        Returns:
            The stress over the same quantile of short-term strength, beside the Madison curve.
            With a text covariate, its `levels` have the same for each level.

        Raises:
            InputError: If a time is not positive, or `quantile` is not between 0 and 1.

        Example:
            >>> day, decade = hold_fit.duration_of_load(["1 day", "10 years"]).y.value
            >>> print(decade < day < 1)
            True
        """
        boards = self.boards.at(at)
        sample = partial(Boards.sample, draws=200, specimens=256, size=size, seed=seed)
        curve = curves.duration_of_load(sample(boards), times, quantile)
        levels: list[Level] = []
        for column, each in boards.levels().items():
            ratios = {
                name: curves.stress_ratios(sample(boards), curve.x.m_as("s"), float(quantile))
                for name, boards in each.items()
            }
            levels += levels_from(column, ratios)
        curve = replace(curve, levels=levels)
        emit(curve.warnings)
        return curve

    @suggests_options
    def strength_by_rate(
        self,
        rates: Dimensional | None = None,
        *,
        quantile: float = 0.5,
        size: Size | None = None,
        at: At | None = None,
        seed: int | None = None,
    ) -> Curve:
        """The stress by which ramps at several rates break a share of the boards.

        Args:
            rates: By default from a thousandth of the reference rate to a hundred times it.
            quantile: The share that breaks.
            size: Width, thickness and length, for a model that uses them. By default the data's.
            at: Values of the covariates. Any left out are averaged over those in the data.
            seed: By default the fit's.

        Returns:
            That quantile of the stress at failure, at each rate.

        Raises:
            InputError: If a rate is not positive, or `quantile` is not between 0 and 1.

        Example:
            >>> slow, fast = hold_fit.strength_by_rate(["50 psi/s", "200 psi/s"]).y.value
            >>> print(slow < fast)
            True
        """
        specimens = self.boards.at(at).sample(draws=400, specimens=512, size=size, seed=seed)
        curve = curves.strength_by_rate(specimens, rates, quantile)
        emit(curve.warnings)
        return curve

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
        emit(notice for notice in self.warnings if notice.code == "not-converged")
        boards = self.boards
        return simulate_from(
            boards.definition,
            boards.theta,
            self.data if design is None else design,
            boards.reference_rate,
            **options,
        )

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
def load(path: PathLike, *, model: Model | type[Model] | None = None) -> Fit:
    """Open a saved fit. No code is ever run from the file.

    Args:
        path: A file from `Fit.save` or `adm fit --out`.
        model: A user's own model, or its class. Its fit opens without it, but cannot predict.

    Returns:
        The fit, with its data, priors, draws and diagnostics.

    Raises:
        InputError: If the file cannot be read, is damaged or is from a later adm, or if `model`
            is not the one that was fitted.

    Example:
        >>> fit.save("us.nc")
        >>> adm.load("us.nc").log_evidence == fit.log_evidence
        True
    """
    record = load_record(path, model)
    return fit_of(record, dataset_of(record.observations))
