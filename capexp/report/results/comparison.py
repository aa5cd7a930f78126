"""What a comparison shows: plans side by side."""

from collections.abc import Callable, Iterator
from functools import reduce
from itertools import compress
from typing import Any

import numpy as np

from capexp.comparing.comparison import Comparison, comparable_costs, have_one_horizon, shared_periods
from capexp.comparing.inputs import LISTS
from capexp.formatting import in_currency, listed, money, percent
from capexp.io.cells.labels import positions
from capexp.plans.amounts import least_cost
from capexp.plans.costs import COST_LABELS
from capexp.report.chart import Chart, Drawing, Panel, Series
from capexp.report.document import MAIN, Block, Document, KeyFigure, Prominence, Section, Versions, shortened
from capexp.report.results.plan.shortfall_risk import UNKNOWN_RISK, chance_short, draws, service_level
from capexp.report.results.plan.view import PlanView
from capexp.report.table import Column, Table, columns_of, shown
from capexp.schema.findings import counted, some

_MOST_LINES = 30  # of a list or a table, in brief
_MOST_FIGURES, _MOST_LISTED = 4, 12
_IN_WORDS = {"protection": "Protection in", "--fix": "Fixed in", "--shifts": "Shifts fixed in"}
_DECISIONS = {"ordered": "Machines ordered", "running": "Machines running", "workers": "Workers", "shifts": "Shifts"}


class ComparisonView:
    """Plans side by side, with the costs that can be compared and the periods of them all."""

    def __init__(self, comparison: Comparison) -> None:
        self.plans = {name: PlanView(plan) for name, plan in comparison.plans.items()}
        plans = list(self.plans.values())
        self.base = plans[0]
        self.costs = comparable_costs(plans)  # by plan and kind
        self.has_one_horizon = have_one_horizon(plans)
        shared = shared_periods(plans)
        # What to add to the name of those costs, if they are not the totals.
        self.cover = f" in the {counted(len(shared), 'shared period')}" if shared and not self.has_one_horizon else ""
        self.periods = reduce(_in_order, [plan.periods for plan in plans])

    def side_bars(self, by_period: Callable[[PlanView], np.ndarray | None]) -> list[Series]:
        """Each plan's values over the periods of all, in a colour of its own. A plan that has none is left out."""
        bars = []
        for n, (name, plan) in enumerate(self.plans.items()):
            own = by_period(plan)
            if own is not None:
                values = np.full(len(self.periods), np.nan)
                values[list(positions("period", plan.periods, self.periods).values())] = own
                bars.append(Series(name, values, "side bar", n))
        return bars


def _in_order(known: list[Any], own: list[Any]) -> list[Any]:
    """The periods that are known, with those of one more plan before or after them."""
    shared = positions("period", own, known)
    earlier = own[: min(shared)] if 0 in shared.values() else []
    later = [period for t, period in enumerate(own) if t not in shared and t >= len(earlier)]
    return [*earlier, *known, *later]


def document(result: Comparison, down_to: Prominence = MAIN) -> Document:
    """The verdict, and then what differs: in the inputs, the decisions, the costs and the risk."""
    comparison, differences = ComparisonView(result), result.differences
    sections = [
        own_sheet("Summary", [*_verdicts(comparison), overview(comparison), capacity_chart(comparison)]),
        own_sheet("Inputs", [block for difference in differences for block in _inputs(difference)]),
        own_sheet("Changes", [block for difference in differences for block in changes(difference)]),
        own_sheet("Costs", costs(comparison)),
        own_sheet("Risk", risk(comparison)),
    ]
    return Document(
        kind="Plans compared",
        name=list(comparison.plans.values())[-1].instance.name,
        scope=listed(list(comparison.plans)),
        key_figures=key_figures(comparison)[:_MOST_FIGURES],
        sections=sections,
    )


def own_sheet(heading: str, blocks: list[Block]) -> Section:
    """A section that has a workbook's sheet to itself. In brief, its long lists and tables are cut short."""
    return Section(heading, [Versions([part for block in blocks for part in _in_brief(block)], blocks)], sheet=heading)


def _in_brief(block: Block) -> list[Block]:
    if isinstance(block, list) or (isinstance(block, Table) and not block.total):
        return shortened(block, _MOST_LINES)
    return [block]


