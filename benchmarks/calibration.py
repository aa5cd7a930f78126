"""How often capacity that is sold as 80, 90, 95 and 99% covers what then happened, on real demand.

A plant has one technology, whose capacity can be any number of hours. It is sized so that the load of every period
fits with the target chance, under the errors assumed, and it covered if the real load of every period did fit.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy.special import ndtri

from benchmarks.histories import SHAPES, RealPlant, Series, real_plants
from benchmarks.tables import print_table
from capexp.forecasting.backtest import backtest
from capexp.forecasting.error_model import TAILS, Tuning
from capexp.forecasting.method import estimate, total_deviation

TARGETS = np.array([0.8, 0.9, 0.95, 0.99])
_SPARE_AT = 2  # the target, 95%, whose spare capacity is shown
_DRAWS = 20_000
# One scale for yearly data and the rest, and errors that grow at least as the fourth root of the horizon.
_PLAINER = Tuning(power=0.5, least_growth=0.25)


@dataclass(frozen=True, eq=False)
class Assumed:
    """A forecast and its deviations, by item and period, and how the errors behave."""

    demand: np.ndarray
    deviation: np.ndarray
    correlation: float = 0
    persistence: float = 0
    tails: float | None = None

    @property
    def load(self) -> np.ndarray:
        """The forecast hours of each period."""
        return self.demand.sum(axis=0)

    @property
    def spread(self) -> np.ndarray:
        """The deviation of each period's load."""
        return total_deviation(self.deviation, self.correlation)

    def noise(self) -> np.ndarray:
        """Errors of the load in deviations, by period and draw."""
        rng = np.random.default_rng(0)
        noise = rng.standard_normal((len(self.load), _DRAWS))
        for t in range(1, len(noise)):
            noise[t] = self.persistence * noise[t - 1] + np.sqrt(1 - self.persistence**2) * noise[t]
        return noise * np.sqrt(self.tails / rng.chisquare(self.tails, _DRAWS)) if self.tails else noise


def by_period(assumed: Assumed) -> np.ndarray:
    """Capacity by target and period, the same number of deviations above the forecast in each."""
    return assumed.load + np.quantile(assumed.noise().max(axis=0), TARGETS)[:, None] * assumed.spread


def for_the_peak(assumed: Assumed) -> np.ndarray:
    """One capacity for all periods."""
    peaks = (assumed.load[:, None] + assumed.spread[:, None] * assumed.noise()).max(axis=0)
    return np.outer(np.quantile(peaks, TARGETS), np.ones(len(assumed.load)))


def in_a_box(assumed: Assumed) -> np.ndarray:
    """The paper's: every item at the top of its own two-sided normal interval."""
    return assumed.load + ndtri((1 + TARGETS) / 2)[:, None] * assumed.deviation.sum(axis=0)


def from_history(plant: RealPlant, tuning: Tuning | None = None) -> Assumed:
    """What `capexp forecast` gives."""
    found = estimate(plant.history, plant.actual.shape[1], tuning)
    assert found is not None
    return Assumed(found.demand, found.deviation, found.errors.correlation, found.errors.persistence, TAILS)


def _flat_share(plant: RealPlant, assumed: Assumed) -> Assumed:
    """Each item's error one period ahead, as one share of its demand in every period."""
    test = backtest(plant.history, 1)
    share = np.sqrt(np.nanmean((test.actual - test.forecast) ** 2, axis=(1, 2))) / np.nanmean(test.actual, axis=(1, 2))
    return Assumed(assumed.demand, share[:, None] * assumed.demand)


def calibration(each: int = 150, series: Series = Series.TESTING) -> None:
    """Size plants of real series for a service level, and count those that covered. --each is plants a group."""
    plants = real_plants(each, series)
    full = [from_history(plant) for plant in plants]
    independent = [Assumed(assumed.demand, assumed.deviation) for assumed in full]
    headings = ["Plants", *(f"Sold as {target:.0%}" for target in TARGETS), "Spare at 95%"]
    row = partial(_row, plants=plants)
    rows = [
        row("A flat share, independent and normal", list(map(_flat_share, plants, full))),
        row("capexp's deviations, independent and normal", independent),
        row("The same, in the paper's box", independent, size=in_a_box),
        row("With correlation and persistence, normal", [replace(assumed, tails=None) for assumed in full]),
        row("capexp forecast: with heavy tails too", full),
        row("The same, with one capacity for all periods", full, size=for_the_peak),
        row("The plainer method", [from_history(plant, _PLAINER) for plant in plants]),
    ]
    print_table(["Errors assumed", *headings], rows)

    rows = []
    for frequency, (length, horizon, _) in SHAPES.items():
        group = [plant for plant in plants if plant.frequency == frequency]
        for known in (12, 24, 36, length) if frequency == "monthly" else (length,):
            assumed = [from_history(plant.with_last(known)) for plant in group]
            rows.append(_row(f"{frequency.capitalize()}, {known} and {horizon}", assumed, group))
    print_table(["Periods of history and ahead", *headings], rows)


def _row(
    name: str,
    assumed: Sequence[Assumed],
    plants: Sequence[RealPlant],
    size: Callable[[Assumed], np.ndarray] = by_period,
) -> list[object]:
    covered, spare = [], []
    for plant, errors in zip(plants, assumed, strict=True):
        capacity = size(errors)
        covered.append((plant.actual.sum(axis=0) <= capacity).all(axis=1))
        # Spare is what is added to the capacity that the forecast alone would need.
        needed = errors.load.max() if size is for_the_peak else errors.load.mean()
        spare.append(capacity[_SPARE_AT].mean() / needed - 1)
    return [name, len(plants), *(f"{share:.1%}" for share in np.mean(covered, axis=0)), f"{np.median(spare):.0%}"]
