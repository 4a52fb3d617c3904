"""The `adm` command. Nothing heavy is imported until the arguments have been parsed."""

import atexit
import gc
import glob
import importlib
import io
import os
import sys
import warnings
from argparse import Namespace
from collections.abc import Sequence
from contextlib import nullcontext
from pathlib import Path

from adm.cli.parser import build_parser
from adm.errors import AdmWarning, InputError, NotBuilt, Stopped
from adm.jobs.signals import noting

FAILED = 1
BAD_INPUT = 2
INTERRUPTED = 130
RESUMABLE = 75  # EX_TEMPFAIL: run the same command again
LISTS_OF_FILES = ("files", "history")


def _report(text: str) -> None:
    one_line = "".join(letter if letter.isprintable() else " " for letter in text)
    print(f"adm: {one_line}", file=sys.stderr, flush=True)


def _matches(pattern: str) -> list[str]:
    """The files that a wildcard names, since the shells of Windows leave that to the program."""
    if not {*"*?"} & {*pattern} or os.path.lexists(pattern):
        return [pattern]
    found = glob.glob(pattern.replace("[", "[[]"))  # noqa: PTH207 - Path.glob needs a relative one
    found = [path for path in found if not Path(path).name.startswith("~$")]  # Excel's locks
    if not found:
        raise InputError(f"No file matches {pattern}. Check the folder and the pattern.")
    return sorted(found)


def _run(arguments: Sequence[str] | None) -> None:
    options = build_parser().parse_args(arguments)
    for name in LISTS_OF_FILES:
        if patterns := getattr(options, name, None):
            setattr(options, name, [path for each in patterns for path in _matches(each)])
    # A scheduler's warning may come before or after the job, and must not kill the command then.
    resumable = "checkpoint" in options and (options.checkpoint or options.out)
    with noting("SIGUSR1") if resumable else nullcontext():
        _dispatch(options)


def _dispatch(options: Namespace) -> None:
    from adm.cli.cluster import executor_for
    from adm.cli.outputs import check_formats

    check_formats(options)
    module, function = options.run.split(".")
    with warnings.catch_warnings(), executor_for(options) as leading:
        # Each command prints its result's warnings itself, once.
        warnings.filterwarnings("ignore", category=AdmWarning)
        warnings.filterwarnings(
            "always",
            r"\[(checkpoint|no-predictive|reading|slow|negative-effects\] .* redrawn)",
            AdmWarning,
        )
        warnings.filterwarnings("once", r"\[missing-font", AdmWarning)
        warnings.showwarning = lambda message, *_, **__: _report(f"warning: {message}")
        if leading:
            getattr(importlib.import_module(f"adm.cli.commands.{module}"), function)(options)
            sys.stdout.flush()


def _spare_the_collector() -> None:
    """Imports make many objects and no garbage. Searching them, now and at exit, takes long."""
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command, and return its exit status."""
    if arguments is None:  # the process is the command's own
        _spare_the_collector()
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # A file or a pipe would get Windows' code page, which lacks most letters.
            stream.reconfigure(encoding=None if stream.isatty() else "utf-8", errors="replace")
    try:
        _run(arguments)
    except InputError as error:
        for line in filter(None, [*error.questions, error.fault] if error.questions else [error]):
            _report(f"error: {line}")
        return BAD_INPUT
    except Stopped as stop:
        _report(str(stop))
        return FAILED if stop.reason == "worker" else RESUMABLE
    except KeyboardInterrupt:
        _report("interrupted.")
        return INTERRUPTED
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return FAILED
    except (OSError, MemoryError, NotBuilt) as error:
        _report(f"error: {str(error) or 'out of memory'}")
        return FAILED
    return 0