def key_figures(comparison: ComparisonView) -> list[KeyFigure]:
    """Each plan's cost at the forecast, over the periods that all share, and its service level."""
    figures, cover = [], comparison.cover.strip()
    totals = comparison.costs.sum(axis=1)
    for (name, plan), cost in zip(comparison.plans.items(), totals, strict=True):
        level = f"service level {service_level(plan.risk)}" if plan.risk else "at the forecast"
        figures.append(KeyFigure(name, money(cost, plan.currency), cover or level))
    return figures


def _verdicts(comparison: ComparisonView) -> Iterator[str]:
    """Each plan's cost against the first's, as far as the two can be compared."""
    (base_name, base), *others = comparison.plans.items()
    for name, plan in others:
        if plan.currency != base.currency:
            yield f"{name} and {base_name} are in different currencies, so their costs cannot be compared."
            continue
        shared = shared_periods([base, plan])
        if have_one_horizon([base, plan]):
            yield f"At the forecast, {name} costs {more_or_less(plan, base)} {base_name}."
        elif shared:
            old, new = (money(cost, base.currency) for cost in comparable_costs([base, plan]).sum(axis=1))
            yield (
                f"In the {counted(len(shared), 'period')} that they share, {name} costs {more_or_less(plan, base)} "
                f"{base_name} at the forecast: {new} against {old}, valued at period {shared[0]} and before any "
                "residual value."
            )
            yield "Their totals cover different periods, and so cannot be compared."
        else:
            yield f"{name} and {base_name} have no period in common, so neither costs nor decisions can be compared."


def more_or_less(plan: PlanView, base: PlanView) -> str:
    """Such as "1,200 EUR (0.4%) less than", in the periods that they share."""
    old, new = comparable_costs([base, plan]).sum(axis=1)
    if abs(new - old) <= least_cost(base):
        return "the same as"
    share = f" ({percent(abs(new / old - 1))})" if old else ""
    return f"{money(abs(new - old), base.currency)}{share} {'more' if new > old else 'less'} than"


def capacity_chart(comparison: ComparisonView) -> Chart:
    """Each plan's machines, workers, hours and stock in each period."""

    def panel(title: str, measure: str, unit: Any = "amount") -> Panel:
        return Panel(title, comparison.side_bars(lambda plan: plan.total(measure)), 1.15, unit)

    workers = panel("Workers", "workers", "count")
    panels = [
        panel("Machines owned", "machines", "count"),
        workers,
        panel("Regular hours", "hours"),
        panel("Stock, in units", "stock"),
    ]
    used = [each for each in panels if each is workers or any(np.nansum(bars.values) for bars in each.series)]
    return Chart(comparison.periods, used, "All technologies together.")


def overview(comparison: ComparisonView, worst_case: bool = True) -> Table:
    """The headline figures, with a column for each plan."""
    plans = comparison.plans.values()
    rows: dict[str, list[Any]] = {}
    if comparison.cover:
        rows[f"Cost{comparison.cover}"] = comparison.costs.sum(axis=1).tolist()
    if not comparison.has_one_horizon:
        rows["Periods planned"] = [len(plan.periods) for plan in plans]
    rows["Cost at the forecast"] = [plan.forecast_cost for plan in plans]
    if worst_case and any(plan.is_robust for plan in plans):
        rows["Worst-case cost"] = [plan.total_cost if plan.is_robust else None for plan in plans]
    rows["Service level"] = [service_level(plan.risk) if plan.risk else "unknown" for plan in plans]
    unserved = [plan["unserved"].sum() for plan in plans]
    if any(unserved):
        rows["Units unserved at the forecast"] = unserved
    if any(plan.has_machines for plan in plans):
        rows["Machines ordered"] = [plan["ordered"].sum() for plan in plans]
    rows["Most workers"] = [plan.peak_workers for plan in plans]
    by_plan = [Column(name, cells, "amount", 0) for name, *cells in zip(comparison.plans, *rows.values(), strict=True)]
    return Table("Side by side", [Column("Figure", rows), *by_plan])


def costs(comparison: ComparisonView) -> list[Block]:
    """The costs by kind, with each plan's difference from the first."""
    by_plan = comparison.costs
    is_used = list(map(any, by_plan.T))
    values = {name: np.append(row[is_used], row.sum()) for name, row in zip(comparison.plans, by_plan, strict=True)}
    first, *others = values
    columns = [Column("Kind", [*compress(COST_LABELS.values(), is_used), "Total"]), *columns_of(values, "amount")]
    for name in others:
        heading = "Difference" if len(others) == 1 else f"Difference of {name}"
        columns.append(Column(heading, values[name] - values[first], "sparse", np.abs(by_plan).max()))
    currencies = {plan.currency for plan in comparison.plans.values()}
    title = f"Cost at the forecast{comparison.cover}, at present value"
    table = Table(in_currency(title, currencies.pop()) if len(currencies) == 1 else title, columns, total=True)
    picture = Drawing(
        "capexp.report.charts.cost_drawings:cost_differences", comparison, "A bar to the left is a saving."
    )
    return [picture, table] if others else [table]


