"""Chooses among the builds of the kernels for different instruction sets."""

import importlib
import importlib.util
import os
from typing import TYPE_CHECKING

from adm._core import _cpu
from adm.errors import InputError

HAS_OPENMP = _cpu.HAS_OPENMP


def available() -> list[str]:
    """The variants that were built and that this processor can run, fastest last."""
    supported = {"baseline": True, "avx2": _cpu.HAS_AVX2, "avx512": _cpu.HAS_AVX512}
    return [
        name
        for name, runs in supported.items()
        if runs and importlib.util.find_spec(f"adm._core._{name}")
    ]


def _choose() -> str:
    names = available()
    wanted = os.environ.get("ADM_CPU", "").strip().lower() or names[-1]
    if wanted not in names:
        raise InputError(
            f"ADM_CPU is {wanted!r}, but this machine can run only {', '.join(names)}. "
            "Choose one of those, or unset it."
        )
    return wanted


NAME = _choose()

if TYPE_CHECKING:
    from adm._core import _baseline as kernels
else:
    kernels = importlib.import_module(f"adm._core._{NAME}")

__all__ = ["HAS_OPENMP", "NAME", "available", "kernels"]
