"""The display that every result shares."""

import html
from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from typing import Any

from adm.display.json_form import plain
from adm.display.notices import Notice
from adm.display.tables import Exportable, Table, paragraph
from adm.files.workbooks import Worksheet

Block = str | Table  # a paragraph or a table


class Result(Exportable, ABC):
    """Something to print, to show in a notebook, or to export."""

    warnings: Sequence[Notice]

    @abstractmethod
    def blocks(self, detailed: bool = False) -> list[Block]:
        """The paragraphs and tables of the summary; if `detailed`, with all that it leaves out.

        :meta private:
        """

    def details(self) -> str:
        """The summary, with all that it leaves out.

        Returns:
            The text that the command prints with `--details`.

        Example:
            >>> len(fit.details()) > len(str(fit))
            True
        """
        return self._text(detailed=True)

    @abstractmethod
    def table(self) -> Table:
        """The main table.

        Returns:
            The table, to print or to export.

        Example:
            >>> data.check().table().headers[:2]
            ['group', 'specimens']
        """

    @abstractmethod
    def _as_dict(self) -> dict[str, Any]:
        """All of the JSON but the warnings."""

    def to_dict(self) -> dict[str, Any]:
        """The result in types that JSON has.

        Returns:
            What the command prints with `--json`.

        Example:
            >>> data.check().to_dict()["specimens"]
            98
        """
        return plain(self._as_dict() | {"warnings": self.warnings})

    def tables(self) -> list[Table]:
        """Every table of the result, to print or to export.

        Returns:
            Those that `details()` prints, in order.

        Example:
            >>> fit.tables()[0].to_pandas().shape[0]
            4
        """
        return [block for block in self.blocks(detailed=True) if isinstance(block, Table)]

    def worksheets(self) -> list[Worksheet]:  # noqa: D102
        return worksheets_of([self])

    def to_pandas(self) -> Any:  # noqa: D102
        frame = super().to_pandas()
        frame.attrs["warnings"] = list(map(str, self.warnings))
        return frame

    def _main_table(self) -> Table:
        return self.table()

    def _text(self, detailed: bool) -> str:
        parts = [as_text(self.blocks(detailed)), warning_text(self.warnings)]
        return "\n\n".join(part for part in parts if part)

    def __str__(self) -> str:
        return self._text(detailed=False)

    def __repr__(self) -> str:
        return str(self)

    def _repr_html_(self) -> str:
        return as_html([*self.blocks(), *(f"Warning {notice}" for notice in self.warnings)])


def worksheets_of(results: Sequence[Result], lead: Sequence[Block] = ()) -> list[Worksheet]:
    """A summary with the warnings first, and then each table on a numbered sheet."""
    blocks = list(lead)
    for result in results:
        own, main = result.blocks(detailed=True), result.table()
        # The summary may show the main table with its times in words, and a workbook needs numbers.
        same = (k for k, x in enumerate(own) if isinstance(x, Table) and x.caption == main.caption)
        if (at := next(same, None)) is None:
            own.append(main)
        elif main.caption:
            own[at] = main
        blocks += own
    notices = dict.fromkeys(notice for result in results for notice in result.warnings)
    lines, sheets = ["Summary", *(f"Warning {notice}" for notice in notices)], list[Worksheet]()
    for block in blocks:
        if isinstance(block, str):
            lines += block.split("\n")
        else:
            name = f"Table {len(sheets) + 1}"
            lines.append(f"{name}: {block.caption or ', '.join(block.headers)}")
            sheets.append(block.worksheets()[0]._replace(name=f"{name} {block.caption}"))
    return [Worksheet("Summary", [[line] for line in lines], prose=True), *sheets]


def as_text(blocks: Iterable[Block]) -> str:
    """Blocks for a terminal. Lines within a block stay apart."""
    parts = []
    for block in blocks:
        if isinstance(block, str):
            parts.append("\n".join(paragraph(line, "  ") for line in block.split("\n")))
        else:
            parts.append(str(block))
    return "\n\n".join(parts)


def as_html(blocks: Iterable[Block]) -> str:
    """Blocks for a page."""
    parts = []
    for block in blocks:
        if isinstance(block, str):
            parts.append("<p>" + html.escape(block).replace("\n", "<br>\n") + "</p>")
        else:
            parts.append(f'<div class="table">{block.to_html()}</div>')
    return "\n".join(parts)


def warning_text(notices: Iterable[Notice]) -> str:
    """The warnings for a terminal."""
    return "\n".join(paragraph(f"Warning {notice}", "  ") for notice in notices)
