"""Optional costs and limits, one small term each. An option that is not set adds nothing to the model.

The options that decide which variables exist are with those variables: lead time, lifetime, most machines,
fractional crews and idle workers in capacity.py; barred items and buying in, in routes.py.
"""

from dataclasses import dataclass, field

import cvxpy as cp
import numpy as np

from capexp.formulations.capacity import Fleet, change, ordered, total, weighted_sum
from capexp.formulations.routes import Routes
from capexp.formulations.rules import Production, demand_unit
from capexp.plant.arrays import Arrays


@dataclass(frozen=True)
class Term:
    cost: cp.Expression | float = 0.0
    constraints: list[cp.Constraint] = field(default_factory=list)


def plant_options(plant: Arrays, fleet: Fleet, routes: Routes, production: Production) -> list[Term]:
    return [
        capital_budget(plant, fleet),
        max_hires(plant, fleet),
        shift_premium(plant, fleet),
        shift_changes(plant, fleet),
        outsource_limit(routes, production),
    ]


def capital_budget(plant: Arrays, fleet: Fleet) -> Term:
    """Orders stay within each period's budget, at face value."""
    # A machine dearer than the whole budget is barred by its bound, and would only spoil the row's scale.
    price = np.where(plant.investment * (1 - 1e-9) <= plant.capital_budget, plant.investment, 0)
    most = fleet.most_running.max(axis=(0, 2)) @ price
    # Whole prices add up to a multiple of their common divisor. Rounding down to one keeps a budget of 4,999,999
    # from passing for 5,000,000 within the solver's tolerance.
    step = np.gcd.reduce(price.astype(np.int64), axis=0) * (price % 1 == 0).all(axis=0)
    budget = np.minimum(plant.capital_budget, most)
    budget = np.where(step > 0, budget * (1 + 1e-12) // np.maximum(step, 1) * step, budget)
    unit = np.where(price.any(axis=0), price.max(axis=0), 1)
    spent = cp.sum(cp.multiply(price / unit, ordered(fleet, plant)), axis=0)
    return Term(constraints=_within(spent, budget / unit, most / unit))


def spending(plant: Arrays, fleet: Fleet) -> cp.Expression:
    return cp.sum(cp.multiply(plant.investment, ordered(fleet, plant)), axis=0)


def max_hires(plant: Arrays, fleet: Fleet) -> Term:
    """Only so many can be hired in a period, on all technologies together."""
    return Term(constraints=_within(cp.sum(fleet.hired, axis=0), plant.max_hires, fleet.hired.bounds[1].sum(axis=0)))


def shift_premium(plant: Arrays, fleet: Fleet) -> Term:
    """Working k shifts pays one crew the premium of each of the first k."""
    if not plant.shift_premium.any():
        return Term()
    return Term(total(plant.discount * plant.wage, weighted_sum(np.cumsum(plant.shift_premium), fleet.crews_on)))


def shift_changes(plant: Arrays, fleet: Fleet) -> Term:
    """Each shift that starts or stops being worked has a cost."""
    if not (plant.open_shift_cost.any() or plant.close_shift_cost.any()):
        return Term()
    # Shift by shift, which is tighter than netting the counts when W is fractional.
    counts, periods = fleet.works_shifts.shape
    worked = np.triu(np.ones((counts, counts))) @ fleet.works_shifts
    at_the_start = np.outer(np.arange(counts) < plant.initial_shifts, np.eye(1, periods))
    opened = cp.Variable((counts, periods), name="shift_opened", bounds=[0, 1])
    closed = cp.Variable((counts, periods), name="shift_closed", bounds=[0, 1])
    return Term(
        total(plant.discount * plant.open_shift_cost, opened) + total(plant.discount * plant.close_shift_cost, closed),
        [change(worked) - at_the_start == opened - closed],
    )


def outsource_limit(routes: Routes, production: Production) -> Term:
    """What is bought in stays within its limit, whatever the demand."""
    most = production.most[routes.item]
    unit = demand_unit(most)
    # No plan needs more than `most`, so a huge limit can shrink to that. Its row stays: where buying in is free,
    # nothing else stops the solver from taking more.
    limit, limited = np.minimum(routes.limit, most) / unit, np.isfinite(routes.limit)
    return Term(constraints=[(peak / unit)[limited] <= limit[limited] for peak in production.peaks if limited.any()])


def _within(usage: cp.Expression, limit: np.ndarray, most: np.ndarray) -> list[cp.Constraint]:
    """A limit that the variables' bounds already keep gets no row, so a huge one never meets the solver."""
    binding = limit < most
    return [usage[binding] <= limit[binding]] if binding.any() else []
