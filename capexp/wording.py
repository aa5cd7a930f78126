"""The sentences that describe a result. The terminal, the workbook and the report all use these."""

import math
from typing import Any

import numpy as np

from capexp.instance import arrays_of
from capexp.io.findings import counted
from capexp.plan import Plan
from capexp.uncertainty import Box

COST_LABELS = {
    "production": "Production",
    "outsourcing": "Bought in",
    "investment": "Machines",
    "idle": "Idle machines",
    "labour": "Wages",
    "shift_premium": "Shift premiums",
    "hiring": "Hiring",
    "firing": "Firing",
    "shift_changes": "Opening and closing shifts",
}

_RULES = {
    "static": "production is fixed in advance",
    "cumulative": "production follows the errors so far",
    "adaptive": "production follows each period's demand",
}


def percent(share: float, digits: int = 1) -> str:
    """A share that is never rounded up to 100% or down to 0%."""
    text = f"{share:.{digits}%}"
    if 0 < share < 1 and float(text[:-1]) in (0, 100) and digits < 6:
        return percent(share, digits + 1)
    return text


def is_robust(plan: Plan) -> bool:
    """Whether the total is a worst case, rather than the cost at the forecast."""
    return plan.uncertainty is not None and bool(np.any(getattr(plan.uncertainty, "gamma", True)))


def size(plan: Plan) -> str:
    items, technologies, periods = arrays_of(plan.instance).shape
    return f"{counted(items, 'item')}, {counted(technologies, 'technology')}, {counted(periods, 'period')}"


def protection(plan: Plan) -> str:
    if plan.risk and "target" in plan.risk:
        target = f"{100 * plan.risk['target']:g}%"
        if plan.risk["reached"]:
            return f"The cheapest plan found that meets all demand in every period with a chance of at least {target}."
        return f"The safest plan found. It is not shown to reach the service level of {target}."
    if plan.uncertainty is None or not is_robust(plan):
        return "Meets the forecast, with no protection against errors in it."
    return f"Protects against {plan.uncertainty.describe()}. Rule: {plan.rule} ({_RULES[plan.rule]})."


def notes(plan: Plan) -> list[str]:
    """What a reader might otherwise miss."""
    said = []
    if plan.options.shifts:
        said.append("The shifts were fixed, not chosen.")
    if is_robust(plan) and type(plan.uncertainty) is Box and plan.rule == "cumulative":
        said.append("--rule static gives the same guarantee for no more cost.")
    if unserved := float(plan.data["unserved"].values.sum()):
        said.append(f"The forecast lies outside the set: {unserved:,.0f} of its units are neither met nor costed.")
    return said


def status(plan: Plan) -> str:
    gap = "0%" if plan.gap < 5e-8 else f"{100 * plan.gap:.{max(2, 1 - math.floor(math.log10(100 * plan.gap)))}f}%"
    state = {
        "optimal": "Optimal",
        "time_limit": "Stopped at the time limit with the best plan so far",
        "interrupted": "Interrupted with the best plan so far",
    }[plan.status]
    if plan.status == "optimal" and plan.risk and "target" in plan.risk:
        state = "Optimal for the spare hours it holds"
    return f"{state}: gap {gap}, {plan.seconds:.1f} s. The plan passed its audit."


def noise(correlation: Any, persistence: float) -> str:
    if isinstance(correlation, dict):
        between = "errors correlated as in the given matrix"
    elif correlation == 1:
        between = "errors that all move together"
    else:
        between = f"errors with correlation {correlation:g}" if correlation else "independent errors"
    return between + (f", persistence {persistence:g}" if persistence else "")


def service_level(risk: dict[str, Any]) -> str:
    """An estimate with its interval. One with no failure seen is given as its lower end, never as 100%."""
    if risk["service_level"] == 1:
        return f"above {math.floor(1e4 * risk['low']) / 100:.2f}%"
    return f"{percent(risk['service_level'])} ({percent(risk['low'])} to {percent(risk['high'])})"


UNKNOWN_RISK = "Risk is unknown: not every item has a deviation, so demand could not be simulated."
