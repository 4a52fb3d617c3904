"""Whatever a lab's habits, its record gives its experiment or a question, and no other."""

import os
import random
import re
import warnings
from collections import Counter

import numpy as np
import pytest
from hypothesis import given, note, settings
from hypothesis import strategies as st
from lab_records import Record, Remark
from support import SEED

import adm

FUZZING = os.environ.get("ADM_HYPOTHESIS") == "fuzz"
PHASES = {"control": "ramp", "loading": "ramp"}
# A question says how to answer it.
REMEDY = re.compile(
    r"\?|--\w|\w=|option|\b(give|say|name|add|head|mend|mark|save|open|unhide|keep|choose|write|"
    r"remove|delete|rename|use|put|correct|check|look|fill)\b",
    re.IGNORECASE,
)
REPEATS = re.compile("repeat|twice|duplicate|more than once", re.IGNORECASE)
# A careful person would ask about these too.
DOUBTFUL = {"formula without a value", "rows pasted twice", "hidden row"}
records = st.randoms(use_true_random=False).map(Record)


def read(record, folder):
    """The data and everything that was said of them, or None and the question."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            data = adm.read(record.write(folder), **record.options)
        except adm.InputError as error:
            return None, {str(error).replace(str(folder), "")}
        said = [*data.notes, *data.check().warnings, *(warning.message for warning in caught)]
    return data, {str(message).replace(str(folder), "") for message in said}


def in_order(specimens):
    specimens = sorted(specimens, key=lambda s: (s[0], round(2 * s[1]), s[2]))
    return [s[0] for s in specimens], np.array([s[1:] for s in specimens])


def truth(record):
    """Each specimen's phase, hold stress, seconds known to be survived, strength and rate."""
    for board in record.boards:
        strength = board.strength or 0
        seconds = 3600 * (board.hours or 0) + strength / record.rate
        yield (
            PHASES.get(board.status, board.status),
            board.stress or 0,
            seconds,
            strength,
            record.rate,
        )


def as_read(data):
    seen = data.observations
    held = np.nan_to_num(seen.hold_stress / 1e6, posinf=0)
    lasted = seen.windows(1e-3).lower
    strengths = np.nan_to_num(data.strength.m_as("MPa"))
    for i, phase in enumerate(data.phase):
        has_strength = phase == "reload" or (phase == "ramp" and not held[i])
        specimen = phase, held[i], lasted[i], strengths[i] * has_strength, seen.rate[i] / 1e6
        yield from [specimen] * int(seen.count[i])


def is_read(record, folder):
    """Whether it was read and not asked about. It fails if it gave another experiment."""
    data, said = read(record, folder)
    if data is None:
        assert REMEDY.search(*said), f"{said} gives no way to answer, for {record}"
        return False
    assert not record.must_ask, f"nothing was asked of {record}"
    if "rows pasted twice" in record.habits and any(map(REPEATS.search, said)):
        return False
    phases, numbers = in_order(as_read(data))
    true_phases, true_numbers = in_order(truth(record))
    assert Counter(phases) == Counter(true_phases), f"misread {record}"
    # A life may count from either end of the ramp.
    np.testing.assert_allclose(numbers, true_numbers, 0.01, 0.01, err_msg=f"misread {record}")
    (folder / "rack.toml").write_text(data.reading, "utf-8")
    again = adm.read(record.write(folder), reading=folder / "rack.toml")
    assert again.observations.digest == data.observations.digest, f"{data.reading}\n{record}"
    return True


@given(records)
def test_fuzzed_habits_give_the_experiment_or_a_question(tmp_path, record):
    is_read(record, tmp_path)


@pytest.mark.slow
def test_fuzzed_habits_are_seldom_asked_about(tmp_path):
    choices = random.Random(SEED)
    tried, understood, questions = Counter(), Counter(), []
    for _ in range(3000 if FUZZING else 150):
        record = Record(choices)
        was_read = is_read(record, tmp_path)
        if not record.habits & DOUBTFUL:
            tried.update([*record.habits, "all"])
            if was_read:
                understood.update([*record.habits, "all"])
            else:
                questions += read(record, tmp_path)[1]
    assert understood["all"] >= 0.8 * tried["all"], "\n".join(questions)
    assert not [habit for habit, count in tried.items() if count >= 6 and not understood[habit]]


def typo(cell):
    text = str(cell)
    return f"{text[: len(text) // 2]}q{text[len(text) // 2 + 1 :]}"


DAMAGE = [typo, *(lambda _, junk=junk: junk for junk in ("", "?", "#REF!", "see log", "n/a", "-"))]


def counts(data):
    outlasted = np.isin(data.phase, ["survived", "reload"])
    return data.specimens, int(np.sum(data.count, where=outlasted))


@pytest.mark.slow
@settings(max_examples=settings().max_examples * (1 if FUZZING else 2))
@given(records, st.randoms(use_true_random=True))
def test_fuzzed_cells_change_no_count_in_silence(tmp_path, record, choices):
    before, said_before = read(record, tmp_path)
    if before is None:  # which the test above keeps rare
        return
    places = [
        (page, i, j)
        for page in record.pages
        for i, row in enumerate(page.rows)
        for j, cell in enumerate(row)
        if cell != "" and not isinstance(cell, Remark)
    ]
    for page, i, j in choices.sample(places, 3):
        cell = page.rows[i][j]
        damaged = choices.choice(DAMAGE)(cell)
        # Where a specimen is a single cell, an empty one leaves no trace of it.
        if "a column each" in record.habits and damaged in ("", "n/a", "-"):
            continue
        page.rows[i][j] = damaged
        note(f"{page.name}, row {i + 1}, column {j + 1}: {cell!r} became {damaged!r}")
        after, said = read(record, tmp_path)
        assert after is None or counts(after) == counts(before) or said - said_before, record
        page.rows[i][j] = cell
