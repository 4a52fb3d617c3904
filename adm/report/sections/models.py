"""The sections on the fits: how they compare, whether they fit, and what they estimated."""

from functools import partial
from typing import Any

from adm import units
from adm.data.groups import groups_of
from adm.display.results import Block, as_html
from adm.display.tables import Number, Table
from adm.inference.fit import Fit
from adm.inference.wording import comparisons as comparison_wording
from adm.inference.wording import fits as fit_wording
from adm.jobs.machine import describe_machine
from adm.models.contract import Definition
from adm.prediction.boards import marked
from adm.report.contents import Contents
from adm.report.figures import covariate_figures, data_figures, posterior_figures, style
from adm.report.recipe import recipe
from adm.report.sections import markup

MAX_GROUPS = 6  # whose replicates are drawn
COMPARISON_KEY = (
    "The evidence says how well a model, with its priors, accounts for the data, and log BF is its "
    "distance from the best. LOO elpd says how well it predicts each specimen from the others. "
    "Higher is better in both. Stacking is its weight in the best mixture of the models."
)
SYMBOLS = (
    "α is the damage, which is 1 at failure. μ is the time scale, τ the stress, and σ the stress "
    "over the board's strength τ_s. A bracket with ₊ is zero when it would be negative."
)
CHECKS_KEY = (
    "Each group's centre, spread, tails and shape are set against experiments simulated from "
    "the fit. A check fails if the model seldom gives such data."
)


def choice(contents: Contents) -> str:
    """Which models were fitted, and which the data favour."""
    blocks: list[Block] = [contents.choice] if contents.choice else []
    if comparison := contents.comparison:
        conclusion = comparison_wording.conclusion(comparison.ranking)
        blocks += [comparison.table(), COMPARISON_KEY, conclusion]
    return markup.heading("Which model?") + as_html(blocks) if blocks else ""


def _life_unit(fit: Fit, group: str) -> str | None:
    """For a group that is drawn against time under load: days, say, rather than seconds."""
    observed = fit.record.observations
    tested = observed[groups_of(observed)[group]]
    if data_figures.view_of(tested) != data_figures.LIFE:
        return None
    return units.duration_unit(tested.longest_test / 100)


def _replicates_figure(fit: Fit) -> str:
    caption = (
        "100 experiments simulated from the fit, and the real one, which should lie among them."
    )
    groups = list(groups_of(fit.record.observations))
    if len(groups) == 1:
        draw = partial(data_figures.replicates, unit=_life_unit(fit, groups[0]))
        return markup.figure(draw, fit, caption)
    if len(groups) > MAX_GROUPS:
        caption += f" These are the first {MAX_GROUPS} of {len(groups)} groups."
    groups = groups[:MAX_GROUPS]

    def each_group(fit: Fit, figure: Any) -> None:
        for group, ax in zip(groups, style.grid(figure, len(groups), 2, (4.4, 2.9)), strict=True):
            data_figures.replicates(fit, ax, group=group, unit=_life_unit(fit, group))

    return markup.figure(each_group, fit, caption, wide=True)


def checks(contents: Contents) -> str:
    """Whether each model could have produced these data."""
    rows: list[list[str | Number]] = []
    for name, fit in contents.fits.items():
        flagged = [f"{check.group}: {check.statistic}" for check in fit.checks if check.flagged]
        counts = [Number(len(fit.checks), "d"), Number(len(flagged), "d")]
        rows.append([marked(name, fit.converged), *counts, "; ".join(flagged)])
    table = Table(["model", "checks", "failed", "where"], rows, "Checks of each model")
    drawn = [_replicates_figure(fit) for fit in list(contents.predicting.values())[:1]]
    return markup.heading("Does it fit?") + as_html([CHECKS_KEY, table]) + markup.figures(*drawn)


def covariates(contents: Contents) -> str:
    """What the covariates do, in the best fit that has any."""
    varied = {name: fit for name, fit in contents.predicting.items() if fit.model.vary}
    if not varied:
        return ""
    name, fit = next(iter(varied.items()))
    blocks = [f"By {marked(name, fit.converged)}:", *fit_wording.effect_blocks(fit.effects)]
    drawn = markup.figure(covariate_figures.covariates, fit, covariate_figures.CAPTION, wide=True)
    return markup.heading("What the covariates do") + as_html(blocks) + drawn


def _parameter_table(fit: Fit) -> Table:
    meanings = fit.record.definition.meanings
    rows: list[list[str | Number]] = []
    for name, median, low, high, unit, *_mixing, learning in fit.table().rows:
        label = f"{name} ({unit})" if unit else name
        rows.append([label, meanings.get(str(name), ""), median, low, high, learning])
    headers = ["parameter", "what it means", "median", "2.5%", "97.5%", "from the data"]
    return Table(headers, rows, f"Estimates, with {fit.priors.label} priors")


def equation(definition: Definition) -> str:
    """The model's law, and where it comes from."""
    if not definition.equation:
        return as_html(["This is the user's own model. Its equation is in its code."])
    return markup.formula(definition.equation) + as_html([f"Source: {definition.source}."])


def parameters(contents: Contents) -> str:
    """Each model's estimates; and for the leading one, how far they are from the priors."""
    parts = [markup.heading("The models and their parameters"), as_html([SYMBOLS])]
    for name, fit in contents.fits.items():
        scales = f"{fit_wording.scales(fit.record)} {fit.boards.reading}"
        blocks: list[Block] = [scales, _parameter_table(fit)]
        if lines := fit_wording.influence_lines(fit.record):
            blocks.append("\n".join(lines))
        parts.append(markup.heading(marked(name, fit.converged), 3))
        parts += [equation(fit.record.definition), as_html(blocks)]
        if fit is contents.leader:
            caption = "Each posterior over its prior. Where they coincide, the data say nothing."
            parts.append(markup.figure(posterior_figures.posterior, fit, caption, wide=True))
    return "".join(parts)


def _sampling(fit: Fit, leads: bool) -> str:
    record = fit.record
    text = as_html(
        [fit.table(), fit_wording.evidence_text(record), fit_wording.check_table(record)]
    )
    if fit.converged and not leads:
        return text
    return text + markup.figures(
        markup.figure(posterior_figures.chains, fit, "The chains, end to end.", wide=True),
        markup.figure(posterior_figures.ladder, fit, "Acceptance along the tempering ladder."),
    )


def diagnostics(contents: Contents) -> str:
    """For a statistician, folded away."""
    parts = [markup.heading("The sampler's diagnostics")]
    for name, fit in contents.fits.items():
        summary = f"{name}: converged" if fit.converged else marked(name, converged=False)
        parts.append(markup.folded(summary, _sampling(fit, fit is contents.leader)))
    return "".join(parts)


def made_with() -> str:
    """The versions."""
    machine = describe_machine()
    return (
        f"This report was made with adm {machine['adm']}, python {machine['python']}, numpy "
        f"{machine['numpy']}, scipy {machine['scipy']}, CPU variant {machine['cpu_variant']}."
    )


def reproduction(contents: Contents) -> str:
    """The versions, and each fit's command and priors."""
    text = f"Each saved fit holds its data, priors and seed. {made_with()}"
    recipes = [markup.verbatim(recipe(fit)) for fit in contents.fits.values()]
    return "\n".join([markup.heading("To reproduce this"), as_html([text]), *recipes])
