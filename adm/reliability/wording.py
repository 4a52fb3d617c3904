"""The design values, and what they rest on, in words."""

from collections.abc import Mapping, Sequence

import numpy as np

from adm import units
from adm.data.observations import Observations
from adm.inference.wording.fits import MOST_NAMED, one_specimen
from adm.prediction.boards import Boards
from adm.prediction.estimates import Estimate
from adm.reliability.combined import Combined
from adm.reliability.outcome import DESIGN_VALUES, Outcome
from adm.reliability.sensitivity.specimen import KdInfluence

MOSTLY_PRIOR = 1 / 3  # the share of the priors' interval that the data remove, at most
LABELS = {
    "strength_ratio": "Strength ratio",
    "k_d_equal_rank": "K_D, equal rank",
    "k_d": "K_D, with scatter",
}
MEANINGS = {
    "strength_ratio": "the share of its short-term strength that the median board bears that long",
    "k_d_equal_rank": "the duration-of-load factor if all boards tire alike",
    "k_d": "the duration-of-load factor if some tire faster than others",
}
RULE = (
    "Each combined value is the median over the models that the data cannot reject, and its "
    "interval spans all of their 95% intervals."
)
AGREEMENT = 0.1  # the span of the medians of models that agree
WIDEST_FIXED = 0.3  # the interval of a value that the data can be said to fix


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
        f"{prior.high:.2f}. Within this model, the data narrow that interval by {share:.0%}"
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


def listed(names: Sequence[str]) -> str:
    """Such as "a, b and c"."""
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))


def with_interval(value: Estimate | None, known: bool = False) -> str:
    """A design value to two places, with its interval; or its Monte Carlo error, if it has none."""
    if value is None:
        return "none"
    if known:
        return f"{value.value:.2f} (Monte Carlo error {value.mc_error:.1g})"
    return f"{value.value:.2f} ({value.low:.2f} to {value.high:.2f})"


def what_fixes(value: str, together: Combined, outcomes: Mapping[str, Outcome]) -> str:
    """Whether the data fix one of DESIGN_VALUES, or the model's form does."""
    overall = getattr(together, value)
    each = [getattr(outcomes[name], value) for name in together.models]
    medians = [one.value for one in each if one]
    if overall is None or len(medians) < 2:
        return ""
    span = " to ".join(dict.fromkeys(f"{end:.2f}" for end in (min(medians), max(medians))))
    if np.ptp(medians) > 1.5 * AGREEMENT:
        return f"The model's form sets it: models that fit equally well give {span}."
    if overall.high - overall.low > WIDEST_FIXED:
        return f"The models give {span}, but these data leave it wide open in each."
    shares = [outcomes[name].share_from_data for name in together.models]
    if all(share is not None and share < MOSTLY_PRIOR for share in shares):
        return f"The models give {span}, but more from their priors than from these data."
    roughly = " roughly" if np.ptp(medians) > AGREEMENT else ""
    return f"The data fix it{roughly}: the models give {span}."


def design_values(
    together: Combined, outcomes: Mapping[str, Outcome], known: bool
) -> dict[str, tuple[str, str]]:
    """By its label, each value that exists, and the sentences that explain it."""
    found = {}
    for value in DESIGN_VALUES:
        if estimate := getattr(together, value):
            words = f"This is {MEANINGS[value]}. {what_fixes(value, together, outcomes)}"
            found[LABELS[value]] = with_interval(estimate, known), words.strip()
    return found


def misfit_caution(together: Combined) -> str:
    """What must stand beside the values if a model behind them fails its checks."""
    if not together.misfit:
        return ""
    if together.misfit == together.models:
        return (
            f"MISFIT: the data differ from what {listed(together.misfit)} would produce, so these "
            "values may be wrong by more than their intervals. See the warnings."
        )
    return (
        f"MISFIT: the data differ from what {listed(together.misfit)} would produce, though not "
        "from the other models. See the warnings."
    )


def deciding_boards(outcome: Outcome, boards: Boards, observed: Observations | None) -> str:
    """Which boards decide one model's K_D with scatter, and how many like them were tested."""
    if (board := outcome.deciding) is None:
        return ""
    text = (
        f"The typical board that fails in service has a short-term strength of "
        f"{boards.show(board.strength, 'stress', 3)} (one in "
        f"{1 / board.share_weaker:,.0f} is weaker), and bears at most "
        f"{boards.show(board.stress, 'stress', 3)}."
    )
    if observed is None:
        return text
    as_weak = (observed.phase == "ramp") & (observed.stress_at_failure <= board.strength)
    as_light = observed.held & (observed.hold_stress <= board.stress)
    return (
        f"{text} Of the {observed.specimens:,} tested, {observed.count[as_weak].sum():,.0f} proved "
        f"as weak, and {observed.count[as_light].sum():,.0f} were held under so light a load."
    )
