"""Chooses among the builds of the kernels for different instruction sets."""

import importlib
import importlib.util
import os
from pathlib import Path
from types import ModuleType

from adm.errors import InputError, NotBuilt

if not importlib.util.find_spec("adm._core.processor"):
    raise NotBuilt(
        f"The adm in {Path(__file__).parents[2]} is source whose kernels have not been compiled "
        "for "
        'this Python. Run "python -m pip install -e ." in that folder. If you have installed adm '
        "already, start Python in another folder, so that it does not find the source first."
    )
processor = importlib.import_module("adm._core.processor")

HAS_OPENMP = processor.HAS_OPENMP


def _module_name(folder: str, variant: str) -> str:
    return f"adm._core.{folder}.kernels_{variant}"


def available() -> list[str]:
    """The variants that were built and that this processor can run, fastest last."""
    supported = {"baseline": True, "avx2": processor.HAS_AVX2, "avx512": processor.HAS_AVX512}
    return [
        name
        for name, runs in supported.items()
        if runs and importlib.util.find_spec(_module_name("damage", name))
    ]


def _choose() -> str:
    names = available()
    if not names:
        raise InputError(
            "adm was built for another processor only. Build it for all, with `make build` or "
            "`pip install .`."
        )
    wanted = os.environ.get("ADM_CPU", "").strip().lower() or names[-1]
    if wanted not in names:
        raise InputError(
            f"ADM_CPU is {wanted!r}, but this machine can run only {', '.join(names)}. "
            "Choose one of those, or unset it."
        )
    return wanted


NAME = _choose()


def load(folder: str, variant: str = NAME) -> ModuleType:
    """A build of the kernels.pyx in a folder of adm._core."""
    return importlib.import_module(_module_name(folder, variant))
