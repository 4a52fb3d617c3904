"""A table of results, in each form that it can take. Users' text stays text in all."""

import csv
import html
import io
import math
import re
import textwrap
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

from adm.arguments import suggests_options
from adm.files import suffixes
from adm.files.output import write_bytes, write_text
from adm.files.text import PathLike
from adm.files.workbooks import Worksheet, workbook
from adm.optional import optional_library

WIDTH = 100
INTERVAL_ENDS = ("2.5%", "97.5%")
_LATEX = str.maketrans(
    {
        **{sign: f"\\{sign}" for sign in "&%$#_{}"},
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "[": "{[}",
        "]": "{]}",
        "<": "$<$",
        ">": "$>$",
        "±": r"$\pm$",
        "×": r"$\times$",
        "−": "$-$",
        "²": "$^2$",
        "Δ": r"$\Delta$",
        "β": r"$\beta$",
        "φ": r"$\phi$",
    }
)
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f]")


class Number(NamedTuple):
    """A cell that is shown rounded, and exported in full."""

    value: float | None
    style: str = ".3g"
    mark: str = ""  # "<" or ">" for a bound

    def __str__(self) -> str:
        return "" if self.value is None else self.mark + number(self.value, self.style)

    def exported(self) -> float | str | None:
        """What a CSV file holds."""
        if self.value is not None and math.isnan(self.value):
            return None
        return f"{self.mark}{self.value}" if self.mark else self.value


def number(value: float, style: str = ".3g") -> str:
    """A rounded number. Thousands are written out, and trailing zeros kept."""
    if math.isnan(value):
        return ""
    if style.endswith("g"):
        figures = int(style[1:-1])
        if 10**figures - 0.5 <= abs(value) < 1e6:
            return f"{value:.0f}"
        style = f"#{style}"  # keeps the trailing zeros, but also a bare point
    return f"{value:{style}}".rstrip(".").replace(".e", "e")


def plus_minus(value: float, error: float) -> str:
    """A log evidence or the like, with its standard error."""
    return f"{value:.2f} ± {number(max(error, 0.01), '.2f')}"


def spreadsheet_text(text: str) -> str:
    """Text that a spreadsheet will not run as a formula. The reader removes the mark."""
    return f"'{text}" if text.lstrip("'").startswith(("=", "+", "-", "@", "\t", "\r")) else text


def csv_lines(rows: Iterable[Iterable[object]], delimiter: str = ",") -> str:
    """Rows as CSV."""
    buffer = io.StringIO()
    csv.writer(buffer, delimiter=delimiter, lineterminator="\n").writerows(rows)
    return buffer.getvalue()


def delimited_for(path: PathLike, text: str) -> str:
    """CSV text as the file must hold it: with tabs, if its name ends in .tsv."""
    text = text.removeprefix("\ufeff")
    if suffixes.suffix_of(path) == ".tsv":
        text = csv_lines(csv.reader(io.StringIO(text, newline="")), "\t")
    return marked_for_excel(text)


def marked_for_excel(text: str) -> str:
    """CSV text for a file. Excel takes it for UTF-8 only if it starts with the byte order mark."""
    return text if text.isascii() else f"\ufeff{text}"


def paragraph(text: str, indent: str = "") -> str:
    """Text wrapped for a terminal, without control characters."""
    return textwrap.fill(
        _CONTROL.sub(" ", text),
        WIDTH,
        subsequent_indent=indent,
        break_long_words=False,
        break_on_hyphens=False,
    )


def _numeric(table: "Table") -> list[bool]:
    return [
        any(isinstance(row[j], Number) for row in table.rows) for j in range(len(table.headers))
    ]


def _to_read(table: "Table") -> "Table":
    """Less the ends of intervals, where no row has one. Exports keep every column."""
    kept = [
        j
        for j, header in enumerate(table.headers)
        if header not in INTERVAL_ENDS or any(str(row[j]) for row in table.rows)
    ]
    rows = [[row[j] for j in kept] for row in table.rows]
    return Table([table.headers[j] for j in kept], rows, table.caption)


