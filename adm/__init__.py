"""Accumulated damage models for the duration-of-load effect in wood.

Names are imported when first used, which keeps `import adm` and `adm --help` quick.
"""

import importlib
from typing import TYPE_CHECKING, Any

from adm._version import __version__ as __version__
from adm.models import CLASSES as _MODELS

if TYPE_CHECKING:
    from adm.data.dataset import Dataset as Dataset
    from adm.data.example import example as example
    from adm.data.reading import read as read
    from adm.data.reading import read_history as read_history
    from adm.data.traces import extract as extract
    from adm.dimensions.consistency import check_consistency as check_consistency
    from adm.dimensions.groups import pi_groups as pi_groups
    from adm.errors import AdmWarning as AdmWarning
    from adm.errors import InputError as InputError
    from adm.errors import Stopped as Stopped
    from adm.inference.calibration import calibrate as calibrate
    from adm.inference.comparison import compare as compare
    from adm.inference.fit import Fit as Fit
    from adm.inference.fitting import fit as fit
    from adm.inference.fitting import fit_models as fit_models
    from adm.inference.likelihood import log_likelihood as log_likelihood
    from adm.inference.simulation import simulate as simulate
    from adm.inference.storage import load as load
    from adm.loads import Cycles as Cycles
    from adm.loads import History as History
    from adm.loads import Hold as Hold
    from adm.loads import Ramp as Ramp
    from adm.loads import Steps as Steps
    from adm.models.canadian import Canadian as Canadian
    from adm.models.canadian_lognormal import CanadianLognormal as CanadianLognormal
    from adm.models.canadian_ratio import CanadianRatio as CanadianRatio
    from adm.models.declaration import Effect as Effect
    from adm.models.gamma_process import GammaProcess as GammaProcess
    from adm.models.gerhards import Gerhards as Gerhards
    from adm.models.us import US as US
    from adm.models.user import UserModel as UserModel
    from adm.reliability.assessment import assess_reliability as assess_reliability
    from adm.reliability.load_files import read_service_load as read_service_load
    from adm.reliability.probability import failure_probability as failure_probability
    from adm.reliability.service_loads import RecordedLoad as RecordedLoad
    from adm.reliability.service_loads import Residential as Residential
    from adm.reliability.service_loads import Snow as Snow
    from adm.report.page import write_report as write_report
    from adm.units import Quantity as Quantity

_EXPORTS = {
    "errors": ("AdmWarning", "InputError", "Stopped"),
    "units": ("Quantity",),
    "loads": ("Cycles", "History", "Hold", "Ramp", "Steps"),
    "dimensions.groups": ("pi_groups",),
    "dimensions.consistency": ("check_consistency",),
    "models.declaration": ("Effect",),
    "models.user": ("UserModel",),
    "data.example": ("example",),
    "data.traces": ("extract",),
    "inference.calibration": ("calibrate",),
    "reliability.service_loads": ("RecordedLoad", "Residential", "Snow"),
    "reliability.load_files": ("read_service_load",),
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
