"""The manual's examples run and print what it shows, and it explains every warning."""

import re

import pytest
from manual import PAGES, blocks, command_outputs, errors_of, missing_line, python_outputs
from support import ROOT

SLOW = (
    "tutorial-old-roof",
    "tutorial-k-mod",
    "tutorial-constant-load",
    "own-model",
    "architecture",
)
SHOWN = "Log evidence -1222.31 of 12 ..."


@pytest.mark.parametrize(
    ("printed", "missing"),
    [
        ("head 0.50\nLog evidence -1222.31 of 12 boards, seed 1\n", None),
        ("head 0.51\nmore\nLog evidence  -1222.55 of 12 boards\n", None),
        ("head 0.50\nLog evidence -1223.00 of 12 boards\n", SHOWN),
        ("head 0.50\nLog evidence -1222.31 of 13 boards\n", SHOWN),
        ("head 0.52\nLog evidence -1222.31 of 12 boards\n", "head 0.50"),
        ("head 0.50\nLog evidence -1222.31 of 12 boards\nextra\n", "extra"),
    ],
)
def test_the_comparison_of_output_can_fail(printed, missing):
    assert missing_line(f"head 0.50\n...\n{SHOWN}\n", printed, {SHOWN: [0.05, 0]}) == missing


@pytest.mark.parametrize(
    ("page", "outputs"),
    [
        pytest.param(
            page,
            outputs,
            id=f"{page.name}-{language}",
            marks=[pytest.mark.slow] * (page.stem in SLOW),
        )
        for page in PAGES
        for language, outputs in (("python", python_outputs), ("console", command_outputs))
        if blocks(page, language)
    ],
)
def test_examples(page, outputs, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for shown, printed in outputs(page):
        assert missing_line(shown, printed, errors_of(page)) is None, printed


def test_every_shell_would_take_the_commands():
    """cmd.exe passes single quotes on to the program."""
    sources = [*PAGES, *(ROOT / "adm").rglob("*.py")]
    quoted = re.compile(r"(?<![\w-])--[a-z][a-z-]* (?:[\w:]+=)?'")
    assert [path.name for path in sources if quoted.search(path.read_text("utf-8"))] == []


def test_every_warning_is_explained():
    source = "".join(path.read_text("utf-8") for path in (ROOT / "adm").rglob("*.py"))
    explained = set(
        re.findall(r"^\| `([\w-]+)`", (ROOT / "docs/warnings.md").read_text("utf-8"), re.MULTILINE)
    )
    assert set(re.findall(r'Notice\(\s*"([\w-]+)"', source)) | {"checkpoint"} == explained
