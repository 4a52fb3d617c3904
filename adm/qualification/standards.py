"""The standards, and their thresholds with the defaults. The command's flags come from here too."""

from typing import Any, NamedTuple, TypedDict

D6815, EN_1156 = "astm-d6815", "en-1156"
TITLES = {D6815: "ASTM D6815", "iso-24322": "ISO 24322", EN_1156: "EN 1156"}
PERCENTILE_METHODS = ("nonparametric", "normal", "lognormal")
CHECK_YOUR_EDITION = (
    "adm's authors have not seen the text of {title}. The thresholds are recalled and unconfirmed, "
    "so check each against your edition, and change any that differs. This applies them to your "
    "data. It is no statement of conformity with the standard."
)


class Threshold(NamedTuple):
    """A default that is text is a time, or one of PERCENTILE_METHODS."""

    default: int | float | str
    meaning: str


READINGS = {
    "initial_time": Threshold("1 min", "when the initial deflection is read"),
    "latest_initial": Threshold("5 min", "the latest reading that may stand for it"),
}
PASS_OR_FAIL = {
    "fewest_specimens": Threshold(28, "the fewest specimens in each group"),
    "stress_share": Threshold(0.55, "the least stress, over the percentile of strength"),
    "percentile": Threshold(0.05, "that percentile, as a share"),
    "percentile_method": Threshold("nonparametric", "its estimate; or normal, or lognormal"),
    "confidence": Threshold(0.75, "of the tolerance limit whose rank bounds the failures"),
    "duration": Threshold("90 days", "the least time under load"),
    "period": Threshold("30 days", "the stretch over which each creep rate is taken"),
    "extension": Threshold("30 days", "the time added if a creep rate does not fall"),
    "fractional_limit": Threshold(2.0, "the greatest final deflection, over the initial one"),
    **READINGS,
    "on_time": Threshold("12 h", "how early or late a later reading may be"),
    "interpolation_limit": Threshold("7 days", "how far off it may be, to interpolate from it"),
    "greatest_fall": Threshold(0.02, "of a deflection in a period, over the initial one"),
}
REGRESSION = {
    "service_life": Threshold("10 years", "the time at which k_d and k_c hold"),
    **READINGS,
}
THRESHOLDS = PASS_OR_FAIL | REGRESSION


class Thresholds(TypedDict, total=False):
    """The options of `qualify`, which the tables above explain."""

    fewest_specimens: int
    stress_share: float
    percentile: float
    percentile_method: str
    confidence: float
    duration: Any
    period: Any
    extension: Any
    fractional_limit: float
    initial_time: Any
    latest_initial: Any
    on_time: Any
    interpolation_limit: Any
    greatest_fall: float
    service_life: Any


def thresholds_of(standard: str) -> dict[str, Threshold]:
    """Those that apply."""
    return REGRESSION if standard == EN_1156 else PASS_OR_FAIL
