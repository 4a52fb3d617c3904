"""The two groups of a qualification test, and the readings that belong to the loaded one."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from adm._core.arrays import Floats
from adm.arguments import one_of, suggestion
from adm.data.io.spellings import key
from adm.data.observations import Observations, combined
from adm.description.samples import lives_of, split_groups
from adm.display.notices import Notice
from adm.errors import InputError
from adm.intake.deflections import Deflections
from adm.qualification.creep.readings import listed

# A lab may enter the nominal duration, and take its last readings a few days after it.
OVERRUN = 1.1


class Loaded(NamedTuple):
    """The held specimens. Each life lies from `lower` to `upper`, counted from the full load."""

    observed: Observations
    names: list[str]
    lower: Floats
    upper: Floats  # infinite for a survivor

    @property
    def counts(self) -> Floats:
        """How many specimens each row stands for."""
        return self.observed.count


def _chosen(
    groups: Mapping[str, Observations], name: str | None, option: str
) -> Observations | None:
    if name is not None:
        return groups[one_of(name, groups, option)]
    return combined(list(groups.values())) if groups else None


def two_groups(
    observed: Observations, controls: str | None, group: str | None
) -> tuple[Observations | None, Loaded | None]:
    """The short-term group and the loaded one, either of which the data may lack."""
    if observed.varying.any() or observed.entries.any():
        raise InputError(
            f"{observed.source} has specimens under a varying load, or after a proof load. A "
            "qualification takes only plain ramps and constant loads, so leave the others out."
        )
    ramps, holds = split_groups(observed)
    if controls is None and len(ramps) > 1:
        raise InputError(
            f"{observed.source} has the groups of ramps {'; '.join(ramps)}. Name the short-term "
            "group with --controls (in Python, controls=)."
        )
    held = _chosen(holds, group, "group")
    if held is None:
        return _chosen(ramps, controls, "controls"), None
    lives = lives_of(held)
    # A survivor's time stands as the lab gave it. A short ramp must not cost it its last day.
    loading = np.where(held.stepped | np.isinf(lives.upper), 0, held.hold_start)
    names = [name or held.place(row) for row, name in enumerate(held.specimen)]
    lower, upper = (np.maximum(end - loading, 0) for end in (lives.lower, lives.upper))
    return _chosen(ramps, controls, "controls"), Loaded(held, names, lower, upper)


def _loosely(name: str) -> str:
    """So that "L-1" and "l01" are one name."""
    return key(re.sub(r"\d+", lambda digits: f"{int(digits[0])}n", name[:200]))


def matched(
    deflections: Deflections, observed: Observations, loaded: Loaded | None, allow_others: bool
) -> Deflections:
    """The readings under the data's names, less any from after a failure or the unloading."""
    known = [name for name in observed.specimen if name]
    loose: dict[str, list[str]] = {}
    for name in known:
        loose.setdefault(_loosely(name), []).append(name)
    rows = {name: row for row, name in enumerate(loaded.names)} if loaded else {}
    ramps = set(observed.specimen[~observed.held]) - set(observed.specimen[observed.held])
    series, unknown, cut = {}, [], []
    for given, each in deflections.series.items():
        alike = set(loose.get(_loosely(given), []))
        name = alike.pop() if given not in known and len(alike) == 1 else given
        place = f"{deflections.source}, {deflections.row_word} {each.lines[0]}"
        if name in series:
            raise InputError(f"{place}: {name} is spelt in two ways. Use one name for it.")
        if name not in known or name in ramps:
            if not allow_others:
                raise InputError(
                    f"{place}: {given!r:.40} is unknown among the loaded specimens of "
                    f"{observed.source}.{suggestion(given, rows)} Mend the name, or add the "
                    "specimen to the data."
                )
            unknown.append(name)
        elif name not in rows:  # it is of a group that was not chosen
            continue
        elif loaded:
            row = rows[name]
            end = min(loaded.upper[row], OVERRUN * loaded.observed.hold_time[row])
            if each.times[-1] > end:
                cut.append(name)
                each = each[each.times <= end]
        if len(each.times):
            series[name] = replace(each, name=name)
    notices = list(deflections.warnings)
    if unknown:
        text = f"{observed.source} lacks {listed(unknown)}, so their stress is unknown."
        notices.append(Notice("unknown-specimen", f"{text} They are a group of their own."))
    if cut:
        text = (
            f"{listed(cut)}: there are readings from after the failure or the end of the hold, "
            "which are not used. If the test went on, correct the times in the data."
        )
        notices.append(Notice("late-reading", text))
    return replace(deflections, series=series, warnings=notices)
