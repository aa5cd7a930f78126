"""A history and its forecast, in pictures."""

from dataclasses import dataclass

import numpy as np
from markupsafe import Markup
from matplotlib.figure import Figure

from capexp.errors import InputError
from capexp.forecasting.forecast import Forecast
from capexp.forecasting.method import band, total_deviation
from capexp.forecasting.trial import BANDS
from capexp.report.charts import drawing as draw
from capexp.report.charts.drawing import WIDE
from capexp.report.layout import render
from capexp.report.results.forecast.forecast_tables import largest_first, total

_OPACITY = dict(zip(BANDS, (0.28, 0.16), strict=True))
# The plotting area of an item's small chart, in the units of item_charts.html.
_LEFT, _RIGHT, _TOP, _BOTTOM = 38, 258, 6, 96


def forecast_total(forecast: Forecast, *, width: float = WIDE) -> Figure:
    """The history and the forecast of all items together, with bands; below it, the trial on the history's end."""
    if not isinstance(forecast, Forecast):
        raise InputError(f"Expected a Forecast, but got {type(forecast).__name__}. Use capexp.forecast(history).")
    history, trial = forecast.history.values, forecast.trial
    ahead = history.shape[1] - 1 + forecast.horizons
    planned = history[forecast.places[forecast.places >= 0]]
    views = {"All items together, in units": (planned, ahead, *total(forecast))}
    if trial:
        held_back = np.arange(history.shape[1] - trial.actual.shape[1], history.shape[1])
        deviation = total_deviation(trial.deviation, trial.correlation)
        title = "The trial: a forecast made without the last periods"
        views[title] = history[trial.is_judged], held_back, trial.demand.sum(axis=0), deviation

    figure, axes = draw.panels(width, list(views), [2] * len(views))
    key: draw.Legend = {}
    for panel, (past, x, demand, deviation) in zip(axes, views.values(), strict=True):
        key["History"] = panel.plot(past.sum(axis=0), color=draw.INK, linewidth=1.2, zorder=3)[0]
        key["Forecast"] = panel.plot(_stretched(x), np.resize(demand, max(len(x), 2)), color=draw.BLUE)[0]
        for chance, opacity in _OPACITY.items():
            low, high = band(demand, deviation, chance)
            key[f"{chance:.0%} band"] = panel.fill_between(
                _stretched(x), low, high, color=draw.BLUE, alpha=opacity, lw=0
            )
        draw.from_zero(panel, max(past.sum(axis=0).max(), high.max()))
    labels = np.full(ahead[-1] + 1, "", dtype=object)
    labels[: history.shape[1]], labels[ahead] = forecast.history["period"].values, forecast.data["period"].values
    draw.label_slots(axes[-1], labels.tolist(), "Period", width)
    return draw.finish(figure, key)


@dataclass(frozen=True)
class _ItemChart:
    """Lines and areas are the `points` of SVG."""

    name: str
    top: str
    history: str
    forecast: str
    bands: dict[float, str]  # by opacity


def item_charts(forecast: Forecast) -> Markup:
    """A small chart for every item. They are plain SVG, as matplotlib would take minutes over a thousand."""
    charts = [_item_chart(forecast, item) for item in largest_first(forecast)]
    first, last = forecast.history["period"].values[0], forecast.data["period"].values[-1]
    area = {"left": _LEFT, "right": _RIGHT, "top": _TOP, "bottom": _BOTTOM}
    return Markup(render("item_charts.html", charts=charts, first=first, last=last, draw=draw, **area))


def _item_chart(forecast: Forecast, item: int) -> _ItemChart:
    demand, deviation = (forecast.data[name].values[item] for name in ("demand", "deviation"))
    past = forecast.history.values[place] if (place := forecast.places[item]) >= 0 else np.zeros(0)
    ahead = _stretched(forecast.history.shape[1] - 1 + forecast.horizons)
    ranges = {opacity: band(demand, deviation, chance) for chance, opacity in _OPACITY.items()}
    top = max(past.max(initial=0), *(high.max() for _, high in ranges.values())) or 1

    def points(x: np.ndarray, values: np.ndarray) -> list[str]:
        across = _LEFT + (_RIGHT - _LEFT) * x / ahead[-1]
        down = _BOTTOM - (_BOTTOM - _TOP) * np.broadcast_to(values, x.shape) / top
        return [f"{a:.1f},{b:.1f}" for a, b in zip(across.tolist(), down.tolist(), strict=True)]

    return _ItemChart(
        name=str(forecast.data["item"].values[item]),
        top=draw.compact(top),
        history=" ".join(points(np.arange(len(past)), past)),
        forecast=" ".join(points(ahead, demand)),
        bands={key: " ".join(points(ahead, low) + points(ahead, high)[::-1]) for key, (low, high) in ranges.items()},
    )


def _stretched(x: np.ndarray) -> np.ndarray:
    """A single period is drawn with some width, or it could not be seen."""
    return x if len(x) > 1 else x + np.array([-0.4, 0.4])
