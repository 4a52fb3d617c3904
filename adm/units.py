"""Reads quantities, checks their dimensions, and strips them to seconds and pascals.

Text is parsed here and not by Pint, whose parser evaluates expressions and can be made to hang.
"""

import math
import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, TypeAlias

import numpy as np
import pint

from adm._core.arrays import Floats
from adm.errors import InputError

registry: Any = pint.get_application_registry()  # type: ignore[no-untyped-call]
Quantity: Any = pint.Quantity
Dimensional: TypeAlias = Any  # a string such as "205 psi/s", or a Pint quantity

MAX_TEXT = 100
DAY = 86_400.0
YEAR = 8766 * 3600.0  # 365¼ days, as Pint has it


@dataclass(frozen=True)
class Kind:
    """A physical dimension, the unit in which adm keeps it, and an example for messages."""

    name: str
    base: str
    example: str


TIME = Kind("time", "s", "s")
STRESS = Kind("stress", "Pa", "psi")
RATE = Kind("stress rate", "Pa/s", "psi/s")
PER_STRESS = Kind("inverse stress", "1/Pa", "1/ksi")
LENGTH = Kind("length", "m", "in")
SPEED = Kind("speed", "m/s", "in/s")
FORCE = Kind("force", "N", "lbf")
FORCE_RATE = Kind("force rate", "N/s", "lbf/s")
FREQUENCY = Kind("frequency", "1/s", "Hz")
NUMBER = Kind("pure number", "", "")
BY_STRESS_POWER = {-1: PER_STRESS, 0: NUMBER, 1: STRESS}
# A connection has no stress, so there a force stands as the load, with newtons for pascals.
AS_FORCE = {STRESS: FORCE, RATE: FORCE_RATE, PER_STRESS: Kind("inverse force", "1/N", "1/kN")}

# How labs spell units, in lower case. Pounds and kilograms are forces in a testing lab.
_SPELLINGS = {
    "s": "s sec secs second seconds sek",
    "ms": "ms msec",
    "min": "min mins minute minutes",
    "hour": "h hr hrs hs hour hours",
    "day": "d day days",
    "week": "wk wks week weeks",
    "month": "mo month months",
    "year": "y yr yrs year years",
    "Hz": "hz cps",
    "Pa": "pa",
    "kPa": "kpa",
    "MPa": "mpa",
    "GPa": "gpa",
    "psi": "psi",
    "ksi": "ksi",
    "Mpsi": "msi mpsi",
    "N": "n",
    "kN": "kn",
    "lbf": "lb lbs lbf pound pounds",
    "kip": "kip kips",
    "kgf": "kg kgf kp",
    "inch": "in inch inches",
    "ft": "ft",
    "mm": "mm",
    "cm": "cm",
}
_ALIASES = {word: unit for unit, words in _SPELLINGS.items() for word in words.split()}
# The other symbols that a file may use. Pint would take any prefix, and read "ds" as deciseconds.
_SYMBOLS = "a μs us ks m dm μm um mil yd mN cN daN MN gf tf ozf klbf hPa bar mbar kbar kpsi psf ksf"
_FACTOR = re.compile(r"\s*(/|\*|·|\.|per\s)?\s*([^\W\d_][^\W\d]*)(?:\s*(?:\^|\*\*)?\s*(-?\d))?\.?")
_NUMBER = re.compile(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)")


@lru_cache(maxsize=1024)
def parse_unit(text: str) -> Any | None:
    """The Pint unit for text such as `N/mm²`, `MPa per min` or `1/ksi`, or None."""
    if len(text) > MAX_TEXT:
        return None
    rest = unicodedata.normalize("NFKC", text).replace("−", "-").strip()
    rest = re.sub(r"^1\s*(?=/)", "", rest)
    rest = re.sub(r"/\s*\(([^()/]*)\)", lambda m: "/" + re.sub(r"[ *·]+", "/", m[1].strip()), rest)
    unit = registry.Unit("")
    while rest:
        match = _FACTOR.match(rest)
        if not match:
            return None
        operator, word, power = match.groups()
        try:
            name = registry.get_name(_ALIASES.get(word.lower(), word))
        except (pint.PintError, ValueError):
            return None
        sign = -1 if (operator or "").strip() in ("/", "per") else 1
        unit *= registry.Unit(name) ** (sign * int(power or 1))
        rest = rest[match.end() :].rstrip()
    return unit


