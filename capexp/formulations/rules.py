"""How production responds to forecast errors, and the robust counterpart of each rule.

A rule never asks which set it has. A row about one item needs only that item's range of errors; a row about
many asks the set for its worst case. Variables are shares of the period's demand, which keeps rows near 1.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import cvxpy as cp
import numpy as np

from capexp.formulations.algebra import positive_or_one, total
from capexp.formulations.routes import Routes
from capexp.formulations.stock import Stock
from capexp.plant.arrays import Arrays
from capexp.uncertainty.protection import Protection


@dataclass(frozen=True, eq=False)
class Demand:
    """What production must cover, and the ways in which it can."""

    plant: Arrays
    protection: Protection
    routes: Routes
    stock: Stock

    @property
    def lowest(self) -> np.ndarray:
        """By item and period. A set may reach below zero."""
        return self.plant.demand + self.protection.low

    @property
    def highest(self) -> np.ndarray:
        """By item and period."""
        return self.plant.demand + self.protection.high

    def is_met(self, share: cp.Expression, demand: np.ndarray, unit: np.ndarray) -> cp.Constraint:
        """Each step of each item supplies this demand, and the growth of its stock: (2)."""
        needed = (demand + self.stock.growth) / unit
        return self.routes.by_step @ share >= needed[self.routes.step_item]

    def loses_at_most(self, share: cp.Expression, units: np.ndarray, unit: np.ndarray) -> list[cp.Constraint]:
        """Only sales that exist can be lost. Else a shortage could be used to build stock."""
        short = np.flatnonzero(self.routes.is_shortage)
        return [share[short] <= (units / unit)[self.routes.item[short]]] if len(short) else []


@dataclass(frozen=True, eq=False)
class Production:
    """X = base + response × error. Units are by route and period."""

    base: cp.Expression
    response: cp.Expression
    peaks: list[cp.Expression]  # X is never above all of these
    most: np.ndarray  # by item and period: no route of an optimal plan needs to supply more
    load: cp.Expression  # machine-shifts at their worst, by pool and period
    cost: cp.Expression  # at its worst
    constraints: list[cp.Constraint]

    @property
    def variables(self) -> list[cp.Variable]:
        """Those of the rule itself, by route."""
        return list(dict.fromkeys([*self.base.variables(), *self.response.variables()]))


def static(demand: Demand, highest_suffices: bool) -> Production:
    """P1: make enough for each item's highest demand, whatever comes."""
    routes, highest = demand.routes, np.maximum(demand.highest, 0)
    unit = demand.stock.unit_for(highest)
    share = routes.shares("share_made")
    base = cp.multiply(unit[routes.item], share)
    return Production(
        base=base,
        response=cp.Constant(np.zeros(routes.shape)),
        peaks=[base],
        most=highest + demand.stock.most_built,
        load=routes.work(base),
        cost=total(routes.price, base),
        constraints=[demand.is_met(share, highest, unit), *demand.loses_at_most(share, highest, unit)],  # (16)
    )


def cumulative(demand: Demand, highest_suffices: bool) -> Production:
    """P2 (17): each route takes on a fixed share λ of its item's errors so far. It knows no stock and one centre."""
    routes, protection, highest = demand.routes, demand.protection, demand.highest
    high_so_far, low_so_far = np.cumsum(protection.high, axis=1), np.cumsum(protection.low, axis=1)
    # Demand is hardest to meet when it is high now (1 - S of that falls on x) and was low before.
    strain = -(low_so_far - protection.low) - protection.high
    # x need not exceed the right side of (24), or what keeps X >= 0; λ is at most 1.
    most = np.maximum(highest, 0) + np.maximum(np.maximum(strain, -low_so_far), 0) + np.maximum(high_so_far, 0)
    unit = demand.stock.unit_for(np.where(highest > 0, highest, most))

    share = routes.shares("share_made")
    response = routes.shares("response", by_period=False)
    base = cp.multiply(unit[routes.item], share)
    peak = base + cp.multiply(high_so_far[routes.item], response)
    constraints = [
        cp.sum(response) == 1,  # (22)
        routes.by_item @ share >= highest / unit + cp.multiply(strain / unit, routes.by_item @ response),  # (19)
    ]
    if not protection.errors_can_be_zeroed:
        # Otherwise negative production would earn refunds and free hours that do not exist.
        least_share = share + cp.multiply((low_so_far / unit)[routes.item], response)
        constraints.append(least_share / routes.fineness >= 0)

    if highest_suffices:
        # λ >= 0, so every row is at its worst when all errors are at their highest: (25) and (26).
        load, cost = routes.work(peak), total(routes.price, peak)
    else:
        extra_hours, extra_cost = _worst_of_errors_so_far(routes, protection, response[:, 0], constraints)
        load = routes.work(base) + extra_hours / routes.pool_hours  # (20)
        cost = total(routes.price, base) + extra_cost  # (21)
    return Production(base, response, [peak], most, load, cost, constraints)


