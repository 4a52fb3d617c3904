"""Every public callable documents its arguments, result and errors, with an example that runs."""

import doctest
import inspect
import re

import numpy as np
import pytest
from matplotlib import pyplot

import adm


def public_callables():
    """Each function, class and method of the manual, once, by the first name that reaches it."""
    found = {f"plot.{name}": getattr(adm.plot, name) for name in adm.plot.__all__}
    for name in adm.__all__:
        thing = getattr(adm, name)
        if not thing.__module__.startswith("adm."):
            continue
        found[name] = thing
        for member, method in inspect.getmembers(thing, inspect.isroutine):
            method = getattr(method, "__func__", method)
            own = getattr(method, "__module__", None) or ""
            hidden = member.startswith("_") or ":meta private:" in (inspect.getdoc(method) or "")
            if own.startswith("adm.") and not hidden and method not in found.values():
                found[f"{name}.{member}"] = method
    return found


CALLABLES = public_callables()
FIXTURES = {"fit": "us_fit", "other_fit": "canadian_fit", "hold_fit": "hold_fit"}
FIXTURES |= {"climate_fit": "climate_fit", "hold_plan": "hold_plan"}


def documentation(thing):
    """A class may leave its arguments to `__init__`, and a method all to the one it overrides."""
    if inspect.isclass(thing):
        return f"{inspect.getdoc(thing)}\n\n{inspect.getdoc(thing.__init__)}"
    return inspect.getdoc(thing) or ""


@pytest.mark.parametrize("name", CALLABLES)
def test_it_documents_its_arguments_and_result(name):
    thing = CALLABLES[name]
    text = documentation(thing)
    if inspect.isclass(thing) and (issubclass(thing, BaseException) or "Attributes:" in text):
        return  # adm makes these; users only receive them
    signature = inspect.signature(thing)
    for argument in signature.parameters.keys() - {"self", "cls"}:
        assert re.search(rf"^\s+\**{argument}:", text, re.MULTILINE), f"{argument} is undocumented"
    if not inspect.isclass(thing) and signature.return_annotation is not None:
        assert "Returns:" in text
    if signature.parameters.keys() - {"self", "cls"}:
        assert "Raises:" in text


@pytest.mark.parametrize("name", CALLABLES)
def test_its_example_runs(name, request, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {"adm": adm, "np": np, "data": adm.example()}
    example = doctest.DocTestParser().get_doctest(documentation(CALLABLES[name]), {}, name, None, 0)
    source = "".join(step.source for step in example.examples)
    assert source, "it has no example"
    for variable, fixture in FIXTURES.items():
        if re.search(rf"(?<![\w.]){variable}\b", source):
            names[variable] = request.getfixturevalue(fixture)
    example.globs = names
    flags = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
    report = []
    outcome = doctest.DocTestRunner(optionflags=flags).run(example, out=report.append)
    pyplot.close("all")
    assert not outcome.failed, "".join(report)
