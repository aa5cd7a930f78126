"""A plan in sentences: what kind of plan it is, what it decides in all, and each period's steps."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from capexp.formatting import listed, money, percent, quantity
from capexp.plans.costs import KINDS
from capexp.plans.options import RULES
from capexp.report.results.plan.view import PlanView
from capexp.schema.findings import counted, some

_MOST_ITEMS = 4  # in one sentence
_MOST_NAMED = 6  # technologies or centres in one sentence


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


def overview(plan: PlanView) -> list[str]:
    """The whole plan in a few sentences."""
    plant = plan.plant
    said = []
    changes = [_change("workforce", plant.initial_workers.sum(), plan.total("workers"), "worker")]
    if plan.has_machines:
        said.append(_purchases(plan))
        fleet = _change("fleet", plant.initial_machines @ ~plant.is_people_alone, plan.total("machines"), "machine")
        changes = [fleet, *changes] if plant.crew.any() or plant.initial_workers.any() else [fleet]
    said.append(f"By period {plan.periods[-1]}, {listed(changes)}.")

    shifts = plan["shifts_by_centre"]
    if not plan.data["running"].any():  # which also counts the places of people alone
        said.append("No machine runs." if plan.has_machines else "Nobody works.")
    elif shifts.min() == shifts.max():
        said.append(f"Work {counted(shifts.max(), 'shift')} throughout.")
    else:
        what = "period" if len(plant.centre) == 1 else "centre and the period"
        said.append(f"Work between {shifts.min()} and {shifts.max()} shifts, depending on the {what}.")
    return [sentence for sentence in (*said, *_supply(plan), buying_in_as_a_reserve(plan)) if sentence]


def outlay(plan: PlanView) -> str:
    """What all the machines that are ordered cost, before discounting."""
    return money((plan.plant.investment * plan["ordered"]).sum(), plan.currency)


def _purchases(plan: PlanView) -> str:
    ordered = plan["ordered"]
    if not ordered.any():
        return "Buy no machines."
    first = plan.periods[ordered.any(axis=0).argmax()]
    bought = _machines(plan.technologies, ordered.sum(axis=1))
    return f"Buy {bought}, for {outlay(plan)} before discounting. The first order is in period {first}."


def buying_in_as_a_reserve(plan: PlanView) -> str:
    """A sentence for a plan whose total has a cost of buying in, though it buys nothing in at the forecast."""
    if plan["cost"][KINDS.index("outsourcing")].any() and not plan["bought_in"].any():
        return "Units are bought in only if demand departs from the forecast."
    return ""


def _supply(plan: PlanView) -> Iterator[str]:
    """What meets demand, besides regular hours."""
    for name, start in (("stock", "Stock peaks at"), ("backlog", "Late deliveries peak at")):
        units = plan.total(name)
        if units.any():
            yield f"{start} {quantity(units.max(), 'unit')}, at the end of period {plan.periods[units.argmax()]}."
    overtime = plan.total("overtime_used")
    if overtime.any():
        periods = counted(int(np.count_nonzero(overtime)), "period")
        yield f"If demand is the forecast, work {quantity(overtime.sum(), 'hour')} of overtime, in {periods}."
    bought_in, given_up = plan["bought_in"].sum(), plan["unserved"][plan.plant.can_be_short].sum()
    for verb, total in (("buy in", bought_in), ("give up", given_up)):
        if total:
            share = percent(total / (plan.plant.demand.sum() or total))
            yield f"If demand is the forecast, {verb} {share} of it: {quantity(total, 'unit')}."


def decisions(plan: PlanView, *, with_supply: bool = True) -> dict[Any, str]:
    """What to do in each period in which anything changes. Without supply, only machines, shifts and workers."""
    said = {}
    for t, period in enumerate(plan.periods):
        steps = [*_machine_steps(plan, t), *_shift_steps(plan, t), *_staff_steps(plan, t)]
        overtime, bought_in = plan["overtime_used"][:, t].sum(), plan["bought_in"][:, t].sum()
        if with_supply and overtime:
            steps.append(f"Work {quantity(overtime, 'hour', plan['hours'].max())} of overtime at the forecast.")
        if with_supply and bought_in:
            steps.append(f"Buy in {quantity(bought_in, 'unit')} at the forecast.")
        if steps:
            said[period] = " ".join(steps)
    return said


def _machine_steps(plan: PlanView, t: int) -> Iterator[str]:
    has_to_wait = plan.plant.lead_time > 0
    moves = {
        "Retire": plan["retired"][:, t],
        "Buy": plan["ordered"][:, t] * ~has_to_wait,
        "Order": plan["ordered"][:, t] * has_to_wait,
        "Take delivery of": plan["delivered"][:, t] - plan["ordered"][:, t] * ~has_to_wait,
    }
    for verb, counts in moves.items():
        if counts.any():
            yield f"{verb} {_machines(plan.technologies, counts)}."


def _shift_steps(plan: PlanView, t: int) -> Iterator[str]:
    now = plan["shifts_by_centre"][:, t]
    has_changed = now != (plan["shifts_by_centre"][:, t - 1] if t else 0)
    for count in np.unique(now[has_changed]):
        centres = [plan.centres[c] for c in np.flatnonzero(has_changed & (now == count))]
        where = "" if len(centres) == len(plan.centres) else f" in {some(centres, _MOST_NAMED)}"
        yield f"{'Go to' if t else 'Work'} {counted(count, 'shift')}{where}."


def _staff_steps(plan: PlanView, t: int) -> Iterator[str]:
    def by_technology(measure: str) -> dict[str, int]:
        return {plan.technologies[j]: plan[measure][j, t] for j in np.flatnonzero(plan[measure][:, t])}

    has_several_staffed = plan["workers"].any(axis=1).sum() > 1
    for measure, step in (("hired", "Hire {}"), ("fired", "Let {} go")):
        counts = by_technology(measure)
        if not counts:
            continue
        sentence = step.format(counted(sum(counts.values()), "worker"))
        if len(counts) > 1:
            split = (f"{count:,} on {name}" for name, count in counts.items())
            sentence += f" ({some(split, _MOST_NAMED)})"
        elif has_several_staffed:
            sentence += f" ({some(counts)})"
        yield f"{sentence}."
    origins, destinations = by_technology("moved_out"), by_technology("moved_in")
    if destinations:
        moved = counted(sum(destinations.values()), "worker")
        yield f"Move {moved} from {some(origins, _MOST_NAMED)} to {some(destinations, _MOST_NAMED)}."


def _machines(technologies: list[str], counts: np.ndarray) -> str:
    """Such as "5 machines (3 of press, 2 of lathe)". The technologies with the most are named."""
    used = np.flatnonzero(counts)
    if len(used) == 1:
        return f"{counted(counts.sum(), 'machine')} ({technologies[used[0]]})"
    named = np.sort(used[np.argsort(-counts[used], kind="stable")][:_MOST_NAMED])
    parts = [f"{counts[j]:,} of {technologies[j]}" for j in named]
    if len(named) < len(used):
        parts.append(f"{counts.sum() - counts[named].sum():,} of {len(used) - len(named):,} others")
    return f"{counted(counts.sum(), 'machine')} ({', '.join(parts)})"


def _change(what: str, start: float, by_period: np.ndarray, noun: str) -> str:
    start, end, peak = int(start), int(by_period[-1]), int(by_period.max())
    move = "ends as it began, at" if start == end else f"goes from {start:,} to"
    in_between = f" (with a peak of {peak:,})" if peak > max(start, end) else ""
    return f"the {what} {move} {counted(end, noun)}{in_between}"
