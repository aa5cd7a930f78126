"""What kind of plan this is: its size, what it protects against, and what it costs."""

import numpy as np

from capexp.formatting import listed, money, percent
from capexp.plans.options import RULES
from capexp.report.results.plan.view import PlanView
from capexp.schema.findings import counted

_MOST_ITEMS = 4  # in one sentence


def size(plan: PlanView) -> str:
    """How many items, technologies and periods the plan has."""
    items, technologies, periods = map(counted, plan.plant.shape, ("item", "technology", "period"))
    centres = f" in {len(plan.centres):,} centres" if plan.has_centres else ""
    return f"{items}, {technologies}{centres}, {periods}"


def decided(plan: PlanView) -> str:
    """What the plan decides in advance."""
    return "Machines, shifts and workers" if plan.has_machines else "Workers"


def protection(plan: PlanView) -> str:
    """What the plan is safe against, and what it gives up."""
    if plan.risk and plan.risk.get("reached"):
        return f"The cheapest plan found that meets all demand in every period with a chance of at least {plan.target}."
    if plan.target:
        return f"The safest plan found. It is not shown to reach the service level of {plan.target}."
    lost = given_up(plan)
    if plan.uncertainty and plan.is_robust:
        against = f"Protects against {plan.uncertainty.describe()}."
        return f"{against} Even so, it gives up {lost}." if lost else against
    if lost:
        return f"Gives up {lost}. It has no protection against errors in the forecast."
    late = ", some of it late" if plan["forecast_backlog"].any() else ""
    return f"Meets the forecast{late}, with no protection against errors in it."


def rule(plan: PlanView) -> str:
    """How production responds to errors, if the plan was asked to withstand a set of them."""
    if not plan.is_robust or plan.target:
        return ""
    return f"Rule: {plan.rule} ({RULES[plan.rule]})."


def given_up(plan: PlanView) -> str:
    """Such as "29.0% of the forecast (41.2% of coils and 19.5% of bands)". It is empty if all is delivered.

    The items are named because a small one that is dropped whole would not show in the share of all units.
    """
    lost = plan["unserved"].sum(axis=1)
    if not lost.any():
        return ""
    demand = np.maximum(plan.plant.demand.sum(axis=1), lost)
    overall = f"{percent(lost.sum() / demand.sum())} of the forecast"
    if len(plan.items) == 1:
        return overall
    shares = {plan.items[i]: lost[i] / demand[i] for i in np.flatnonzero(lost)}
    worst_first = sorted(shares, key=lambda item: -round(shares[item], 6))
    parts = [f"{percent(shares[item])} of {item}" for item in worst_first[:_MOST_ITEMS]]
    if len(shares) > _MOST_ITEMS:
        parts.append(f"some of {counted(len(shares) - _MOST_ITEMS, 'other item')}")
    return f"{overall} ({listed(parts)})"


def cost(plan: PlanView) -> str:
    """The total, and the cost at the forecast where that differs."""
    total, forecast = (money(amount, plan.currency) for amount in (plan.total_cost, plan.forecast_cost))
    if plan.is_robust:
        return f"At present value the worst-case cost is {total}. If demand is the forecast, the plan costs {forecast}."
    return f"At present value the plan costs {total} if demand is the forecast."
