"""Fills in the scales and the reference rate that a model leaves to its data."""

import numpy as np

from adm.data.dataset import SIMILAR_RATES, Dataset
from adm.errors import InputError
from adm.loads import Ramp
from adm.models import model_class
from adm.models.base import Model

# The paper predicts at 0.1 and 0.3 ksi/s, from tests at about 0.2.
OTHER_RATES = (0.5, 1.5)


def as_model(model: Model | str) -> Model:
    """A model, from itself or its name."""
    if isinstance(model, type) and issubclass(model, Model):
        return model()
    return model if isinstance(model, Model) else model_class(model)()


def require_dataset(data: object) -> Dataset:
    """`data`, if it is a data set."""
    if not isinstance(data, Dataset):
        raise InputError(f"data must come from adm.read or adm.Dataset, not be {data!r:.60}.")
    return data


def median_rate(data: Dataset) -> float:
    """The rate of the middle specimen, or midway between the middle two."""
    order = np.argsort(data._numbers["rate"])
    middle = [(data.specimens + 1) // 2, data.specimens // 2 + 1]
    return float(
        data._numbers["rate"][order][np.searchsorted(data.count[order].cumsum(), middle)].mean()
    )


def other_ramps(data: Dataset) -> list[Ramp]:
    """A slower and a faster ramp than the tests', at which to show predictions."""
    return [Ramp(data._show(factor * median_rate(data), "rate", 2)) for factor in OTHER_RATES]


def commonest_rate(data: Dataset) -> float:
    """The rate that most specimens share. Of several such, the middle one."""
    rates = data._numbers["rate"]
    # Rounded, so that one rate stated in two units is still one.
    _, first, which = np.unique(np.log(rates / rates.min()).round(9), True, True)
    counts = np.bincount(which, data.count)
    leaders = first[counts == counts.max()]
    return float(rates[leaders[len(leaders) // 2]])


def complete(model: Model, data: Dataset, needs_stress_scale: bool = True) -> Model:
    """The model with its missing scales taken from the data."""
    scales = dict(model._scales)
    if data._held.any():
        scales.setdefault("reference_rate", commonest_rate(data))
    if model._uses_shape and np.isnan(data._windows(0.0).shape).any():
        raise InputError(f"{model.name} needs every specimen's width, thickness and length.")
    wanted = ["time_scale", *["stress_scale"] * (needs_stress_scale or model._uses_stress_scale)]
    if missing := [key for key in wanted if key not in scales]:
        numbers = data._numbers
        times = np.fmin(numbers["time"], (numbers["time_min"] + numbers["time_max"]) / 2)
        rows = np.flatnonzero(~data._held & np.isfinite(times))
        if not len(rows):
            raise InputError(
                f"The data have no plain ramp test from which to take {' and '.join(missing)}. "
                'Give a typical failure time and stress on the ramp, such as time_scale="60 s" and '
                'stress_scale="6500 psi".'
            )
        if "reference_rate" in scales:
            distance = np.abs(np.log(numbers["rate"][rows] / scales["reference_rate"]))
            rows = rows[distance <= distance.min() + np.log(SIMILAR_RATES)]
        weights = numbers["count"][rows]
        scales.setdefault("time_scale", float(np.average(times[rows], weights=weights)))
        stresses = times[rows] * numbers["rate"][rows]
        scales.setdefault("stress_scale", float(np.average(stresses, weights=weights)))
    return model._with_scales(**scales)
