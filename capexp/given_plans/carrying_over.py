"""Carry the decisions of a saved plan over to an instance that may have moved on since."""

import numpy as np

from capexp.errors import InputError, did_you_mean
from capexp.given_plans.decision_table import kind_of, no_longer_there
from capexp.io.cells.labels import positions
from capexp.plans.fixed import Cell, Fixed
from capexp.plans.ledger import orders_in_service
from capexp.plans.plan import Plan
from capexp.plant.arrays import Arrays
from capexp.plant.instance import arrays_of
from capexp.schema.findings import Findings, counted, some
from capexp.schema.values import BadValue, show


def decisions_of(plan: Plan) -> Fixed:
    """Every decision of a plan, for its own instance."""
    return Fixed(*(plan.data[name].values * 1.0 for name in ("shifts_by_centre", "ordered", "running", "workers")))


def from_plan(plan: Plan, plant: Arrays, place: str, findings: Findings) -> Fixed:
    """Every decision of a plan that has its counterpart in this plant."""
    return carried_over(decisions_of(plan), arrays_of(plan.instance), plant, place, findings)


def carried_over(fixed: Fixed, old: Arrays, new: Arrays, place: str, findings: Findings) -> Fixed:
    """Decisions for the `old` plant as decisions for the `new` one, matched by label."""
    periods = positions("period", old.period, new.period)
    technologies = positions("technology", old.technology, new.technology)
    if not periods:
        raise InputError.at(
            place,
            f"has the periods {some(old.period)}, but the instance has {some(new.period)}. Periods are matched by "
            "their labels, so give them the same ones.",
        )
    gone = [period for t, period in enumerate(old.period) if t not in periods]
    if gone:
        findings.warn(place, no_longer_there(gone))
        _check_the_start(fixed, old, new, periods, technologies, place, findings)

    # A centre is known by its technologies, as it may have been named, renamed or split since.
    centres: dict[int, set[int]] = {}
    for j, same in technologies.items():
        centres.setdefault(int(old.centre_of[j]), set()).add(int(new.centre_of[same]))

    cells: dict[Cell, float] = {}
    places: dict[Cell, str] = {}
    unknown: dict[str, None] = {}
    for cell, value in fixed.cells().items():
        if cell.t not in periods:
            continue
        if cell.decision == "shifts":
            rows = centres.get(cell.row, set())
        elif cell.row not in technologies:
            if value:
                unknown[cell.owner(old)] = None
            continue
        else:
            rows = {technologies[cell.row]}
        for same_cell in (Cell(cell.decision, row, periods[cell.t]) for row in rows):
            # For people alone an order is only a place to work, which nobody decides on.
            if cell.decision == "ordered" and new.is_people_alone[same_cell.row]:
                continue
            places[same_cell] = fixed.places.get(cell, place)
            try:
                if cells.setdefault(same_cell, kind_of(cell.decision, new).read(value)) != value:
                    raise BadValue("differs between centres that are now one.", "Fix it in a table of decisions.")
            except BadValue as problem:
                findings.add(problem.about(same_cell.describe(new), places[same_cell]))
    for name in unknown:
        fix = did_you_mean(name, new.technology)
        findings.refuse(place, f"uses the technology {show(name)}, which is not in the instance.", fix)
    return Fixed.of(new, cells, places)


def _check_the_start(
    fixed: Fixed,
    old: Arrays,
    new: Arrays,
    periods: dict[int, int],
    technologies: dict[int, int],
    place: str,
    findings: Findings,
) -> None:
    """What was done in the periods that have passed must now be in the instance, or the plan loses it."""
    first = min(periods)
    if first == 0 or periods[first] != 0:
        return
    past_orders = np.nan_to_num(fixed.ordered) * (np.arange(len(old.period)) < first)
    left_by_the_past = old.given_fleet + orders_in_service(old, past_orders)
    for j, same in technologies.items():
        key, workers = f"technologies.{new.technology[same]}", fixed.workers[j, first - 1]
        differing = [t for t in periods if left_by_the_past[j, t] != new.given_fleet[same, periods[t]]]
        if differing and not new.is_people_alone[same]:
            t = differing[0]
            had, has = int(left_by_the_past[j, t]), int(new.given_fleet[same, periods[t]])
            findings.warn(
                place,
                f"its earlier periods leave {counted(had, 'machine')} of {new.technology[same]} in period "
                f"{old.period[t]}, but the instance has {has:,}.",
                f"Check {key}.initial_machines and on_order.",
            )
        if not np.isnan(workers) and workers != new.initial_workers[same]:
            findings.warn(
                place,
                f"it ends period {old.period[first - 1]} with {counted(int(workers), 'worker')} on "
                f"{new.technology[same]}, but {key}.initial_workers is {new.initial_workers[same]:,.0f}.",
                "Check it.",
            )
