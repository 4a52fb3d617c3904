"""`adm population`, `adm predict`, `adm simulate` and `adm reliability`."""

from argparse import Namespace
from functools import partial
from typing import Any

from adm import units
from adm._core.threads import use_threads
from adm.cli import inputs, outputs
from adm.cli.covariates import at_option, vary_from
from adm.cli.model_files import model_names
from adm.data.io.draws import read_draws
from adm.display.results import Result
from adm.errors import InputError
from adm.files.suffixes import FIGURES, PAGES, suffix_of
from adm.inference.fit import Fit
from adm.intake.dataset import Dataset
from adm.intake.files import read
from adm.loads import Hold, Load, Ramp
from adm.models.completion import centred
from adm.models.model import Model, varied
from adm.models.scales import SCALES
from adm.prediction import simulation
from adm.prediction.population import Population, parameter_kinds
from adm.prediction.predictor import Predictor
from adm.units import RATE

DEFAULT_COUNT = 100
NO_DESIGN = "Give the design: one or more --rate or --hold; or --like DATA."


def _loads(options: Namespace, fit: Predictor) -> list[Load]:
    unit = fit.boards.shown_units["rate"]
    reference = units.attach(fit.boards.reference_rate, RATE, unit)
    loads: list[Load] = [Ramp(rate) for rate in options.rate or []]
    for stress, *time in options.hold or []:
        if len(time) > 1:
            raise InputError(
                "--hold takes a stress and perhaps a time, each in quotes: "
                '--hold "3000 psi" "10 years".'
            )
        loads.append(Hold(stress, rate=reference, hold_time=time[0] if time else None))
    loads += inputs.histories_from(options)
    if not (loads or options.curve or options.codes or options.service_class):
        loads.append(Ramp(reference))
    return loads


def predict(options: Namespace) -> None:
    """Predict under each load."""
    fit = inputs.one_fit(options)
    chosen = inputs.given(options, "seed", "size") | at_option(options)
    loads = _loads(options, fit)
    outputs.check_out(options)
    with use_threads(options.threads):
        predictions = [fit.predict(load, by=options.by, **chosen) for load in loads]
        results: list[Result] = list(predictions)
        summary = {
            "model": fit.model.name,
            "vary": fit.model.vary,
            "at": chosen.get("at", {}),
            "converged": fit.boards.converged if fit.boards.tested else None,
            "predictions": [p.to_dict() for p in predictions],
        }
        if options.curve:
            if options.curve == "duration":
                curve = fit.duration_of_load(**chosen)
            else:
                curve = fit.strength_by_rate(**chosen)
            results.append(curve)
            summary["curve"] = curve.to_dict()
        if options.codes or options.service_class:
            from adm.reliability.design.codes import compare_codes

            results.append(compare_codes(fit, service_class=options.service_class, **chosen))
            summary["codes"] = results[-1].to_dict()
        drawn = results
        if not (loads or options.curve) and suffix_of(options.out) in (*FIGURES, *PAGES):
            drawn = [fit.duration_of_load(**chosen)]  # from which the codes' ratios are read
        outputs.deliver(options, results, summary, figure=("predictions", drawn))


def _varied(options: Namespace, model: Model) -> Model:
    model = varied(model, vary_from(options))
    if model.vary and not options.like:
        raise InputError("--vary takes its columns' centres and levels from data. Add --like DATA.")
    return model


def _centred(options: Namespace, model: Model) -> Model:
    """The model with its covariates from --like, which may serve nothing else."""
    if model.vary:
        return centred(model, read(options.like).observations)
    inputs.refuse(options, "gives the values of covariates, so it needs --vary.", "like")
    return model


def _known(options: Namespace) -> tuple[Model, dict[str, Any]]:
    names = model_names(options.model)
    if len(names) != 1 or not (options.parameters or options.parameter):
        raise InputError(
            "Give a saved fit or population; or one --model, with its --time-scale and its "
            "--parameters FILE.toml."
        )
    model, values = inputs.known_parameters(options, names[0])
    return _varied(options, model), values


def _draws(options: Namespace, model: Model) -> dict[str, Any]:
    if not options.draws:
        inputs.refuse(options, "is for reading --draws.", "sheet", "decimal", "encoding")
        return {}
    reading = inputs.given(options, "sheet", "decimal", "encoding")
    return read_draws(options.draws, parameter_kinds(model.definition), **reading)


def population(options: Namespace) -> None:
    """Check given parameters, and save them for the other commands."""
    if not (options.parameters or options.parameter or options.draws):
        raise InputError("Give the values: --parameter NAME=VALUE, --parameters or --draws.")
    options.files = [options.parameters, options.draws, options.like]
    outputs.check_out(options)
    model, values = inputs.known_parameters(options, options.model)
    model = _centred(options, _varied(options, model))
    draws = _draws(options, model)
    if twice := [name for name in draws if name in values]:
        raise InputError(
            f"{twice[0]} is in {options.draws}, and is also given apart. Give it once."
        )
    boards = Population(model, values | draws)
    save = partial(boards.save, overwrite=options.overwrite)
    outputs.deliver(options, [boards], out=None if outputs.is_for_the_result(options.out) else save)


