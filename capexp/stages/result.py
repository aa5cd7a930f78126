"""What to do now, what to do later in each scenario, and what that costs."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from capexp.formatting import amount
from capexp.messages import Message
from capexp.plans.plan import Plan, Status
from capexp.plant.instance import Instance, arrays_of
from capexp.solvers.monitor import relative_gap
from capexp.stages.objective import Objective
from capexp.stages.tree import Tree, tree_warnings

FORMAT_VERSION = 1  # of a staged plan's file
FIGURES = (
    "objective",
    "bound",
    "gap",
    "gap_cost",
    "expected_cost",
    "cvar",
    "cost_if_fixed",
    "gap_if_fixed",
    "cost_with_foresight",
    "gap_with_foresight",
)


class Scenario(NamedTuple):
    """One scenario's chance, and what is done if it comes."""

    probability: float
    plan: Plan


@dataclass(frozen=True, eq=False, repr=False)
class StagedPlan:
    """An audited plan for each scenario. Two of them differ only once their scenarios can be told apart.

    `scenarios` gives each name's `probability` and `plan`, and `instance` holds the scenarios as they were planned.
    `cost_if_fixed` is the objective with no review, and `cost_with_foresight` that with each scenario planned alone.
    Each has its own gap. It is None if there is no such plan, and its gap is then 0; or if none was found, with gap 1.
    """

    instance: Instance
    scenarios: Mapping[str, Scenario]
    reviews: tuple[Any, ...]  # the periods that start with one
    cvar_weight: float
    cvar_level: float
    status: Status
    bound: float  # no plan in stages has a lower objective
    cost_if_fixed: float | None
    gap_if_fixed: float
    cost_with_foresight: float | None
    gap_with_foresight: float
    seconds: float

    @property
    def objective(self) -> float:
        """What was minimised: the expected cost, with `cvar_weight` of it replaced by the CVaR."""
        return objective_of(self).value(self._costs)

    @property
    def expected_cost(self) -> float:
        """The scenarios' total costs, weighted by their probabilities."""
        return objective_of(self).expected(self._costs)

    @property
    def cvar(self) -> float:
        """The mean cost of the costliest outcomes, which have a chance of 1 - `cvar_level` together."""
        return objective_of(self).cvar(self._costs)

    @property
    def gap(self) -> float:
        """How far the objective may be above the least possible, as a share of it."""
        return relative_gap(self.objective, self.bound)

    @property
    def gap_cost(self) -> float:
        """The same in money: the objective less the bound."""
        return max(self.objective - self.bound, 0.0)

    @property
    def controllable_cost(self) -> float:
        """The part of the objective that a plan can change: all but the least that the units cost to make or buy."""
        unavoidable = self._costs - [plan.controllable_cost for plan in plans_of(self)]
        return self.objective - objective_of(self).value(unavoidable)

    @property
    def warnings(self) -> list[Message]:
        """Ways in which the tree may know more than a planner could."""
        return tree_warnings(self._tree, list(self.scenarios), [arrays_of(plan.instance) for plan in plans_of(self)])

    def to_dict(self) -> dict[str, Any]:
        """The result as its JSON file holds it."""
        from capexp.report.results.stages.branches import branch_records

        return {
            "format_version": FORMAT_VERSION,
            **{name: getattr(self, name) for name in ("status", *FIGURES, "cvar_weight", "cvar_level", "seconds")},
            **savings(self),
            "reviews": list(self.reviews),
            "warnings": self.warnings,
            "branches": branch_records(self),
            "scenarios": {
                name: {"probability": probability, "plan": plan.to_dict()}
                for name, (probability, plan) in self.scenarios.items()
            },
            "instance": self.instance.to_dict(),
        }

    def save(self, path: str | PathLike[str]) -> None:
        """Write .json, .xlsx, .csv or .html, as the suffix says. `load_stages` opens the .json again."""
        from capexp.report.outputs import STAGES, save

        save(self, Path(path), STAGES)

    @property
    def _costs(self) -> np.ndarray:
        return np.array([plan.total_cost for plan in plans_of(self)])

    @cached_property
    def _tree(self) -> Tree:
        periods = arrays_of(self.instance).period
        return Tree.of([arrays_of(plan.instance) for plan in plans_of(self)], list(map(periods.index, self.reviews)))

    def _repr_html_(self) -> str:
        from capexp.report.outputs import STAGES, notebook_html

        return notebook_html(self, STAGES)

    def __repr__(self) -> str:
        return (
            f"<StagedPlan for {self.instance.name!r}: {len(self.scenarios)} scenarios, "
            f"expected cost {amount(self.expected_cost)}, {self.status}, gap {self.gap:.2g}>"
        )


def plans_of(staged: StagedPlan) -> list[Plan]:
    """In the order of the scenarios."""
    return [scenario.plan for scenario in staged.scenarios.values()]


def objective_of(staged: StagedPlan) -> Objective:
    """How its scenarios' costs become one number."""
    chances = np.array([scenario.probability for scenario in staged.scenarios.values()])
    return Objective(chances, staged.cvar_weight, staged.cvar_level)


def savings(staged: StagedPlan) -> dict[str, float | None]:
    """What waiting saves and what foresight would, under their JSON keys. Each is None if its cost is."""
    if_fixed, with_foresight = staged.cost_if_fixed, staged.cost_with_foresight
    return {
        "waiting_saves": None if if_fixed is None else if_fixed - staged.objective,
        "foresight_saves": None if with_foresight is None else staged.objective - with_foresight,
    }


def tree_of(staged: StagedPlan) -> Tree:
    """The tree that its scenarios and reviews make."""
    return staged._tree
