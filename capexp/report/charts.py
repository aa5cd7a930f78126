"""The report's charts, as matplotlib figures. Each takes a result and, optionally, a `width` in inches."""

from capexp.report.forecast_charts import forecast_total
from capexp.report.plan_charts import capacity, costs, demand, route
from capexp.report.risk_charts import cost_spread, risk
from capexp.report.stages_charts import tree
from capexp.report.stock_charts import build_ahead
from capexp.report.sweep_charts import sweep_cost, sweep_mix, sweep_service_level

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
