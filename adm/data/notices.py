"""Finds the values that suggest a wrong unit."""

import numpy as np

from adm.data.observations import Observations
from adm.display.notices import Notice

# Generous ranges for wood and wood products, in pascals and seconds.
WEAKEST, STRONGEST = 0.5e6, 300e6
SHORTEST_RAMP, LONGEST_RAMP = 0.5, 3e7
OUTLIER = 20.0  # times the median


def _odd_ramps(observations: Observations) -> list[str]:
    stress = observations.stress_at_failure
    on_a_ramp = (observations.phase != "hold") & ~observations.stepped
    rows = np.flatnonzero(np.isfinite(stress) & on_a_ramp)
    if not len(rows):
        return []
    found = []
    typical = float(np.median(stress[rows]))
    if not WEAKEST <= typical <= STRONGEST:
        found.append(
            f"The median stress at failure is {typical / 1e6:.3g} MPa, but wood fails at "
            "about 1 to 150 MPa."
        )
    duration = float(np.median(stress[rows] / observations.rate[rows]))
    if not SHORTEST_RAMP <= duration <= LONGEST_RAMP:
        found.append(f"A typical ramp lasts {duration:.3g} s.")
    outliers = rows[np.abs(np.log(stress[rows] / typical)) > np.log(OUTLIER)]
    if len(outliers):
        name = observations.specimen[outliers[0]]
        example = f"specimen {name:.40}" if name else observations.place(outliers[0])
        found.append(
            f"{len(outliers)} row(s), such as {example}, fail at over {OUTLIER:.0f} "
            f"times or under 1/{OUTLIER:.0f} of the median stress."
        )
    return found


def unit_notices(observations: Observations) -> list[Notice]:
    """Values that are possible, but more likely a slip."""
    found = _odd_ramps(observations)
    levels = observations.hold_stress[observations.held]
    if len(levels) and (levels.min() < WEAKEST / 10 or levels.max() > STRONGEST):
        found.append(f"The holds are at {levels.min() / 1e6:.3g} to {levels.max() / 1e6:.3g} MPa.")
    if not found:
        return []
    return [Notice("suspect-units", f"{' '.join(found)} Check the units.")]
