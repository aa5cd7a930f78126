"""The branches of a plan in stages as a planner reads them: what triggers each, and what to do in it."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from capexp.formatting import amount, quantity
from capexp.report.results.plan import summary
from capexp.report.results.plan.view import PlanView
from capexp.report.results.stages.view import StagedView, chance
from capexp.report.table import Kind, Table
from capexp.schema.findings import some
from capexp.stages.result import StagedPlan
from capexp.stages.tree import Branch
from capexp.stages.triggers import Trigger, triggers

_MOST_NAMED = 3
_ROUNDING = 1e-5  # amounts that differ by less than this share are the same but for the solver's rounding
# By measure of a plan: how demand is met besides regular hours, and what that is counted in.
_SUPPLY = {
    "overtime_used": ("Work {} of overtime", "hour"),
    "bought_in": ("Buy in {}", "unit"),
    "unserved": ("Give up {}", "unit"),
    "backlog": ("End with {} owed", "unit"),
    "stock": ("End with {} in stock", "unit"),
}


@dataclass(frozen=True, eq=False)
class Stage:
    """A branch of the tree as a planner reads it. The first, which all scenarios share, has no number or trigger."""

    branch: Branch
    number: str  # "2.1" is the first branch that comes from branch "2"
    trigger: Trigger
    scenarios: list[str]
    probability: float
    periods: list[Any]
    decisions: dict[Any, str]  # by period, for those in which anything changes

    @property
    def span(self) -> str:
        """Such as "periods 4 to 7"."""
        first, last = self.periods[0], self.periods[-1]
        return f"period {first}" if first == last else f"periods {first} to {last}"

    @property
    def condition(self) -> str:
        """Such as "If demand in period 3 is about 900 units"."""
        return f"If {self.trigger.text}"

    @property
    def chance(self) -> str:
        """How likely it is as seen today, and in which scenarios."""
        names = self.scenarios
        which = ", ".join(names) if len(names) <= _MOST_NAMED else f"{names[0]} and {len(names) - 1:,} others"
        return f"{chance(self.probability)} chance: {which}"

    @property
    def steps(self) -> dict[str, str]:
        """The decisions under their headings, or that there are none."""
        steps = {f"Period {period}": text for period, text in self.decisions.items()}
        return steps or {f"P{self.span[1:]}": "Change nothing."}


def branch_records(staged: StagedPlan) -> list[dict[str, Any]]:
    """Every branch of the tree, as the result's JSON holds it."""
    return [
        {
            "number": stage.number,
            "trigger": stage.trigger.text,
            "scenarios": stage.scenarios,
            "probability": stage.probability,
            "periods": stage.periods,
            "decisions": {str(period): text for period, text in stage.decisions.items()},
        }
        for stage in stages_of(StagedView(staged))
    ]


def stages_of(staged: StagedView) -> list[Stage]:
    """Every branch of the tree. Each is followed by all that come from it."""
    names, plans, branches = list(staged.scenarios), staged.plans, staged.tree.branches
    numbers, signs = {branches[0]: ""}, {branches[0]: Trigger("", "")}
    for parent in branches:
        children = [branch for branch in branches if branch.parent is parent]
        if children:
            numbers |= {child: f"{numbers[parent]}.{n}".lstrip(".") for n, child in enumerate(children, 1)}
            instances = [plans[child.scenarios[0]].instance for child in children]
            signs |= zip(children, triggers(staged.instance, instances, parent.periods.stop), strict=True)
    return [
        Stage(
            branch,
            numbers[branch],
            signs[branch],
            scenarios=[names[s] for s in branch.scenarios],
            probability=sum(staged.scenarios[names[s]].probability for s in branch.scenarios),
            periods=[staged.any_plan.periods[t] for t in branch.periods],
            decisions=dict(_decisions([plans[s] for s in branch.scenarios], branch.periods)),
        )
        for branch in branches
    ]


def _decisions(plans: list[PlanView], periods: range) -> Iterator[tuple[Any, str]]:
    """Those that these plans share, then how they meet demand, which may differ as it follows the period's own."""
    shared, labels = summary.decisions(plans[0], with_supply=False), plans[0].periods
    supply = {name: np.array([plan[name] for plan in plans]) for name in _SUPPLY}
    for t in periods:
        steps = [shared[labels[t]]] if labels[t] in shared else []
        for name, (sentence, unit) in _SUPPLY.items():
            if supply[name][..., t].any():
                steps.append(_supply_step(sentence, unit, supply[name][..., t]))
            elif name == "stock" and t and supply[name][..., t - 1].any():
                steps.append("End with no stock.")
        if steps:
            yield labels[t], " ".join(steps)


def _supply_step(sentence: str, unit: str, amounts: np.ndarray) -> str:
    """One period's amounts, by scenario and item or technology, as a total or as the range of the totals."""
    totals = amounts.sum(axis=1)
    least, most = amount(totals.min()), amount(totals.max())
    step = sentence.format(quantity(totals.max(), unit) if least == most else f"{least} to {most} {unit}s")
    is_shared = np.allclose(amounts, amounts[0], rtol=_ROUNDING, atol=0)
    return f"{step}." if is_shared else f"{step}, depending on the scenario."


def later_table(later: list[Stage]) -> Table:
    """A row for each branch and period."""
    rows = [
        (stage.number, stage.condition, when, what, stage.probability, some(stage.scenarios, 9))
        for stage in later
        for when, what in stage.steps.items()
    ]
    kinds: dict[str, Kind] = {
        "Branch": "label",
        "Trigger": "label",
        "When": "label",
        "What to do": "label",
        "Chance": "percent",
        "Scenarios": "label",
    }
    return Table.of_rows("The later decisions. Branch 2.1 is the first that comes from branch 2", kinds, rows)
