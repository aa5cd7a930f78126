"""What the report says about a simulation."""

from typing import Any

from capexp.formatting import amount, in_currency, share_with_interval
from capexp.report import charts
from capexp.report.plan_page import alerts, assumed, level_tile, risk_sentence, route_chart
from capexp.report.render.html import Chart, Page, Tile
from capexp.report.results.plan import description, risk_tables, summary
from capexp.simulation.simulation import Simulation

_MOST_SHORTFALLS = 12


def simulation_page(simulation: Simulation) -> Page:
    """The report's contents."""
    plan, (estimate,) = simulation.plan, risk_tables.estimates_of(simulation)
    fill_rate = share_with_interval(simulation.fill_rate, *simulation.intervals["fill_rate"], digits=3)
    value = in_currency("present value", plan.instance.currency)
    level = description.service_level(estimate)
    tiles = [
        level_tile([estimate]),
        Tile("Fill rate", fill_rate.partition(" (")[0], "of all units are served"),
        Tile("Expected cost", amount(simulation.expected_cost), value),
        Tile(
            "Cost, 95th percentile",
            amount(float(simulation.data["cost"].sel(percentile=95))),
            "1 draw in 20 costs more",
        ),
    ]
    short = risk_tables.shortfalls(simulation, _MOST_SHORTFALLS)
    sections: dict[str, list[Any]] = {
        "The risk of a shortfall": [
            [
                risk_sentence(plan, estimate),
                f"The service level, the chance of meeting all demand in every period, is {level}.",
                f"The fill rate, the share of all units that is served, is {fill_rate}.",
            ],
            Chart(
                charts.risk, simulation, "A shortfall is any demand left unmet in the period. Ranges are 95% intervals."
            ),
            *([short, description.LEFT_UNMADE] if short.rows else []),
        ],
        "Cost": [
            Chart(charts.cost_spread, simulation, f"{description.UNSERVED_IS_FREE} The scale does not start at zero."),
            risk_tables.cost_percentiles(simulation),
        ],
        "The plan that was simulated": [[*summary.overview(plan), description.cost(plan)], route_chart(plan)],
        "Assumptions": assumed(plan),
        "The figures by period": [risk_tables.risk_by_period(plan, estimate)],
    }
    draws = description.draws(simulation.samples, simulation.errors, simulation.seed)
    title = plan.instance.name or "The plant"
    return Page("How the plan fares", title, f"{description.size(plan)}. {draws}", alerts(plan), tiles, sections)
