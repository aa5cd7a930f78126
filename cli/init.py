"""`capexp init`: write an instance to start from."""

from pathlib import Path
from typing import Annotated

import typer

from capexp.errors import InputError

from .console import out, plain_errors, print_document
from .forecast import Periods, ReadDemand, Season, Until, from_flags
from .options import option
from .readings import Read

_USUAL = Path("plant.toml")


def init(
    path: Annotated[Path, typer.Argument(metavar="FILE", help="The .toml file or .xlsx workbook to create.")] = _USUAL,
    demand: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="A forecast (CSV or Excel) to take the items, periods and demand from."),
    ] = None,
    example: Annotated[
        str | None,
        option(
            "--example",
            "NAME",
            "Start from seasonal (stock, two centres), call-centre (no machines), running-plant or sachet.",
        ),
    ] = None,
    history: Annotated[
        Path | None, option("--history", "FILE", "Past demand, to estimate the forecast and its errors from.")
    ] = None,
    periods: Periods = None,
    read: Read = None,
    read_demand: ReadDemand = None,
    until: Until = None,
    season: Season = None,
) -> None:
    """Write a filled-in, explained instance to edit.

    An existing file is never overwritten.

    \b
    Examples:
      capexp init plant.xlsx
      capexp init plant.toml --example seasonal
      capexp init plant.toml --demand forecast.csv
      capexp init plant.xlsx --demand orders.csv --read per=month --read missing=0
      capexp init plant.xlsx --history sales.csv --periods 12
    """
    with plain_errors():
        from capexp.plant.starter import write_example, write_starter, write_starter_for
        from capexp.report.results.review import account
        from capexp.schema.findings import Findings
        from capexp.schema.read_options import parse_read

        findings = Findings()
        if example and (demand or history or read or periods or read_demand or until or season):
            raise InputError("--example comes with its own items and demand. Give it alone, and then edit the file.")
        if example:
            write_example(path, example)
            out.print(f"Wrote {path}.", soft_wrap=True)
        elif history:
            from capexp.report.results.forecast import briefly

            found = from_flags(history, periods, demand, read, read_demand, until, season)
            write_starter_for(path, found, findings)
            out.print(f"Wrote {path}.", soft_wrap=True)
            print_document(briefly(found, findings.notes))
        elif periods or read_demand or until or season:
            raise InputError("--periods, --until, --season and --read-demand go with a history. Add --history FILE.")
        else:
            write_starter(path, demand, findings, parse_read(read))
            out.print(f"Wrote {path}.", soft_wrap=True)
            print_document(account(findings.readings, [*findings.notes, *findings.warnings]))
        if demand or history:
            out.print()
            out.print("The rates, machines, hours and costs are examples. Replace them, then:")
        else:
            out.print("Its values are examples. Replace them with your own, then:")
        name = f'"{path}"' if " " in str(path) else path
        level = " --service-level 95%" if history else ""
        out.print(f"  capexp check {name}\n  capexp run {name}{level}", soft_wrap=True)
