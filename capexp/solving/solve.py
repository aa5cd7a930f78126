"""The two ways in: solve a plant, or build its model to add to it first."""

import threading
from collections.abc import Callable
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

import cvxpy as cp

from capexp.errors import InputError
from capexp.formulations.model import Formulation, Task
from capexp.given_plans.given_plan import fixed_for
from capexp.plans.options import Options, Settings, Shifts, check_options
from capexp.plans.plan import Plan
from capexp.plant.instance import Instance
from capexp.solvers.monitor import Monitor, Progress
from capexp.solvers.program import Program
from capexp.solving.methods import plan_or_reason
from capexp.solving.targets.service_level import reach_service_level
from capexp.uncertainty import UncertaintySet


def solve(
    instance: Instance,
    uncertainty: UncertaintySet | None = None,
    *,
    rule: str | None = None,
    shifts: Shifts = None,
    fix: Any = None,
    fix_until: Any = None,
    gap: float = Settings.gap,
    time_limit: float | None = None,
    solver: str = Settings.solver,
    method: str = Settings.method,
    service_level: float | str | None = None,
    correlation: Any = None,
    persistence: float | None = None,
    tails: float | str | None = None,
    seed: int = 0,
    progress: Callable[[Progress], None] | None = None,
    stop: threading.Event | None = None,
    **settings: Any,
) -> Plan:
    """The cheapest plan that meets every demand in `uncertainty`; without a set, the forecast.

    - `uncertainty`: a `Box`, `Budget`, `Ellipsoid` or `Scenarios`, or an `UncertaintySet` of your own.
    - `rule`: "cumulative", "static" or "adaptive". By default it is "static" without a set, and "adaptive" with one.
      Under a box it is "cumulative", unless the plant has several centres, stock, backlog, lost sales or overtime.
    - `shifts`: fixes the shifts. One number, or one for each period.
    - `fix`: decisions to keep, with the rest chosen at least cost. A `Plan`, the path of a saved plan or of a table of
      decisions, such a table as a DataFrame, or a dict: `{"ordered": {"filler": {"2027-03": 1}}}`.
    - `fix_until`: the label of the last period in which they are kept.
    - `gap`: stop when (cost - bound) / cost is this small.
    - `time_limit`: seconds, after which the best plan so far is returned.
    - `solver`: "scip" or "highs"; or "gurobi" or "cplex", if you have installed gurobipy or cplex.
    - `method`: "whole" or "periods" forces one way of solving.
    - `service_level`: instead of a set, the cheapest plan found that meets all demand this often, under errors with
      this `correlation`, `persistence` and `tails`, drawn from `seed`. Those three default to the
    instance's `[errors]`.
    - `progress`: called now and then with a `Progress`.
    - `stop`: a `threading.Event`. Setting it, from any thread, acts as Ctrl-C does.

    Ctrl-C returns the best plan so far, with the status "interrupted". If there is none yet, it raises
    `KeyboardInterrupt`.
    """
    monitor = Monitor(report=progress)
    settings |= {"gap": gap, "time_limit": time_limit, "solver": solver, "method": method}
    options = check_options(instance, uncertainty, rule, shifts, fix=fixed_for(instance, fix, fix_until), **settings)
    monitor.limit_to(options.time_limit)
    errors = {"correlation": correlation, "persistence": persistence, "tails": tails}
    if service_level is None and any(value is not None for value in errors.values()):
        raise InputError(
            "correlation, persistence and tails go with a service_level. Otherwise give them to Ellipsoid or simulate."
        )
    if service_level is not None and not (uncertainty is None and rule is None):
        raise InputError(
            "A service level chooses the protection itself.", fix="Leave out the uncertainty set and the rule."
        )
    with monitor.catching_interrupts(stop):
        if service_level is None:
            return plan_or_reason(instance, options, Formulation(Task.of(instance, options)), monitor)

        return reach_service_level(instance, options, service_level, errors, seed, monitor)


class Model:
    """A plant's model in CVXPY, open to further constraints. `build` makes one.

    `variables` has "shifts" by period, and "ordered", "delivered", "machines", "running", "workers", "hired" and
    "fired" by technology and period, in the instance's order. It also has "shifts_by_centre", "net_stock" by item and
    period, and "moved_in" and "moved_out" where workers may move. With several centres, "shifts" is the most of any.
    """

    def __init__(self, instance: Instance, options: Options) -> None:
        self._instance, self._options = instance, options
        # The shortcuts keep the optimum of capexp's own constraints only.
        self._model = model = Formulation(Task.of(instance, options), shortcuts=False)
        fleet, plant = model.fleet, model.task.plant
        self.variables: dict[str, cp.Expression] = {
            "shifts": fleet.shifts[0] if len(plant.centre) == 1 else cp.max(fleet.shifts, axis=0),  # by period
            "shifts_by_centre": fleet.shifts,
            "ordered": fleet.ordered,
            "delivered": fleet.delivered + plant.on_order if plant.on_order.any() else fleet.delivered,
            "machines": fleet.owned,
            "running": fleet.running,
            "workers": fleet.workers,
            "hired": fleet.hired,
            "fired": fleet.fired,
            **dict(zip(("moved_in", "moved_out"), fleet.moves, strict=False)),
            "net_stock": model.stock.held - model.stock.owed,  # by item and period
        }

    @property
    def problem(self) -> cp.Problem:
        """The CVXPY problem, with any constraints that were added."""
        return self._model.problem

    def add(self, *constraints: cp.Constraint) -> None:
        """Add linear or second-order cone constraints, made from `variables`. The audit does not know them."""
        for constraint in constraints:
            if not (isinstance(constraint, cp.Constraint) and constraint.is_dcp()):
                raise InputError(f"{constraint!r} is not a convex CVXPY constraint. Build it from model.variables.")
            try:
                Program.compile(cp.Problem(cp.Minimize(0), [constraint]))
            except cp.SolverError:
                raise InputError(
                    f"SCIP cannot take {constraint}.", fix="Use linear or second-order cone terms."
                ) from None
        self._model.constraints += constraints
        if constraints:
            self._options = replace(self._options, added_constraints=True)

    def solve(
        self,
        *,
        gap: float = Settings.gap,
        time_limit: float | None = None,
        solver: str = Settings.solver,
        progress: Callable[[Progress], None] | None = None,
        stop: threading.Event | None = None,
    ) -> Plan:
        """Solve the model in one piece. The arguments are those of `capexp.solve`."""
        limits = check_options(self._instance, gap=gap, time_limit=time_limit, solver=solver)
        options = replace(self._options, gap=limits.gap, time_limit=limits.time_limit, solver=limits.solver)
        monitor = Monitor(options.time_limit, progress)
        with monitor.catching_interrupts(stop):
            return plan_or_reason(self._instance, options, self._model, monitor, as_built=True)

    def save(self, path: str | PathLike[str]) -> None:
        """Write the model as .mps or .lp."""
        from capexp.solving.export import export_model

        export_model(self._model, Path(path))


def build(
    instance: Instance,
    uncertainty: UncertaintySet | None = None,
    *,
    rule: str | None = None,
    shifts: Shifts = None,
    fix: Any = None,
    fix_until: Any = None,
) -> Model:
    """The plant's model in CVXPY, to read, add constraints to or save, before solving it.

    It has the optimum that `solve` finds. But it is solved in one piece, and without the shortcuts that an added
    constraint could make wrong, so it can take much longer.
    """
    fixed = fixed_for(instance, fix, fix_until)
    return Model(instance, check_options(instance, uncertainty, rule, shifts, fix=fixed, method="whole"))
