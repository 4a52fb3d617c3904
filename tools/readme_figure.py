"""Draws the README's figure, which is one of the demo report's, from the fits of `make demo`."""

from pathlib import Path

import adm
from adm.report.saving import render

fit = adm.load("out/fits/canadian.nc")
Path("docs/replicates.png").write_bytes(
    render(lambda f: adm.plot.replicates(fit, f.subplots()), dpi=110)
)
