"""Why no plan exists. Every answer comes from solving the plant again, without costs, with something changed.

- The first period that cannot be served comes from a bisection on the length of the horizon.
- The conflict is an irreducible infeasible set of limits, found by a deletion filter.
- A cure is the least change to one limit that gives a plan. Where there is none, several limits change together.
"""

from bisect import bisect_left
from dataclasses import replace
from itertools import compress
from typing import Any

import cvxpy as cp
import numpy as np

from capexp import solvers
from capexp.formatting import NEGLIGIBLE
from capexp.formulations.model import Formulation, Task
from capexp.plans.fixed import Cell, Fixed
from capexp.plans.options import Options, rules_for
from capexp.plant.arrays import Arrays
from capexp.plant.instance import Instance, arrays_of
from capexp.schema.keys import KEYS
from capexp.solvers.base import Parameters
from capexp.solvers.monitor import Monitor
from capexp.solving.infeasible import fixed_cells
from capexp.solving.infeasible.limits import FIX, SHIFTS, Limit, limits_of
from capexp.solving.infeasible.reasons import ADDED_CONSTRAINTS, Diagnosis
from capexp.uncertainty.protection import Protection

_SECONDS_IN_ALL, _SECONDS_EACH = 30, 5


def diagnose(instance: Instance, options: Options, monitor: Monitor) -> Diagnosis:
    """Why these options leave this instance without a plan, as far as the time allows."""
    monitor.forget()
    monitor.limit_to(min(monitor.time_limit, monitor.seconds + _SECONDS_IN_ALL))
    probe = _Probe(instance, options, monitor)
    task, plant = probe.task, probe.task.plant
    if options.added_constraints and probe.has_plan(task):
        return Diagnosis(conflict=(ADDED_CONSTRAINTS,))

    first = probe.first_period()
    conflict, lifted = probe.conflict()
    cures, joint_cure = probe.cures(conflict)
    changes = cures or joint_cure
    present = {limit.key: limit.given for limit in probe.limits if limit.key in changes}
    if FIX in changes:
        changes[FIX], present[FIX] = _changed_cells(present[FIX], changes[FIX], plant)
    keys = tuple(limit.key for limit in conflict)
    cells = probe.cells_in_conflict(lifted, first or 0) if FIX in keys else ()

    is_protected = not task.protection.is_certain
    unprotected = replace(task, protection=Protection(None, plant), rule="static")
    forecast_can_be_met = is_protected and probe.has_plan(unprotected)
    other_rules = [rule for rule in rules_for(instance) if is_protected and rule != options.rule]
    return replace(
        Diagnosis() if first is None else _what_is_lacking(probe, first),
        of_people_alone=bool(plant.is_people_alone.all()),
        conflict=keys,
        cures=cures,
        joint_cure=joint_cure,
        present=present,
        fixed_in_conflict=cells,
        forecast_can_be_met=forecast_can_be_met,
        working_rules=tuple(rule for rule in other_rules if probe.has_plan(replace(task, rule=rule))),
        complete=probe.complete,
    )


def _changed_cells(before: Fixed, after: Fixed | None, plant: Arrays) -> tuple[Any, Any]:
    """The fixed decisions that differ: as they must be, and as they are. Both are None if none can stay fixed."""
    if not after:
        return None, None
    values = after.cells()
    cells = [cell for cell, value in before.cells().items() if values[cell] != value]
    cells.sort(key=lambda cell: (cell.t, cell))
    return fixed_cells.described(after, cells, plant), fixed_cells.described(before, cells, plant)


def _what_is_lacking(probe: "_Probe", t: int) -> Diagnosis:
    """The facts about period t, which is the first that cannot be served."""
    plant = probe.task.plant
    facts = Diagnosis(plant.period[t], units_short=_units_short(probe.task, t), stranded=_stranded(plant, t))
    by_technology = probe.hours_short(t)
    if by_technology is None:
        return facts
    by_centre = plant.in_centre @ by_technology
    centres_short = {plant.centre[c]: float(by_centre[c]) for c in np.flatnonzero(by_centre)}
    is_shut = (by_centre[plant.centre_of] > 0) & (plant.shift_hours[:, t] == 0)
    return replace(
        facts,
        hours_short=float(by_technology.sum()),
        centres_short=centres_short if len(plant.centre) > 1 else {},
        shut=tuple(compress(plant.technology, is_shut)),
    )


