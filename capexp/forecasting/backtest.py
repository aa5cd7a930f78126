"""Forecast again from many points of the history, to see how far off the forecasts were."""

from dataclasses import dataclass

import numpy as np

from capexp.forecasting.history import History
from capexp.forecasting.theta import theta

# An item on sale for fewer periods gives too few forecasts to judge.
LEAST_PERIODS = 8
_LEAST_TO_FORECAST_FROM = 3
# Only the latest origins are used: this many, or three horizons' worth. Older errors say little about today's.
_MOST_ORIGINS = 60


@dataclass(frozen=True, eq=False)
class Backtest:
    """Forecasts and what then happened, by item, origin and horizon. Both are NaN where either is unknown."""

    forecast: np.ndarray
    actual: np.ndarray


def backtest(history: History, horizon: int) -> Backtest:
    """Forecast each item from every origin after the first third of its time on sale.

    Items share their origins in the calendar, so that their errors can be compared. Horizons that no forecast
    could be checked at are left off.
    """
    first_age = np.maximum(history.age // 3, _LEAST_TO_FORECAST_FROM)
    first_origin = max(history.length - max(_MOST_ORIGINS, 3 * horizon), _LEAST_TO_FORECAST_FROM)
    first_age = np.maximum(first_age, first_origin - history.start)
    ages_tested = np.where(history.age >= LEAST_PERIODS, history.age - first_age, 0)
    horizon = int(np.clip(ages_tested.max(), 0, horizon))

    shape = len(history.demand), max(history.length - first_origin, 0), horizon
    forecast, actual = np.full(shape, np.nan), np.full(shape, np.nan)
    for age in range(first_age.min(), history.age.max()):
        items = np.flatnonzero((ages_tested > 0) & (first_age <= age) & (age < history.age))
        if not len(items):
            continue
        origin = history.start[items] + age
        periods = origin[:, None] + np.arange(horizon)
        is_known = periods < history.end[items, None]
        happened = history.demand[items[:, None], np.minimum(periods, history.length - 1)]
        predicted = theta(history.first_periods(items, age), horizon, history.season)
        forecast[items, origin - first_origin] = np.where(is_known, predicted, np.nan)
        actual[items, origin - first_origin] = np.where(is_known, happened, np.nan)
    return Backtest(forecast, actual)


def forecast_ahead(history: History, horizon: int) -> np.ndarray:
    """The forecast from the end of the history, by item and horizon. It is 0 for items no longer on sale."""
    forecast = np.zeros((len(history.demand), horizon))
    for age in np.unique(history.age[history.on_sale]):
        items = np.flatnonzero(history.on_sale & (history.age == age))
        forecast[items] = theta(history.first_periods(items, age), horizon, history.season)
    return forecast
