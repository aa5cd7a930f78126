"""`capexp check`: list an instance's problems, or show how it was read."""

from pathlib import Path
from typing import Annotated

import typer

from .console import plain_errors, print_document
from .readings import Read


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

    Also warns of likely mistakes of unit. The exit status is 2 if there is a problem, and 0 if there are only warnings.

    \b
    Examples:
      capexp check plant.xlsx
      capexp check plant.toml --demand forecast.csv --param max_shifts=2
    """
    with plain_errors():
        from capexp.plant.review import review
        from capexp.report.results.review import document
        from capexp.schema.overrides import parse_params
        from capexp.schema.read_options import parse_read

        print_document(document(review(instance, demand, parse_params(param or []), parse_read(read))))
