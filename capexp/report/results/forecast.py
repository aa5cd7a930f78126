"""What a forecast shows."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import xarray as xr

from capexp.forecasting.forecast import Forecast
from capexp.forecasting.method import band, total_deviation
from capexp.forecasting.trial import BANDS
from capexp.formatting import amount, decimals
from capexp.messages import Message, said_once
from capexp.report.chart import INK, Chart, Panel, Series
from capexp.report.document import DATA, DETAIL, MAIN, Document, KeyFigure, Prominence, Section, Versions, data_sheet
from capexp.report.results.review import account, reading_sections
from capexp.report.table import Column, Table, columns_of
from capexp.schema.error_keys import ERROR_KEYS
from capexp.schema.findings import counted

_MOST_ITEMS = 10  # in brief
_METHOD = [
    "capexp forecasts each item by the Theta method: its season, a smoothed level, and half of its trend.",
    "It forecasts again from every period after the first third of the history. The deviations, the correlation and "
    "the persistence are those of the errors that these forecasts made.",
    "The tails are the same for every history, as no single one is long enough to show them.",
    "A history cannot show what has not happened yet, such as a lost customer or a new market.",
]


class ForecastView(Forecast):
    """A forecast with what reports ask of it at hand, as plain arrays."""

    def __init__(self, forecast: Forecast) -> None:
        vars(self).update(vars(forecast))
        self.items, self.periods = forecast.data["item"].values, forecast.data["period"].values
        self.demand, self.deviation = forecast.data["demand"].values, forecast.data["deviation"].values
        self.total = self.demand.sum(axis=0)
        self.total_deviation = total_deviation(self.deviation, forecast.correlation)
        self.largest_first = np.argsort(-self.demand.sum(axis=1), kind="stable").tolist()
        # The timeline runs from the history's first period to the forecast's last. Any between the two are blank.
        past = forecast.history["period"].values
        self.ahead = len(past) - 1 + forecast.horizons  # the positions on it of the forecast's periods
        timeline = np.full(self.ahead[-1] + 1, "", dtype=object)
        timeline[: len(past)] = past
        timeline[self.ahead] = self.periods
        self.timeline = timeline.tolist()


def document(result: Forecast, down_to: Prominence = MAIN) -> Document:
    """The totals and the trial, then every item, then the method."""
    forecast = ForecastView(result)
    in_all, items = _totals(forecast), _by_item(forecast)
    each_item = Versions([_by_item(forecast, _MOST_ITEMS)], [items], data=[])
    sections = [
        *reading_sections(forecast.readings),
        Section(
            "The forecast, and how it would have done",
            [total_chart(forecast), Versions([in_all], data=[]), _trial(forecast)],
        ),
        Section("Each item", [_item_charts(forecast) if down_to is DETAIL else None, each_item]),
        Section("The method", [Versions(detail=[_METHOD]), _errors(forecast)]),
    ]
    if down_to is DATA:
        sections += [
            data_sheet("Demand", _demand_table(forecast), "Demand and its deviation"),
            data_sheet("Bands", _band_table(forecast), "The range that each demand should fall in"),
            data_sheet("Totals", in_all),
            data_sheet("By item", items, "The items, from the largest"),
        ]
    return Document(
        kind="Forecast",
        intro=[_summary(forecast)],
        key_figures=list(_key_figures(forecast)),
        sections=sections,
        notes=said_once([*forecast.notes, *forecast.warnings]),
    )


def csv_rows(result: Forecast) -> list[Sequence[Any]]:
    """The headings, and then a row for each item and period, with its widest band. It can be read as demand."""
    forecast = ForecastView(result)
    return Table("", [*_demand_table(forecast).columns, *_band_table(forecast).columns[-2:]]).records


def briefly(forecast: Forecast, notes: Iterable[Message]) -> Document:
    """What went into a new instance, with the `notes` on making that instance."""
    errors = ", ".join(f"{key} {value:g}" for key, value in forecast.errors.items())
    intro = [f"{_summary(forecast)} Its errors have {errors}.", _trial(forecast)]
    return account(forecast.readings, [*forecast.notes, *notes, *forecast.warnings], intro)


def _key_figures(forecast: ForecastView) -> Iterable[KeyFigure]:
    units = forecast.total.sum()
    yield KeyFigure("Forecast", amount(units), "units, in all periods")
    if units:
        yield KeyFigure("Deviation", f"{forecast.total_deviation.sum() / units:.0%}", "of a period's total, on average")
    yield KeyFigure("Correlation", f"{forecast.correlation:.2f}", f"persistence {forecast.persistence:.2f}")
    error = forecast.trial.error(forecast.trial.demand) if forecast.trial else np.nan
    if not np.isnan(error):
        yield KeyFigure("Error in the trial", f"{error:.1%}", "of demand, item by item")


def _summary(forecast: Forecast) -> str:
    """What was forecast, and from what."""
    what = "Your forecast" if forecast.is_own else "A forecast"
    items = counted(forecast.data.sizes["item"], "item")
    source = "with the errors seen in" if forecast.is_own else "from"
    return f"{what} of {items} for {_span(forecast.data)}, {source} the history of {_span(forecast.history)}."


def _errors(forecast: Forecast) -> Table:
    """What goes into an instance's [errors]."""
    rows = [(key, f"{value:g}", ERROR_KEYS[key].meaning) for key, value in forecast.errors.items()]
    return Table.of_rows("How the errors behave", {"Key": "label", "Value": "label", "Meaning": "label"}, rows)


