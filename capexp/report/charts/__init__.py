"""The report's charts, as matplotlib figures. Each takes a result and, optionally, a `width` in inches."""

from capexp.report.charts.cost_drawings import cost_spread, risk
from capexp.report.charts.stages_drawings import tree
from capexp.report.charts.sweep_drawings import sweep_cost, sweep_mix, sweep_service_level
from capexp.report.results.forecast.forecast_charts import forecast_total
from capexp.report.results.plan.plan_charts import capacity, costs, demand, route
from capexp.report.stock_charts import build_ahead

__all__ = [
    "build_ahead",
    "capacity",
    "cost_spread",
    "costs",
    "demand",
    "forecast_total",
    "risk",
    "route",
    "sweep_cost",
    "sweep_mix",
    "sweep_service_level",
    "tree",
]
