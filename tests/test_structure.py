"""The check of the package's structure finds each fault that it is there to find."""

import runpy

import pytest
from support import ROOT

faults = runpy.run_path(str(ROOT / "tools/check_structure.py"))["faults"]


@pytest.mark.parametrize(
    ("files", "fault"),
    [
        ({"a": "def f(model): return model._scales"}, "_scales is private"),
        ({"a": "from adm.b import _helper", "b": "_helper = 1"}, "_helper is private"),
        ({"a": "class A(B):\n def f(self): return self._inherited"}, "_inherited is private"),
        ({"a": "from adm.b import x", "b": "def f():\n from adm import a"}, "circle"),
        ({"a": "import adm.b", "b": "if TYPE_CHECKING:\n from adm.a import A"}, "circle"),
        ({"a": "class Quick(Law): ...\nisinstance(x, Quick)"}, "not what type"),
        ({"a": "class A(Model): ...\nclass B(A): ...\ntype(x) is B"}, "not what type"),
        ({"a": "hasattr(model.law, 'margins')"}, "not what type"),
        ({"a": "x.family == Family.GERHARDS"}, "not what type"),
        ({"a": "isinstance(given, Model)"}, None),
        ({f"file_{k}": "" for k in range(14)}, "14 files"),
        ({"a": "from adm.b import x\nclass A:\n def _hook(self): self._hook()", "b": ""}, None),
    ],
)
def test_a_fault_is_found(files, fault, tmp_path):
    (tmp_path / "adm").mkdir()
    for name, source in files.items():
        (tmp_path / "adm" / f"{name}.py").write_text(source)
    found = faults(tmp_path / "adm")
    assert [fault in each for each in found] == ([True] if fault else [])
