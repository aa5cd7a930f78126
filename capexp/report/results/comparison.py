"""Plans side by side, as the tables and sentences that the terminal, the workbook and the report share."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from capexp.comparing.comparison import Comparison, comparable_costs, have_one_horizon, shared_periods
from capexp.comparing.inputs import LISTS
from capexp.formatting import in_currency, money, percent
from capexp.io.cells.labels import positions
from capexp.plans.amounts import amounts_of, least_cost
from capexp.plans.costs import COST_LABELS, KINDS
from capexp.plans.plan import Plan, has_machines, is_robust
from capexp.plant.instance import arrays_of
from capexp.report.results.plan import description
from capexp.report.table import Column, Table, shown
from capexp.schema.findings import counted, some

# By heading: paragraphs (str), bullets (list) and Tables.
Sections = dict[str, list[Any]]

SUMMARY, COSTS, RISK, CHANGES, INPUTS = "Summary", "Costs", "Risk", "Changes", "Inputs"
DIFFERING_DECISIONS = "Decisions that differ"
_IN_WORDS = {"protection": "Protection in", "--fix": "Fixed in", "--shifts": "Shifts fixed in"}
_DECISIONS = {"ordered": "Machines ordered", "running": "Machines running", "workers": "Workers", "shifts": "Shifts"}


def sections(comparison: Comparison) -> Sections:
    """All that there is to say of saved plans."""
    return {
        SUMMARY: [*verdicts(comparison), overview(comparison)],
        INPUTS: [block for difference in comparison.differences for block in _inputs(difference)],
        CHANGES: [block for difference in comparison.differences for block in changes(difference)],
        COSTS: [costs(comparison)],
        RISK: risk(comparison),
    }


def verdicts(comparison: Comparison) -> Iterator[str]:
    """Each plan's cost and service level against the first's, and what makes that unfair."""
    (base_name, base), *others = comparison.plans.items()
    for name, plan in others:
        if plan.instance.currency != base.instance.currency:
            yield f"{name} and {base_name} are in different currencies, so their costs cannot be compared."
            continue
        shared = shared_periods([base, plan])
        if have_one_horizon([base, plan]):
            yield f"At the forecast, {name} costs {more_or_less(plan, base)} {base_name}."
        elif shared:
            old, new = (money(cost, base.instance.currency) for cost in comparable_costs([base, plan]).sum(axis=1))
            yield (
                f"In the {counted(len(shared), 'period')} that they share, {name} costs {more_or_less(plan, base)} "
                f"{base_name} at the forecast: {new} against {old}, valued at period {shared[0]} and before any "
                "residual value."
            )
            yield "Their totals cover different periods, and so cannot be compared."
        else:
            yield f"{name} and {base_name} have no period in common, so neither costs nor decisions can be compared."


def more_or_less(plan: Plan, base: Plan) -> str:
    """Such as "1,200 EUR (0.4%) less than", in the periods that they share."""
    old, new = comparable_costs([base, plan]).sum(axis=1)
    if abs(new - old) <= least_cost(base):
        return "the same as"
    share = f" ({percent(abs(new / old - 1))})" if old else ""
    return f"{money(abs(new - old), plan.instance.currency)}{share} {'more' if new > old else 'less'} than"


def costs_cover(comparison: Comparison) -> str:
    """Such as " in the 3 shared periods", or nothing if the costs that are compared are the totals."""
    plans = list(comparison.plans.values())
    shared = shared_periods(plans)
    return f" in the {counted(len(shared), 'shared period')}" if shared and not have_one_horizon(plans) else ""


def all_periods(comparison: Comparison) -> tuple[Any, ...]:
    """The periods of all plans together, and then for each plan where its own are among them."""
    periods, *others = (arrays_of(plan.instance).period for plan in comparison.plans.values())
    for own in others:
        known = positions("period", own, periods)
        before_those_known = own[: min(known, default=0)] if 0 in known.values() else []
        later = [period for t, period in enumerate(own) if t not in known and t >= len(before_those_known)]
        periods = [*before_those_known, *periods, *later]
    places = (positions("period", arrays_of(plan.instance).period, periods) for plan in comparison.plans.values())
    return periods, *([*place.values()] for place in places)


def by_period(comparison: Comparison, values: dict[str, Any]) -> dict[str, np.ndarray]:
    """Some plans' values by period, laid out on `all_periods`, with NaN where a plan has none."""
    periods, *places = all_periods(comparison)
    laid_out = {}
    for name, place in zip(comparison.plans, places, strict=True):
        if name in values:
            laid_out[name] = np.full(len(periods), np.nan)
            laid_out[name][place] = values[name]
    return laid_out


def machines(plan: Plan, measure: str) -> np.ndarray:
    """A count of machines by period, without the places of people who work alone."""
    return plan.data[measure].values[~arrays_of(plan.instance).is_people_alone].sum(axis=0)


