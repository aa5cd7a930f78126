"""Stock and backlog. Net stock is what is in stock at a period's end, less what is owed: a target, set in advance."""

import cvxpy as cp
import numpy as np
import scipy.sparse as sp

from capexp.formulations.algebra import Term, change, positive_or_one, total
from capexp.plant.arrays import Arrays

# Sums of floating-point numbers agree to about this share. Stock that falls short of demand by less does cover it.
_ROUNDING = 1e-12
_NEVER_ROUNDING = 1e-3  # of a period's demand, however large the stock


class Stock:
    """The variables of the items that may be stocked or owed. Arrays are in units, by item and period.

    `highest` is each item's highest demand, 0 or more. `spare` is stock beyond the plant's own floors that the plan
    may have a use for; None means any amount. An item is counted in its peak demand, or in `least_unit` if more.

    The variable of stock counts from the least that any plan holds. Counted from 0, a stock far above demand would
    leave that demand within a solver's tolerance.
    """

    def __init__(
        self, plant: Arrays, highest: np.ndarray, spare: np.ndarray | None, least_unit: np.ndarray | float = 0
    ) -> None:
        self.is_carried = plant.can_stock | plant.can_be_late
        floor, may_owe = _floor(plant)
        least_held, least_growth = _least_stock(plant, highest, floor)
        peak = np.maximum(highest, least_growth).max(axis=1, keepdims=True)
        self._peak = positive_or_one(np.maximum(peak, least_unit))

        # Stock leaves only to meet demand, which also limits what can be owed.
        emptiest = plant.initial_stock[:, None] - np.cumsum(highest, axis=1)
        most_owed = np.where(may_owe & (least_held == 0), np.maximum(-emptiest, 0), 0)
        allowed = np.where(plant.can_stock[:, None], plant.max_stock, 0)
        useful = np.minimum(allowed, _ceiling(plant, highest, floor + (0 if spare is None else spare)))
        # No plan draws more than the first in a period, and some optimal plan builds no more than the second.
        most_above_least = _opening(allowed * (1 + _ROUNDING) - least_held)
        self.most_drawn = np.minimum(highest, most_above_least - least_growth + most_owed)
        self.most_built = np.maximum(useful - least_held + least_growth + _opening(most_owed), 0)

        self.items = np.flatnonzero(self.is_carried)  # of the variables' rows
        self.variables: list[cp.Variable] = []
        room = (allowed if spare is None else useful) - least_held
        above_least = self._levels("stock", np.maximum(room, 0)) if plant.can_stock.any() else _none(highest)
        self.held = above_least + least_held
        self.owed = self._levels("backlog", most_owed) if plant.can_be_late.any() else _none(highest)
        self.growth: cp.Expression | np.ndarray = np.zeros(highest.shape)
        self.term = Term()
        if self.is_carried.any():
            self.growth = change(above_least - self.owed) + least_growth
            self.term = self._term(plant, highest, above_least, allowed - least_held)

    def unit_for(self, demand: np.ndarray) -> np.ndarray:
        """What to count an item in: its demand of the period, or its peak if it can be made in another period."""
        return np.where(self.is_carried[:, None], self._peak, positive_or_one(demand))

    def _levels(self, name: str, most: np.ndarray) -> cp.Expression:
        """Units by item and period, from a variable with a row for each item that is carried."""
        items, unit = self.items, self._peak[self.items]
        variable = cp.Variable(most[items].shape, name=name, bounds=[np.zeros(most[items].shape), most[items] / unit])
        self.variables.append(variable)
        return sp.csr_array((unit[:, 0], (items, np.arange(len(items)))), shape=(len(most), len(items))) @ variable

    def _term(self, plant: Arrays, highest: np.ndarray, above_least: cp.Expression, room: np.ndarray) -> Term:
        costs = {
            "holding": total(plant.discount * np.nan_to_num(plant.holding_cost), self.held),
            "backlog": total(plant.discount * np.nan_to_num(plant.backlog_cost), self.owed),
        }
        unit = self.unit_for(highest)
        constraints = [(-self.growth / unit)[self.items] <= (highest / unit)[self.items]]  # it leaves only for demand
        is_overfull = room < 0
        if is_overfull.any():  # there is no plan, which a variable's bounds cannot say
            constraints.append((above_least / unit)[is_overfull] <= (room / unit)[is_overfull])
        opposites = [(self.variables[0], self.variables[1])] if len(self.variables) == 2 else []
        return Term(costs, constraints, opposites)


def _least_stock(plant: Arrays, highest: np.ndarray, floor: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The least closing stock of any plan, and its growth since the period before.

    Stock leaves only to meet demand, so the least is what is left if every period draws its highest, down to its
    floor. The growth is worked out from the demand, as a difference of two large stocks would lose a small one.
    """
    closing, growth = np.zeros(highest.shape), np.zeros(highest.shape)
    opening = largest = plant.initial_stock
    for t in range(highest.shape[1]):
        largest = np.maximum(largest, opening)
        left = opening - highest[:, t]
        rounding = np.minimum(_ROUNDING * largest, _NEVER_ROUNDING * highest[:, t])
        is_covered = left >= floor[:, t] - rounding
        growth[:, t] = np.where(is_covered, -highest[:, t], floor[:, t] - opening)
        closing[:, t] = opening = np.maximum(left, floor[:, t])
    return closing, growth


def _floor(plant: Arrays) -> tuple[np.ndarray, np.ndarray]:
    """The least stock, and where units may be owed instead."""
    floor = plant.min_stock.copy()
    may_owe = plant.can_be_late[:, None] & (floor == 0)
    if plant.ends_horizon:
        floor[:, -1], may_owe[:, -1] = np.maximum(floor[:, -1], plant.final_stock), False
    return floor, may_owe


def _ceiling(plant: Arrays, highest: np.ndarray, floor: np.ndarray) -> np.ndarray:
    """The stock of a plant that starts with enough never to make anything. No plan needs more.

    Cut any plan's net stock down to this line. The line falls by the highest demand and keeps every floor, so the
    cut plan keeps those rules too. It grows no more in any period, so the same production supplies it, and it holds
    less.
    """
    demand_so_far = np.cumsum(highest, axis=1)
    enough = np.maximum(plant.initial_stock, (floor + demand_so_far).max(axis=1))
    return np.maximum(enough[:, None] - demand_so_far, floor)  # the floor again, against rounding


def _opening(closing: np.ndarray) -> np.ndarray:
    """Each period's opening level, from closing levels that start at 0."""
    return np.pad(closing[:, :-1], ((0, 0), (1, 0)))


def _none(like: np.ndarray) -> cp.Expression:
    return cp.Constant(np.zeros(like.shape))
