"""What a plan's production rule comes to at the worst demands in its set, in NumPy."""

import numpy as np

from capexp.plans import ledger
from capexp.plans.decisions import Decisions
from capexp.plant.arrays import Arrays
from capexp.plant.sources import Sources
from capexp.uncertainty.protection import Protection


def worst_measures(plant: Arrays, protection: Protection, rule: str, decisions: Decisions) -> dict[str, np.ndarray]:
    """The most hours, overtime, lost sales and stock that any demand in the set can lead to."""
    sources = Sources(plant)
    hours = _worst_hours(plant, protection, rule, decisions)
    base, response = decisions.base[:, sources.shortage], decisions.response[:, sources.shortage]
    return {
        "worst_hours": hours[sources.regular],
        "worst_overtime": hours[sources.overtime],
        "worst_shortage": np.maximum(base + np.maximum(response * protection.low, response * protection.high), 0),
        "most_stock": _most_stock(plant, protection, decisions.net_stock),
    }


def costliest_supply(plant: Arrays, protection: Protection, rule: str, decisions: Decisions) -> np.ndarray:
    """What the rule supplies when the errors are those that cost most, by item, source and period."""
    cost_of_an_error = (ledger.prices(plant) * decisions.response).sum(axis=1)
    if rule == "cumulative":
        # An error is paid for in its own period and in every later one.
        cost_from_then_on = np.cumsum(cost_of_an_error[:, ::-1], axis=1)[:, ::-1]
        followed = np.cumsum(protection.worst_errors_by_period(cost_from_then_on), axis=1)
    else:
        followed = protection.worst_errors_by_period(cost_of_an_error)
    return decisions.base + decisions.response * followed[:, None, :]


def worst_demand(plant: Arrays, protection: Protection, decisions: Decisions) -> np.ndarray:
    """The demand in the set that takes the most hours, with each item split over sources as the plan splits it."""
    sources = Sources(plant)
    split = np.maximum(decisions.base + decisions.response * protection.high[:, None, :], 0)
    made = split[:, sources.made]
    hours = (made * _hours_by_source(plant)).sum(axis=1)
    steps = np.maximum(plant.passes_through.sum(axis=1), 1)[:, None]  # a unit is made once in each
    units = made.sum(axis=1) / steps + split[:, sources.bought_in] + split[:, sources.shortage]
    hours_per_unit = np.divide(hours, units, out=np.zeros(units.shape), where=units > 0)
    return np.maximum(plant.demand + protection.worst_errors_by_period(hours_per_unit), 0)


def _hours_by_source(plant: Arrays) -> np.ndarray:
    return Sources(plant).with_hours(plant.hours_per_unit, plant.hours_per_unit)


def _worst_hours(plant: Arrays, protection: Protection, rule: str, decisions: Decisions) -> np.ndarray:
    """The most hours that the rule can ask of each source that has hours, in each period."""
    made, per_unit = Sources(plant).made, _hours_by_source(plant)
    hours = (per_unit * decisions.base[:, made]).sum(axis=0)
    weights = (per_unit * decisions.response[:, made]).transpose(1, 2, 0)  # by source, period and item
    responds = weights.any(axis=2)
    position = np.arange(len(plant.period))
    for t in position.tolist():
        feels_errors_of_t = responds & (position >= t if rule == "cumulative" else position == t)
        if feels_errors_of_t.any():
            rows = weights[feels_errors_of_t]
            hours[feels_errors_of_t] += (rows * protection.worst_errors(rows, t)).sum(axis=1)
    return hours


def _most_stock(plant: Arrays, protection: Protection, target: np.ndarray) -> np.ndarray:
    """Stock leaves only to meet demand, so the lowest demand may leave more than the target."""
    lowest_demand = np.maximum(plant.demand + protection.low, 0)
    most, level = np.zeros(target.shape), plant.initial_stock
    for t in range(len(plant.period)):
        most[:, t] = level = np.maximum(target[:, t], level - lowest_demand[:, t])
    return np.maximum(most, 0)
