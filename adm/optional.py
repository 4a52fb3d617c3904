"""Libraries that only some users need."""

import importlib
from typing import Any


def optional_library(name: str) -> Any:
    """The module, or an ImportError that says how to get it."""
    try:
        return importlib.import_module(name)
    except ModuleNotFoundError as error:
        if error.name != name:
            raise
        raise ImportError(f"This needs {name}. Install it with: pip install {name}") from None
