"""The --vary and --at arguments."""

from argparse import Namespace
from typing import Any

from adm.errors import InputError


def _pairs(items: list[str] | None, usage: str) -> list[tuple[str, str]]:
    pairs = []
    for item in items or []:
        name, _, value = (part.strip() for part in item.partition("="))
        if not name or not value:
            raise InputError(f"{usage}, not {item!r}.")
        pairs.append((name, value))
    return pairs


def vary_from(options: Namespace) -> dict[str, list[str]] | None:
    """For each effect, the columns that shift it."""
    vary: dict[str, list[str]] = {}
    for effect, column in _pairs(options.vary, "--vary takes EFFECT=COLUMN, such as strength=moe"):
        vary.setdefault(effect, []).append(column)
    return vary or None


def at_option(options: Namespace) -> dict[str, Any]:
    """The library's `at` option, if it was given."""
    at: dict[str, str] = {}
    for column, value in _pairs(options.at, "--at takes COLUMN=VALUE, such as climate=wet"):
        if at.setdefault(column, value) != value:
            raise InputError(f"--at gives {column} twice. Give one, or none for all its values.")
    return {"at": at} if at else {}
