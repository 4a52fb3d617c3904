"""Searches for the design with the narrowest expected interval, by moving tenths of the specimens.

Each trial experiment turns out exactly as its true draw expects. That takes the noise out of the
comparison, and the designs that are found are scored afresh on random outcomes.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from adm.errors import InputError
from adm.jobs.runner import Runner
from adm.planning.designs import Design, Protocol
from adm.planning.lab import Lab
from adm.planning.shares import SustainedStrengths
from adm.planning.trials import MARKING_DRAWS, Trials

PARTS = 10
LEVELS = 10
USUAL_GROUPS = 4
FAILING = np.array([0.02, 0.97])  # the shares that the lowest and the highest level break
LEAST_GAIN = 0.004  # of a move, as a share of the width
MOST_MOVES = 8
LEAST_CHANCE = 0.1  # that the harshest test allowed breaks anything

Shares = Counter[Protocol]  # in PARTS


def _candidates(trials: Trials, lab: Lab) -> list[Protocol]:
    """Holds from the lowest to the highest, and then slow ramps from the slowest."""
    theta = trials.theta[trials.picks(MARKING_DRAWS)]
    stresses = SustainedStrengths(trials.lot, lab.strength, lab.duration)(theta, FAILING)
    lowest, highest = np.median(stresses, axis=0)
    top = min(highest, lab.highest_stress)
    levels = np.geomspace(min(lowest, top / 1.5), top, LEVELS)
    holds = [lab.hold(level) for level in levels]
    ramps = [lab.slow_ramp(factor * top / lab.duration) for factor in (0.7, 1.0, 20.0)]
    ramps = [ramp for ramp in ramps if ramp.needs_rig(lab.strength)]
    trials.tabulate([lab.control, *holds, *ramps])

    harshest = trials.bins(holds[-1])
    in_hold = harshest.shares[:, harshest.loading : harshest.loaded].sum(axis=1)
    chance = 1 - trials.weights @ (1 - in_hold) ** min(lab.specimens, lab.rigs or lab.specimens)
    if chance < LEAST_CHANCE and lab.highest_stress < highest:
        raise InputError(
            "highest_stress is too low to show any effect of duration: even with every rig at "
            f"{lab.show_stress(top)}, the chance that one specimen breaks in the hold is "
            f"{chance:.1%}. Allow {lab.show_stress(lowest, 2)} or more, which "
            f"breaks about {FAILING[0]:.0%} of the boards in that time."
        )
    return list(dict.fromkeys([*holds, *ramps]))


class _Search:
    def __init__(self, trials: Trials, lab: Lab, experiments: int, runner: Runner) -> None:
        self._trials = trials
        self._lab = lab
        self._truths = trials.picks(experiments)
        self._runner = runner
        self._widths: dict[Design, float] = {}

    def design(self, shares: Shares) -> Design:
        return self._lab.shared_out(shares, self._lab.specimens)

    def best_of(self, options: Sequence[Shares]) -> tuple[Shares, float]:
        designs = [self.design(shares) for shares in options]
        new = [design for design in dict.fromkeys(designs) if design not in self._widths]
        self._runner.report(f"searching, {len(self._widths)} designs tried")
        for design, found in zip(new, self._trials.run(new, self._truths, False), strict=True):
            self._widths[design] = float(found.widths.mean())
        widths = [self._widths[design] for design in designs]
        return options[int(np.argmin(widths))], min(widths)

    def _moves(self, shares: Shares, candidates: list[Protocol], groups: int) -> Iterator[Shares]:
        control = self._lab.control
        # Some controls always stay: only they can show that the new boards are like the old.
        spare = shares - Counter([control])
        moves = [(one, other, 1) for one in spare for other in shares if other != one]
        moves += [(one, other, (spare[one] + 1) // 2) for one, other, _ in moves]
        for one in spare:
            if one != control:
                index = candidates.index(one)
                near = candidates[max(index - 1, 0) : index + 2]
                moves += [(one, other, spare[one]) for other in near]
        ((largest, size),) = spare.most_common(1)
        moves += [(largest, other, max(size // 3, 1)) for other in candidates]
        for source, destination, parts in moves:
            moved = shares - Counter({source: parts}) + Counter({destination: parts})
            if 1 < len(moved) <= groups:
                yield moved

    def descend(self, candidates: list[Protocol], groups: int) -> Design:
        """From the best single test, by the best move each time."""
        control = self._lab.control
        shares, width = self.best_of([Counter({control: 1, one: PARTS - 1}) for one in candidates])
        for _ in range(MOST_MOVES):
            moved, narrower = self.best_of([shares, *self._moves(shares, candidates, groups)])
            if narrower >= (1 - LEAST_GAIN) * width:
                break
            shares, width = moved, narrower
        return self.design(shares)


def searched(trials: Trials, lab: Lab, experiments: int, runner: Runner) -> dict[str, Design]:
    """The best design found, and the best of some simpler kinds, by name. No two are the same."""
    candidates = _candidates(trials, lab)
    holds = [one for one in candidates if one.is_hold]
    search = _Search(trials, lab, experiments, runner)
    groups = lab.groups or USUAL_GROUPS
    best = search.descend(candidates, groups)
    found = {"searched": best}
    if any(one.needs_rig(lab.strength) and not one.is_hold for one, _ in best):
        found["holds only"] = search.descend(holds, groups)
    unbroken = [replace(hold, reload=False) for hold in holds]
    found["survivors unbroken"] = search.descend(unbroken, groups)
    found["one stress"] = search.descend(holds, 2)
    names = {design: name for name, design in reversed(found.items())}
    return {name: design for name, design in found.items() if names[design] == name}
