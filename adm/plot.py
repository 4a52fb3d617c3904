"""The figures.

Each draws on the Matplotlib axis that it is given, or on a new one, and returns it.
"""

from adm.report.figures.covariate_figures import covariates
from adm.report.figures.creep_figures import creep, creep_rates, time_to_failure
from adm.report.figures.data_figures import failures, rates, replicates, traces
from adm.report.figures.description_figures import equal_rank, probability, survival
from adm.report.figures.design_figures import code_factors, proof_load
from adm.report.figures.fonts import with_fallbacks
from adm.report.figures.load_figures import protocol, s_n
from adm.report.figures.plan_figures import plan
from adm.report.figures.posterior_figures import chains, ladder, pairs, posterior
from adm.report.figures.prediction_figures import (
    damage,
    duration_of_load,
    phi_beta,
    predictions,
    strength_by_rate,
)

__all__ = [
    "chains",
    "code_factors",
    "covariates",
    "creep",
    "creep_rates",
    "damage",
    "duration_of_load",
    "equal_rank",
    "failures",
    "ladder",
    "pairs",
    "phi_beta",
    "plan",
    "posterior",
    "predictions",
    "probability",
    "proof_load",
    "protocol",
    "rates",
    "replicates",
    "s_n",
    "strength_by_rate",
    "survival",
    "time_to_failure",
    "traces",
]


globals().update({name: with_fallbacks(globals()[name]) for name in __all__})
