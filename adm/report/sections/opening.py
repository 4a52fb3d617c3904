"""The box that opens a report, and the warnings under it."""

from collections.abc import Mapping
from html import escape

import numpy as np

from adm import units
from adm.data.observations import Observations
from adm.display.notices import Notice
from adm.display.results import as_html
from adm.errors import InputError
from adm.inference.fit import Fit
from adm.inference.wording.comparisons import verdict
from adm.loads import Ramp
from adm.prediction.boards import NOT_CONVERGED, marked
from adm.prediction.estimates import Curve, Estimate
from adm.prediction.population import Population
from adm.prediction.predictor import Predictor
from adm.reliability.design.every_load import LoadComparison
from adm.reliability.summary import DISCLAIMER, Reliability
from adm.reliability.wording import grounds, reach
from adm.report.contents import Contents, InService, leader_of
from adm.report.sections import markup

DECADE = 10 * units.YEAR
NOT_ASKED = "K_D was not asked for. To add it, use --reliability (in Python, reliability=)."


def _alarms(shown: Mapping[str, Predictor], reliability: Reliability | None) -> list[str]:
    """What the reader must know before any number."""
    fits = [*shown.items(), *(reliability.setting.fits.items() if reliability else ())]
    lines = []
    if unconverged := dict.fromkeys(name for name, fit in fits if not fit.boards.converged):
        lines.append(
            f"{NOT_CONVERGED}: {', '.join(unconverged)}. Do not rely on these numbers. Fit again "
            "with more iterations."
        )
    if reliability:
        ramp_only = [notice for notice in reliability.warnings if notice.code == "ramp-only"]
        lines += [notice.message for notice in ramp_only[:1]]
    return lines


def _on_models(contents: Contents) -> list[str]:
    specimens = f"{contents.observations.specimens:,} specimens"
    if not (comparison := contents.comparison):
        return [f"The {contents.leader_name} model was fitted to {specimens}."]
    return [
        verdict(comparison.ranking),
        f"{comparison.bayes_factor()}, with {contents.leader.priors.label} priors, from "
        f"{specimens}.",
    ]


def _on_strength(name: str, source: Predictor, curve: Curve | None) -> str:
    """The characteristic strength; and the ten-year strength, if there is a curve."""
    boards = source.boards
    rate = boards.show(boards.reference_rate, "rate")
    value, low, high, error = source.predict(Ramp(rate)).strength.fifth_percentile().cells()
    spread = f"Monte Carlo error {error}" if boards.is_known else f"95% interval {low} to {high}"
    text = (
        f"Under the {marked(name, boards.converged)} model, 5% of boards ramped at {rate} fail "
        f"below {value} {boards.shown_units['stress']} ({spread})."
    )
    if curve is None:
        return text
    seconds, ratio = curve.x.m_as("s"), curve.y
    at = int(np.argmin(np.abs(seconds - DECADE)))
    ends = "" if boards.is_known else f" ({ratio.low[at]:.0%} to {ratio.high[at]:.0%})"
    return (
        f"{text} A typical board fails within {units.format_duration(seconds[at])} under "
        f"{ratio.value[at]:.0%} of its short-term strength{ends}."
    )


def _on_checks(fits: dict[str, Fit]) -> list[str]:
    flagged = [name for name, fit in fits.items() if any(check.flagged for check in fit.checks)]
    if not flagged:
        return []
    return [f"The data depart from what these models would produce: {', '.join(flagged)}."]


def _other_factors(
    reliability: Reliability, others: LoadComparison | None, unconverged: list[str]
) -> list[str]:
    def shown(k_d: Estimate | None) -> str:
        return f"{k_d.value:.2f} ({k_d.low:.2f} to {k_d.high:.2f})" if k_d else "none"

    each = [
        f"{reliability.setting.title(name)}, {shown(found.k_d)}"
        for name, found in reliability.models.items()
        if name != leader_of(reliability)
    ]
    for name, by_load in others.k_d.items() if others else ():
        (k_d,) = by_load.values()
        factor = f"roughly {shown(k_d)}" if k_d else "none that a short simulation can find"
        each.append(f"{marked(name, name not in unconverged)}, {factor}")
    lines = ["The interval leaves out doubt about the model's form."]
    return [*lines, f"K_D by the others: {'; '.join(each)}."] if each else lines


