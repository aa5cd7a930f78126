"""Each scenario planned alone, as if it were known from the start. These solves are the points of a sweep."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from capexp.errors import NoPlanError
from capexp.formulations.model import Formulation, Task
from capexp.plans.options import Options
from capexp.plans.plan import Plan
from capexp.plant.instance import Instance
from capexp.schema.findings import some
from capexp.search.steps import Effort
from capexp.solvers.monitor import Monitor, Progress, UntilStalled
from capexp.solving.infeasible.diagnosis import diagnose
from capexp.solving.methods import best_plan
from capexp.solving.request import Request
from capexp.stages.request import StagesRequest
from capexp.sweeps.cluster import solve_on_cluster
from capexp.sweeps.grid import Grid
from capexp.sweeps.local import solve_locally
from capexp.sweeps.points import Point, Row, failed
from capexp.sweeps.work import Work

_OF_EVEN_SHARE = 0.8  # the rest is for building and auditing
_SHORT = 2  # seconds
_NOT_REACHED = failed("There was no time for it.")


@dataclass(frozen=True, kw_only=True)
class _Alone(Request):
    """A request whose options are already checked, and whose plan needs no simulation."""

    options: Options
    may_stall: bool

    def solve(self, instance: Instance, progress: Callable[[Progress], None] | None = None) -> Plan:
        options = self.options
        if self.may_stall:
            progress = UntilStalled(progress or (lambda _: None))
        model, monitor = Formulation(Task.of(instance, options)), Monitor(options.time_limit, progress)
        plan = best_plan(instance, options, model, monitor, Effort(is_final=False))  # only its cost is wanted
        if plan is None:
            raise NoPlanError("No plan exists.")  # a diagnosis takes long, and one scenario's is enough
        return plan

    def with_risk(self, plan: Plan) -> Plan:
        return plan


class _Scenarios(Grid):
    def __init__(self, request: StagesRequest, alone: _Alone) -> None:
        self.instance, self.request = request.instance.with_params({"scenarios": None}), alone
        self.points = [Point(future.changes, alone) for future in request.futures]


def plan_each_alone(request: StagesRequest, monitor: Monitor) -> list[Row]:
    """A sweep's row for each scenario, as far as the time allows."""
    futures, jobs, scheduler = request.futures, request.jobs, request.scheduler
    if not monitor.remaining:
        return [_NOT_REACHED] * len(futures)
    # Each may use all that it is given, and must leave enough for the others. Only a very short share is stretched,
    # as a tree of that many scenarios has easy ones, or no time for them anyway.
    even = monitor.remaining / math.ceil(len(futures) / jobs)
    seconds = max(_OF_EVEN_SHARE * even, min(2 * even, _SHORT, monitor.remaining))
    options = replace(request.options, time_limit=seconds)
    work = Work(_Scenarios(request, _Alone(options=options, may_stall=isinstance(monitor.report, UntilStalled))))

    def stop_when_due(*_: int) -> None:
        monitor.tick()
        if monitor.interrupted or (not monitor.remaining and len(work.rows) + jobs < len(work.points)):
            raise KeyboardInterrupt

    work.report = stop_when_due
    with work.interruptible():
        if scheduler is None:
            solve_locally(work, jobs)
        else:
            solve_on_cluster(work, scheduler)
        # A worker cannot import a set that was written in the caller's own script, and a cluster may be lost.
        work.waiting.extend(key for key, row in work.rows.items() if row["status"] == "failed")
        if jobs > 1 or scheduler:
            solve_locally(work, 1)
    return [work.rows.get(key, _NOT_REACHED) for key in work.keys]


def check_each_has_a_plan(request: StagesRequest, alone: Sequence[Row], monitor: Monitor) -> None:
    """Raise NoPlanError with the diagnosis of the first scenario that has no plan even by itself."""
    without = [future for future, row in zip(request.futures, alone, strict=True) if row["status"] == "no_plan"]
    if without:
        first, *others = without
        diagnosis = diagnose(first.instance, request.options, monitor)
        also = f" Nor has {some(future.name for future in others)}." if others else ""
        raise NoPlanError(
            f"Scenario {first.name} has no plan, even if it were known from the start.{also}\n" + diagnosis.message,
            diagnosis,
        )
