"""The audit of machines, shifts and workers."""

from collections.abc import Iterator

import numpy as np

from capexp.plans import ledger
from capexp.plans.audit.case import Case, Check
from capexp.plans.measures import BY_TECHNOLOGY, MEASURES

_BY_CENTRE = ("centre", "period")


def numbers(case: Case) -> Iterator[Check]:
    """What must hold before any arithmetic can be trusted."""
    for measure in MEASURES:
        array = case.values[measure.name]
        yield f"{measure.name} is finite", measure.dims, np.isfinite(array)
        if measure.is_count:
            yield f"{measure.name} is a whole number, 0 or more", measure.dims, array == np.abs(np.round(array))
    shifts = np.vstack([case.decisions.shifts, case.values["shifts"]])
    in_range = (shifts >= 1) & (shifts <= case.plant.max_shifts)
    yield "shifts are from 1 to max_shifts", ("period",), in_range.all(axis=0)


def machines_and_workers(case: Case) -> Iterator[Check]:
    """Constraints (4) to (8), and the plant's limits on them."""
    plant, values, decisions = case.plant, case.values, case.decisions
    for name, expected in ledger.fleet_history(plant, decisions).items():
        yield f"{name} follows from the decisions", BY_TECHNOLOGY, np.isclose(values[name], expected, rtol=1e-12)
    yield "shifts is the most of any centre", ("period",), values["shifts"] == decisions.shifts.max(axis=0)
    yield "only owned machines run", BY_TECHNOLOGY, decisions.running <= values["machines"]
    crews = decisions.shifts[plant.centre_of] * ledger.crews(plant, decisions.running)
    staffed = decisions.workers >= crews if plant.keep_idle_workers else decisions.workers == crews
    yield "workers match the crews", BY_TECHNOLOGY, staffed

    may_move = ~np.isnan(plant.transfer_cost)
    yield "workers move only where transfer_cost allows it", BY_TECHNOLOGY, may_move | (decisions.moved == 0)
    yield "workers who leave a technology join another", ("period",), decisions.moved.sum(axis=0) == 0
    yield "no technology both gains and loses by moves", BY_TECHNOLOGY, values["moved_in"] * values["moved_out"] == 0

    yield "max_machines is kept", BY_TECHNOLOGY, values["machines"] <= plant.max_machines
    yield "max_hires is kept", ("period",), values["hired"].sum(axis=0) <= plant.max_hires
    spent = (plant.investment * decisions.ordered).sum(axis=0)
    yield "capital_budget is kept", ("period",), spent * (1 - 1e-9) <= plant.capital_budget
    if case.plan.options.shifts:
        yield "shifts are those asked for", _BY_CENTRE, decisions.shifts == case.plan.options.shifts
    for name, given in case.plan.options.fix.items() if case.plan.options.fix else ():
        is_kept = np.isnan(given) | (getattr(decisions, name) == given)
        yield f"{name} is as it was fixed", _BY_CENTRE if name == "shifts" else BY_TECHNOLOGY, is_kept
