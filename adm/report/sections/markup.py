"""The pieces that sections are made of.

Each escapes its text. `figures` and `folded` wrap HTML that other pieces have made, as it stands.
"""

import base64
import re
from collections.abc import Callable, Mapping
from html import escape
from typing import Any

from adm.report.figures.saving import render


def heading(text: str, level: int = 2) -> str:
    """A section's heading."""
    return f"<h{level}>{escape(text)}</h{level}>"


def figure(draw: Callable[..., Any], subject: Any, caption: str, *, wide: bool = False) -> str:
    """A captioned image. A wide one has several axes, so `draw` gets the whole figure."""
    image = render(lambda whole: draw(subject, whole if wide else whole.subplots()))
    source = f"data:image/png;base64,{base64.b64encode(image).decode()}"
    opening = '<figure class="wide">' if wide else "<figure>"
    return (
        f'{opening}<img alt="{escape(caption)}" src="{source}">'
        f"<figcaption>{escape(caption)}</figcaption></figure>"
    )


def figures(*each: str) -> str:
    """Figures, side by side where there is room."""
    return f'<div class="figures">{"".join(each)}</div>'


def terms(texts: Mapping[str, str]) -> str:
    """A list of short paragraphs, each under one word."""
    items = (f"<dt>{escape(term)}</dt><dd>{escape(text)}</dd>" for term, text in texts.items())
    return f"<dl>{''.join(items)}</dl>"


def folded(summary: str, content: str) -> str:
    """HTML that is shown, and printed, only once the reader opens it."""
    return f"<details><summary>{escape(summary)}</summary>{content}</details>"


def verbatim(text: str) -> str:
    """Text to copy."""
    return f"<pre>{escape(text)}</pre>"


def formula(text: str) -> str:
    """An equation, with its powers raised."""
    raised = re.sub(
        r"\^(\w|\(.*?\))", lambda power: f"<sup>{power[1].strip('()')}</sup>", escape(text)
    )
    return f'<p class="formula">{raised}</p>'
