"""Make a whole plan of a planner's decisions, even if they cannot meet the forecast."""

from dataclasses import replace
from typing import Any

import cvxpy as cp
import numpy as np
import xarray as xr

from capexp import solvers
from capexp.errors import NoPlanError, StoppedError
from capexp.formulations.algebra import positive_or_one, total
from capexp.formulations.model import Formulation, Task
from capexp.io.cells.labels import positions
from capexp.plans.amounts import amounts_of, item_sizes
from capexp.plans.options import Options
from capexp.plans.plan import Plan
from capexp.plant.instance import Instance, arrays_of
from capexp.search.steps import Effort, is_coupled
from capexp.solvers.base import Parameters
from capexp.solvers.monitor import Monitor
from capexp.solving.infeasible.diagnosis import diagnose
from capexp.solving.infeasible.reasons import Diagnosis
from capexp.solving.methods import best_plan
from capexp.uncertainty import Scenarios

# How much more a shortfall counts in the first period than in the last. A plant does not turn today's customers away
# to build stock for later ones, so a shortfall is put where demand outruns capacity, and no earlier.
_SOONER_IS_WORSE = 1e3
_UNUSED_IS_WORSE = 100
_DUST = 1e-6  # as a share of an item's highest demand


def filled_in(
    instance: Instance, options: Options, stock: xr.DataArray | None, monitor: Monitor
) -> tuple[Plan, bool | None]:
    """The fixed decisions with the rest at least cost, and whether that keeps the planner's `stock`, if given."""
    if stock is not None and (plan := least_cost(instance, options, monitor, stock=stock)):
        return plan, True
    plan = least_cost(instance, options, monitor) or _as_near_as_it_gets(instance, options, monitor)
    return plan, None if stock is None else False


def least_cost(
    instance: Instance, options: Options, monitor: Monitor, *, stock: xr.DataArray | None = None, on_time: bool = False
) -> Plan | None:
    """The cheapest plan, if there is one.

    It holds at least the `stock`, which is matched by label and may be a reserve. `on_time` lets no sale wait or go.
    """
    task = Task.of(instance, options)
    plant = task.plant
    changes: dict[str, np.ndarray] = {}
    if stock is not None:
        floor = np.zeros(plant.demand.shape)
        items, periods = (positions(dim, stock[dim].values.tolist(), getattr(plant, dim)) for dim in ("item", "period"))
        floor[np.ix_([*items.values()], [*periods.values()])] = stock.values[np.ix_([*items], [*periods])]
        floor = np.clip(floor * plant.can_stock[:, None], plant.min_stock, plant.max_stock)
        changes |= {"min_stock": floor} if (floor > plant.min_stock).any() else {}
    if on_time:
        if not (plant.can_make.any(axis=1) | plant.can_buy_in).all():
            return None
        changes |= dict.fromkeys(("backlog_cost", "shortage_cost"), np.full(plant.demand.shape, np.nan))
    model = Formulation(replace(task, plant=plant.changed(**changes)))
    # A judgement takes several solves, and the proof of a seasonal plant's may never end.
    effort = Effort(heuristic_only=is_coupled(plant) and not options.asks_for_proof)
    return best_plan(instance, replace(options, added_constraints=bool(changes)), model, monitor, effort)


def _as_near_as_it_gets(instance: Instance, options: Options, monitor: Monitor) -> Plan:
    """The cheapest plan that serves as much of each item's demand as it can, the earliest first.

    It is planned for the demand that can be met, as a set of one scenario. So it is audited like any other, and its
    figures at the forecast say what is unserved.
    """
    plant = arrays_of(instance)
    document = instance.to_dict()
    for item in document["items"].values():
        item.setdefault("shortage_cost", 0)
    lenient = Instance(document)
    model = Formulation(Task.of(lenient, options))
    routes = model.routes
    is_unpriced_loss = routes.is_shortage & ~plant.can_be_short[routes.item]
    # Each item's loss counts as a share of that item, or a small one would be given up within the solver's tolerance.
    per_unit = is_unpriced_loss / positive_or_one(item_sizes(plant))[routes.item]
    weights = np.outer(per_unit, _by_lateness(len(plant.period)))
    if not _minimise(total(weights, model.production.base), model.constraints, options, monitor):
        diagnosis = _why_not_even_in_part(instance, lenient, options, monitor)
        raise NoPlanError(diagnosis.message, diagnosis)

    lost = routes.as_table(model.production.base.value)[:, routes.sources.shortage] * ~plant.can_be_short[:, None]
    margin = _DUST * plant.demand * (lost > 0)  # for the solver's tolerance
    can_be_met = instance.data["demand"].copy(data=np.maximum(plant.demand - lost - margin, 0))
    scenario = Scenarios(can_be_met.expand_dims(scenario=["what can be met"]))
    if plan := least_cost(instance, replace(options, uncertainty=scenario), monitor):
        return plan
    raise StoppedError("The solver met numerical trouble with decisions that fall short. Try another solver.")


