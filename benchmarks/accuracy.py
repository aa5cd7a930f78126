"""The forecast's accuracy on real demand, beside the seasonal naive forecast and statsmodels' ETS."""

import time
import warnings
from collections.abc import Callable

import numpy as np

from benchmarks.calibration import from_history
from benchmarks.histories import SHAPES, RealPlant, Series, real_plants
from benchmarks.tables import print_table
from capexp.forecasting.trial import seasonal_naive


def accuracy(each: int = 150, every: int = 5, series: Series = Series.TESTING) -> None:
    """Compare forecasts on every fifth plant of the calibration, since ETS is slow."""
    plants = real_plants(each, series)[::every]
    methods: dict[str, Callable[[RealPlant], np.ndarray]] = {
        "Seasonal naive": lambda plant: seasonal_naive(plant.history, plant.actual.shape[1]),
        "ETS, statsmodels": lambda plant: np.array([_ets(row, plant) for row in plant.history.demand]),
        "capexp": lambda plant: from_history(plant).demand,
    }
    frequencies = np.array([plant.frequency for plant in plants])
    rows = []
    for name, method in methods.items():
        started = time.process_time()
        forecasts = [method(plant) for plant in plants]
        milliseconds = 1000 * (time.process_time() - started) / sum(map(len, forecasts))
        of_items, of_load = np.array([_errors(*pair) for pair in zip(forecasts, plants, strict=True)]).T
        shares = [of_items.mean(), of_load.mean(), *(of_load[frequencies == each].mean() for each in SHAPES)]
        rows.append([name, *(f"{share:.1%}" for share in shares), f"{milliseconds:.1f}"])
    print(f"{len(plants)} plants, {sum(len(plant.actual) for plant in plants)} items")
    print_table(["Forecast", "Error by item", "Error of the load", *SHAPES, "CPU ms an item"], rows)


def _errors(forecast: np.ndarray, plant: RealPlant) -> tuple[float, float]:
    """The hours missed as a share of those needed: item by item, and of each period's total."""
    missed = forecast - plant.actual
    return np.abs(missed).sum() / plant.actual.sum(), np.abs(missed.sum(axis=0)).sum() / plant.actual.sum()


def _ets(demand: np.ndarray, plant: RealPlant) -> np.ndarray:
    """The model with the least AICc: with or without a damped trend, and with no season or either kind."""
    from statsmodels.tsa.exponential_smoothing.ets import ETSModel

    season = plant.history.season
    kinds = [("add", None), *([("add", "add")] if season > 1 else [])]
    if season > 1 and demand.min() > 0:
        kinds.append(("mul", "mul"))
    with warnings.catch_warnings(action="ignore"):  # of fits that did not converge, which then lose on AICc
        fits = [
            ETSModel(demand, error, trend, bool(trend), seasonal, season if seasonal else None).fit(disp=False)
            for error, seasonal in kinds
            for trend in (None, "add")
        ]
        return np.maximum(min(fits, key=lambda fit: fit.aicc).forecast(plant.actual.shape[1]), 0)
