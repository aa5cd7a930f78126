"""The workbook and the report of a comparison or a judgement."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from capexp.comparing.comparison import Comparison, comparable_costs
from capexp.comparing.judgement import Judgement
from capexp.formatting import listed, money, percent
from capexp.plans.plan import Plan
from capexp.report.layout import Chart, Page, Tile, render
from capexp.report.render.xlsx import Row, Sheets, write_workbook
from capexp.report.results import comparison as tables
from capexp.report.results import judgement
from capexp.report.results.plan import description, plan_tables

_MOST_TILES = 4


def sections_of(result: Comparison | Judgement) -> tables.Sections:
    """What every medium shows of either."""
    return judgement.sections(result) if isinstance(result, Judgement) else tables.sections(result)


def write_comparison_workbook(result: Comparison | Judgement, path: Path) -> None:
    """A sheet for each section. A judgement also gets the plan that it proposes, as a table that --fix reads."""
    sheets: Sheets = {name: (name, list(_one_by_one(blocks))) for name, blocks in sections_of(result).items()}
    if isinstance(result, Judgement):
        proposed = result.repaired or result.cheapest
        decisions = judgement.table_of_decisions(proposed)
        sheets["Proposed"] = "The proposed decisions, as a table for --fix or judge", [decisions]
        if stock := plan_tables.stock(proposed):  # it may be part of that plan's reserve
            sheets["Stock"] = "The proposed stock", [replace(stock, title="")]
    write_workbook(path, sheets)


def write_comparison_page(result: Comparison | Judgement, path: Path) -> None:
    """The same sections, with charts."""
    from capexp.report import comparison_charts as charts

    comparison = result.comparison if isinstance(result, Judgement) else result
    sections = sections_of(result)
    sections[tables.SUMMARY].append(Chart(charts.capacity_side_by_side, comparison, "All technologies together."))
    if len(comparison.plans) > 1:
        sections[tables.COSTS].insert(0, Chart(charts.cost_differences, comparison, "A bar to the left is a saving."))
    if tables.chances_of_shortfall(comparison):
        caption = "The share of the draws in which a period's demand was not all delivered in it."
        sections[tables.RISK].insert(0, Chart(charts.risk_side_by_side, comparison, caption))

    last = [*comparison.plans.values()][-1]
    title = last.instance.name or "Capacity plans"
    if isinstance(result, Judgement):
        alerts = [] if result.meets_forecast else [sections[tables.SUMMARY].pop(0)]
        page = Page("Your plan, judged", title, f"{description.size(last)}.", alerts, _judged(result), sections)
    else:
        tiles = [_tile(name, plan) for name, plan in comparison.plans.items()][:_MOST_TILES]
        if cover := tables.costs_cover(comparison).strip():
            costs = comparable_costs(list(comparison.plans.values())).sum(axis=1)
            tiles = [
                Tile(tile.label, money(cost, plan.instance.currency), cover)
                for tile, cost, plan in zip(tiles, costs, comparison.plans.values(), strict=False)
            ]
        page = Page("Plans compared", title, f"{listed([*comparison.plans])}.", [], tiles, sections)
    path.write_text(render("page.html", page=page), encoding="utf-8")


def _one_by_one(blocks: list[Any]) -> Iterator[Row]:
    for block in blocks:
        yield from block if isinstance(block, list) else [block]


def _tile(name: str, plan: Plan) -> Tile:
    level = f"service level {description.service_level(plan.risk)}" if plan.risk else "at the forecast"
    return Tile(name, money(plan.forecast_cost, plan.instance.currency), level)


def _judged(judgement: Judgement) -> list[Tile]:
    yours = judgement.yours
    if judgement.repaired:
        return [_tile("Yours", yours), _tile("Meets the forecast", judgement.repaired)]
    if judgement.cheapest is yours:
        return [_tile("Yours", yours), Tile("Saving", "None found", "with a plan as safe")]
    share = percent(judgement.saving / yours.forecast_cost)
    saving = Tile("Saving", money(judgement.saving, yours.instance.currency), f"{share} of your cost")
    return [_tile("Yours", yours), _tile("Cheapest found", judgement.cheapest), saving]
