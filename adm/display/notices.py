"""Warnings that stay with a result."""

import inspect
import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from adm.errors import AdmWarning


@dataclass(frozen=True)
class Notice:
    """A warning, as a result's `warnings` hold it.

    Attributes:
        code: A short name that stays the same between versions. docs/warnings.md explains each.
        message: What is doubtful, and what to do about it.

    Example:
        >>> mistaken = adm.Dataset(time=["31 s", "17 s"], rate="205 Pa/s")
        >>> mistaken.check().warnings[0].code
        'suspect-units'
    """

    code: str
    message: str

    def __str__(self) -> str:
        return f"[{self.code}] {self.message}"


def emit(notices: Iterable[Notice]) -> None:
    """Raise each as a Python warning, at the line that called adm."""
    frame = inspect.currentframe()
    level = 1
    while frame is not None and frame.f_globals.get("__name__", "").startswith("adm."):
        frame = frame.f_back
        level += 1
    for notice in notices:
        warnings.warn(str(notice), AdmWarning, stacklevel=level)


def gathered(warnings: Mapping[str, Sequence[Notice]]) -> list[Notice]:
    """Several results' warnings, each once, headed by the names that it applies to."""
    owners: dict[Notice, list[str]] = {}
    for name, notices in warnings.items():
        for notice in notices:
            owners.setdefault(notice, []).append(name)
    if len(warnings) == 1:
        return list(owners)
    return [
        Notice(notice.code, f"{', '.join(names)}: {notice.message}")
        for notice, names in owners.items()
    ]


def distinct(notices: Sequence[Notice]) -> list[Notice]:
    """Less any that repeats an earlier one, under the same names or fewer or none."""

    def parts(notice: Notice) -> tuple[set[str], str]:
        names, _, message = notice.message.partition(": ")
        return set(names.split(", ")), message

    def repeats(notice: Notice, earlier: Notice) -> bool:
        (names, message), (earlier_names, earlier_message) = parts(notice), parts(earlier)
        if notice == earlier or notice.message == earlier_message:
            return True
        return bool(message) and message == earlier_message and names <= earlier_names

    return [one for k, one in enumerate(notices) if not any(repeats(one, x) for x in notices[:k])]
