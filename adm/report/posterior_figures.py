"""Figures of a posterior, and of how it was sampled."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from adm._core.arrays import Floats
from adm.arguments import one_of
from adm.inference.fit import Fit
from adm.models.lines import sobol_scores
from adm.report import style


def _free(fit: Fit, chosen: Sequence[str] | None) -> list[str]:
    free = [name for name, summary in fit.parameters.items() if summary.r_hat is not None]
    return free if chosen is None else [one_of(name, free, "parameters") for name in chosen]


def _shown(fit: Fit, name: str, values: Floats) -> tuple[Floats, str]:
    """The values and their label; in logs, if the posterior spans orders of magnitude."""
    summary = fit.parameters[name]
    label = style.literal(name) + f" ({summary.unit})" * bool(summary.unit)
    if fit.draws[name].min() > 0 and summary.q975 > 300 * summary.q025:
        return np.log10(np.maximum(values, 1e-300)), f"log₁₀ {label}"
    return values, label


def _mark(fit: Fit, ax: Any) -> None:
    if not fit.converged:
        ax.set_title("NOT CONVERGED", fontsize="small", loc="left")


def posterior(fit: Fit, axes: Any = None, *, parameters: Sequence[str] | None = None) -> list[Any]:
    """Each parameter's posterior over its prior. `axes` is one for each parameter, or a figure."""
    names, space = _free(fit, parameters), fit.priors.space(fit.model)
    prior = space.parameters(sobol_scores(2**15, space.dimension, np.random.default_rng(0)).T)
    each = style.grid(axes, len(names), 4)
    for ax, name in zip(each, names, strict=True):
        index = fit.model.parameters.index(name)
        draws, label = _shown(fit, name, fit.draws[name].ravel())
        before = _shown(fit, name, prior[:, index] / fit._unit_size(index))[0]
        low, high = np.quantile(draws, [0.002, 0.99])
        reach = np.clip(np.quantile(before, [0.01, 0.99]), low - (high - low), high + (high - low))
        edges = np.linspace(min(low, reach[0]), max(high, reach[1]), 41)
        for values, look in (
            (draws, {"fill": True, "alpha": 0.5, "label": "posterior"} | style.line_style(0)),
            (before, {"label": "prior"} | style.line_style(1)),
        ):
            ax.stairs(np.histogram(values, edges)[0] / len(values), edges, **look)
        ax.set(xlabel=label, yticks=[])
        ax.spines["left"].set_visible(False)
    each[0].figure.legend(
        *each[0].get_legend_handles_labels(),
        loc="outside upper right" if each[0].figure.get_constrained_layout() else "upper right",
        ncols=2,
        frameon=False,
    )
    _mark(fit, each[0])
    return each


def pairs(fit: Fit, axes: Any = None, *, parameters: Sequence[str] | None = None) -> list[Any]:
    """Each pair of parameters; by default, of the five that the data inform most.

    `axes` is a square grid with one row fewer than there are parameters, or a figure.
    """
    names = _free(fit, parameters)
    if parameters is None:
        best = sorted(names, key=lambda name: -(fit.parameters[name].contraction or 0))[:5]
        names = [name for name in names if name in best]
    shown = [_shown(fit, name, fit.draws[name].ravel()) for name in names * (1 + (len(names) == 1))]
    size = len(shown) - 1
    each = style.grid(axes, size * size, size, (1.9, 1.8))
    for (row, column), ax in zip(np.ndindex(size, size), each, strict=True):
        (x, x_label), (y, y_label) = shown[column], shown[row + 1]
        ax.set_visible(column <= row)
        stride = len(x) // 1500 + 1
        ax.plot(
            x[::stride],
            y[::stride],
            ".",
            markersize=2,
            alpha=0.5,
            color=style.COLOURS[0],
            rasterized=True,
        )
        ax.set(xlabel=x_label if row == size - 1 else "", ylabel=y_label if column == 0 else "")
    _mark(fit, each[0])
    return each


def chains(fit: Fit, axes: Any = None, *, parameters: Sequence[str] | None = None) -> list[Any]:
    """The traces, with the chains end to end in alternate shades. They should all look alike."""
    names = _free(fit, parameters)
    each = style.grid(axes, len(names), 2, (4.2, 1.3))
    for ax, name in zip(each, names, strict=True):
        draws, label = _shown(fit, name, fit.draws[name])
        steps = np.arange(draws.size).reshape(draws.shape)
        for chain, (x, y) in enumerate(zip(steps, draws, strict=True)):
            ax.plot(
                x,
                y,
                linewidth=0.4,
                color=(style.COLOURS[0], style.GREY)[chain % 2],
                rasterized=True,
            )
        ax.set(ylabel=label, xlabel="Draw, chain after chain" if ax in each[-2:] else "")
    _mark(fit, each[0])
    return each


def ladder(fit: Fit, ax: Any = None) -> Any:
    """How often each move is accepted, along the tempering ladder."""
    ax, sampler = style.axis(ax), fit._found.sampler
    rungs = np.arange(len(sampler["betas"]))
    series = {
        "swap": (rungs[:-1] + 0.5, "swap_rates"),
        "independence": (rungs, "independence_rates"),
        "local": (rungs, "local_rates"),
    }
    for index, (label, (x, key)) in enumerate(series.items()):
        ax.plot(
            x, sampler[key], marker=style.MARKERS[index], label=label, **style.line_style(index)
        )
    stride = len(rungs) // 8 + 1
    ax.set_xticks(rungs[::-stride], [f"{beta:.2g}" for beta in sampler["betas"][::-stride]])
    ax.set(xlabel="Power β of the likelihood", ylabel="Share accepted", ylim=(0, 1.15))
    style.legend(ax, ncols=3, loc="upper center")
    _mark(fit, ax)
    return ax
