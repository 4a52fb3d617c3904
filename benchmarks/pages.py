"""Writes measured figures into the README and the manual, between a pair of marks."""

import os
import platform
import re
import textwrap
from collections.abc import Iterable, Sequence
from pathlib import Path

import adm

ROOT = Path(__file__).resolve().parents[1]
DATA = Path(os.environ.get("ADM_DATA", ROOT / "real-data")).resolve()
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def table(headers: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """As Markdown."""
    head, *body = (f"| {' | '.join(map(str, row))} |" for row in (headers, *rows))
    return "\n".join([head, "|---" * len(headers) + "|", *body])


def machine() -> str:
    """The processor, for a figure that depends on it."""
    description = Path("/proc/cpuinfo")
    named = description.exists() and re.search(r"model name\s*: (.*)", description.read_text())
    return f"{os.cpu_count()} cores of an {named[1] if named else platform.processor()}"


def publish(name: str, text: str, command: str = "") -> None:
    """Replace what stands between `<!-- measured: NAME -->` and `<!-- end -->`, and print it."""
    parts = [text if text.startswith("|") else textwrap.fill(text, 120)]
    if command:
        parts.append(f"Measured by `{command}` with adm {adm.__version__}.")
    marks = re.compile(rf"(<!-- measured: {re.escape(name)} -->\n).*?(<!-- end -->)", re.DOTALL)
    content = "\n" + "\n\n".join(parts) + "\n\n"
    pages = [page for page in PAGES if marks.search(page.read_text("utf-8"))]
    if not pages:
        raise LookupError(f"No page has a place for the figures named {name!r}.")
    for page in pages:
        new = marks.sub(lambda found: found[1] + content + found[2], page.read_text("utf-8"))
        page.write_text(new, "utf-8")
    print(content, flush=True)
