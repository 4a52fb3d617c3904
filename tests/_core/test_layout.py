"""What the linters cannot see: the cimports, and whether the stubs describe what is compiled."""

import ast
import inspect
import re
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

from adm._core import variants

CORE = Path(__file__).parents[2] / "adm" / "_core"
SOURCES = sorted([*CORE.glob("*/*.pxd"), *CORE.glob("*/*.pyx")])
MAY_USE = {
    "math": {"math"},
    "damage": {"math", "damage"},
    "laws": {"math", "laws"},
    "likelihood": {"math", "damage", "likelihood"},
    "closed_forms": {"math", "damage", "closed_forms"},
    "sampler": {"math", "sampler"},
}


def cimported(source):
    found = re.findall(r"^from adm\._core\.(\w+)\.(\w+) cimport", source.read_text("utf-8"), re.M)
    return [CORE / folder / f"{name}.pxd" for folder, name in found]


def test_cimports_point_one_way_and_nothing_is_included():
    needs = {source: cimported(source) for source in SOURCES}
    assert any(needs.values())
    for source, needed in needs.items():
        assert {path.parent.name for path in needed} <= MAY_USE[source.parent.name], source
        assert not re.search(r"^include ", source.read_text("utf-8"), re.M), source
    TopologicalSorter(needs).prepare()  # raises on a circle


@pytest.mark.parametrize("folder", ["closed_forms", "damage", "laws", "likelihood", "sampler"])
def test_the_stub_has_every_kernel_with_its_arguments(folder):
    stub = ast.parse((CORE / folder / "kernels.pyi").read_text("utf-8"))
    declared = {
        node.name: [argument.arg for argument in node.args.args]
        for node in stub.body
        if isinstance(node, ast.FunctionDef)
    }
    compiled = {
        name: list(inspect.signature(kernel).parameters)
        for name, kernel in vars(variants.load(folder)).items()
        if callable(kernel) and not name.startswith("_")
    }
    assert declared == compiled
