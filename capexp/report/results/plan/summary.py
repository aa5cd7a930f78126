"""A plan's decisions in sentences: the whole of it, each period's steps, and what a reader might miss."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from capexp.formatting import NEGLIGIBLE, amount, listed, money, percent, quantity
from capexp.messages import with_flags
from capexp.plans.amounts import amounts_of, item_sizes
from capexp.plans.costs import KINDS
from capexp.plans.measures import Values
from capexp.plans.plan import Plan, has_machines, is_robust
from capexp.plant.arrays import Arrays
from capexp.plant.instance import arrays_of
from capexp.report.results.plan import description
from capexp.schema.findings import counted, some

_MOST_NAMED = 6  # technologies or centres in one sentence


def overview(plan: Plan) -> list[str]:
    """The whole plan in a few sentences."""
    plant, values = arrays_of(plan.instance), amounts_of(plan)
    said = []
    changes = [_change("workforce", plant.initial_workers.sum(), values["workers"].sum(axis=0), "worker")]
    if has_machines(plan):
        is_machine = ~plant.is_people_alone
        said.append(_purchases(plant, values["ordered"] * is_machine[:, None], plan.instance.currency))
        fleet = _change("fleet", plant.initial_machines @ is_machine, is_machine @ values["machines"], "machine")
        changes = [fleet, *changes] if plant.crew.any() or plant.initial_workers.any() else [fleet]
    said.append(f"By period {plant.period[-1]}, {listed(changes)}.")

    shifts = values["shifts_by_centre"]
    if not values["running"].any():
        said.append("No machine runs." if has_machines(plan) else "Nobody works.")
    elif shifts.min() == shifts.max():
        said.append(f"Work {counted(shifts.max(), 'shift')} throughout.")
    else:
        what = "period" if len(plant.centre) == 1 else "centre and the period"
        said.append(f"Work between {shifts.min()} and {shifts.max()} shifts, depending on the {what}.")
    return [*said, *_supply(plant, values)]


def _purchases(plant: Arrays, ordered: np.ndarray, currency: str) -> str:
    if not ordered.any():
        return "Buy no machines."
    outlay = money((plant.investment * ordered).sum(), currency)
    first = plant.period[ordered.any(axis=0).argmax()]
    bought = _machines(plant.technology, ordered.sum(axis=1))
    return f"Buy {bought}, for {outlay} before discounting. The first order is in period {first}."


def _supply(plant: Arrays, values: Values) -> Iterator[str]:
    """What meets demand, besides regular hours."""
    for name, start in (("stock", "Stock peaks at"), ("backlog", "Late deliveries peak at")):
        units = values[name].sum(axis=0)
        if units.any():
            yield f"{start} {quantity(units.max(), 'unit')}, at the end of period {plant.period[units.argmax()]}."
    overtime = values["overtime_used"].sum(axis=0)
    if overtime.any():
        periods = counted(int(np.count_nonzero(overtime)), "period")
        yield f"If demand is the forecast, work {quantity(overtime.sum(), 'hour')} of overtime, in {periods}."
    bought_in, given_up = values["bought_in"].sum(), values["unserved"][plant.can_be_short].sum()
    for verb, total in (("buy in", bought_in), ("give up", given_up)):
        if total:
            share = percent(total / (plant.demand.sum() or total))
            yield f"If demand is the forecast, {verb} {share} of it: {quantity(total, 'unit')}."
    if not bought_in and values["cost"][KINDS.index("outsourcing")].any():
        yield "Units are bought in only if demand departs from the forecast."


def decisions(plan: Plan, *, with_supply: bool = True) -> dict[Any, str]:
    """What to do in each period in which anything changes. Without supply, only machines, shifts and workers."""
    plant, values = arrays_of(plan.instance), amounts_of(plan)
    said = {}
    for t, period in enumerate(plant.period):
        steps = [*_machine_steps(plant, values, t), *_shift_steps(plant, values, t), *_staff_steps(plant, values, t)]
        overtime, bought_in = values["overtime_used"][:, t].sum(), values["bought_in"][:, t].sum()
        if with_supply and overtime:
            steps.append(f"Work {quantity(overtime, 'hour')} of overtime at the forecast.")
        if with_supply and bought_in:
            steps.append(f"Buy in {quantity(bought_in, 'unit')} at the forecast.")
        if steps:
            said[period] = " ".join(steps)
    return said


def _machine_steps(plant: Arrays, values: Values, t: int) -> Iterator[str]:
    has_to_wait = plant.lead_time > 0
    moves = {
        "Retire": values["retired"][:, t],
        "Buy": values["ordered"][:, t] * ~has_to_wait,
        "Order": values["ordered"][:, t] * has_to_wait,
        "Take delivery of": values["delivered"][:, t] - values["ordered"][:, t] * ~has_to_wait,
    }
    for verb, counts in moves.items():
        if (counts := counts * ~plant.is_people_alone).any():
            yield f"{verb} {_machines(plant.technology, counts)}."


def _shift_steps(plant: Arrays, values: Values, t: int) -> Iterator[str]:
    now = values["shifts_by_centre"][:, t]
    has_changed = now != (values["shifts_by_centre"][:, t - 1] if t else 0)
    for count in np.unique(now[has_changed]):
        centres = [plant.centre[c] for c in np.flatnonzero(has_changed & (now == count))]
        where = "" if len(centres) == len(plant.centre) else f" in {some(centres, _MOST_NAMED)}"
        yield f"{'Go to' if t else 'Work'} {counted(count, 'shift')}{where}."


def _staff_steps(plant: Arrays, values: Values, t: int) -> Iterator[str]:
    def technologies(name: str) -> list[str]:
        return [plant.technology[j] for j in np.flatnonzero(values[name][:, t])]

    is_one_of_several = values["workers"].any(axis=1).sum() > 1
    for name, step in (("hired", "Hire {}"), ("fired", "Let {} go")):
        counts = values[name][:, t]
        if names := technologies(name):
            split = some((f"{count:,} on {n}" for count, n in zip(counts[counts > 0], names, strict=True)), _MOST_NAMED)
            where = f" ({split})" if len(names) > 1 else f" ({names[0]})" if is_one_of_several else ""
            yield f"{step.format(counted(counts.sum(), 'worker'))}{where}."
    if moved := values["moved_in"][:, t].sum():
        origin, destination = (some(technologies(name), _MOST_NAMED) for name in ("moved_out", "moved_in"))
        yield f"Move {counted(moved, 'worker')} from {origin} to {destination}."


def _machines(technologies: list[str], counts: np.ndarray) -> str:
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
    return f"the {what} {move} {counted(end, noun)}" + (f" (with a peak of {peak:,})" if peak > max(start, end) else "")


def notes(plan: Plan) -> list[str]:
    """What a reader might otherwise miss."""
    plant, values = arrays_of(plan.instance), amounts_of(plan)
    said = []
    if plan.risk and "target" in plan.risk:
        spare = ["hours beyond the forecast load"]
        spare += ["unused overtime"] if values["overtime_available"].any() else []
        spare += ["the stock"] if values["stock"].any() else []
        said.append(f"{listed(spare).capitalize()} are the reserve that gives the service level.")
        if plan.risk.get("by_default"):
            said.append(description.LIKELY_OPTIMISTIC)
    if plan.options.shifts:
        said.append("The shifts were fixed, not chosen.")
    if plan.options.fix:
        said.append(f"Fixed, not chosen: {plan.options.fix.describe(plant)}.")
    if plan.uncertainty is not None and is_robust(plan) and (advice := plan.uncertainty._advice(plan.rule)):
        said.append(with_flags(advice))
    if plan.risk and (values["backlog"].any() or values["worst_shortage"].any()):
        said.append(
            "The plan itself lets some demand wait or go, as that costs less, and the service level counts that as a "
            "failure. --service-level gives a plan that does neither."
        )
    if unserved := float(values["unserved"][~plant.can_be_short].sum()):
        said.append(f"The forecast lies outside the set: {amount(unserved)} of its units are neither met nor costed.")
    return [*said, *_stock_above_target(plant, values)]


def _stock_above_target(plant: Arrays, values: Values) -> Iterator[str]:
    """The total prices stock at its targets, but low demand may leave more."""
    most, sizes = values["most_stock"], item_sizes(plant)[:, None]

    def worst(limit: np.ndarray) -> tuple[str, str] | None:
        is_above = most > limit + NEGLIGIBLE * (limit + sizes)
        if not is_above.any():
            return None
        # Items have units of their own, so the one that is named is furthest above for its size.
        excess = np.where(is_above, (most - limit) / np.where(sizes > 0, sizes, 1), 0).round(9)
        i, t = np.unravel_index(excess.argmax(), excess.shape)
        others = [item for n, item in enumerate(plant.item) if n != i and excess[n].any()]
        reach = f"{plant.item[i]} may end period {plant.period[t]} with {quantity(most[i, t], 'unit')}"
        return reach, amount(limit[i, t]) + (f" (as may {some(others, 4)}, by less)" if others else "")

    if above_target := worst(values["stock"]):
        yield (
            "If demand is low, {}, above its target of {}. ".format(*above_target)
            + "The total prices stock at its targets, so holding it may cost more."
        )
    if above_limit := worst(plant.max_stock):
        yield "Warning: if demand is low, {}, above its max_stock of {}.".format(*above_limit)
