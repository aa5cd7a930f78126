"""Errors of a limited joint size, which may be correlated."""

from copy import copy
from typing import Any, Self

import cvxpy as cp
import numpy as np
import scipy.sparse as sp

from capexp.plant.instance import Instance
from capexp.uncertainty.base import Period, WorstCase
from capexp.uncertainty.correlation import Correlation
from capexp.uncertainty.gamma import Gamma, GammaSet


class Ellipsoid(GammaSet, built_in="ellipsoid"):
    """Any weighted total of the items' demands is within `gamma` of its own standard deviations.

    `correlation` is one number for every pair of items, or a matrix labelled by item: a DataFrame, a
    DataArray or a file. By default it is that of the instance's `[errors]`, or else 0.
    """

    _arguments = ("gamma", "confidence", "correlation")

    def __init__(self, gamma: Gamma | None = None, correlation: Any = None, *, confidence: float | str | None = None):
        super().__init__(gamma, confidence=confidence)
        self.correlation = correlation
        self._factor: Any = None

    @property
    def errors_can_be_zeroed(self) -> bool:  # type: ignore[override]
        """True without a correlation: with one, an error may be in the set only because another is."""
        return self._factor is None

    def worst_case(self, weights: cp.Expression, period: Period) -> WorstCase:
        """Γ standard deviations of the weighted total, which is a second-order cone."""
        unit = self.reach(period).max() or 1.0  # keeps the cone's entries near 1
        return unit * cp.norm(weights @ (self._axes(period) / unit), axis=1), []

    def describe(self) -> str:
        """How far the errors may reach together."""
        together = "given" if isinstance(self.correlation, dict) else f"{self.correlation}"
        errors = "independent errors" if self.errors_can_be_zeroed else f"errors with correlation {together}"
        return f"{errors} that together reach {self._reach_in_words()} in each period"

    def _assumed_correlation(self) -> Any:
        return self.correlation

    def _for_instance(self, instance: Instance) -> Self:
        checked = copy(super()._for_instance(instance))
        correlation = Correlation.of(self.correlation, instance)
        checked.correlation = correlation.value
        checked._factor = None if correlation.is_none else correlation.factor
        return checked

    def _axes(self, period: Period) -> Any:
        """The errors are this matrix times a vector of length at most 1."""
        reach = sp.diags_array(self.reach(period), format="csr")
        return reach if self._factor is None else reach @ self._factor

    def _worst_errors(self, weights: np.ndarray, period: Period) -> np.ndarray:
        axes = self._axes(period)
        pull = weights @ axes
        length = np.linalg.norm(pull, axis=1, keepdims=True)
        return pull / np.where(length > 0, length, 1) @ axes.T

    def _error_range(self, period: Period) -> tuple[np.ndarray, np.ndarray]:
        return -self.reach(period), self.reach(period)
