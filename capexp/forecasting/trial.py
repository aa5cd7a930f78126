"""How the method would have done on the end of a history, had it seen only what came before."""

from dataclasses import dataclass

import numpy as np

from capexp.forecasting.history import History
from capexp.forecasting.method import band, estimate, total_deviation

BANDS = (0.8, 0.95)
_MOST_HELD_BACK = 1 / 3


@dataclass(frozen=True, eq=False)
class Trial:
    """A forecast of the history's last periods, beside what happened. Arrays are by item and period."""

    demand: np.ndarray
    deviation: np.ndarray
    correlation: float
    actual: np.ndarray
    naive: np.ndarray  # the last year, or the last period, repeated
    naive_is_seasonal: bool
    is_judged: np.ndarray  # by item: it was on sale when the forecast was made

    def error(self, forecast: np.ndarray, by_item: bool = False) -> np.ndarray:
        """The units by which a forecast was off, as a share of the units demanded. NaN where there were none."""
        axis = 1 if by_item else None
        missed = np.sum(np.abs(forecast - self.actual), axis=axis, where=self.is_judged[:, None])
        demanded = np.sum(self.actual, axis=axis, where=self.is_judged[:, None])
        return np.divide(missed, demanded, out=np.full(np.shape(missed), np.nan), where=demanded > 0)

    def within(self, chance: float) -> np.ndarray:
        """By item, the share of periods whose demand fell in the band for this chance. NaN for items not judged."""
        low, high = band(self.demand, self.deviation, chance)
        is_inside = ((low <= self.actual) & (self.actual <= high)) | np.isclose(self.actual, self.demand, atol=0)
        return np.where(self.is_judged, is_inside.mean(axis=1), np.nan)

    def above_total_band(self) -> np.ndarray:
        """By period, whether the total of the items judged was above the widest band: what a plant would have felt."""
        _, high = band(self.demand.sum(axis=0), total_deviation(self.deviation, self.correlation), BANDS[-1])
        total = self.actual[self.is_judged].sum(axis=0)
        return (total > high) & ~np.isclose(total, high, atol=0)


def try_on_the_end(history: History, periods: int) -> Trial | None:
    """Hold back the last `periods`, but at most a third of the history. None if too little would be left."""
    held_back = min(periods, int(history.length * _MOST_HELD_BACK))
    earlier = history.until(history.length - held_back)
    found = estimate(earlier, held_back) if held_back else None
    if found is None or not earlier.on_sale.any():
        return None
    actual = history.demand[:, earlier.length :]
    naive = seasonal_naive(earlier, held_back), _cycle(earlier) > 1
    return Trial(found.demand, found.deviation, found.errors.correlation, actual, *naive, earlier.on_sale)


def seasonal_naive(history: History, periods: int) -> np.ndarray:
    """The last year repeated, or the last period if there is less than a year."""
    cycle = _cycle(history)
    return history.demand[:, -cycle:][:, np.arange(periods) % cycle]


def _cycle(history: History) -> int:
    return history.season if history.length >= history.season else 1
