"""Why no plan exists. Every answer comes from solving the plant again with something changed."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import cvxpy as cp
import numpy as np

from capexp import solvers
from capexp.formulations.model import Formulation, Task
from capexp.plans.options import RULES, Options
from capexp.plant.arrays import Arrays
from capexp.plant.instance import Instance, arrays_of
from capexp.solvers.base import Search
from capexp.solvers.program import Program
from capexp.solvers.watch import Watch
from capexp.solving.limits import SHIFTS, Limit, limits_of
from capexp.uncertainty.protection import Protection

ADDED_CONSTRAINTS = "the added constraints"
_SECONDS_IN_ALL, _SECONDS_EACH = 30, 5


@dataclass(frozen=True)
class Diagnosis:
    """Why no plan exists. A fact that there was no time to establish is None or empty, and `complete` is False."""

    period: Any = None  # the first that cannot be served
    hours_short: float | None = None  # the fewest machine hours that it lacks
    units_short: dict[str, float] = field(default_factory=dict)  # of items that can only be bought in
    conflict: tuple[str, ...] = ()  # limits that together leave no plan, none of which can be left out
    cures: dict[str, Any] = field(default_factory=dict)  # by key: the nearest value that alone gives a plan
    joint_cure: dict[str, Any] = field(default_factory=dict)  # where none does: values that together give one
    present: dict[str, Any] = field(default_factory=dict)  # what the keys in those two are now
    forecast_can_be_met: bool | None = None
    working_rules: tuple[str, ...] = ()  # that have a plan with the same protection
    complete: bool = True

    def __str__(self) -> str:
        return "\n".join(["No plan exists.", *self._causes(), *self._remedies()])

    def _causes(self) -> Iterator[str]:
        if self.period is not None:
            lacks = [f"{_amount(units)} units of {item}" for item, units in self.units_short.items()]
            if self.hours_short:
                lacks.append(f"{_amount(self.hours_short)} machine hours")
            by_how_much = f": it lacks {', '.join(lacks)}" if lacks else ""
            yield f"Period {self.period} is the first that cannot be served{by_how_much}."
        if self.forecast_can_be_met and not self.working_rules:
            yield "The forecast itself could be met; only the protection cannot."
        elif self.forecast_can_be_met is False:
            yield "Even the forecast cannot be met."
        names = ["--shifts" if key == SHIFTS else key for key in self.conflict]
        if names == [ADDED_CONSTRAINTS]:
            yield "The plant has a plan, but the added constraints rule it out."
        elif len(names) == 1:
            yield f"{'One' if self.joint_cure else 'The'} limit at fault is {names[0]}."
        elif names:
            yield f"These limits conflict{', among others' if self.joint_cure else ''}:"
            yield from (f"  {name}" for name in names)

    def _remedies(self) -> Iterator[str]:
        if self.cures:
            yield "This change gives a plan:" if len(self.cures) == 1 else "Any one of these changes gives a plan:"
        elif self.joint_cure:
            yield "No one change gives a plan, but these together do:"
        for key, value in (self.cures or self.joint_cure).items():
            flag = f"--shifts {_typed(value)}" if key == SHIFTS else f"--param {_quoted(f'{key}={_typed(value)}')}"
            now = f"(now {_typed(self.present[key])})"
            yield f"  {flag}  {now}" if len(flag + now) <= 76 else f"  {flag}\n      {now}"
        if "max_shifts" in (self.cures or self.joint_cure):
            yield "If you give a labour.shift_premium, it needs a value for each added shift."
        if self.working_rules:
            yield "Only the rule is at fault. The same protection has a plan under:"
            yield from (f"  --rule {rule}" for rule in self.working_rules)
        if not self.complete:
            yield "The search for causes was cut short: there may be more, and smaller changes."


def _amount(number: float) -> str:
    return f"{number:,.0f}" if number >= 10 else f"{number:.2g}"


def _typed(value: Any) -> str:
    """As --param takes it."""
    if isinstance(value, list):
        return ",".join(map(str, value[:1] if len(set(value)) == 1 else value))
    return "none" if value is None else str(value)


def _quoted(argument: str) -> str:
    return argument if re.fullmatch(r"[\w.,=+-]+", argument) else f'"{argument}"'


def diagnose(instance: Instance, options: Options, watch: Watch) -> Diagnosis:
    watch.forget()
    watch.limit_to(min(watch.time_limit, watch.seconds + _SECONDS_IN_ALL))
    probe = _Probe(instance, options, watch)
    if options.added_constraints and probe.has_plan(probe.task()):
        return Diagnosis(conflict=(ADDED_CONSTRAINTS,))

    first = probe.first_period()
    conflict = probe.conflict()
    cures = {limit.key: value for limit in conflict if (value := probe.cure(limit, {})) is not None}
    joint_cure = {} if cures else probe.joint_cure()
    if len(joint_cure) == 1:
        cures, joint_cure = joint_cure, {}
    task = probe.task()
    certain = task.protection.is_certain
    forecast = not certain and probe.has_plan(replace(task, protection=Protection(None, task.plant), rule="static"))
    other_rules = [] if certain else [rule for rule in RULES if rule != options.rule]
    return Diagnosis(
        period=None if first is None else arrays_of(instance).period[first],
        hours_short=None if first is None else probe.hours_short(first),
        units_short={} if first is None else _units_short(task, first),
        conflict=tuple(limit.key for limit in conflict),
        cures=cures,
        joint_cure=joint_cure,
        present={limit.key: limit.given for limit in probe.limits if limit.key in cures | joint_cure},
        forecast_can_be_met=forecast,
        working_rules=tuple(rule for rule in other_rules if probe.has_plan(replace(task, rule=rule))),
        complete=probe.complete,
    )


def _units_short(task: Task, t: int) -> dict[str, float]:
    plant = task.plant
    short = np.where(
        plant.rate.any(axis=(1, 2)), 0, (plant.demand + task.protection.high - plant.outsource_limit)[:, t]
    )
    return {plant.item[i]: float(short[i]) for i in np.flatnonzero(short > 0)}


def _without_costs(plant: Arrays) -> Arrays:
    """Whether there is a plan does not depend on these. Without them no machine runs idle, which keeps M small."""
    costs = ("idle_cost_share", "hire_cost", "fire_cost", "open_shift_cost", "close_shift_cost")
    return replace(plant, **{name: 0 * getattr(plant, name) for name in costs})


class _Probe:
    def __init__(self, instance: Instance, options: Options, watch: Watch) -> None:
        self.instance, self.options, self.watch = instance, options, watch
        self.complete = True
        self.limits = list(limits_of(instance, options))
        task = Task.of(instance, options)
        self._task = replace(task, plant=_without_costs(task.plant))

    def task(self, changes: dict[str, Any] | None = None) -> Task:
        if not changes:
            return self._task
        params = {key: value for key, value in changes.items() if key != SHIFTS}
        shifts = changes.get(SHIFTS, self.options.shifts)
        plant = _without_costs(arrays_of(self.instance.with_params({**params, "labour.shift_premium": None})))
        return replace(self._task, plant=plant, shifts=None if shifts is None else np.array(shifts))

    def up_to(self, t: int) -> Task:
        plant = _without_costs(Arrays.of(self.instance.data.isel(period=slice(t + 1))))
        shifts = None if self._task.shifts is None else self._task.shifts[: t + 1]
        return Task(plant, Protection(self.options.uncertainty, plant), self.options.rule, shifts)

    def minimise(self, objective: cp.Expression | int, constraints: list[cp.Constraint]) -> bool | None:
        """Whether there is a solution, which the variables then hold; None if there was no time to tell."""
        program = Program.compile(cp.Problem(cp.Minimize(objective), constraints))
        outcome = solvers.run(self.options.solver, program, Search(seconds=_SECONDS_EACH), self.watch)
        self.complete &= outcome.finished
        program.assign(outcome.x)
        return outcome.x is not None if outcome.finished or outcome.x is not None else None

    def has_plan(self, task: Task) -> bool | None:
        if not self.watch.remaining:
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

    def hours_short(self, t: int) -> float | None:
        model = Formulation(self.up_to(t), cover=False)
        extra = cp.Variable((len(self._task.plant.technology), 1), nonneg=True)  # machine-shifts, in period t alone
        eased = model.production.load <= model.fleet.machine_shifts + extra @ np.eye(1, t + 1, t)
        hours = self._task.plant.shift_hours[:, t] @ extra[:, 0]
        others = [constraint for constraint in model.constraints if constraint is not model.enough_hours]
        return float(hours.value) if self.minimise(hours, [*others, eased]) and self.complete else None

    def conflict(self) -> list[Limit]:
        """Lift the limits one by one, and put back each without which there would be a plan."""
        lifted: dict[str, Any] = {}
        kept = []
        for limit in self.limits:
            if self.has_plan(self.task(lifted | {limit.key: limit.lifted})) is not False:
                kept.append(limit)
            elif not limit.may_backfire:  # else it could become a cause of its own, and clear the true ones
                lifted[limit.key] = limit.lifted
        return kept

    def cure(self, limit: Limit, others: dict[str, Any]) -> Any:
        """The value nearest the present one that gives a plan once the `others` are changed, or None."""
        eased = self.task(others | {limit.key: limit.lifted})
        if not (limit.may_backfire or self.has_plan(eased)):
            return None
        if limit.usage is None:
            return next((step for step in limit.steps if self.has_plan(self.task(others | {limit.key: step}))), None)
        model = Formulation(eased)
        change, constraints = limit.change(model)
        return limit.moved_to_fit(model) if self.minimise(change, [*model.constraints, *constraints]) else None

    def joint_cure(self) -> dict[str, Any]:
        """Lift every limit, put back each that can stay, and bring the rest as near their values as they can be."""
        changes = {limit.key: limit.lifted for limit in self.limits}
        if not self.has_plan(self.task(changes)):
            return {}
        for limit in self.limits:
            others = {key: value for key, value in changes.items() if key != limit.key}
            if self.has_plan(self.task(others)):
                changes = others
        for limit in self.limits:
            if limit.key in changes and (nearest := self.cure(limit, changes)) is not None:
                changes[limit.key] = nearest
        return changes if self.complete else {}
