"""Draws of a model's parameters, as users hold them."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from adm.optional import optional_library


class Draws(dict[str, Any]):
    """A dict of each parameter's draws, which can also become a DataFrame."""

    def __init__(self, values: Mapping[str, Any], units: Mapping[str, str]) -> None:
        super().__init__(values)
        self._units = dict(units)

    def to_pandas(self) -> Any:
        """A row for each draw, with any unit in the header. A fit's index is its chain and draw."""
        pandas = optional_library("pandas")
        arrays = {
            f"{name} ({self._units[name]})" if self._units[name] else name: np.atleast_1d(
                getattr(values, "magnitude", values)
            )
            for name, values in self.items()
        }
        shape, index = np.broadcast_shapes(*(each.shape for each in arrays.values())), None
        if len(shape) == 2:
            index = pandas.MultiIndex.from_product(map(range, shape), names=["chain", "draw"])
        columns = {name: np.broadcast_to(each, shape).ravel() for name, each in arrays.items()}
        return pandas.DataFrame(columns, index)
