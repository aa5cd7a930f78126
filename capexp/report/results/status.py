"""How a solve ended, and how far its plan may be from the best."""

import math
from typing import TYPE_CHECKING

from capexp.comparing.risk import target_of
from capexp.formatting import money
from capexp.messages import Message, joined, option
from capexp.plans.options import Settings
from capexp.plans.plan import Plan
from capexp.solvers.monitor import NOT_PROVED, STALLED

if TYPE_CHECKING:  # a single plan need not wait for the stages to be imported
    from capexp.stages.result import StagedPlan

_NO_GAP = 5e-8  # a smaller one is only rounding


def status_of(plan: Plan, staged: "StagedPlan | None" = None) -> Message:
    """Why the solve ended, how long it took, and how much cheaper a plan can be. It is a warning unless optimal.

    For one scenario's plan, `staged` is the plan in stages, whose figures are then given.
    """
    result = staged or plan
    gap = result.gap if result.gap >= _NO_GAP else 0
    is_optimal = plan.status == "optimal" and gap <= Settings.gap  # the status allows any gap that was asked for
    sentences = [f"{_why_it_ended(plan, is_optimal)}: gap {_small_share(gap)}, {result.seconds:.1f} s."]
    if gap:
        sentences.append(_most_to_save(plan, result))
    sentences.append("The plan passed its audit.")
    if plan.stop_reason == STALLED:
        longer = option("time_limit", 300 * math.ceil(4 * result.seconds / 300))
        sentences.append("To search for longer, add " + longer + ", or a " + option("gap") + " to search until.")
    return Message(joined(" ", sentences), severity="note" if is_optimal else "warning")


def _why_it_ended(plan: Plan, is_optimal: bool) -> str:
    if is_optimal:
        return "Optimal for the reserve that the search chose" if target_of(plan) else "Optimal"
    if plan.status == "optimal":
        return "Stopped within the gap asked for"
    if plan.status == "interrupted":
        return "Interrupted with the best plan so far"
    if plan.stop_reason == STALLED:
        return "Stopped with the best plan so far, as progress had stalled"
    if plan.stop_reason == NOT_PROVED:
        return NOT_PROVED
    if plan.stop_reason:
        return f"{plan.stop_reason}, and stopped with the best plan so far"
    if plan.options.time_limit is None:
        return "The solver gave up with the best plan so far"
    return "Stopped at the time limit with the best plan so far"


def _most_to_save(plan: Plan, result: "Plan | StagedPlan") -> str:
    """The gap in money. Materials are most of a real plant's cost, so a share of the total would flatter the plan."""
    rivals = "No plan with this reserve" if target_of(plan) else "No plan"
    saving = f"{rivals} can be more than {money(result.gap_cost, plan.instance.currency)} cheaper"
    if result.gap_cost >= result.controllable_cost:  # the bound is too weak for a share to mean anything
        return f"{saving}."
    share = _small_share(result.gap_cost / result.controllable_cost)
    return f"{saving}, which is {share} of the cost that a plan can change."


def _small_share(share: float) -> str:
    """A percentage with two decimals, or with two significant digits if that takes more."""
    if not share:
        return "0%"
    decimals = max(2, 1 - math.floor(math.log10(100 * share)))
    return f"{share:.{decimals}%}"
