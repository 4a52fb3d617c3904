"""Results as strict JSON."""

import json
import math
from dataclasses import fields, is_dataclass
from typing import Any


def plain(value: Any) -> Any:
    """The same structure in types that JSON has. Numbers that are not finite become None."""
    if hasattr(value, "to_dict"):
        value = value.to_dict()
    elif is_dataclass(value):
        value = attributes(value)
    elif hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def attributes(record: Any, *properties: str, without: str = "") -> dict[str, Any]:
    """A dataclass's fields, and these properties, in those types. Tests pin the released keys."""
    names = [field.name for field in fields(record) if field.name not in without.split()]
    return {name: plain(getattr(record, name)) for name in (*names, *properties)}


def json_text(value: Any) -> str:
    """Strict JSON."""
    return json.dumps(plain(value), indent=2, allow_nan=False)
