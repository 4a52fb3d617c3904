"""Saved fits: netCDF with ArviZ's groups. docs/formats.md describes the layout."""

import re
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from adm._core.arrays import Floats
from adm.data.observations import DIMENSIONS, Observations
from adm.errors import InputError
from adm.files import netcdf
from adm.files.netcdf import Group, Variables
from adm.files.text import PathLike
from adm.inference.findings import Findings
from adm.inference.posterior.prior_sets import PriorSet
from adm.inference.record import FitRecord
from adm.intake.saved import FORMAT, FORMAT_KEY, saved_observations
from adm.models.model import Model
from adm.models.restoring import describe, restore
from adm.optional import optional_library
from adm.prediction.experiments import end_times
from adm.priors.prior import parse_prior

# ArviZ knows nothing of counts, so a row is repeated for each of its specimens, unless that would
# add more than this many log likelihoods.
MOST_REPEATED = 4_000_000

UNITS = {"strength": "Pa", "hold_stress": "Pa", "rate": "Pa/s", **dict.fromkeys(DIMENSIONS, "m")}
UNITS |= dict.fromkeys(("time_min", "time_max", "recorded_time", "hold_time", "entry_time"), "s")


def _columns(observations: Observations) -> Variables:
    """Each column of the data but the time, and its unit, by its name in the file."""
    extras = {f"extra_{k}": extra.unit for k, extra in enumerate(observations.extras.values())}
    columns, units = observations.columns(), UNITS | extras
    if observations.in_forces:
        units |= {"strength": "N", "hold_stress": "N", "rate": "N/s"}
    return {name: (columns[name], units.get(name, "")) for name in columns if name != "time"}


def _parameter_groups(record: FitRecord, axes: dict[str, Any]) -> dict[str, Group]:
    """ArviZ's groups that have one value a draw."""
    names = record.definition.parameter_names
    theta = record.theta[:, :: record.stride]
    space = record.priors.space(record.model)
    scores = np.random.default_rng([record.seed, 3]).standard_normal(
        (theta[..., 0].size, space.dimension)
    )

    def shown(values: Floats) -> Variables:
        draws = replace(record, theta=values.reshape(theta.shape)).draws()
        return {name: (draws[name], record.findings.parameters[name].unit) for name in names}

    sizes = record.unit_sizes
    log_prior = {
        names[index]: density + np.log(sizes[index])
        for index, density in space.log_densities(theta).items()
    }
    log_likelihood = np.einsum("cdr,r->cd", record.pointwise, record.observations.count)
    return {
        "posterior": (axes, shown(theta)),
        "prior": (axes, shown(space.parameters(scores))),
        "log_prior": (axes, {name: (values, "") for name, values in log_prior.items()}),
        "sample_stats": (axes, {"lp": (log_likelihood + sum(log_prior.values()), "")}),
    }


def _specimen_groups(
    record: FitRecord, axes: dict[str, Any], repeat: Callable[[FitRecord], Floats | None]
) -> dict[str, Group]:
    """ArviZ's groups that have one value a specimen."""
    observations = record.observations
    rows = np.arange(len(observations))
    by_specimen = (observations.specimens - len(rows)) * record.pointwise[
        ..., 0
    ].size <= MOST_REPEATED
    if by_specimen:
        rows = np.repeat(rows, observations.count.astype(np.int64))
        observations = replace(observations[rows], count=np.ones(len(rows)))
    each = {"row": np.arange(len(rows))}
    ends = end_times(observations.time, observations.time_min, observations.time_max)
    # Under its usual name, ArviZ would take a row with a count for one specimen.
    likelihoods = "log_likelihood" if by_specimen else "row_log_likelihood"
    groups: dict[str, Group] = {
        # ArviZ 0.x expects a prediction of every variable that is observed.
        "observed_data": (each, {"time": (ends, "s")}),
        "constant_data": (each, _columns(observations) | {"data_row": (rows, "")}),
        likelihoods: (axes | each, {"time": (record.pointwise[..., rows], "")}),
    }
    if by_specimen and (repeats := repeat(record)) is not None:
        groups["posterior_predictive"] = (axes | each, {"time": (repeats, "s")})
    return groups


