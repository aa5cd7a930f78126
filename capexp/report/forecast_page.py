"""What the report says about a forecast."""

from typing import Any

import numpy as np

from capexp.forecasting.forecast import Forecast
from capexp.messages import with_flags
from capexp.report.charts import forecast_total
from capexp.report.layout import Chart, Page, Tile
from capexp.report.results.forecast import forecast_tables as tables
from capexp.report.results.forecast.forecast_charts import item_charts
from capexp.report.table import shown

_BANDS = "A band is the range that one period's demand should fall in, with that chance."
_METHOD = [
    "capexp forecasts each item by the Theta method: its season, a smoothed level, and half of its trend.",
    "It forecasts again from every period after the first third of the history. The deviations, the correlation and "
    "the persistence are those of the errors that these forecasts made.",
    "The tails are the same for every history, as no single one is long enough to show them.",
    "A history cannot show what has not happened yet, such as a lost customer or a new market.",
]


def forecast_page(forecast: Forecast) -> Page:
    """The totals and the trial, then every item."""
    sections: dict[str, list[Any]] = {
        "The forecast, and how it would have done": [
            Chart(forecast_total, forecast, _BANDS),
            tables.trial_sentences(forecast),
            tables.totals(forecast),
        ],
        "Each item": [
            "The history is black and the forecast blue, within its 80% and 95% bands. The largest items come first.",
            item_charts(forecast),
            tables.by_item(forecast),
        ],
        "The method": [[*_METHOD, *forecast.notes], tables.errors(forecast)],
    }
    return Page(
        "Forecast",
        "Demand and its errors",
        tables.summary(forecast),
        list(map(with_flags, forecast.warnings)),
        _tiles(forecast),
        sections,
    )


def _tiles(forecast: Forecast) -> list[Tile]:
    demand, deviation = tables.total(forecast)
    tiles = [Tile("Forecast", shown(demand.sum(), "amount"), "units, in all periods")]
    if demand.any():
        tiles.append(Tile("Deviation", f"{deviation.sum() / demand.sum():.0%}", "of a period's total, on average"))
    tiles.append(Tile("Correlation", f"{forecast.correlation:.2f}", f"persistence {forecast.persistence:.2f}"))
    if forecast.trial and not np.isnan(error := forecast.trial.error(forecast.trial.demand)):
        tiles.append(Tile("Error in the trial", f"{error:.1%}", "of demand, item by item"))
    return tiles
