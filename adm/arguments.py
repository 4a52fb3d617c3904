"""Checks on the plain arguments that many public functions share."""

import difflib
import secrets
from collections.abc import Iterable, Sequence
from numbers import Integral
from typing import Any

from adm.errors import InputError


def whole_number(value: object, name: str, low: int, high: int) -> int:
    """`value` as an int from `low` to `high`."""
    if isinstance(value, bool) or not isinstance(value, Integral) or not low <= int(value) <= high:
        raise InputError(f"{name} must be a whole number from {low} to {high:,}, not {value!r}.")
    return int(value)


def chosen_seed(seed: int | None) -> int:
    """The given seed, or a fresh one to record with the result."""
    return secrets.randbits(31) if seed is None else whole_number(seed, "seed", 0, 2**63 - 1)


def one_of(value: object, choices: Iterable[str], name: str) -> str:
    """`value` if it is among the choices. Otherwise an error that suggests the nearest."""
    names = list(choices)
    if isinstance(value, str) and value in names:
        return value
    close = difflib.get_close_matches(str(value)[:100], names, n=1)
    hint = f" Did you mean {close[0]!r}?" if close else ""
    raise InputError(f"{name}: unknown {value!r:.80}.{hint} The choices are {', '.join(names)}.")


def each_of(arguments: Sequence[Any]) -> list[Any]:
    """Arguments that may be given one by one, or as one list."""
    together = len(arguments) == 1 and isinstance(arguments[0], list | tuple)
    return list(arguments[0] if together else arguments)