def is_listed(unit: str) -> bool:
    """Whether each word of a unit is a symbol that labs use, or is spelled out."""
    words = re.findall(r"[^\W\d]+", unicodedata.normalize("NFKC", unit[:MAX_TEXT]))
    return all(
        word.lower() in (*_ALIASES, "per") or word in _SYMBOLS.split() or len(word) > 4
        for word in words
    )


@lru_cache(maxsize=1024)
def factor(unit: str, kind: Kind) -> float | None:
    """What one `unit` is in the kind's base unit, or None if it is not a unit of that kind."""
    parsed = parse_unit(unit)
    try:
        return None if parsed is None else float(Quantity(1.0, parsed).m_as(kind.base))
    except (pint.PintError, OverflowError):
        return None


def is_force(unit: str) -> bool:
    """Whether it is a unit of force, of its rate or of its inverse."""
    return any(factor(unit, kind) for kind in AS_FORCE.values())


def load_kind(kind: Kind, in_forces: bool) -> Kind:
    """The kind, or what stands for it if the load is a force."""
    return AS_FORCE.get(kind, kind) if in_forces else kind


def is_given_in_force(value: Dimensional) -> bool:
    """Whether an argument, which may be no quantity at all, is in a unit of force."""
    if isinstance(value, list | tuple) and value:
        return is_given_in_force(value[0])
    is_text = isinstance(value, str) and _NUMBER.match(value)
    return bool(is_text or isinstance(value, Quantity)) and is_force(unit_of(value))


def kind_as_given(kind: Kind, value: Dimensional) -> Kind:
    """The kind of a load's argument, which may be a stress or a force."""
    return load_kind(kind, is_given_in_force(value))


def unit_factor(unit: str, kind: Kind, name: str) -> float:
    """As `factor`, with an error that names the argument. A force may stand for a stress."""
    found = factor(str(unit), load_kind(kind, is_force(str(unit))))
    if found is None:
        raise InputError(
            f"{name}: {str(unit)[:MAX_TEXT]!r} is not a unit of {kind.name}. "
            f"Use one such as {kind.example!r}."
        )
    return found


def number_and_unit(text: str, name: str) -> tuple[float, str]:
    """The two parts of a text such as "205 psi/s"."""
    match = _NUMBER.match(text[:MAX_TEXT].replace("−", "-"))
    if not match or re.match(r",|\s+\d(?!\s*/)", text[match.end() :]):
        raise InputError(
            f"{name}: cannot read {text[:MAX_TEXT]!r}. Write a number with a decimal point and no "
            "thousands separator, then its unit."
        )
    return float(match[1]), text[match.end() :].strip()


def unit_of(value: Dimensional) -> str:
    """The unit of a valid quantity, as text."""
    if isinstance(value, list | tuple):
        return unit_of(value[0]) if value else ""
    return number_and_unit(value, "")[1] if isinstance(value, str) else f"{value.units:~C}"


def magnitude(value: Dimensional, kind: Kind, name: str) -> tuple[Floats, float]:
    """The value's numbers, uncopied, and the factor that takes them to the base unit."""
    if isinstance(value, list | tuple) and any(isinstance(v, str | Quantity) for v in value):
        return np.array([strip(item, kind, name) for item in value]), 1.0
    if isinstance(value, Quantity):
        try:
            scale = float(type(value)(1.0, value.units).m_as(kind.base))
        except pint.PintError:
            raise InputError(
                f"{name} must be a {kind.name}, but its unit is {str(value.units)!r}. "
                + (f"Use one such as {kind.example!r}." if kind.example else "Leave the unit out.")
            ) from None
        return _floats(value.magnitude, name), scale
    number, unit = number_and_unit(value, name) if isinstance(value, str) else (value, "")
    numbers = _floats(number, name)
    if unit or kind is NUMBER:
        if kind in AS_FORCE and is_force(unit):
            raise InputError(f"{name} must be a {kind.name}, but {unit!r} is a unit of force.")
        return numbers, unit_factor(unit, kind, name)
    if numbers.ndim:
        remedy = f'adm.Quantity(values, "{kind.example}")'
    else:
        remedy = f'"{numbers.item():g} {kind.example}"'.replace(" 1/", " / ")
    raise InputError(f"{name} is a {kind.name} and needs a unit: write {remedy}, for example.")


