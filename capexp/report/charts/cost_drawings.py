"""The pictures of costs that are not by period."""

from itertools import compress

import numpy as np
from matplotlib.figure import Figure

from capexp.formatting import in_currency
from capexp.plans.amounts import least_cost
from capexp.plans.costs import COST_LABELS
from capexp.report.chart import Series
from capexp.report.charts import drawing as draw
from capexp.report.charts.lettering import fitted
from capexp.report.charts.panels import side_by_side
from capexp.report.results.comparison import ComparisonView
from capexp.report.results.stages.view import StagedView
from capexp.simulation.simulation import Simulation


def simulated_costs(simulation: Simulation, width: float) -> Figure:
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


def scenario_costs(staged: StagedView, width: float) -> Figure:
    """The scenarios from the cheapest to the dearest, each as wide as it is likely."""
    scenarios = sorted(staged.scenarios.values(), key=lambda scenario: scenario.plan.total_cost)
    chances, costs = np.array([(probability, plan.total_cost) for probability, plan in scenarios]).T
    title = staged.any_plan.in_currency("Cost by scenario")
    figure, (panel,) = draw.panels(width, [title], [1.9])
    panel.bar(np.cumsum(chances) - chances, costs, chances, align="edge", **draw.fill(2))
    (expected,) = panel.plot([0, 1], [staged.expected_cost] * 2, color=draw.INK, linewidth=1.2, linestyle="--")
    (cvar,) = panel.plot([staged.cvar_level, 1], [staged.cvar] * 2, color=draw.ORANGE, linewidth=2.5)
    draw.from_zero(panel, costs.max())
    panel.set_xlim(0, 1)
    draw.show_shares(panel.xaxis)
    draw.name_axis(panel, "Chance of costing this or less", width)
    return draw.finish(figure, {"Expected": expected, f"Mean of the {staged.costliest}": cvar})


def cost_differences(comparison: ComparisonView, width: float) -> Figure:
    """By kind of cost, how much more each plan costs than the first."""
    (base_name, *names), base = comparison.plans, comparison.base
    more = comparison.costs[1:] - comparison.costs[0]
    differs = (np.abs(more) > least_cost(base)).any(axis=0)
    kinds = [*compress(COST_LABELS.values(), differs), "Total"]
    title = base.in_currency(f"Cost above or below {base_name}{comparison.cover}")
    figure, (panel,) = draw.panels(width, [title], [len(kinds) * (0.12 + 0.1 * len(names))])
    bars = [Series(names[n], np.append(row[differs], row.sum()), colour=n + 1) for n, row in enumerate(more)]
    key = side_by_side(panel.barh, bars)
    panel.axvline(0, color=draw.MUTED, linewidth=0.8)
    panel.grid(False, axis="y")
    panel.grid(axis="x", color=draw.GRID)
    draw.show_amounts(panel.xaxis)
    panel.set_yticks(range(len(kinds)), fitted(kinds, width / 3))
    panel.set_ylim(len(kinds) - 0.4, -0.6)
    return draw.finish(figure, key)
