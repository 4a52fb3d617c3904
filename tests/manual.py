"""Runs the manual's examples, and sets what they print against what the page shows.

A shown number must match to its last digit, unless it comes from a fit. Another processor rounds
differently, so its chains take other paths to the same posterior. `make manual-errors` measures
each such number's Monte Carlo error on other seeds, and keeps it in manual_errors.json.
"""

import contextlib
import io
import json
import re
import shlex

from support import ROOT

from adm.cli import main

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
ERRORS = ROOT / "tests/reference/manual_errors.json"
NUMBER = re.compile(r"(?<![\w.])(-?\d[\d,]*\.?(\d*))(?:e([-+]?\d+))?")
# Two runs differ by √2 errors. Student's t from eight seeds passes 6 once in 2,000 times.
MARGIN = 6 * 2**0.5


def blocks(page, language):
    """The fenced blocks that are not marked as too slow, each with any text block after it."""
    fenced = rf"(?<!<!-- not run -->\n)```{language}\n(.*?)```(?:\n\n```text\n(.*?)```)?"
    return re.findall(fenced, page.read_text("utf-8"), re.DOTALL)


def numbers(line):
    """Each number's value, and that of one unit in its last digit."""
    for digits, decimals, exponent in NUMBER.findall(line):
        power = 10.0 ** int(exponent or 0)
        yield float(digits.replace(",", "")) * power, 10.0 ** -len(decimals) * power


def same_words(shown, printed):
    """`...` ends a line early."""
    expected, found = (NUMBER.sub("#", line).split() for line in (shown, printed))
    if expected[-1] == "...":
        expected.pop()
        found = found[: len(expected)]
    return expected == found


def within_errors(errors):
    """A comparison of two lines, given the errors of each shown line's numbers."""

    def same_line(shown, printed):
        pairs = list(zip(numbers(shown), numbers(printed), strict=False))
        own = errors.get(shown.strip(), [0] * len(pairs))
        return same_words(shown, printed) and all(
            abs(value - other) <= MARGIN * error + unit * (error > 0 or unit < 1) * (1 + 1e-9)
            for ((value, unit), (other, _)), error in zip(pairs, own, strict=False)
        )

    return same_line


def paired(shown, printed, same_line):
    """Each shown line with the printed one in its place, or None. `...` stands for any lines."""
    remaining = [line for line in printed.splitlines() if line.strip(" ─")]
    may_skip = False
    for line in filter(lambda line: line.strip(" ─"), shown.splitlines()):
        if line.strip() == "...":
            may_skip = True
            continue
        while may_skip and remaining and not same_line(line, remaining[0]):
            remaining.pop(0)
        found = remaining.pop(0) if remaining else None
        yield line, found if found and same_line(line, found) else None
        may_skip = False
    if remaining and not may_skip:
        yield remaining[0], None


def missing_line(shown, printed, errors):
    """The first line that is shown and not printed, or printed and not shown."""
    pairs = paired(shown, printed, within_errors(errors))
    return next((line for line, found in pairs if found is None), None)


def errors_of(page):
    return json.loads(ERRORS.read_text("utf-8")).get(page.name, {})


def python_outputs(page):
    """What each block of Python is shown to print, and what it prints."""
    names = {"__name__": "example"}
    for code, shown in blocks(page, "python"):
        with contextlib.redirect_stdout(io.StringIO()) as output:
            exec(code, names)
        yield shown, output.getvalue()


def command_outputs(page):
    """The same for each command, less its progress."""
    for block, _ in blocks(page, "console"):
        for step in re.split(r"^\$ adm ", block.replace("\\\n", ""), flags=re.MULTILINE)[1:]:
            line, _, shown = step.partition("\n")
            output, errors = io.StringIO(), io.StringIO()
            with contextlib.redirect_stdout(output), contextlib.redirect_stderr(errors):
                assert main(shlex.split(line)) == 0, errors.getvalue()
            warnings = re.sub(r"^\[\d+ s\].*$", "", errors.getvalue(), flags=re.MULTILINE)
            yield shown, output.getvalue() + warnings