def _units_short(task: Task, t: int) -> dict[str, float]:
    """By item that can only be bought in: how far its highest demand in period t is above its limit."""
    plant = task.plant
    has_other_ways = plant.can_make.any(axis=1) | plant.can_stock | plant.can_be_late | plant.can_be_short
    highest = task.highest_demand[:, t]
    short = np.where(has_other_ways, 0, highest - plant.outsource_limit[:, t])
    return {plant.item[i]: float(short[i]) for i in np.flatnonzero(short > NEGLIGIBLE * highest)}


def _stranded(plant: Arrays, t: int) -> tuple[str, ...]:
    """The items with demand in period t that need a step with no hours then, and have no other way."""
    has_open_step = (plant.can_make & (plant.shift_hours[:, t] > 0)) @ plant.in_centre.T > 0  # by item and centre
    is_blocked = (plant.passes_through & ~has_open_step).any(axis=1)
    has_other_ways = plant.can_stock | plant.can_be_late | plant.can_be_short | plant.can_buy_in
    return tuple(compress(plant.item, is_blocked & ~has_other_ways & (plant.demand[:, t] > 0)))


def _without_costs(plant: Arrays) -> Arrays:
    """Whether there is a plan does not depend on these. Without them no machine runs idle, which keeps M small."""
    # The price of a machine stays, as it counts against the budget.
    costs = ["idle_cost_share", *(key.name for key in KEYS if key.price_of and key.name != "investment")]
    return plant.changed(**{name: 0 * getattr(plant, name) for name in costs})


