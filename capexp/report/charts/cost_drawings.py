"""How a plan fares, in pictures."""

import numpy as np
from matplotlib.figure import Figure

from capexp.errors import InputError
from capexp.formatting import in_currency
from capexp.plans.plan import Plan
from capexp.plant.instance import arrays_of
from capexp.report.charts import drawing as draw
from capexp.report.charts.drawing import WIDE
from capexp.report.results.plan import description
from capexp.report.results.plan.risk_tables import assessed, estimates_of, shortfall_by_period
from capexp.simulation.noise import describe_errors
from capexp.simulation.simulation import Simulation


def risk(result: Plan | Simulation, *, width: float = WIDE) -> Figure:
    """The chance of a shortfall in each period. A plan that has not been simulated gets a quick simulation."""
    if not isinstance(result, Plan | Simulation):
        raise InputError(f"Expected a Plan or a Simulation, but got {type(result).__name__}. Use capexp.solve.")
    plan = result if isinstance(result, Plan) else result.plan
    estimates = estimates_of(assessed(result) if isinstance(result, Plan) else result)
    if not estimates:
        raise InputError(f'{description.UNKNOWN_RISK} Give each item one, such as deviation = "15%".')
    titles = [f"Chance of a shortfall: {describe_errors(e)}" for e in estimates]
    figure, axes = draw.panels(width, titles, [1.5 if e["service_level"] < 1 else 0.8 for e in estimates])
    key: draw.Key = {}
    for panel, estimate in zip(axes, estimates, strict=True):
        chance, low, high = shortfall_by_period(estimate)
        x = np.arange(len(chance))
        key["Share of draws that fell short"] = panel.bar(x, chance, 0.72, color=draw.ORANGE)[0]
        panel.vlines(x, low, high, color=draw.INK, linewidth=0.9)
        key["95% interval"] = panel.plot(x, high, "_", color=draw.INK, markersize=min(6, 25 * width / len(x)))[0]
        # Never closer than 1%, or a negligible risk would fill the panel.
        panel.set_ylim(0, min(max((1.12 if chance.any() else 2.5) * high.max(), 0.01), 1.03))
        draw.show_shares(panel.yaxis)
        if not chance.any():
            text = f"No shortfall in {estimate['samples']:,} draws"
            panel.text(0.5, 0.6, text, transform=panel.transAxes, ha="center", fontsize=9, color=draw.MUTED).set_bbox(
                {"facecolor": "white", "linewidth": 0, "pad": 2}
            )
    draw.label_slots(axes[-1], arrays_of(plan.instance).period, "Period", width)
    return draw.finish(figure, key)


def cost_spread(simulation: Simulation, *, width: float = WIDE) -> Figure:
    """The percentiles of the simulated cost, against the cost at the forecast."""
    if not isinstance(simulation, Simulation):
        raise InputError(f"Expected a Simulation, but got {type(simulation).__name__}. Use capexp.simulate(plan).")
    data, plan = simulation.data, simulation.plan
    figure, (panel,) = draw.panels(width, [in_currency("Total cost", plan.instance.currency)], [1.9])
    x = np.arange(data.sizes["percentile"])
    panel.vlines(x, data["cost_low"].values, data["cost_high"].values, color=draw.BLUE, linewidth=0.9)
    key: draw.Key = {
        "Simulated": panel.plot(x, data["cost"].values, "o", color=draw.BLUE)[0],
        "At the forecast": panel.axhline(plan.forecast_cost, color=draw.ORANGE, linestyle="--", zorder=1),
    }
    panel.margins(y=0.15)
    draw.show_amounts(panel.yaxis)
    draw.label_slots(panel, [f"{p}%" for p in data["percentile"].values], "Share of draws that cost less", width)
    return draw.finish(figure, key)
