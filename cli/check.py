"""`capexp check`: list an instance's problems, or show how it was read."""

from itertools import zip_longest
from pathlib import Path
from typing import Annotated

import typer

from .console import out, plain_errors
from .readings import Read, print_facts, print_readings, say


def check(
    instance: Annotated[Path, typer.Argument(metavar="INSTANCE", help="A .toml file or an .xlsx workbook.")],
    demand: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A table (CSV or Excel) to take the demand from.")
    ] = None,
    param: Annotated[
        list[str] | None, typer.Option(metavar="KEY=VALUE", help="Override a key of the instance. Repeatable.")
    ] = None,
    read: Read = None,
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
        from capexp.schema.read_options import parse_read

        found = review(instance, demand, parse_params(param or []), parse_read(read))
        say(found.headline)
        out.print()
        print_facts(found.facts)
        _show_table("Technologies", found.technologies)
        _show_table("Items", found.items)
        out.print("\nRoutes", style="bold")
        for items, route in found.routes.items():
            say(f"{items}: {route}")
        print_readings(found.readings, found.notes, found.warnings)
        out.print()
        say(f"No problems, but {counted(len(found.warnings), 'warning')}." if found.warnings else "No problems.")


def _show_table(title: str, rows: list[list[str]]) -> None:
    from capexp.report.table import Column, Table

    from .tables import print_table

    (noun, *names), *figures = zip_longest(*rows, fillvalue="")
    print_table(Table(title, [Column(noun, names), *(Column(heading, cells, "number") for heading, *cells in figures)]))
