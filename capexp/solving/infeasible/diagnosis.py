"""Why no plan exists. Every answer comes from solving the plant again with something changed."""

from bisect import bisect_left
from dataclasses import replace
from itertools import chain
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
from capexp.solving.infeasible.fixed_cells import FIX
from capexp.solving.infeasible.limits import SHIFTS, Limit, limits_of
from capexp.solving.infeasible.reasons import ADDED_CONSTRAINTS, Diagnosis
from capexp.uncertainty.protection import Protection

_SECONDS_IN_ALL, _SECONDS_EACH = 30, 5


def diagnose(instance: Instance, options: Options, monitor: Monitor) -> Diagnosis:
    """Why these options leave this instance without a plan, as far as the time allows."""
    monitor.forget()
    monitor.limit_to(min(monitor.time_limit, monitor.seconds + _SECONDS_IN_ALL))
    probe = _Probe(instance, options, monitor)
    if options.added_constraints and probe.has_plan(probe.task()):
        return Diagnosis(conflict=(ADDED_CONSTRAINTS,))

    first = probe.first_period()
    conflict, lifted = probe.conflict()
    cures = {limit.key: value for limit in conflict if (value := probe.cure(limit, {})) is not None}
    joint_cure = {} if cures else probe.joint_cure()
    if len(joint_cure) == 1:
        cures, joint_cure = joint_cure, {}
    task = probe.task()
    present = {limit.key: limit.given for limit in probe.limits if limit.key in cures | joint_cure}
    if task.fixed and (changes := cures or joint_cure).get(FIX):
        changes[FIX], present[FIX] = _changed_cells(task.fixed, changes[FIX], task.plant)
    elif FIX in present:  # no fixed decision is kept
        present[FIX] = None
    cells = probe.cells_in_conflict(lifted, first) if any(limit.key == FIX for limit in conflict) else []
    certain = task.protection.is_certain
    forecast = not certain and probe.has_plan(replace(task, protection=Protection(None, task.plant), rule="static"))
    other_rules = [] if certain else [rule for rule in rules_for(instance) if rule != options.rule]
    plant = task.plant
    lacking = None if first is None else probe.hours_short(first)  # by technology
    by_centre = {} if lacking is None else dict(zip(plant.centre, (plant.in_centre @ lacking).tolist(), strict=True))
    return Diagnosis(
        period=None if first is None else arrays_of(instance).period[first],
        hours_short=None if lacking is None else float(lacking.sum()),
        centres_short={centre: hours for centre, hours in by_centre.items() if hours and len(by_centre) > 1},
        shut=() if lacking is None or first is None else _shut(plant, lacking, first),
        stranded=() if first is None else _stranded(plant, first),
        of_people_alone=bool(plant.is_people_alone.all()),
        units_short={} if first is None else _units_short(task, first),
        conflict=tuple(limit.key for limit in conflict),
        cures=cures,
        joint_cure=joint_cure,
        present=present,
        fixed_in_conflict=tuple(fixed_cells.described(task.fixed, cells, plant)) if task.fixed else (),
        forecast_can_be_met=forecast,
        working_rules=tuple(rule for rule in other_rules if probe.has_plan(replace(task, rule=rule))),
        complete=probe.complete,
    )


def _changed_cells(before: Fixed, after: Fixed, plant: Arrays) -> tuple[list[Any], list[Any]]:
    """The cells that differ: as they must be, and as they are."""
    cells = [cell for cell, _ in sorted(before.cells().items() - after.cells().items(), key=lambda c: (c[0].t, c[0]))]
    return fixed_cells.described(after, cells, plant), fixed_cells.described(before, cells, plant)


def _units_short(task: Task, t: int) -> dict[str, float]:
    plant = task.plant
    has_other_ways = plant.can_make.any(axis=1) | plant.can_stock | plant.can_be_late | plant.can_be_short
    highest = task.highest_demand[:, t]
    short = np.where(has_other_ways, 0, highest - plant.outsource_limit[:, t])
    return {plant.item[i]: float(short[i]) for i in np.flatnonzero(short > NEGLIGIBLE * highest)}


def _shut(plant: Arrays, lacking: np.ndarray, t: int) -> tuple[str, ...]:
    """The technologies with no hours in period t, in the centres that lack some."""
    in_a_short_centre = (plant.in_centre @ lacking > 0)[plant.centre_of]
    return tuple(plant.technology[j] for j in np.flatnonzero(in_a_short_centre & (plant.shift_hours[:, t] == 0)))


def _stranded(plant: Arrays, t: int) -> tuple[str, ...]:
    """The items with demand in period t that need a step with no hours then, and have no other way."""
    has_open_step = (plant.can_make & (plant.shift_hours[:, t] > 0)) @ plant.in_centre.T > 0  # by item and centre
    is_blocked = (plant.passes_through & ~has_open_step).any(axis=1)
    has_other_ways = plant.can_stock | plant.can_be_late | plant.can_be_short | plant.can_buy_in
    return tuple(plant.item[i] for i in np.flatnonzero(is_blocked & ~has_other_ways & (plant.demand[:, t] > 0)))


def _without_costs(plant: Arrays) -> Arrays:
    """Whether there is a plan does not depend on these. Without them no machine runs idle, which keeps M small."""
    # The price of a machine stays, as it counts against the budget.
    costs = ["idle_cost_share", *(key.name for key in KEYS if key.price_of and key.name != "investment")]
    return plant.changed(**{name: 0 * getattr(plant, name) for name in costs})


