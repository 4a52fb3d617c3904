"""The manual's examples run, and it explains every warning."""

import re
import shlex

import pytest
from support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    """The fenced blocks that are not marked as too slow or needing other files."""
    return re.findall(
        rf"(?<!<!-- not run -->\n)```{language}\n(.*?)```", page.read_text("utf-8"), re.DOTALL
    )


@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks(page, "python")], ids=lambda page: page.name
)
def test_python_examples(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    exec("\n".join(blocks(page, "python")), {"__name__": "example"})
    assert capsys.readouterr().out


@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks(page, "console")], ids=lambda page: page.name
)
def test_command_examples(page, command):
    for block in blocks(page, "console"):
        for line in re.findall(r"^\$ adm (.*)", block.replace("\\\n", ""), re.MULTILINE):
            status, _, errors = command(*shlex.split(line))
            assert status == 0, errors


def test_every_warning_is_explained():
    source = "".join(path.read_text("utf-8") for path in (ROOT / "adm").rglob("*.py"))
    explained = set(
        re.findall(r"^\| `([\w-]+)`", (ROOT / "docs/warnings.md").read_text("utf-8"), re.MULTILINE)
    )
    assert set(re.findall(r'Notice\(\s*"([\w-]+)"', source)) | {"checkpoint"} == explained
