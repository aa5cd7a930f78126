"""What a simulation shows."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from capexp.formatting import amount, share_with_interval, simulated_share
from capexp.report.chart import Drawing
from capexp.report.document import DATA, DETAIL, MAIN, Block, Document, KeyFigure, Prominence, Section, Versions
from capexp.report.results.plan import fleet, shortfall_risk, summary, tidy_rows
from capexp.report.results.plan.assumptions import assumptions
from capexp.report.results.plan.view import PlanView
from capexp.report.results.plan.warnings import notes_on, status_of
from capexp.report.table import Column, Kind, Table, shown
from capexp.simulation.simulation import Simulation

_MOST_SHORTFALLS = 12
_UNSERVED_IS_FREE = (
    "Unserved units cost only the price that you gave them, if any, so read the cost with the fill rate."
)
_LABELS = ("period", "item", "percentile")
# The tidy table names them as the JSON does, so that no measure is both a total and its parts.
_MEASURES = {
    "service_level_by_period": "service_level",
    "cost_percentiles": "cost",
    "shortfall_chance": "shortfall_chance",
    "shortfall": "shortfall",
}


def document(simulation: Simulation, down_to: Prominence = MAIN) -> Document:
    """The service level and the cost, where demand fell short, and the plan that was tried."""
    plan, estimate = PlanView(simulation.plan), estimate_of(simulation)
    by_period, status = shortfall_risk.chances_table(plan, estimate), status_of(plan)
    how_often = Versions(detail=[shortfall_risk.how_often_short(plan, estimate)])
    risk_chart = shortfall_risk.risk_chart(plan, [estimate])
    spread = Drawing("capexp.report.charts:cost_spread", simulation, "The scale does not start at zero.")
    where_short = Versions([by_period, *_shortfalls(simulation, plan, _MOST_SHORTFALLS)], data=[])
    the_plan = [summary.protection(plan), *summary.overview(plan), summary.cost(plan), *notes_on(plan)]
    sections = [
        Section("The risk of a shortfall", [how_often, _service(simulation), risk_chart]),
        Section("Cost", [spread, _costs(simulation, plan), _UNSERVED_IS_FREE]),
        Section("Where demand fell short", [where_short]),
        Section("The plan that was simulated", [[*the_plan, status], fleet.route_chart(plan)], DETAIL),
        assumptions(plan),
    ]
    if down_to is DATA:
        sections += [
            Section("Risk by period", [by_period], DATA, "Risk"),
            # The table comes last, so that its headings can stay in view.
            Section("Shortfalls", _shortfalls(simulation, plan)[::-1], DATA, "Shortfalls"),
            Section("The plan that was simulated", [fleet.fleet_table(plan)], DATA, "Decisions"),
        ]
    return Document(
        kind="Simulation",
        name=plan.instance.name,
        scope=summary.size(plan),
        intro=[shortfall_risk.draws(estimate)],
        alerts=[status] if status.severity == "warning" else [],
        key_figures=[shortfall_risk.level_figure([estimate]), *_key_figures(simulation, plan)],
        sections=sections,
        inputs=plan.instance,
    )


def csv_rows(simulation: Simulation) -> Iterator[Sequence[Any]]:
    """The headings, and then a row for each estimate, with its interval."""
    yield "measure", *_LABELS, "value", "low", "high"
    blank = [None] * len(_LABELS)
    for name in ("samples", "seed"):
        yield name, *blank, getattr(simulation, name), None, None
    for name, interval in simulation.intervals.items():
        yield name, *blank, getattr(simulation, name), *interval
    for measure, name in _MEASURES.items():
        yield from tidy_rows(measure, _LABELS, *(simulation.data[name + end] for end in ("", "_low", "_high")))


def estimate_of(simulation: Simulation) -> shortfall_risk.Estimate:
    """The simulation's service level, in the shape of a plan's risk."""
    low, high = simulation.intervals["service_level"]
    same = {name: getattr(simulation, name) for name in ("service_level", "service_level_by_period", "samples", "seed")}
    return {**same, "low": low, "high": high, **simulation.errors}


def _key_figures(simulation: Simulation, plan: PlanView) -> Iterator[KeyFigure]:
    fill_rate = simulated_share(simulation.fill_rate, simulation.intervals["fill_rate"][0], digits=3)
    yield KeyFigure("Fill rate", fill_rate, "of all units are served")
    value = plan.in_currency("present value")
    yield KeyFigure("Expected cost", amount(simulation.expected_cost), value)
    high_cost = simulation.data["cost"].sel(percentile=95).item()
    yield KeyFigure("Cost, 95th percentile", amount(high_cost), "1 draw in 20 costs more")


def _service(simulation: Simulation) -> Table:
    intervals = simulation.intervals
    figures = {
        "Service level (all demand met)": share_with_interval(simulation.service_level, *intervals["service_level"]),
        "Fill rate (units served)": share_with_interval(simulation.fill_rate, *intervals["fill_rate"], digits=3),
    }
    return Table.of_rows("Over all periods", {"Figure": "label", "Estimate (95% interval)": "number"}, figures.items())


def _costs(simulation: Simulation, plan: PlanView) -> Table:
    """The expected cost, and how cost spreads over the draws."""
    data, (low, high) = simulation.data, simulation.intervals["expected_cost"]
    columns = [
        Column("Figure", ["Expected cost", *(f"{at}th percentile" for at in data["percentile"].values)]),
        Column("Estimate", [simulation.expected_cost, *data["cost"].values], "amount"),
        Column("95% interval from", [low, *data["cost_low"].values], "amount"),
        Column("95% interval to", [high, *data["cost_high"].values], "amount"),
    ]
    return Table(plan.in_currency("Cost at present value"), columns)


def _shortfalls(simulation: Simulation, plan: PlanView, most: int | None = None) -> list[Block]:
    """The items and periods that ever fell short, the likeliest first, and why it is those."""
    data = simulation.data
    chance, short = data["shortfall_chance"].values, data["shortfall"].values
    cells = np.argwhere(chance > 0)[np.argsort(-chance[chance > 0], kind="stable")]
    if not len(cells):
        return ["No draw fell short."]
    i, t = cells[:most].T
    sizes = plan.item_sizes[i]

    def interval(name: str, kind: Kind) -> Column:
        ends = zip(data[f"{name}_low"].values[i, t], data[f"{name}_high"].values[i, t], sizes, strict=True)
        texts = [f"{shown(low, kind, size)} to {shown(high, kind, size)}" for low, high, size in ends]
        return Column("95% interval", texts, kind)

    columns = [
        Column("Item", data["item"].values[i]),
        Column("Period", data["period"].values[t]),
        Column("Chance", chance[i, t], "percent"),
        interval("shortfall_chance", "percent"),
        Column("Mean units short", short[i, t], "amount", sizes),
        interval("shortfall", "amount"),
        Column("Units short when it happens", short[i, t] / chance[i, t], "amount", sizes),
    ]
    title = "Likeliest shortfalls" + (f" ({len(i)} of {len(cells):,})" if len(i) < len(cells) else "")
    why = "When hours run out, the items that take longest per unit are the ones left unmade."
    return [Table(title, columns), why]
