"""What a plan shows."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import xarray as xr

from capexp.comparing.risk import has_deviations
from capexp.formatting import amount
from capexp.messages import option
from capexp.plans.measures import BY_ROUTE, MEASURES
from capexp.plans.plan import Plan, has_machines
from capexp.report.document import (
    DATA,
    DETAIL,
    MAIN,
    Block,
    Document,
    KeyFigure,
    Prominence,
    Section,
    Steps,
    Versions,
    data_sheet,
)
from capexp.report.results.plan import centres, cost_breakdown, fleet, shortfall_risk, summary, supply
from capexp.report.results.plan.assumptions import assumptions
from capexp.report.results.plan.view import OF_MACHINES, PlanView
from capexp.report.results.plan.warnings import notes_on, status_of

_FIRST_STEPS = 8
_MOST_TABLES = 3  # one for each technology, where there are several centres
_MOST_ITEMS_IN_BRIEF, _MOST_ITEMS = 6, 12  # with a column each
_LABELS = ("period", "technology", "item", "kind")


def document(result: Plan, down_to: Prominence = MAIN, *, worst_case: bool = False) -> Document:
    """The decisions, the cost and the risk. With `worst_case`, the demand that loads the plan most is prominent too."""
    plan = PlanView(result) if down_to is MAIN else shortfall_risk.assessed(result)  # a file is worth the wait
    intro, sections = summary.protection(plan), list(_sections(plan, worst_case))
    if down_to is MAIN:  # in a file, the rule is among the assumptions
        intro = f"{intro} {summary.rule(plan)}".strip()
    else:
        sections += _appendices(plan)
    if down_to is DATA:
        sections += _data(plan)
    return Document(
        kind="Capacity plan",
        name=plan.instance.name,
        scope=summary.size(plan),
        intro=[intro],
        key_figures=_key_figures(plan),
        sections=sections,
        notes=list(notes_on(plan)),
        status=status_of(plan),
        inputs=plan.instance,
    )


def _sections(plan: PlanView, worst_case: bool) -> Iterator[Section]:
    soon, later = _steps(plan)
    in_words: list[Block] = [[*summary.overview(plan), summary.cost(plan)], Steps(soon)]
    if later:
        in_words.append('The rest are under "The later decisions", after the assumptions.')

    yield Section("The decisions", [Versions(_in_brief(plan), detail=in_words)])
    yield Section("The expansion route" if plan.has_machines else "The workforce", [fleet.route_chart(plan)], DETAIL)
    if plan.has_centres:
        overtime = "A load above 100% is worked in overtime."
        yield Section("The bottlenecks", [centres.bottlenecks(plan), overtime], DETAIL)
    if any(plan[measure].any() for measure in ("forecast_stock", "forecast_backlog", "overtime_used")):
        yield Section("Hours, overtime and stock", [centres.build_ahead_chart(plan)], DETAIL)
    yield Section("Capacity against demand", [fleet.capacity_chart(plan)], DETAIL)
    yield Section("Cost", [cost_breakdown.cost_chart(plan), cost_breakdown.kinds_table(plan)])
    yield Section("The risk of a shortfall", _risk(plan))
    if worst_case:
        no_set = "This plan has no uncertainty set, so there is no worst case to show."
        yield Section("", [supply.hardest_demand_table(plan) or no_set])


def _appendices(plan: PlanView) -> Iterator[Section]:
    yield Section("The demand that loads the plan most", supply.tightest_period(plan), DETAIL)
    yield assumptions(plan)
    _, later = _steps(plan)
    if later:
        yield Section("The later decisions", [Steps(later)], DETAIL)
    figures: list[Block] = [
        f"Load is the share of the planned regular {plan.hours_name} that is worked.",
        *fleet.technology_tables(plan),
        *supply.supply_tables(plan, _MOST_ITEMS),
        cost_breakdown.period_tables(plan)[0],
    ]
    yield Section("The figures by period", [Versions(figures, data=[])], DETAIL)


def _steps(plan: PlanView) -> tuple[dict[str, str], dict[str, str]]:
    """What to do in each period: the steps that open the report, and those of a long plan that can wait."""
    steps = [(f"Period {period}", text) for period, text in summary.decisions(plan).items()]
    count = len(steps) if len(steps) <= 2 * _FIRST_STEPS else _FIRST_STEPS
    return dict(steps[:count]), dict(steps[count:])


def _in_brief(plan: PlanView) -> list[Block]:
    """The decisions as a table for each technology, or by centre where those would be too many to read."""
    if plan.has_centres and len(fleet.in_use(plan)) > _MOST_TABLES:
        files = option("out", "plan.xlsx") + " or " + option("out", "report.html")
        tables = centres.bottlenecks(plan), centres.all_together(plan)
        return [" ".join(summary.overview(plan)), *tables, files + " gives every technology and item."]
    blocks: list[Block] = [*fleet.technology_tables(plan)]
    if not blocks:
        blocks.append("No machines and no workers are needed." if plan.has_machines else "No workers are needed.")
    return [*blocks, *supply.supply_tables(plan, _MOST_ITEMS_IN_BRIEF), summary.buying_in_as_a_reserve(plan)]


def _risk(plan: PlanView) -> list[Block]:
    estimates = shortfall_risk.estimates_of(plan)
    if not estimates:
        return [] if has_deviations(plan.instance) else [shortfall_risk.UNKNOWN_RISK]
    sentences = [shortfall_risk.how_often_short(plan, estimate) for estimate in estimates]
    return [
        Versions(detail=[sentences]),
        shortfall_risk.risk_chart(plan, estimates),
        shortfall_risk.levels_table(estimates),
    ]


def _data(plan: PlanView) -> Iterator[Section]:
    # No sheet's name may be, or be mistaken for, one of an instance's: "Plan" would be taken as a slip for "Plant".
    yield data_sheet("Decisions", fleet.fleet_table(plan), summary.decided(plan))
    yield data_sheet("Production", supply.production_table(plan))
    yield data_sheet("Stock", supply.stock_table(plan))
    yield Section("Costs", cost_breakdown.period_tables(plan), DATA, "Costs")
    chances = [shortfall_risk.chances_table(plan, estimate) for estimate in shortfall_risk.estimates_of(plan)]
    yield Section("Risk by period", chances, DATA, "Risk")
    yield data_sheet("Hardest demand", supply.hardest_demand_table(plan))


def _key_figures(plan: PlanView) -> list[KeyFigure]:
    value = plan.in_currency("present value")
    figures = [
        KeyFigure(heading if plan.is_robust else "Total cost", amount(plan.data[measure].values.sum()), value)
        for heading, measure in cost_breakdown.cost_measures(plan).items()
    ]
    if plan.has_machines:
        ordered = amount(plan["ordered"].sum())
        figures.append(KeyFigure("Machines to buy", ordered, f"for {summary.outlay(plan)} before discounting"))
    else:
        hired = amount(plan["hired"].sum())
        figures.append(KeyFigure("Workers to hire", hired, f"for a peak of {plan.peak_workers:,}"))
    return [*figures, shortfall_risk.level_figure(shortfall_risk.estimates_of(plan))]


def csv_rows(plan: Plan) -> Iterator[Sequence[Any]]:
    """The headings, and then for each figure its measure, its labels and its value."""
    labels = (*_LABELS, "centre") if plan.data.sizes["centre"] > 1 else _LABELS
    yield "measure", *labels, "value"
    for name in ("total_cost", "bound", "gap"):
        yield name, *[None] * len(labels), getattr(plan, name)
    for measure in MEASURES:
        is_unused = measure.if_absent and not plan.data[measure.name].values.any()
        is_moot = measure.name in OF_MACHINES and not has_machines(plan)
        is_repeat = "centre" in measure.dims and "centre" not in labels
        if not (measure.is_rule or is_unused or is_moot or is_repeat):
            yield from tidy_rows(measure.name, labels, plan.data[measure.name])
    yield from tidy_rows("demand", labels, plan.instance.data["demand"])


def tidy_rows(measure: str, labels: Sequence[str], *arrays: xr.DataArray) -> Iterator[Sequence[Any]]:
    """A row for each cell of some arrays of one shape. Most items use few technologies, so those zeros are left out."""
    dims, values = arrays[0].dims, [array.values for array in arrays]
    names = [arrays[0][dim].values.tolist() for dim in dims]
    cells = np.argwhere(values[0]).tolist() if dims == BY_ROUTE else np.ndindex(values[0].shape)
    for at in cells:
        cell = {dim: own[n] for dim, own, n in zip(dims, names, at, strict=True)}
        yield measure, *map(cell.get, labels), *(array[tuple(at)] for array in values)
