"""Figures of a posterior, and of how it was sampled."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from adm._core.arrays import Floats
from adm.arguments import one_of, suggests_options
from adm.inference.fit import Fit
from adm.numerics.points import sobol_scores
from adm.prediction.boards import NOT_CONVERGED
from adm.report.figures import style

MAX_PAIRED = 5  # parameters, unless they are named
MAX_DOTS = 1500


def _names(fit: Fit, chosen: Sequence[str] | None) -> list[str]:
    """The chosen parameters; by default all that are not fixed."""
    free = [name for name, summary in fit.parameters.items() if summary.r_hat is not None]
    return free if chosen is None else [one_of(name, free, "parameters") for name in chosen]


def _shown(fit: Fit, name: str, values: Floats) -> tuple[Floats, str]:
    """The values and their label; in logs, if the posterior spans orders of magnitude."""
    summary = fit.parameters[name]
    label = style.literal(f"{name} ({summary.unit})" if summary.unit else name)
    if fit.draws[name].min() > 0 and summary.q975 > 300 * summary.q025:
        return np.log10(np.maximum(values, 1e-300)), f"log₁₀ {label}"
    return values, label


def _mark_if_unconverged(fit: Fit, ax: Any) -> None:
    if not fit.converged:
        ax.set_title(NOT_CONVERGED, fontsize="small", loc="left")


def _prior_draws(fit: Fit) -> dict[str, Floats]:
    """Each parameter's, in the unit of its summary."""
    space = fit.priors.space(fit.model)
    theta = space.parameters(sobol_scores(2**15, space.dimension, np.random.default_rng(0)).T)
    return replace(fit.record, theta=theta).draws()


def _bin_edges(draws: Floats, prior: Floats) -> Floats:
    """They cover the posterior, and the prior up to one posterior's width beyond it."""
    low, high = np.quantile(draws, [0.002, 0.99])
    width = high - low
    prior_low, prior_high = np.clip(np.quantile(prior, [0.01, 0.99]), low - width, high + width)
    return np.linspace(min(low, prior_low), max(high, prior_high), 41)


def _histogram(ax: Any, values: Floats, edges: Floats, **look: Any) -> None:
    ax.stairs(np.histogram(values, edges)[0] / len(values), edges, **look)


@suggests_options
def posterior(fit: Fit, axes: Any = None, *, parameters: Sequence[str] | None = None) -> list[Any]:
    """Each parameter's posterior over its prior. Where they coincide, the data say nothing.

    Args:
        fit: The fit to show.
        axes: One Matplotlib axis for each parameter, or an empty figure. By default a new figure.
        parameters: Their names. By default all that are not fixed.

    Returns:
        The axes, one for each parameter.

    Raises:
        InputError: If a parameter is unknown or fixed, or there are too few axes.

    Example:
        >>> [ax.get_xlabel() for ax in adm.plot.posterior(fit, parameters=["mu_A", "mu_B"])]
        ['mu_A', 'mu_B']
    """
    names = _names(fit, parameters)
    prior_draws = _prior_draws(fit)
    each = style.grid(axes, len(names), 4)
    for ax, name in zip(each, names, strict=True):
        draws, label = _shown(fit, name, fit.draws[name].ravel())
        prior, _ = _shown(fit, name, prior_draws[name])
        edges = _bin_edges(draws, prior)
        _histogram(ax, draws, edges, label="posterior", fill=True, alpha=0.5, **style.line_style(0))
        _histogram(ax, prior, edges, label="prior", **style.line_style(1))
        ax.set(xlabel=label, yticks=[])
        ax.spines["left"].set_visible(False)
    figure = each[0].figure
    place = "outside upper right" if figure.get_constrained_layout() else "upper right"
    figure.legend(*each[0].get_legend_handles_labels(), loc=place, ncols=2, frameon=False)
    _mark_if_unconverged(fit, each[0])
    return each