def _tested(observed: Observations) -> str:
    text = f"{observed.specimens:,} were tested"
    if held := int(observed.count[observed.held].sum()):
        failed = observed.specimens_by_phase()["hold"]
        text += f", {held:,} of them for constant load, and {failed:,} failed under it"
    return f"{text}."


def headline(reliability: Reliability) -> str:
    """The leading model's K_D, in one sentence."""
    setting, name = reliability.setting, leader_of(reliability)
    service = (
        f"{units.format_duration(setting.life)} of {reliability.load.name} load at β = "
        f"{reliability.target_beta:g}"
    )
    if not (k_d := reliability.models[name].k_d):
        return f"The {setting.title(name)} model gives no K_D for {service}."
    error = f"95% interval {k_d.low:.2f} to {k_d.high:.2f}"
    if setting.boards.is_known:
        error = f"Monte Carlo error {k_d.mc_error:.1g}"
    return (
        f"For {service}, the duration-of-load factor K_D is {k_d.value:.2f} ({error}), by "
        f"{setting.title(name)}."
    )


def _k_d(contents: Contents, reliability: Reliability, others: LoadComparison | None) -> str:
    """The headline, and what it rests on."""
    setting, name = reliability.setting, leader_of(reliability)
    found, assessed = reliability.models[name], setting.fits[name]
    if not isinstance(assessed, Fit):
        raise InputError("reliability is that of a population. Give it with that population.")
    model = "No other model was compared."
    if contents.comparison:
        model = verdict(contents.comparison.ranking)
    unconverged = [name for name, fit in contents.fits.items() if not fit.converged]
    of_priors, *of_specimens = grounds(found) or [""]
    rests_on = {
        "Model": [model, *_other_factors(reliability, others, unconverged)],
        "Reach": [reach(setting.life, assessed.record.observations.longest_test)],
        "Specimens": [_tested(assessed.record.observations), *of_specimens],
        "Priors": [f"Fitted with {assessed.priors.label} priors.", of_priors],
    }
    listed = markup.terms({term: " ".join(lines) for term, lines in rests_on.items()})
    return as_html(filter(None, [headline(reliability), found.k_d_note])) + listed


def _box(alarms: list[str], body: str) -> str:
    above = "".join(f'<div class="alarm">{escape(line)}</div>' for line in alarms)
    return f'<section class="finding">{above}{body}</section>'


def population_finding(population: Population, curve: Curve, in_service: InService) -> str:
    """The result for parameters that come with no data."""
    boards, reliability = population.boards, in_service.reliability
    name = boards.definition.title
    lines = [_on_strength(name, population, curve), boards.origin]
    if reliability is None:
        lines.append(NOT_ASKED)
    else:
        lines = [headline(reliability), reliability.overall.k_d_note, *lines]
        if boards.tested:
            lines.append(reach(reliability.setting.life, boards.tested.longest_test))
        lines += [
            "No other model was compared, and the result rests on this one's form.",
            DISCLAIMER,
        ]
    return _box(_alarms({name: population}, reliability), as_html(filter(None, lines)))


def finding(contents: Contents, in_service: InService) -> str:
    """The result, in the few sentences that a reader may stop after."""
    name, strength = contents.leader_name, []
    if name in contents.predicting:
        strength = [_on_strength(name, contents.leader, contents.duration_curves.get(name))]
    lines = [*strength, *_on_checks(contents.fits)]
    if reliability := in_service.reliability:
        body = _k_d(contents, reliability, in_service.others) + as_html([*lines, DISCLAIMER])
    else:
        why = NOT_ASKED
        if not contents.has_holds:
            why = "No K_D is given: ramp tests say next to nothing about years under load."
        body = as_html([*_on_models(contents), *lines, why])
    return _box(_alarms(contents.fits, reliability), body)


def warnings(notices: list[Notice]) -> str:
    """Every warning, with the code under which the manual explains it."""
    if not notices:
        return "<p>No warning was raised.</p>"
    items = "".join(
        f"<li>{escape(notice.message)} <code>[{escape(notice.code)}]</code></li>"
        for notice in notices
    )
    return f'<section class="warnings"><h3>Warnings</h3><ul>{items}</ul></section>'
