"""Rows that every optimal plan already satisfies, and that the solver would be slow to find."""

import cvxpy as cp
import numpy as np

from capexp.formulations.capacity import Fleet
from capexp.formulations.routes import Routes
from capexp.formulations.rules import Production, demand_unit
from capexp.plant.arrays import Arrays
from capexp.uncertainty.protection import Protection

# Below this many machine-shifts, a solver's tolerance of 1e-6 could pass work off as none.
_TINY_LOAD = 1e-3


def fewest_machines(plant: Arrays, least_work: np.ndarray) -> np.ndarray:
    """On k shifts, the work takes at least work / k machines, and machines are whole. By shift count and period."""
    counts = np.arange(1, plant.max_shifts + 1)[:, None]
    return np.ceil(least_work * (1 - 1e-7) / counts)  # the margin keeps 3.0000000001 from becoming 4


def cover_cuts(fleet: Fleet, machines: np.ndarray) -> list[cp.Constraint]:
    """Whichever shift count is worked, it runs its fewest machines or more."""
    return [
        cp.sum(running, axis=0) >= cp.multiply(machines[k], fleet.works_shifts[k])
        for k, running in enumerate(fleet.running_on)
    ]


def least_work(plant: Arrays, protection: Protection, rule: str) -> np.ndarray:
    """Machine-shifts that any plan needs in each period: a worst demand, less what can be bought in, at top speed.

    One demand from the set will do, as every rule meets it with no negative production. (P2 may go negative
    where errors can be zeroed, but not at this demand with no errors before it.) `static` must make every
    item's highest demand, even where the set keeps those apart.
    """
    at_top_speed = quickest_load(plant)
    if rule == "static":
        return work_for(plant, plant.demand + protection.high)
    made_here = plant.demand + protection.high > most_bought_in(plant)
    return work_for(plant, plant.demand + protection.worst_errors_by_period(at_top_speed * made_here))


def work_for(plant: Arrays, demand: np.ndarray) -> np.ndarray:
    made_here = demand * (1 - 1e-12) - most_bought_in(plant)  # 1.1 × 100 less 110 must not take a machine
    return (quickest_load(plant) * np.maximum(made_here, 0)).sum(axis=0)


def quickest_load(plant: Arrays) -> np.ndarray:
    """Machine-shifts per unit on each item's quickest technology; 0 for an item that is only bought in."""
    output = (plant.rate * plant.shift_hours).max(axis=1)
    return np.divide(1, output, out=np.zeros(output.shape), where=output > 0)


def most_bought_in(plant: Arrays) -> np.ndarray:
    return np.where(plant.can_buy_in[:, None], plant.outsource_limit, 0)


def tiny_work_needs_a_machine(fleet: Fleet, routes: Routes, production: Production) -> list[cp.Constraint]:
    """A route supplies nothing unless a machine runs. (3) says so too, but only to the solver's tolerance."""
    most = production.most[routes.item]
    tiny = (most > 0) & (most * routes.load < _TINY_LOAD) & ~routes.bought_in[:, None]
    if not tiny.any():
        return []
    running = routes.by_technology.T @ fleet.running
    return [(peak / demand_unit(most))[tiny] <= running[tiny] for peak in production.peaks]
