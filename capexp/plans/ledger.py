"""The arithmetic of a plan, in NumPy: what follows from its decisions. It shares no algebra with the formulations."""

import numpy as np

from capexp.plans.costs import KINDS
from capexp.plans.decisions import Decisions
from capexp.plant.arrays import Arrays
from capexp.plant.sources import Sources, steps_of
from capexp.schema.values import crew_fraction


def fleet_history(plant: Arrays, decisions: Decisions) -> dict[str, np.ndarray]:
    """Machines, workers and hours, by technology and period."""
    delivered = plant.on_order + orders_delivered(plant, decisions.ordered)
    machines = plant.given_fleet + orders_in_service(plant, decisions.ordered)
    from_outside = np.diff(decisions.workers, prepend=plant.initial_workers[:, None]) - decisions.moved
    return {
        "delivered": delivered,
        "retired": delivered - np.diff(machines, prepend=plant.initial_machines[:, None]),
        "machines": machines,
        "hired": np.maximum(from_outside, 0),
        "fired": np.maximum(-from_outside, 0),
        "hours": plant.shift_hours * _machine_shifts(plant, decisions),
        "overtime_available": plant.shift_overtime * _machine_shifts(plant, decisions),
    }


def orders_delivered(plant: Arrays, ordered: np.ndarray) -> np.ndarray:
    """The machines of these orders that arrive in each period."""
    return np.einsum("js,jst->jt", ordered, _age(plant) == 0)


def orders_in_service(plant: Arrays, ordered: np.ndarray) -> np.ndarray:
    """The machines of these orders that have arrived and not yet retired."""
    age = _age(plant)
    return np.einsum("js,jst->jt", ordered, (age >= 0) & (age < plant.lifetime[:, None, None]))


def _age(plant: Arrays) -> np.ndarray:
    """Periods since delivery, by technology, period of order and period of use."""
    position = np.arange(len(plant.period))
    return position - position[:, None] - plant.lead_time[:, None, None]


def _machine_shifts(plant: Arrays, decisions: Decisions) -> np.ndarray:
    return decisions.shifts[plant.centre_of] * decisions.running


