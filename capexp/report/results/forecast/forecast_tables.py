"""A forecast, as the sentences and tables that the terminal, the workbook and the report share."""

import numpy as np
import xarray as xr

from capexp.forecasting.forecast import Forecast
from capexp.forecasting.method import band, total_deviation
from capexp.forecasting.trial import BANDS
from capexp.report.table import Column, Table
from capexp.schema.error_keys import ERROR_KEYS
from capexp.schema.findings import counted

_SMALL = 100  # units, below which a number keeps its decimals
NO_TRIAL = "The history is too short to try the method on its end."


def summary(forecast: Forecast) -> str:
    """What was forecast, and from what."""
    what = "Your forecast" if forecast.is_own else "A forecast"
    items = counted(forecast.data.sizes["item"], "item")
    source = "with the errors seen in" if forecast.is_own else "from"
    return f"{what} of {items} for {_span(forecast.data)}, {source} the history of {_span(forecast.history)}."


def errors(forecast: Forecast) -> Table:
    """What goes into an instance's [errors]."""
    return Table(
        "How the errors behave",
        [
            Column("Key", forecast.errors),
            Column("Value", [f"{value:g}" for value in forecast.errors.values()]),
            Column("Meaning", [ERROR_KEYS[name].meaning for name in forecast.errors]),
        ],
    )


def totals(forecast: Forecast) -> Table:
    """All items together, by period."""
    demand, deviation = total(forecast)
    columns = [_periods(forecast.data), _units("Forecast", demand), _units("Deviation", deviation)]
    return Table("All items together, in units", [*columns, *_bands(demand, deviation, BANDS[-1:])])


def total(forecast: Forecast) -> tuple[np.ndarray, np.ndarray]:
    """The forecast of all items together, and its deviation."""
    data = forecast.data
    return data["demand"].values.sum(axis=0), total_deviation(data["deviation"].values, forecast.correlation)


def by_item(forecast: Forecast, most: int | None = None) -> Table:
    """A row for each item, the largest first: its forecast, how its deviation grows, and how its trial went."""
    demand, deviation = forecast.data["demand"].values, forecast.data["deviation"].values
    share = np.divide(deviation, demand, out=np.full(demand.shape, np.nan), where=demand > 0)
    periods = forecast.data["period"].values
    columns = [
        Column("Item", forecast.data["item"].values),
        _units("Forecast", demand.sum(axis=1)),
        *(Column(f"Deviation {periods[t]}", share[:, t], "load") for t in sorted({0, len(periods) - 1})),
    ]
    if trial := forecast.trial:
        # The trial is by item of the history, which the planner's own forecast need not follow.
        figures = {
            "Trial error": trial.error(trial.demand, by_item=True),
            f"In its {BANDS[-1]:.0%} band": trial.within(BANDS[-1]),
        }
        places = forecast.places
        columns += [Column(h, np.where(places >= 0, shares[places], np.nan), "load") for h, shares in figures.items()]
    if forecast.remarks:
        columns.append(Column("Remark", [forecast.remarks.get(item) for item in forecast.data["item"].values]))
    rows = largest_first(forecast)[:most]
    title = "By item" if len(rows) == len(demand) else f"The largest {len(rows)} of {len(demand):,} items"
    return Table(title, columns).only(rows)


def largest_first(forecast: Forecast) -> list[int]:
    """The items' positions, by their forecast units."""
    return np.argsort(-forecast.data["demand"].values.sum(axis=1), kind="stable").tolist()


def demand_table(forecast: Forecast) -> Table:
    """A row for each item and period, laid out so that --demand reads it."""
    data = forecast.data
    items, periods = np.meshgrid(data["item"].values, data["period"].values, indexing="ij")
    values = [Column(name, data[name].values.ravel(), "number") for name in ("demand", "deviation")]
    return Table("", [Column("item", items.ravel()), Column("period", periods.ravel()), *values])


def bands(forecast: Forecast) -> Table:
    """The ranges of each item and period."""
    demand, deviation = (forecast.data[name].values.ravel() for name in ("demand", "deviation"))
    return Table("", [*demand_table(forecast).columns[:2], *_bands(demand, deviation, BANDS)])


def trial_sentences(forecast: Forecast) -> list[str]:
    """How the method would have done on the end of the history."""
    trial = forecast.trial
    if trial is None:
        return [NO_TRIAL]
    length = trial.actual.shape[1]
    whose = "capexp's own forecast, not yours," if forecast.is_own else "the forecast"
    said = [f"As a trial, {whose} was made again without the history's last {counted(length, 'period')}."]
    if not np.isnan(error := trial.error(trial.demand)):
        naive = "the year before" if trial.naive_is_seasonal else "the last period"
        said.append(
            f"It was off by {error:.1%} of demand; repeating {naive} was off by {trial.error(trial.naive):.1%}."
        )
    inner, outer = (f"{np.nanmean(trial.within(chance)):.0%}" for chance in BANDS)
    above = int(trial.above_total_band().sum())
    return [
        *said,
        f"Of the items' demands, {inner} fell in the {BANDS[0]:.0%} band and {outer} in the {BANDS[1]:.0%} band.",
        f"Their total was above its {BANDS[1]:.0%} band in {above or 'none'} of {counted(length, 'period')}.",
    ]


def _span(data: xr.Dataset | xr.DataArray) -> str:
    periods = data["period"].values
    return f"{periods[0]} to {periods[-1]}" if len(periods) > 1 else str(periods[0])


def _periods(data: xr.Dataset) -> Column:
    return Column("Period", data["period"].values)


def _bands(demand: np.ndarray, deviation: np.ndarray, chances: tuple[float, ...]) -> list[Column]:
    return [
        _units(f"{chance:.0%} band {end}", values)
        for chance in chances
        for end, values in zip(("from", "to"), band(demand, deviation, chance), strict=True)
    ]


def _units(heading: str, values: np.ndarray) -> Column:
    if values[values > 0].min(initial=_SMALL) >= _SMALL:
        return Column(heading, np.round(values), "amount")
    return Column(heading, [round(value) if value >= _SMALL else float(f"{value:.3g}") for value in values], "number")
