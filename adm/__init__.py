"""Accumulated damage models for the duration-of-load effect in wood.

Names are imported when first used, which keeps `import adm` and `adm --help` quick.
"""

import importlib
from typing import TYPE_CHECKING, Any

from adm._version import __version__ as __version__
from adm.models import CLASSES as _MODELS

_EXPORTS = {
    "errors": ("AdmWarning", "InputError", "Stopped"),
    "units": ("Quantity",),
    "loads": ("Cycles", "History", "Hold", "Ramp", "Steps"),
    "dimensions.groups": ("pi_groups",),
    "dimensions.consistency": ("check_consistency",),
    "models.user": ("Effect", "UserModel"),
    "data.example": ("example",),
    "data.traces": ("extract",),
    "inference.calibration": ("calibrate",),
    "reliability.service_loads": ("RecordedLoad", "Residential", "Snow", "read_service_load"),
    "reliability.probability": ("failure_probability",),
    "reliability.assessment": ("assess_reliability",),
    "report.page": ("write_report",),
    "data.dataset": ("Dataset",),
    "data.reading": ("read", "read_history"),
    "inference.likelihood": ("log_likelihood",),
    "inference.fit": ("Fit",),
    "inference.fitting": ("fit", "fit_models"),
    "inference.comparison": ("compare",),
    "inference.simulation": ("simulate",),
    "inference.storage": ("load",),
    **{f"models.{name.replace('-', '_')}": (title,) for name, title in _MODELS.items()},
}
_HOMES = {name: module for module, names in _EXPORTS.items() for name in names}
__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name == "plot":
        return importlib.import_module("adm.plot")
    if name not in _HOMES:
        raise AttributeError(f"module 'adm' has no attribute {name!r}")
    globals()[name] = getattr(importlib.import_module(f"adm.{_HOMES[name]}"), name)
    return globals()[name]


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
