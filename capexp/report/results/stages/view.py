"""A plan in stages as every part of a report reads it."""

from capexp.report.results.plan.view import PlanView
from capexp.stages.result import StagedPlan, tree_of


class StagedView(StagedPlan):
    """A plan in stages with what reports ask of it at hand."""

    def __init__(self, staged: StagedPlan) -> None:
        self.tree = tree_of(staged)
        vars(self).update(vars(staged))
        self.by_name = {name: PlanView(scenario.plan) for name, scenario in staged.scenarios.items()}
        self.plans = list(self.by_name.values())
        self.any_plan = self.plans[0]  # for what is the same in all of them
        self.costliest = f"costliest {chance(1 - staged.cvar_level)}"  # the outcomes that CVaR is the mean of


def chance(probability: float) -> str:
    """Such as 25% or 6.25%."""
    return f"{float(f'{100 * probability:.3g}'):.10g}%"
