"""What a judgement of the planner's own plan shows."""

from collections.abc import Iterator

import numpy as np

from capexp.comparing.judgement import Judgement
from capexp.formatting import amount, listed, money, percent, quantity
from capexp.messages import option
from capexp.plans.risk import Risk
from capexp.report.document import DATA, MAIN, Document, KeyFigure, Prominence, data_sheet
from capexp.report.results import comparison
from capexp.report.results.comparison import ComparisonView, more_or_less, own_sheet
from capexp.report.results.plan import summary
from capexp.report.results.plan.fleet import decisions_table
from capexp.report.results.plan.shortfall_risk import chance_short, service_level
from capexp.report.results.plan.supply import stock_table
from capexp.report.results.plan.view import PlanView
from capexp.report.results.plan.warnings import LIKELY_OPTIMISTIC, status_of
from capexp.report.table import Column, Table, sparse_columns
from capexp.schema.findings import counted, some

_RISKIEST = 3
_SHORT = {"unserved": "Never delivered", "owed": "Owed at its end", "stock_missing": "Missing from stock"}


def document(judgement: Judgement, down_to: Prominence = MAIN) -> Document:
    """The verdict first, then what stands behind it, and last the plan that is proposed."""
    shown, differences = ComparisonView(judgement.comparison), judgement.comparison.differences
    yours, proposed = shown.base, PlanView(judgement.repaired or judgement.cheapest)
    verdict = [*_on_yours(judgement, yours), *_on_the_other(judgement, yours, proposed)]
    lead = "To meet the forecast at least cost:" if judgement.repaired else "To make the saving:"
    sections = [
        own_sheet(
            "Summary", [*verdict, comparison.overview(shown, worst_case=False), comparison.capacity_chart(shown)]
        ),
        own_sheet("Shortfalls", [*_shortfalls(judgement, yours)]),
        own_sheet("Changes", comparison.changes(differences[0], lead) if differences else []),
        own_sheet("Costs", comparison.costs(shown)),
        own_sheet("Risk", [*_risk_by_centre(judgement, yours), *comparison.risk(shown)]),
        own_sheet("Assumptions", [[*_assumptions(judgement, yours)]]),
    ]
    if down_to is DATA:
        heading = "The proposed decisions, as a table for " + option("fix") + " or judge"
        sections += [
            data_sheet("Proposed", decisions_table(proposed), heading),
            data_sheet("Stock", stock_table(proposed), "The proposed stock"),  # it may be part of that plan's reserve
        ]
    return Document(
        kind="Your plan, judged",
        name=yours.instance.name,
        scope=summary.size(yours),
        alerts=[] if judgement.meets_forecast else [_how_far_short(judgement, yours)],
        key_figures=[*comparison.key_figures(shown), *_saving(judgement)],
        sections=sections,
    )


def _saving(judgement: Judgement) -> Iterator[KeyFigure]:
    yours = judgement.yours
    if judgement.repaired:
        return
    if judgement.cheapest is yours:
        yield KeyFigure("Saving", "None found", "with a plan as safe")
    else:
        share = percent(judgement.saving / yours.forecast_cost)
        yield KeyFigure("Saving", money(judgement.saving, yours.instance.currency), f"{share} of your cost")


def _on_yours(judgement: Judgement, yours: PlanView) -> Iterator[str]:
    cost = money(yours.forecast_cost, yours.currency)
    if not judgement.meets_forecast:
        yield f"Your plan costs {cost}. Units that are never delivered count only if they have a shortage_cost."
        return
    level = f", and its service level is {service_level(yours.risk)}" if yours.risk else ""
    yield f"Your plan costs {cost} if demand is the forecast{level}."
    if yours.risk and yours.risk["service_level"] < 1:
        yield f"A shortfall is likeliest in period {_riskiest(yours, yours.risk)}."
    levels = {centre: risk["service_level"] for centre, risk in judgement.risk_by_centre.items()}
    if levels and min(levels.values()) < 1:
        yield f"The centre most at risk is {min(levels, key=levels.__getitem__)}."
    on_time = judgement.on_time
    if on_time:
        more = money(on_time.forecast_cost - yours.forecast_cost, yours.currency)
        level = f", with a service level of {service_level(on_time.risk)}" if on_time.risk else ""
        yield (
            f"Your plan lets some demand wait or go only because that costs less. For {more} more, the same decisions "
            f"deliver the whole forecast on time{level}. Another plan must be as safe as that."
        )


