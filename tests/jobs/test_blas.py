"""BLAS has one thread during a job, and afterwards as many as it had."""

import multiprocessing
import os
import threading
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import pytest
from threadpoolctl import ThreadpoolController

import adm
from adm.jobs import blas
from adm.jobs.job import Job

LIBRARIES = ThreadpoolController().select(user_api="blas").lib_controllers
USABLE_CPUS = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
PATIENCE = 60  # seconds, so that a fault fails rather than hangs
pytestmark = pytest.mark.skipif(not LIBRARIES, reason="this BLAS cannot be controlled")


def counts():
    return {library.num_threads for library in LIBRARIES}


def set_counts(count):
    """From a thread that then ends, as if the environment had asked for it."""
    with ThreadPoolExecutor(1) as pool:
        pool.submit(lambda: [library.set_num_threads(count) for library in LIBRARIES]).result()


@pytest.fixture(autouse=True)
def three_threads():
    """`make test` starts BLAS on one thread, which would hide a limit that stays."""
    before = max(counts())
    set_counts(3)
    if counts() != {3}:
        pytest.skip("this BLAS has no limit for the whole process")
    yield
    set_counts(before)


def in_leader_and_task(runner):
    return counts() | set(runner.map(lambda: {"counts": list(counts())}, [()])[0]["counts"])


def test_a_job_has_one_thread_and_gives_back_the_others():
    assert Job().run({}, {"test": in_leader_and_task}) == [{1}]
    assert counts() == {3}
    with ThreadpoolController().limit(limits=2, user_api="blas"):
        assert Job().run({}, {"test": in_leader_and_task}) == [{1}]
        assert counts() == {2}
    assert counts() == {3}


@pytest.mark.parametrize("own_executor", [False, True])
def test_a_task_that_outlives_a_stop_does_not_keep_the_limit(tmp_path, own_executor):
    started, released, workers = threading.Event(), threading.Event(), []

    def linger():
        workers.append(threading.current_thread())
        started.set()
        released.wait(PATIENCE)
        return {}

    with ThreadPoolExecutor(1) as pool:
        job = Job(
            checkpoint=tmp_path / "c", wall_time="1 ms", executor=pool if own_executor else None
        )
        try:
            with pytest.raises(adm.Stopped):
                job.run({}, {"test": lambda runner: runner.map(linger, [()])})
            assert started.wait(PATIENCE)
            assert counts() == {3}
            set_counts(2)
        finally:
            released.set()
    workers[0].join(PATIENCE)
    assert counts() == {2}


def test_the_limit_lasts_until_the_later_of_two_jobs_ends():
    first_began, second_began = threading.Event(), threading.Event()

    def first(runner):
        first_began.set()
        second_began.wait(PATIENCE)

    def second(runner):
        second_began.set()
        earlier.result(PATIENCE)
        return in_leader_and_task(runner)

    with ThreadPoolExecutor(1) as caller:
        earlier = caller.submit(Job().run, {}, {"first": first})
        first_began.wait(PATIENCE)
        assert Job().run({}, {"second": second}) == [{1}]
        assert counts() == {3}


def test_a_count_that_the_user_sets_during_a_job_stays():
    Job().run({}, {"test": lambda runner: set_counts(2)})
    assert counts() == {2}


def test_a_blas_with_a_limit_for_each_thread(monkeypatch):
    """As MKL has, and OpenBLAS when it is built on OpenMP."""

    class Library(threading.local):
        num_threads = 4

        def set_num_threads(self, count):
            self.num_threads = count

    def work(runner):
        return library.num_threads, runner.map(lambda: {"n": library.num_threads}, [()])[0]["n"]

    library = Library()
    monkeypatch.setattr(blas.BLAS, "_libraries", [library])
    monkeypatch.setattr(blas.BLAS, "_find_libraries", lambda: None)
    assert Job().run({}, {"test": work}) == [(1, 1)]
    assert library.num_threads == 4


@pytest.mark.skipif(USABLE_CPUS == 1, reason="BLAS starts no more threads than it has CPUs")
def test_a_task_in_another_process_has_one_thread(monkeypatch):
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "2")
    pools = "__import__('threadpoolctl').threadpool_info()"
    code = f"dict(n=max(pool['num_threads'] for pool in {pools} if pool['user_api'] == 'blas'))"
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        (inside,) = Job(executor=pool).run({}, {"test": lambda runner: runner.map(eval, [(code,)])})
        outside = pool.submit(eval, code).result()
    assert (inside[0]["n"], outside["n"]) == (1, 2)