def _design(options: Namespace) -> tuple[Dataset | list[Ramp | Hold] | None, dict[str, Any]]:
    """The experiment, or None for the fit's own; and the options of the simulation."""
    chosen = inputs.given(options, "seed", "resolution", "size") | at_option(options)
    if not (options.rate or options.hold):
        needs_loads = inputs.given(options, "count", "inspect")
        if needs_loads or not (options.like or options.fit):
            raise InputError(NO_DESIGN)
        return read(options.like) if options.like else None, chosen
    if options.like:
        raise InputError("Give either --like, or --rate and --hold, not both.")
    rates = options.rate or []
    if not rates and not options.no_reload:
        raise InputError(
            "The survivors' reload needs a --rate. For a creep test whose load is a step, add "
            "--no-reload."
        )
    loads: list[Ramp | Hold] = [] if options.no_control else [Ramp(rate) for rate in rates]
    for stress, time in options.hold or []:
        rate = rates[0] if rates else None
        loads.append(Hold(stress, rate=rate, hold_time=time, reload=not options.no_reload))
    counts = options.count or [DEFAULT_COUNT]
    chosen["count"] = counts if len(counts) > 1 else counts[0]
    chosen["inspections"] = options.inspect
    return loads, chosen


def simulate(options: Namespace) -> None:
    """Simulate an experiment from a fit or from known parameters."""
    if options.fit and (options.parameters or options.parameter):
        raise InputError("Give either a saved fit or parameters, not both.")
    if options.fit:
        inputs.refuse(options, "cannot change a fit that is already saved.", "vary")
    source = inputs.one_fit(options) if options.fit else _known(options)
    design, chosen = _design(options)
    outputs.check_out(options)
    with use_threads(options.threads):
        if isinstance(source, Fit):
            outputs.deliver_data(options, source.simulate(design, **chosen))
            outputs.warn(source.boards.inherited)
        elif design is None:
            raise InputError(NO_DESIGN)
        elif isinstance(source, Population):
            outputs.deliver_data(options, source.simulate(design, **chosen))
            outputs.warn(source.warnings)
        else:
            outputs.deliver_data(options, simulation.simulate(*source, design, **chosen))


def _refuse_figures(options: Namespace, why: str) -> None:
    inputs.refuse(options, why, "plot")
    if suffix_of(options.out) in FIGURES:
        raise InputError(f"A figure {why}")


def _assessed(options: Namespace, chosen: dict[str, Any]) -> tuple[Result, outputs.Figure | None]:
    from adm.reliability.assessment import assess_reliability
    from adm.reliability.design.every_load import assess_loads
    from adm.reliability.design.sweep import assess_code

    why = "cannot change fits that are already saved."
    inputs.refuse(options, why, "parameters", "parameter", "vary", "like", *SCALES)
    chosen |= inputs.given(
        options, "target_beta", "draws", "lives", "service_class", "material_factor"
    )
    fits, is_all = inputs.fits_from(options.files, options), options.load == "all"
    if not (options.sweep or options.shares or is_all):
        chosen |= inputs.given(options, "phis", "refit", "proof_time")
        found = assess_reliability(fits, **chosen)
        return found, ("proof load" if options.proof_time else "phi and beta", found)
    why = f"is for one load, not for {'--load all' if is_all else '--sweep'}."
    inputs.refuse(options, why, "phi", "phis", "characteristic_strength", "refit")
    inputs.refuse(options, why, "survived", "stress", "utilisation", "proof_time", "dead_ratio")
    load = chosen.pop("load", "all")
    if not (options.sweep or options.shares or options.code):
        inputs.refuse(options, "needs --code eurocode.", "service_class", "material_factor")
        _refuse_figures(options, "needs one load, or --sweep.")
        return assess_loads(fits, **chosen), None
    chosen |= inputs.given(options, "shares") | ({} if load == "all" else {"loads": [load]})
    factors = assess_code(fits, code=chosen.pop("code", "csa-o86"), **chosen)
    return factors, ("code factors", factors)


def reliability(options: Namespace) -> None:
    """Failure over a service life."""
    from adm.reliability.probability import failure_probability

    outputs.check_out(options)
    chosen = inputs.service_options(options) | inputs.job_options(options)
    if options.files:
        result, figure = _assessed(options, chosen)
        outputs.deliver(options, [result], figure=figure)
        return
    why = "needs a saved fit, or a file from adm population."
    inputs.refuse(options, why, "target_beta", "phis", "draws", "refit", "proof_time")
    _refuse_figures(options, why)
    inputs.refuse(options, why, "sweep", "shares", "service_class", "material_factor")
    most = {} if options.lives is None else {"max_lives": options.lives}
    model, parameters = _known(options)
    outputs.deliver(
        options, [failure_probability(_centred(options, model), parameters, **most, **chosen)]
    )


def contrast(options: Namespace) -> None:
    """Two products' design values, and their differences."""
    from adm.reliability import products

    if len(options.files) != 2:
        raise InputError(f"That names {len(options.files)} files. Give one for each product.")
    outputs.check_out(options)
    first, second = (inputs.fits_from([path], options) for path in options.files)
    names = ("names", "load", "life", "target_beta", "draws", "lives", "seed", "threads")
    outputs.deliver(options, [products.contrast(first, second, **inputs.given(options, *names))])
