"""How production responds to forecast errors, and the robust counterpart of each rule.

A rule never asks which set it has. A row about one item needs only that item's range of errors; a row about
many asks the set for its worst case. Variables are shares of the period's demand, which keeps rows near 1.
"""

from collections.abc import Callable
from dataclasses import dataclass

import cvxpy as cp
import numpy as np

from capexp.arrays import Arrays
from capexp.formulations.capacity import total
from capexp.formulations.routes import Routes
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


def static(plant: Arrays, routes: Routes, errors: Protection, shortcuts: bool) -> Production:
    """P1: make enough for each item's highest demand, whatever comes."""
    highest = np.maximum(plant.demand + errors.high, 0)
    unit = demand_unit(highest)
    share = cp.Variable(routes.shape, name="share_made", nonneg=True)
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


def cumulative(plant: Arrays, routes: Routes, errors: Protection, shortcuts: bool) -> Production:
    """P2 (17): each route takes on a fixed share λ of its item's errors so far."""
    high_so_far, low_so_far = np.cumsum(errors.high, axis=1), np.cumsum(errors.low, axis=1)
    highest = plant.demand + errors.high
    # Demand is hardest to meet when it is high now (1 - S of that falls on x) and was low before.
    strain = -(low_so_far - errors.low) - errors.high
    # x need not exceed the right side of (24), or what keeps X >= 0; λ is at most 1.
    most = np.maximum(highest, 0) + np.maximum(np.maximum(strain, -low_so_far), 0) + np.maximum(high_so_far, 0)
    unit = demand_unit(np.where(highest > 0, highest, most))

    share = cp.Variable(routes.shape, name="share_made", nonneg=True)
    response = cp.Variable((routes.shape[0], 1), name="response", nonneg=True)
    base = cp.multiply(unit[routes.item], share)
    peak = base + cp.multiply(high_so_far[routes.item], response)
    constraints = [
        cp.sum(response) == 1,  # (22)
        routes.by_item @ share >= highest / unit + cp.multiply(strain / unit, routes.by_item @ response),  # (19)
    ]
    if not errors.errors_can_be_zeroed:
        # Otherwise negative production would earn refunds and free hours that do not exist.
        constraints.append(share + cp.multiply((low_so_far / unit)[routes.item], response) >= 0)

    if shortcuts and errors.peaks_together:
        # λ >= 0, so every row is at its worst when all errors are at their highest: (25) and (26).
        load, cost = _load(routes, peak), total(routes.price, peak)
    else:
        extra_load, extra_cost = _worst_of_errors_so_far(routes, errors, response[:, 0], constraints)
        load, cost = _load(routes, base) + extra_load, total(routes.price, base) + extra_cost  # (20), (21)
    return Production(base, response, [peak], most, load, cost, constraints)


def adaptive(plant: Arrays, routes: Routes, errors: Protection, shortcuts: bool) -> Production:
    """Each route follows its item's error of the same period, with a slope of its own."""
    if shortcuts and errors.peaks_together:
        # The plan must cope with all items at their highest, and making just that covers every other demand.
        return static(plant, routes, errors, shortcuts)

    lowest, highest = plant.demand + errors.low, plant.demand + errors.high
    span = errors.high - errors.low
    most = np.maximum(highest, 0)
    unit = demand_unit(most)

    # Production is linear in the item's error, so it is set by its two ends, and what holds at both holds between.
    # It may fall as demand rises: on a dear route, that can lower the worst-case cost.
    share_at_low = cp.Variable(routes.shape, name="share_made_at_lowest_demand", nonneg=True)
    share_at_high = cp.Variable(routes.shape, name="share_made_at_highest_demand", nonneg=True)
    slope = np.divide(unit, span, out=np.zeros(span.shape), where=span > 1e-9 * unit)[routes.item]
    response = cp.multiply(slope, share_at_high - share_at_low)
    at_low = cp.multiply(unit[routes.item], share_at_low)
    at_high = at_low + cp.multiply(span[routes.item], response)
    base = at_low - cp.multiply(errors.low[routes.item], response)
    constraints = [routes.by_item @ share_at_low >= lowest / unit, routes.by_item @ share_at_high >= highest / unit]

    extra_load, extra_cost = [], []
    for t in range(routes.shape[1]):
        # Not response[:, t], for which CVXPY would work through every period's column each time.
        now = cp.multiply(slope[:, t], share_at_high[:, t] - share_at_low[:, t])
        extra_load.append(_worst_load(routes, errors, now, t, t, constraints))
        extra_cost.append(_worst_cost(routes, errors, now, routes.price[:, t], t, constraints))
    load = _load(routes, base) + cp.vstack(extra_load).T
    cost = total(routes.price, base) + cp.sum(cp.hstack(extra_cost))
    return Production(base, response, [at_low, at_high], most, load, cost, constraints)


RULES: dict[str, Callable[[Arrays, Routes, Protection, bool], Production]] = {
    "cumulative": cumulative,
    "static": static,
    "adaptive": adaptive,
}


def demand_unit(demand: np.ndarray) -> np.ndarray:
    return np.where(demand > 0, demand, 1.0)


def _load(routes: Routes, units: cp.Expression) -> cp.Expression:
    return routes.by_technology @ cp.multiply(routes.load, units)


def _worst_of_errors_so_far(
    routes: Routes, errors: Protection, response: cp.Expression, constraints: list[cp.Constraint]
) -> tuple[cp.Expression, cp.Expression]:
    """Sets are stated period by period, so the worst of a sum over periods is the sum of each one's worst."""
    periods = routes.shape[1]
    loads: list[cp.Expression] = []
    for t in range(periods):
        if t and np.array_equal(routes.load[:, t], routes.load[:, t - 1]):
            loads.append(loads[-1] + _worst_load(routes, errors, response, t, t, constraints))
        else:
            loads.append(sum(_worst_load(routes, errors, response, t, s, constraints) for s in range(t + 1)))
    # An error is paid for in its own period and in every later one.
    costs = [
        _worst_cost(routes, errors, response, routes.price[:, s:].sum(axis=1), s, constraints) for s in range(periods)
    ]
    return cp.vstack(loads).T, cp.sum(cp.hstack(costs))


def _worst_load(
    routes: Routes, errors: Protection, response: cp.Expression, t: int, s: int, constraints: list[cp.Constraint]
) -> cp.Expression:
    """The most machine-shifts that the errors of period s can add in period t, by technology."""
    weights = cp.reshape(routes.load_weights(t) @ response, (routes.by_technology.shape[0], -1), order="F")
    worst, needs = errors.worst_case(weights, s, size=routes.load[:, t].max())
    constraints += needs
    return worst


def _worst_cost(
    routes: Routes,
    errors: Protection,
    response: cp.Expression,
    price: np.ndarray,
    s: int,
    constraints: list[cp.Constraint],
) -> cp.Expression:
    """The most that the errors of period s can add to the cost."""
    weights = cp.reshape(routes.by_item @ cp.multiply(price, response), (1, -1), order="F")
    # Sized by the prices that will be paid, as one typed to mean "never" would shrink the rest to nothing.
    cheapest = np.minimum.reduceat(price, np.flatnonzero(np.diff(routes.item, prepend=-1)))
    worst, needs = errors.worst_case(weights, s, size=cheapest.max() or price.max())
    constraints += needs
    return worst
