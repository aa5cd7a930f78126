"""The sentences that describe a result. The terminal, the workbook and the report all use these."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from capexp.plans.options import RULES
from capexp.plans.plan import Plan
from capexp.plant.instance import arrays_of
from capexp.schema.findings import counted


def percent_digits(share: float, digits: int) -> int:
    """Enough decimals that a share is not rounded up to 100% or down to 0%."""
    while 0 < share < 1 and round(100 * share, digits) in (0, 100) and digits < 6:
        digits += 1
    return digits


def percent(share: float, digits: int = 1) -> str:
    """A share that is never rounded up to 100% or down to 0%."""
    return f"{share:.{percent_digits(share, digits)}%}"


def in_currency(title: str, currency: str) -> str:
    return f"{title}, in {currency}" if currency else title


def money(amount: float, currency: str) -> str:
    return f"{amount:,.0f} {currency}".strip()


def listed(parts: list[str]) -> str:
    return " and ".join([", ".join(parts[:-1]), parts[-1]] if len(parts) > 1 else parts)


def is_robust(plan: Plan) -> bool:
    """Whether the total is a worst case, rather than the cost at the forecast."""
    return plan.uncertainty is not None and plan.uncertainty._protects()


def size(plan: Plan) -> str:
    items, technologies, periods = arrays_of(plan.instance).shape
    return f"{counted(items, 'item')}, {counted(technologies, 'technology')}, {counted(periods, 'period')}"


def protection(plan: Plan, rule: bool = True) -> str:
    if plan.risk and "target" in plan.risk:
        target = f"{100 * plan.risk['target']:g}%, assuming {noise(plan.risk)}"
        if plan.risk["reached"]:
            return f"The cheapest plan found that meets all demand in every period with a chance of at least {target}."
        return f"The safest plan found. It is not shown to reach the service level of {target}."
    if plan.uncertainty is None or not is_robust(plan):
        return "Meets the forecast, with no protection against errors in it."
    against = f"Protects against {plan.uncertainty.describe()}."
    return f"{against} Rule: {plan.rule} ({RULES[plan.rule]})." if rule else against


def overview(plan: Plan) -> list[str]:
    """The whole plan in a few sentences."""
    plant, data = arrays_of(plan.instance), plan.data
    ordered, shifts = data["ordered"].values, data["shifts"].values
    if ordered.any():
        outlay = money((plant.investment * ordered).sum(), plan.instance.currency)
        first = plant.period[ordered.any(axis=0).argmax()]
        bought = _machines(plant.technology, ordered.sum(axis=1))
        said = [f"Buy {bought}, for {outlay} before discounting. The first order is in period {first}."]
    else:
        said = ["Buy no machines."]
    changes = [
        _change("fleet", plant.initial_machines.sum(), data["machines"].values.sum(axis=0), "machine"),
        _change("workforce", plant.initial_workers.sum(), data["workers"].values.sum(axis=0), "worker"),
    ]
    said.append(f"By period {plant.period[-1]}, {listed(changes)}.")
    if not data["running"].values.any():
        said.append("No machine runs.")
    elif shifts.min() == shifts.max():
        said.append(f"Work {counted(shifts[0], 'shift')} throughout.")
    else:
        said.append(f"Work between {shifts.min()} and {shifts.max()} shifts, depending on the period.")
    if units := round(data["bought_in"].values.sum()):
        said.append(
            f"If demand is the forecast, buy in {percent(units / plant.demand.sum())} of it: {counted(units, 'unit')}."
        )
    elif plan.costs["outsourcing"] >= 0.5:
        said.append("Units are bought in only if demand departs from the forecast.")
    return said


def decisions(plan: Plan) -> dict[Any, str]:
    """What to do in each period in which anything changes."""
    plant = arrays_of(plan.instance)
    data = {str(name): array.values for name, array in plan.data.items()}
    late = plant.lead_time > 0
    said = {}
    for t, period in enumerate(plant.period):
        moves = {
            "Retire": data["retired"][:, t],
            "Buy": data["ordered"][:, t] * ~late,
            "Order": data["ordered"][:, t] * late,
            "Take delivery of": data["delivered"][:, t] * late,
        }
        steps = [f"{verb} {_machines(plant.technology, counts)}." for verb, counts in moves.items() if counts.any()]
        if t == 0 or data["shifts"][t] != data["shifts"][t - 1]:
            steps.append(f"{'Go to' if t else 'Work'} {counted(data['shifts'][t], 'shift')}.")
        for name, step in (("hired", "Hire {}"), ("fired", "Let {} go")):
            if staff := {plant.technology[j]: data[name][j, t] for j in np.flatnonzero(data[name][:, t])}:
                split = ", ".join(f"{count:,} on {technology}" for technology, count in staff.items())
                several = data["workers"].any(axis=1).sum() > 1
                where = f" ({split})" if len(staff) > 1 else f" ({next(iter(staff))})" if several else ""
                steps.append(f"{step.format(counted(sum(staff.values()), 'worker'))}{where}.")
        if units := round(data["bought_in"][:, t].sum()):
            steps.append(f"Buy in {counted(units, 'unit')} at the forecast.")
        if steps:
            said[period] = " ".join(steps)
    return said


def _machines(technologies: list[str], counts: np.ndarray) -> str:
    used = np.flatnonzero(counts)
    if len(used) == 1:
        return f"{counted(counts.sum(), 'machine')} ({technologies[used[0]]})"
    return f"{counted(counts.sum(), 'machine')} ({', '.join(f'{counts[j]:,} of {technologies[j]}' for j in used)})"


def _change(what: str, start: int, by_period: np.ndarray, noun: str) -> str:
    start, end, peak = int(start), int(by_period[-1]), int(by_period.max())
    move = "ends as it began, at" if start == end else f"goes from {start:,} to"
    return f"the {what} {move} {counted(end, noun)}" + (f" (with a peak of {peak:,})" if peak > max(start, end) else "")


def cost(plan: Plan) -> str:
    total, forecast = (money(amount, plan.instance.currency) for amount in (plan.total_cost, plan.forecast_cost))
    if is_robust(plan):
        return f"At present value the worst-case cost is {total}. If demand is the forecast, the plan costs {forecast}."
    return f"At present value the plan costs {total} if demand is the forecast."


def notes(plan: Plan) -> list[str]:
    """What a reader might otherwise miss."""
    said = []
    if plan.risk and "target" in plan.risk:
        said.append("Hours beyond the forecast load are the reserve that gives the service level.")
        if plan.risk.get("by_default"):
            said.append(LIKELY_OPTIMISTIC)
    if plan.options.shifts:
        said.append("The shifts were fixed, not chosen.")
    if plan.uncertainty is not None and is_robust(plan) and (advice := plan.uncertainty._advice(plan.rule)):
        said.append(advice)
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
    if plan.status == "time_limit" and plan.options.time_limit is None:
        state = "The solver gave up with the best plan so far"
    if plan.stop_reason:
        state = f"{plan.stop_reason}, and stopped with the best plan so far"
    if plan.status == "optimal" and plan.risk and "target" in plan.risk:
        state = "Optimal for the reserve that the search chose"
    return f"{state}: gap {gap}, {plan.seconds:.1f} s. The plan passed its audit."


def noise(errors: Mapping[str, Any]) -> str:
    """The errors that a service level assumes, from its correlation, persistence and tails."""
    correlation, persistence, tails = errors["correlation"], errors["persistence"], errors.get("tails")
    if isinstance(correlation, dict):
        between = "errors correlated as in the given matrix"
    elif correlation == 1:
        between = "errors that all move together"
    else:
        between = f"errors with correlation {correlation:g}" if correlation else "independent errors"
    over_time = f", persistence {persistence:g}" if persistence else ""
    return between + over_time + (f" and heavy tails ({tails:g})" if tails else "")


def service_level(risk: Mapping[str, Any]) -> str:
    """An estimate with its interval. One with no failure seen is given as its lower end, never as 100%."""
    if risk["service_level"] == 1:
        return f"above {math.floor(1e4 * risk['low']) / 100:.2f}%"
    return f"{percent(risk['service_level'])} ({percent(risk['low'])} to {percent(risk['high'])})"


def fill_rate(share: float, interval: tuple[float, float]) -> str:
    if share == 1:
        return service_level({"service_level": 1, "low": interval[0]})
    return f"{percent(share, 3)} ({percent(interval[0], 3)} to {percent(interval[1], 3)})"


def draws(samples: int, errors: Mapping[str, Any], seed: int) -> str:
    """How a simulation drew its demands."""
    demand = "demand" if errors["tails"] else "normal demand"
    return f"{samples:,} draws of {demand}, assuming {noise(errors)}; seed {seed}."


LIKELY_OPTIMISTIC = (
    "Independent normal errors were assumed, which is likely optimistic: `capexp forecast` estimates the real ones "
    "from your sales history."
)
UNSERVED_IS_FREE = "Unserved units cost nothing here, so read the cost with the fill rate."
LEFT_UNMADE = "When hours run out, the items that take longest per unit are the ones left unmade."
UNKNOWN_RISK = "Risk is unknown: not every item has a deviation, so demand could not be simulated."
