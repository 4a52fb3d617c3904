"""Renders figures without pyplot, so that no window or global state is involved."""

import io
import warnings
from collections.abc import Callable
from typing import Any

from matplotlib.figure import Figure

from adm.report.figures.fonts import add_fallbacks


def render(draw: Callable[[Figure], Any], form: str = "png", dpi: int = 150) -> bytes:
    """The image that `draw` makes on a new figure."""
    figure = Figure(figsize=(5.2, 3.6), layout="constrained")
    buffer = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # `add_fallbacks` says it once
        draw(figure)
        add_fallbacks(figure)
        figure.savefig(
            buffer, format=form, dpi=dpi, metadata={"Software": None} if form == "png" else None
        )
    return buffer.getvalue()
