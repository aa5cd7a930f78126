"""What the report says about a plan."""

from typing import Any

import numpy as np

from capexp.formatting import amount, in_currency, money, percent
from capexp.plans.amounts import amounts_of, item_sizes
from capexp.plans.plan import Plan, has_machines, is_robust
from capexp.plant.instance import arrays_of
from capexp.report import charts
from capexp.report.render.html import Chart, Page, Tile
from capexp.report.results.plan import centre_tables, description, plan_tables, risk_tables, summary
from capexp.report.results.plan.assumptions import assumptions
from capexp.report.results.plan.risk_tables import Estimate
from capexp.report.results.status import status_of
from capexp.report.table import Column, Table
from capexp.simulation.noise import describe_errors

_MOST_ITEMS, _FIRST_STEPS = 10, 8


def plan_page(plan: Plan) -> Page:
    """The report's contents. A plan without a service level is first given a quick simulation."""
    plan = risk_tables.assessed(plan)
    soon, later = _decisions(plan)
    decisions = [[*summary.overview(plan), description.cost(plan)], soon]
    if later:
        decisions.append('The rest are under "The later decisions", after the assumptions.')
    sections: dict[str, list[Any]] = {
        "The decisions": decisions,
        "The expansion route" if has_machines(plan) else "The workforce": [route_chart(plan)],
        **_meeting_the_season(plan),
        "Capacity against demand": [Chart(charts.capacity, plan, _capacity_caption(plan))],
        "Cost": [
            Chart(charts.costs, plan, _cost_caption(plan)),
            plan_tables.costs_by_kind(plan),
        ],
        "The risk of a shortfall": _risk(plan),
        "The demand that loads the plan most": _hardest_demand(plan),
        "Assumptions": assumed(plan),
        **({"The later decisions": [later]} if later else {}),
        "The figures by period": [
            f"Load is the share of the planned regular {description.hours(plan)} that is worked.",
            *(plan_tables.fleet(plan, technology) for technology in plan_tables.in_use(plan)),
            *plan_tables.supply_tables(plan),
            plan_tables.costs_by_period(plan, next(iter(plan_tables.cost_variables(plan)))),
        ],
    }
    subtitle = f"{description.size(plan)}. {description.protection(plan, rule=False)}"
    return Page("Capacity plan", plan.instance.name or "The plant", subtitle, alerts(plan), _tiles(plan), sections)


def _meeting_the_season(plan: Plan) -> dict[str, list[Any]]:
    """The sections of a plant that has centres, stock or overtime."""
    sections: dict[str, list[Any]] = {}
    if plan.data.sizes["centre"] > 1:
        sections["The bottlenecks"] = [centre_tables.bottlenecks(plan), "A load above 100% is worked in overtime."]
    if any(amounts_of(plan)[name].any() for name in ("forecast_stock", "forecast_backlog", "overtime_used")):
        caption = (
            "At the forecast. Where a bar is above the line, stock is built or late orders are made up. "
            "Where it is below, demand is met in another way: from stock, late, bought in or not at all."
        )
        sections["Hours, overtime and stock"] = [Chart(charts.build_ahead, plan, caption)]
    return sections


def _cost_caption(plan: Plan) -> str:
    caption = "Present values, so later periods count for less. Each panel has its own scale."
    return caption + (" The residual value is credited in the table alone." if plan.costs["residual_value"] else "")


def _decisions(plan: Plan) -> tuple[dict[str, str], dict[str, str]]:
    """What to do in each period: the steps that open the report, and those of a long plan that can wait."""
    steps = [(f"Period {period}", text) for period, text in summary.decisions(plan).items()]
    count = len(steps) if len(steps) <= 2 * _FIRST_STEPS else _FIRST_STEPS
    return dict(steps[:count]), dict(steps[count:])


def alerts(plan: Plan) -> list[str]:
    """What a reader must know before anything else."""
    return [] if plan.status == "optimal" else [f"{status_of(plan)} A cheaper plan may exist."]


def route_chart(plan: Plan) -> Chart:
    """Machines, workers and shifts by period, with its caption."""
    caption = "Workers are counted over all shifts."
    if has_machines(plan):
        where = " of a centre" if plan.data.sizes["centre"] > 1 else ""
        caption += f" Every running machine{where} works the same number of shifts."
    return Chart(charts.route, plan, caption)


def assumed(plan: Plan) -> list[Any]:
    """The blocks of the section on what the plan takes as given."""
    decided = "Machines, shifts and workers" if has_machines(plan) else "Workers"
    has_stock = arrays_of(plan.instance).can_stock.any()
    stock = "So are the targets for stock." if has_stock else "No stock is carried from one period to the next."
    said = [
        description.protection(plan),
        f"{decided} are decided in advance. {stock}",
        *(note.replace("--rule static", "The static rule") for note in summary.notes(plan)),
        f"{status_of(plan)} The gap is the most by which the total can exceed the least possible.",
    ]
    ranges = "A range is the least and the greatest value over periods, items or technologies."
    return [said, *assumptions(plan.instance), ranges]


