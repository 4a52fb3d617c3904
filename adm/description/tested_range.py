"""How far the tests behind a population reach."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from adm.data.observations import Observations


@dataclass(frozen=True)
class TestedRange:
    """In seconds and pascals. A saved population holds these fields by their names."""

    rates: list[float]  # the slowest and the fastest; empty if every load was a step
    rates_in_words: str
    median_rate: float
    longest_test: float
    has_holds: bool
    has_controls: bool
    shape: list[float] | None  # the median width and thickness over the length

    @classmethod
    def of(cls, observations: Observations) -> Self:
        """That of an experiment."""
        rates = observations.known_rates
        shape = np.median(observations.windows(0.0).shape, axis=0)
        return cls(
            rates=[float(rates.min()), float(rates.max())] if len(rates) else [],
            rates_in_words=observations.show_range(rates, "rate"),
            median_rate=observations.median_rate,
            longest_test=observations.longest_test,
            has_holds=bool(observations.held.any()),
            has_controls=not observations.held.all(),
            shape=None if np.isnan(shape).any() else shape.tolist(),
        )
