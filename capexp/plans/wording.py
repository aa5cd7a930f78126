"""The sentences that describe a result. The terminal, the workbook and the report all use these."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from capexp.formatting import in_currency as in_currency
from capexp.formatting import listed, money, percent
from capexp.messages import joined, option
from capexp.plans.amounts import amounts_of
from capexp.plans.options import RULES, Settings
from capexp.plans.plan import Plan
from capexp.plant.instance import arrays_of
from capexp.schema.findings import counted
from capexp.solvers.monitor import NOT_PROVED, STALLED

_NO_GAP = 5e-8  # a smaller one is only rounding

_MOST_ITEMS = 4  # in one sentence


def is_robust(plan: Plan) -> bool:
    """Whether the total is a worst case, rather than the cost at the forecast."""
    return plan.uncertainty is not None and plan.uncertainty._protects()


def size(plan: Plan) -> str:
    """How many items, technologies and periods the plan has."""
    items, technologies, periods = arrays_of(plan.instance).shape
    centres = len(arrays_of(plan.instance).centre)
    equipment = counted(technologies, "technology") + (f" in {centres:,} centres" if centres > 1 else "")
    return f"{counted(items, 'item')}, {equipment}, {counted(periods, 'period')}"


def has_machines(plan: Plan) -> bool:
    """False for a plant of people alone, of whose machines nothing should be said."""
    return not arrays_of(plan.instance).is_people_alone.all()


def hours(plan: Plan) -> str:
    """What the plant's hours are called."""
    return "machine hours" if has_machines(plan) else "working hours"


def protection(plan: Plan, rule: bool = True) -> str:
    """What the plan is safe against, and with `rule` how production responds."""
    if plan.risk and "target" in plan.risk:
        target = f"{100 * plan.risk['target']:g}%, assuming {noise(plan.risk)}"
        if plan.risk["reached"]:
            return f"The cheapest plan found that meets all demand in every period with a chance of at least {target}."
        return f"The safest plan found. It is not shown to reach the service level of {target}."
    lost = given_up(plan)
    if plan.uncertainty is None or not is_robust(plan):
        if lost:
            return f"Gives up {lost}. It has no protection against errors in the forecast."
        late = ", some of it late" if amounts_of(plan)["forecast_backlog"].any() else ""
        return f"Meets the forecast{late}, with no protection against errors in it."
    said = [f"Protects against {plan.uncertainty.describe()}."]
    if lost:
        said.append(f"Even so, it gives up {lost}.")
    if rule:
        said.append(f"Rule: {plan.rule} ({RULES[plan.rule]}).")
    return " ".join(said)


def given_up(plan: Plan) -> str:
    """Such as "29.0% of the forecast (41.2% of coils and 19.5% of bands)". It is empty if all is delivered.

    The items are named because a small one that is dropped whole would not show in the share of all units.
    """
    plant, lost = arrays_of(plan.instance), amounts_of(plan)["unserved"].sum(axis=1)
    if not lost.any():
        return ""
    demand = np.maximum(plant.demand.sum(axis=1), lost)
    overall = f"{percent(lost.sum() / demand.sum())} of the forecast"
    if len(plant.item) == 1:
        return overall
    shares = {plant.item[i]: lost[i] / demand[i] for i in np.flatnonzero(lost)}
    worst_first = sorted(shares, key=lambda item: -round(shares[item], 6))
    parts = [f"{percent(shares[item])} of {item}" for item in worst_first[:_MOST_ITEMS]]
    if len(shares) > _MOST_ITEMS:
        parts.append(f"some of {counted(len(shares) - _MOST_ITEMS, 'other item')}")
    return f"{overall} ({listed(parts)})"


def cost(plan: Plan) -> str:
    """The total, and the cost at the forecast where that differs."""
    total, forecast = (money(amount, plan.instance.currency) for amount in (plan.total_cost, plan.forecast_cost))
    if is_robust(plan):
        return f"At present value the worst-case cost is {total}. If demand is the forecast, the plan costs {forecast}."
    return f"At present value the plan costs {total} if demand is the forecast."


def is_optimal(plan: Plan, gap: float) -> bool:
    """Whether a result with this gap may be called optimal. Its status allows any gap that was asked for."""
    return plan.status == "optimal" and gap <= Settings.gap


def status(plan: Plan, staged: Any = None) -> str:
    """Why the solve ended, how long it took, and how much cheaper a plan can be.

    For one scenario's plan, `staged` is the plan in stages, whose figures are then given.
    """
    result = staged or plan
    gap = result.gap if result.gap >= _NO_GAP else 0
    sentences = [f"{_why_it_ended(plan, gap)}: gap {_small_share(gap)}, {result.seconds:.1f} s."]
    if gap:
        sentences.append(_most_to_save(plan, result))
    sentences.append("The plan passed its audit.")
    if plan.stop_reason == STALLED:
        longer = option("time_limit", 300 * math.ceil(4 * result.seconds / 300))
        sentences.append("To search for longer, add " + longer + ", or a " + option("gap") + " to search until.")
    return joined(" ", sentences)


def _why_it_ended(plan: Plan, gap: float) -> str:
    if is_optimal(plan, gap):
        return "Optimal for the reserve that the search chose" if _has_a_reserve(plan) else "Optimal"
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


def _most_to_save(plan: Plan, result: Any) -> str:
    """The gap in money. Materials are most of a real plant's cost, so a share of the total would flatter the plan."""
    rivals = "No plan with this reserve" if _has_a_reserve(plan) else "No plan"
    saving = f"{rivals} can be more than {money(result.gap_cost, plan.instance.currency)} cheaper"
    if result.gap_cost >= result.controllable_cost:  # the bound is too weak for a share to mean anything
        return f"{saving}."
    share = _small_share(result.gap_cost / result.controllable_cost)
    return f"{saving}, which is {share} of the cost that a plan can change."


def _has_a_reserve(plan: Plan) -> bool:
    return bool(plan.risk and "target" in plan.risk)


def _small_share(share: float) -> str:
    """A percentage with two decimals, or with two significant digits if that takes more."""
    if not share:
        return "0%"
    decimals = max(2, 1 - math.floor(math.log10(100 * share)))
    return f"{share:.{decimals}%}"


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
    """The share of units served, with its interval."""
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
UNSERVED_IS_FREE = "Unserved units cost only the price that you gave them, if any, so read the cost with the fill rate."
LEFT_UNMADE = "When hours run out, the items that take longest per unit are the ones left unmade."
UNKNOWN_RISK = "Risk is unknown: not every item has a deviation, so demand could not be simulated."
