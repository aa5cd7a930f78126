"""capexp init and check: write an instance to start from, and see how one is read."""

from pathlib import Path
from typing import Annotated

import typer

from capexp.errors import InputError

from .console import out, print_document, quoted
from .flags import Flag, Flags, command, shared
from .forecast import HISTORY_FLAGS, from_flags

_USUAL = Path("plant.toml")
_INIT_FLAGS = {
    "demand": Flag("FILE", Path, "A forecast (CSV or Excel) to take the items, periods and demand from."),
    "example": Flag(
        "NAME", str, "Start from seasonal (stock, two centres), call-centre (no machines), running-plant or sachet."
    ),
    "history": Flag("FILE", Path, "Past demand, to estimate the forecast and its errors from."),
}


@command(_INIT_FLAGS | HISTORY_FLAGS)
def init(
    flags: Flags,
    path: Annotated[Path, typer.Argument(metavar="FILE", help="The .toml file or .xlsx workbook to create.")] = _USUAL,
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
    from capexp.plant.starter import write_example, write_starter, write_starter_for
    from capexp.report.results.review import account
    from capexp.schema.findings import Findings

    findings, document = Findings(), None
    if "example" in flags:
        if len(flags) > 1:
            raise InputError("--example comes with its own items and demand. Give it alone, and then edit the file.")
        write_example(path, flags["example"])
    elif "history" in flags:
        from capexp.report.results.forecast import briefly

        found = from_flags(flags["history"], flags)
        write_starter_for(path, found, findings)
        document = briefly(found, findings.notes)
    elif flags.only("periods", "read_demand", "until", "season"):
        raise InputError("--periods, --until, --season and --read-demand go with a history. Add --history FILE.")
    else:
        write_starter(path, flags.get("demand"), findings, flags.reading())
        document = account(findings.readings, [*findings.notes, *findings.warnings])
    out.print(f"Wrote {path}.", soft_wrap=True)
    if document:
        print_document(document)
    if flags.only("demand", "history"):
        out.print("\nThe rates, machines, hours and costs are examples. Replace them, then:")
    else:
        out.print("Its values are examples. Replace them with your own, then:")
    level = " --service-level 95%" if "history" in flags else ""
    out.print(f"  capexp check {quoted(path)}\n  capexp run {quoted(path)}{level}", soft_wrap=True)


@command(shared("demand", "param", "read"))
def check(
    flags: Flags,
    instance: Annotated[Path, typer.Argument(metavar="INSTANCE", help="A .toml file or an .xlsx workbook.")],
) -> None:
    """List every problem in an instance, or show how it was read.

    Also warns of likely mistakes of unit. The exit status is 2 if there is a problem, and 0 if there are only warnings.

    \b
    Examples:
      capexp check plant.xlsx
      capexp check plant.toml --demand forecast.csv --param max_shifts=2
    """
    from capexp.plant.review import review
    from capexp.report.results.review import document

    print_document(document(review(instance, flags.get("demand"), flags.params(), flags.reading())))