def risk(comparison: ComparisonView) -> list[Block]:
    """The chance of a shortfall in each period, and how it was estimated."""
    bars = comparison.side_bars(lambda plan: chance_short(plan.risk) if plan.risk else None)
    if not bars:
        return [UNKNOWN_RISK]
    remark = "" if any(np.nansum(series.values) for series in bars) else "No shortfall in any draw"
    caption = "The share of the draws in which a period's demand was not all delivered in it."
    columns = [Column(series.name, series.values, "percent") for series in bars]
    methods = dict.fromkeys(draws(plan.risk) for plan in comparison.plans.values() if plan.risk)
    return [
        Chart(comparison.periods, [Panel("Chance of a shortfall", bars, 1.6, "share", remark=remark)], caption),
        Table("Chance of a shortfall, by period", [Column("Period", comparison.periods), *columns]),
        *(f"Each plan was tried on {method}" for method in methods),
    ]


def changes(difference: dict[str, Any], lead: str = "") -> list[Block]:
    """The sentences that lead from one plan to another, and every decision that differs."""
    base, other, cells = difference["from"], difference["to"], difference["decisions"]
    if not (cells or difference["changes"]):
        return [f"{base} and {other} make the same decisions in the periods that they share."]
    columns = [
        Column("What", [_DECISIONS[cell["decision"]] for cell in cells]),
        Column("Where", [cell.get("technology") or cell["centre"] for cell in cells]),
        Column("Period", [cell["period"] for cell in cells]),
        Column(base, [cell["from"] for cell in cells], "amount"),
        Column(other, [cell["to"] for cell in cells], "amount"),
    ]
    table = Versions(detail=[Table("Decisions that differ", columns)] if cells else [])
    return [lead or f"To get from {base} to {other}:", difference["changes"], table]


def _inputs(difference: dict[str, Any]) -> Iterator[Block]:
    """Figures in a table, and what takes more words in sentences."""
    base, other, inputs = difference["from"], difference["to"], difference["inputs"]
    if not inputs:
        yield f"{base} and {other} were made from the same inputs."
    sentences, figures = [], []
    for entry in inputs:
        key = entry["key"]
        if key in LISTS.values():
            sides = ((base, entry["from"]), (other, entry["to"]))
            sentences += [
                f"Only {name} has these {key}: {some(labels, _MOST_LISTED)}." for name, labels in sides if labels
            ]
        elif key in _IN_WORDS:
            sentences.append(f"{_IN_WORDS[key]} {other}: {_value(entry, 'to')}. In {base}: {_value(entry, 'from')}.")
        else:
            figures.append(entry)
    if sentences:
        yield from (f"What {base} and {other} were made for:", sentences)
    if figures:
        spans = [_span(entry.get("periods", [])) for entry in figures]
        columns = [Column("Input", [entry["key"] for entry in figures])]
        if any(spans):
            columns.append(Column("In periods", spans))
        columns += [
            Column(name, [_value(entry, side) for entry in figures]) for name, side in ((base, "from"), (other, "to"))
        ]
        yield Table(f"Inputs that differ between {base} and {other}", columns)


def _span(labels: list[Any]) -> str:
    return some(labels) if len(labels) <= 2 else f"{len(labels):,} from {labels[0]}"


def _value(entry: dict[str, Any], side: str) -> str:
    """A series stands as its total if it is demand, and else as its range."""
    value = entry[side]
    if "periods" not in entry:
        return _text(value)
    if entry["key"].endswith(".demand") and len(value) > 1:
        return f"{_text(sum(value))} in all"
    ends = sorted(set(value), key=lambda number: np.inf if number is None else number)
    return _text(ends[0]) if len(ends) == 1 else f"{_text(ends[0])} to {_text(ends[-1])}"


def _text(value: Any) -> str:
    if isinstance(value, dict):
        return "a matrix"
    if isinstance(value, float):
        return shown(value, "amount") if abs(value) >= 1000 else f"{value:.6g}"
    if isinstance(value, list):
        return some(map(_text, value), _MOST_LISTED) or "none"
    if isinstance(value, bool):
        return str(value).lower()
    return "none" if value in (None, "") else str(value)
