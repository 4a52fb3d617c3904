"""The results of an experiment, as users hold them."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, Unpack

import numpy as np

from adm import units
from adm._core.arrays import Integers
from adm.arguments import suggests_options
from adm.data.interpretation import interpret
from adm.data.io.columns import ColumnValues, columns_from_arrays
from adm.data.io.questions import Question
from adm.data.io.reading import Reading
from adm.data.observations import Observations, combined
from adm.data.omission import Lines, without
from adm.data.review import Review
from adm.data.setups import named_as_forces
from adm.errors import InputError
from adm.files.text import PathLike
from adm.intake.histories import open_histories
from adm.intake.sources import is_path, observations_from, with_known_phases
from adm.intake.writing import tidy_columns, write_observations
from adm.labsheets.rounding import with_rounding
from adm.optional import optional_library
from adm.units import RATE, STRESS, TIME


class Dataset:
    """Failure data: one row for each specimen, or for `count` specimens alike.

    `len(data)` counts the rows, and `data[rows]` takes a slice, a mask or a list of positions.

    Args:
        table: A DataFrame, or a dict of columns, with units in its headers.
        units: Units that its headers lack, such as `{"time": "s"}`.
        columns: Headers that adm does not know, such as `{"Bruchzeit": "time"}`. None ignores one.
        setup: "third-point", "centre-point" or "tension", to turn force or moe into stress; or
            "connection", to let the force stand as the load.
        deflection_at: "mid-span" or "crosshead": where `deflection_rate` applies.
        extras: Further columns, as labels or covariates: `{"MC (%)": [11.2, 12.5]}`.
        rounding: As for `adm.read`, which also takes a DataFrame, and has further options.
        **values: Columns by name, each with one value for all rows or one for each.

    Raises:
        InputError: A column is unknown or lacks its unit, or a row makes no sense.

    Example:
        >>> adm.Dataset(time=adm.Quantity([31.1, 17.3], "s"), rate="205 psi/s")
        <Dataset of 2 specimens at 205 psi/s, failing after 17.3 to 31.1 s>
    """

    observations: Observations
    """The record behind it, in base units.

    :meta private:
    """

    @suggests_options
    def __init__(
        self,
        table: Any = None,
        /,
        *,
        units: Mapping[str, str] | None = None,
        columns: Mapping[str, str | None] | None = None,
        setup: str | None = None,
        deflection_at: str | None = None,
        extras: Mapping[str, Any] | None = None,
        rounding: str | None = None,
        **values: Unpack[ColumnValues],
    ) -> None:
        given = named_as_forces(values, setup)
        settings = {"setup": setup, "deflection_at": deflection_at, "rounding": rounding}
        options = Reading().with_options({"units": units, "columns": columns, **settings, **given})
        if is_path(table):
            raise InputError("A table must be a DataFrame or a dict. For a file, use adm.read.")
        if table is not None:
            self.observations = observations_from([table], options, extras=extras)
            return
        found = columns_from_arrays(given)
        found.add(given)
        found.add_extras(extras or {})
        open_histories(found, Path())
        observed = interpret(with_known_phases(found), setup, deflection_at)
        self.observations = with_rounding(observed, rounding)

    @classmethod
    @suggests_options
    def combine(cls, parts: Sequence["Dataset"]) -> "Dataset":
        """Several data sets as one.

        Args:
            parts: The data sets. If their sources differ, rows with no group take the name of
                their source.

        Returns:
            Their rows in order, shown in the units of the first.

        Raises:
            InputError: The list is empty, or holds something else.

        Example:
            >>> len(adm.Dataset.combine([data[:10], data[-5:]]))
            15
        """
        if not parts or not all(isinstance(part, Dataset) for part in parts):
            raise InputError("combine needs a list of one or more data sets.")
        return dataset_of(combined([part.observations for part in parts]))

    def __len__(self) -> int:
        return len(self.observations)

    def __getitem__(self, rows: Any) -> "Dataset":
        return dataset_of(self.observations[rows])

    @property
    def source(self) -> str:
        """Where the data came from, as messages and reports name it. It may be changed."""
        return self.observations.source

    @source.setter
    def source(self, name: str) -> None:
        self.observations = replace(self.observations, source=name)

    @property
    def notes(self) -> tuple[str, ...]:
        """What was left out or assumed on the way in."""
        return self.observations.notes

    @property
    def questions(self) -> tuple[Question, ...]:
        """What the reader could not settle. Each is a warning on every result until answered."""
        return self.observations.questions

    @property
    def reading(self) -> str:
        """How the files were read, as TOML. In a file, it serves as `adm.read`'s `reading`."""
        return self.observations.reading

    @property
    def specimens(self) -> int:
        """The number of specimens, which counts each row `count` times."""
        return self.observations.specimens

    @property
    def count(self) -> Integers:
        """How many specimens each row stands for."""
        return self.observations.count.astype(np.int64)

    @property
    def time(self) -> Any:
        """Failure times from the start of the test. NaN for survivors and intervals.

        A rounded life is given as it was recorded.
        """
        return units.attach(
            self.observations.time_as_recorded, TIME, self.observations.shown_units["time"]
        )

    @property
    def strength(self) -> Any:
        """The stress at failure, as recorded or else from the time. NaN where the time is."""
        recorded = self.observations.strength
        timed = self.observations.stress_at(self.observations.time_as_recorded)
        stresses = np.where(np.isnan(recorded), timed, recorded)
        return units.attach(stresses, STRESS, self.observations.shown_units["stress"])

    @property
    def rate(self) -> Any:
        """The ramps' stress rates. NaN where the load is a step."""
        rates = np.where(self.observations.stepped, np.nan, self.observations.rate)
        return units.attach(rates, RATE, self.observations.shown_units["rate"])

    @property
    def phase(self) -> list[str]:
        """Where each row failed: "ramp", "hold", "reload", "failed" (another load); "survived"."""
        return self.observations.stated_phases.tolist()

    @property
    def group(self) -> list[str]:
        """Each row's group, or ""."""
        return self.observations.group.tolist()

    @property
    def specimen(self) -> list[str]:
        """Each row's name, or ""."""
        return self.observations.specimen.tolist()

    @suggests_options
    def without(self, lines: Lines) -> "Dataset":
        """The data less some lines. Its notes say so, and so does every fit to it.

        Args:
            lines: A line of the file as an editor numbers it, or several: `141`, `[141, 150]`.
                With several files, `"FILE:LINE"`. A line goes whole, whatever its `count`. Data
                from no file go by the rows that messages name.

        Returns:
            The other rows, which keep their line numbers.

        Raises:
            InputError: A line holds no specimen, or its file is not clear.

        Example:
            >>> data.without([12, 40]).notes
            ('Left out lines 12, 40 (2 specimens, as asked).',)
        """
        return dataset_of(without(self.observations, lines))

    def check(self) -> Review:
        """What was understood, group by group, and any values that suggest a wrong unit.

        Returns:
            What `adm check` prints.

        Example:
            >>> print(data.check())
            simulated_ramp98.csv: 98 specimens at ...
        """
        return Review(self.observations)

    @suggests_options
    def write(self, path: PathLike, *, overwrite: bool = False) -> None:
        """Save as a table that `adm.read` opens. Measured histories go in files beside it.

        Args:
            path: The file to write. It is a workbook if its name ends in ".xlsx", has tabs if it
                ends in ".tsv", and is otherwise CSV.
            overwrite: Whether it may be replaced.

        Raises:
            InputError: The file exists already, cannot be written, or has another format's suffix.

        Example:
            >>> data.write("tests.csv")
            >>> adm.read("tests.csv").specimens
            98
        """
        write_observations(self.observations, path, overwrite)

    def to_pandas(self) -> Any:
        """The table that `write` saves, as a DataFrame. It needs pandas.

        Returns:
            A row for each row, with the units in the headers. `adm.read` takes it back, unless it
            names measured histories.

        Example:
            >>> list(data.to_pandas())
            ['specimen', 'time (s)', 'rate (psi/s)']
        """
        return optional_library("pandas").DataFrame(tidy_columns(self.observations))

    def __str__(self) -> str:
        return str(self.observations)

    def __repr__(self) -> str:
        return f"<Dataset of {self}>"


def dataset_of(observations: Observations) -> Dataset:
    """The record as a data set, to hand to a user."""
    data = Dataset.__new__(Dataset)
    data.observations = observations
    return data


def require_dataset(data: object) -> Dataset:
    """`data`, if it is a data set."""
    if not isinstance(data, Dataset):
        raise InputError(f"data must come from adm.read or adm.Dataset, not be {data!r:.60}.")
    return data
