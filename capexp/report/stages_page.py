"""What the report says about a plan in stages."""

from typing import Any

from capexp.formatting import amount, in_currency
from capexp.plans.plan import has_machines
from capexp.plant.instance import arrays_of
from capexp.report.charts import stages_drawings as charts
from capexp.report.layout import Aside, Chart, Page, Tile
from capexp.report.results.plan.assumptions import inputs
from capexp.report.results.stages import branches
from capexp.report.results.stages import stages_tables as tables
from capexp.report.results.stages.branches import Stage
from capexp.stages.result import StagedPlan, plans_of

_TREE = (
    "A line is as thick as it is likely, and forks at the first review that can tell its scenarios apart. Each end has "
    "its chance and its cost. Dotted lines lead to scenarios that share the decisions drawn. A large tree is drawn to "
    "its first forks only."
)


def stages_page(staged: StagedPlan) -> Page:
    """The report's contents."""
    first, *later = branches.stages(staged)
    sections: dict[str, list[Any]] = {
        "What to do now": [branches.commitment(staged, first), first.steps],
        "The tree": [Chart(charts.tree, staged, _TREE)],
        **({"The later decisions": _later(later)} if later else {}),
        "What waiting is worth": [branches.worth(staged), tables.worth(staged)],
        "The spread of costs": [
            Chart(charts.cost_spread, staged, "Each bar is a scenario, and is as wide as it is likely."),
            tables.spread(staged),
        ],
        "The scenarios": [
            Chart(charts.paths, staged, "All items, and all technologies, together."),
            tables.outcomes(staged),
            "A scenario is revealed in the first period whose values are those of no other.",
        ],
        "Assumptions": _assumed(staged),
    }
    stopped = [] if staged.status == "optimal" else [f"{branches.status(staged)} A cheaper plan may exist."]
    subtitle = f"{branches.size(staged)}. {' '.join(branches.setting(staged))}"
    title = staged.instance.name or "The plant"
    return Page("Plan in stages", title, subtitle, [*stopped, *staged.warnings], _tiles(staged, first), sections)


def _later(stages: list[Stage]) -> list[Any]:
    asides = [Aside(s.branch.depth - 1, f"{s.number}. {s.condition}", s.chance, s.steps) for s in stages]
    return [
        "At each review, follow the branch that is nearest to what has happened. Chances are as seen today.",
        *asides,
    ]


def _assumed(staged: StagedPlan) -> list[Any]:
    said = [
        "One of the scenarios will come true. Machines, shifts and workers use only what was known before the last "
        "review. Production and stock also follow the period's own values.",
        *branches.notes(staged),
        f"{branches.status(staged)} The gap is the most by which the objective can exceed the least possible.",
    ]
    return [
        said,
        "The instance's own values, which each scenario then changes:",
        *(inputs(staged.instance).detail or [])[1:],
    ]


def _tiles(staged: StagedPlan, first: Stage) -> list[Tile]:
    plan, plant, currency = plans_of(staged)[0], arrays_of(staged.instance), staged.instance.currency
    shared, remark = first.branch.periods, f"in {first.span}"
    if has_machines(plan):
        tiles = [Tile("Machines to commit to", f"{tables.ordered(plan)[shared].sum():,}", remark)]
    else:
        tiles = [Tile("Workers to commit to hiring", f"{plan.data['hired'].values[:, shared].sum():,}", remark)]
    tiles.append(Tile(branches.measure(staged), amount(staged.objective), in_currency("present value", currency)))
    if staged.cost_if_fixed is not None and len(shared) < len(plant.period):
        tiles.append(
            Tile(
                "Waiting saves",
                amount(staged.cost_if_fixed - staged.objective, staged.objective),
                "against deciding today",
            )
        )
    return [*tiles, Tile(f"The {branches.costliest(staged)}", amount(staged.cvar), "of outcomes, on average")]
