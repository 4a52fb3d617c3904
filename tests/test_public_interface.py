"""Released names and arguments must keep working, so each is pinned here. Add; never remove."""

import importlib
import inspect
import json
import re
from functools import reduce
from typing import get_args

import pytest
from support import ROOT

import adm
from adm.cli.parser import build_parser

PINNED = ROOT / "tests/fixtures/public_interface.txt"
CALLS = json.loads((ROOT / "tests/fixtures/calls.json").read_text())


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
            # Users only receive the classes with "Attributes", but Fit's arguments were released.
            if "Attributes:" not in thing.__doc__ or name == "Fit":
                add(name, thing.__init__)
            for member, value in inspect.getmembers(thing):
                hidden = ":meta private:" in (inspect.getdoc(value) or "")
                if not (member.startswith("_") or hidden or hasattr(float, member)):
                    add(f"{name}.{member}", value)
    for name in adm.plot.__all__:
        add(f"plot.{name}", getattr(adm.plot, name))
    for name, parser in build_parser().commands.items():
        lines.update(f"adm {name} {flag}" for flag in parser.flags)
    return lines


def test_the_interface_is_the_pinned_one():
    assert interface() == set(PINNED.read_text().splitlines())


def call_of(function):
    """Its positional arguments in order, its keywords, and those defaults that JSON can hold."""
    positional, keywords, defaults = [], [], {}
    for one in inspect.signature(function).parameters.values():
        if one.kind is one.VAR_KEYWORD:
            keywords += [key for typed in get_args(one.annotation) for key in typed.__annotations__]
        elif one.kind is one.KEYWORD_ONLY:
            keywords.append(one.name)
        elif one.name != "self" and one.name[0] != "_":
            positional.append("*" if one.kind is one.VAR_POSITIONAL else one.name)
        if isinstance(one.default, str | int | float | None):
            defaults[one.name] = one.default
    return {"positional": positional, "keywords": keywords, "defaults": defaults}


def reached(name):
    return reduce(getattr, name.split("."), adm)


@pytest.mark.parametrize("name", CALLS["functions"])
def test_a_released_call_means_the_same(name):
    released, now = CALLS["functions"][name], call_of(reached(name))
    assert now["positional"][: len(released["positional"])] == released["positional"]
    assert {*now["positional"], *now["keywords"]} >= set(released["keywords"])
    assert now["defaults"].items() >= released["defaults"].items()


@pytest.mark.parametrize("module", CALLS["modules"])
def test_a_name_is_still_in_the_module_that_it_was_released_in(module):
    for name in CALLS["modules"][module]:
        assert getattr(importlib.import_module(module), name) is getattr(adm, name)


def test_every_released_warning_keeps_its_code():
    source = "".join(path.read_text("utf-8") for path in (ROOT / "adm").rglob("*.py"))
    assert [code for code in CALLS["warnings"] if f'"{code}"' not in source] == []


def test_type_checkers_see_every_name():
    source = inspect.getsource(adm)
    typed = set(re.findall(r"\b(\w+) as \1\b", source))
    assert typed >= set(adm.__all__)


@pytest.mark.parametrize(
    ("call", "right"),
    [
        (lambda: adm.fit(adm.example(), "us", prior="paper"), "priors"),
        (lambda: adm.fit(adm.example(), "us", priors="papr"), "paper"),
        (lambda: adm.fit_models(adm.example(), thread=1), "threads"),
        (lambda: adm.calibrate("us", adm.example(), datasets=2), "data_sets"),
        (lambda: adm.log_likelihood("us", adm.example(), {}, tolerence=1), "tolerance"),
        (lambda: adm.simulate("us", {}, adm.example(), sed=1), "seed"),
        (lambda: adm.assess_reliability(target_b=3), "target_beta"),
        (lambda: adm.Canadian(timescale="31 s"), "time_scale"),
        (lambda: adm.US("31 s").failure_time(adm.Ramp("1 psi/s"), A=1, BB=2), "B"),
        (lambda: adm.Effect("A", "constant", priors={}), "prior"),
        (lambda: adm.Hold("1 ksi", holdtime="1 h"), "hold_time"),
        (lambda: adm.Residential(dead_ration=1), "dead_ratio"),
        (lambda: adm.read("tests.csv", shet=1), "sheet"),
    ],
)
def test_a_misspelt_option_is_put_right(call, right):
    with pytest.raises(adm.InputError, match=f"Did you mean '{right}'"):
        call()
