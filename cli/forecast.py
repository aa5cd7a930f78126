"""capexp forecast: a forecast and its errors, from a demand history."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from . import console
from . import options as o
from .console import plain_errors
from .delivery import deliver
from .flags import number
from .readings import Read, print_to_stderr

if TYPE_CHECKING:
    from capexp.forecasting.forecast import Forecast

# `capexp init --history` takes these too.
Periods = Annotated[str | None, o.option("--periods", "NUMBER", "How many periods to forecast. Default: a year.")]
Until = Annotated[str | None, o.option("--until", "PERIOD", "The last period of the history to use.")]
Season = Annotated[str | None, o.option("--season", "NUMBER", "The periods in a year, if the labels do not show it.")]
ReadDemand = Annotated[
    list[str] | None, o.option("--read-demand", "KEY=VALUE", "As --read, for a --demand beside a history.")
]


def forecast(
    history: Annotated[Path, typer.Argument(metavar="HISTORY", help="Past demand, in CSV or Excel.")],
    periods: Periods = None,
    demand: Annotated[Path | None, o.option("--demand", "FILE", "Your own forecast, to put the errors around.")] = None,
    read: Read = None,
    read_demand: ReadDemand = None,
    until: Until = None,
    season: Season = None,
    as_json: o.AsJson = False,
    out: Annotated[list[Path] | None, o.outputs(".xlsx, .csv, .html or .json")] = None,
) -> None:
    """Estimate a forecast and its errors from a demand history.

    \b
    Examples:
      capexp forecast sales.csv --periods 12 --out forecast.html
      capexp forecast sales.csv --demand budget.xlsx --out forecast.xlsx
      capexp forecast orders.xlsx --read per=month --read repeats=sum --read missing=0
    """
    with plain_errors():
        from capexp.report.outputs import FORECAST, check_outputs

        paths = out or []
        check_outputs(paths, FORECAST, [history, demand])
        found = from_flags(history, periods, demand, read, read_demand, until, season)
        deliver(found, FORECAST, paths, as_json)
        if as_json:
            print_to_stderr(found.warnings)
        else:
            _say_how_to_plan(found, paths)


def _say_how_to_plan(found: "Forecast", paths: list[Path]) -> None:
    tables = [path for path in paths if path.suffix.lower() in (".csv", ".xlsx")]
    if not tables:
        console.out.print(
            "\nSave it with --out forecast.xlsx, or start a plant from the history with capexp init --history."
        )
        return
    # A table of demand cannot carry the three settings, and without them a service level is too hopeful.
    name = f'"{tables[0]}"' if " " in str(tables[0]) else tables[0]
    flags = " ".join(f"--{key} {value:g}" for key, value in found.errors.items())
    console.out.print(f"\nTo plan with it, add to capexp run:\n  --demand {name} {flags}", soft_wrap=True)


def from_flags(
    history: Path,
    periods: str | None,
    demand: Path | None,
    read: list[str] | None,
    read_demand: list[str] | None,
    until: str | None,
    season: str | None,
) -> "Forecast":
    """The forecast that these flags ask for."""
    import capexp
    from capexp.schema.read_options import parse_read

    def value(text: str | None) -> Any:
        return None if text is None else number(text)

    options = {"read": parse_read(read), "read_demand": parse_read(read_demand, "read_demand")}
    return capexp.forecast(history, value(periods), demand=demand, until=until, season=value(season), **options)
