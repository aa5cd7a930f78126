"""A plan's decisions in sentences: the whole of it, and each period's steps."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from capexp.formatting import listed, money, percent, quantity
from capexp.plans.amounts import amounts_of
from capexp.plans.costs import KINDS
from capexp.plans.measures import Values
from capexp.plans.plan import Plan, has_machines
from capexp.plant.arrays import Arrays
from capexp.plant.instance import arrays_of
from capexp.report.results.plan.fleet import machines
from capexp.schema.findings import counted, some

_MOST_NAMED = 6  # technologies or centres in one sentence


def overview(plan: Plan) -> list[str]:
    """The whole plan in a few sentences."""
    plant, values = arrays_of(plan.instance), amounts_of(plan)
    said = []
    changes = [_change("workforce", plant.initial_workers.sum(), values["workers"].sum(axis=0), "worker")]
    if has_machines(plan):
        said.append(_purchases(plan))
        fleet = _change("fleet", plant.initial_machines @ ~plant.is_people_alone, machines(plan).sum(axis=0), "machine")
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
    return [sentence for sentence in (*said, *_supply(plant, values), buying_in_as_a_reserve(plan)) if sentence]


def outlay(plan: Plan) -> str:
    """What all the machines that are ordered cost, before discounting."""
    return money((arrays_of(plan.instance).investment * machines(plan, "ordered")).sum(), plan.instance.currency)


def _purchases(plan: Plan) -> str:
    plant, ordered = arrays_of(plan.instance), machines(plan, "ordered")
    if not ordered.any():
        return "Buy no machines."
    first = plant.period[ordered.any(axis=0).argmax()]
    bought = _machines(plant.technology, ordered.sum(axis=1))
    return f"Buy {bought}, for {outlay(plan)} before discounting. The first order is in period {first}."


def buying_in_as_a_reserve(plan: Plan) -> str:
    """A sentence for a plan whose total has a cost of buying in, though it buys nothing in at the forecast."""
    values = amounts_of(plan)
    if values["cost"][KINDS.index("outsourcing")].any() and not values["bought_in"].any():
        return "Units are bought in only if demand departs from the forecast."
    return ""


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


def decisions(plan: Plan, *, with_supply: bool = True) -> dict[Any, str]:
    """What to do in each period in which anything changes. Without supply, only machines, shifts and workers."""
    plant, values = arrays_of(plan.instance), amounts_of(plan)
    said = {}
    for t, period in enumerate(plant.period):
        steps = [*_machine_steps(plant, values, t), *_shift_steps(plant, values, t), *_staff_steps(plant, values, t)]
        overtime, bought_in = values["overtime_used"][:, t].sum(), values["bought_in"][:, t].sum()
        if with_supply and overtime:
            steps.append(f"Work {quantity(overtime, 'hour', values['hours'].max())} of overtime at the forecast.")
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
        of_machines = counts * ~plant.is_people_alone
        if of_machines.any():
            yield f"{verb} {_machines(plant.technology, of_machines)}."


def _shift_steps(plant: Arrays, values: Values, t: int) -> Iterator[str]:
    now = values["shifts_by_centre"][:, t]
    has_changed = now != (values["shifts_by_centre"][:, t - 1] if t else 0)
    for count in np.unique(now[has_changed]):
        centres = [plant.centre[c] for c in np.flatnonzero(has_changed & (now == count))]
        where = "" if len(centres) == len(plant.centre) else f" in {some(centres, _MOST_NAMED)}"
        yield f"{'Go to' if t else 'Work'} {counted(count, 'shift')}{where}."


def _staff_steps(plant: Arrays, values: Values, t: int) -> Iterator[str]:
    def by_technology(measure: str) -> dict[str, int]:
        return {plant.technology[j]: values[measure][j, t] for j in np.flatnonzero(values[measure][:, t])}

    has_several_staffed = values["workers"].any(axis=1).sum() > 1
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