def overview(comparison: Comparison, worst_case: bool = True) -> Table:
    """The headline figures, with a column for each plan."""
    plans = comparison.plans.values()
    rows: dict[str, list[Any]] = {}
    if costs_cover(comparison):
        rows[f"Cost{costs_cover(comparison)}"] = comparable_costs(list(plans)).sum(axis=1).tolist()
    if not have_one_horizon(list(plans)):
        rows["Periods planned"] = [plan.data.sizes["period"] for plan in plans]
    rows["Cost at the forecast"] = [plan.forecast_cost for plan in plans]
    if worst_case and any(map(is_robust, plans)):
        rows["Worst-case cost"] = [plan.total_cost if is_robust(plan) else None for plan in plans]
    rows["Service level"] = [description.service_level(plan.risk) if plan.risk else "unknown" for plan in plans]
    if any(unserved := [amounts_of(plan)["unserved"].sum() for plan in plans]):
        rows["Units unserved at the forecast"] = unserved
    if any(map(has_machines, plans)):
        rows["Machines ordered"] = [machines(plan, "ordered").sum() for plan in plans]
    rows["Most workers"] = [plan.data["workers"].values.sum(axis=0).max() for plan in plans]
    by_plan = zip(comparison.plans, zip(*rows.values(), strict=True), strict=True)
    return Table(
        "Side by side", [Column("Figure", rows), *(Column(name, cells, "amount", 0) for name, cells in by_plan)]
    )


def costs(comparison: Comparison) -> Table:
    """By kind, with each plan's difference from the first."""
    by_plan = comparable_costs(list(comparison.plans.values()))
    is_used = by_plan.any(axis=0)
    kinds = [KINDS[n] for n in np.flatnonzero(is_used)]
    values = {name: np.append(row[is_used], row.sum()) for name, row in zip(comparison.plans, by_plan, strict=True)}
    first, *others = values
    columns = [Column("Kind", [*map(COST_LABELS.get, kinds), "Total"])]
    columns += [Column(name, cells, "amount") for name, cells in values.items()]
    for name in others:
        heading = "Difference" if len(others) == 1 else f"Difference of {name}"
        columns.append(Column(heading, values[name] - values[first], "sparse", np.abs(by_plan).max()))
    currencies = {plan.instance.currency for plan in comparison.plans.values()}
    title = f"Cost at the forecast{costs_cover(comparison)}, at present value"
    return Table(in_currency(title, currencies.pop()) if len(currencies) == 1 else title, columns, total=True)


def chances_of_shortfall(comparison: Comparison) -> dict[str, np.ndarray]:
    """By plan, on `all_periods`. Plans whose risk is unknown are left out."""
    risks = {name: plan.risk for name, plan in comparison.plans.items() if plan.risk}
    return by_period(comparison, {name: 1 - np.array(risk["service_level_by_period"]) for name, risk in risks.items()})


def risk(comparison: Comparison) -> list[Any]:
    """The chance of a shortfall in each period, and how it was estimated."""
    if not (chances := chances_of_shortfall(comparison)):
        return [description.UNKNOWN_RISK]
    columns = [Column("Period", all_periods(comparison)[0]), *(Column(n, c, "percent") for n, c in chances.items())]
    risks = (plan.risk for plan in comparison.plans.values() if plan.risk)
    methods = dict.fromkeys(description.draws(each["samples"], each, each["seed"]) for each in risks)
    return [
        Table("Chance of a shortfall, by period", columns),
        *(f"Each plan was tried on {method}" for method in methods),
    ]


def changes(difference: dict[str, Any], lead: str = "") -> list[Any]:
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
    table = [Table(DIFFERING_DECISIONS, columns)] if cells else []
    return [lead or f"To get from {base} to {other}:", difference["changes"], *table]


def _inputs(difference: dict[str, Any]) -> Iterator[Any]:
    """Figures in a table, and what takes more words in sentences."""
    base, other, inputs = difference["from"], difference["to"], difference["inputs"]
    if not inputs:
        yield f"{base} and {other} were made from the same inputs."
        return
    sentences, figures = [], []
    for entry in inputs:
        if (key := entry["key"]) in LISTS.values():
            sides = ((base, entry["from"]), (other, entry["to"]))
            sentences += [f"Only {name} has these {key}: {some(labels, 12)}." for name, labels in sides if labels]
        elif key in _IN_WORDS:
            sentences.append(f"{_IN_WORDS[key]} {other}: {_value(entry, 'to')}. In {base}: {_value(entry, 'from')}.")
        else:
            figures.append(entry)
    if sentences:
        yield from (f"What {base} and {other} were made for:", sentences)
    if figures:
        spans = [_span(entry.get("periods", [])) for entry in figures]
        columns = [Column("Input", [entry["key"] for entry in figures]), *[Column("In periods", spans)] * any(spans)]
        columns += [
            Column(name, [_value(entry, side) for entry in figures]) for name, side in ((base, "from"), (other, "to"))
        ]
        yield Table(f"Inputs that differ between {base} and {other}", columns)


def _span(periods: list[Any]) -> str:
    return some(periods) if len(periods) <= 2 else f"{len(periods):,} from {periods[0]}"


def _value(entry: dict[str, Any], side: str) -> str:
    """A series stands as its total if it is demand, and else as its range."""
    value = entry[side]
    if "periods" not in entry:
        return some(map(_text, value)) or "none" if isinstance(value, list) else _text(value)
    if entry["key"].endswith(".demand") and len(value) > 1:
        return f"{_text(sum(value))} in all"
    ends = sorted(set(value), key=lambda number: np.inf if number is None else number)
    return _text(ends[0]) if len(ends) == 1 else f"{_text(ends[0])} to {_text(ends[-1])}"


def _text(value: Any) -> str:
    if isinstance(value, dict):
        return "a matrix"
    if isinstance(value, float):
        return shown(value, "amount") if abs(value) >= 1000 else f"{value:.6g}"
    return "none" if value in (None, "") else str(value).lower() if isinstance(value, bool) else str(value)