def _contents(
    record: FitRecord, repeat: Callable[[FitRecord], Floats | None]
) -> tuple[dict[str, Any], dict[str, Group], dict[str, Any]]:
    """The JSON, the groups and their attributes. `repeat` gives the predictive draws."""
    about = {
        "model": describe(record.model),
        "priors": {
            "source": record.priors.source,
            "spread": record.priors.spread,
            "tables": record.priors.tables(),
        },
        "resolution": record.resolution,
        "seed": record.seed,
        "stride": record.stride,
        "data": record.observations.about(),
        "findings": record.findings.to_dict(),
    }
    chain, sweep = map(np.arange, record.theta.shape[:2])
    names = record.definition.parameter_names
    scaled = {name: (record.theta[..., index], "") for index, name in enumerate(names)}
    axes = {"chain": chain, "draw": sweep[:: record.stride]}
    groups = _parameter_groups(record, axes) | _specimen_groups(record, axes, repeat)
    groups["scaled_posterior"] = {"chain": chain, "sweep": sweep}, scaled
    return about, groups, {"posterior": {"converged": int(record.findings.converged)}}


def save_record(
    record: FitRecord, path: PathLike, overwrite: bool, repeat: Callable[[FitRecord], Floats | None]
) -> None:
    """`repeat` gives the predictive draws."""
    about, groups, attributes = _contents(record, repeat)
    netcdf.write(path, {FORMAT_KEY: FORMAT}, about, groups, overwrite, attributes)


def as_arviz(
    record: FitRecord, repeat: Callable[[FitRecord], Floats | None], in_scores: bool
) -> Any:
    """The saved groups, but for `log_prior`, which is that of the scores.

    A power of a density depends on the scale that it is stated on. On the natural one, it moves a
    skewed prior as well as narrowing it, and ArviZ takes that for a conflict with the data.
    """
    arviz, xarray = optional_library("arviz"), optional_library("xarray")
    _, groups, attributes = _contents(record, repeat)
    names, (axes, _) = record.definition.parameter_names, groups["posterior"]
    scores = record.priors.space(record.model).scores_of(record.theta[:, :: record.stride])
    constant = np.log(2 * np.pi)
    groups["log_prior"] = axes, {names[k]: (-(z**2 + constant) / 2, "") for k, z in scores.items()}
    if in_scores:
        groups["posterior"] = axes, {names[k]: (z, "") for k, z in scores.items()}
        del groups["prior"], groups["sample_stats"]
    del groups["scaled_posterior"]
    datasets = {
        group: xarray.Dataset(
            {
                netcdf.variable_name(name): (tuple(axes), values, {"unit": unit} if unit else {})
                for name, (values, unit) in variables.items()
            },
            axes,
            {"inference_library": "adm", **attributes.get(group, {})},
        )
        for group, (axes, variables) in groups.items()
    }
    if arviz.__version__.startswith("0."):
        return arviz.InferenceData(**datasets)
    return xarray.DataTree.from_dict(datasets)


def read_record(file: Any, path: PathLike, given: Model | type[Model] | None) -> FitRecord:
    """From an open file. `given` is the user's own model, whose code is never in it."""
    if FORMAT_KEY not in file.attrs:
        raise InputError(f"{path} is not a fit that adm saved. Make one with adm fit --out.")
    version, about = netcdf.header(file, path, FORMAT_KEY, FORMAT)
    model = restore(about["model"], given)
    definition = model.definition
    tables = about["priors"]["tables"]
    priors = {
        parameter.name: parse_prior(tables[parameter.name], parameter, parameter.name)
        for parameter in definition.parameters
    }
    scaled = file["scaled_posterior"]
    theta = [
        netcdf.values_of(scaled[netcdf.variable_name(name)]) for name in definition.parameter_names
    ]
    observations, rows = saved_observations(file, about, version)
    pointwise = file["log_likelihood" if "log_likelihood" in file else "row_log_likelihood"]
    repeats = None
    if "posterior_predictive" in file and not definition.can_predict:
        repeats = netcdf.values_of(file["posterior_predictive"]["time"])
    return FitRecord(
        model=model,
        definition=definition,
        observations=observations,
        priors=PriorSet(priors, about["priors"]["source"], about["priors"]["spread"]),
        resolution=about["resolution"],
        seed=about["seed"],
        findings=Findings.from_dict(about["findings"]),
        theta=np.stack(theta, axis=-1),
        pointwise=np.take(netcdf.values_of(pointwise["time"]), rows, axis=-1),
        stride=about["stride"],
        repeats=repeats,
    )


def fit_file_name(model: Model) -> str:
    """Such as gerhards+strength_moe.nc, short enough for any file system."""
    return re.sub(r"[^\w+-]", "_", model.definition.title.replace(" + ", "+"))[:60] + ".nc"
