"""Draws the README's figure, which is one of the demo report's, from the fits of `make demo`."""

from pathlib import Path

import adm
from adm.report.figures.saving import render

fits = [adm.load(f"out/holds-fits/{name}.nc") for name in ("foschi-yao", "gerhards")]
Path("docs/duration.png").write_bytes(
    render(lambda figure: adm.plot.duration_of_load(fits, figure.subplots()), dpi=100)
)
