"""From files or frames to observations, with each question's answers tried out on them."""

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from adm.data.interpretation import interpret, interpret_tables
from adm.data.io.applying import apply
from adm.data.io.authors import read_authors
from adm.data.io.columns import Columns
from adm.data.io.formats.frames import sheet_from_frame
from adm.data.io.formats.grid import Sheet, without_garbage_collection
from adm.data.io.questions import Choice, Question, asking_too, unanswered
from adm.data.io.reading import Reading
from adm.data.io.reading_files import reading_text
from adm.data.io.sheets import named_sheet, open_sheets
from adm.data.notices import question_notices
from adm.data.observations import Observations, combined
from adm.display.notices import emit
from adm.errors import InputError
from adm.files.netcdf import is_netcdf
from adm.intake.histories import open_histories
from adm.intake.saved import observations_in, require_no_overlap, with_pooling_note
from adm.labsheets.deflections.layout import deflection_sheets
from adm.labsheets.guessing import guess
from adm.labsheets.rounding import with_rounding
from adm.labsheets.tables.layout import best_header, require_options_used
from adm.labsheets.words.statuses import outcome_in

# Trying an answer means reading everything again, so past this many rows in all none is tried.
MOST_TRIED = 500_000


def is_path(source: Any) -> bool:
    """Whether it names a file, and is no frame."""
    return isinstance(source, str | os.PathLike)


def _is_a_fit(source: Any) -> bool:
    """A fit is of a higher layer, so it is known here only by what it has."""
    return is_netcdf(source) if is_path(source) else hasattr(type(source), "log_evidence")


def with_known_phases(table: Columns) -> Columns:
    """The table, with adm's own word for each phase that was passed as an argument."""
    if "phase" in table:
        phases = table.texts["phase"].tolist()
        own = {word: outcome_in(word).replace("doubtful", "") or word for word in set(phases)}
        table.texts["phase"] = np.array([own[word] for word in phases], dtype=object)
    return table


def _without_deflections(sheets: list[Sheet]) -> list[Sheet]:
    """A record of creep has specimens and times too, but they are not times of failure."""
    creep = deflection_sheets(sheets)
    kept = [sheet for sheet in sheets if all(sheet is not other for other in creep)]
    return kept if any(sheet.rows for sheet in kept) else sheets


def _sheets(source: Any, options: Reading) -> tuple[list[Sheet], list[Sheet]]:
    """All the sheets, and those that the user named."""
    if not is_path(source):
        return [sheet_from_frame(source)], []
    sheets = open_sheets(source, lambda rows: best_header(rows, options)[0], options.encoding)
    wanted = options.sheet
    if wanted is None and len(sheets) > 1:
        sheets = _without_deflections(sheets)
    names = [] if wanted is None else wanted if isinstance(wanted, list | tuple) else [wanted]
    named = [named_sheet(sheets, name, source) for name in names]
    return sheets, [sheet for sheet in sheets if any(sheet is other for other in named)]


class _Attempt:
    """One reading of all the sources. What it has found stays here, even if an error ends it."""

    def __init__(self, sources: Sequence[Any], options: Reading, extras: Any) -> None:
        self.sources, self.options, self.extras = sources, options, extras
        self.readings: list[Reading] = []
        self.questions: list[Question] = []
        self.rows = 0

    def _part(self, source: Any, options: Reading) -> Observations:
        if _is_a_fit(source):
            if is_path(source):
                return observations_in(source)
            return with_pooling_note(source.data.observations, f"the fit of {source.model.name}")
        sheets, chosen = _sheets(source, options)
        self.rows += sum(len(sheet.rows) for sheet in sheets)
        if found := read_authors(sheets[0]):
            found.add({k: v for k, v in options.values.items() if k != "reference_strength"})
            return interpret(with_known_phases(found), file=found.source)
        reading = guess(sheets, chosen, options)
        self.readings.append(replace(reading, tables=()))  # whose cells take much memory
        self.questions += reading.questions
        tables = [apply(table) for table in reading.tables]
        for table in tables:
            table.add_extras(self.extras)
            open_histories(table, Path(source).parent if is_path(source) else Path())
        if "phase" in options.values:
            tables = list(map(with_known_phases, tables))
        observed = interpret_tables(tables, reading, str(source) if is_path(source) else "")
        return with_rounding(observed, options.rounding)

    def observations(self) -> Observations:
        """The data, as they stand while the questions are open."""
        options = self.options
        if len(self.sources) > 1:  # then a header need only be in one of them
            options = replace(
                options, optional={*options.columns, *options.units, *options.statuses}
            )
        with without_garbage_collection(), asking_too(self.questions):
            parts = [self._part(source, options) for source in self.sources]
        require_no_overlap(parts, list(map(_is_a_fit, self.sources)))
        if len(self.sources) > 1 and self.readings:
            headers = [header for reading in self.readings for header in reading.headers]
            require_options_used(self.options, headers, " or ".join(p.source for p in parts))
        return combined(parts)

    def _with_counts(self, choice: Choice, question: Question, others: set[str]) -> Choice:
        trial = _Attempt(self.sources, self.options.with_options(choice.options), self.extras)
        try:
            observed = trial.observations()
        except InputError:
            return choice
        if any(q.stops and q.column not in others - {question.column} for q in trial.questions):
            return choice
        intervals = observed.count[np.isnan(observed.time) & (observed.phase != "survived")].sum()
        counts = {"specimens": observed.specimens, **observed.specimens_by_phase()}
        return replace(choice, counts=counts | {"intervals": int(intervals)})

    def with_counts(self, questions: Sequence[Question]) -> list[Question]:
        """Each different question, with what each answer would do."""
        alike = {repr((q.column, q.choices) if q.choices else q): q for q in reversed(questions)}
        asked = list(alike.values())[::-1]
        if self.rows * sum(len(question.choices) for question in asked) > MOST_TRIED:
            return asked
        others = {question.column for question in asked if question.stops}
        return [
            replace(q, choices=tuple(self._with_counts(c, q, others) for c in q.choices))
            for q in asked
        ]

    def reading(self, questions: Sequence[Question]) -> Reading:
        """What all the files' readings agree on."""
        merged: dict[str, dict[str, Any]] = {"columns": {}, "statuses": {}}
        for name, entries in merged.items():
            every = [item for reading in self.readings for item in getattr(reading, name).items()]
            entries |= {k: v for k, v in every if all(v == w for other, w in every if other == k)}
        return replace(self.options.with_options(merged), questions=tuple(questions))


def observations_from(
    sources: Sequence[Any], options: Reading, strict: bool = False, extras: Any = None
) -> Observations:
    """The data. Open questions are warnings, unless they must be answered or it is `strict`."""
    attempt = _Attempt(sources, options, extras or {})
    try:
        observed = attempt.observations()
    except InputError as error:
        if not error.questions:
            raise
        raise unanswered(attempt.with_counts(error.questions), error.fault) from None
    questions = attempt.with_counts(attempt.questions)
    if any(question.stops or strict for question in questions):
        raise unanswered(questions)
    text = reading_text(attempt.reading(questions))
    observed = replace(observed, questions=tuple(questions), reading=text)
    emit(question_notices(observed))
    return observed
