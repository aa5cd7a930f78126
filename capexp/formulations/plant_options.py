"""Optional costs and limits, one small term each. An option that is not set adds nothing to the model.

The options that decide which variables exist are with those variables: lead time, lifetime, machines on order, most
machines, fractional crews, idle workers and centres in capacity.py; barred items, overtime, buying in and shortages in
routes.py; stock and backlog in stock.py.
"""

import cvxpy as cp
import numpy as np

from capexp.formulations.algebra import Decision, Term, change, positive_or_one, total, weighted_sum, within
from capexp.formulations.capacity import Fleet
from capexp.formulations.capital_budget import capital_budget
from capexp.formulations.routes import Routes
from capexp.formulations.rules import Production
from capexp.plans.decisions import Timing
from capexp.plant.arrays import Arrays


def plant_options(plant: Arrays, fleet: Fleet, routes: Routes, production: Production) -> list[Term]:
    """Every term below."""
    return [
        capital_budget(plant, fleet),
        max_hires(plant, fleet),
        shift_premium(plant, fleet),
        shift_changes(plant, fleet),
        transfers(plant, fleet),
        running_cost(plant, fleet),
        residual_value(plant, fleet),
        outsource_limit(routes, production),
    ]


def max_hires(plant: Arrays, fleet: Fleet) -> Term:
    """Only so many can be hired in a period, on all technologies together."""
    return Term(constraints=within(cp.sum(fleet.hired, axis=0), plant.max_hires, fleet.hired.bounds[1].sum(axis=0)))


def shift_premium(plant: Arrays, fleet: Fleet) -> Term:
    """Working k shifts pays one crew the premium of each of the first k."""
    if not plant.shift_premium.any():
        return Term()
    premiums = weighted_sum(np.cumsum(plant.shift_premium), fleet.crews_on)  # in wages
    return Term({"shift_premium": total(plant.discount * plant.wage, premiums)})


def shift_changes(plant: Arrays, fleet: Fleet) -> Term:
    """Each shift that a centre starts or stops working has a cost."""
    if not (plant.open_shift_cost.any() or plant.close_shift_cost.any()):
        return Term()
    # Shift by shift, which is tighter than netting the counts when W is fractional. Rows are ordered as W's are.
    counts, centres = plant.max_shifts, len(plant.centre)
    worked = np.kron(np.triu(np.ones((counts, counts))), np.eye(centres)) @ fleet.works_shifts
    at_the_start = (np.arange(counts)[:, None] < plant.initial_shifts).ravel()
    opened = Decision(worked.shape, "shift_opened", Timing.FOLLOWS, bounds=[0, 1])
    closed = Decision(worked.shape, "shift_closed", Timing.FOLLOWS, bounds=[0, 1])
    opening = total(plant.discount * plant.open_shift_cost, opened)
    closing = total(plant.discount * plant.close_shift_cost, closed)
    balance = change(worked, at_the_start) == opened - closed
    return Term({"shift_changes": opening + closing}, [balance], opposites=[(opened, closed)])


def transfers(plant: Arrays, fleet: Fleet) -> Term:
    """Every worker who is moved off one technology joins another, and each move is paid for once."""
    if not fleet.moves:
        return Term()
    moved_in, moved_out = fleet.moves
    cost = total(plant.staffing_discount * plant.transfer_cost, moved_in)
    balance = cp.sum(moved_in, axis=0) == cp.sum(moved_out, axis=0)
    return Term({"transfers": cost}, [balance], opposites=[(moved_in, moved_out)])


def running_cost(plant: Arrays, fleet: Fleet) -> Term:
    """Each machine costs energy and upkeep on each shift that it runs."""
    if not plant.running_cost.any():
        return Term()
    return Term({"running": total(plant.discount * plant.running_cost, fleet.machine_shifts)})


def residual_value(plant: Arrays, fleet: Fleet) -> Term:
    """A new machine is credited for the life that it has left at the end."""
    if not plant.residual_value:
        return Term()
    return Term({"residual_value": -total(residual_credit(plant), fleet.ordered)})


def residual_credit(plant: Arrays) -> np.ndarray:
    """The present value of that credit for one machine, by technology and period of order."""
    periods = len(plant.period)
    usable = np.maximum(periods - np.arange(periods) - plant.lead_time[:, None], 0)
    is_credited = np.isfinite(plant.lifetime)[:, None] & plant.residual_value
    life_left = np.maximum(1 - usable / plant.lifetime[:, None], 0) * is_credited
    return plant.investment * life_left / (1 + plant.discount_rate) ** periods


def outsource_limit(routes: Routes, production: Production) -> Term:
    """What is bought in stays within its limit, whatever the demand."""
    most = production.most[routes.item]
    unit = positive_or_one(most)
    # No plan needs more than `most`, so a huge limit can shrink to that. Its row stays: where buying in is free,
    # nothing else stops the solver from taking more.
    limit, limited = np.minimum(routes.limit, most) / unit, np.isfinite(routes.limit)
    return Term(constraints=[(peak / unit)[limited] <= limit[limited] for peak in production.peaks if limited.any()])
