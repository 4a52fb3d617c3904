"""What a fit and a population have in common: they predict from their boards."""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any, TypeVar

from adm.arguments import each_of, suggests_options
from adm.data.windows import Size
from adm.display.notices import emit
from adm.display.results import Result
from adm.errors import InputError
from adm.loads import Load
from adm.models.covariates.terms import At
from adm.models.model import Model
from adm.prediction import curves
from adm.prediction.boards import Boards
from adm.prediction.estimates import Curve, Level, levels_from
from adm.prediction.prediction import Prediction
from adm.units import Dimensional


class Predictor(Result):
    """A model with values for its parameters."""

    model: Model

    @property
    @abstractmethod
    def boards(self) -> Boards:
        """The boards that it describes.

        :meta private:
        """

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
            draws: How many draws of the parameters to use. Rounded up to a multiple of 8.
            specimens: How many to simulate for each draw. Rounded up to a power of two. One set of
                values has eight batches in place of draws, each with up to 16 times as many.
            size: Width, thickness and length, for a model that uses them. By default the data's.
            at: Values of the covariates. Any left out are averaged over those in the data.
            seed: By default the fit's, or 0 for given values.

        Returns:
            The distributions of the failure time and of the stress at failure.

        Raises:
            InputError: If an argument cannot be used, or if the model is a user's own and the file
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
            seed: By default the fit's, or 0 for given values.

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
            levels += levels_from(column, ratios, boards.is_known)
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
            seed: By default the fit's, or 0 for given values.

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


Named = TypeVar("Named", bound=Predictor)


def by_title(each: Sequence[Named]) -> dict[str, Named]:
    """By their models' names. Repeated names are numbered."""
    names = [one.boards.definition.title for one in each]
    found = {}
    for index, name in enumerate(names):
        if names.count(name) > 1:
            name += f" #{names[: index + 1].count(name)}"
        found[name] = each[index]
    return found


def predictors(arguments: Sequence[Any]) -> dict[str, Predictor]:
    """A user's fits or populations, or one list of them, by their models' names."""
    each = each_of(arguments)
    if not all(isinstance(one, Predictor) for one in each):
        raise InputError(
            "This takes fits or populations, from adm.fit, adm.Population or adm.load."
        )
    return by_title(each)