def adaptive(demand: Demand, highest_suffices: bool) -> Production:
    """Each route follows its item's error of the same period, with a slope of its own."""
    if highest_suffices:
        # The plan must cope with all items at their highest, and making just that covers every other demand.
        return _with_shortage_in_proportion(static(demand, highest_suffices), demand)

    routes, protection, lowest, highest = demand.routes, demand.protection, demand.lowest, demand.highest
    span = highest - lowest
    unit = demand.stock.unit_for(highest)

    # Production is linear in the item's error, so it is set by its two ends, and what holds at both holds between.
    # It may fall as demand rises: on a dear route, that can lower the worst-case cost.
    share_at_low = routes.shares("share_made_at_lowest_demand")
    share_at_high = routes.shares("share_made_at_highest_demand")
    slope = np.divide(unit, span, out=np.zeros(span.shape), where=span > 1e-9 * unit)[routes.item]
    response = cp.multiply(slope, share_at_high - share_at_low)
    at_low = cp.multiply(unit[routes.item], share_at_low)
    at_high = at_low + cp.multiply(span[routes.item], response)
    base = at_low - cp.multiply(protection.low[routes.item], response)
    constraints = [
        demand.is_met(share_at_low, lowest, unit),
        demand.is_met(share_at_high, highest, unit),
        *demand.loses_at_most(share_at_low, np.maximum(lowest, 0), unit),
        *demand.loses_at_most(share_at_high, np.maximum(highest, 0), unit),
    ]

    worst = []
    for t in range(routes.shape[1]):
        # Not response[:, t], for which CVXPY would work through every period's column each time.
        now = cp.multiply(slope[:, t], share_at_high[:, t] - share_at_low[:, t])
        worst.append(_worst_extra(routes, protection, now, t, t, routes.price[:, t], constraints))
    extra = cp.vstack(worst).T
    load = routes.work(base) + extra[:-1] / routes.pool_hours
    cost = total(routes.price, base) + cp.sum(extra[-1])
    most = np.maximum(highest, 0) + demand.stock.most_built
    return Production(base, response, [at_low, at_high], most, load, cost, constraints)


# The second argument says that all items can be at their highest at once, and that the shortcut for that is on.
PRODUCTION_BY_RULE: dict[str, Callable[[Demand, bool], Production]] = {
    "cumulative": cumulative,
    "static": static,
    "adaptive": adaptive,
}


def _with_shortage_in_proportion(production: Production, demand: Demand) -> Production:
    """A static plan as an adaptive one, which may lose only sales that exist.

    Each shortage shrinks in proportion to its demand. It never shrinks by more than the demand does, as it is at most
    the highest demand, so the other routes still cover the rest. The worst case stays where it was.
    """
    routes = demand.routes
    if not routes.is_shortage.any():
        return production
    no_sales = np.minimum(demand.lowest, 0)
    reach = demand.highest - no_sales
    per_unit = np.divide(1, reach, out=np.zeros(reach.shape), where=reach > 0)[routes.item]
    response = cp.multiply(per_unit * routes.is_shortage[:, None], production.base)
    base = production.base - cp.multiply(demand.protection.high[routes.item], response)
    return replace(production, base=base, response=response)


def _worst_of_errors_so_far(
    routes: Routes, protection: Protection, response: cp.Expression, constraints: list[cp.Constraint]
) -> tuple[cp.Expression, cp.Expression]:
    """Sets are stated period by period, so the worst of a sum over periods is the sum of each one's worst."""
    periods = routes.shape[1]
    # An error is paid for in its own period and in every later one.
    own = [
        _worst_extra(routes, protection, response, s, s, routes.price[:, s:].sum(axis=1), constraints)
        for s in range(periods)
    ]
    extra = cp.vstack(own).T
    if np.all(routes.hours == routes.hours[:, :1]):
        return extra[:-1] @ np.triu(np.ones((periods, periods))), cp.sum(extra[-1])
    # At other rates, another of the earlier errors may be the worst.
    free = np.zeros(routes.shape[0])
    so_far = [
        sum((_worst_extra(routes, protection, response, s, t, free, constraints) for s in range(t)), own[t])
        for t in range(periods)
    ]
    return cp.vstack(so_far).T[:-1], cp.sum(extra[-1])


def _worst_extra(
    routes: Routes,
    protection: Protection,
    response: cp.Expression,
    s: int,
    t: int,
    price: np.ndarray,
    constraints: list[cp.Constraint],
) -> cp.Expression:
    """The most that period s's errors can add: to each pool's hours in period t, and then to the cost.

    The set sees weights that are near 1 for an error as large as the largest item's. Hours per unit can be as small
    as a solver's tolerance, which would then swallow the constraints of a set written in plain units. And a small
    item's errors may matter most, so each weight is judged together with the errors that it multiplies.
    """
    span = (protection.high - protection.low)[:, s]
    span = span / (span.max() or 1.0)
    hours = routes.hours[:, t] * span[routes.item]
    most_hours = positive_or_one((routes.by_pool * hours).max(axis=1).toarray().ravel())
    usual_cost = (routes.least_price[:, s] * span[routes.step_item]).max() or (price * span[routes.item]).max() or 1.0
    sizes = np.append(most_hours, usual_cost)
    hour_weights = routes.hours[:, t] / positive_or_one(routes.by_pool.T @ most_hours)
    weights = routes.effects(hour_weights, price / usual_cost) @ response
    worst, needs = protection.worst_case(cp.reshape(weights, (len(sizes), -1), order="F"), s)
    constraints += needs
    return cp.multiply(sizes, worst)