def crews(plant: Arrays, running: np.ndarray) -> np.ndarray:
    """Workers on each shift: ceil(crew × running), without floating-point error."""
    workers, machines = np.array([crew_fraction(crew).as_integer_ratio() for crew in plant.crew]).T[:, :, None]
    return -(-workers * running // machines)


def overtime_pay(plant: Arrays) -> np.ndarray:
    """What a unit costs more when it is made in overtime, at face value, by item, technology and period."""
    worked = plant.utilisation > 0
    paid_hours = np.divide(plant.crew[:, None], plant.utilisation, out=np.zeros(worked.shape), where=worked)
    return np.nan_to_num(plant.overtime_cost) * paid_hours * plant.hours_per_unit


def prices(plant: Arrays) -> np.ndarray:
    """Present value of one unit, by item, source and period; 0 where a source has no price."""
    in_overtime = plant.unit_cost + overtime_pay(plant)
    by_source = Sources(plant).table(plant.unit_cost, in_overtime, plant.outsource_cost, plant.shortage_cost)
    return plant.discount * np.nan_to_num(by_source)


def unavoidable_cost(plant: Arrays, demand: np.ndarray) -> float:
    """What this demand would cost if hours were free and unlimited: mostly materials, which no plan can change.

    The opening stock meets the earliest demand. Every other unit comes from its cheapest source, in the cheapest period
    from which stock or late delivery could bring it.
    """
    step_item, can_do_step = steps_of(plant)
    sources = Sources(plant)
    cost_of_making = np.where(plant.rate > 0, plant.unit_cost, np.inf)[step_item]
    cheapest_by_step = np.where(can_do_step[:, sources.regular, None], cost_of_making, np.inf).min(axis=1)
    made = np.zeros(demand.shape)
    np.add.at(made, step_item, cheapest_by_step)

    supplied = plant.discount * np.fmin(made, plant.outsource_cost)
    earlier = np.where(plant.can_stock[:, None], np.minimum.accumulate(supplied, axis=1), np.inf)
    later = np.where(plant.can_be_late[:, None], np.minimum.accumulate(supplied[:, ::-1], axis=1)[:, ::-1], np.inf)
    price = np.fmin(np.min([supplied, earlier, later], axis=0), plant.discount * plant.shortage_cost)

    beyond_stock = np.maximum(np.cumsum(demand, axis=1) - plant.initial_stock[:, None], 0)
    units = np.diff(beyond_stock, axis=1, prepend=0)
    return float((np.where(np.isfinite(price), price, 0) * units).sum())


def costs(plant: Arrays, decisions: Decisions, supplied: np.ndarray, net_stock: np.ndarray) -> np.ndarray:
    """Present value by kind and period, if each source supplies these units and the periods close with this stock."""
    by_kind = _supply_costs(plant, supplied, net_stock) | _capacity_costs(plant, decisions)
    return np.stack([by_kind[kind] for kind in KINDS])


def _supply_costs(plant: Arrays, supplied: np.ndarray, net_stock: np.ndarray) -> dict[str, np.ndarray]:
    sources = Sources(plant)
    in_overtime = supplied[:, sources.overtime]
    owed = np.maximum(-net_stock, 0)
    lost = supplied[:, sources.shortage].copy()
    lost[:, -1] += owed[:, -1]  # what is still owed at the end is never delivered

    def total(price: np.ndarray, units: np.ndarray) -> np.ndarray:
        return plant.discount * (np.where(np.isnan(price), 0, price) * units).reshape(-1, len(plant.period)).sum(axis=0)

    return {
        "production": total(plant.unit_cost, supplied[:, sources.regular] + in_overtime),
        "overtime": total(overtime_pay(plant), in_overtime),
        "outsourcing": total(plant.outsource_cost, supplied[:, sources.bought_in]),
        "shortage": total(plant.shortage_cost, lost),
        "holding": total(plant.holding_cost, np.maximum(net_stock, 0)),
        "backlog": total(plant.backlog_cost, owed),
    }


def _capacity_costs(plant: Arrays, decisions: Decisions) -> dict[str, np.ndarray]:
    history = fleet_history(plant, decisions)
    discount, staffing = plant.discount, plant.staffing_discount
    idle = history["machines"] - decisions.running
    # Working k shifts pays one crew the premium of each of the first k.
    premium = np.cumsum(plant.shift_premium)[decisions.shifts.astype(int) - 1][plant.centre_of]
    added = np.diff(decisions.shifts, prepend=plant.initial_shifts[:, None])
    shift_changes = np.where(added > 0, plant.open_shift_cost, plant.close_shift_cost) * np.abs(added)
    return {
        "investment": discount * (plant.investment * decisions.ordered).sum(axis=0),
        "idle": discount * (plant.idle_cost_share * plant.investment * idle).sum(axis=0),
        "running": discount * (plant.running_cost * _machine_shifts(plant, decisions)).sum(axis=0),
        "labour": discount * plant.wage * decisions.workers.sum(axis=0),
        "shift_premium": discount * plant.wage * (premium * crews(plant, decisions.running)).sum(axis=0),
        "hiring": staffing * plant.hire_cost * history["hired"].sum(axis=0),
        "firing": staffing * plant.fire_cost * history["fired"].sum(axis=0),
        "transfers": staffing * np.nan_to_num(plant.transfer_cost) * np.maximum(decisions.moved, 0).sum(axis=0),
        "shift_changes": discount * shift_changes.sum(axis=0),
        "residual_value": -_residual_value(plant, decisions.ordered),
    }


def _residual_value(plant: Arrays, ordered: np.ndarray) -> np.ndarray:
    """What the life left in the new machines is worth at the horizon's end. It is shown in the last period."""
    periods = len(plant.period)
    credit = np.zeros(periods)
    for j in np.flatnonzero(np.isfinite(plant.lifetime) & plant.residual_value):
        periods_used = np.maximum(periods - np.arange(periods) - plant.lead_time[j], 0)
        life_left = np.maximum(1 - periods_used / plant.lifetime[j], 0)
        credit[-1] += (ordered[j] * plant.investment[j] * life_left).sum() / (1 + plant.discount_rate) ** periods
    return credit
