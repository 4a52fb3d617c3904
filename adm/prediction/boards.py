"""The boards that a posterior describes, and simulated specimens of them."""

import hashlib
import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from adm import units
from adm._core.arrays import Floats, Ramps
from adm.arguments import chosen_seed, whole_number
from adm.data.observations import Observations
from adm.data.windows import Size, shape_of
from adm.display.json_form import plain
from adm.display.notices import Notice
from adm.errors import InputError
from adm.loads import History, Load
from adm.models.contract import Definition
from adm.models.covariates.terms import At
from adm.numerics.points import sobol_scores
from adm.numerics.weights import even_rows
from adm.prediction.estimates import BATCHES, whole_batches
from adm.prediction.notices import (
    assumed_reference_rate,
    beyond_covariates,
    extrapolation,
    strength_reading,
)
from adm.units import RATE

NOT_CONVERGED = "NOT CONVERGED"
MAX_CELLS = 50_000_000
# A fit's warnings that also bear on whatever is computed from it.
INHERITED = (
    "not-converged",
    "misfit",
    "rate-dependence",
    "negative-effects",
    "likelihood-error",
    "no-controls",
    "no-hold-failures",
    "covariate-range",
    "ignored-column",
)


def marked(name: str, converged: bool) -> str:
    """A fit's name, with a mark if it cannot be trusted."""
    return name if converged else f"{name} ({NOT_CONVERGED})"


def narrowed(definition: Definition, at: At | None) -> tuple[Definition, str, list[Notice]]:
    """The model for boards with these covariates, the words that say so, and any warnings."""
    covariates = definition.covariates
    values = covariates.given({} if at is None else at)
    pairs = zip(covariates.columns, values, strict=True)
    given = {column: value for column, value in pairs if not np.isnan(value)}
    if not given:
        return definition, "", []
    return (
        definition.among(covariates.with_pool(*covariates.completed(values))),
        " at " + ", ".join(f"{column.name} {column.shown(x)}" for column, x in given.items()),
        beyond_covariates(given),
    )


@dataclass(frozen=True)
class Boards:
    """A model with rows of its parameters, and the data and warnings of the fit that gave them."""

    definition: Definition
    theta: Floats
    observations: Observations
    fit_warnings: list[Notice]
    seed: int
    setting: str = ""  # words for the title, on the covariates' values

    def at(self, at: At | None) -> "Boards":
        """Only the boards with these values of the covariates."""
        definition, setting, beyond = narrowed(self.definition, at)
        return replace(
            self,
            definition=definition,
            fit_warnings=self.fit_warnings + beyond,
            setting=setting or self.setting,
        )

    def levels(self) -> "dict[str, dict[str, Boards]]":
        """For each text covariate in which these boards differ, the boards of each level."""
        covariates = self.definition.covariates
        return {
            column.name: {level: self.at({column.name: level}) for level in column.levels}
            for column, values in zip(covariates.columns, covariates.pool.T, strict=True)
            if column.levels and np.ptp(values)
        }

    def chosen_seed(self, seed: int | None) -> int:
        """The given seed, or the fit's."""
        return chosen_seed(self.seed if seed is None else seed)

    @property
    def title(self) -> str:
        """The model's name, marked if its fit did not converge."""
        converged = all(notice.code != "not-converged" for notice in self.fit_warnings)
        return marked(self.definition.title + self.setting, converged)

    @property
    def reading(self) -> str:
        """Which definition of short-term strength is in force."""
        return strength_reading(self.definition, self.observations)

    @property
    def reference_rate(self) -> float:
        """The model's own, or else the median tested rate."""
        return self.definition.scales.reference_rate or self.observations.median_rate

    @property
    def referenced(self) -> Definition:
        """The model with a reference rate, as any load but a ramp needs."""
        return self.definition.with_reference_rate(self.reference_rate)

    @property
    def longest_test(self) -> float:
        """The longest that any specimen was seen under load."""
        return self.observations.longest_test

    def shape(self, size: Size | None) -> Floats | None:
        """The given size as the model needs it; by default, the data's median."""
        if size is not None:
            return shape_of(size)
        if self.definition.traits.uses_shape:
            return np.median(self.observations.windows(0.0).shape, axis=0)
        return None

    def identity(self, size: Size | None) -> dict[str, Any]:
        """What a checkpoint must agree on, as JSON."""
        digest = hashlib.sha256(self.theta.tobytes()).hexdigest()[:12]
        return self.definition.identity() | {"posterior": digest, "size": plain(self.shape(size))}

    def sample(
        self, draws: int, specimens: int, size: Size | None = None, seed: int | None = None
    ) -> "SimulatedSpecimens":
        """Counts are rounded up: draws to whole batches, and specimens to a power of two."""
        draws = whole_batches(draws, MAX_CELLS)
        specimens = 2 ** math.ceil(math.log2(whole_number(specimens, "specimens", 16, MAX_CELLS)))
        if draws * specimens > MAX_CELLS:
            raise InputError(f"draws × specimens may be at most {MAX_CELLS:,}.")
        rng = np.random.default_rng(self.chosen_seed(seed))
        scores = np.array(
            [sobol_scores(specimens, self.definition.traits.scores, rng) for _ in range(BATCHES)]
        )
        return SimulatedSpecimens(self, even_rows(self.theta, draws), scores, self.shape(size))

    def notices(
        self, rates: Floats | None = None, time: float = 0.0, uses_reference: bool = False
    ) -> list[Notice]:
        """The warnings for a prediction at these ramp rates, or reaching to this time."""
        notices = [notice for notice in self.fit_warnings if notice.code in INHERITED]
        if uses_reference and self.definition.scales.reference_rate is None:
            notices.append(assumed_reference_rate(self.observations))
        return notices + extrapolation(self.definition, self.observations, rates, time)


@dataclass(frozen=True)
class SimulatedSpecimens:
    """The same specimens for each batch of draws. `scores` is (batches, scores, specimens)."""

    boards: Boards
    theta: Floats
    scores: Floats
    shape: Floats | None

    def failure_times(self, load: Load, factors: Floats | None = None) -> Floats:
        """In seconds (draws, specimens), under each draw's factor times the load."""
        boards = self.boards
        definition = boards.referenced if isinstance(load, History) else boards.definition
        scaled = definition.scaled_load(load)
        if isinstance(scaled, Ramps) and scaled.rates.ndim:
            raise InputError("Predict for one rate at a time, or use strength_by_rate.")
        if factors is None:
            factors = np.ones(len(self.theta))
        batches = zip(
            np.split(self.theta, BATCHES), self.scores, np.split(factors, BATCHES), strict=True
        )
        times = [
            definition.lifetimes(theta, scores[None], scaled, factor[:, None], self.shape)
            for theta, scores, factor in batches
        ]
        time_scale, _ = definition.scales.units
        with np.errstate(over="ignore"):
            return np.vstack(times) * time_scale

    @property
    def reference_ramp(self) -> Any:
        """The rate of the ramp that defines short-term strength, as a quantity."""
        return units.attach(self.boards.reference_rate, RATE)
