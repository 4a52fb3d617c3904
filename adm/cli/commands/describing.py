"""`adm describe`."""

from argparse import Namespace
from pathlib import Path

from adm.cli import inputs, outputs
from adm.description import summary
from adm.files.output import write_text
from adm.files.suffixes import PAGES, suffix_of


def describe(options: Namespace) -> None:
    """Print the statistics. The figures are drawn only if --out asks for them."""
    outputs.check_out(options)
    data = inputs.data_from(options)
    description = summary.describe(data, controls=options.controls)

    def write_page(path: Path) -> None:
        from adm.report.document import description_page  # Matplotlib is slow to import

        write_text(path, description_page(data, description, options.controls), options.overwrite)

    out = write_page if suffix_of(options.out) in PAGES else None
    outputs.deliver(options, [description], out=out, figure=("description", data, options.controls))
