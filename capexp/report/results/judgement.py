"""A judgement, as the tables and sentences that the terminal, the workbook and the report share."""

from collections.abc import Iterator

import numpy as np

from capexp.comparing.judgement import Judgement
from capexp.formatting import listed, money, percent, quantity
from capexp.given_plans.carrying_over import decisions_of
from capexp.plans.fixed import owners
from capexp.plans.plan import Plan
from capexp.plans.risk import Risk
from capexp.plant.instance import arrays_of
from capexp.report.results import comparison as tables
from capexp.report.results.comparison import Sections
from capexp.report.results.plan import description
from capexp.report.results.plan.plan_tables import period_columns
from capexp.report.results.plan.warnings import LIKELY_OPTIMISTIC
from capexp.report.results.status import status_of
from capexp.report.table import Column, Table
from capexp.schema.findings import counted, some

SHORTFALLS = "Shortfalls"
_RISKIEST = 3
_SHORT = {"unserved": "Never delivered", "owed": "Owed at its end", "stock_missing": "Missing from stock"}


def sections(judgement: Judgement) -> Sections:
    """The verdict first, then what stands behind it."""
    shown = judgement.comparison
    lead = "To meet the forecast at least cost:" if judgement.repaired else "To make the saving:"
    found: Sections = {
        tables.SUMMARY: [*_on_yours(judgement), *_on_the_other(judgement), tables.overview(shown, worst_case=False)],
        SHORTFALLS: [*_shortfalls(judgement)],
        tables.CHANGES: tables.changes(shown.differences[0], lead) if shown.differences else [],
        tables.COSTS: [tables.costs(shown)],
        tables.RISK: [*_risk_by_centre(judgement), *tables.risk(shown)],
        "Assumptions": [[*_assumptions(judgement)]],
    }
    return {heading: blocks for heading, blocks in found.items() if blocks}


def _on_yours(judgement: Judgement) -> Iterator[str]:
    yours = judgement.yours
    cost = money(yours.forecast_cost, yours.instance.currency)
    if not judgement.meets_forecast:
        yield f"Your plan cannot meet the forecast{_by_how_much(judgement)}."
        yield f"It costs {cost}, in which units that are never delivered cost nothing unless they have a shortage_cost."
        return
    level = f", and its service level is {description.service_level(yours.risk)}" if yours.risk else ""
    yield f"Your plan costs {cost} if demand is the forecast{level}."
    if yours.risk and (periods := _riskiest(yours, yours.risk)):
        yield f"A shortfall is likeliest in period {periods}."
    levels = {centre: risk["service_level"] for centre, risk in judgement.risk_by_centre.items()}
    if levels and min(levels.values()) < 1:
        yield f"The centre most at risk is {min(levels, key=levels.__getitem__)}."
    if on_time := judgement.on_time:
        more = money(on_time.forecast_cost - yours.forecast_cost, yours.instance.currency)
        level = f", with a service level of {description.service_level(on_time.risk)}" if on_time.risk else ""
        yield (
            f"Your plan lets some demand wait or go only because that costs less. For {more} more, the same decisions "
            f"deliver the whole forecast on time{level}. Another plan must be as safe as that."
        )


def _by_how_much(judgement: Judgement) -> str:
    last = arrays_of(judgement.yours.instance).period[-1]
    rows = judgement.shortfalls
    lost = sum(row["unserved"] + row["owed"] * (row["period"] == last) for row in rows)
    missing = max((row["stock_missing"] for row in rows), default=0)
    parts = [f"leaves {quantity(lost, 'unit')} unserved"] if lost else []
    parts += [f"is up to {quantity(missing, 'unit')} short of the stock required"] if missing else []
    if lacking := judgement.hours_short:
        names = some(dict.fromkeys(row["centre"] for row in lacking))
        centres = f" ({names})" if len(arrays_of(judgement.yours.instance).centre) > 1 else ""
        hours = sum(row["hours"] for row in lacking)
        amount = f"{hours:,.0f}" if hours >= 10 else f"{hours:.2g}"
        parts.append(
            f"lacks {amount} {description.hours(judgement.yours)}{centres}, first in period {lacking[0]['period']}"
        )
    return f": it {listed(parts)}" if parts else ""


def _riskiest(plan: Plan, risk: Risk) -> str:
    chances, periods = 1 - np.array(risk["service_level_by_period"]), arrays_of(plan.instance).period
    worst = [t for t in np.argsort(-chances, kind="stable")[:_RISKIEST] if chances[t] > 0]
    return listed([f"{periods[t]} ({percent(chances[t])})" for t in worst])