def _why_not_even_in_part(instance: Instance, lenient: Instance, options: Options, monitor: Monitor) -> Diagnosis:
    """Why the decisions have no plan even in the `lenient` instance, where any sale may be lost.

    If they conflict with each other or with a limit, demand is kept out of the explanation. If it is the stock required
    that they cannot build, demand takes the same hours, and a cure must allow for it.
    """
    without_floors = lenient.with_params({"items.*.min_stock": None, "items.*.final_stock": None})
    can_be_kept = _minimise(cp.Constant(0), Formulation(Task.of(without_floors, options)).constraints, options, monitor)
    return diagnose(instance if can_be_kept else without_floors, options, monitor)


def shortfalls(plan: Plan) -> list[dict[str, Any]]:
    """For each item and period, what is lost, late or missing from the stock required if demand is the forecast."""
    plant, data = arrays_of(plan.instance), plan.data
    required = plant.min_stock.copy()
    required[:, -1] = np.maximum(required[:, -1], plant.final_stock)
    units = {
        "unserved": data["unserved"].values,
        "owed": data["forecast_backlog"].values,
        "stock_missing": np.maximum(required - data["forecast_stock"].values, 0),
    }
    noise = 10 * _DUST * item_sizes(plant)[:, None]
    units = {name: np.where(values > noise, values, 0) for name, values in units.items()}
    return [
        {"period": plant.period[t], "item": plant.item[i], "demand": float(plant.demand[i, t])}
        | {name: float(values[i, t]) for name, values in units.items()}
        for t, i in np.argwhere(sum(units.values(), np.zeros(required.shape)).T)
    ]


def units_failed(plan: Plan) -> np.ndarray:
    """If demand is the forecast: the units of each item that are lost, and below them those that are lost or late."""
    values = amounts_of(plan)
    lost, owed = values["unserved"], values["forecast_backlog"]
    never_delivered = lost.sum(axis=1) + owed[:, -1]
    return np.stack([never_delivered, (lost + owed).sum(axis=1)])


def hours_short(plan: Plan, monitor: Monitor) -> list[dict[str, Any]]:
    """For each centre and period, the further hours with which the fixed decisions would meet the forecast.

    The blanks are free again. Else a centre would be blamed that was only kept small because another holds it back.
    """
    options = replace(plan.options, uncertainty=None)
    model = Formulation(Task.of(plan.instance, options), cover=False)
    plant, routes = model.task.plant, model.routes
    extra = cp.Variable(plant.shift_hours.shape, nonneg=True)  # machine-shifts of regular hours
    by_pool = np.eye(routes.pools, len(plant.technology)) @ extra
    eased = model.production.load <= routes.available(model.fleet.machine_shifts) + by_pool
    shift_hours = routes.pool_hours[: len(plant.technology)]
    # Hours are counted on the technologies that the plan runs, where the centre has one that could do the work.
    is_unused = ~plan.data["running"].values.any(axis=1, keepdims=True)
    weights = shift_hours * _by_lateness(len(plant.period)) * np.where(is_unused, _UNUSED_IS_WORSE, 1)
    others = [constraint for constraint in model.constraints if constraint is not model.enough_hours]
    if not _minimise(total(weights, extra), [*others, eased], options, monitor):
        return []
    lacking = plant.in_centre @ (shift_hours * np.where(extra.value > _DUST, extra.value, 0))
    return [
        {"period": plant.period[t], "centre": plant.centre[c], "hours": float(lacking[c, t])}
        for t, c in np.argwhere(lacking.T)
    ]


def _by_lateness(periods: int) -> np.ndarray:
    return np.geomspace(_SOONER_IS_WORSE, 1, periods)


def _minimise(objective: cp.Expression, rows: list[cp.Constraint], options: Options, monitor: Monitor) -> bool:
    """Whether there is a solution, which the variables then hold."""
    outcome = solvers.minimise(options.solver, objective, rows, Parameters(), monitor)
    if outcome.x is None and monitor.interrupted:
        raise KeyboardInterrupt
    if outcome.x is None and not outcome.finished:
        raise StoppedError("The solver stopped before it knew how far the decisions fall short. Allow more time.")
    return outcome.x is not None
