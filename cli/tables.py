"""Rich tables that lose nothing at any width."""

from collections.abc import Mapping, Sequence

from rich import box
from rich.cells import cell_len
from rich.table import Table

from .console import out

_ASCII_RULE = box.Box("    \n    \n -- \n    \n    \n -- \n    \n    \n", ascii=True)


def print_table(title: str, columns: Mapping[str, Sequence[str]], *, labels: int = 1, total: bool = False) -> None:
    """The first `labels` columns are text, the rest figures. Those that do not fit go into a further table."""
    names = list(columns)
    width = {name: 2 + max(map(cell_len, [*name.split("\n"), *columns[name]])) for name in names}
    room = out.width - min(sum(width[name] for name in names[:labels]), out.width // 2)
    groups: list[list[str]] = [[]]
    for name in names[labels:]:
        if groups[-1] and sum(width[shown] for shown in [*groups[-1], name]) > room:
            groups.append([])
        groups[-1].append(name)

    out.print()
    out.print(title, style="bold")
    for group in groups:
        table = Table(
            box=_ASCII_RULE if out.options.ascii_only else box.SIMPLE,
            show_edge=False,
            padding=(0, 0, 0, 1),
            pad_edge=False,
            show_footer=total,
        )
        shown = [*names[:labels], *group]
        for name in shown:
            footer = columns[name][-1] if total else ""
            is_figure = name in group
            table.add_column(name, footer, justify="right" if is_figure else "left", no_wrap=is_figure, overflow="fold")
        for row in list(zip(*(columns[name] for name in shown), strict=True))[: -1 if total else None]:
            table.add_row(*row)
        out.print(table)
