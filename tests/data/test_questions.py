"""A column that is not understood is asked about, and each answer does what the question says."""

import contextlib
import json
import os
import shlex
import subprocess
import sys
from functools import partial

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from small_study import HOLDS, LONG, RATE, answered, as_read, asked, flagged, ramps, read_in
from support import ROOT, SEED

import adm
from adm.data.io.questions import flags_for

LETTERS = ROOT / "tests/reference/lab-files/43-letter-codes.csv"
SET_RATE = "--set", "rate=0.5 MPa/s"
VISITS = [0, 24, 168, 672, 2016]
STATUSES = [
    ("phase", "hold", "survived"),
    ("Failed", "1", "0"),
    ("Failed", "yes", "no"),
    ("Survived", "", "x"),
    ("Censor", "F", "C"),
    ("Status", "F", "S"),
    ("Status (1=failed; 2=censored)", "1", "2"),
    ("Outcome", "broke", "intact"),
]
nonsense = st.from_regex(r"[Zz][aiou][bfg]r[aiou][xq]{2}", fullmatch=True)


@st.composite
def experiments(draw):
    """A simulated test as a dict of columns, and the header of its status, count or interval."""
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    size = draw(st.integers(4, 24))
    # No two are equal: a failure at a survivor's time is a question of its own.
    lives = np.exp(rng.uniform(1, 7.5, size)).round(1) + 0.05 + np.arange(size) / 1000
    lasted = rng.random(size) < draw(st.sampled_from([0.2, 0.5]))
    lasted[:2] = True, False
    columns = {"Hold stress (MPa)": rng.choice([28, 32], size)}
    kind = draw(st.sampled_from(["status", "count", "interval"]))
    if kind == "interval":
        after = np.searchsorted(VISITS, lives)
        columns["time_min (h)"] = np.where(lasted, VISITS[-1], np.take(VISITS, after - 1))
        columns["time_max (h)"] = np.where(lasted, np.nan, np.take(VISITS, after))
        header = draw(st.sampled_from(["time_min (h)", "time_max (h)"]))
    else:
        header, failed, survived = draw(st.sampled_from(STATUSES))
        columns["Time (h)"] = np.where(lasted & draw(st.booleans()), 2000, lives)
        columns[header] = np.where(lasted, survived, failed)
    if kind == "count":
        header, columns["count"] = "count", rng.integers(1, draw(st.sampled_from([3, 40])), size)
    elif draw(st.booleans()):
        columns["Board"] = [f"B{i}" for i in range(size)]
    return columns, header


def experiment_in(data):
    windows = data.observations.windows(1.0)
    rows = np.column_stack([windows.hold_stress, windows.lower, windows.upper]).round(3)
    return sorted(map(tuple, np.repeat(rows, data.count, axis=0).tolist()))


def renamed(columns, header, word, keeps_unit):
    name = f"{word} (h)" if keeps_unit and header.endswith("(h)") else word
    return {name if key == header else key: cells for key, cells in columns.items()}, name


@given(experiments(), nonsense, st.booleans())
def test_fuzzed_headers_give_the_experiment_or_a_question_on_that_column(known, word, keeps_unit):
    columns, header = known
    truth = experiment_in(adm.read(columns, **RATE))
    sheet, name = renamed(columns, header, word, keeps_unit)
    read = partial(adm.read, sheet, **RATE)
    if not (questions := [question for question in asked(read) if question.column == name]):
        assert experiment_in(read()) == truth
        return
    outcomes = []
    for choice in questions[0].choices:
        with contextlib.suppress(adm.InputError):
            outcomes.append(experiment_in(read(**choice.options)))
    assert truth in outcomes


@given(experiments(), nonsense, st.booleans())
def test_fuzzed_answers_give_the_counts_that_were_predicted(known, word, keeps_unit):
    sheet, _ = renamed(*known, word, keeps_unit)
    for question in asked(partial(adm.read, sheet, **RATE)):
        for choice in (choice for choice in question.choices if choice.counts):
            try:
                data = adm.read(sheet, **RATE, **choice.options)
            except adm.InputError as error:
                others = {each.column for each in error.questions if each.stops}
                assert others, "only another question may stop an answer that has counts"
                assert question.column not in others
                continue
            phases = np.repeat(data.phase, data.count).tolist()
            untimed = np.isnan(data.observations.time) & np.not_equal(data.phase, "survived")
            counts = {name: phases.count(name) for name in ("ramp", "hold", "reload", "survived")}
            counts |= {"specimens": len(phases), "intervals": data.count[untimed].sum()}
            assert choice.counts == counts