def _on_the_other(judgement: Judgement) -> Iterator[str]:
    yours, cheapest = judgement.yours, judgement.cheapest
    as_safe = "is at least as safe" if yours.risk else "serves the forecast as fully"
    if judgement.repaired:
        yield f"The cheapest plan that meets the forecast costs {tables.more_or_less(judgement.repaired, yours)} yours."
    elif cheapest is not yours:
        yield f"The cheapest plan found that {as_safe} costs {tables.more_or_less(cheapest, yours)} yours."
    elif not judgement.meets_forecast and judgement.status == "complete":
        yield "No other plan can meet it either. `capexp run` says which limits are at fault."
    else:
        yield f"No cheaper plan was found that {as_safe}."
    if not yours.risk and cheapest is not yours:
        yield "Without deviations, spare capacity has no worth that can be measured, so that plan keeps none."
    elif yours.risk and yours.risk["service_level"] == 1 and cheapest is not yours:
        yield "Neither fell short in any draw. Yours may still be safer against what is rarer than that."
    elif yours.risk and yours.risk["service_level"] == 0 and cheapest is not yours and not judgement.on_time:
        yield "Yours fell short in every draw, so as safe means that no item falls short in more periods."
    if judgement.status != "complete":
        how = "interrupted" if judgement.status == "interrupted" else "cut short"
        yield f"The search was {how}, so more may be saved."


def _shortfalls(judgement: Judgement) -> Iterator[Table]:
    if rows := judgement.shortfalls:
        columns = [Column(key.title(), [row[key] for row in rows]) for key in ("period", "item")]
        demands = [row["demand"] for row in rows]
        columns.append(Column("Demand", demands, "amount", demands))
        units = {heading: [row[key] for row in rows] for key, heading in _SHORT.items()}
        columns += [Column(heading, values, "sparse", demands) for heading, values in units.items() if any(values)]
        yield Table("Units that your plan fails at the forecast", columns)
    if rows := judgement.hours_short:
        keys = ["period", "centre"] if len(arrays_of(judgement.yours.instance).centre) > 1 else ["period"]
        columns = [Column(key.title(), [row[key] for row in rows]) for key in keys]
        hours = Column("Hours", [row["hours"] for row in rows], "amount")
        yield Table("Further hours that would meet the forecast", [*columns, hours])


def _risk_by_centre(judgement: Judgement) -> Iterator[Table]:
    if risks := dict(sorted(judgement.risk_by_centre.items(), key=lambda entry: entry[1]["service_level"])):
        columns = [
            Column("Centre", risks),
            Column("Most at risk in", [_riskiest(judgement.yours, risk) for risk in risks.values()]),
            Column("Chance", [1 - risk["service_level"] for risk in risks.values()], "percent"),
        ]
        yield Table("Your plan: the chance that a centre alone causes a shortfall", columns)


def _assumptions(judgement: Judgement) -> Iterator[str]:
    yours = judgement.yours
    given = len(yours.options.fix.cells()) if yours.options.fix else 0
    yield f"You gave {counted(given, 'decision')}. Any others were filled in at least cost for the forecast."
    if judgement.keeps_stock:
        yield "Your plan holds at least the stock that it was saved with."
    elif judgement.keeps_stock is False:
        yield "The stock that it was saved with can no longer be built, so its stock was chosen at least cost too."
    elif arrays_of(yours.instance).can_stock.any():
        yield "Its stock was chosen that way too, so it holds no safety stock beyond each item's min_stock."
    if yours.risk and yours.risk.get("by_default"):
        yield LIKELY_OPTIMISTIC
    if yours.status != "optimal":
        yield f"Filling in your plan: {status_of(yours)}"


def table_of_decisions(plan: Plan) -> Table:
    """A plan's decisions as --fix and judge read them."""
    plant, labels, rows = arrays_of(plan.instance), [], []
    for decision, values in decisions_of(plan).items():
        for n, name in enumerate(owners(plant, decision)):
            if decision in ("shifts", "workers") or not plant.is_people_alone[n]:
                labels.append((decision, None, name) if decision == "shifts" else (decision, name, None))
                rows.append(values[n])
    headed = zip(("decision", "technology", "centre"), zip(*labels, strict=True), strict=True)
    counts = [Column(column.heading, column.values, "amount") for column in period_columns(plan, np.array(rows))]
    return Table("", [*(Column(heading, cells) for heading, cells in headed), *counts])
