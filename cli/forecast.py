"""capexp forecast: a forecast and its errors, from a demand history."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import capexp
from capexp.report.outputs import FORECAST

from .console import out, print_to_stderr, quoted
from .delivery import check_paths, deliver
from .flags import Flag, Flags, command, number, result_flags, shared

if TYPE_CHECKING:
    from capexp.forecasting.forecast import Forecast

# `capexp init --history` takes these too.
HISTORY_FLAGS = {
    "periods": Flag("NUMBER", number, "How many periods to forecast. Default: a year."),
    **shared("read"),
    "read_demand": Flag("KEY=VALUE", str, "As --read, for a --demand beside a history.", repeatable=True),
    "until": Flag("PERIOD", str, "The last period of the history to use."),
    "season": Flag("NUMBER", number, "The periods in a year, if the labels do not show it."),
}
_DEMAND = Flag("FILE", Path, "Your own forecast, to put the errors around.")


@command({"demand": _DEMAND} | HISTORY_FLAGS | result_flags(FORECAST))
def forecast(
    flags: Flags, history: Annotated[Path, typer.Argument(metavar="HISTORY", help="Past demand, in CSV or Excel.")]
) -> None:
    """Estimate a forecast and its errors from a demand history.

    \b
    Examples:
      capexp forecast sales.csv --periods 12 --out forecast.html
      capexp forecast sales.csv --demand budget.xlsx --out forecast.xlsx
      capexp forecast orders.xlsx --read per=month --read repeats=sum --read missing=0
    """
    check_paths(FORECAST, flags, history)
    found = from_flags(history, flags)
    deliver(found, FORECAST, flags)
    if flags.as_json:
        print_to_stderr(found.warnings)
    else:
        _say_how_to_plan(found, flags.outputs)


def _say_how_to_plan(found: "Forecast", paths: list[Path]) -> None:
    tables = [path for path in paths if path.suffix.lower() in (".csv", ".xlsx")]
    if not tables:
        out.print("\nSave it with --out forecast.xlsx, or start a plant from the history with capexp init --history.")
        return
    # A table of demand cannot carry the three settings, and without them a service level is too hopeful.
    flags = " ".join(f"--{key} {value:g}" for key, value in found.errors.items())
    out.print(f"\nTo plan with it, add to capexp run:\n  --demand {quoted(tables[0])} {flags}", soft_wrap=True)


def from_flags(history: Path, flags: Flags) -> "Forecast":
    """The forecast that these flags ask for."""

    given = flags.only("periods", "demand", "until", "season")
    return capexp.forecast(history, read=flags.reading(), read_demand=flags.reading("read_demand"), **given)
