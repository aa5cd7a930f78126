"""The box, with only so many items at their worst together (Bertsimas and Sim)."""

from typing import Self

import cvxpy as cp
import numpy as np

from capexp.errors import InputError
from capexp.plant.instance import Instance, arrays_of
from capexp.schema.arguments import read_number
from capexp.schema.values import Number
from capexp.uncertainty.base import Period, WorstCase
from capexp.uncertainty.gamma import Gamma, GammaSet

_BUDGET = Number("a number of items, 0 or more")


class Budget(GammaSet, built_in="budget"):
    """In each period, about `budget` items stray the full `gamma` standard deviations."""

    errors_can_be_zeroed = True
    _arguments = ("gamma", "confidence", "budget")

    def __init__(
        self, gamma: Gamma | None = None, budget: float | None = None, *, confidence: float | str | None = None
    ):
        super().__init__(gamma, confidence=confidence)
        if budget is None:
            raise InputError("The budget set needs a budget: how many items may be at their worst together, like 1.5.")
        self.budget = read_number("budget", _BUDGET, budget)

    def worst_case(self, weights: cp.Expression, period: Period) -> WorstCase:
        """The `budget` items that matter most are at their furthest."""
        # The dual of the maximisation, as CVXPY's sum_largest goes wrong for a count of 0 or above the length.
        reach = self.reach(period)
        unit = reach.max() or 1.0  # keeps the new variables near 1
        exposure = cp.multiply(weights, reach[None, :] / unit)
        threshold = cp.Variable((weights.shape[0], 1), nonneg=True)
        excess = cp.Variable(weights.shape, nonneg=True)
        sides = [exposure] if weights.is_nonneg() else [exposure, -exposure]
        worst = unit * (self.budget * threshold[:, 0] + cp.sum(excess, axis=1))
        return worst, [excess + threshold >= side for side in sides]

    def describe(self) -> str:
        """How many items may stray, and how far."""
        items = "item" if self.budget == 1 else "items"
        return f"the demand of any {self.budget:g} {items} straying {self._reach_in_words()} in each period"

    def _protects(self) -> bool:
        return super()._protects() and self.budget > 0

    def _for_instance(self, instance: Instance) -> Self:
        items = len(arrays_of(instance).item)
        if self.budget > items:
            raise InputError(
                f"budget is {self.budget:g}, but it counts items, not money, and there are {items}.",
                fix=f"Give a number from 0 (no protection) to {items} (the box).",
            )
        return super()._for_instance(instance)

    def _worst_errors(self, weights: np.ndarray, period: Period) -> np.ndarray:
        reach = self.reach(period)
        rank = np.argsort(np.argsort(-np.abs(weights) * reach, axis=1, kind="stable"), axis=1)
        return np.sign(weights) * reach * np.clip(self.budget - rank, 0, 1)

    def _error_range(self, period: Period) -> tuple[np.ndarray, np.ndarray]:
        reach = min(self.budget, 1) * self.reach(period)
        return -reach, reach
