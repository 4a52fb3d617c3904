"""A projection of a fit's speed on many cores, from the times of its tasks and parallel regions.

The fit runs on one thread. Whatever is in no parallel region counts as serial within its task, and
whatever is in no task as serial altogether. Memory bandwidth and the cost of waking threads are
left out, so a real machine will gain less.
"""

import math
import time
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from importlib import import_module
from pathlib import Path
from typing import Any
from unittest import mock

from threadpoolctl import threadpool_limits

import adm
from adm._core import threads
from adm.inference.posterior.run import prepare, run_fit
from adm.jobs.journal import Arrays
from adm.jobs.runner import Runner, Task, run_task
from adm.models.catalogue import as_model
from adm.sampling.diagnostics import statistics
from adm.sampling.run import Budget

CORES = (2, 32, 128)


@dataclass
class Timed:
    """One task: its serial time, and each region's time with the most threads that it can use."""

    name: str
    serial: float = 0.0
    regions: list[tuple[float, float]] = field(default_factory=list)

    def in_regions(self, cores: float) -> float:
        """The time of its regions on that many cores."""
        return sum(seconds / min(width, cores) for seconds, width in self.regions)


class Recorder(Runner):
    """Runs tasks one by one, and keeps their times in the batches that they came in."""

    def __init__(self) -> None:
        super().__init__()
        self.batches: list[list[Timed]] = []
        self._current = Timed("leader")

    def pieces(self, count: int, each: float, multiple: int = 1) -> Iterator[tuple[slice, int]]:
        """As `threads.pieces`, timing the kernel calls."""
        start = time.thread_time()
        yield from threads.pieces(count, each, multiple)
        width = max(min(count // multiple, count * each // threads.WORTH_A_THREAD), 1)
        self._current.regions.append((time.thread_time() - start, width))

    def map(self, task: Task, arguments: Sequence[tuple[Any, ...]]) -> list[Arrays]:
        """Each task's result."""
        self.batches.append([])
        results = []
        for each in arguments:
            self._current = timed = Timed(task.__name__)
            start = time.thread_time()
            results.append(run_task(task, each, 1))
            timed.serial = time.thread_time() - start - timed.in_regions(1)
            self.batches[-1].append(timed)
        self._current = Timed("leader")
        return results


def batch_time(batch: list[Timed], cores: float) -> float:
    """The tasks of a batch share the cores equally, as a job shares them."""
    share = max(cores / len(batch), 1)
    times = [task.serial + task.in_regions(share) for task in batch]
    return max(*times, sum(times) / cores)


def project(path: Path, model: str) -> None:
    """Print the work over the critical path, and the speed-ups that follow."""
    import_module("scipy.linalg")
    statistics()  # imported before any clock starts
    problem = prepare(adm.read(path).observations, as_model(model), "default", 1.0, 1.0, 1)
    recorder = Recorder()
    likelihood, sampler = (import_module(f"adm._core.{n}.calls") for n in ("likelihood", "sampler"))
    with (
        mock.patch.object(likelihood, "pieces", recorder.pieces),
        mock.patch.object(sampler, "pieces", recorder.pieces),
        threads.use_threads(1),
        threadpool_limits(1),
    ):
        start = time.thread_time()
        run_fit(problem, Budget(), None, recorder)
        work = time.thread_time() - start
    leader = work - sum(batch_time(batch, 1) for batch in recorder.batches)
    critical = Counter({"leader": leader})
    for batch in recorder.batches:
        critical[batch[0].name] += batch_time(batch, math.inf)
    gains = (
        f"{work / (leader + sum(batch_time(b, cores) for b in recorder.batches)):.1f} on {cores}"
        for cores in CORES
    )
    print(
        f"{model}: {work:.1f} s of work, {work / critical.total():.1f} times its critical path. "
        f"Projected speed-up: {', '.join(gains)} cores"
    )
    print("  The path:", ", ".join(f"{name} {s:.2f} s" for name, s in critical.most_common(6)))
