"""The arithmetic of a plan, in NumPy: what follows from its decisions. It shares nothing with the formulations."""

from dataclasses import dataclass

import numpy as np

from capexp.plant.arrays import Arrays
from capexp.schema.values import crew_fraction
from capexp.uncertainty.protection import Protection

KINDS = (
    "production",
    "outsourcing",
    "investment",
    "idle",
    "labour",
    "shift_premium",
    "hiring",
    "firing",
    "shift_changes",
)


@dataclass(frozen=True, eq=False)
class Decisions:
    shifts: np.ndarray  # by period
    ordered: np.ndarray  # by technology and period, as are the next two
    running: np.ndarray
    workers: np.ndarray
    base: np.ndarray  # by item, source and period, as is the next; the last source is buying in
    response: np.ndarray


def fleet_history(plant: Arrays, decisions: Decisions) -> dict[str, np.ndarray]:
    """Machines, workers and hours, by technology and period."""
    periods = len(plant.period)
    age = np.arange(periods) - np.arange(periods)[:, None] - plant.lead_time[:, None, None]  # of an order, when used
    delivered = np.einsum("js,jst->jt", decisions.ordered, age == 0)
    in_service = (age >= 0) & (age < plant.lifetime[:, None, None])
    machines = plant.initial_fleet + np.einsum("js,jst->jt", decisions.ordered, in_service)
    growth = np.diff(decisions.workers, prepend=plant.initial_workers[:, None])
    return {
        "delivered": delivered,
        "retired": delivered - np.diff(machines, prepend=plant.initial_machines[:, None]),
        "machines": machines,
        "hired": np.maximum(growth, 0),
        "fired": np.maximum(-growth, 0),
        "hours": plant.shift_hours * decisions.shifts * decisions.running,
    }


def crews(plant: Arrays, running: np.ndarray) -> np.ndarray:
    """Workers on each shift: ceil(crew × running), without floating-point error."""
    p, q = np.array([crew_fraction(crew).as_integer_ratio() for crew in plant.crew]).T[:, :, None]
    return -(-p * running // q)


def costs(plant: Arrays, decisions: Decisions, supplied: np.ndarray) -> np.ndarray:
    """Present value by kind and period, if these units are supplied (by item, source and period)."""
    history = fleet_history(plant, decisions)
    f = plant.discount
    premium = np.cumsum(plant.shift_premium)[decisions.shifts.astype(int) - 1]
    added = np.diff(decisions.shifts, prepend=plant.initial_shifts)
    spent = (prices(plant) * supplied).sum(axis=0)
    by_kind = {
        "production": spent[:-1].sum(axis=0),
        "outsourcing": spent[-1],
        "investment": f * (plant.investment * decisions.ordered).sum(axis=0),
        "idle": f * (plant.idle_cost_share * plant.investment * (history["machines"] - decisions.running)).sum(axis=0),
        "labour": f * plant.wage * decisions.workers.sum(axis=0),
        "shift_premium": f * plant.wage * premium * crews(plant, decisions.running).sum(axis=0),
        "hiring": plant.staffing_discount * plant.hire_cost * history["hired"].sum(axis=0),
        "firing": plant.staffing_discount * plant.fire_cost * history["fired"].sum(axis=0),
        "shift_changes": f * np.where(added > 0, plant.open_shift_cost, plant.close_shift_cost) * np.abs(added),
    }
    return np.stack([by_kind[kind] for kind in KINDS])


def prices(plant: Arrays) -> np.ndarray:
    """Present value of one unit, by item, source and period."""
    return plant.discount * with_bought_in(plant.unit_cost, np.nan_to_num(plant.outsource_cost))


def with_bought_in(made: np.ndarray, bought_in: np.ndarray) -> np.ndarray:
    return np.concatenate([made, bought_in[:, None, :]], axis=1)


def costliest_supply(plant: Arrays, protection: Protection, rule: str, decisions: Decisions) -> np.ndarray:
    """What the rule supplies when the errors are those that cost most."""
    weights = (prices(plant) * decisions.response).sum(axis=1)
    if rule == "cumulative":
        felt_later = np.cumsum(weights[:, ::-1], axis=1)[:, ::-1]
        followed = np.cumsum(protection.worst_errors_by_period(felt_later), axis=1)
    else:
        followed = protection.worst_errors_by_period(weights)
    return decisions.base + decisions.response * followed[:, None, :]


def worst_hours(plant: Arrays, protection: Protection, rule: str, decisions: Decisions) -> np.ndarray:
    """The most hours that the rule can ask of each technology in each period."""
    per_unit = plant.hours_per_unit
    hours = (per_unit * decisions.base[:, :-1]).sum(axis=0)
    weights = (per_unit * decisions.response[:, :-1]).transpose(1, 2, 0)
    responds = weights.any(axis=2)
    position = np.arange(len(plant.period))
    for s in position.tolist():
        felt = responds & (position >= s if rule == "cumulative" else position == s)
        if felt.any():
            hours[felt] += (weights[felt] * protection.worst_errors(weights[felt], s)).sum(axis=1)
    return hours


def worst_demand(plant: Arrays, protection: Protection, decisions: Decisions) -> np.ndarray:
    """The demand in the set that takes the most hours, with each item split over sources as the plan splits it."""
    split = np.maximum(decisions.base + decisions.response * protection.high[:, None, :], 0)
    hours, units = (split[:, :-1] * plant.hours_per_unit).sum(axis=1), split.sum(axis=1)
    per_unit = np.divide(hours, units, out=np.zeros(units.shape), where=units > 0)
    return np.maximum(plant.demand + protection.worst_errors_by_period(per_unit), 0)
