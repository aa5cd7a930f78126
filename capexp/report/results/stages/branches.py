"""A plan in stages in sentences: each branch's trigger and decisions, and what waiting is worth."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from capexp.formatting import listed, money, percent
from capexp.plans.plan import Plan, has_machines, is_robust
from capexp.plant.instance import arrays_of
from capexp.report.results.plan import description, summary
from capexp.report.results.plan.warnings import notes_on
from capexp.report.results.status import status_of
from capexp.schema.findings import counted
from capexp.stages.result import StagedPlan, plans_of, tree_of
from capexp.stages.tree import Branch
from capexp.stages.triggers import Trigger, triggers

_MOST_NAMED = 3
_DOUBT = 0.1  # of a saving
_NEGLIGIBLE = 2e-4  # of a cost: what two plans at the default gap leave open
_ROUNDING = 1e-5  # of a cost, or of an item's largest demand: less than this may be the solver's rounding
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
    """Those that these plans share, then how they meet demand, which may differ as it follows the period's own."""
    shared, labels = summary.decisions(plans[0], with_supply=False), arrays_of(plans[0].instance).period
    supply = {name: _amounts(plans, name) for name in _SUPPLY}
    for t in periods:
        steps = [shared[labels[t]]] if labels[t] in shared else []
        for name, (sentence, unit) in _SUPPLY.items():
            if supply[name][..., t].any():
                steps.append(_supply_step(sentence, unit, supply[name][..., t]))
            elif name == "stock" and t and supply[name][..., t - 1].any():
                steps.append("End with no stock.")
        if steps:
            yield labels[t], " ".join(steps)


def _amounts(plans: list[Plan], name: str) -> np.ndarray:
    """A measure by scenario, item or technology, and period, with the solver's rounding errors put to 0."""
    amounts = np.array([plan.data[name].values for plan in plans])
    if name == "overtime_used":
        scale = np.array([plan.data["overtime_available"].values for plan in plans])
    else:
        scale = np.array([arrays_of(plan.instance).demand for plan in plans])
    return np.where(amounts > _ROUNDING * scale.max(axis=(0, 2), keepdims=True), amounts, 0)


def _supply_step(sentence: str, unit: str, amounts: np.ndarray) -> str:
    """One period's amounts, by scenario and item or technology, as a total or as the range of the totals."""
    totals = amounts.sum(axis=1)
    least, most = _figure(totals.min()), _figure(totals.max())
    amount = most if least == most else f"{least} to {most}"
    is_shared = np.allclose(amounts, amounts[0], rtol=_ROUNDING, atol=0)
    step = sentence.format(f"{amount} {unit}{'' if amount == '1' else 's'}")
    return f"{step}." if is_shared else f"{step}, depending on the scenario."


def _figure(amount: float) -> str:
    """In whole units, unless that would leave fewer than three digits."""
    return f"{amount:,.0f}" if amount >= 100 else np.format_float_positional(amount, 3, fractional=False, trim="-")


def chance(probability: float) -> str:
    """Such as 25% or 6.25%."""
    return f"{float(f'{100 * probability:.3g}'):.10g}%"


def size(staged: StagedPlan) -> str:
    """The plant's size, and the number of scenarios."""
    return f"{description.size(plans_of(staged)[0])}, {counted(len(staged.scenarios), 'scenario')}"


def setting(staged: StagedPlan) -> list[str]:
    """What each scenario's plan must meet, when it may change, and what was minimised."""
    plan, periods = plans_of(staged)[0], arrays_of(staged.instance).period
    reviews = [str(period) for period in staged.reviews if period != periods[0]]
    if not reviews:
        review = "There is no review, so all is decided today."
    elif len(reviews) == len(periods) - 1:
        review = "The plan is reviewed at the start of every period."
    else:
        review = f"The plan is reviewed at the start of period{'s' * (len(reviews) > 1)} {listed(reviews)}."
    protection = f"Around each scenario: {description.protection(plan)}" if is_robust(plan) else ""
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
    return "Expected worst-case cost" if is_robust(plans_of(staged)[0]) else "Expected cost"


def commitment(staged: StagedPlan, first: Stage) -> str:
    """Which decisions all scenarios share, and how far they reach."""
    shared = "Machines, shifts and workers" if has_machines(plans_of(staged)[0]) else "Shifts and workers"
    if len(first.periods) == len(arrays_of(staged.instance).period):
        return f"{shared} are the same in every scenario, and none can wait for news."
    return f"{shared} are the same in every scenario in {first.span}. The rest can wait."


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
        return [*said, "The worth of foresight is unknown, as the search for each scenario's own plan ended too soon."]
    saving = _saving(staged, own, (staged.cost_with_foresight, staged.gap_with_foresight))
    return [*said, f"Against this plan, knowing the scenario today would save {saving}."]


def _saving(staged: StagedPlan, dearer: tuple[float, float], cheaper: tuple[float, float]) -> str:
    """Each is a cost and its gap. Where the gaps leave the difference in doubt, its range follows."""
    (high, high_gap), (low, low_gap), currency = dearer, cheaper, staged.instance.currency
    saving = high - low
    text = "nothing"
    if saving > _ROUNDING * high:
        text = f"{money(saving, currency)} ({percent(saving / high)})"
    least, most = max(saving - high * high_gap, 0), saving + low * low_gap
    if most - least <= max(_DOUBT * saving, _NEGLIGIBLE * high):
        return text
    return f"{text} with the plans found; the gaps leave it between {_figure(least)} and {_figure(most)}"


def notes(staged: StagedPlan) -> list[str]:
    """What a reader might otherwise miss: each kind of note on a single plan, for the first scenario that has it."""
    by_scenario = {name: [note.labelled for note in notes_on(plan)] for name, (_, plan) in staged.scenarios.items()}
    shared = [note for note in next(iter(by_scenario.values())) if all(note in own for own in by_scenario.values())]
    by_kind: dict[bool, str] = {}
    for name, own in by_scenario.items():
        for note in (note for note in own if note not in shared):
            by_kind.setdefault(note.startswith("Warning"), f"{note} That is in scenario {name}.")
    return [*shared, *by_kind.values()]


def status(staged: StagedPlan) -> str:
    """Whether the plan is proven, how near, and how long it took."""
    return status_of(plans_of(staged)[0], staged)