def _floats(value: Any, name: str) -> Floats:
    try:
        if value is not None:
            return np.require(value, np.float64, ["A", "E"])
    except (TypeError, ValueError):
        pass
    raise InputError(f"{name} must be a number or an array of numbers, not {value!r:.60}.")


def as_quantity(value: Dimensional, name: str) -> Any:
    """A quantity of any dimension, from itself, its text, or a pure number."""
    if isinstance(value, Quantity):
        return value
    number, unit = number_and_unit(value, name) if isinstance(value, str) else (value, "")
    if (parsed := parse_unit(unit)) is None:
        raise InputError(f"{name}: {unit[:MAX_TEXT]!r} is not a unit.")
    return Quantity(_floats(number, name)[()], parsed)


def strip(value: Dimensional, kind: Kind, name: str) -> Floats:
    """The value in the kind's base unit."""
    numbers, scale = magnitude(value, kind, name)
    return np.asarray(numbers * scale)


def positive(value: Dimensional, kind: Kind, name: str) -> float:
    """One positive, finite value in the kind's base unit."""
    number = strip(value, kind, name)
    if number.ndim or not 0 < number < math.inf:
        raise InputError(f"{name} must be one positive, finite {kind.name}, not {value!s:.60}.")
    return float(number)


def attach(values: Floats | float, kind: Kind, unit: str | None = None) -> Any:
    """A quantity from values in the base unit, expressed in `unit`."""
    if unit is None:
        return Quantity(values, kind.base)
    return Quantity(values / unit_factor(unit, kind, "unit"), parse_unit(unit))


def shown(value: float, kind: Kind, unit: str, digits: int = 4) -> str:
    """A value in the base unit, as text in `unit`."""
    number = value / unit_factor(unit, kind, "unit")
    style = ".0f" if 10**digits <= number < 1e9 else f".{digits}g"
    return f"{number:{style}} {unit}"


def tidy(unit: str) -> str:
    """A valid unit as it is usually written: `hrs` becomes `h`, and `MPA / min` `MPa/min`."""
    short = f"{parse_unit(unit):~C}".replace("**", "^")
    return "years" if short == "a" else short


def stress_unit_for(unit: str) -> str:
    """A stress unit in the same system as this unit of stress, force or their rates."""
    customary = re.search(r"psi|ksi|kip|pound", str(parse_unit(unit) or ""))
    if not customary:
        return "MPa"
    return "ksi" if customary[0].startswith("k") else "psi"


def load_unit_for(unit: str) -> str:
    """The same, but for a force it is a unit of force."""
    stress = stress_unit_for(unit)
    return {"MPa": "kN", "psi": "lbf", "ksi": "kip"}[stress] if is_force(unit) else stress


def duration_unit(seconds: float) -> str:
    """Whichever of the usual units of time reads best."""
    thresholds = {"years": 3.1e7, "days": 3 * 86_400, "h": 3 * 3600, "min": 600}
    return next((unit for unit, least in thresholds.items() if seconds >= least), "s")


def format_duration(seconds: float) -> str:
    """A time in that unit, to three figures; or in whole months."""
    unit = duration_unit(seconds)
    size = seconds / unit_factor(unit, TIME, "unit")
    months = 12 * seconds / YEAR
    if unit == "years" and math.isfinite(size) and abs(size - round(size)) < 1e-3 * size:
        size = round(size)  # labs count 8760 h to the year
    elif unit == "days" and abs(months - round(months)) < 1e-9:
        size, unit = round(months), "months"
    text = f"{size:.3g} {unit}"
    return text.removesuffix("s") if text in ("1 years", "1 months") else text