@pytest.mark.parametrize(
    "column",
    [
        "Species|F|S",
        "Grade|1|2",
        "Rack|1|3",
        "Operator|AB|CD",
        "Supplier|north|south",
        "Puulaji|spruce|pine",
        "Luokka|C24|C30",
        "Knots|0|4",
        "Notes||knot at mid-span",
        "Drying time (h)|2|4",
        "Kosteus|11.4|12.25",
    ],
)
def test_a_plain_covariate_is_read_in_silence(tmp_path, column):
    header, *labels = column.split("|")
    rows = (f"B{i},28,{11.5 * 1.7**i:.2f},{labels[i % 2]}" for i in range(10))
    content = "\n".join([f"ID,Stress (MPa),Life (h),{header}", *rows])
    assert not read_in(tmp_path, content, strict=True, **RATE).check().warnings


@pytest.mark.parametrize("header", ["Cycles to failure", "N_f", "Syklit"])
def test_a_fatigue_table_is_not_taken_for_ramps(header):
    cycles = np.geomspace(200, 3e6, 30).round()
    with pytest.raises(adm.InputError, match="cycles"):
        adm.read({"Max stress (MPa)": np.repeat([40, 35, 30], 10), header: cycles}, **RATE)


def test_one_and_zero_under_censor_are_settled_by_the_lives_alone(tmp_path):
    assert not read_in(tmp_path, flagged("censor", "0", "1"), **RATE).questions
    staggered = flagged("censor", "0", "1").replace("B2,28,2000", "B2,28,700.5")
    (question,) = read_in(tmp_path, staggered, **RATE).questions
    assert (question.column, question.stops) == ("censor", False)
    assert HOLDS in answered(partial(read_in, tmp_path, flagged("cens", "1", "0"), **RATE))


def test_no_hint_turns_strengths_into_survivors_or_logarithms_into_hours(tmp_path):
    holds = "ID,Stress (MPa),Life (h),Lujuus (MPa)\nA,28,310.5,\nB,28,,44.5\nC,32,12.5,\nD,32,,41\n"
    read = partial(read_in, tmp_path, holds, hold_time="2000 h", **RATE)
    outcomes = answered(read)
    assert [phase for phase, _, _ in outcomes[-1]] == ["hold", "hold", "reload", "reload"]
    assert not any("survivor_marks" in c.options for q in asked(read) for c in q.choices)
    logs = "ID,Hold stress (MPa),log10 life\n" + ramps("B{i},28,2.{i}")
    with pytest.raises(adm.InputError) as raised:
        read_in(tmp_path, logs, **RATE)
    assert "log10 life=" not in str(raised.value)
    with pytest.raises(adm.InputError, match="logarithms"):
        read_in(tmp_path, logs, columns={"log10 life": "time (h)"}, **RATE)


@pytest.mark.parametrize("unit", ["ds", "das", "kh", "hh"])
def test_a_unit_that_only_a_prefix_would_explain_is_refused(tmp_path, unit):
    content = LONG.replace("(h)", f"({unit})")
    with pytest.raises(adm.InputError, match="unit"):
        read_in(tmp_path, content, **RATE)
    assert as_read(read_in(tmp_path, content, units={"Time": "h"}, **RATE)) == HOLDS


def test_a_column_option_need_only_suit_one_file():
    first = {"Aika (s)": [31.0, 42.5]}
    both = adm.read(first, {"time (s)": [55.5]}, columns={"Aika": "time"}, **RATE)
    assert both.time.m_as("s").tolist() == [31, 42.5, 55.5]
    with pytest.raises(adm.InputError, match="no column 'Aikaa'"):
        adm.read({"time (s)": [1.5]}, {"time (s)": [55.5]}, columns={"Aikaa": "time"}, **RATE)


