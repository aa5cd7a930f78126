"""A forecast for spreadsheets. Both files can be given to --demand as they are."""

from dataclasses import replace
from pathlib import Path

from capexp.forecasting.forecast import Forecast
from capexp.messages import with_flags
from capexp.report.render.csv import write_csv
from capexp.report.render.xlsx import Row, Sheets, sheet_of, write_workbook
from capexp.report.results.forecast import forecast_tables as tables


def write_forecast_workbook(forecast: Forecast, path: Path) -> None:
    """The summary and warnings, then the demand and deviations, their bands, their totals, and a row for each item."""
    summary: list[Row] = [
        tables.summary(forecast),
        *(with_flags(warning.labelled) for warning in forecast.warnings),
        " ".join(tables.trial_sentences(forecast)),
        tables.errors(forecast),
    ]
    sheets: Sheets = {
        "Summary": ("Forecast", summary),
        "Demand": ("Demand and its deviation", [tables.demand_table(forecast)]),
        "Bands": ("The range that each demand should fall in", [tables.bands(forecast)]),
        "Totals": sheet_of(tables.totals(forecast)),
        "By item": ("The items, from the largest", [replace(tables.by_item(forecast), title="")]),
    }
    write_workbook(path, sheets)


def write_forecast_csv(forecast: Forecast, path: Path) -> None:
    """A row for each item and period, with its widest band."""
    columns = [*tables.demand_table(forecast).columns, *tables.bands(forecast).columns[-2:]]
    write_csv(path, (column.heading for column in columns), zip(*(column.values for column in columns), strict=True))
