"""The sections on what the fits mean for design."""

from collections.abc import Sequence
from functools import partial

from adm.display.results import Block, as_html
from adm.display.tables import Table
from adm.prediction.estimates import Curve
from adm.prediction.predictor import Predictor
from adm.reliability.design.codes import compare_codes
from adm.reliability.summary import Reliability
from adm.report.contents import Contents, InService
from adm.report.figures import prediction_figures
from adm.report.sections import markup

RELIABILITY_KEY = (
    "A member is designed so that its factored load equals φ·R₀, where R₀ is the characteristic "
    "strength. P_f is the chance that it fails within its life, and the reliability index β says "
    "the same on a normal scale: β = 3 is 1 in 740. K_D is the φ that reaches the target β with "
    "the duration effect, over the φ that reaches it without."
)
DESIGN_EQUATION = (
    "The stress is φ·R₀·(γ·D + Q(t))/(γ·α_d + α_l), where D and Q(t) are the dead and the live "
    "load, each over its nominal value. The built-in statistics follow Foschi, Folz and Yao "
    "(1989), as Wong's programs use them."
)
OTHER_LOADS = "These are with scatter. Under the other loads they come from fewer draws."


def _by_rate_figure(fits: Sequence[Predictor]) -> str:
    caption = "Strength against the loading rate."
    if tested := fits[0].boards.tested:
        if tested.rates:
            caption += " Away from the tested rates it is extrapolation."
        else:
            caption += " No test had one, so all is extrapolation."
    return markup.figure(prediction_figures.strength_by_rate, fits, caption)


def duration(fits: Sequence[Predictor], curves: Sequence[Curve]) -> str:
    """The duration curve of each, and the table of the first."""
    boards = fits[0].boards
    caption = "The constant stress that breaks half the boards"
    if not boards.is_known:
        caption += ", with the first model's 95% band" if len(fits) > 2 else ", with 95% bands"
    caption += "."
    if boards.tested:
        caption += " Right of the longest test it is extrapolation."
    draw = partial(prediction_figures.draw_durations, curves=curves)
    drawn = markup.figures(markup.figure(draw, fits, caption), _by_rate_figure(fits[:1]))
    return markup.heading("Duration of load") + drawn + as_html(curves[0].blocks())


def _other_rates(contents: Contents) -> str:
    fits = list(contents.predicting.values())
    strengths = partial(prediction_figures.predictions, quantity="strength")
    drawn = [
        markup.figure(prediction_figures.predictions, fits, "Predicted failure times."),
        markup.figure(strengths, fits, "Predicted stresses at failure."),
    ]
    if contents.observations.has_wide_rates:
        drawn.append(_by_rate_figure(fits))
    tables = as_html(contents.predicted.tables())
    return markup.heading("Predictions at other rates") + tables + markup.figures(*drawn)


def predictions(contents: Contents) -> str:
    """Under constant load if the data have holds, and otherwise on other ramps."""
    if not contents.predicting:
        return ""
    if not contents.has_holds:
        return _other_rates(contents)
    return duration(list(contents.predicting.values()), list(contents.duration_curves.values()))


def codes(contents: Contents) -> str:
    """The leading fit beside the codes' factors, if the data have holds."""
    if not (contents.predicting and contents.has_holds):
        return ""
    return beside_codes(next(iter(contents.predicting.values())))


def beside_codes(source: Predictor) -> str:
    """Its strength ratios beside the codes' factors."""
    return markup.heading("The codes' classes of duration") + as_html(
        compare_codes(source).blocks()
    )


def _load(reliability: Reliability) -> list[Block]:
    process = reliability.load.process
    caption = f"The statistics and partial factors of the {reliability.load.name} load"
    table = Table(["option", "what it is", "value"], process.described(), caption)
    return [DESIGN_EQUATION, table] if process.relative_to_strength else [table]


def service(found: InService) -> str:
    """The load, K_D and β under it, and K_D under the others."""
    parts = []
    if reliability := found.reliability:
        caption = (
            "Reliability against the performance factor. The marks are the two φ that reach the "
            "target, whose ratio is K_D with scatter."
        )
        drawn = markup.figures(markup.figure(prediction_figures.phi_beta, reliability, caption))
        parts += [markup.heading("Reliability in service"), as_html([RELIABILITY_KEY]), drawn]
        parts.append(as_html([*_load(reliability), *reliability.workings()]))
    if found.loads:
        parts.append(markup.heading("K_D under each load"))
        parts.append(as_html([*found.loads.blocks(), OTHER_LOADS]))
    return "".join(parts)
