"""What a plan in stages shows."""

from collections.abc import Iterator, Sequence
from typing import Any

from capexp.formatting import amount, listed
from capexp.messages import Message, option
from capexp.report.chart import Drawing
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
from capexp.report.results import plan as single
from capexp.report.results.plan import cost_breakdown, fleet, summary, supply
from capexp.report.results.plan.assumptions import inputs
from capexp.report.results.plan.warnings import notes_on, status_of
from capexp.report.results.stages import outcomes
from capexp.report.results.stages.branches import Stage, later_table, stages_of
from capexp.report.results.stages.view import StagedView, chance
from capexp.schema.findings import counted
from capexp.stages.result import FIGURES, StagedPlan, plans_of

_MOST_BRANCHES, _MOST_SCENARIOS = 16, 30  # in brief
_TREE = (
    "A line is as thick as it is likely, and forks at the first review that can tell its scenarios apart. Each end has "
    "its chance and its cost. Dotted lines lead to scenarios that share the decisions drawn. A large tree is drawn to "
    "its first forks only."
)
_ASSUMED = (
    "One of the scenarios will come true. Machines, shifts and workers use only what was known before the last "
    "review. Production and stock also follow the period's own values."
)


def document(result: StagedPlan, down_to: Prominence = MAIN) -> Document:
    """What to do now, then what to do later and when, then the costs."""
    staged = StagedView(result)
    first, *later = stages_of(staged)
    by_scenario = outcomes.outcomes_table(staged)
    revealed = "A scenario is revealed in the first period whose values are those of no other."
    scenarios = Versions([by_scenario] if len(by_scenario) <= _MOST_SCENARIOS else [], [by_scenario, revealed], data=[])
    bars = "Each bar is a scenario, and is as wide as it is likely."
    spread = Drawing("capexp.report.charts.cost_drawings:scenario_costs", staged, bars)
    own_values = inputs(staged.instance, "The instance's own values, which each scenario then changes:")
    sections = [
        Section("What to do now", [_commitment(staged, first), Steps(first.steps)]),
        Section("The tree", [Drawing("capexp.report.charts:tree", staged, _TREE)], DETAIL),
        Section("What to do later", [Versions(_later_in_brief(later), _branches(later), data=[])]),
        Section("What waiting is worth", [outcomes.worth_table(staged), " ".join(outcomes.savings(staged))]),
        Section("The scenarios", [outcomes.paths_chart(staged), scenarios]),
        Section("The spread of costs", [spread, outcomes.spread_table(staged)]),
        Section("Assumptions", [_ASSUMED, own_values], DETAIL),
    ]
    return Document(
        kind="Plan in stages",
        name=staged.instance.name,
        scope=f"{summary.size(staged.any_plan)}, {counted(len(staged.plans), 'scenario')}",
        intro=[" ".join(_setting(staged))],
        key_figures=list(_key_figures(staged, first)),
        sections=[*sections, *(_data(staged, first, later) if down_to is DATA else [])],
        notes=[*_notes(staged), *staged.warnings],
        status=status_of(staged.any_plan, staged),
        inputs=staged.instance,
    )


def csv_rows(staged: StagedPlan) -> Iterator[Sequence[Any]]:
    """The headings, the figures of the whole tree, and then the rows of every scenario's plan."""
    _, *labels, _ = next(single.csv_rows(plans_of(staged)[0]))
    yield "measure", *labels, "scenario", "value"
    blank = [None] * len(labels)
    for name in FIGURES:
        yield name, *blank, None, getattr(staged, name)
    for name, (probability, plan) in staged.scenarios.items():
        yield "probability", *blank, name, probability
        _, *rows = single.csv_rows(plan)
        for measure, *cell, value in rows:
            if measure not in FIGURES:  # a scenario's own bound and gap are those of planning it alone
                yield measure, *cell, name, value


def _setting(staged: StagedView) -> Iterator[str]:
    """What each scenario's plan must meet, when it may change, and what was minimised."""
    plan = staged.any_plan
    giving_up = sum(bool(each["unserved"].any()) for each in staged.plans)
    if giving_up:
        yield f"Gives up part of the demand in {giving_up:,} of {counted(len(staged.plans), 'scenario')}."
    if plan.uncertainty and plan.is_robust:
        yield f"Around each scenario: Protects against {plan.uncertainty.describe()}. {summary.rule(plan)}"
    elif giving_up:
        yield "It has no protection against errors around each scenario."
    else:
        yield "Meets each scenario's demand, with no protection against errors around it."

    first_period, *other_periods = plan.periods
    reviews = [str(period) for period in staged.reviews if period != first_period]
    if not reviews:
        yield "There is no review, so all is decided today."
    elif len(reviews) == len(other_periods):
        yield "The plan is reviewed at the start of every period."
    else:
        yield f"The plan is reviewed at the start of {'periods' if len(reviews) > 1 else 'period'} {listed(reviews)}."

    if staged.cvar_weight:
        rest = f", and {chance(1 - staged.cvar_weight)} the expected cost" if staged.cvar_weight < 1 else ""
        cvar = f"the mean of the {staged.costliest} (CVaR)"
        yield f"The objective is {chance(staged.cvar_weight)} {cvar}{rest}."


