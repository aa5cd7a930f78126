"""A set applied to one plant: all that the formulations and the audit may know of it."""

from functools import cached_property

import cvxpy as cp
import numpy as np

from capexp.plant.arrays import Arrays
from capexp.uncertainty.base import UncertaintySet, WorstCase, checked_worst_case, periods_of
from capexp.uncertainty.box import Box


class Protection:
    """The errors that a plan must withstand. Arrays are by item and period."""

    def __init__(self, uncertainty: UncertaintySet | None, plant: Arrays) -> None:
        self._set = Box(gamma=0) if uncertainty is None else uncertainty
        self._periods = periods_of(plant)
        self.errors_can_be_zeroed = self._set.errors_can_be_zeroed
        # Each item's lowest and highest error, by item and period. A constraint on one item needs no more.
        ranges = [self._set._error_range(period) for period in self._periods]
        self.low, self.high = (np.stack(side, axis=1) for side in zip(*ranges, strict=True))

    @property
    def is_certain(self) -> bool:
        """Whether the set holds the forecast alone."""
        return not (self.low.any() or self.high.any())

    @cached_property
    def peaks_together(self) -> bool:
        """Whether the set lets every item be at its highest at once, as a box does."""
        span = self.high - self.low
        weights = np.divide(1, span, out=np.zeros(span.shape), where=span > 0)
        return bool(np.all(self.high - self.worst_errors_by_period(weights) <= 1e-9 * span))

    def worst_case(self, weights: cp.Expression, t: int) -> WorstCase:
        """The worst of each row of `weights @ errors` in period t, symbolically."""
        return checked_worst_case(self._set, weights, self._periods[t])

    def worst_errors(self, weights: np.ndarray, t: int) -> np.ndarray:
        """For each row of numbers, the errors of period t at which `weights @ errors` is largest."""
        return self._set._worst_errors(weights, self._periods[t])

    def worst_errors_by_period(self, weights: np.ndarray) -> np.ndarray:
        """The same for one row a period: both arrays are by item and period."""
        return np.stack([self.worst_errors(row[None, :], t)[0] for t, row in enumerate(weights.T)], axis=1)
