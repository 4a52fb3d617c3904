"""What the sweeps on one frozen ladder have produced."""

from typing import Any

import numpy as np

from adm._core.arrays import Floats
from adm.sampling.ladder import Ladder

_SERIES = ("cold", "log_likelihood", "end_weights", "orders")
_LISTS = ("hot_proposals", "cold_proposals", "radius_proposals")
_TOTALS = ("swap_chance", "local_moves", "independence_moves")


class Record:
    """Series are returned with replicas first and sweeps second, as chains and draws."""

    def __init__(self, ladder: Ladder) -> None:
        self.ladder = ladder
        self._parts: dict[str, list[Floats]] = {key: [] for key in (*_SERIES, *_LISTS, *_TOTALS)}

    def add(self, teams: list[dict[str, Any]]) -> None:
        """Append the same sweeps from every team."""
        for key in _SERIES:
            joined = np.concatenate([team[key] for team in teams], axis=-1)
            self._parts[key].append(np.moveaxis(joined, -1, 0))
        for key in (*_LISTS, *_TOTALS):
            self._parts[key] += [team[key] for team in teams]

    def series(self, key: str) -> Floats:
        """One of `advance`'s series (replicas, sweeps, ...)."""
        self._parts[key] = [np.concatenate(self._parts[key], axis=1)]
        return self._parts[key][0]

    def log_weights(self, end: str) -> Floats:
        """The log importance weights of the "hot" or the "cold" rung's draws (replicas, sweeps)."""
        return self.series("end_weights")[..., ("hot", "cold").index(end)]

    def proposals(self, end: str) -> Floats:
        """The log weights of all the independence proposals of the "hot" or the "cold" rung.

        "radius" gives the cold ones' distances from the origin instead.
        """
        return np.concatenate(self._parts[f"{end}_proposals"])

    @property
    def is_of_surrogate(self) -> bool:
        """Whether the walkers have followed a surrogate, and not the likelihood itself."""
        return self.ladder.dynamics is not None

    @property
    def sweeps(self) -> int:
        """How many sweeps each replica has made."""
        return sum(part.shape[1] for part in self._parts["orders"])

    def rate(self, key: str) -> Floats:
        """For each rung or pair of rungs, the share of those moves that was accepted."""
        tries = self.sweeps * len(self._parts["orders"][0])
        return np.sum(self._parts[key], axis=0) / tries

    def round_trips(self) -> int:
        """How many times a walker went from the hottest rung to the coldest and back."""
        orders = self.series("orders").astype(np.int64)
        replica = np.arange(len(orders))[:, None]
        stage = np.zeros_like(orders[:, 0])  # 1 after the hot end, 2 after the cold too
        trips = 0
        for sweep in range(orders.shape[1]):
            stage = stage[replica, orders[:, sweep]]
            trips += int(np.count_nonzero(stage[:, 0] == 2))
            stage[:, 0] = 1
            stage[:, -1] = np.where(stage[:, -1] > 0, 2, 0)
        return trips