def level_tile(estimates: list[Estimate]) -> Tile:
    """The level can depend greatly on how errors move together, so the headline gives both."""
    if not estimates:
        return Tile("Service level", "unknown", "deviations are missing")
    level, *together = (description.service_level(estimate).partition(" (")[0] for estimate in estimates)
    noise = describe_errors(estimates[0])
    return Tile("Service level", level, f"assuming {noise}" + "".join(f"; {x} if all move together" for x in together))


def risk_sentence(plan: Plan, estimate: Estimate) -> str:
    """How often the simulated demands fell short, and in which period most."""
    chance, _, _ = risk_tables.shortfall_by_period(estimate)
    noise = describe_errors(estimate)
    start = f"Of {estimate['samples']:,} simulated demands, assuming {noise}"
    if not chance.any():
        return f"{start}, none fell short. That makes a shortfall unlikely, not impossible."
    period = arrays_of(plan.instance).period[chance.argmax()]
    short = percent(1 - estimate["service_level"]) if estimate["service_level"] else "all"
    return (
        f"{start}, {short} fell short in at least one period. "
        f"The risk is highest in period {period}, at {percent(chance.max())}."
    )


def _tiles(plan: Plan) -> list[Tile]:
    value = in_currency("present value", plan.instance.currency)
    tiles = [
        Tile(heading if is_robust(plan) else "Total cost", amount(plan.data[name].values.sum()), value)
        for heading, name in plan_tables.cost_variables(plan).items()
    ]
    plant = arrays_of(plan.instance)
    if has_machines(plan):
        ordered = plan.data["ordered"].values * ~plant.is_people_alone[:, None]
        outlay = money((plant.investment * ordered).sum(), plan.instance.currency)
        tiles.append(Tile("Machines to buy", f"{ordered.sum():,}", f"for {outlay} before discounting"))
    else:
        peak = plan.data["workers"].values.sum(axis=0).max()
        tiles.append(Tile("Workers to hire", f"{plan.data['hired'].values.sum():,}", f"for a peak of {peak:,}"))
    return [*tiles, level_tile(risk_tables.estimates_of(plan))]


def _capacity_caption(plan: Plan) -> str:
    who = "staffed machines" if has_machines(plan) else "workers"
    caption = f"Capacity is the regular hours that the {who} can produce. The forecast is made at the least cost."
    if is_robust(plan):
        caption += " The protected range reaches up to the most hours that the plan uses for any protected demand."
    return caption


def _risk(plan: Plan) -> list[Any]:
    estimates = risk_tables.estimates_of(plan)
    if not estimates:
        return [description.UNKNOWN_RISK]
    caption = "A shortfall is any demand left unmet in the period, however little. Each panel has its own scale."
    sentences = [risk_sentence(plan, estimate) for estimate in estimates]
    return [sentences, Chart(charts.risk, plan, caption), risk_tables.service_levels(estimates)]


def _hardest_demand(plan: Plan) -> list[Any]:
    plant, data, robust = arrays_of(plan.instance), plan.data, is_robust(plan)
    caption = f"The hardest demand is the protected one that takes the most {description.hours(plan)} in each period."
    chart = Chart(charts.demand, plan, caption if robust else "The plan has no protected range: this is the forecast.")
    hours = data["hours"].values.sum(axis=0)
    if not hours.any():
        return [chart]
    needed = data["worst_hours" if robust else "forecast_hours"].values.sum(axis=0)
    load = needed / np.where(hours > 0, hours, np.inf)
    rounded = load.round(4)
    t = int(np.flatnonzero(rounded == rounded.max())[-1])  # of equally tight periods, the last
    what = "the worst case" if robust else "making the forecast at least cost"
    tightest = f"The plan is tightest in period {plant.period[t]}, when {what}"
    return [f"{tightest} takes {load[t]:.0%} of all {description.hours(plan)}.", chart, _units_in_period(plan, t)]


def _units_in_period(plan: Plan, t: int) -> Table:
    """The items furthest above their forecast in the hardest demand, and of equal ones the largest."""
    plant, robust = arrays_of(plan.instance), is_robust(plan)
    forecast, worst = plant.demand[:, t], plan.data["worst_demand"].values[:, t]
    rows = np.lexsort((-forecast, forecast - worst))[:_MOST_ITEMS]
    columns = [
        Column("Item", [plant.item[i] for i in rows]),
        Column("Forecast", forecast[rows], "integer", item_sizes(plant)[rows]),
    ]
    if robust:
        change = [f"{worst[i] / forecast[i] - 1:+.1%}" if forecast[i] else "" for i in rows]
        columns += [
            Column("Hardest demand", worst[rows], "integer", item_sizes(plant)[rows]),
            Column("Difference", change, "percent"),
        ]
    title = f"Units in period {plant.period[t]}"
    if len(rows) < len(plant.item):
        which = "furthest above the forecast" if robust else "largest"
        title += f": the {len(rows)} {which} of {len(plant.item):,} items"
    return Table(title, columns)