class Exportable:
    """A table, or a result that has a main one."""

    def _main_table(self) -> "Table":
        raise NotImplementedError

    @suggests_options
    def to_csv(self, path: PathLike | None = None, *, overwrite: bool = False) -> str:
        """The main table as CSV, with unrounded numbers.

        Args:
            path: A file to write it to as well.
            overwrite: Whether that file may be replaced.

        Returns:
            The CSV text.

        Raises:
            InputError: The file exists already, or cannot be written.

        Example:
            >>> data.check().to_csv("groups.csv").splitlines()[0]
            'group,specimens,ramp,hold,reload,survived,stress at failure'
        """
        table = self._main_table()
        text = csv_lines(
            [
                cell.exported() if isinstance(cell, Number) else spreadsheet_text(cell)
                for cell in row
            ]
            for row in (table.headers, *table.rows)
        )
        if path is not None:
            suffixes.require_suffix(path, (".csv", ".tsv", *suffixes.TEXT))
            write_text(path, delimited_for(path, text), overwrite)
        return text

    def worksheets(self) -> list[Worksheet]:
        """What a workbook holds.

        :meta private:
        """
        table = self._main_table()
        rows = [[x.exported() if isinstance(x, Number) else x for x in row] for row in table.rows]
        return [Worksheet(table.caption, [table.headers, *rows])]

    @suggests_options
    def to_excel(self, path: PathLike, *, overwrite: bool = False) -> None:
        """Write a workbook, with unrounded numbers. Text stays text, and never becomes a formula.

        A result's workbook has its summary and warnings, and then a sheet for each table.

        Args:
            path: The file, whose name ends in ".xlsx".
            overwrite: Whether it may be replaced.

        Raises:
            InputError: The file exists already, cannot be written, or has another format's suffix.

        Example:
            >>> data.check().to_excel("groups.xlsx")
        """
        suffixes.require_suffix(path, (".xlsx",))
        write_bytes(path, workbook(self.worksheets()), overwrite)

    def to_pandas(self) -> Any:
        """The main table as a DataFrame, with unrounded numbers. It needs pandas.

        Returns:
            The DataFrame. Its `attrs` have the caption, and a result's warnings. A column with
            bounds is followed by one that has "<" or ">" in those rows. Repeated headers are
            numbered.

        Example:
            >>> data.check().to_pandas()["specimens"].tolist()
            [98]
        """
        table, columns = self._main_table(), dict[str, list[Any]]()
        for j, header in enumerate(table.headers):
            cells = [row[j] for row in table.rows]
            names = (f"{header}.{k}" if k else header for k in range(len(table.headers)))
            name = next(each for each in names if each not in columns)
            columns[name] = [cell.value if isinstance(cell, Number) else cell for cell in cells]
            if any(isinstance(cell, Number) for cell in cells):
                columns[name] = [math.nan if x in (None, "") else x for x in columns[name]]
            if any(marks := [cell.mark if isinstance(cell, Number) else "" for cell in cells]):
                columns[f"{name} bound"] = marks
        frame = optional_library("pandas").DataFrame(columns)
        frame.attrs["caption"] = table.caption
        return frame

    @suggests_options
    def to_latex(self, path: PathLike | None = None, *, overwrite: bool = False) -> str:
        r"""The main table as LaTeX that needs no package.

        Args:
            path: A file to write it to as well.
            overwrite: Whether that file may be replaced.

        Returns:
            A `table` environment.

        Raises:
            InputError: The file exists already, or cannot be written.

        Example:
            >>> print(data.check().to_latex("groups.tex"))
            \begin{table}
            ...
            \end{table}
        """
        table = self._main_table()
        head, *body = (
            " & ".join(str(cell).translate(_LATEX) for cell in row) + r" \\"
            for row in (table.headers, *table.rows)
        )
        layout = "".join("r" if numeric else "l" for numeric in _numeric(table))
        lines = [r"\begin{table}"]
        if table.caption:
            lines.append(rf"\caption{{{table.caption.translate(_LATEX)}}}")
        lines += [rf"\begin{{tabular}}{{{layout}}}", r"\hline", head, r"\hline", *body, r"\hline"]
        text = "\n".join([*lines, r"\end{tabular}", r"\end{table}", ""])
        if path is not None:
            suffixes.require_suffix(path, (".tex", *suffixes.TEXT))
            write_text(path, text, overwrite)
        return text


@dataclass(frozen=True)
class Table(Exportable):
    """Headed rows of text and numbers.

    Attributes:
        headers: The columns' headings.
        rows: The cells. Each is text, or a number whose `value` is unrounded.
        caption: What the table shows. It goes with it into text, HTML and LaTeX.

    Example:
        >>> table = data.check().table()
        >>> table.headers[1], table.rows[0][1].value
        ('specimens', 98)
    """

    headers: Sequence[str]
    rows: Sequence[Sequence[str | Number]]
    caption: str = ""

    def _main_table(self) -> Self:
        return self

    def __str__(self) -> str:
        from rich import box, console, table, text

        shown = _to_read(self)
        grid = table.Table(
            box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 1, 0, 0)
        )
        for header, numeric in zip(shown.headers, _numeric(shown), strict=True):
            grid.add_column(text.Text(header), justify="right" if numeric else "left", no_wrap=True)
        for row in shown.rows:
            grid.add_row(*(text.Text(_CONTROL.sub(" ", str(cell))) for cell in row))
        buffer = io.StringIO()
        console.Console(file=buffer, width=1000, color_system=None, force_jupyter=False).print(grid)
        lines = [line.rstrip() for line in buffer.getvalue().splitlines()]
        if self.caption:
            lines.insert(0, paragraph(self.caption))
        return "\n".join(lines)

    __repr__ = __str__

    def to_html(self) -> str:
        """The table for a web page.

        Returns:
            A `table` element.

        Example:
            >>> data.check().table().to_html()
            '<table>...</table>'
        """
        shown = _to_read(self)
        sides = ["right" if numeric else "left" for numeric in _numeric(shown)]

        def line(tag: str, row: Sequence[str | Number]) -> str:
            cells = "".join(
                f'<{tag} style="text-align:{side}">{html.escape(str(cell))}</{tag}>'
                for side, cell in zip(sides, row, strict=True)
            )
            return f"<tr>{cells}</tr>"

        caption = f"<caption>{html.escape(self.caption)}</caption>" if self.caption else ""
        body = "\n".join(line("td", row) for row in shown.rows)
        return (
            f"<table>{caption}<thead>{line('th', shown.headers)}</thead><tbody>{body}</tbody>"
            "</table>"
        )

    _repr_html_ = to_html
