"""Nielsen's model of a crack in a viscoelastic solid.

The law is written as a user would write it. Kernels of its own speed up fits and service lives.
"""

import math
from dataclasses import fields

import numpy as np

from adm._core.arrays import LANES, Floats, Histories
from adm._core.closed_forms import calls
from adm.models.contract import Margins
from adm.models.random_effects import RandomEffects
from adm.models.strength_first.critical import USUAL_MARGIN, log_peaks
from adm.models.strength_first.definition import NodeSolver, StrengthFirst
from adm.models.user.declaration import Effect
from adm.models.user.model import UserModel

CHECKING_TOLERANCE = 1e-7  # the finest level checks the kernel, which is good to about 3e-4
MOST_LOG_B = 0.7  # for the kernels. The general solver takes over beyond it
COARSE_TOLERANCE = 1e-4  # at which a fit only explores, and a larger b may count as that one
UNIT_RAMP = np.array([[0, 0, 0, 1, 1, 0, -230, 1.0]])  # as the kernel's TestPoint


def _solved_nodes(others: list[Floats], nodes: Floats) -> Floats:
    log_factors, log_b = others
    return calls.crack_nodes(log_b[:, 0], log_factors, nodes)


def _solved_in_range(others: list[Floats], nodes: Floats) -> Floats:
    solved = _solved_nodes(others, nodes)
    solved[others[1][:, 0] > MOST_LOG_B] = np.nan
    return solved


class _CrackMargins:
    """They do not depend on the load's size. Each search starts from the last one's."""

    def __init__(self, others: Floats, load: Histories) -> None:
        self._log_factors, self._log_b = map(np.ascontiguousarray, others)
        self._load, self._log_peaks = load, log_peaks(load)
        self._found = np.broadcast_to(self._log_peaks + USUAL_MARGIN, others.shape[1:])
        self._until = math.nan

    def __call__(self, log_factor: float, until: float) -> Floats:
        if until != self._until:
            effects = self._log_b, self._log_factors
            self._found = calls.crack_lives(*effects, self._load, until, self._found)
            self._until = until
        return self._found - self._log_peaks


class _CrackGrowth(StrengthFirst):
    def node_solver(self, tolerance: float) -> NodeSolver | None:
        if tolerance <= CHECKING_TOLERANCE:
            return None
        return _solved_nodes if tolerance >= COARSE_TOLERANCE else _solved_in_range

    def slow_cycles(self, wanted: int) -> int:
        return wanted

    def stepped_margins(self, others: Floats, load: Histories) -> Margins | None:
        return _CrackMargins(others, load) if others[1].max() <= MOST_LOG_B else None

    def brief_margins(self, others: Floats, load: Histories, shape: Floats | None) -> Margins:
        """A ramp's outcome depends only on the product of its duration and the factor."""
        log_factors = calls.whole_blocks(others[0].T + log_peaks(load).T)
        log_factors -= self.scales.log_reference

        def margins(log_factor: float, until: float) -> Floats:
            found = calls.crack_nodes(others[1, 0], log_factors + log_factor, UNIT_RAMP)
            log_ratios = found.reshape(len(found), -1, 4, LANES)[:, :, 0].reshape(len(found), -1)
            return -log_ratios.T[: others.shape[1]]

        # Covariates may give each specimen a b of its own.
        shares_b = not np.ptp(others[1], axis=0).any()
        if shares_b and others[1].max() <= MOST_LOG_B:
            return margins
        return super().brief_margins(others, load, shape)


class Nielsen(UserModel):
    """μ·dκ/dt = factor·κ·s² / (1/(κ·s²) − 1)^(1/b), with s the stress over the `strength`.

    κ is the crack's relative length, which starts at 1, and the specimen fails when κ·s² reaches 1.
    The damage is 1 − 1/κ until then. `strength` is what an instant load would need, so a ramp
    breaks a specimen below it. It is generalised gamma, as in `FoschiYao`. The `factor` is
    lognormal, and all specimens share the creep exponent `b`.

    Example:
        >>> model = adm.Nielsen("1 s")
        >>> model.failure_time(adm.Hold("30 MPa"), strength="50 MPa", b=0.25, factor=1).round(4)
        <Quantity(4.0234, 'second')>
    """

    name = "nielsen"
    effects = (
        Effect(
            "strength", "generalised-gamma", unit="stress", meaning="strength under instant load"
        ),
        Effect(
            "b",
            "positive-constant",
            prior={"dist": "lognormal", "median": 0.25, "sigma": 0.5},
            meaning="creep exponent: how much longer life gets as stress falls",
        ),
        Effect(
            "factor",
            "lognormal",
            mu={"dist": "normal", "mean": -9, "sd": 4},
            sigma={"dist": "halfnormal", "scale": 2},
            meaning="how fast the crack grows",
        ),
    )

    def _define(self) -> RandomEffects:
        plain = super()._define()
        if type(self) is not Nielsen:  # a subclass may have changed the law
            return plain
        own = {field.name: getattr(plain, field.name) for field in fields(plain)}
        own["equation"] = "μ·dκ/dt = factor·κ·σ² / (1/(κ·σ²) − 1)^(1/b), until κ·σ² = 1"
        own["source"] = "Nielsen (2000), for a crack of relative length κ in a viscoelastic solid"
        return _CrackGrowth(**own)

    def rate(self, damage: Floats, stress_ratio: Floats, b: Floats, factor: Floats) -> Floats:
        """μ·dα/dt, which is infinite at failure.

        :meta private:
        """
        intact, load = 1 - damage, stress_ratio**2
        return factor * intact * load * (load / (intact - load)) ** (1 / b)

    def failure_criterion(self, damage: Floats, stress_ratio: Floats) -> Floats:
        """It reaches 1 just when κ·s² does.

        :meta private:
        """
        return damage + stress_ratio * stress_ratio
