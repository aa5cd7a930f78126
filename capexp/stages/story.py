"""A plan in stages in sentences: each branch's trigger and decisions, and what waiting is worth."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from capexp.plans import story, wording
from capexp.plans.plan import Plan
from capexp.plant.instance import arrays_of
from capexp.schema.findings import counted
from capexp.stages.result import StagedPlan, plans_of, tree_of
from capexp.stages.tree import Branch
from capexp.stages.triggers import Trigger, triggers

_MOST_NAMED = 3
_DOUBT = 0.1  # of a saving
_NEGLIGIBLE = 2e-4  # of a cost: what two plans at the default gap leave open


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

    def to_dict(self) -> dict[str, Any]:
        """As the result's JSON holds it."""
        return {
            "number": self.number,
            "trigger": self.trigger.text,
            "scenarios": self.scenarios,
            "probability": self.probability,
            "periods": self.periods,
            "decisions": {str(period): text for period, text in self.decisions.items()},
        }


def stages(staged: StagedPlan) -> list[Stage]:
    """Each is followed by all that come from it."""
    names, plans, branches = list(staged.scenarios), plans_of(staged), tree_of(staged).branches
    periods = arrays_of(staged.instance).period
    numbers, signs = {branches[0]: ""}, {branches[0]: Trigger("", "")}
    for parent in branches:
        if children := [branch for branch in branches if branch.parent is parent]:
            numbers |= {child: f"{numbers[parent]}.{n}".lstrip(".") for n, child in enumerate(children, 1)}
            instances = [plans[child.scenarios[0]].instance for child in children]
            signs |= zip(children, triggers(staged.instance, instances, parent.periods.stop), strict=True)
    return [
        Stage(
            branch,
            numbers[branch],
            signs[branch],
            own := [names[s] for s in branch.scenarios],
            sum(staged.scenarios[name].probability for name in own),
            [periods[t] for t in branch.periods],
            dict(_decisions([plans[s] for s in branch.scenarios], branch.periods)),
        )
        for branch in branches
    ]


def _decisions(plans: list[Plan], periods: range) -> Iterator[tuple[Any, str]]:
    """Those that these plans share. Their stock may differ, as it follows the period's own demand."""
    shared, labels = story.decisions(plans[0], with_supply=False), arrays_of(plans[0].instance).period
    stock = np.array([plan.data["stock"].values.sum(axis=0).round() for plan in plans])
    for t in periods:
        steps = [shared[labels[t]]] if labels[t] in shared else []
        least, most = int(stock[:, t].min()), int(stock[:, t].max())
        if most:
            amount = counted(most, "unit") if least == most else f"{least:,} to {most:,} units"
            steps.append(f"End with {amount} in stock{'' if least == most else ', depending on the scenario'}.")
        elif t and stock[:, t - 1].any():
            steps.append("End with no stock.")
        if steps:
            yield labels[t], " ".join(steps)


def chance(probability: float) -> str:
    """Such as 25% or 6.25%."""
    return f"{float(f'{100 * probability:.3g}'):.10g}%"


def size(staged: StagedPlan) -> str:
    """The plant's size, and the number of scenarios."""
    return f"{wording.size(plans_of(staged)[0])}, {counted(len(staged.scenarios), 'scenario')}"


def setting(staged: StagedPlan) -> list[str]:
    """What each scenario's plan must meet, when it may change, and what was minimised."""
    plan, periods = plans_of(staged)[0], arrays_of(staged.instance).period
    reviews = [str(period) for period in staged.reviews if period != periods[0]]
    if not reviews:
        review = "There is no review, so all is decided today."
    elif len(reviews) == len(periods) - 1:
        review = "The plan is reviewed at the start of every period."
    else:
        review = f"The plan is reviewed at the start of period{'s' * (len(reviews) > 1)} {wording.listed(reviews)}."
    protection = f"Around each scenario: {wording.protection(plan)}" if wording.is_robust(plan) else ""
    said = [protection or "Meets each scenario's demand, with no protection against errors around it.", review]
    if staged.cvar_weight:
        rest = f", and {chance(1 - staged.cvar_weight)} the expected cost" if staged.cvar_weight < 1 else ""
        said.append(f"The objective is {chance(staged.cvar_weight)} the mean of the {costliest(staged)} (CVaR){rest}.")
    return said


def costliest(staged: StagedPlan) -> str:
    """The outcomes that CVaR is the mean of."""
    return f"costliest {chance(1 - staged.cvar_level)}"


def measure(staged: StagedPlan) -> str:
    """What the objective is called."""
    if staged.cvar_weight:
        return "Objective"
    return "Expected worst-case cost" if wording.is_robust(plans_of(staged)[0]) else "Expected cost"


def commitment(staged: StagedPlan, first: Stage) -> str:
    """How far the decisions that all scenarios share reach."""
    if len(first.periods) == len(arrays_of(staged.instance).period):
        return "These decisions are the same in every scenario, and none can wait for news."
    return f"The decisions of {first.span} are the same in every scenario. The rest can wait."


def worth(staged: StagedPlan) -> list[str]:
    """What waiting saves, and what knowing the future would save."""
    own = staged.objective, staged.gap
    if len(tree_of(staged).branches) == 1:
        said = []
    elif staged.cost_if_fixed is not None:
        saving = _saving(staged, (staged.cost_if_fixed, staged.gap_if_fixed), own)
        said = [f"Against deciding all today, waiting saves {saving}."]
    elif staged.gap_if_fixed:
        said = ["What waiting saves is unknown, as no plan that is all decided today was found in time."]
    else:
        said = ["Waiting is a must: no plan that is all decided today serves every scenario."]
    if staged.cost_with_foresight is None:
        return [*said, "The worth of foresight is unknown, as not every scenario was also planned alone in time."]
    saving = _saving(staged, own, (staged.cost_with_foresight, staged.gap_with_foresight))
    return [*said, f"Against this plan, knowing the scenario today would save {saving}."]


def _saving(staged: StagedPlan, dearer: tuple[float, float], cheaper: tuple[float, float]) -> str:
    """Each is a cost and its gap. Where the gaps leave the difference in doubt, its range follows."""
    (high, high_gap), (low, low_gap), currency = dearer, cheaper, staged.instance.currency
    saving = high - low
    text = f"{wording.money(saving, currency)} ({wording.percent(saving / high)})" if saving >= 0.5 else "nothing"
    least, most = max(saving - high * high_gap, 0), saving + low * low_gap
    if most - least <= max(_DOUBT * saving, _NEGLIGIBLE * high):
        return text
    return f"{text} with the plans found; the gaps leave it between {least:,.0f} and {most:,.0f}"


def notes(staged: StagedPlan) -> list[str]:
    """What a reader might otherwise miss: each kind of note on a single plan, for the first scenario that has it."""
    by_scenario = {name: story.notes(plan) for name, (_, plan) in staged.scenarios.items()}
    shared = [note for note in next(iter(by_scenario.values())) if all(note in own for own in by_scenario.values())]
    by_kind: dict[bool, str] = {}
    for name, own in by_scenario.items():
        for note in (note for note in own if note not in shared):
            by_kind.setdefault(note.startswith("Warning"), f"{note} That is in scenario {name}.")
    return [*shared, *by_kind.values()]


def status(staged: StagedPlan) -> str:
    """Whether the plan is proven, how near, and how long it took."""
    totals = {"total_cost": staged.objective, "bound": staged.bound, "seconds": staged.seconds}
    return wording.status(replace(plans_of(staged)[0], **totals))  # type: ignore[arg-type]
