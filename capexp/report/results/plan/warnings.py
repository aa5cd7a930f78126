"""The messages about a plan: what a reader might otherwise miss, and how its solve ended."""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from capexp.comparing.risk import target_of
from capexp.formatting import NEGLIGIBLE, amount, listed, money, quantity
from capexp.messages import Message, joined, option
from capexp.plans.options import Settings
from capexp.plans.plan import Plan
from capexp.report.results.plan.view import PlanView
from capexp.schema.findings import some
from capexp.solvers.monitor import NOT_PROVED, STALLED

if TYPE_CHECKING:  # a single plan need not wait for the stages to be imported
    from capexp.stages.result import StagedPlan

LIKELY_OPTIMISTIC = Message.note(
    "Independent normal errors were assumed, which is likely optimistic:",
    "`capexp forecast` estimates the real ones from your sales history.",
)
_MOST_NAMED = 4
_NO_GAP = 5e-8  # a smaller one is only rounding


def notes_on(plan: PlanView) -> Iterator[Message]:
    """Every note and warning. Which of them there are does not depend on the items' units or the currency."""
    plant = plan.plant
    if plan.risk and plan.target:
        spare = ["hours beyond the forecast load"]
        spare += ["unused overtime"] if plan["overtime_available"].any() else []
        spare += ["the stock"] if plan["stock"].any() else []
        yield Message.note(f"{listed(spare).capitalize()} are the reserve that gives the service level.")
        if plan.risk.get("by_default"):
            yield LIKELY_OPTIMISTIC
    if plan.options.shifts:
        yield Message.note("The shifts were fixed, not chosen.")
    if plan.options.fix:
        yield Message.note(f"Fixed, not chosen: {plan.options.fix.describe(plant)}.")
    advice = plan.uncertainty and plan.is_robust and plan.uncertainty._advice(plan.rule)
    if advice:
        yield Message.note(advice)
    if plan.risk and (plan["backlog"].any() or plan["worst_shortage"].any()):
        yield Message.note(
            "The plan itself lets some demand wait or go, as that costs less, and the service level counts that as a "
            "failure.",
            option("service_level") + " gives a plan that does neither.",
        )
    uncosted = plan["unserved"][~plant.can_be_short].sum()
    if uncosted:
        outside = f"The forecast lies outside the set: {amount(uncosted)} of its units are neither met nor costed."
        yield Message.note(outside)

    above_target = _stock_above(plan, plan["stock"], "target")
    if above_target:
        why = "The total prices stock at its targets, so holding it may cost more."
        yield Message.note(f"If demand is low, {above_target}. {why}")
    above_limit = _stock_above(plan, plant.max_stock, "max_stock")
    if above_limit:
        yield Message.warning(f"if demand is low, {above_limit}.")


def _stock_above(plan: PlanView, limit: np.ndarray, what: str) -> str:
    """Where low demand may leave more stock than a limit by item and period, or nothing if it never does."""
    most = plan["most_stock"]
    sizes = plan.item_sizes[:, None]
    is_above = most > limit + NEGLIGIBLE * (limit + sizes)
    if not is_above.any():
        return ""
    # Items have units of their own, so the one that is named is furthest above for its size.
    excess = np.where(is_above, (most - limit) / np.where(sizes > 0, sizes, 1), 0).round(9)
    i, t = np.unravel_index(excess.argmax(), excess.shape)
    others = [item for n, item in enumerate(plan.items) if n != i and is_above[n].any()]
    return (
        f"{plan.items[i]} may end period {plan.periods[t]} with {quantity(most[i, t], 'unit')}, "
        f"above its {what} of {amount(limit[i, t])}"
    ) + (f" (as may {some(others, _MOST_NAMED)}, by less)" if others else "")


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
