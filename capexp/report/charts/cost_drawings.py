"""The pictures of costs that are not by period."""

import numpy as np
from matplotlib.figure import Figure

from capexp.formatting import in_currency
from capexp.report.charts import drawing as draw
from capexp.report.charts.drawing import WIDE
from capexp.simulation.simulation import Simulation


def simulated_costs(simulation: Simulation, *, width: float = WIDE) -> Figure:
    """The percentiles of the simulated cost, against the cost at the forecast."""
    data, plan = simulation.data, simulation.plan
    figure, (panel,) = draw.panels(width, [in_currency("Total cost", plan.instance.currency)], [1.9])
    x = np.arange(data.sizes["percentile"])
    panel.vlines(x, data["cost_low"].values, data["cost_high"].values, color=draw.BLUE, linewidth=0.9)
    key: draw.Legend = {
        "Simulated": panel.plot(x, data["cost"].values, "o", color=draw.BLUE)[0],
        "At the forecast": panel.axhline(plan.forecast_cost, color=draw.ORANGE, linestyle="--", zorder=1),
    }
    panel.margins(y=0.15)
    draw.show_amounts(panel.yaxis)
    draw.label_slots(panel, [f"{p}%" for p in data["percentile"].values], "Share of draws that cost less", width)
    return draw.finish(figure, key)
