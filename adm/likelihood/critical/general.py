"""The table of a plan, for a law whose critical strengths the kernels cannot find by themselves."""

import numpy as np

from adm._core.arrays import LANES, CriticalPlan, Floats, Strengths
from adm._core.likelihood import calls
from adm.likelihood.critical.searching import Search, Tests
from adm.likelihood.levels import Effort
from adm.likelihood.phases import RAMP
from adm.models.strength_first.critical import USUAL_MARGIN, Unrated
from adm.models.strength_first.definition import StrengthFirst
from adm.numerics.directions import gradients, probes, steepest, turned

LIKENESS = 0.2  # the step, in logs, that shows what another stress or rate would change
SPECIMENS_AT_ONCE = 8192
# Columns of the plan's readings.
WANTS_SHARE, HEAVIER, SLOWER, NEAREST = range(1, 5)


def _tests(nodes: Floats) -> Tests:
    phase, _, _, stress, ramp_time, duration, _, reload_ratio = nodes.T
    return Tests(phase, stress, stress / ramp_time, duration, reload_ratio)


class SearchedTable:
    """Gives what `calls.critical_table` gives, for any law."""

    def __init__(
        self, model: StrengthFirst, plan: CriticalPlan, effort: Effort, shape: Floats | None
    ) -> None:
        self._model = model.with_tolerance(effort.search_tolerance)
        self._effort = effort
        self._shape = shape
        self._scores = plan.scores
        self._longest, self._tests = _tests(plan.nodes[:1]), _tests(plan.nodes[1:])
        densities = plan.readings[plan.readings[:, WANTS_SHARE] == 0, NEAREST].astype(np.int64)
        self._paced = {int(phase) for phase in self._tests.phase[densities]}
        # The last block of lanes is filled with copies of the last specimen, which get no weight.
        count = len(plan.weights)
        self._lanes = np.minimum(np.arange(count + -count % LANES), count - 1)
        self._plan = plan._replace(weights=np.pad(plan.weights, (0, -count % LANES)))

    def _search(self, means: Floats, sds: Floats, scores: Floats) -> Search:
        """For scores (rows or 1, effects but the strength, specimens)."""
        latents = self._model.latents(means, sds, np.insert(scores, 0, 0.0, axis=1))
        others = [one.ravel() for one in np.broadcast_arrays(*latents)[1:]]
        return Search(Unrated(self._model, others, self._shape), self._effort)

    def _turned(self, means: Floats, sds: Floats) -> tuple[Floats, Floats]:
        """Scores whose first axis, the finest, points to enduring specimens; and their margins."""
        size, count = self._scores.shape
        if not size:
            return np.empty((len(means), 0, count)), np.full((len(means), count), USUAL_MARGIN)
        guess = np.full(2 * size * len(means), USUAL_MARGIN)
        found, _ = self._search(means, sds, probes(size)[None]).critical(
            self._longest, guess, set()
        )
        margins = found.reshape(len(means), 2 * size) - np.log(self._longest.stress)
        scores = turned(self._scores, steepest(margins))
        guess = margins.mean(axis=1)[:, None] + np.einsum("re,res->rs", gradients(margins), scores)
        return scores, np.clip(guess, 0.05, 2)

    def _solved(self, means: Floats, sds: Floats) -> Floats:
        """Rows of the kernel's Critical (populations, blocks, nodes, 4, lanes), with log ratios."""
        if not len(self._tests.phase):
            return np.empty((len(means), 0))
        solver = self._model.node_solver(self._effort.search_tolerance)
        if solver is None:
            return self._searched(means, sds)
        scores = np.insert(self._scores[None, :, self._lanes], 0, 0.0, axis=1)
        solved = solver(self._model.latents(means, sds, scores)[1:], self._plan.nodes[1:])
        if (left := np.isnan(solved[:, 0])).any():
            solved[left] = self._searched(means[left], sds[left]).reshape(left.sum(), -1)
        return solved

    def _searched(self, means: Floats, sds: Floats) -> Floats:
        scores, guess = self._turned(means, sds)
        search, tests = self._search(means, sds, scores), self._tests
        found, paces = search.critical(tests, guess.ravel(), self._paced)
        by_stress, by_slowness = np.zeros((2, *found.shape))
        if self._plan.readings[:, HEAVIER].any():
            heavier = tests._replace(stress=tests.stress * np.exp(LIKENESS))
            moved, _ = search.critical(heavier, guess.ravel(), set())
            by_stress = (tests.phase != RAMP)[:, None] * (1 - (moved - found) / LIKENESS)
        if self._plan.readings[:, SLOWER].any():
            slower = tests._replace(rate=tests.rate * np.exp(-LIKENESS))
            by_slowness = (found - search.critical(slower, guess.ravel(), set())[0]) / LIKENESS
        solved = np.array([np.log(tests.stress)[:, None] - found, paces, by_stress, by_slowness])
        solved = solved.reshape(4, len(found), len(means), -1)[..., self._lanes]
        solved = solved.reshape(4, len(found), len(means), -1, LANES)
        return np.ascontiguousarray(solved.transpose(2, 3, 1, 0, 4))

    def __call__(self, means: Floats, sds: Floats, strengths: Strengths) -> Floats:
        """The exact probits, and then each reading's probit or log density."""
        size = max(SPECIMENS_AT_ONCE // len(self._lanes), 1)
        table = np.empty((len(means), len(self._plan.log_stresses) + len(self._plan.readings)))
        for rows in (slice(first, first + size) for first in range(0, len(means), size)):
            own = Strengths._make(x[rows] if isinstance(x, np.ndarray) else x for x in strengths)
            solved = self._solved(means[rows], sds[rows])
            table[rows] = calls.solved_table(means[rows], sds[rows], own, self._plan, solved)
        return table
