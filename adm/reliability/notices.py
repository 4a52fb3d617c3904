"""The warnings about a service life, and about what its K_D rests on."""

from adm import units
from adm.data.observations import Observations
from adm.display.notices import Notice
from adm.errors import InputError
from adm.inference.wording.fits import MOST_NAMED
from adm.prediction.boards import Boards
from adm.prediction.notices import FAR_TIME, FEW_DRAWS
from adm.reliability.outcome import Outcome
from adm.reliability.sensitivity.specimen import KdInfluence
from adm.reliability.simulation.lives import MAX_LIVES
from adm.reliability.wording import MOSTLY_PRIOR, shift_in_words

FEW_LIVES = 32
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


def effort_notices(draws: int, lives: int, known: bool) -> list[Notice]:
    """The cautions for too little simulation. Far too much is refused."""
    if draws * lives > MAX_LIVES:
        raise InputError(
            f"draws × lives is {draws * lives:,}, which would take days. The limit is "
            f"{MAX_LIVES:,}, and the defaults are good to about 0.01 in K_D."
        )
    notices = []
    if draws < FEW_DRAWS and not known:
        message = (
            f"The intervals come from only {draws} posterior draws, so they are rough and probably "
            f"too narrow. Use {FEW_DRAWS} or more."
        )
        notices.append(Notice("few-draws", message))
    if lives < FEW_LIVES:
        message = (
            f"Each draw has only {lives} simulated lives, which seldom include the rare loads that "
            f"decide failure. The intervals hold that noise too. Use {FEW_LIVES} or more."
        )
        notices.append(Notice("few-lives", message))
    return notices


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
