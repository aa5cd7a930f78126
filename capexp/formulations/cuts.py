"""Rows that every plan already satisfies, and that the solver would be slow to find."""

import cvxpy as cp
import numpy as np

from capexp.formulations.algebra import positive_or_one
from capexp.formulations.capacity import Fleet
from capexp.formulations.routes import Routes
from capexp.formulations.rules import Demand, Production
from capexp.plant.arrays import Arrays

# Below this many machine-shifts, a solver's tolerance of 1e-6 could pass work off as none.
_TINY_LOAD = 1e-3


def fewest_machines(plant: Arrays, least_work: np.ndarray) -> np.ndarray:
    """On k shifts, work takes at least work / k machines, and machines are whole. By shift count, centre and period."""
    counts = np.arange(1, plant.max_shifts + 1)[:, None, None]
    return np.ceil(least_work * (1 - 1e-7) / counts)  # the margin keeps 3.0000000001 from becoming 4


def cover_cuts(plant: Arrays, fleet: Fleet, fewest: np.ndarray) -> list[cp.Constraint]:
    """Whichever shift count a centre works, it runs its fewest machines or more."""
    return [
        (plant.in_centre * 1.0) @ running >= cp.multiply(machines, works)
        for running, machines, works in zip(fleet.running_on, fewest, fleet.works_on, strict=True)
    ]


def least_work(demand: Demand, rule: str) -> np.ndarray:
    """Machine-shifts that any plan needs, by centre and period: those for one of the set's worst demands.

    One demand from the set will do, as every rule meets it with no negative production. (P2 may go negative
    where errors can be zeroed, but not at this demand with no errors before it.) `static` must make every
    item's highest demand, even where the set keeps those apart.
    """
    plant = demand.plant
    if rule == "static":
        return work_for(demand, demand.highest)
    is_made_here = demand.highest > _most_from_elsewhere(demand)
    worst_by_centre = (
        plant.demand + demand.protection.worst_errors_by_period(load * is_made_here) for load in _quickest_load(plant)
    )
    return np.array([work_for(demand, units, [centre])[0] for centre, units in enumerate(worst_by_centre)])


def work_for(demand: Demand, units: np.ndarray, centres: list[int] | None = None) -> np.ndarray:
    """The machine-shifts for these units at top speed, less all that need not be made in the period."""
    made_here = units * (1 - 1e-12) - _most_from_elsewhere(demand)  # 1.1 × 100 less 110 must not take a machine
    return (_quickest_load(demand.plant, centres) * np.maximum(made_here, 0)).sum(axis=1)


def _quickest_load(plant: Arrays, centres: list[int] | None = None) -> np.ndarray:
    """Machine-shifts per unit on the quickest technology, with all its overtime. By centre, item and period."""
    hours = plant.shift_hours + plant.shift_overtime
    members = plant.in_centre if centres is None else plant.in_centre[centres]
    output = np.array([(plant.rate[:, own] * hours[own]).max(axis=1) for own in members])
    return np.divide(1, output, out=np.zeros(output.shape), where=output > 0)


def _most_from_elsewhere(demand: Demand) -> np.ndarray:
    """By item and period: the most that can be bought in, drawn from stock, put off or given up."""
    plant = demand.plant
    bought_in = np.where(plant.can_buy_in[:, None], plant.outsource_limit, 0)
    given_up = np.where(plant.can_be_short[:, None], np.inf, 0)
    return bought_in + given_up + demand.stock.most_drawn


def tiny_work_needs_a_machine(fleet: Fleet, routes: Routes, production: Production) -> list[cp.Constraint]:
    """A route supplies nothing unless a machine runs. (3) says so too, but only to the solver's tolerance."""
    most = production.most[routes.item]
    tiny = (most > 0) & (most * routes.load < _TINY_LOAD) & routes.is_made[:, None]
    if not tiny.any():
        return []
    running = routes.by_pool.T @ routes.available(fleet.running)
    return [(peak / positive_or_one(most))[tiny] <= running[tiny] for peak in production.peaks]
