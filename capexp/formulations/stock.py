"""Stock and backlog. Net stock is what is in stock at a period's end, less what is owed: a target, set in advance."""

import cvxpy as cp
import numpy as np
import scipy.sparse as sp

from capexp.formulations.algebra import Term, change, positive_or_one, total
from capexp.plant.arrays import Arrays


class Stock:
    """The variables of the items that may be stocked or owed. Arrays are in units, by item and period.

    `highest` is each item's highest demand, 0 or more. `spare` is stock beyond the plant's own floors that the plan
    may have a use for; None means any amount.
    """

    def __init__(self, plant: Arrays, highest: np.ndarray, spare: np.ndarray | None) -> None:
        self.is_carried = plant.can_stock | plant.can_be_late
        floor, may_owe = _floor(plant)
        self._peak = np.maximum(highest, floor).max(axis=1, keepdims=True)

        # Stock leaves only to meet demand, which also limits what can be owed.
        emptiest = plant.initial_stock[:, None] - np.cumsum(highest, axis=1)
        lowest = np.maximum(emptiest, np.where(may_owe, -np.inf, floor))
        allowed = np.where(plant.can_stock[:, None], plant.max_stock, 0)
        useful = np.minimum(allowed, _ceiling(plant, highest, floor + (0 if spare is None else spare)))
        # No plan draws more than the first in a period, and some optimal plan builds no more than the second.
        self.most_drawn = np.minimum(highest, _opening(plant, allowed) - lowest)
        self.most_built = np.maximum(useful - _opening(plant, lowest), 0)

        self.variables: dict[cp.Variable, np.ndarray] = {}  # each with the items of its rows
        self.held = self._levels("stock", plant.can_stock, floor, allowed if spare is None else useful)
        self.owed = self._levels("backlog", plant.can_be_late, 0 * floor, np.maximum(-lowest, 0))
        self.growth: cp.Expression | np.ndarray = np.zeros(highest.shape)
        self.term = Term()
        if self.is_carried.any():
            self.growth = change(self.held - self.owed, plant.initial_stock)
            holding = total(plant.discount * np.nan_to_num(plant.holding_cost), self.held)
            lateness = total(plant.discount * np.nan_to_num(plant.backlog_cost), self.owed)
            unit, rows = self.unit_for(highest), np.flatnonzero(self.is_carried)
            leaves_only_for_demand = (-self.growth / unit)[rows] <= (highest / unit)[rows]
            self.term = Term(holding + lateness, [leaves_only_for_demand])

    def unit_for(self, demand: np.ndarray) -> np.ndarray:
        """What to count an item in: its demand of the period, or its peak if it can be made in another period."""
        return positive_or_one(np.where(self.is_carried[:, None], self._peak, demand))

    def _levels(self, name: str, has_one: np.ndarray, least: np.ndarray, most: np.ndarray) -> cp.Expression:
        """Units by item and period, from a variable with a row for each item that has one."""
        rows = np.flatnonzero(has_one)
        if not len(rows):
            return cp.Constant(np.zeros(least.shape))
        unit = positive_or_one(self._peak)[rows]
        variable = cp.Variable(least[rows].shape, name=name, bounds=[least[rows] / unit, most[rows] / unit])
        self.variables[variable] = rows
        return sp.csr_array((unit[:, 0], (rows, np.arange(len(rows)))), shape=(len(has_one), len(rows))) @ variable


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


def _opening(plant: Arrays, closing: np.ndarray) -> np.ndarray:
    return np.column_stack([plant.initial_stock, closing[:, :-1]])
