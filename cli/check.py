"""`capexp check`: list an instance's problems, or show how it was read."""

from pathlib import Path
from textwrap import fill
from typing import Annotated

import typer
from rich import box
from rich.table import Table

from .console import out, plain_errors

# Only a line under the headings. Rich's own fallback for an ASCII console adds bars, which cost width.
_RULED = box.Box("    \n    \n -- \n    \n    \n    \n    \n    \n", ascii=True)


def check(
    instance: Annotated[Path, typer.Argument(metavar="INSTANCE", help="A .toml file or an .xlsx workbook.")],
    demand: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A table (CSV or Excel) to take the demand from.")
    ] = None,
    param: Annotated[
        list[str] | None, typer.Option(metavar="KEY=VALUE", help="Override a key of the instance. Repeatable.")
    ] = None,
) -> None:
    """List every problem in an instance, or show how it was read.

    Also warns of likely slips of unit. The exit status is 2 if there is a problem, and 0 if there are only warnings.

    \b
    Examples:
      capexp check plant.xlsx
      capexp check plant.toml --demand forecast.csv --param max_shifts=2
    """
    with plain_errors():
        from capexp.plant.review import review
        from capexp.schema.findings import counted
        from capexp.schema.overrides import parse_params

        found = review(instance, demand, parse_params(param or []))
        _say(found.headline)
        out.print()
        for label, text in found.facts.items():
            _say(text, f"{label:<9}")
        for rows in (found.technologies, found.items):
            out.print()
            _show_table(rows)
        if found.notes or found.warnings:
            out.print()
        for note in found.notes:
            _say(note, "Note: ")
        for warning in found.warnings:
            _say(warning, "Warning: ", "yellow")
        out.print()
        _say(f"No problems, but {counted(len(found.warnings), 'warning')}." if found.warnings else "No problems.")


def _say(text: str, lead: str = "", style: str = "") -> None:
    """A paragraph that hangs from its first word. Paths stay whole, so that they can be copied."""
    indent = " " * len(lead)
    lines = fill(lead + text, out.width, subsequent_indent=indent, break_long_words=False, break_on_hyphens=False)
    out.print(lines, style=style, soft_wrap=True)


def _show_table(rows: list[list[str]]) -> None:
    table = Table(box=_RULED, show_edge=False, pad_edge=False, collapse_padding=True)
    for position, heading in enumerate(rows[0]):
        table.add_column(heading, justify="right" if position else "left", overflow="fold", max_width=24)
    for row in rows[1:]:
        table.add_row(*row)
    out.print(table)
