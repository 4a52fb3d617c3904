"""Tries designs out on simulated experiments, all from one set of draws."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from adm._core.arrays import Floats, Integers
from adm.jobs.runner import Runner
from adm.numerics.weights import systematic
from adm.planning.aims import Gauge
from adm.planning.designs import Design, Protocol
from adm.planning.knowledge import WeightedDraws
from adm.planning.shares import STRENGTH_CUTS, Binning, Bins, Lot, strengths
from adm.planning.widths import EFFECTIVE, Forward, Updated, Updater, interval
from adm.prediction.estimates import BATCHES

OUTCOMES_AT_ONCE = 32
MARKING_DRAWS = 500


class Width(NamedTuple):
    """An expected width, and its Monte Carlo error."""

    value: float
    error: float


def _aim_values(gauge: Gauge, theta: Floats) -> dict[str, Floats]:
    return {"aim": gauge.of(theta)}


def _binned(binning: Binning, theta: Floats) -> dict[str, Floats]:
    found = binning(theta)
    shares = {str(index): one.shares for index, one in enumerate(found)}
    return shares | {"counts": np.array([one[1:] for one in found])}


def _expected(bins: Sequence[Bins], design: Design) -> Floats:
    return np.hstack([count * one.shares for one, (_, count) in zip(bins, design, strict=True)])


class Trials:
    """The draws, the aim for each, and the probabilities of every protocol tried so far."""

    def __init__(self, lot: Lot, draws: WeightedDraws, gauge: Gauge, runner: Runner) -> None:
        self.lot = lot
        self._space = draws.space
        self._gauge = gauge
        self._runner = runner
        tasks = [(gauge, part) for part in np.array_split(draws.theta, BATCHES)]
        aims = [part["aim"] for part in runner.map(_aim_values, tasks)]
        batches = zip(aims, np.array_split(draws.weights, BATCHES), strict=True)
        scatter = np.std([np.ptp(interval(*batch)) for batch in batches], ddof=1)
        aim = np.concatenate(aims)
        self.interval = interval(aim, draws.weights)
        self.now = Width(float(np.ptp(self.interval)), float(scatter / np.sqrt(BATCHES)))
        # In the aim's order, evenly spaced picks are stratified.
        order = np.argsort(aim, kind="stable")
        self.theta, self.weights, self.aim = draws.theta[order], draws.weights[order], aim[order]
        self._scores = draws.scores[order]
        self._effective = min(EFFECTIVE, draws.effective / 4)
        shares = special.ndtr(np.linspace(-3.2, 3.2, 65))
        every = strengths(lot, self.theta[self.picks(MARKING_DRAWS)], shares)
        chances = np.broadcast_to(np.gradient(shares), every.shape)
        self._marks = np.quantile(every, STRENGTH_CUTS, weights=chances, method="inverted_cdf")
        self._bins: dict[Protocol, Bins] = {}

    def picks(self, count: int) -> Integers:
        """Draws that stand for all."""
        return systematic(self.weights, count)

    def tabulate(self, protocols: Iterable[Protocol]) -> None:
        """Work out these protocols' bins. Holds share work if they are asked for together."""
        new = [protocol for protocol in dict.fromkeys(protocols) if protocol not in self._bins]
        if not new:
            return
        binning = Binning(self.lot, new, self._marks)
        tasks = [(binning, part) for part in np.array_split(self.theta, BATCHES)]
        parts = self._runner.map(_binned, tasks)
        for index, protocol in enumerate(new):
            shares = np.vstack([part[str(index)] for part in parts])
            self._bins[protocol] = Bins(shares, *map(int, parts[0]["counts"][index]))

    def bins(self, protocol: Protocol) -> Bins:
        """Those of one protocol."""
        self.tabulate([protocol])
        return self._bins[protocol]

    def _forward(self, design: Design) -> Forward:
        binning = Binning(self.lot, [protocol for protocol, _ in design], self._marks)
        return Forward(
            lambda scores: _expected(binning(self._space.parameters(scores)), design),
            lambda scores: self._gauge.of(self._space.parameters(scores)),
        )

    def _tried(self, design: Design, truths: Integers, in_full: bool) -> dict[str, Floats]:
        """A task: one experiment for each true draw."""
        bins = [self._bins[protocol] for protocol, _ in design]
        expected = _expected(bins, design)
        rng = np.random.default_rng([self.lot.seed, 4, truths[0]])
        outcomes, forward = expected[truths], None
        if in_full:
            groups = zip(bins, design, strict=True)
            outcomes = np.hstack([rng.multinomial(n, one.shares[truths]) for one, (_, n) in groups])
            forward = self._forward(design)
        updater = Updater(self._scores, self.weights, self.aim, expected, self._effective, forward)
        log_expected = np.log(expected)
        parts = []
        for start in range(0, len(truths), OUTCOMES_AT_ONCE):
            part = slice(start, start + OUTCOMES_AT_ONCE)
            log_likelihoods = outcomes[part] @ log_expected.T
            # A true draw would explain its own outcome too well.
            np.put_along_axis(log_likelihoods, truths[part, None], -np.inf, axis=1)
            parts.append(updater.after(outcomes[part], log_likelihoods, rng))
        return Updated._make(map(np.concatenate, zip(*parts, strict=True)))._asdict()

    def run(self, designs: Sequence[Design], truths: Integers, in_full: bool) -> list[Updated]:
        """An experiment of each design for each of these draws.

        Unless `in_full`, each turns out just as its draw expects, and the widths are rough.
        """
        self.tabulate(protocol for design in designs for protocol, _ in design)
        found = self._runner.map(self._tried, [(design, truths, in_full) for design in designs])
        return [Updated(**one) for one in found]

    def width(self, widths: Floats) -> Width:
        """The mean. Its error is that of the experiments, and that of the draws that they share."""
        mean = float(widths.mean())
        shared = mean * self.now.error / max(self.now.value, 1e-300)
        return Width(mean, float(np.hypot(widths.std(ddof=1) / np.sqrt(len(widths)), shared)))
