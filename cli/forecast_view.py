"""A forecast in the terminal. The tables are those of the workbook and the report."""

from pathlib import Path

from capexp.forecasting.forecast import Forecast
from capexp.messages import Message
from capexp.report.results.forecast import forecast_tables as tables

from .console import out
from .readings import print_readings, say
from .tables import print_table

_ITEMS_SHOWN = 10


def show_forecast(forecast: Forecast, table: Path | None) -> None:
    """Print the forecast, its trial and its warnings, and how to plan with it. `table` is where it was saved."""
    say(tables.summary(forecast), style="bold")
    print_readings(forecast.readings, forecast.notes, [])
    print_table(tables.totals(forecast))
    print_table(tables.by_item(forecast, _ITEMS_SHOWN))
    print_table(tables.errors(forecast))
    out.print()
    say(" ".join(tables.trial_sentences(forecast)))
    print_readings({}, [], forecast.warnings)
    out.print()
    if table is None:
        say("Save it with --out forecast.xlsx, or start a plant from the history with capexp init --history.")
        return
    # A table of demand cannot carry the three settings, and without them a service level is too hopeful.
    say("To plan with it, add to capexp run:")
    name = f'"{table}"' if " " in str(table) else table
    flags = " ".join(f"--{key} {value:g}" for key, value in forecast.errors.items())
    out.print(f"  --demand {name} {flags}", soft_wrap=True)


def show_briefly(forecast: Forecast, notes: list[Message]) -> None:
    """Print what went into a new instance, and the warnings."""
    errors = ", ".join(f"{key} {value:g}" for key, value in forecast.errors.items())
    say(f"{tables.summary(forecast)} Its errors have {errors}.")
    say(" ".join(tables.trial_sentences(forecast)))
    print_readings(forecast.readings, [*forecast.notes, *notes], forecast.warnings)
