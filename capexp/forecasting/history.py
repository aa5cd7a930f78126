"""Past demand, and the part of it in which each item was on sale."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

# An item has not begun, or has ended, if it has no demand for at least this many periods on end...
_LEAST_SILENCE = 3
# ...and an item with its share of empty periods would be silent for so long with less than this chance.
_CHANCE_OF_SILENCE = 0.001
# The same for a period of the year that was empty in every year.
_CHANCE_OF_AN_OFF_SEASON = 0.005
# An item is intermittent if this share of its periods have no demand. It has ended only after years without any.
INTERMITTENT = 0.25
_YEARS_OF_LULL = 2
_LEAST_SALES = 6  # periods with demand. An item with fewer is a slow seller, whose silence proves nothing.


@dataclass(frozen=True, eq=False)
class History:
    """Demand by item and period, none of it negative. `season` is the number of periods in a year, or 1."""

    demand: np.ndarray
    season: int = 1

    @property
    def length(self) -> int:
        """The number of periods."""
        return self.demand.shape[1]

    def until(self, length: int) -> "History":
        """The history as it was known after this many periods."""
        return History(self.demand[:, :length], self.season)

    @cached_property
    def _lives(self) -> np.ndarray:
        return np.array([_life(row, self.season) for row in self.demand])

    @property
    def start(self) -> np.ndarray:
        """Each item's first period on sale."""
        return self._lives[:, 0]

    @property
    def end(self) -> np.ndarray:
        """The period after each item's last on sale. It is 0 for an item that never had demand."""
        return self._lives[:, 1]

    @property
    def age(self) -> np.ndarray:
        """The number of periods for which each item was on sale."""
        return self.end - self.start

    @property
    def on_sale(self) -> np.ndarray:
        """Whether each item is still on sale at the end."""
        return self.end == self.length

    @property
    def mean(self) -> np.ndarray:
        """Each item's average demand while it was on sale."""
        return self.demand.sum(axis=1) / np.maximum(self.age, 1)

    @property
    def empty_share(self) -> np.ndarray:
        """The share of each item's periods on sale in which it had no demand, leaving out its off season."""
        is_open = self._is_on_sale & ~self.off_season[:, np.arange(self.length) % self.season]
        return (is_open & (self.demand == 0)).sum(axis=1) / np.maximum(is_open.sum(axis=1), 1)

    @cached_property
    def off_season(self) -> np.ndarray:
        """By item and period of the year: whether it never has demand then, as in a shutdown, and not by chance."""
        position = np.arange(self.length)[:, None] % self.season == np.arange(self.season)
        seen = self._is_on_sale.astype(float) @ position
        sold = (self.demand > 0).astype(float) @ position
        others_seen = (seen * (sold > 0)).sum(axis=1, keepdims=True)
        others_empty = (others_seen - sold.sum(axis=1, keepdims=True) + 1) / (others_seen + 2)
        return (sold == 0) & (seen >= 2) & (others_empty**seen < _CHANCE_OF_AN_OFF_SEASON)

    @property
    def _is_on_sale(self) -> np.ndarray:
        periods = np.arange(self.length)
        return (self.start[:, None] <= periods) & (periods < self.end[:, None])

    def first_periods(self, items: np.ndarray, count: int) -> np.ndarray:
        """The demand of these items in their own first `count` periods on sale."""
        return self.demand[items[:, None], self.start[items, None] + np.arange(count)]


def _life(demand: np.ndarray, season: int) -> tuple[int, int]:
    """From an item's first period on sale to the one after its last."""
    sold = np.flatnonzero(demand)
    if not len(sold):
        return 0, 0
    first, last = int(sold[0]), int(sold[-1])
    longest_pause = int(np.diff(sold).max(initial=1)) - 1
    # Counted as if one more period had been empty and one more not, so that a few periods prove little.
    empty_share = (last - first + 2 - len(sold)) / (last - first + 3)

    def is_final(silence: int) -> bool:
        # An item that sells in one part of the year is silent for as long every year, give or take a little.
        is_a_pause = silence <= 1.5 * longest_pause
        return silence >= _LEAST_SILENCE and not is_a_pause and empty_share**silence < _CHANCE_OF_SILENCE

    silence = len(demand) - 1 - last
    is_unbroken = longest_pause == 0
    is_slow = len(sold) < _LEAST_SALES and not (is_unbroken and silence == 0)
    # Leading zeros need less proof: an item that has sold in every period since was not on sale before.
    began_late = not is_slow and (is_final(first) or (is_unbroken and len(sold) > 1))
    # A season may come round again. And intermittent demand comes in spells, so that most of it returns after a lull.
    is_in_first_year = len(demand) - first <= season
    is_a_lull = empty_share >= INTERMITTENT and silence < _YEARS_OF_LULL * season
    has_ended = is_final(silence) and not (is_slow or is_in_first_year or is_a_lull)
    return first if began_late else 0, last + 1 if has_ended else len(demand)
