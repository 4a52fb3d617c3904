"""A user's functions, as the kernel runs them: traced if they can be, and otherwise called."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np

from adm._core.arrays import LANES, Floats
from adm._core.laws import calls
from adm._core.laws.forms import MAX_POINTS, Form, Trouble
from adm._core.threads import stop_if_cancelled
from adm.errors import InputError
from adm.models.user.expressions import DAMAGE, STATE, UntraceableError
from adm.models.user.programs import programs
from adm.models.user.tracing import trace
from adm.models.variation import STRENGTH, RandomEffect

SHAPE = ("width_ratio", "thickness_ratio")
CRITERION = "failure_criterion"
# A law that is called is taken as linear for as long as its rates at these damages lie on a line.
_DAMAGES = np.array([0, 0.5, 1e-9, 0.03, 0.999999])[:, None]
_TITLES = {"rate": "rate law", CRITERION: "failure criterion"}


class _NotLinearError(Exception):
    pass


def capsule_of(function: Any) -> object:
    """The capsule in a LowLevelCallable. SciPy does not document its place, so a test pins it."""
    return tuple.__getitem__(function, 0)


@dataclass(frozen=True, eq=False)
class Equation:
    """The `rate` of a model, and its `failure_criterion` if it has one."""

    owner: Any  # the model, whose `rate` may be a C function, which cannot be pickled by itself
    effects: tuple[RandomEffect, ...]  # in the user's order, which a C function expects
    solved: str | None  # the effect that the reference ramp fixes
    takes: dict[str, tuple[str, ...]]  # the arguments of each function, by its name

    @property
    def arguments(self) -> tuple[str, ...]:
        """Everything that a function could take, in the order that a C function receives it."""
        return (*STATE, *SHAPE, *(effect.name for effect in self.effects))

    @property
    def used(self) -> set[str]:
        """Those that one of them does take."""
        return {name for names in self.takes.values() for name in names}

    @cached_property
    def _plain_form(self) -> Form:
        names = self.arguments
        powers = np.zeros(len(names))
        powers[-len(self.effects) :] = [effect.stress_power for effect in self.effects]
        has_criterion = CRITERION in self.takes
        return Form(
            powers,
            strength=names.index(STRENGTH) if STRENGTH in names else -1,
            solved=names.index(self.solved) if self.solved else -1,
            stepped=DAMAGE in self.used or has_criterion,
            has_units=any(powers[names.index(name)] for name in self.used),
            criterion=0 if has_criterion else -1,
        )

    @cached_property
    def _traced(self) -> tuple[list[Form], str]:
        if not callable(self.owner.rate):
            return [], ""
        try:
            trees = {key: trace(getattr(self.owner, key), self.takes[key]) for key in self.takes}
            found = programs(self._plain_form, self.arguments, trees["rate"], trees.get(CRITERION))
        except UntraceableError as reason:
            return [], str(reason)
        return found, ""

    @property
    def why_untraced(self) -> str:
        """Why Python has to be called for every rate; or nothing, if it need not be."""
        return self._traced[1]

    def _shown(self, function: str, values: Floats) -> str:
        names = self.takes[function]
        return ", ".join(f"{name}={values[self.arguments.index(name)]:.6g}" for name in names)

    def _call(self, function: str, columns: Floats) -> Floats:
        """One of the functions, at columns of all the arguments."""
        columns = columns.view()
        columns.flags.writeable = False
        given = {name: columns[self.arguments.index(name)] for name in self.takes[function]}
        found = np.asarray(getattr(self.owner, function)(**given))
        if found.dtype.kind not in "biuf" or (given and found.shape != columns.shape[1:]):
            what = f"shape {found.shape}" if found.dtype.kind in "biuf" else "something else"
            raise InputError(
                f"The {_TITLES[function]} of {self.owner.name} must return one number for each "
                f"specimen, but returned {what} for arrays of shape {columns.shape[1:]} that begin "
                f"with {self._shown(function, columns[:, 0])}."
            )
        return found

    def _as_line(self, columns: Floats) -> tuple[Floats, Floats]:
        """The direct rate and the feedback."""
        repeated = np.tile(columns, len(_DAMAGES))
        repeated[0] = np.repeat(_DAMAGES, columns.shape[1])
        rates = self._call("rate", repeated).reshape(len(_DAMAGES), -1)
        direct, feedback = rates[0], 2 * (rates[1] - rates[0])
        miss = np.abs(direct + feedback * _DAMAGES - rates)
        if np.any(miss > 1e-12 * rates + 1e-300) or np.any(feedback < -1e-12 * direct):
            raise _NotLinearError
        lost = (feedback < 1e-11 * direct) | (direct == np.inf)  # in rounding, and of no account
        return direct, np.where(lost, 0, feedback)

    def _through_python(
        self, form: Form, question: calls.Question, tolerance: float
    ) -> tuple[Floats, Trouble, Floats]:
        scratch = np.empty((len(self.arguments) + 2, MAX_POINTS * LANES))
        raised: list[BaseException] = []

        def fill(count: int, wants_rate: bool) -> bool:
            try:
                stop_if_cancelled()
                if form.log_feedback >= 0:
                    scratch[-2:, :count] = self._as_line(scratch[:-2, :count])
                elif wants_rate:
                    scratch[-2, :count] = self._call("rate", scratch[:-2, :count])
                if CRITERION in self.takes:
                    scratch[-1, :count] = self._call(CRITERION, scratch[:-2, :count])
            except BaseException as error:  # it cannot pass through the kernel
                raised.append(error)
            return bool(raised)

        with np.errstate(all="ignore"):
            found = calls.solve(calls.Source(form, fill, scratch), question, tolerance)
        if raised:
            raise raised[0]
        return found

    def _fault_at(self, culprit: Floats) -> str:
        """What is wrong with the user's functions at these arguments, if anything."""
        for function in self.takes:
            with np.errstate(all="ignore"):
                value = float(self._call(function, np.tile(culprit[:, None], 2)).flat[0])
            if np.isnan(value) or (value < 0 and function == "rate"):
                return self._no_rate(function, f"{value:.6g}", culprit)
        return ""

    def _no_rate(self, function: str, value: str, culprit: Floats) -> str:
        rule = "A rate must be zero or more. " if function == "rate" else ""
        return (
            f"The {_TITLES[function]} of {self.owner.name} returned {value} for "
            f"{self._shown(function, culprit)}. {rule}Below a threshold, use np.maximum(x, 0) "
            "before raising to a power."
        )

    def _solvers(self) -> list[Callable[[calls.Question, float], tuple[Floats, Trouble, Floats]]]:
        plain = self._plain_form
        if not callable(self.owner.rate):
            return [partial(calls.solve, calls.Source(plain, capsule_of(self.owner.rate)))]
        solvers = [partial(calls.solve, calls.Source(form)) for form in self._traced[0]]
        if not solvers and plain.stepped and CRITERION not in self.takes:
            linear = plain._replace(stepped=False, log_feedback=0)
            solvers.append(partial(self._through_python, linear))
        return [*solvers, partial(self._through_python, plain)]

    def solve(self, question: calls.Question, tolerance: float) -> tuple[Floats, Trouble]:
        """The answers, by the quickest way that gives every specimen a rate."""
        for solver in self._solvers():
            try:
                found, trouble, culprit = solver(question, tolerance)
            except _NotLinearError:
                continue
            if not trouble & Trouble.NO_RATE:
                return found, trouble
            culprit[0] = max(culprit[0], 1e-305)  # as the stepping has it
            if callable(self.owner.rate) and (fault := self._fault_at(culprit)):
                raise InputError(fault)
        raise InputError(self._no_rate("rate", "NaN or a negative number", culprit))
