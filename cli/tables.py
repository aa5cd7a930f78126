"""A result table in the terminal. It loses nothing at any width."""

import re
from collections.abc import Sequence
from itertools import takewhile

import rich.table
from rich import box
from rich.cells import cell_len

from capexp.report.table import Column, Table

from .console import out

_ASCII_RULE = box.Box("    \n    \n -- \n    \n    \n -- \n    \n    \n", ascii=True)
_BETWEEN = 2  # spaces between columns


def print_table(table: Table) -> None:
    """Headings are stacked if that is needed. Columns that still do not fit follow below, beside the labels again."""
    columns = table.columns
    if _width(columns) > out.width:
        columns = [_stacked(column) for column in columns]
    labels = list(takewhile(lambda column: column.kind == "label", columns))
    room = out.width - min(_width(labels) + _BETWEEN, out.width // 2)
    groups: list[list[Column]] = [[]]
    for column in columns[len(labels) :]:
        if groups[-1] and _width([*groups[-1], column]) > room:
            groups.append([])
        groups[-1].append(column)

    out.print()
    out.print(table.title, style="bold")
    for group in groups:
        out.print(_drawn(Table("", [*labels, *group], table.total)))


def _width(columns: Sequence[Column]) -> int:
    widths = [max(map(cell_len, [*column.heading.split("\n"), *column.texts])) for column in columns]
    return sum(widths) + _BETWEEN * (len(columns) - 1)


def _stacked(column: Column) -> Column:
    """With its heading broken at spaces, hyphens and the dots of a key, to be little wider than its cells."""
    words = re.split(r"(?<=[ .-])(?=\D)", column.heading)
    width = max(map(cell_len, [*map(str.strip, words), *column.texts]))
    lines = [""]
    for word in words:
        if cell_len((lines[-1] + word).strip()) > width:
            lines.append("")
        lines[-1] += word
    return Column("\n".join(map(str.strip, lines)), column.values, column.kind, column.sizes)


def _drawn(table: Table) -> rich.table.Table:
    drawn = rich.table.Table(
        box=_ASCII_RULE if out.options.ascii_only else box.SIMPLE,
        show_edge=False,
        padding=(0, 0, 0, 1),
        pad_edge=False,
        show_footer=table.total,
    )
    for column in table.columns:
        footer = column.texts[-1] if table.total else ""
        if column.kind == "label":
            drawn.add_column(column.heading, footer, overflow="fold")
        else:
            drawn.add_column(column.heading, footer, justify="right", no_wrap=True, overflow="fold")
    for row in table.rows[:-1] if table.total else table.rows:
        drawn.add_row(*row)
    return drawn
