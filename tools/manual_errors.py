"""Measures the Monte Carlo error of each number that the manual's examples show.

Usage: manual_errors.py [PAGE.md ...]

Each example runs again with other seeds for its fits, and the same simulated data.
"""

import contextlib
import json
import sys
import tempfile
import warnings
from itertools import product
from pathlib import Path
from unittest import mock

import numpy as np

import adm
from adm.jobs.job import Job

sys.path.append(str(Path(__file__).parents[1] / "tests"))
import manual

SEEDS = range(2, 10)


def errors_in(page: Path) -> dict[str, list[float]]:
    """The standard deviation of each number, by its line, for the lines in which any varies."""
    seen: dict[str, list[list[float]]] = {}
    for seed, outputs in product(SEEDS, (manual.python_outputs, manual.command_outputs)):
        with (
            tempfile.TemporaryDirectory() as folder,
            contextlib.chdir(folder),
            mock.patch.object(Job, "seed", return_value=seed),
        ):
            for shown, printed in outputs(page):
                for line, found in manual.paired(shown, printed, manual.same_words):
                    if found is None:
                        sys.exit(
                            f"{page.name}, on seed {seed}: {line!r} does not match in\n{printed}"
                        )
                    values = [value for value, _ in manual.numbers(found)]
                    seen.setdefault(line.strip(), []).append(
                        values[: len(list(manual.numbers(line)))]
                    )
    spreads = {line: np.std(np.subtract(x, x[0]), axis=0, ddof=1) for line, x in seen.items()}
    return {line: [float(f"{sd:.2g}") for sd in own] for line, own in spreads.items() if own.any()}


if __name__ == "__main__":
    warnings.simplefilter("ignore", adm.AdmWarning)
    wanted = [page for page in manual.PAGES if page.name in sys.argv[1:]] or manual.PAGES
    for page in wanted:
        found = errors_in(page)
        kept = json.loads(manual.ERRORS.read_text("utf-8")) | {page.name: found}
        text = json.dumps(
            {k: v for k, v in sorted(kept.items()) if v}, indent=1, ensure_ascii=False
        )
        manual.ERRORS.write_text(text + "\n", "utf-8")
