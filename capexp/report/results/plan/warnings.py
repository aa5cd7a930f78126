"""The notes and warnings about a plan: what a reader might otherwise miss."""

from collections.abc import Iterator

import numpy as np

from capexp.formatting import NEGLIGIBLE, amount, listed, quantity
from capexp.messages import Message, option
from capexp.report.results.plan.view import PlanView
from capexp.schema.findings import some

LIKELY_OPTIMISTIC = Message.note(
    "Independent normal errors were assumed, which is likely optimistic:",
    "`capexp forecast` estimates the real ones from your sales history.",
)
_MOST_NAMED = 4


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
