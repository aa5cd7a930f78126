"""A plan's risk and a simulation, as the tables that the terminal, the workbook and the report share."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from capexp.formatting import in_currency, share_with_interval
from capexp.plans.amounts import item_sizes
from capexp.plans.plan import Plan
from capexp.plant.instance import arrays_of
from capexp.report.results.plan import description
from capexp.report.results.plan.plan_tables import periods
from capexp.report.table import Column, Kind, Table, shown
from capexp.simulation.intervals import share_interval
from capexp.simulation.noise import describe_errors
from capexp.simulation.risk import with_risk
from capexp.simulation.simulation import Simulation

Estimate = Mapping[str, Any]  # shaped like Plan.risk


def assessed(plan: Plan) -> Plan:
    """The plan with a service level, if it has one or can be given one."""
    return plan if plan.risk else with_risk(plan)


def estimates_of(result: Plan | Simulation) -> list[Estimate]:
    """The service levels that are known, each under its own kind of errors."""
    if isinstance(result, Simulation):
        low, high = result.intervals["service_level"]
        same = {"service_level": result.service_level, "samples": result.samples, **result.errors}
        return [same | {"low": low, "high": high, "service_level_by_period": result.service_level_by_period.values}]
    if not result.risk:
        return []
    together = result.risk.get("moving_together")
    return [result.risk, together] if together and result.risk["correlation"] != 1 else [result.risk]


def shortfall_by_period(estimate: Estimate) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The chance of a shortfall, and the ends of its 95% interval."""
    samples = estimate["samples"]
    short = np.round((1 - np.array(estimate["service_level_by_period"])) * samples)
    return short / samples, *share_interval(short, samples)


def service(simulation: Simulation) -> Table:
    """How often all demand was met, and what share of the units was served."""
    (estimate,) = estimates_of(simulation)
    figures = {
        "Service level (all demand met)": description.service_level(estimate),
        "Fill rate (units served)": share_with_interval(
            simulation.fill_rate, *simulation.intervals["fill_rate"], digits=3
        ),
    }
    return Table(
        "Over all periods", [Column("Figure", figures), Column("Estimate (95% interval)", figures.values(), "level")]
    )


def service_levels(estimates: list[Estimate]) -> Table:
    """A row for each kind of errors that the plan was tried under."""
    return Table(
        "Service level: the chance of meeting all demand in every period",
        [
            Column("Assuming", [describe_errors(e) for e in estimates]),
            Column("Level (95% interval)", map(description.service_level, estimates), "level"),
            Column("Draws", [e["samples"] for e in estimates], "integer"),
        ],
    )


def risk_by_period(plan: Plan, estimate: Estimate) -> Table:
    """The chance of a shortfall in each period."""
    headings = ("Draws that fell short", "95% interval from", "95% interval to")
    shares = [Column(h, values, "percent") for h, values in zip(headings, shortfall_by_period(estimate), strict=True)]
    noise = describe_errors(estimate)
    return Table(f"Chance of a shortfall: {noise}", [periods(plan), *shares])


def cost_percentiles(simulation: Simulation) -> Table:
    """The expected cost, and how cost spreads over the draws."""
    data = simulation.data
    names = {"Estimate": "cost", "95% interval from": "cost_low", "95% interval to": "cost_high"}
    expected = (simulation.expected_cost, *simulation.intervals["expected_cost"])
    return Table(
        in_currency("Cost at present value", simulation.plan.instance.currency),
        [
            Column("Figure", ["Expected cost", *(f"{at}th percentile" for at in data["percentile"].values)]),
            *(Column(h, [mean, *data[names[h]].values], "integer") for h, mean in zip(names, expected, strict=True)),
        ],
    )


def shortfalls(simulation: Simulation, most: int | None = None) -> Table:
    """The items and periods that ever fell short, the likeliest first."""
    data = simulation.data
    chance = data["shortfall_chance"].values
    cells = np.argwhere(chance > 0)[np.argsort(-chance[chance > 0], kind="stable")]
    i, t = cells[:most].T
    sizes = item_sizes(arrays_of(simulation.plan.instance))[i]

    def interval(name: str, kind: Kind) -> Column:
        ends = zip(data[f"{name}_low"].values[i, t], data[f"{name}_high"].values[i, t], strict=True)
        texts = [
            f"{shown(low, kind, size)} to {shown(high, kind, size)}"
            for (low, high), size in zip(ends, sizes, strict=True)
        ]
        return Column("95% interval", texts, kind)

    columns = [
        Column("Item", data["item"].values[i]),
        Column("Period", data["period"].values[t]),
        Column("Chance", chance[i, t], "percent"),
        interval("shortfall_chance", "percent"),
        Column("Mean units short", data["shortfall"].values[i, t], "integer", sizes),
        interval("shortfall", "integer"),
        Column("Units short when it happens", data["shortfall"].values[i, t] / chance[i, t], "integer", sizes),
    ]
    of = f" ({len(i)} of {len(cells):,})" if len(i) < len(cells) else ""
    return Table(f"Likeliest shortfalls{of}", columns)
