"""A model with given values for its parameters, as users hold it."""

from collections.abc import Mapping
from typing import Any, Unpack

import numpy as np

from adm import units
from adm._core.arrays import Floats
from adm.arguments import suggests_options
from adm.data.io.draws import draws_in
from adm.data.io.formats.frames import sheet_from_frame
from adm.display.notices import Notice, emit
from adm.display.results import Block
from adm.display.tables import Table
from adm.errors import InputError
from adm.files.text import PathLike
from adm.intake.dataset import Dataset
from adm.models.catalogue import as_model
from adm.models.completion import scaled_by_strength
from adm.models.contract import Definition
from adm.models.model import Model, stated_stress_unit
from adm.models.scales import SCALES
from adm.prediction import wording
from adm.prediction.boards import Boards
from adm.prediction.draws import Draws
from adm.prediction.estimates import INTERVAL
from adm.prediction.notices import about_values
from adm.prediction.predictor import Predictor
from adm.prediction.simulation import Design, SimulationOptions, simulate_boards
from adm.prediction.storage import save_population
from adm.units import NUMBER, Kind

MOST_DRAWS = 200_000
SHOWN_AS = {"time_scale": "time", "stress_scale": "stress", "reference_rate": "rate"}


def parameter_kinds(definition: Definition) -> dict[str, Kind]:
    """Every name under which a value may be given, and the kind of its unit."""
    every = (*definition.parameters, *definition.other_parameters)
    return {
        one.name: definition.scales.kind(units.BY_STRESS_POWER[one.stress_power]) for one in every
    }


def _require_boards(definition: Definition, theta: Floats) -> None:
    names = definition.parameter_names
    for values, one in zip(theta.T, definition.parameters, strict=True):
        if one.above and np.any(values < theta[:, names.index(one.above)]):
            raise InputError(f"{one.name} must be at least {one.above}.")
    if np.any(definition.log_valid(theta) == -np.inf):
        raise InputError("These parameters give no valid specimens: an effect's mean is negative.")


def _shown_units(model: Model, values: Mapping[str, Any]) -> dict[str, str]:
    """Results are in the system of units that the user wrote in."""
    stress = stated_stress_unit(model) or "MPa"
    for name, kind in parameter_kinds(model.definition).items():
        if kind is not NUMBER and name in values and not stated_stress_unit(model):
            stress = units.load_unit_for(units.unit_of(values[name]))
    return {"time": "s", "stress": stress, "rate": f"{stress}/s"}


class Population(Predictor):
    """The boards that a model describes with given parameters, such as a paper's.

    It goes wherever a fit goes to predict, and needs no data.

    Example:
        >>> model = adm.Gerhards("1 min", stress_scale="45 MPa", reference_rate="0.75 MPa/s")
        >>> boards = adm.Population(model, {"A": 43.2, "B": 49.8, "sigma_strength": 0.3})
        >>> boards.duration_of_load("10 years").y.value.round(2)
        array([0.59])
    """

    _boards: Boards

    @suggests_options
    def __init__(self, model: Model, values: Any) -> None:
        """Check the values against the model.

        Args:
            model: A model with its `time_scale`, which is the unit of time of the parameters.
            values: A dict with one value or an array of draws for each parameter, or a DataFrame of
                draws with any units in its headers. In place of `mu_b` and `sigma_b`, which
                describe the log of an effect b, give its own `mean_b` with `sd_b` or `cov_b`.

        Raises:
            InputError: If a name is unknown or missing, a unit is missing or of the wrong kind, the
                draws differ in number, a value is impossible, or the model lacks a scale.
        """
        model = as_model(model)
        if hasattr(values, "columns"):
            values = draws_in(sheet_from_frame(values), parameter_kinds(model.definition))
        elif hasattr(values, "items"):
            values = dict(values.items())
        else:
            raise InputError("values must be a dict or a DataFrame, with each parameter's name.")
        self.model, own = scaled_by_strength(model, values)
        definition = self.model.definition
        definition.require_stress_scale()
        theta = definition.theta(own, MOST_DRAWS)
        if np.all(theta == theta[0]):
            theta = theta[:1]
        _require_boards(definition, theta)
        warnings = about_values(definition, theta)
        self._boards = Boards(definition, theta, _shown_units(model, values), None, warnings, 0)
        emit(warnings)

    @property
    def boards(self) -> Boards:
        """The record behind it.

        :meta private:
        """
        return self._boards

    @property
    def warnings(self) -> list[Notice]:  # type: ignore[override]
        """What needs care, each with a `code` and a `message`."""
        return list(self.boards.warnings)

    @property
    def values(self) -> Draws:
        """A dict of the model's own parameters, each as one value or an array, with any unit.

        Its `to_pandas()` gives them as a DataFrame.
        """
        shown = wording.shown_values(self.boards)
        values = {k: units.Quantity(x, unit) if unit else x for k, (x, unit) in shown.items()}
        return Draws(values, {name: unit for name, (_, unit) in shown.items()})

    @suggests_options
    def simulate(self, design: Design, **options: Unpack[SimulationOptions]) -> Dataset:
        """Simulate an experiment, from one of the draws, chosen at random.

        Args:
            design: As for `adm.simulate`.
            **options: `count`, `inspections`, `size`, `at`, `resolution` and `seed`, as for
                `adm.simulate`.

        Returns:
            The simulated data.

        Raises:
            InputError: If the design or an option cannot be used.

        Example:
            >>> fit.population.simulate(adm.Ramp("200 psi/s"), count=30, seed=1).specimens
            30
        """
        return simulate_boards(self.boards, design, **options)

    @suggests_options
    def save(self, path: PathLike, *, overwrite: bool = False) -> None:
        """Write a netCDF file that `adm.load` opens, and that the commands take like a fit.

        Args:
            path: By custom it ends in ".nc".
            overwrite: Whether to replace a file that is already there.

        Raises:
            InputError: If the file exists and `overwrite` is false, or it cannot be written.

        Example:
            >>> fit.population.save("boards.nc")
        """
        save_population(self.model, self.boards, path, overwrite)

    def table(self) -> Table:  # noqa: D102
        return wording.parameter_table(self.boards)

    def blocks(self, detailed: bool = False) -> list[Block]:  # noqa: D102
        return [self.table(), wording.scales(self.boards)]

    def _as_dict(self) -> dict[str, Any]:
        boards = self.boards
        parameters = {}
        for name, (values, unit) in wording.shown_values(boards).items():
            median, low, high = np.quantile(values, INTERVAL)
            parameters[name] = {"median": median, "q025": low, "q975": high, "unit": unit}
        scales = boards.definition.scales.given()
        return {
            "model": self.model.name,
            "vary": self.model.vary,
            "draws": len(boards.theta),
            "parameters": parameters,
            **dict.fromkeys(SCALES),
            **{name: boards.show(size, SHOWN_AS[name], 15) for name, size in scales.items()},
        }


def population_of(model: Model, boards: Boards) -> Population:
    """The record as users see it."""
    population = Population.__new__(Population)
    vars(population).update(model=model, _boards=boards)
    return population
