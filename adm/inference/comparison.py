"""Which of several fits the data favour."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import Any, NamedTuple

from adm.arguments import each_of, suggests_options
from adm.display.notices import emit, gathered
from adm.display.results import Block, Result
from adm.display.tables import Table
from adm.errors import InputError
from adm.inference.fit import Fit
from adm.inference.notices import comparison_notices
from adm.inference.ranking import BayesFactor, Ranking, ranking_of
from adm.inference.wording import comparisons as comparison_wording
from adm.prediction.population import Population
from adm.prediction.predictor import Predictor, by_title, predictors


def named(fits: Sequence[Any]) -> dict[str, Fit]:
    """Fits, or one list of them, by their models' names."""
    fits = each_of(fits)
    if any(isinstance(fit, Population) for fit in fits):
        raise InputError(
            "Models are compared and averaged by their data, and a population has none. Give "
            "fits, or one population at a time."
        )
    if not all(isinstance(fit, Fit) for fit in fits):
        raise InputError("This takes fits, from adm.fit, adm.fit_models or adm.load.")
    return by_title(fits)


class Assessed(NamedTuple):
    """One population or fit, or several fits of the same data."""

    by_name: dict[str, Predictor]
    weights: dict[str, float]  # by stacking
    not_rejected: list[str]


def alone_or_compared(arguments: Sequence[Any]) -> Assessed:
    """What a user gave, compared if there are several."""
    by_name = predictors(arguments)
    if not by_name:
        raise InputError("Give at least one fit or population.")
    if len(by_name) == 1:
        return Assessed(by_name, dict.fromkeys(by_name, 1.0), list(by_name))
    comparison = Comparison(named(arguments))
    return Assessed(by_name, comparison.weights, comparison.ranking.not_rejected)


class Comparison(Result):
    """Fits to the same data, set against each other. `adm.compare` makes it.

    Attributes:
        fits: The fits by name, with the highest evidence first.
        weights: Each model's share of the mixture that predicts left-out specimens best.
        warnings: What needs care, in the fits and in their comparison.

    Example:
        >>> list(adm.compare(fit, other_fit).fits)
        ['canadian', 'us']
    """

    def __init__(self, fits: dict[str, Fit]) -> None:
        self._ranking = ranking_of({name: fit.record for name, fit in fits.items()})
        self.fits = {name: fits[name] for name in self.ranking.records}
        self.weights = {name: score.weight for name, score in self.ranking.loo.items()}
        of_fits = gathered({name: fit.warnings for name, fit in self.fits.items()})
        self.warnings = of_fits + comparison_notices(self.ranking)

    @property
    def ranking(self) -> Ranking:
        """The numbers behind it.

        :meta private:
        """
        return self._ranking

    @property
    def converged(self) -> bool:
        """Whether every fit converged."""
        return self.ranking.converged

    @property
    def favoured(self) -> str | None:
        """The model with the highest evidence, or None if the data cannot tell."""
        factor = self.bayes_factor()
        return factor.first if factor.decisive and self.converged else None

    @suggests_options
    def bayes_factor(self, first: str | None = None, second: str | None = None) -> BayesFactor:
        """The evidence for one model over another.

        Args:
            first: A name in `fits`. By default the best model other than `second`.
            second: Another. By default the best model other than `first`.

        Returns:
            The Bayes factor, whose log is positive if the data favour `first`.

        Raises:
            InputError: If a name is not in `fits`.

        Example:
            >>> adm.compare(fit, other_fit).bayes_factor("us", "canadian").log < 0
            True
        """
        return self.ranking.bayes_factor(first, second)

    def table(self) -> Table:  # noqa: D102
        return comparison_wording.table(self.ranking)

    def blocks(self, detailed: bool = False) -> list[Block]:  # noqa: D102
        return comparison_wording.summary(self.ranking)

    def _as_dict(self) -> dict[str, Any]:
        models = {}
        for name, score in self.ranking.loo.items():
            models[name] = self.fits[name].to_dict() | {"loo": score._asdict()}
        return {
            "models": models,
            "converged": self.converged,
            "favoured": self.favoured,
            "bayes_factor": asdict(self.bayes_factor()),
        }


def compare(*fits: Fit | Sequence[Fit]) -> Comparison:
    """Compare fits to the same data, by Bayes factors and by PSIS-LOO.

    Args:
        *fits: Two or more fits, or one list of them.

    Returns:
        The comparison, with the highest evidence first.

    Raises:
        InputError: If there are fewer than two, or their data or resolutions differ.

    Example:
        >>> adm.compare(fit, other_fit).favoured
        'canadian'
    """
    by_name = named(fits)
    if len(by_name) < 2:
        raise InputError("A comparison needs at least two fits.")
    comparison = Comparison(by_name)
    emit(comparison_notices(comparison.ranking))
    return comparison