@pytest.mark.slow
def test_an_open_question_travels_with_every_result(tmp_path):
    with pytest.warns(adm.AdmWarning, match="open-question.*'Type'"):
        data = adm.read(LETTERS, **RATE)
    adm.fit(data, "gerhards", iterations=24, seed=SEED, threads=1).save(tmp_path / "fit.nc")
    fit = adm.load(tmp_path / "fit.nc")
    assert (fit.data.questions, fit.data.reading) == (data.questions, data.reading)
    ramp = adm.Ramp(**RATE)
    for result in (data.check(), adm.describe(data), fit, fit.predict(ramp, draws=8)):
        assert any(
            n.code == "open-question" and "Type:C=survived" in n.message for n in result.warnings
        )
    adm.write_report(tmp_path / "page.html", fit, draws=8, lives=16)
    box = (
        (tmp_path / "page.html")
        .read_text("utf-8")
        .split('class="finding"')[1]
        .split("</section>")[0]
    )
    assert "OPEN QUESTION" in box


def test_the_command_lists_every_question_and_takes_each_answer(command, tmp_path):
    lines = LETTERS.read_text().splitlines()
    weights = ["Paino", *map(str, [1, 1, 2, 1] * 4)]
    (tmp_path / "rack.csv").write_text("\n".join(map(",".join, zip(lines, weights, strict=True))))
    assert command("check", "rack.csv", *SET_RATE)[0] == 0
    status, _, errors = command("check", "rack.csv", *SET_RATE, "--strict")
    assert status == 2
    assert ["'Type'" in line for line in errors.splitlines()] == [True, False]
    for question in adm.read("rack.csv", **RATE).questions:
        for choice in question.choices:
            flags = shlex.split(flags_for(choice.options))
            found = json.loads(command("check", "rack.csv", *SET_RATE, *flags, "--json")[1])
            survived = sum(group["survived"] for group in found["groups"])
            assert (found["specimens"], survived) == (
                choice.counts["specimens"],
                choice.counts["survived"],
            )


def test_a_reading_serves_the_next_file_and_hides_no_new_code(command, tmp_path):
    answer = "--status", "Type:C=survived", "--status", "Type:F=failed"
    assert command("check", LETTERS, *SET_RATE, *answer, "--out", "rack.toml")[0] == 0
    (tmp_path / "next.csv").write_text("Time (h),Hold stress (MPa),Type\n3.5,28,F\n7.25,28,C\n")
    assert adm.read("next.csv", reading="rack.toml", strict=True).phase == ["hold", "survived"]
    (tmp_path / "next.csv").write_text("Time (h),Hold stress (MPa),Type\n3.5,28,W\n7.25,28,C\n")
    with pytest.raises(adm.InputError, match="'W' marks a survivor"):
        adm.read("next.csv", reading="rack.toml", strict=True)


def test_a_reading_of_format_1_is_understood():
    data = adm.read(LETTERS, reading=ROOT / "tests/fixtures/reading_format_1.toml", strict=True)
    assert data.phase.count("survived") == LETTERS.read_text().count(",C")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("format = 2", "Upgrade adm"),
        ("colums = 1", "Did you mean 'columns'"),
        ("columns = 1", "must be a table"),
        ("[values]\nrate = 0.5", "must be a table of texts"),
        ("[statuses.Type]\nC = 'gone'", "unknown 'gone'"),
    ],
)
def test_a_reading_that_was_edited_wrongly_is_refused(tmp_path, text, words):
    (tmp_path / "rack.toml").write_text(text)
    with pytest.raises(adm.InputError, match=f"rack.toml.*{words}"):
        adm.read(LETTERS, reading=tmp_path / "rack.toml")


@pytest.mark.skipif(os.name == "nt", reason="Windows has no pseudo-terminals")
def test_a_terminal_is_asked_one_question_at_a_time(tmp_path):
    choices = adm.read(LETTERS, **RATE).questions[0].choices
    right = next(n for n, choice in enumerate(choices, 1) if choice.meaning.startswith("'C'"))
    keyboard, terminal = os.openpty()
    os.write(keyboard, f"9\n{right}\n".encode())
    arguments = "check", LETTERS, *SET_RATE, "--out", tmp_path / "rack.toml"
    streams = dict.fromkeys(("stdin", "stdout", "stderr"), terminal)
    subprocess.run([sys.executable, "-m", "adm", *arguments], check=True, timeout=120, **streams)
    shown = os.read(keyboard, 100_000).decode()
    for end in (keyboard, terminal):
        os.close(end)
    assert "Its cells include 'F', 'C'" in shown
    assert shown.count("Choose 1 to 3") == 2
    assert 'C = "survived"' in (tmp_path / "rack.toml").read_text()
