"""The paper's set: every item may be at its worst at once."""

import cvxpy as cp
import numpy as np

from capexp.messages import option
from capexp.uncertainty.base import Period, WorstCase
from capexp.uncertainty.gamma import GammaSet


class Box(GammaSet, built_in="box"):
    """Each item's demand is within `gamma` standard deviations of its forecast."""

    errors_can_be_zeroed = True
    default_rule = "cumulative"

    def worst_case(self, weights: cp.Expression, period: Period) -> WorstCase:
        """Every error is at its furthest, on the side that its weight makes worse."""
        # Where the weights' sign is known, their size needs no variables.
        return (weights if weights.is_nonneg() else cp.abs(weights)) @ self.reach(period), []

    def describe(self) -> str:
        """How far every item may stray."""
        return f"every item's demand straying {self._reach_in_words()} from its forecast, all at once"

    def _advice(self, rule: str) -> str | None:
        return (
            option("rule", "static") + " gives the same guarantee for no more cost." if rule == "cumulative" else None
        )

    def _worst_errors(self, weights: np.ndarray, period: Period) -> np.ndarray:
        return np.sign(weights) * self.reach(period)

    def _error_range(self, period: Period) -> tuple[np.ndarray, np.ndarray]:
        return -self.reach(period), self.reach(period)
