"""Existing members in tables, and the warnings about them."""

import math
from collections.abc import Mapping

import numpy as np

from adm import units
from adm.display.notices import Notice
from adm.display.results import Block
from adm.display.tables import Number, Table
from adm.prediction.estimates import ESTIMATE_HEADERS, Estimate
from adm.reliability.existing.member import ExistingMember

ROUGH_GAIN = 0.1
UNLIKELY = 0.5  # the chance of surviving the past, below which the answer leans on that luck
BOTH_WAYS = (
    "Survival rules out the weakest members, and the load has damaged the rest. Both are in these "
    "figures. They assume that decay, moisture and alterations have not weakened the member."
)


def _years(found: Estimate, life: float) -> list[str | Number]:
    beyond = f">{life / units.YEAR:.3g}"
    cells = [beyond if cell.value == math.inf else cell for cell in found.cells()[:3]]
    return [*cells, found.cells()[3] if math.isfinite(found.mc_error) else ""]


def _main_table(title: str, member: ExistingMember, life: float, beta: float) -> Table:
    def marked(found: Estimate, mark: str) -> list[Number]:
        return [
            cell._replace(mark=mark * member.is_bound * (k < 3))
            for k, cell in enumerate(found.cells())
        ]

    rows: list[list[str | Number]] = [
        ["P_f, this member", *marked(member.probability, "<")],
        ["P_f, a new one", *marked(member.probability_new, "<")],
        ["β, this member", *marked(member.beta, ">")],
        ["β, a new one", *marked(member.beta_new, ">")],
        [f"years until β is {beta:g}", *_years(member.years_left, life)],
        ["chance of surviving the past", *member.share_surviving.cells()],
    ]
    return Table(["", *ESTIMATE_HEADERS], rows, f"{title}: the next {units.format_duration(life)}")


def _strength_table(title: str, member: ExistingMember) -> Table:
    rows: list[list[str | Number]] = [
        [f"{share:.0%}", *member.residual_strength.cells(k), member.new_strength.cells(k)[0]]
        for k, share in enumerate(member.shares)
    ]
    caption = f"{title}: short-term strength now ({member.residual_strength.unit})"
    return Table(["weakest", "survivors", *ESTIMATE_HEADERS[1:], "when new"], rows, caption)


def _proof_tables(title: str, member: ExistingMember) -> list[Table]:
    if member.proof_gain is None or member.proof_breakage is None:
        return []
    rows: list[list[str | Number]] = [
        [Number(level, ".3g"), *member.proof_gain.cells(k), *member.proof_breakage.cells(k)]
        for k, level in enumerate(member.proof_stress.magnitude)
    ]
    spread = ESTIMATE_HEADERS[1:]
    headers = [
        f"stress ({member.residual_strength.unit})",
        "gain in β",
        *spread,
        "breaks it",
        *spread,
    ]
    return [Table(headers, rows, f"{title}: a proof load now")]


def member_blocks(
    members: Mapping[str, ExistingMember], opening: str, life: float, beta: float
) -> list[Block]:
    """The tables of each model, by its title."""
    blocks: list[Block] = [opening]
    for title, member in members.items():
        blocks += [_main_table(title, member, life, beta), _strength_table(title, member)]
        blocks += _proof_tables(title, member)
    return [*blocks, BOTH_WAYS]


def survival_notices(share: float) -> list[Notice]:
    """The warning for a past that few such members would have survived."""
    if share >= UNLIKELY:
        return []
    message = (
        f"The model gives such a member only a {share:.2g} chance of surviving that past. So the "
        "member is stronger than the model's population, or its past loads were lighter than those "
        "given. Check both, since an overstated past makes the future look too safe."
    )
    return [Notice("unlikely-survival", message)]


def proof_notices(member: ExistingMember) -> list[Notice]:
    """The warning for a gain in β that the simulation has not resolved."""
    if member.proof_gain is None:
        return []
    rough = ~(np.asarray(member.proof_gain.mc_error) <= ROUGH_GAIN)
    if not rough.any():
        return []
    message = (
        f"From {member.proof_stress[rough][0]:.3g~C} up, a proof load leaves so few failures that "
        f"its gain in β has a Monte Carlo error over {ROUGH_GAIN}, and is likely to be overstated. "
        "Use more lives."
    )
    return [Notice("few-lives", message)]
