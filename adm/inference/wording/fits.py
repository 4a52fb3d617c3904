"""A fit in words and tables."""

import re
from collections.abc import Sequence

from adm.display.results import Block
from adm.display.tables import Number, Table, plus_minus
from adm.inference.findings import Influence
from adm.inference.posterior.influence import influence_of
from adm.inference.record import FitRecord
from adm.inference.wording.covariates import CovariateEffect
from adm.models.covariates.columns import plain_name
from adm.prediction.boards import NOT_CONVERGED

USELESS_ERROR = 100.0  # of a log evidence
MOST_NAMED = 3  # influential specimens in a summary
IGNORED = re.compile(r"(.*Ignored the column\(s\) )(.*)\.")


def _without_used(note: str, used: set[str]) -> str:
    """The reader's note of the columns that it ignored, less those that became covariates."""
    if not (match := IGNORED.fullmatch(note)):
        return note
    headers = match[2].split(", ")
    left = [one for one in headers if plain_name(re.split(r"[(\[]", one)[0]) not in used]
    return f"{match[1]}{', '.join(left)}." if left else ""


def data_line(record: FitRecord) -> str:
    """What was fitted, and what was assumed in reading it."""
    observations = record.observations
    used = {plain_name(column.name) for column in record.definition.covariates.columns}
    notes = (_without_used(note, used) for note in observations.notes)
    return " ".join([f"{observations.source}: {observations}.", *filter(None, notes)])


def scales(record: FitRecord) -> str:
    """The scales in which the parameters are stated."""
    time_scale, stress_scale = record.definition.scales.units
    return (
        f"Time scale {record.observations.show(time_scale, 'time')}, stress scale "
        f"{record.observations.show(stress_scale, 'stress')}."
    )


def parameter_table(record: FitRecord) -> Table:
    """The paper's Table 2, with diagnostics."""
    headers = ["parameter", "median", "2.5%", "97.5%", "unit", "ESS", "R-hat", "from the data"]
    rows: list[list[str | Number]] = []
    for parameter in record.definition.parameters:
        name, one = parameter.name, record.findings.parameters[parameter.name]
        unit = one.unit
        if parameter.per and parameter.stress_power:
            unit += f" per {parameter.per}"
        values = [Number(one.median), Number(one.q025), Number(one.q975)]
        mixing = [Number(one.ess, ".0f"), Number(one.r_hat, ".3f")]
        rows.append([name, *values, unit, *mixing, one.learning])
    caption = f"Posterior of {record.boards.title}, with {record.priors.label} priors"
    return Table(headers, rows, caption)


def one_specimen(specimen: Influence) -> str:
    """A specimen, by its place."""
    if specimen.count > 1:
        return f"one of the {specimen.count:,} specimens at {specimen.place}"
    return f"the specimen at {specimen.place}"


def _leaning(specimen: Influence) -> str:
    start = f"The fit leans on {one_specimen(specimen)}: without it, {specimen.parameter}"
    moves = (
        f"{'rises' if specimen.shift > 0 else 'falls'} by {abs(specimen.shift):.1f} posterior sd"
    )
    if specimen.is_reliable:
        return f"{start} {moves}."
    return f"{start} {moves}, or perhaps far more (Pareto k = {specimen.pareto_k:.2f})."


def influence_lines(record: FitRecord) -> list[str]:
    """A line for each specimen that stands out. Usually there is none."""
    notable = [one for one in influence_of(record) if one.stands_out]
    lines = [_leaning(one) for one in notable[:MOST_NAMED]]
    if len(notable) > MOST_NAMED:
        lines.append("It leans on others too, which the details list.")
    return lines


def _influence_table(record: FitRecord) -> Table:
    rows: list[list[str | Number]] = []
    for one in influence_of(record):
        numbers = [Number(one.shift, ".2f"), Number(one.pareto_k, ".2f")]
        rows.append([one.place, one.parameter, *numbers, "" if one.is_reliable else "unreliable"])
    caption = "The most influential specimens: the largest shift without each, in posterior sd"
    return Table(["specimen", "parameter", "shift", "Pareto k", ""], rows, caption)


def effect_blocks(effects: Sequence[CovariateEffect]) -> list[Block]:
    """One paragraph on what the covariates do, if there are any."""
    return ["\n".join(effect.text for effect in effects)] if effects else []