def _totals(forecast: ForecastView) -> Table:
    """All items together, by period."""
    demand, deviation = forecast.total, forecast.total_deviation
    columns = [
        Column("Period", forecast.periods),
        _units("Forecast", demand),
        _units("Deviation", deviation),
    ]
    return Table("All items together, in units", [*columns, *_bands(demand, deviation, BANDS[-1:])])


def _by_item(forecast: ForecastView, most: int | None = None) -> Table:
    """A row for each item, the largest first: its forecast, how its deviation grows, and how its trial went."""
    demand, deviation, periods = forecast.demand, forecast.deviation, forecast.periods
    share = np.divide(deviation, demand, out=np.full(demand.shape, np.nan), where=demand > 0)
    columns = [
        Column("Item", forecast.items),
        _units("Forecast", demand.sum(axis=1)),
        *(Column(f"Deviation {periods[t]}", share[:, t], "load") for t in sorted({0, len(periods) - 1})),
    ]
    trial = forecast.trial
    if trial:
        # The trial is by item of the history, which the planner's own forecast need not follow.
        figures = {
            "Trial error": trial.error(trial.demand, by_item=True),
            f"In its {BANDS[-1]:.0%} band": trial.within(BANDS[-1]),
        }
        places = forecast.places
        columns += [Column(h, np.where(places >= 0, shares[places], np.nan), "load") for h, shares in figures.items()]
    if forecast.remarks:
        columns.append(Column("Remark", [forecast.remarks.get(item) for item in forecast.items]))
    rows = forecast.largest_first[:most]
    title = "By item" if len(rows) == len(demand) else f"The largest {len(rows)} of {len(demand):,} items"
    return Table(title, columns).only(rows)


def _demand_table(forecast: ForecastView) -> Table:
    """A row for each item and period, laid out so that --demand reads it."""
    items, periods = np.meshgrid(forecast.items, forecast.periods, indexing="ij")
    labels = columns_of({"item": items.flat, "period": periods.flat}, "label")
    figures = columns_of({"demand": forecast.demand.flat, "deviation": forecast.deviation.flat}, "number")
    return Table("", labels + figures)


def _band_table(forecast: ForecastView) -> Table:
    """The ranges of each item and period."""
    bands = _bands(forecast.demand.ravel(), forecast.deviation.ravel(), BANDS)
    return Table("", _demand_table(forecast).columns[:2] + bands)