def _how_far_short(judgement: Judgement, yours: PlanView) -> str:
    last = yours.periods[-1]
    rows = judgement.shortfalls
    lost = sum(row["unserved"] + row["owed"] * (row["period"] == last) for row in rows)
    missing = max((row["stock_missing"] for row in rows), default=0)
    parts = [f"leaves {quantity(lost, 'unit')} unserved"] if lost else []
    parts += [f"is up to {quantity(missing, 'unit')} short of the stock required"] if missing else []
    lacking = judgement.hours_short
    if lacking:
        names = some(dict.fromkeys(row["centre"] for row in lacking))
        centres = f" ({names})" if yours.has_centres else ""
        hours = amount(sum(row["hours"] for row in lacking), yours["hours"].max())
        parts.append(f"lacks {hours} {yours.hours_name}{centres}, first in period {lacking[0]['period']}")
    return "Your plan cannot meet the forecast" + (f": it {listed(parts)}." if parts else ".")


def _riskiest(plan: PlanView, risk: Risk) -> str:
    chances = chance_short(risk)
    worst = [t for t in np.argsort(-chances, kind="stable")[:_RISKIEST] if chances[t] > 0]
    return listed([f"{plan.periods[t]} ({percent(chances[t])})" for t in worst])


def _on_the_other(judgement: Judgement, yours: PlanView, proposed: PlanView) -> Iterator[str]:
    is_cheaper = judgement.cheapest is not judgement.yours
    as_safe = "is at least as safe" if yours.risk else "serves the forecast as fully"
    if judgement.repaired or is_cheaper:
        which = "that meets the forecast" if judgement.repaired else f"found that {as_safe}"
        yield f"The cheapest plan {which} costs {more_or_less(proposed, yours)} yours."
        if summary.given_up(proposed):
            yield f"That plan gives up {summary.given_up(proposed)}, which has a shortage_cost."
    elif not judgement.meets_forecast and judgement.status == "complete":
        yield "No other plan can meet it either. `capexp run` says which limits are at fault."
    else:
        yield f"No cheaper plan was found that {as_safe}."
    if is_cheaper:
        if not yours.risk:
            yield "Without deviations, spare capacity has no worth that can be measured, so that plan keeps none."
        elif yours.risk["service_level"] == 1:
            yield "Neither fell short in any draw. Yours may still be safer against what is rarer than that."
        elif yours.risk["service_level"] == 0 and not judgement.on_time:
            yield "Yours fell short in every draw, so as safe means that no item falls short in more periods."
    if judgement.status != "complete":
        how = "interrupted" if judgement.status == "interrupted" else "cut short"
        yield f"The search was {how}, so more may be saved."


def _shortfalls(judgement: Judgement, yours: PlanView) -> Iterator[Table]:
    rows = judgement.shortfalls
    if rows:
        columns = [Column(key.title(), [row[key] for row in rows]) for key in ("period", "item")]
        demands = [row["demand"] for row in rows]
        columns.append(Column("Demand", demands, "amount", demands))
        units = {heading: [row[key] for row in rows] for key, heading in _SHORT.items()}
        columns += sparse_columns(units, demands)
        yield Table("Units that your plan fails at the forecast", columns)
    rows = judgement.hours_short
    if rows:
        keys = ["period", "centre"] if yours.has_centres else ["period"]
        columns = [Column(key.title(), [row[key] for row in rows]) for key in keys]
        hours = Column("Hours", [row["hours"] for row in rows], "amount")
        yield Table("Further hours that would meet the forecast", [*columns, hours])


def _risk_by_centre(judgement: Judgement, yours: PlanView) -> Iterator[Table]:
    risks = dict(sorted(judgement.risk_by_centre.items(), key=lambda entry: entry[1]["service_level"]))
    if risks:
        columns = [
            Column("Centre", risks),
            Column("Most at risk in", [_riskiest(yours, risk) for risk in risks.values()]),
            Column("Chance", [1 - risk["service_level"] for risk in risks.values()], "percent"),
        ]
        yield Table("Your plan: the chance that a centre alone causes a shortfall", columns)


def _assumptions(judgement: Judgement, yours: PlanView) -> Iterator[str]:
    given = len(yours.options.fix.cells()) if yours.options.fix else 0
    yield f"You gave {counted(given, 'decision')}. Any others were filled in at least cost for the forecast."
    if judgement.keeps_stock:
        yield "Your plan holds at least the stock that it was saved with."
    elif judgement.keeps_stock is False:
        yield "The stock that it was saved with can no longer be built, so its stock was chosen at least cost too."
    elif yours.plant.can_stock.any():
        yield "Its stock was chosen that way too, so it holds no safety stock beyond each item's min_stock."
    if yours.risk and yours.risk.get("by_default"):
        yield LIKELY_OPTIMISTIC
    if yours.status != "optimal":
        yield "Filling in your plan: " + status_of(yours)