def summary(record: FitRecord, effects: Sequence[CovariateEffect]) -> list[Block]:
    """What fits on one screen."""
    findings = record.findings
    sampler = findings.sampler
    status = "Converged"
    if not findings.converged:
        status = f"{NOT_CONVERGED} within {sampler['budget']:,} iterations"
    blocks: list[Block] = [
        "\n".join([data_line(record), scales(record), record.boards.reading]),
        parameter_table(record),
        *effect_blocks(effects),
        f"Log evidence {plus_minus(findings.log_evidence, findings.log_evidence_se)}. {status}: "
        f"{sampler['replicas']} chains of {sampler['draws']:,} draws, seed {record.seed}.",
    ]
    if lines := influence_lines(record):
        blocks.append("\n".join(lines))
    return blocks


def _precision_table(record: FitRecord) -> Table:
    headers = ["parameter", "bulk ESS", "tail ESS", "MC error of median", "of 2.5%", "of 97.5%"]
    rows: list[list[str | Number]] = []
    for name, one in record.findings.parameters.items():
        sizes = [Number(one.ess, ".0f"), Number(one.ess_tail, ".0f")]
        errors = [Number(error, ".2g") for error in (one.mcse, one.mcse_q025, one.mcse_q975)]
        changes = [Number(one.contraction, ".2f"), Number(one.shift, ".2f")]
        rows.append([name, *sizes, *errors, *changes])
    return Table([*headers, "contraction", "shift"], rows, "Precision, and what the data changed")


def _power_posterior(found: dict[str, float]) -> str:
    errors = found["se"], found["discretisation_error"]
    if not all(error is not None and error < USELESS_ERROR for error in errors):
        return (
            "The power-posterior integral fails here. A few draws from the priors fit the data so "
            "badly that they swamp the mean log likelihood near β = 0."
        )
    return (
        f"By the power-posterior integral {plus_minus(found['value'], found['se'])}, with a "
        f"discretisation error of up to {found['discretisation_error']:.2g}; uncorrected, as in "
        f"the paper, {found['uncorrected']:.2f}."
    )


def evidence_text(record: FitRecord) -> str:
    """Every estimate of the evidence, and what it is sensitive to."""
    evidence = record.findings.evidence
    sensitivity = record.findings.prior_sensitivity
    likelihood = record.findings.likelihood
    bridge, stones = (
        plus_minus(evidence[key]["value"], evidence[key]["se"])
        for key in ("bridge", "stepping_stone")
    )
    wider, narrower = (
        plus_minus(sensitivity[key]["change"], sensitivity[key]["se"])
        for key in ("wider", "narrower")
    )
    way = ""
    if record.findings.sampler.get("surrogate"):
        way = "The ladder ran on a surrogate, and its draws were weighted to the true likelihood.\n"
    return (
        f"{way}Log evidence by bridge sampling {bridge}; by stepping stones {stones}.\n"
        f"{_power_posterior(evidence['power_posterior'])}\n"
        f"Priors {sensitivity['factor']} times as wide would change it by {wider}, and as much "
        f"narrower by {narrower}.\n"
        f"The {likelihood['method']} likelihood's own error varies by {likelihood['error']:.2g} "
        "over the posterior. Correcting it changed the log evidence by "
        f"{likelihood['evidence_correction']:.2f}."
    )


def _ladder_table(record: FitRecord) -> Table:
    sampler = record.findings.sampler
    rungs = zip(
        sampler["betas"],
        [*sampler["swap_rates"], None],
        sampler["independence_rates"],
        sampler["local_rates"],
        strict=True,
    )
    rows = [[Number(beta), *(Number(rate, ".2f") for rate in rates)] for beta, *rates in rungs]
    caption = f"Acceptance rates on the ladder, with {sampler['round_trips']:,} round trips"
    return Table(["β", "swap with next", "independence", "local"], rows, caption)


def check_table(record: FitRecord) -> Table:
    """The posterior predictive checks."""
    rows: list[list[str | Number]] = []
    for check in record.findings.checks:
        values = [Number(value, ".2f") for value in (check.observed, check.low, check.high)]
        flag = "flagged" if check.flagged else ""
        rows.append([check.group, check.statistic, *values, Number(check.p_value, ".3f"), flag])
    caption = "Predictive checks: normal scores of the specimens"
    if record.observations.held.any():
        caption += ", and shares that failed in a hold"
    return Table(["group", "statistic", "observed", "2.5%", "97.5%", "p", ""], rows, caption)


def details(record: FitRecord) -> list[Block]:
    """What follows the summary on request."""
    return [
        str(record.priors),
        _precision_table(record),
        evidence_text(record),
        _ladder_table(record),
        check_table(record),
        _influence_table(record),
    ]


def posterior_blocks(
    record: FitRecord, effects: Sequence[CovariateEffect], detailed: bool
) -> list[Block]:
    """One fit's part of a comparison."""
    if detailed:
        return summary(record, effects) + details(record)
    return [parameter_table(record), *effect_blocks(effects)]