class _Probe:
    """Solves variants of one infeasible task. `complete` turns False once any of them runs out of time.

    `changes` are new values of limits, by their keys. To lift a limit is to give it a value at which it cannot bind.
    """

    def __init__(self, instance: Instance, options: Options, monitor: Monitor) -> None:
        self.instance, self.options, self.monitor = instance, options, monitor
        self.complete = True
        self.limits = list(limits_of(instance, options))
        task = Task.of(instance, options)
        self.task = replace(task, plant=_without_costs(task.plant))

    def changed(self, changes: dict[str, Any]) -> Task:
        if not changes:
            return self.task
        params = {key: value for key, value in changes.items() if key not in (SHIFTS, FIX)}
        shifts = changes.get(SHIFTS, self.options.shifts)
        plant = _without_costs(arrays_of(self.instance.with_params({**params, "labour.shift_premium": None})))
        fixed = changes.get(FIX, self.options.fix)
        return replace(self.task, plant=plant, shifts=None if shifts is None else np.array(shifts), fixed=fixed)

    def up_to(self, t: int) -> Task:
        """The task with its horizon cut off after period t."""
        plant = _without_costs(Arrays.of(self.instance.data.isel(period=slice(t + 1))))
        plant = plant.changed(ends_horizon=t == len(self.task.plant.period) - 1)
        shifts = None if self.task.shifts is None else self.task.shifts[: t + 1]
        fixed = self.options.fix and self.options.fix.until(plant, t)
        return Task(plant, Protection(self.options.uncertainty, plant), self.options.rule, shifts, fixed=fixed)

    def minimise(self, objective: cp.Expression | int, constraints: list[cp.Constraint]) -> bool | None:
        """Whether there is a solution, which the variables then hold; None if there was no time to tell."""
        search = Parameters(seconds=_SECONDS_EACH)
        outcome = solvers.minimise(self.options.solver, objective, constraints, search, self.monitor)
        self.complete &= outcome.finished
        if outcome.x is not None:
            return True
        return False if outcome.finished else None

    def has_plan(self, task: Task) -> bool | None:
        if not self.monitor.remaining:
            self.complete = False
            return None
        return self.minimise(0, Formulation(task).constraints)

    def first_period(self) -> int | None:
        """The position of the first period that cannot be served, or None if there was no time to find it."""
        served, failed = -1, len(self.task.plant.period) - 1
        while failed - served > 1:
            middle = (served + failed) // 2
            found = self.has_plan(self.up_to(middle))
            if found is None:
                return None
            served, failed = (middle, failed) if found else (served, middle)
        return failed

    def hours_short(self, t: int) -> np.ndarray | None:
        """By technology: the fewest further hours with which period t could be served."""
        model = Formulation(self.up_to(t), cover=False)
        routes, technologies = model.routes, len(self.task.plant.technology)
        extra = cp.Variable((technologies, 1), nonneg=True)  # machine-shifts of regular hours, in period t alone
        by_pool = np.eye(routes.pools, technologies) @ extra @ np.eye(1, t + 1, t)
        eased = model.production.load <= routes.available(model.fleet.machine_shifts) + by_pool
        shift_hours = routes.pool_hours[:technologies, t]
        others = [constraint for constraint in model.constraints if constraint is not model.enough_hours]
        if not (self.minimise(shift_hours @ extra[:, 0], [*others, eased]) and self.complete):
            return None
        return shift_hours * np.where(extra.value[:, 0] > 1e-9, extra.value[:, 0], 0)

    def conflict(self) -> tuple[list[Limit], dict[str, Any]]:
        """Lift the limits one by one, and put back each without which there would be a plan.

        Returns those that were put back, and the values of those that stay lifted.
        """
        lifted: dict[str, Any] = {}
        kept = []
        # Fixed decisions come last. Cleared first, a cell that breaks a limit would hide behind any other trouble.
        for limit in sorted(self.limits, key=lambda limit: limit.key == FIX):
            values = limit.steps if limit.may_backfire else [limit.lifted]
            if not all(self.has_plan(self.changed(lifted | {limit.key: value})) is False for value in values):
                kept.append(limit)
            elif not limit.may_backfire:  # else it could become a cause of its own, and clear the true ones
                lifted[limit.key] = limit.lifted
        return sorted(kept, key=self.limits.index), lifted

    def cells_in_conflict(self, lifted: dict[str, Any], first: int) -> tuple[dict[str, Any], ...]:
        """The fixed decisions that leave no plan, together with the limits that are not lifted."""
        task, fixed = self.changed(lifted), self.options.fix
        assert fixed

        def rule_out_a_plan(cells: list[Cell]) -> bool:
            return self.has_plan(replace(task, fixed=fixed.only(task.plant, cells))) is False

        # Trouble that shows in the first period that cannot be served is what the planner has been told of.
        nearest_first = sorted(fixed.cells(), key=lambda cell: (cell.t > first, abs(cell.t - first)))
        cells = sorted(fixed_cells.in_conflict(nearest_first, rule_out_a_plan), key=lambda cell: cell.t)
        return tuple(fixed_cells.described(fixed, cells, task.plant)) if self.monitor.remaining else ()

    def cures(self, conflict: list[Limit]) -> tuple[dict[str, Any], dict[str, Any]]:
        """The changes that each give a plan alone; or else, in second place, those that give one together."""
        tried = {limit.key: self.cure(limit, {}) for limit in conflict}
        alone = {key: value for key, value in tried.items() if value is not None}
        if alone:
            return alone, {}
        together = self.joint_cure()
        return (together, {}) if len(together) == 1 else ({}, together)

    def cure(self, limit: Limit, others: dict[str, Any]) -> Any:
        """The value nearest the present one that gives a plan once the `others` are changed, or None."""

        def works(value: Any) -> bool:
            return bool(self.has_plan(self.changed(others | {limit.key: value})))

        if limit.may_backfire:
            return next(filter(works, limit.steps), None)
        if not works(limit.lifted):
            return None
        if limit.key == FIX:
            model = Formulation(self.changed(others | {FIX: limit.given}))
            unfixed = [row for row in model.constraints if not any(row is fixed for fixed in model.fixed_rows)]
            is_found = self.minimise(fixed_cells.distance_from(limit.given, model), unfixed)
            return fixed_cells.moved_to_fit(limit.given, model) if is_found else None
        if limit.usage is None:
            nearest = bisect_left(limit.steps, True, key=works)
            return limit.steps[nearest] if nearest < len(limit.steps) else None
        # With a floor lifted, the shortcuts would rule out the very stock that it asks for.
        model = Formulation(self.changed(others | {limit.key: limit.lifted}), shortcuts=not limit.is_floor)
        change, constraints = limit.change(model)
        return limit.moved_to_fit(model) if self.minimise(change, [*model.constraints, *constraints]) else None

    def joint_cure(self) -> dict[str, Any]:
        """Lift every limit, put back each that can stay, and bring the rest as near their values as they can be."""
        all_lifted = {limit.key: limit.lifted for limit in self.limits}
        # A limit that may backfire is tried as it is too, and at each step in between.
        safe = {limit.key: limit.lifted for limit in self.limits if not limit.may_backfire}
        starts = [all_lifted, safe]
        for limit in self.limits:
            if limit.may_backfire:
                starts += [safe | {limit.key: step} for step in limit.steps]
        changes = next((start for start in starts if self.has_plan(self.changed(start))), {})
        if not changes:
            return {}
        for limit in self.limits:
            others = {key: value for key, value in changes.items() if key != limit.key}
            if self.has_plan(self.changed(others)):
                changes = others
        for limit in self.limits:
            nearest = self.cure(limit, changes) if limit.key in changes else None
            if nearest is not None:
                changes[limit.key] = nearest
        return changes if self.complete else {}
