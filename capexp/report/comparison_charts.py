"""Plans side by side, in pictures."""

from collections.abc import Callable
from itertools import compress

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from capexp.comparing.comparison import Comparison, comparable_costs
from capexp.formatting import in_currency
from capexp.plans.amounts import amounts_of, least_cost
from capexp.plans.costs import COST_LABELS
from capexp.report.charts import drawing as draw
from capexp.report.charts.drawing import WIDE
from capexp.report.charts.lettering import fitted
from capexp.report.results import comparison as tables

_GROUP = 0.8  # of a period's slot, which its bars share


def capacity_side_by_side(comparison: Comparison, *, width: float = WIDE) -> Figure:
    """Each plan's machines, workers, hours and stock in each period."""
    plans = comparison.plans
    views = {"Machines owned": {name: tables.machines(plan, "machines") for name, plan in plans.items()}}
    for title, measure in (("Workers", "workers"), ("Regular hours", "hours"), ("Stock, in units", "stock")):
        views[title] = {name: amounts_of(plan)[measure].sum(axis=0) for name, plan in plans.items()}
    views = {title: view for title, view in views.items() if title == "Workers" or any(map(np.any, view.values()))}
    figure, axes = draw.panels(width, list(views), [1.15] * len(views))
    for panel, view in zip(axes, views.values(), strict=True):
        key = _bars(panel.bar, comparison, tables.by_period(comparison, view))
        draw.from_zero(panel, max(values.max() for values in view.values()), integer=True)
    draw.label_slots(axes[-1], tables.all_periods(comparison)[0], "Period", width)
    return draw.finish(figure, key)


def risk_side_by_side(comparison: Comparison, *, width: float = WIDE) -> Figure:
    """Each plan's chance of a shortfall in each period."""
    chances = tables.chances_of_shortfall(comparison)
    figure, (panel,) = draw.panels(width, ["Chance of a shortfall"], [1.6])
    key = _bars(panel.bar, comparison, chances)
    highest = max(np.nanmax(values) for values in chances.values())
    # Never closer than 1%, or a negligible risk would fill the panel.
    panel.set_ylim(0, min(max(1.12 * highest, 0.01), 1.03))
    draw.show_shares(panel.yaxis)
    if not highest:
        draw.note(panel, "No shortfall in any draw")
    draw.label_slots(panel, tables.all_periods(comparison)[0], "Period", width)
    return draw.finish(figure, key)


def cost_differences(comparison: Comparison, *, width: float = WIDE) -> Figure:
    """By kind of cost, how much more each plan costs than the first."""
    (base_name, base), *others = comparison.plans.items()
    before, *afters = comparable_costs(list(comparison.plans.values()))
    more = {name: after - before for (name, _), after in zip(others, afters, strict=True)}
    differs = np.any([np.abs(values) > least_cost(base) for values in more.values()], axis=0)
    kinds = [*compress(COST_LABELS.values(), differs), "Total"]
    title = f"Cost above or below {base_name}{tables.costs_cover(comparison)}"
    title = in_currency(title, base.instance.currency)
    figure, (panel,) = draw.panels(width, [title], [len(kinds) * (0.12 + 0.1 * len(more))])
    series = {name: np.append(values[differs], values.sum()) for name, values in more.items()}
    key = _bars(panel.barh, comparison, series)
    panel.axvline(0, color=draw.MUTED, linewidth=0.8)
    panel.grid(False, axis="y")
    panel.grid(axis="x", color=draw.GRID)
    draw.show_amounts(panel.xaxis)
    panel.set_yticks(range(len(kinds)), fitted(kinds, width / 3))
    panel.set_ylim(len(kinds) - 0.4, -0.6)
    return draw.finish(figure, key)


def _bars(bar: Callable[..., object], comparison: Comparison, series: dict[str, np.ndarray]) -> draw.Legend:
    """Bars in groups. A plan has the same colour in every chart."""
    key: draw.Legend = {}
    for n, (name, values) in enumerate(series.items()):
        look, step = draw.fill(list(comparison.plans).index(name)), _GROUP / len(series)
        bar(np.arange(len(values)) + (n + 0.5) * step - _GROUP / 2, np.nan_to_num(values), step, **look)
        key[name] = Patch(**look)
    return key
