"""The method, from a history to a forecast with its deviations. See docs/analysts/forecast-method.md."""

from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from capexp.forecasting.backtest import forecast_ahead
from capexp.forecasting.error_model import TAILS, ErrorModel, Tuning, fit_errors
from capexp.forecasting.history import History


@dataclass(frozen=True, eq=False)
class OwnForecast:
    """The planner's forecast, for the errors to go around."""

    demand: np.ndarray  # by item and period
    items: np.ndarray  # each item's place in the history, or -1 if it has none
    horizons: np.ndarray  # how many periods after the history's last each period is


@dataclass(frozen=True, eq=False)
class Estimate:
    """A forecast and its deviations, by item and period, and the errors behind them."""

    demand: np.ndarray
    deviation: np.ndarray
    errors: ErrorModel


def estimate(history: History, periods: int, tuning: Tuning | None = None) -> Estimate | None:
    """Forecast the next periods, or give None if no item has enough history."""
    errors = fit_errors(history, periods, tuning)
    if errors is None:
        return None
    horizons, items = np.arange(1, periods + 1), np.arange(len(history.demand))
    is_silent = _off_season(history, horizons) | ~history.on_sale[:, None]
    demand = np.where(is_silent, 0, forecast_ahead(history, periods))
    return Estimate(demand, np.where(is_silent, 0, errors.deviation(demand, horizons, items)), errors)


def estimate_around(history: History, own: OwnForecast) -> Estimate | None:
    """The same errors, around the planner's own forecast."""
    errors = fit_errors(history, int(own.horizons.max()))
    if errors is None:
        return None
    # A forecast of nothing is certain if the item is withdrawn, or if the history shows a shutdown then.
    is_withdrawn = ~own.demand.any(axis=1, keepdims=True)
    is_shut = _off_season(history, own.horizons)[own.items] & (own.items >= 0)[:, None] & (own.demand == 0)
    # Errors keep pace with growth that the planner foresees, or a large forecast would seem surer than it is.
    usual = np.maximum(forecast_for(history, own).mean(axis=1), history.mean[own.items] * (own.items >= 0))
    growth = np.divide(own.demand.mean(axis=1), usual, out=np.ones(len(usual)), where=usual > 0).clip(1)[:, None]
    deviation = growth * errors.deviation(own.demand / growth, own.horizons, own.items)
    return Estimate(own.demand, np.where(is_withdrawn | is_shut, 0, deviation), errors)


def forecast_for(history: History, own: OwnForecast) -> np.ndarray:
    """What the history suggests for the items and periods of the planner's forecast. It is 0 for a new item."""
    ahead = forecast_ahead(history, int(own.horizons.max()))
    return ahead[own.items][:, own.horizons - 1] * (own.items >= 0)[:, None]


def band(demand: np.ndarray, deviation: np.ndarray, chance: float) -> tuple[np.ndarray, np.ndarray]:
    """The range that one item's demand in one period falls in with this chance."""
    reach = stdtrit(TAILS, (1 + chance) / 2) * deviation
    return np.maximum(demand - reach, 0), demand + reach


def total_deviation(deviation: np.ndarray, correlation: float) -> np.ndarray:
    """The deviation of each period's total over items."""
    apart, together = (deviation**2).sum(axis=0), deviation.sum(axis=0) ** 2
    return np.sqrt((1 - correlation) * apart + correlation * together)


def _off_season(history: History, horizons: np.ndarray) -> np.ndarray:
    return history.off_season[:, (history.length - 1 + horizons) % history.season]
