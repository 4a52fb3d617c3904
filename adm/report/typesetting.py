"""Finishes a page's HTML: numbers, contents, subscripts, and prose that is free of flags.

All text is escaped by then, so the only tags are the report's own.
"""

import itertools
import re
from collections.abc import Callable

CONTENTS, COMMANDS = "<!--contents-->", "<!--commands-->"  # the places where those go
SYMBOLS = re.compile(
    r"(?<![\w/.-])(K_D|P_f|C_D|k_mod|k_def|k_[dc]|α_[dl]|τ_s)(?![\w-])|(?<=σ₀)(τ_s)"
)
FLAG = re.compile(r"(?<![\w-])--[a-z]")


def _in_text(html: str, change: Callable[[str], str]) -> str:
    """Apply a change to each run of text, but for what is there to be copied."""
    parts = re.split(r"(<pre>.*?</pre>|<code>.*?</code>|<[^>]*>)", html, flags=re.DOTALL)
    parts[::2] = map(change, parts[::2])
    return "".join(parts)


def _subscripted(text: str) -> str:
    return SYMBOLS.sub(lambda found: found[0].replace("_", "<sub>") + "</sub>", text)


def _numbered(html: str) -> str:
    figures, tables = itertools.count(1), itertools.count(1)
    html = re.sub("<figcaption>", lambda _: f"<figcaption>Figure {next(figures)}. ", html)
    html = html.replace("<table><thead>", "<table><caption></caption><thead>")
    return re.sub("<caption>", lambda _: f"<caption>Table {next(tables)}. ", html)


def _with_contents(html: str) -> str:
    entries: list[str] = []

    def anchored(heading: re.Match[str]) -> str:
        number = len(entries) + 1
        entries.append(f'<li><a href="#section-{number}">{heading[1]}</a></li>')
        return f'<h2 id="section-{number}">{number}. {heading[1]}</h2>'

    html = re.sub("<h2>(.*?)</h2>", anchored, html)
    return html.replace(CONTENTS, f"<nav><h3>Contents</h3><ol>{''.join(entries)}</ol></nav>")


def _with_commands_apart(html: str) -> str:
    """Move each later sentence of a paragraph or a warning to the end, if it names a flag."""
    moved: dict[str, None] = {}

    def without_flags(prose: re.Match[str]) -> str:
        first, *later = re.split(r"(?<=\.) (?=[A-Z])", prose[2])
        moved.update(dict.fromkeys(one.strip() for one in later if FLAG.search(one)))
        kept = " ".join([first, *(one for one in later if not FLAG.search(one))])
        return prose[1] + kept + " " * prose[2].endswith(" ")

    html = re.sub(r"(<p>|<li>|<br>\n)([^<]+)", without_flags, html)
    listed = "\n".join(moved)
    block = f"<h3>Commands that the warnings and notes suggest</h3><pre>{listed}</pre>"
    return html.replace(COMMANDS, block if moved else "")


def typeset(body: str) -> str:
    """The body of a report, finished."""
    return _in_text(_with_contents(_numbered(_with_commands_apart(body))), _subscripted)
