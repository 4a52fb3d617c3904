"""Finds fonts for the letters that Matplotlib's own lacks, such as Chinese and Japanese ones."""

from collections.abc import Callable
from functools import cache, wraps
from typing import Any, ParamSpec, TypeVar

import numpy as np
from matplotlib import font_manager, ft2font
from matplotlib.text import Text

from adm.display.notices import Notice, emit

P = ParamSpec("P")
T = TypeVar("T")
# It has a box for every letter, so it would seem to lack none.
PLACEHOLDERS = "lastresort"


@cache
def _installed() -> list[str]:
    """The system's font files, with plain sans-serif faces first."""
    paths = [p for p in font_manager.findSystemFonts() if PLACEHOLDERS not in p.lower()]
    return sorted(paths, key=lambda p: ("regular" not in p.lower(), "sans" not in p.lower(), p))


@cache
def _face(path: str) -> Any:
    try:
        return ft2font.FT2Font(path)
    except (OSError, RuntimeError):
        return None


@cache
def family_with(letter: str) -> str | None:
    """An installed family that has the letter. Matplotlib's own list may be older than the font."""
    for path in _installed():
        if (face := _face(path)) and face.scalable and face.get_char_index(ord(letter)):
            if face.family_name not in font_manager.fontManager.get_font_names():
                font_manager.fontManager.addfont(path)
            return face.family_name
    return None


def add_fallbacks(figure: Any) -> None:
    """Give each text the fonts that it needs, and warn of the letters that none has."""
    lacking: set[str] = set()
    for text in figure.findobj(Text):
        if text.get_text().isascii():
            continue
        own = _face(str(font_manager.findfont(text.get_fontproperties())))
        letters = {x for x in text.get_text() if x.isprintable() and not own.get_char_index(ord(x))}
        families = {letter: family_with(letter) for letter in sorted(letters)}
        lacking |= {letter for letter, family in families.items() if family is None}
        text.set_fontfamily(
            list(dict.fromkeys([*text.get_fontfamily(), *filter(None, families.values())]))
        )
    if lacking:
        message = (
            f"No installed font has the letters {''.join(sorted(lacking)[:12])}, so a figure shows "
            "boxes for them. Install a font that has them, such as Noto Sans CJK."
        )
        emit([Notice("missing-font", message)])


def with_fallbacks(draw: Callable[P, T]) -> Callable[P, T]:
    """For a function that returns the axis or the axes on which it drew."""

    @wraps(draw)
    def drawn(*arguments: P.args, **options: P.kwargs) -> T:
        axes = draw(*arguments, **options)
        add_fallbacks(np.ravel(np.array(axes, dtype=object))[0].figure)
        return axes

    return drawn
