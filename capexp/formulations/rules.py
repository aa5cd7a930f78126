"""How production responds to forecast errors, and the robust counterpart of each rule.

A rule never asks which set it has. A row about one item needs only that item's range of errors; a row about
many asks the set for its worst case. Variables are shares of the period's demand, which keeps rows near 1.
"""

from collections.abc import Callable
from dataclasses import dataclass

import cvxpy as cp
import numpy as np

from capexp.formulations.capacity import total
from capexp.formulations.routes import Routes
from capexp.plant.arrays import Arrays
from capexp.uncertainty.protection import Protection


@dataclass(frozen=True, eq=False)
class Production:
    """X = base + response × error. Units are by route and period."""

    base: cp.Expression
    response: cp.Expression
    peaks: list[cp.Expression]  # X is never above all of these
    most: np.ndarray  # by item and period: no route of an optimal plan needs to supply more
    load: cp.Expression  # machine-shifts at their worst, by technology and period
    cost: cp.Expression  # at its worst
    constraints: list[cp.Constraint]

    @property
    def variables(self) -> list[cp.Variable]:
        return list(dict.fromkeys([*self.base.variables(), *self.response.variables()]))


def static(plant: Arrays, routes: Routes, protection: Protection, shortcuts: bool) -> Production:
    """P1: make enough for each item's highest demand, whatever comes."""
    highest = np.maximum(plant.demand + protection.high, 0)
    unit = demand_unit(highest)
    share = routes.shares("share_made")
    base = cp.multiply(unit[routes.item], share)
    return Production(
        base=base,
        response=cp.Constant(np.zeros(routes.shape)),
        peaks=[base],
        most=highest,
        load=_load(routes, base),
        cost=total(routes.price, base),
        constraints=[routes.by_item @ share >= highest / unit],  # (16)
    )


def cumulative(plant: Arrays, routes: Routes, protection: Protection, shortcuts: bool) -> Production:
    """P2 (17): each route takes on a fixed share λ of its item's errors so far."""
    high_so_far, low_so_far = np.cumsum(protection.high, axis=1), np.cumsum(protection.low, axis=1)
    highest = plant.demand + protection.high
    # Demand is hardest to meet when it is high now (1 - S of that falls on x) and was low before.
    strain = -(low_so_far - protection.low) - protection.high
    # x need not exceed the right side of (24), or what keeps X >= 0; λ is at most 1.
    most = np.maximum(highest, 0) + np.maximum(np.maximum(strain, -low_so_far), 0) + np.maximum(high_so_far, 0)
    unit = demand_unit(np.where(highest > 0, highest, most))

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
        constraints.append(least_share / routes.step >= 0)

    if shortcuts and protection.peaks_together:
        # λ >= 0, so every row is at its worst when all errors are at their highest: (25) and (26).
        load, cost = _load(routes, peak), total(routes.price, peak)
    else:
        extra_hours, extra_cost = _worst_of_errors_so_far(routes, protection, response[:, 0], constraints)
        load = _load(routes, base) + extra_hours / plant.shift_hours  # (20)
        cost = total(routes.price, base) + extra_cost  # (21)
    return Production(base, response, [peak], most, load, cost, constraints)


def adaptive(plant: Arrays, routes: Routes, protection: Protection, shortcuts: bool) -> Production:
    """Each route follows its item's error of the same period, with a slope of its own."""
    if shortcuts and protection.peaks_together:
        # The plan must cope with all items at their highest, and making just that covers every other demand.
        return static(plant, routes, protection, shortcuts)

    lowest, highest = plant.demand + protection.low, plant.demand + protection.high
    span = protection.high - protection.low
    most = np.maximum(highest, 0)
    unit = demand_unit(most)

    # Production is linear in the item's error, so it is set by its two ends, and what holds at both holds between.
    # It may fall as demand rises: on a dear route, that can lower the worst-case cost.
    share_at_low = routes.shares("share_made_at_lowest_demand")
    share_at_high = routes.shares("share_made_at_highest_demand")
    slope = np.divide(unit, span, out=np.zeros(span.shape), where=span > 1e-9 * unit)[routes.item]
    response = cp.multiply(slope, share_at_high - share_at_low)
    at_low = cp.multiply(unit[routes.item], share_at_low)
    at_high = at_low + cp.multiply(span[routes.item], response)
    base = at_low - cp.multiply(protection.low[routes.item], response)
    constraints = [routes.by_item @ share_at_low >= lowest / unit, routes.by_item @ share_at_high >= highest / unit]

    worst = []
    for t in range(routes.shape[1]):
        # Not response[:, t], for which CVXPY would work through every period's column each time.
        now = cp.multiply(slope[:, t], share_at_high[:, t] - share_at_low[:, t])
        worst.append(_worst_extra(routes, protection, now, t, t, routes.price[:, t], constraints))
    extra = cp.vstack(worst).T
    load = _load(routes, base) + extra[:-1] / plant.shift_hours
    cost = total(routes.price, base) + cp.sum(extra[-1])
    return Production(base, response, [at_low, at_high], most, load, cost, constraints)


PRODUCTION_BY_RULE: dict[str, Callable[[Arrays, Routes, Protection, bool], Production]] = {
    "cumulative": cumulative,
    "static": static,
    "adaptive": adaptive,
}


def demand_unit(demand: np.ndarray) -> np.ndarray:
    return np.where(demand > 0, demand, 1.0)


def _load(routes: Routes, units: cp.Expression) -> cp.Expression:
    return routes.by_technology @ cp.multiply(routes.load, units)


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
    """The most that period s's errors can add: to each technology's hours in period t, and then to the cost.

    The set sees weights near 1. Hours per unit can be as small as a solver's tolerance, which would then swallow
    the constraints of a set written in plain units.
    """
    hour, money = routes.hours[:, t].max() or 1.0, routes.usual_price[s] or 1.0
    sizes = np.append(np.full(routes.by_technology.shape[0], hour), money)
    weights = routes.effects(routes.hours[:, t] / hour, price / money) @ response
    worst, needs = protection.worst_case(cp.reshape(weights, (len(sizes), -1), order="F"), s)
    constraints += needs
    return cp.multiply(sizes, worst)