def _trial(forecast: Forecast) -> str:
    """How the method would have done on the end of the history."""
    trial = forecast.trial
    if trial is None:
        return "The history is too short to try the method on its end."
    length = trial.actual.shape[1]
    whose = "capexp's own forecast, not yours," if forecast.is_own else "the forecast"
    said = [f"As a trial, {whose} was made again without the history's last {counted(length, 'period')}."]
    error = trial.error(trial.demand)
    if not np.isnan(error):
        naive = "the year before" if trial.naive_is_seasonal else "the last period"
        said.append(
            f"It was off by {error:.1%} of demand; repeating {naive} was off by {trial.error(trial.naive):.1%}."
        )
    inner, outer = (f"{np.nanmean(trial.within(chance)):.0%}" for chance in BANDS)
    above = int(trial.above_total_band().sum())
    said += [
        f"Of the items' demands, {inner} fell in the {BANDS[0]:.0%} band and {outer} in the {BANDS[1]:.0%} band.",
        f"Their total was above its {BANDS[1]:.0%} band in {above or 'none'} of {counted(length, 'period')}.",
    ]
    return " ".join(said)


def _span(data: xr.Dataset | xr.DataArray) -> str:
    periods = data["period"].values
    return f"{periods[0]} to {periods[-1]}" if len(periods) > 1 else str(periods[0])


def _bands(demand: np.ndarray, deviation: np.ndarray, chances: tuple[float, ...]) -> list[Column]:
    return [
        _units(f"{chance:.0%} band {end}", values)
        for chance in chances
        for end, values in zip(("from", "to"), band(demand, deviation, chance), strict=True)
    ]


def _units(heading: str, values: np.ndarray) -> Column:
    """Each amount is rounded by its own size, as the rows may be items with different units."""
    return Column(heading, [round(value, decimals(value)) for value in values.tolist()], "amount", size=0)


def total_chart(forecast: ForecastView) -> Chart:
    """The history and the forecast of all items together, with bands; below it, the trial on the history's end."""
    history, trial = forecast.history.values, forecast.trial
    planned = history[forecast.places[forecast.places >= 0]].sum(axis=0)
    panels = [
        _panel(
            forecast, "All items together, in units", planned, forecast.ahead, forecast.total, forecast.total_deviation
        )
    ]
    if trial:
        held_back = np.arange(history.shape[1])[-trial.actual.shape[1] :]
        demand, deviation = trial.demand.sum(axis=0), total_deviation(trial.deviation, trial.correlation)
        title = "The trial: a forecast made without the last periods"
        panels.append(_panel(forecast, title, history[trial.is_judged].sum(axis=0), held_back, demand, deviation))
    return Chart(
        forecast.timeline, panels, "A band is the range that one period's demand should fall in, with that chance."
    )


def _item_charts(forecast: ForecastView) -> Chart:
    panels = []
    for i in forecast.largest_first:
        past = forecast.history.values[forecast.places[i]] if forecast.places[i] >= 0 else np.zeros(0)
        panels.append(
            _panel(forecast, forecast.items[i], past, forecast.ahead, forecast.demand[i], forecast.deviation[i])
        )
    caption = "The history is black and the forecast blue, within its 80% and 95% bands. The largest items come first."
    return Chart(forecast.timeline, panels, caption, small=True)


def _panel(
    forecast: ForecastView, title: str, past: np.ndarray, ahead: np.ndarray, demand: np.ndarray, deviation: np.ndarray
) -> Panel:
    """A history, and a forecast with its bands at the positions `ahead`."""

    def placed(values: np.ndarray, positions: np.ndarray = ahead) -> np.ndarray:
        on_the_timeline = np.full(len(forecast.timeline), np.nan)
        on_the_timeline[positions] = values
        return on_the_timeline

    series = [
        Series("History", placed(past, np.arange(len(past))), "line", INK),
        Series("Forecast", placed(demand), "line"),
    ]
    for chance in BANDS:
        low, high = band(demand, deviation, chance)
        series.append(Series(f"{chance:.0%} band", placed(high), "band", low=placed(low)))
    return Panel(title, series, height=2)
