"""What K_D rests on, in words."""

from adm import units
from adm.inference.wording.fits import MOST_NAMED, one_specimen
from adm.reliability.outcome import Outcome
from adm.reliability.sensitivity.specimen import KdInfluence

MOSTLY_PRIOR = 1 / 3  # the share of the priors' interval that the data remove, at most


def shift_in_words(found: KdInfluence) -> str:
    """What K_D is without one specimen."""
    without = f"without {one_specimen(found.specimen)}"
    if found.method == "unknown":
        return (
            f"The fit leans so hard on {one_specimen(found.specimen)} that reweighting cannot tell "
            f"what K_D would be without it (Pareto k = {found.specimen.pareto_k:.2f})."
        )
    method = "reweighting" if found.method == "reweighting" else "a refit"
    if not found.converged:
        method += " that did NOT CONVERGE"
    if found.shift is None:
        return f"K_D cannot be found {without}, by {method}."
    return (
        f"K_D is {found.k_d_without:.3f} {without}, by {method}: a shift of {found.shift:+.3f} ± "
        f"{max(found.mc_error or 0, 0.001):.3f}, or "
        f"{abs(found.shift) / max(found.posterior_sd, 1e-9):.1f} posterior standard deviations."
    )


def _from_the_data(outcome: Outcome) -> str:
    prior, share = outcome.k_d_from_priors, outcome.share_from_data
    if prior is None or share is None:
        return (
            "How much of K_D's interval is owed to the data is not known: too few draws of the "
            "priors gave the fitted short-term strength and a K_D."
        )
    text = (
        f"The priors and the short-term strength alone put K_D between {prior.low:.2f} and "
        f"{prior.high:.2f}. The data narrow that interval by {share:.0%}"
    )
    return f"{text}, so it is mostly prior." if share < MOSTLY_PRIOR else f"{text}."


def grounds(outcome: Outcome) -> list[str]:
    """What one fit's K_D owes to the data, and to one specimen."""
    if not outcome.influence:
        return []
    # Up to the first whose shift is known.
    lines = [_from_the_data(outcome)]
    for found in outcome.influence[:MOST_NAMED]:
        lines.append(shift_in_words(found))
        if found.shift is not None:
            break
    return lines


def reach(life: float, longest_test: float) -> str:
    """How far the service life lies beyond the tests."""
    ratio = life / longest_test
    times = f"{ratio:,.0f}" if ratio >= 10 else f"{ratio:.2g}"
    return (
        f"The service life is {times} times the longest test, which lasted "
        f"{units.format_duration(longest_test)}."
    )
