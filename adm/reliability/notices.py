"""The warnings about a service life, and about what its K_D rests on."""

from adm import units
from adm.data.observations import Observations
from adm.display.notices import Notice
from adm.inference.wording.fits import MOST_NAMED
from adm.prediction.boards import Boards
from adm.prediction.notices import FAR_TIME
from adm.reliability.outcome import Outcome
from adm.reliability.sensitivity.specimen import KdInfluence
from adm.reliability.wording import MOSTLY_PRIOR, shift_in_words

REFIT = "--refit (refit=True in Python)"


def service_notices(boards: Boards, life: float) -> list[Notice]:
    """The warnings for taking these boards to a service life of so many seconds."""
    notices = boards.notices(time=life, uses_reference=True)
    tested = boards.tested
    if tested is None or tested.has_holds or life <= FAR_TIME * tested.longest_test:
        return notices
    message = (
        f"RAMP DATA ONLY. The longest test lasted {units.format_duration(tested.longest_test)}, "
        f"which says next to nothing about {units.format_duration(life)}. These numbers come "
        "from the priors and the model's form. Use constant-load data."
    )
    others = [notice for notice in notices if notice.code != "extrapolation"]
    return [Notice("ramp-only", message), *others]


def _influence_notice(found: KdInfluence, observations: Observations, is_first: bool) -> Notice:
    specimen = found.specimen
    advice = ["Check that specimen's record, and compare other models."]
    if is_first and found.method != "refit":
        advice.append(f"For the exact shift, add {REFIT}.")
    if specimen.file and specimen.count == 1:
        address = observations.address(specimen.row)
        advice.append(f"To leave it out on record: adm fit ... --without {address}.")
    message = " ".join([shift_in_words(found), *advice])
    if found.shift is None:
        return Notice("influence-unknown", message)
    return Notice("influential-specimen", message)


def sensitivity_notices(outcome: Outcome, observations: Observations) -> list[Notice]:
    """The warnings about what one fit's K_D rests on."""
    doubtful = [found for found in outcome.influence if found.needs_care][:MOST_NAMED]
    notices = [
        _influence_notice(found, observations, found is outcome.influence[0]) for found in doubtful
    ]
    if outcome.share_from_data is not None and outcome.share_from_data < MOSTLY_PRIOR:
        message = (
            "K_D's interval is mostly prior: the data narrow it by only "
            f"{outcome.share_from_data:.0%}. Longer tests, in which specimens fail, would say more."
        )
        notices.append(Notice("mostly-prior", message))
    return notices
