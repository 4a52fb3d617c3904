"""Released names and arguments must keep working, so each is pinned here. Add; never remove."""

import inspect
import re

from support import ROOT

import adm
from adm.cli.parser import build_parser

PINNED = ROOT / "tests/fixtures/public_interface.txt"


def interface():
    """One line for each public name, member, argument and flag."""
    lines = set()

    def add(name, thing):
        lines.add(name)
        if inspect.isfunction(thing):
            parameters = inspect.signature(thing).parameters.values()
            lines.update(
                f"{name}({p.name})" for p in parameters if p.name != "self" and p.name[0] != "_"
            )

    for name in adm.__all__:
        add(name, thing := getattr(adm, name))
        if (
            inspect.isclass(thing)
            and thing.__module__.startswith("adm")
            and not issubclass(thing, BaseException)
        ):
            add(name, thing.__init__)
            for member in (m for m in dir(thing) if not m.startswith("_")):
                add(f"{name}.{member}", getattr(thing, member))
    for name in adm.plot.__all__:
        add(f"plot.{name}", getattr(adm.plot, name))
    for name, parser in build_parser()._subparsers._group_actions[0].choices.items():
        lines.update(f"adm {name} {flag}" for flag in parser._option_string_actions)
    return lines


def test_the_interface_is_the_pinned_one():
    assert interface() == set(PINNED.read_text().splitlines())


def test_type_checkers_see_every_name():
    source = inspect.getsource(adm)
    typed = set(re.findall(r"\b(\w+) as \1\b", source))
    assert typed >= set(adm.__all__) - set(adm.models.CLASSES.values())
