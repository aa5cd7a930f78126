"""How a plan meets a season: regular hours, overtime and stock, against demand."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from capexp.plans.amounts import amounts_of
from capexp.plans.measures import Values
from capexp.plans.plan import Plan
from capexp.plant.arrays import Arrays
from capexp.plant.instance import arrays_of
from capexp.report.charts import drawing as draw
from capexp.report.charts.drawing import WIDE
from capexp.report.charts.lettering import fitted
from capexp.report.results.plan import description
from capexp.report.results.plan.centre_tables import tightest
from capexp.report.results.plan.plan_charts import checked

_MOST_CENTRES = 3


def build_ahead(plan: Plan, *, width: float = WIDE) -> Figure:
    """The hours worked at the forecast, against those that each period's own demand takes; and the stock between.

    A plant of many centres shows its tightest.
    """
    plant, values = arrays_of(checked(plan).instance), amounts_of(plan)
    centres = np.sort(tightest(plan)[:_MOST_CENTRES])
    names = [f": {name}" for name in fitted([plant.centre[c] for c in centres], width - 2.3)]
    titles = [description.hours(plan).capitalize() + (name if len(plant.centre) > 1 else "") for name in names]
    heights = [2.2 if len(centres) == 1 else 1.45] * len(centres)
    stock, owed = (values[name].sum(axis=0) for name in ("forecast_stock", "forecast_backlog"))
    if stock.any() or owed.any():
        titles, heights = [*titles, "Units at the period's end"], [*heights, 1.3]

    figure, axes = draw.panels(width, titles, heights)
    key: draw.Key = {}
    for panel, centre in zip(axes, centres, strict=False):
        key |= _hours(panel, plant, values, plant.in_centre[centre])
    if stock.any() or owed.any():
        for name, units, colour in (("In stock", stock, draw.GREEN), ("Owed", -owed, draw.WINE)):
            if units.any():
                axes[-1].bar(range(len(units)), units, 0.62, color=colour)
                key[name] = Patch(color=colour)
        draw.from_zero(axes[-1], stock.max() or owed.max() / 10)
        axes[-1].set_ylim(bottom=-1.1 * owed.max())
        draw.label_bars(axes[-1], stock, [draw.compact(units) if units else "" for units in stock], width)
    draw.label_slots(axes[-1], plant.period, "Period", width)
    return draw.finish(figure, key)


def _hours(panel: Axes, plant: Arrays, values: Values, technologies: np.ndarray) -> draw.Key:
    capacity, regular, overtime = (technologies @ values[name] for name in ("hours", "forecast_hours", "overtime_used"))
    x, edges = np.arange(len(capacity)), np.arange(len(capacity) + 1) - 0.5
    panel.stairs(capacity, edges, fill=True, color="#EEF1F4", zorder=0)
    panel.stairs(capacity, edges, baseline=None, color=draw.MUTED, linewidth=1, zorder=3)
    panel.bar(x, regular, 0.62, color=draw.SKY)
    panel.bar(x, overtime, 0.62, regular, color=draw.ORANGE)
    demanded = _hours_demanded(plant, values, technologies)
    (line,) = panel.plot(demanded, "o-", color=draw.INK, markersize=3, linewidth=1.4, zorder=4)
    draw.from_zero(panel, 0.92 * max(capacity.max(), demanded.max(), (regular + overtime).max()))
    return {
        "Demand": line,
        "Regular capacity": Line2D([], [], color=draw.MUTED, linewidth=1),
        "Regular hours worked": Patch(color=draw.SKY),
        **({"Overtime": Patch(color=draw.ORANGE)} if overtime.any() else {}),
    }


def _hours_demanded(plant: Arrays, values: Values, technologies: np.ndarray) -> np.ndarray:
    """The hours that each period's forecast would take in one centre, if it were all made then."""
    made, per_unit = values["production"][:, technologies], plant.hours_per_unit[:, technologies]
    # At the period's own mix of technologies; failing that the whole plan's, and failing that any that can make it.
    mix = made
    for fallback in (made.sum(axis=2, keepdims=True), per_unit > 0):
        mix = np.where(mix.any(axis=1, keepdims=True), mix, fallback)
    total = mix.sum(axis=1)
    mean_per_unit = np.divide((mix * per_unit).sum(axis=1), total, out=np.zeros(total.shape), where=total > 0)
    return (mean_per_unit * plant.demand).sum(axis=0)