@suggests_options
def pairs(fit: Fit, axes: Any = None, *, parameters: Sequence[str] | None = None) -> list[Any]:
    """The posterior draws of each pair of parameters.

    Args:
        fit: The fit to show.
        axes: A square grid of Matplotlib axes with one row fewer than there are parameters, or an
            empty figure. By default a new figure.
        parameters: Their names. By default the five that the data inform most.

    Returns:
        The grid's axes, row by row. Those above the diagonal are hidden.

    Raises:
        InputError: If a parameter is unknown or fixed, or there are too few axes.

    Example:
        >>> (ax,) = adm.plot.pairs(fit, parameters=["mu_A", "mu_B"])
        >>> ax.get_xlabel(), ax.get_ylabel()
        ('mu_A', 'mu_B')
    """
    names = _names(fit, parameters)
    if parameters is None:
        best_first = sorted(names, key=lambda name: -(fit.parameters[name].contraction or 0))
        names = [name for name in names if name in best_first[:MAX_PAIRED]]
    if len(names) == 1:
        names = [names[0], names[0]]
    shown = [_shown(fit, name, fit.draws[name].ravel()) for name in names]
    size = len(shown) - 1
    each = style.grid(axes, size * size, size, (1.9, 1.8))
    look = {"markersize": 2, "alpha": 0.5, "color": style.COLOURS[0], "rasterized": True}
    for (row, column), ax in zip(np.ndindex(size, size), each, strict=True):
        x, x_label = shown[column]
        y, y_label = shown[row + 1]
        ax.set_visible(column <= row)
        stride = len(x) // MAX_DOTS + 1
        ax.plot(x[::stride], y[::stride], ".", **look)
        ax.set(xlabel=x_label if row == size - 1 else "", ylabel=y_label if column == 0 else "")
    _mark_if_unconverged(fit, each[0])
    return each


@suggests_options
def chains(fit: Fit, axes: Any = None, *, parameters: Sequence[str] | None = None) -> list[Any]:
    """The traces, with the chains end to end in alternate shades. They should all look alike.

    Args:
        fit: The fit to show.
        axes: One Matplotlib axis for each parameter, or an empty figure. By default a new figure.
        parameters: Their names. By default all that are not fixed.

    Returns:
        The axes, one for each parameter.

    Raises:
        InputError: If a parameter is unknown or fixed, or there are too few axes.

    Example:
        >>> (ax,) = adm.plot.chains(fit, parameters=["mu_A"])
        >>> len(ax.get_lines()) == len(fit.draws["mu_A"])
        True
    """
    names = _names(fit, parameters)
    each = style.grid(axes, len(names), 2, (4.2, 1.3))
    for ax, name in zip(each, names, strict=True):
        draws, label = _shown(fit, name, fit.draws[name])
        steps = np.arange(draws.size).reshape(draws.shape)
        for chain in range(len(draws)):
            colour = style.GREY if chain % 2 else style.COLOURS[0]
            ax.plot(steps[chain], draws[chain], linewidth=0.4, color=colour, rasterized=True)
        ax.set(ylabel=label, xlabel="Draw, chain after chain" if ax in each[-2:] else "")
    _mark_if_unconverged(fit, each[0])
    return each


@suggests_options
def ladder(fit: Fit, ax: Any = None) -> Any:
    """How often each of the sampler's moves is accepted, along the tempering ladder.

    Args:
        fit: The fit to show.
        ax: The Matplotlib axis to draw on. By default a new one.

    Returns:
        The axis.

    Raises:
        InputError: If a keyword is misspelt.

    Example:
        >>> adm.plot.ladder(fit).get_legend_handles_labels()[1]
        ['swap', 'independence', 'local']
    """
    ax = style.axis(ax)
    sampler = fit.record.findings.sampler
    rungs = np.arange(len(sampler["betas"]))
    series = [
        ("swap", rungs[:-1] + 0.5, sampler["swap_rates"]),
        ("independence", rungs, sampler["independence_rates"]),
        ("local", rungs, sampler["local_rates"]),
    ]
    for index, (label, x, accepted) in enumerate(series):
        ax.plot(x, accepted, marker=style.marker(index), label=label, **style.line_style(index))
    stride = len(rungs) // 8 + 1
    ax.set_xticks(rungs[::-stride], [f"{beta:.2g}" for beta in sampler["betas"][::-stride]])
    ax.set(xlabel="Power β of the likelihood", ylabel="Share accepted", ylim=(0, 1.15))
    style.legend(ax, ncols=3, loc="upper center")
    _mark_if_unconverged(fit, ax)
    return ax