def _commitment(staged: StagedView, first: Stage) -> str:
    """Which decisions all scenarios share, and how far they reach."""
    plan = staged.any_plan
    shared = "Machines, shifts and workers" if plan.has_machines else "Shifts and workers"
    if first.periods == plan.periods:
        return f"{shared} are the same in every scenario, and none can wait for news."
    return f"{shared} are the same in every scenario in {first.span}. The rest can wait."


def _branches(later: list[Stage]) -> list[Block]:
    if not later:
        return []
    steps = [
        Steps(each.steps, f"{each.number}. {each.condition}", each.chance, each.branch.depth - 1) for each in later
    ]
    return [
        "At each review, follow the branch that is nearest to what has happened. Chances are as seen today.",
        *steps,
    ]


def _later_in_brief(later: list[Stage]) -> list[Block]:
    """Entire levels of the tree, as many as fit, and at least some of the first."""
    if len(later) <= _MOST_BRANCHES:
        return _branches(later)
    depths = sorted(stage.branch.depth for stage in later)
    too_deep = max(depths[_MOST_BRANCHES], 2)
    shown = [stage for stage in later if stage.branch.depth < too_deep][:_MOST_BRANCHES]
    files = option("out", "stages.xlsx") + " or " + option("out", "report.html")
    return [*_branches(shown), f"{len(shown)} of {len(later):,} branches are shown. " + files + " gives them all."]


def _notes(staged: StagedView) -> list[Message]:
    """The notes that every scenario's plan has; and of the others the first note and the first warning."""
    by_scenario = {name: list(notes_on(plan)) for name, plan in staged.by_name.items()}
    shared = [note for note in next(iter(by_scenario.values())) if all(note in own for own in by_scenario.values())]
    by_severity: dict[str, Message] = {}
    for name, own in by_scenario.items():
        for note in own:
            if note not in shared:
                by_severity.setdefault(note.severity, note.changed(text=note.text + f" That is in scenario {name}."))
    return [*shared, *by_severity.values()]


def _data(staged: StagedView, first: Stage, later: list[Stage]) -> Iterator[Section]:
    shared = fleet.decisions_table(staged.any_plan, len(first.periods))
    yield data_sheet("Decisions", shared, "The decisions that all scenarios share, as a table for " + option("fix"))
    yield data_sheet("Later", later_table(later) if later else None)
    yield data_sheet("Outcomes", outcomes.outcomes_table(staged))
    fleets = outcomes.of_every_scenario(staged, fleet.fleet_table)
    yield data_sheet("Every plan", fleets, "Machines, shifts and workers in each scenario")
    production = outcomes.of_every_scenario(staged, supply.production_table)
    yield data_sheet("Production", production, "Units by item and period, if demand is the scenario's")
    yield data_sheet("Stock", outcomes.of_every_scenario(staged, supply.stock_table))
    yield data_sheet("Costs", outcomes.of_every_scenario(staged, lambda plan: cost_breakdown.period_tables(plan)[0]))


def _key_figures(staged: StagedView, first: Stage) -> Iterator[KeyFigure]:
    plan, shared, when = staged.any_plan, first.branch.periods, f"in {first.span}"
    if plan.has_machines:
        yield KeyFigure("Machines to commit to", amount(plan["ordered"][:, shared].sum()), when)
    else:
        yield KeyFigure("Workers to commit to hiring", amount(plan["hired"][:, shared].sum()), when)
    value = plan.in_currency("present value")
    yield KeyFigure(outcomes.objective_name(staged), amount(staged.objective), value)
    if staged.cost_if_fixed is not None and first.periods != plan.periods:
        saving = amount(staged.cost_if_fixed - staged.objective, staged.objective)
        yield KeyFigure("Waiting saves", saving, "against deciding today")
    yield KeyFigure(f"The {staged.costliest}", amount(staged.cvar), "of outcomes, on average")
