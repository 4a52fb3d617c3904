"""`adm fit`, `adm compare` and `adm calibrate`."""

from argparse import Namespace
from functools import partial
from pathlib import Path

from adm.cli import inputs, outputs
from adm.cli.covariates import vary_from
from adm.cli.model_files import model_names
from adm.display.notices import gathered
from adm.display.results import Block
from adm.errors import InputError
from adm.files.netcdf import is_netcdf
from adm.files.output import make_folder
from adm.inference import calibration, comparison
from adm.inference.choice import default_model, suitable_models, with_and_without
from adm.inference.comparison import named
from adm.inference.fit import Fit
from adm.inference.fitting import fit_models
from adm.inference.storage import fit_file_name
from adm.inference.wording import fits as fit_wording
from adm.intake.dataset import Dataset
from adm.loads import Ramp
from adm.models.catalogue import configured, spelt_out
from adm.models.model import Model, varied
from adm.models.scales import SCALES
from adm.prediction.side_by_side import SideBySide

SAMPLING = (
    "priors",
    "prior_spread",
    "resolution",
    "method",
    "draws",
    "iterations",
    "burn_in",
    "replicas",
)


def _fit_all(options: Namespace, data: Dataset, models: list[Model]) -> list[Fit]:
    return fit_models(
        data, models, **inputs.given(options, *SAMPLING), **inputs.job_options(options)
    )


def fit(options: Namespace) -> None:
    """Fit one model."""
    data = inputs.data_from(options)
    name, lead = options.model, []
    if name is None:
        (name,), reason = default_model(data.observations, vary_from(options))
        lead = [reason]
    model = varied(inputs.model_from(name, options), vary_from(options))
    outputs.check_out(options)
    (result,) = _fit_all(options, data, [model])
    save = partial(result.save, overwrite=options.overwrite)
    out = None if outputs.is_for_the_result(options.out) else save
    outputs.deliver(options, [result], lead=lead, out=out, figure=("posterior", result))


def _folder_for(options: Namespace, models: list[Model]) -> list[Path]:
    """Where each fit will be saved, checked now."""
    if not options.out or outputs.is_for_the_result(options.out):
        outputs.check_out(options)
        return []
    make_folder(Path(options.out))
    paths = [Path(options.out, fit_file_name(model)) for model in models]
    outputs.check_out(options, *paths)
    return paths


def _models_to_compare(options: Namespace, names: list[str]) -> list[Model]:
    plain = configured(spelt_out(inputs.named_models(names)), inputs.model_options(options))
    models = with_and_without(plain, vary_from(options))
    if len(models) < 2:
        raise InputError("A comparison needs at least two models. For one, use adm fit.")
    return models


def compare(options: Namespace) -> None:
    """The paper's analysis: each posterior, predictions at other rates, and the comparison."""
    ramps = [Ramp(rate) for rate in options.predict or []]
    lead: list[Block] = []
    paths = []
    if all(is_netcdf(file) or Path(file).is_dir() for file in options.files):
        why = "cannot change fits that are already saved."
        inputs.refuse(options, why, *SAMPLING, *SCALES, "without", "vary")
        outputs.check_out(options)
        fits = list(named(inputs.fits_from(options.files, options)).values())
    else:
        data = inputs.data_from(options)
        names = model_names(options.model)
        if not names:
            chosen = inputs.given(options, "priors", "method")
            names, reason = suitable_models(data.observations, vary=vary_from(options), **chosen)
            if reason:
                lead.append(reason)
        models = _models_to_compare(options, names)
        paths = _folder_for(options, models)
        fits = _fit_all(options, data, models)
    saves = [partial(one.save, overwrite=options.overwrite) for one in fits]
    outputs.write_all(options, dict(zip(paths, saves, strict=False)))

    result = comparison.compare(fits)
    predicted = SideBySide({name: one.boards for name, one in result.fits.items()}, ramps)
    for one in result.fits.values():
        lead += fit_wording.posterior_blocks(one.record, one.effects, options.details)
    lead += predicted.tables()
    extra = gathered({name: predicted.warnings(name) for name in predicted.predictions})
    result.warnings = [*result.warnings, *extra]
    summary = result.to_dict()
    for name, each in predicted.predictions.items():
        summary["models"][name]["predictions"] = [prediction.to_dict() for prediction in each]
    if paths:  # --out is the fits' folder, so nothing is left to write
        options.out = None
    outputs.deliver(options, [result], summary, lead)


def calibrate(options: Namespace) -> None:
    """Simulation-based calibration."""
    data = inputs.data_from(options)
    model = varied(inputs.model_from(options.model, options), vary_from(options))
    outputs.check_out(options)
    chosen = inputs.given(options, "priors", "resolution", "iterations", "data_sets")
    result = calibration.calibrate(model, data, **chosen, **inputs.job_options(options))
    outputs.deliver(options, [result])
