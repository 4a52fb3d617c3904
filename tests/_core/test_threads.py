import os
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from support import CANADIAN, python

import adm
from adm._core import threads, variants


@pytest.fixture
def bare(monkeypatch):
    for name in ("OMP_NUM_THREADS", *threads.SCHEDULER_VARIABLES):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(16), raising=False)
    monkeypatch.setattr(os, "cpu_count", lambda: 64)
    monkeypatch.setattr(threads, "own_quota", lambda: None)
    return monkeypatch


def test_the_order_of_authority(bare):
    assert threads.thread_count() == (16, "CPU affinity")
    bare.setattr(threads, "own_quota", lambda: 6)
    assert threads.thread_count() == (6, "the cgroup quota")
    bare.setenv("SLURM_CPUS_PER_TASK", "4")
    assert threads.thread_count() == (4, "SLURM_CPUS_PER_TASK")
    bare.setenv("OMP_NUM_THREADS", "8,2")
    assert threads.thread_count() == (8, "OMP_NUM_THREADS")
    with threads.use_threads(3):
        assert threads.thread_count() == (3, "the threads option")


V1, V2 = "cgroup cgroup rw,cpu,cpuacct", "cgroup2 cgroup2 rw"


@pytest.mark.skipif(os.name != "posix", reason="control groups have POSIX paths")
@pytest.mark.parametrize(
    ("memberships", "mount", "cpus", "expected"),
    [
        ("0::/job/step", ("/", "", V2), {"": "max"}, None),
        ("0::/job/step", ("/", "", V2), {"job": 2.5, "job/step": "max"}, 3),
        ("0::/job/step", ("/", "unified", V2), {"unified/job/step": 2}, 2),
        ("1:cpu:/", ("/", "cpu", "cgroup cgroup rw,cpu"), {"cpu": 0.5}, 1),
        ("1:cpu,cpuacct:/", ("/", "cpu", V1), {"cpu": -1}, None),
        # Two controllers in one folder, with no link named cpu.
        ("1:cpu,cpuacct:/job", ("/", "cpu,cpuacct", V1), {"cpu,cpuacct/job": 4}, 4),
        ("1:cpuacct,cpu:/a:b", ("/", "my cpus", V1), {"my cpus/a:b": 4}, 4),
        # A container, whose mount starts at its own group.
        ("1:cpu,cpuacct:/docker/1", ("/docker/1", "cpu", V1), {"cpu": 6}, 6),
        ("1:cpu,cpuacct:/docker/1/job", ("/docker/1", "cpu", V1), {"cpu": 6, "cpu/job": 2}, 2),
        ("1:cpu,cpuacct:/", ("/docker/1", "cpu", V1), {"cpu": 6}, 6),
        # Another controller's path names a group that this process is not in.
        ("2:cpuset:/other\n1:cpu,cpuacct:/job", ("/", "cpu", V1), {"cpu/other": 1}, None),
    ],
)
def test_cgroup_quotas(tmp_path, memberships, mount, cpus, expected):
    root, folder, kind = mount
    folder = str(tmp_path / folder).replace(" ", r"\040")
    (tmp_path / "cgroup").write_text(memberships + "\n")
    (tmp_path / "mountinfo").write_text(
        f"23 1 8:1 / / rw - ext4 /dev/sda1 rw\n33 23 0:30 {root} {folder} rw shared:9 - {kind}\n"
    )
    for group, count in cpus.items():
        quota = count if count in ("max", -1) else int(count * 100_000)
        files = {"cpu.cfs_quota_us": quota, "cpu.cfs_period_us": 100_000}
        (tmp_path / group).mkdir(parents=True, exist_ok=True)
        for name, text in (files if kind != V2 else {"cpu.max": f"{quota} 100000"}).items():
            (tmp_path / group / name).write_text(f"{text}\n")
    assert threads.cgroup_quota(tmp_path) == expected
    assert threads.cgroup_quota(tmp_path / "no such process") is None


def test_long_calls_get_every_thread_and_short_ones_one():
    with threads.use_threads(3):
        assert {count for _, count in threads.pieces(10**7, 30.0)} == {3}
        assert {count for _, count in threads.pieces(10, 30.0)} == {1}


def test_kernels_give_the_same_bits_on_any_threads_and_from_several_at_once():
    a, ramp = adm.Quantity(np.linspace(1, 3, 100_001), "1/ksi"), adm.Ramp("0.2 ksi/s")

    def solve(count):
        with threads.use_threads(count):
            times = adm.Canadian("31 s").failure_time(
                ramp, a=a, b=6, c="2 / ksi", n=0.3, sigma0=0.8
            )
            return times.m.tobytes(), adm.log_likelihood(
                "canadian", adm.example(), CANADIAN, seed=1
            )

    with ThreadPoolExecutor(4) as pool:
        assert len(set(pool.map(solve, [1, 2, 3, 7]))) == 1


@pytest.mark.skipif(not hasattr(os, "fork"), reason="no fork here")
def test_a_child_forked_after_openmp_does_not_hang():
    code = """
import os, adm, numpy as np
solve = lambda: adm.US("31 s").failure_time(adm.Ramp("1 psi/s"), A=np.ones(10**6), B=2).m.sum()
before = solve()
if (child := os.fork()) == 0:
    os._exit(int(solve() != before))
print(os.waitpid(child, 0)[1])
"""
    assert python(code, timeout=60, OMP_NUM_THREADS="2") == "0"


def test_long_calls_are_cut_into_pieces_that_stop_when_cancelled():
    from concurrent.futures import CancelledError
    from threading import Event

    cancel = Event()
    with threads.use_threads(1, cancel):
        parts = threads.pieces(10**9, 30.0, 32)
        assert next(parts)[0].stop * 30.0 < 0.1e9
        cancel.set()
        with pytest.raises(CancelledError):
            next(parts)


def test_importing_leaves_subnormal_numbers_alone():
    for folder in ("damage", "likelihood", "sampler"):
        assert variants.load(folder) is not None
    assert np.float64(1e-310) * 0.5 > 0


@pytest.mark.skipif(not shutil.which("qemu-x86_64"), reason="qemu-user is not installed")
def test_the_baseline_runs_on_a_processor_without_avx():
    code = """
import numpy as np
from adm._core import variants
from adm._core.damage import calls
from adm._core.arrays import KernelLaw, EffectArrays
effects = [np.array([v]) for v in (2.0, 6.0, 2.3, 0.3, 0.8)]
specimen = EffectArrays(False, effects, [1.0] * 5)
print(variants.NAME, calls.ramp(KernelLaw(1, 0, np.nan), specimen, np.array([6.0]), None, 31.0)[0])
"""
    # Each of these would force instructions that the emulated processor lacks.
    forcing = ("ADM_CPU", "OPENBLAS_CORETYPE")
    environment = {key: value for key, value in os.environ.items() if key not in forcing}
    emulated = ["qemu-x86_64", "-cpu", "Nehalem", sys.executable, "-c", code]
    name, time = subprocess.run(
        emulated, capture_output=True, text=True, check=True, env=environment
    ).stdout.split()
    assert name == "baseline"
    assert float(time) == pytest.approx(float(python(code).split()[1]), rel=1e-13)
