"""What adm raises and warns with."""

from typing import Any


class InputError(ValueError):
    """Something the user gave cannot be used. The message names it and the remedy.

    Attributes:
        questions: If a file could be read in several ways, each `adm.Question` that it raises.

    Example:
        >>> try:
        ...     adm.Ramp(205)
        ... except adm.InputError as error:
        ...     print(error)
        rate is a stress rate and needs a unit: write "205 psi/s", for example.
    """

    questions: tuple[Any, ...] = ()
    fault = ""
    """What is wrong besides the questions.

    :meta private:
    """


class UnknownOption(InputError, TypeError):
    """A keyword that the function lacks. Python raises TypeError for that, so it is one too."""


class NotBuilt(ImportError):
    """The package was imported from a checkout whose kernels have not been compiled."""


class AdmWarning(UserWarning):
    """A result that needs care. docs/warnings.md explains each one.

    Example:
        >>> import warnings
        >>> with warnings.catch_warnings(action="ignore", category=adm.AdmWarning):
        ...     [notice.code for notice in fit.predict(adm.Ramp("1 psi/s"), draws=8).warnings]
        [..., 'rate-independent']
    """


class Stopped(RuntimeError):
    """Long work ended early. With a checkpoint, the same call resumes it.

    Attributes:
        reason: "wall time", "signal" or "worker".

    Example:
        >>> try:
        ...     adm.fit(data, "canadian", checkpoint="run.checkpoint", wall_time="1 ms")
        ... except adm.Stopped as stop:
        ...     print(stop.reason)
        wall time
    """

    def __init__(self, message: str, reason: str = "") -> None:
        super().__init__(message)
        self.reason = reason
