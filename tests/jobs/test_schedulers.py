"""What a batch scheduler does to the command. `make slurm` tries the same under Slurm itself."""

import os
import signal
import sys
from types import SimpleNamespace

import pytest
from support import ROOT

from adm.cli import inputs, outputs

FIT = (
    "fit",
    ROOT / "adm/data/simulated_ramp98.csv",
    "--model",
    "us",
    "--seed",
    "1",
    "--out",
    "fit.nc",
)


@pytest.mark.parametrize("variable", ["SLURM_STEP_NUM_TASKS", "PMI_SIZE", "OMPI_COMM_WORLD_SIZE"])
def test_tasks_that_mpi_did_not_join_are_refused(command, monkeypatch, variable):
    alone = SimpleNamespace(Get_size=lambda: 1, Get_rank=lambda: 0)
    library = SimpleNamespace(COMM_WORLD=alone, get_vendor=lambda: ("MPICH", (4, 0, 2)))
    monkeypatch.setitem(sys.modules, "mpi4py", SimpleNamespace(MPI=library, futures=None))
    monkeypatch.setenv(variable, "4")
    status, _, errors = command(*FIT, "--mpi")
    assert (status, os.listdir()) == (2, [])
    assert "4 tasks were started, but MPI did not join them" in errors


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")
@pytest.mark.parametrize(
    ("module", "step", "status", "left"),
    [(inputs, "data_from", 75, "fit.nc.checkpoint"), (outputs, "write_all", 0, "fit.nc")],
)
def test_the_warning_may_come_while_reading_or_writing(
    command, monkeypatch, module, step, status, left
):
    def warned(*arguments):
        signal.raise_signal(signal.SIGUSR1)
        return original(*arguments)

    original = getattr(module, step)
    monkeypatch.setattr(module, step, warned)
    before = signal.signal(
        signal.SIGUSR1, lambda *_: pytest.fail("the signal would have killed it")
    )
    try:
        found = command(*FIT, *(() if status else ("--iterations", "24")))[0]
    finally:
        signal.signal(signal.SIGUSR1, before)
    assert (found, os.listdir()) == (status, [left])
