"""Why no plan exists. Every answer comes from solving the plant again with something changed."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import cvxpy as cp
import numpy as np

from capexp.analysis.limits import SHIFTS, Limit, limits_of
from capexp.arrays import Arrays
from capexp.formulations.model import Formulation, Task
from capexp.formulations.rules import RULES
from capexp.instance import Instance, arrays_of
from capexp.options import Options
from capexp.solving import solvers
from capexp.solving.program import Program
from capexp.solving.solvers.base import Search
from capexp.solving.watch import Watch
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
    forecast_can_be_met: bool | None = None
    working_rules: tuple[str, ...] = ()  # that have a plan with the same protection
    complete: bool = True

    def __str__(self) -> str:
        return "\n".join(["No plan exists.", *self._sentences()])

    def _sentences(self) -> Iterator[str]:
        if self.period is not None:
            lacks = [f"{units:,.0f} units of {item}" for item, units in self.units_short.items()]
            if self.hours_short:
                lacks.append(f"at least {self.hours_short:,.{0 if self.hours_short >= 10 else 3}f} machine hours")
            by_how_much = f": it lacks {', '.join(lacks)}" if lacks else ""
            yield f"Period {self.period} is the first that cannot be served{by_how_much}."
        if self.conflict:
            start = "The limit at fault is" if len(self.conflict) == 1 else "These limits conflict:"
            yield f"{start} {', '.join(self.conflict)}."
        if self.cures:
            yield "This change gives a plan:" if len(self.cures) == 1 else "Any one of these changes gives a plan:"
            for key, value in self.cures.items():
                shown = ",".join(map(str, value)) if isinstance(value, list) else value
                yield f"  --shifts {shown}" if key == SHIFTS else f"  {key}={shown}"
        elif self.conflict and self.complete and self.conflict != (ADDED_CONSTRAINTS,):
            yield "No one limit cures it alone: ease more than one."
        if self.working_rules:
            rules = " or ".join(self.working_rules)
            yield f"Only the rule is at fault: --rule {rules} has a plan with the same protection."
        elif self.forecast_can_be_met:
            yield "The forecast itself could be met; only the protection cannot. Try a smaller set or gamma."
        elif self.forecast_can_be_met is False:
            yield "Even the forecast cannot be met."
        if not self.complete:
            yield "The search for causes ran out of time, so there may be more, and smaller changes."


def diagnose(instance: Instance, options: Options, watch: Watch) -> Diagnosis:
    watch.forget()
    watch.limit_to(min(watch.time_limit, watch.seconds + _SECONDS_IN_ALL))
    probe = _Probe(instance, options, watch)
    if options.added_constraints and probe.has_plan(probe.task()):
        return Diagnosis(conflict=(ADDED_CONSTRAINTS,))

    first = probe.first_period()
    conflict = probe.conflict()
    cures = {limit.key: probe.cure(limit) for limit in conflict}
    certain = probe.task().errors.is_certain
    forecast = not certain and probe.has_plan(replace(options, uncertainty=None, rule="static").task(instance))
    other_rules = [] if certain else [rule for rule in RULES if rule != options.rule]
    return Diagnosis(
        period=None if first is None else arrays_of(instance).period[first],
        hours_short=None if first is None else probe.hours_short(first),
        units_short={} if first is None else _units_short(probe.task(), first),
        conflict=tuple(limit.key for limit in conflict),
        cures={key: value for key, value in cures.items() if value is not None},
        forecast_can_be_met=forecast,
        working_rules=tuple(rule for rule in other_rules if probe.has_plan(replace(probe.task(), rule=rule))),
        complete=probe.complete,
    )


def _units_short(task: Task, t: int) -> dict[str, float]:
    plant = task.plant
    short = np.where(plant.rate.any(axis=(1, 2)), 0, (plant.demand + task.errors.high - plant.outsource_limit)[:, t])
    return {plant.item[i]: float(short[i]) for i in np.flatnonzero(short > 0)}


class _Probe:
    def __init__(self, instance: Instance, options: Options, watch: Watch) -> None:
        self.instance, self.options, self.watch = instance, options, watch
        self.complete = True
        self._task = options.task(instance)

    def task(self, changes: dict[str, Any] | None = None) -> Task:
        if not changes:
            return self._task
        params = {key: value for key, value in changes.items() if key != SHIFTS}
        shifts = changes.get(SHIFTS, self.options.shifts)
        plant = arrays_of(self.instance.with_params(params))
        return replace(self._task, plant=plant, shifts=None if shifts is None else np.array(shifts))

    def up_to(self, t: int) -> Task:
        plant = Arrays.of(self.instance.data.isel(period=slice(t + 1)))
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
        return float(hours.value) if self.minimise(hours, [*others, eased]) else None

    def conflict(self) -> list[Limit]:
        """Lift the limits one by one, and put back each without which there would be a plan."""
        lifted: dict[str, Any] = {}
        kept = []
        for limit in limits_of(self.instance, self.options):
            if self.has_plan(self.task(lifted | {limit.key: limit.lifted})) is False:
                lifted[limit.key] = limit.lifted
            else:
                kept.append(limit)
        return kept

    def cure(self, limit: Limit) -> Any:
        """The value nearest the present one that gives a plan, or None."""
        eased = self.task({limit.key: limit.lifted})
        if limit.usage is None:
            if not self.has_plan(eased):
                return None
            return next((value for value in limit.steps if self.has_plan(self.task({limit.key: value}))), None)
        model = Formulation(eased)
        excess, constraints = limit.excess(model)
        return limit.raised_to_fit(model) if self.minimise(excess, [*model.constraints, *constraints]) else None