class _Probe:
    def __init__(self, instance: Instance, options: Options, monitor: Monitor) -> None:
        self.instance, self.options, self.monitor = instance, options, monitor
        self.complete = True
        self.limits = list(limits_of(instance, options))
        task = Task.of(instance, options)
        self._task = replace(task, plant=_without_costs(task.plant))

    def task(self, changes: dict[str, Any] | None = None) -> Task:
        if not changes:
            return self._task
        params = {key: value for key, value in changes.items() if key not in (SHIFTS, FIX)}
        shifts = changes.get(SHIFTS, self.options.shifts)
        plant = _without_costs(arrays_of(self.instance.with_params({**params, "labour.shift_premium": None})))
        fixed = changes.get(FIX, self.options.fix)
        return replace(self._task, plant=plant, shifts=None if shifts is None else np.array(shifts), fixed=fixed)

    def up_to(self, t: int) -> Task:
        plant = _without_costs(Arrays.of(self.instance.data.isel(period=slice(t + 1))))
        plant = plant.changed(ends_horizon=t == len(self._task.plant.period) - 1)
        shifts = None if self._task.shifts is None else self._task.shifts[: t + 1]
        fixed = self.options.fix and self.options.fix.until(plant, t)
        return Task(plant, Protection(self.options.uncertainty, plant), self.options.rule, shifts, fixed=fixed)

    def minimise(self, objective: cp.Expression | int, constraints: list[cp.Constraint]) -> bool | None:
        """Whether there is a solution, which the variables then hold; None if there was no time to tell."""
        search = Parameters(seconds=_SECONDS_EACH)
        outcome = solvers.minimise(self.options.solver, objective, constraints, search, self.monitor)
        self.complete &= outcome.finished
        return outcome.x is not None if outcome.finished or outcome.x is not None else None

    def has_plan(self, task: Task) -> bool | None:
        if not self.monitor.remaining:
            self.complete = False
            return None
        return self.minimise(0, Formulation(task).constraints)

    def first_period(self) -> int | None:
        served, failed = -1, len(self._task.plant.period) - 1
        while failed - served > 1:
            middle = (served + failed) // 2
            if (found := self.has_plan(self.up_to(middle))) is None:
                return None
            served, failed = (middle, failed) if found else (served, middle)
        return failed

    def hours_short(self, t: int) -> np.ndarray | None:
        """By technology: the fewest further hours with which period t could be served."""
        model = Formulation(self.up_to(t), cover=False)
        routes, technologies = model.routes, len(self._task.plant.technology)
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
            if any(self.has_plan(self.task(lifted | {limit.key: value})) is not False for value in values):
                kept.append(limit)
            elif not limit.may_backfire:  # else it could become a cause of its own, and clear the true ones
                lifted[limit.key] = limit.lifted
        return sorted(kept, key=self.limits.index), lifted

    def cells_in_conflict(self, lifted: dict[str, Any], first: int | None) -> list[Cell]:
        """The fixed decisions that leave no plan, together with the limits that are not lifted."""
        task, fixed = self.task(lifted), self.options.fix
        assert fixed

        def rule_out_a_plan(cells: list[Cell]) -> bool:
            return self.has_plan(replace(task, fixed=fixed.only(task.plant, cells))) is False

        # Trouble that shows in the first period that cannot be served is what the planner has been told of.
        nearest_first = sorted(fixed.cells(), key=lambda cell: (cell.t > (first or 0), abs(cell.t - (first or 0))))
        cells = fixed_cells.in_conflict(nearest_first, rule_out_a_plan)
        return sorted(cells, key=lambda cell: cell.t) if self.monitor.remaining else []

    def cure(self, limit: Limit, others: dict[str, Any]) -> Any:
        """The value nearest the present one that gives a plan once the `others` are changed, or None."""

        def works(value: Any) -> bool:
            return bool(self.has_plan(self.task(others | {limit.key: value})))

        if limit.may_backfire:
            return next(filter(works, limit.steps), None)
        if not works(limit.lifted):
            return None
        if limit.key == FIX:
            model = Formulation(self.task(others | {FIX: limit.given}))
            unfixed = [row for row in model.constraints if not any(row is fixed for fixed in model.fixed_rows)]
            is_found = self.minimise(fixed_cells.distance_from(limit.given, model), unfixed)
            return fixed_cells.moved_to_fit(limit.given, model) if is_found else None
        if limit.usage is None:
            nearest = bisect_left(limit.steps, True, key=works)
            return limit.steps[nearest] if nearest < len(limit.steps) else None
        # With a floor lifted, the shortcuts would rule out the very stock that it asks for.
        model = Formulation(self.task(others | {limit.key: limit.lifted}), shortcuts=not limit.is_floor)
        change, constraints = limit.change(model)
        return limit.moved_to_fit(model) if self.minimise(change, [*model.constraints, *constraints]) else None

    def joint_cure(self) -> dict[str, Any]:
        """Lift every limit, put back each that can stay, and bring the rest as near their values as they can be."""
        changes = {limit.key: limit.lifted for limit in self.limits}
        # A limit that may backfire is tried as it is too, and at each step in between.
        safe = {limit.key: limit.lifted for limit in self.limits if not limit.may_backfire}
        one_moved = (safe | {limit.key: step} for limit in self.limits if limit.may_backfire for step in limit.steps)
        changes = next((tried for tried in chain([changes, safe], one_moved) if self.has_plan(self.task(tried))), {})
        if not changes:
            return {}
        for limit in self.limits:
            others = {key: value for key, value in changes.items() if key != limit.key}
            if self.has_plan(self.task(others)):
                changes = others
        for limit in self.limits:
            if limit.key in changes and (nearest := self.cure(limit, changes)) is not None:
                changes[limit.key] = nearest
        return changes if self.complete else {}
