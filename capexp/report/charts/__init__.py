"""The report's charts, as matplotlib figures. Each takes a result and, optionally, a `width` in inches."""

from typing import Any

from matplotlib.figure import Figure

from capexp.errors import InputError
from capexp.forecasting.forecast import Forecast
from capexp.plans.plan import Plan
from capexp.report.charts import cost_drawings
from capexp.report.charts.drawing import WIDE
from capexp.report.charts.panels import figure_of
from capexp.report.charts.sweep_drawings import sweep_cost, sweep_mix, sweep_service_level
from capexp.report.charts.tree_drawing import draw_tree
from capexp.report.results.forecast import ForecastView, total_chart
from capexp.report.results.plan import centres, cost_breakdown, fleet, shortfall_risk, supply
from capexp.report.results.plan.view import PlanView
from capexp.report.results.simulation import estimate_of
from capexp.report.results.stages.view import StagedView
from capexp.simulation.simulation import Simulation
from capexp.stages.result import StagedPlan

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

_MADE_BY = {
    Plan: "capexp.solve or capexp.load_plan",
    Simulation: "capexp.simulate(plan)",
    Forecast: "capexp.forecast(history)",
    StagedPlan: "capexp.solve_in_stages or capexp.load_stages",
}


def route(plan: Plan, *, width: float = WIDE) -> Figure:
    """Machines, workers and shifts by period; also orders and retirements, where the plant has them."""
    return figure_of(fleet.route_chart(_view(plan)), width)


def capacity(plan: Plan, *, width: float = WIDE) -> Figure:
    """The machine hours planned, against those that the forecast and the worst protected demand need."""
    return figure_of(fleet.capacity_chart(_view(plan)), width)


def build_ahead(plan: Plan, *, width: float = WIDE) -> Figure:
    """The hours worked at the forecast, against those that each period's own demand takes; and the stock between.

    A plant of many centres shows its tightest.
    """
    return figure_of(centres.build_ahead_chart(_view(plan)), width)


def costs(plan: Plan, *, width: float = WIDE) -> Figure:
    """Cost by kind and period. Production has a panel to itself, as it would dwarf the rest."""
    return figure_of(cost_breakdown.cost_chart(_view(plan)), width)


def demand(plan: Plan, *, width: float = WIDE) -> Figure:
    """The forecast and the demand that loads the plan most, over all items; also any units bought in."""
    return figure_of(supply.demand_chart(_view(plan)), width)


def risk(result: Plan | Simulation, *, width: float = WIDE) -> Figure:
    """The chance of a shortfall in each period. A plan that has not been simulated gets a quick simulation."""
    if isinstance(result, Simulation):
        plan, estimates = PlanView(result.plan), [estimate_of(result)]
    else:
        plan = shortfall_risk.assessed(_checked(result, Plan))
        estimates = shortfall_risk.estimates_of(plan)
    if not estimates:
        raise InputError(f'{shortfall_risk.UNKNOWN_RISK} Give each item one, such as deviation = "15%".')
    return figure_of(shortfall_risk.risk_chart(plan, estimates), width)


def cost_spread(simulation: Simulation, *, width: float = WIDE) -> Figure:
    """The percentiles of the simulated cost, against the cost at the forecast."""
    return cost_drawings.simulated_costs(_checked(simulation, Simulation), width)


def forecast_total(forecast: Forecast, *, width: float = WIDE) -> Figure:
    """The history and the forecast of all items together, with bands; below it, the trial on the history's end."""
    return figure_of(total_chart(ForecastView(_checked(forecast, Forecast))), width)


def tree(staged: StagedPlan, *, width: float = WIDE) -> Figure:
    """The branches over time, with what triggers each, the machines that it orders, and each scenario's cost."""
    return draw_tree(StagedView(_checked(staged, StagedPlan)), width)


def _view(plan: Any) -> PlanView:
    return PlanView(_checked(plan, Plan))


def _checked(result: Any, kind: type) -> Any:
    if not isinstance(result, kind):
        raise InputError(f"Expected a {kind.__name__}, but got {type(result).__name__}.", fix=f"Use {_MADE_BY[kind]}.")
    return result
