"""`capexp init`: write an instance to start from."""

from pathlib import Path
from typing import Annotated

import typer

from .console import out, plain_errors

_USUAL = Path("plant.toml")


def init(
    path: Annotated[Path, typer.Argument(metavar="FILE", help="The .toml file or .xlsx workbook to create.")] = _USUAL,
    demand: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="A forecast (CSV or Excel) to take the items, periods and demand from."),
    ] = None,
) -> None:
    """Write a filled-in, explained instance to edit.

    An existing file is never overwritten.

    \b
    Examples:
      capexp init plant.xlsx
      capexp init plant.toml --demand forecast.csv
    """
    with plain_errors():
        from capexp.plant.starter import write_starter
        from capexp.schema.findings import Findings, counted, some

        findings = Findings()
        data = write_starter(path, demand, findings).data
        lines = [f"Wrote {path}."]
        if demand:
            periods = data["period"].to_numpy()
            lines += [
                f"From {demand}: {counted(data.sizes['item'], 'item')} ({some(data['item'].to_numpy(), 4)}) "
                f"and {counted(len(periods), 'period')} ({periods[0]} to {periods[-1]}).",
                *(f"Note: {note}" for note in findings.notes),
                "The rates, machines, hours and costs are examples. Replace them, then:",
            ]
        else:
            lines.append("Its values are examples. Replace them with your own, then:")
        for line in lines:
            out.print(line, soft_wrap=not out.is_terminal)
        name = f'"{path}"' if " " in str(path) else path
        out.print(f"  capexp check {name}\n  capexp run {name}", soft_wrap=True)
