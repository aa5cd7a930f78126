"""Draw a Chart, which is data, with matplotlib."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from capexp.report.chart import PALE, Chart, Panel, Series
from capexp.report.charts import drawing as draw
from capexp.report.charts.lettering import fitted

BAND_OPACITIES = 0.28, 0.16  # of a panel's first band, and of a wider one around it
_GROUP = 0.8  # of a period's slot, which its side bars share
_LEAST_CHANCE = 0.01  # an axis of shares reaches this far at least, or a negligible risk would fill the panel


def figure_of(chart: Chart, width: float) -> Figure:
    """The chart's panels one under another, with one legend for them all."""
    titles = (_title(panel, width) for panel in chart.panels)
    figure, axes = draw.panels(width, titles, [panel.height for panel in chart.panels])
    legend: draw.Legend = {}
    for panel, area in zip(chart.panels, axes, strict=True):
        legend |= _draw_panel(area, panel, width)
    legend.pop("", None)
    draw.label_slots(axes[-1], chart.periods, "Period", width)
    return draw.finish(figure, legend)


def known_points(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The positions and values that are not NaN. A single period is given some width, or it could not be seen."""
    x = np.flatnonzero(~np.isnan(values))
    if len(x) == 1:
        return x + np.array([-0.4, 0.4]), values[x].repeat(2)
    return x, values[x]


def _title(panel: Panel, width: float) -> str:
    return f"{panel.title}: {fitted([panel.subject], width - 2.3)[0]}" if panel.subject else panel.title


def _draw_panel(area: Axes, panel: Panel, width: float) -> draw.Legend:
    bars = [series for series in panel.series if series.mark == "bar"]
    side_bars = [series for series in panel.series if series.mark == "side bar"]
    signs = draw.stack(area, bars) | side_by_side(area.bar, side_bars)
    opacities = iter(BAND_OPACITIES)
    for series in panel.series:
        if series.mark == "band":
            signs[series.name] = _band(area, series, next(opacities))
        elif series.mark not in ("bar", "side bar"):
            signs[series.name] = _LINES[series.mark](area, series, width / len(series.values))

    totals = np.sum([series.values.clip(min=0) for series in bars], axis=0)
    _scale(area, panel, np.max(totals))
    if panel.with_totals and bars:
        in_words = "{:,}".format if panel.unit == "count" else draw.compact
        draw.label_bars(area, totals, [in_words(total) if total else "" for total in totals], width)
    if panel.remark:
        draw.note(area, panel.remark)
    return {series.name: signs[series.name] for series in panel.series}


def _scale(area: Axes, panel: Panel, highest_stack: float) -> None:
    values = np.concatenate([[0], *(series.values for series in panel.series)])
    top, bottom = max(np.nanmax(values), highest_stack), np.nanmin(values)
    if panel.unit == "share":
        area.set_ylim(0, np.clip(1.12 * top, _LEAST_CHANCE, 1.03))
        draw.show_shares(area.yaxis)
        return
    # The totals take a larger share of a low panel.
    headroom = 1.15 if panel.with_totals and panel.height < 1 else 1
    draw.from_zero(area, headroom * top or -bottom / 10, integer=panel.unit == "count")
    area.set_ylim(bottom=1.1 * bottom)


def side_by_side(bar: Any, group: Sequence[Series]) -> draw.Legend:
    """Draw a group of bars in each slot, with an area's `bar` or `barh`."""
    for n, series in enumerate(group):
        step = _GROUP / len(group)
        places = np.arange(len(series.values)) + (n + 0.5) * step - _GROUP / 2
        bar(places, np.nan_to_num(series.values), step, **draw.fill(series.colour))
    return {series.name: Patch(**draw.fill(series.colour)) for series in group}


def _band(area: Axes, series: Series, opacity: float) -> Any:
    assert series.low is not None
    (x, low), (_, high) = known_points(series.low), known_points(series.values)
    return area.fill_between(x, low, high, color=draw.colour(series.colour), alpha=opacity, linewidth=0)


def _line(area: Axes, series: Series, inches_a_period: float) -> Any:
    is_faint = series.colour == PALE
    has_markers = inches_a_period > 0.2 and not is_faint and np.isfinite(series.values).sum() > 1
    (line,) = area.plot(
        *known_points(series.values),
        "s--" if series.mark == "dashed line" else "o-",
        color=draw.colour(series.colour),
        markersize=3.5 if has_markers else 0,
        linewidth=1.4,
        zorder=2 if is_faint else 4,
    )
    return line


def _limit(area: Axes, series: Series, _: float) -> Any:
    edges = np.arange(len(series.values) + 1) - 0.5
    look: dict[str, Any] = {"color": draw.colour(series.colour), "linewidth": 1.1}
    area.stairs(series.values, edges, fill=True, color="#EEF1F4", zorder=0)
    area.stairs(series.values, edges, baseline=None, zorder=3, **look)
    return Line2D([], [], **look)


def _interval(area: Axes, series: Series, inches_a_period: float) -> Any:
    assert series.low is not None
    colour = draw.colour(series.colour)
    area.vlines(range(len(series.values)), series.low, series.values, color=colour, linewidth=0.9)
    return area.plot(series.values, "_", color=colour, markersize=min(6, 25 * inches_a_period))[0]


_LINES = {"line": _line, "dashed line": _line, "limit": _limit, "interval": _interval}
