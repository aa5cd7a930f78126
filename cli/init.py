"""`capexp init`: write an instance to start from."""

from pathlib import Path
from typing import Annotated

import typer

from .console import out, plain_errors
from .readings import Read, print_readings, say

_USUAL = Path("plant.toml")


def init(
    path: Annotated[Path, typer.Argument(metavar="FILE", help="The .toml file or .xlsx workbook to create.")] = _USUAL,
    demand: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="A forecast (CSV or Excel) to take the items, periods and demand from."),
    ] = None,
    read: Read = None,
) -> None:
    """Write a filled-in, explained instance to edit.

    An existing file is never overwritten.

    \b
    Examples:
      capexp init plant.xlsx
      capexp init plant.toml --demand forecast.csv
      capexp init plant.xlsx --demand orders.csv --read per=month --read missing=0
    """
    with plain_errors():
        from capexp.plant.starter import write_starter
        from capexp.schema.findings import Findings
        from capexp.schema.read_options import parse_read

        findings = Findings()
        write_starter(path, demand, findings, parse_read(read))
        out.print(f"Wrote {path}.", soft_wrap=True)
        if demand:
            print_readings(findings.readings, findings.notes, findings.warnings)
            out.print()
            say("The rates, machines, hours and costs are examples. Replace them, then:")
        else:
            say("Its values are examples. Replace them with your own, then:")
        name = f'"{path}"' if " " in str(path) else path
        out.print(f"  capexp check {name}\n  capexp run {name}", soft_wrap=True)
