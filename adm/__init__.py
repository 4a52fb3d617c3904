"""Accumulated damage models for the duration-of-load effect in wood.

Names are imported when first used, which keeps `import adm` and `adm --help` quick.
"""

import importlib
import re
from pathlib import Path
from typing import TYPE_CHECKING, Any

from adm import moved
from adm._version import __version__ as __version__

if TYPE_CHECKING:
    from adm.data.io.questions import Choice as Choice
    from adm.data.io.questions import Question as Question
    from adm.data.review import Review as Review
    from adm.description.summary import Description as Description
    from adm.description.summary import describe as describe
    from adm.dimensions.consistency import Consistency as Consistency
    from adm.dimensions.consistency import check_consistency as check_consistency
    from adm.dimensions.groups import PiGroup as PiGroup
    from adm.dimensions.groups import pi_groups as pi_groups
    from adm.display.notices import Notice as Notice
    from adm.display.tables import Table as Table
    from adm.errors import AdmWarning as AdmWarning
    from adm.errors import InputError as InputError
    from adm.errors import Stopped as Stopped
    from adm.inference.calibration import Calibration as Calibration
    from adm.inference.calibration import calibrate as calibrate
    from adm.inference.comparison import Comparison as Comparison
    from adm.inference.comparison import compare as compare
    from adm.inference.findings import Influence as Influence
    from adm.inference.findings import ParameterSummary as ParameterSummary
    from adm.inference.fit import Fit as Fit
    from adm.inference.fit import load as load
    from adm.inference.fitting import fit as fit
    from adm.inference.fitting import fit_models as fit_models
    from adm.inference.log_likelihood import log_likelihood as log_likelihood
    from adm.inference.ranking import BayesFactor as BayesFactor
    from adm.inference.wording.covariates import CovariateEffect as CovariateEffect
    from adm.intake.dataset import Dataset as Dataset
    from adm.intake.deflections import Deflections as Deflections
    from adm.intake.deflections import read_deflections as read_deflections
    from adm.intake.example import example as example
    from adm.intake.files import read as read
    from adm.intake.files import read_history as read_history
    from adm.intake.traces.extraction import Extraction as Extraction
    from adm.intake.traces.extraction import extract as extract
    from adm.likelihood.refinement import LogLikelihood as LogLikelihood
    from adm.loads import Cycles as Cycles
    from adm.loads import History as History
    from adm.loads import Hold as Hold
    from adm.loads import Ramp as Ramp
    from adm.loads import Steps as Steps
    from adm.models.builtin.canadian import Canadian as Canadian
    from adm.models.builtin.canadian_lognormal import CanadianLognormal as CanadianLognormal
    from adm.models.builtin.canadian_ratio import CanadianRatio as CanadianRatio
    from adm.models.builtin.foschi_yao import FoschiYao as FoschiYao
    from adm.models.builtin.gamma_process import GammaProcess as GammaProcess
    from adm.models.builtin.gerhards import Gerhards as Gerhards
    from adm.models.builtin.nielsen import Nielsen as Nielsen
    from adm.models.builtin.power_law import PowerLaw as PowerLaw
    from adm.models.builtin.us import US as US
    from adm.models.user.declaration import Effect as Effect
    from adm.models.user.model import UserModel as UserModel
    from adm.planning.planner import plan as plan
    from adm.planning.results import Plan as Plan
    from adm.planning.results import PlannedDesign as PlannedDesign
    from adm.planning.results import PlannedGroup as PlannedGroup
    from adm.prediction.checks.statistics import Check as Check
    from adm.prediction.estimates import Curve as Curve
    from adm.prediction.estimates import Estimate as Estimate
    from adm.prediction.estimates import Level as Level
    from adm.prediction.population import Population as Population
    from adm.prediction.prediction import Prediction as Prediction
    from adm.prediction.prediction import Predictive as Predictive
    from adm.prediction.simulation import simulate as simulate
    from adm.qualification.creep.analysis import fit_creep as fit_creep
    from adm.qualification.creep.summary import Creep as Creep
    from adm.qualification.qualifying import qualify as qualify
    from adm.qualification.results import Qualification as Qualification
    from adm.reliability.assessment import assess_reliability as assess_reliability
    from adm.reliability.combined import Combined as Combined
    from adm.reliability.design.codes import CodeComparison as CodeComparison
    from adm.reliability.design.codes import compare_codes as compare_codes
    from adm.reliability.design.every_load import LoadComparison as LoadComparison
    from adm.reliability.design.every_load import assess_loads as assess_loads
    from adm.reliability.design.sweep import CodeFactors as CodeFactors
    from adm.reliability.design.sweep import DesignSituation as DesignSituation
    from adm.reliability.design.sweep import assess_code as assess_code
    from adm.reliability.existing.member import ExistingMember as ExistingMember
    from adm.reliability.load_files import read_service_load as read_service_load
    from adm.reliability.outcome import BoundedEstimate as BoundedEstimate
    from adm.reliability.outcome import Outcome as Outcome
    from adm.reliability.probability import FailureProbability as FailureProbability
    from adm.reliability.probability import Probability as Probability
    from adm.reliability.probability import failure_probability as failure_probability
    from adm.reliability.products import Contrast as Contrast
    from adm.reliability.products import contrast as contrast
    from adm.reliability.sensitivity.specimen import KdInfluence as KdInfluence
    from adm.reliability.service_loads import LoadSum as LoadSum
    from adm.reliability.service_loads import Occupancy as Occupancy
    from adm.reliability.service_loads import RecordedLoad as RecordedLoad
    from adm.reliability.service_loads import Residential as Residential
    from adm.reliability.service_loads import Snow as Snow
    from adm.reliability.service_loads import Wind as Wind
    from adm.reliability.summary import Reliability as Reliability
    from adm.report.page import write_report as write_report
    from adm.units import Quantity as Quantity

# The imports above are the one list of what is public.
_EXPORT = re.compile(r"^    from (adm\S*) import (\w+) as", re.MULTILINE)
_HOMES = {name: module for module, name in _EXPORT.findall(Path(__file__).read_text("utf-8"))}
__all__ = sorted(_HOMES)

moved.install()


def __getattr__(name: str) -> Any:
    if name == "plot":
        return importlib.import_module("adm.plot")
    if name not in _HOMES:
        return moved.published_module("adm", name)
    globals()[name] = getattr(importlib.import_module(_HOMES[name]), name)
    return globals()[name]


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
