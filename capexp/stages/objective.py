"""How the scenarios' costs become one number."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from capexp.schema.arguments import all_checked, read_number
from capexp.schema.values import Number

_WEIGHT = Number("a share from 0 to 1, such as 0.5 or 50%", high=1, percent=True)
_LEVEL = Number("a share from 0 to 99.99%, such as 0.9 or 90%", high=0.9999, percent=True)
_NEARLY_ALL = 0.99  # of the weight on CVaR: the default gap then hides 1% of the expected cost, or more


def check_cvar(weight: Any, level: Any) -> tuple[float, float]:
    """The planner's two numbers as shares, or one InputError with their problems."""
    weight, level = all_checked(
        lambda: read_number("cvar weight", _WEIGHT, weight), lambda: read_number("cvar level", _LEVEL, level)
    )
    return float(weight), level


@dataclass(frozen=True, eq=False)
class Objective:
    """(1 - weight) × the expected cost + weight × CVaR, which is the mean of the costliest share 1 - level."""

    probabilities: np.ndarray
    weight: float
    level: float

    @property
    def has_ties(self) -> bool:
        """Whether the cheaper scenarios count for so little that plans which waste money in them seem as good."""
        return self.weight >= _NEARLY_ALL

    def threshold(self, costs: np.ndarray) -> float:
        """The cost at which the costliest share begins."""
        order = np.argsort(costs)
        position = np.searchsorted(np.cumsum(self.probabilities[order]), self.level)
        return float(costs[order[min(int(position), len(order) - 1)]])

    def expected(self, costs: np.ndarray) -> float:
        """The mean of these costs by scenario."""
        return float(self.probabilities @ costs)

    def cvar(self, costs: np.ndarray) -> float:
        """The mean of their costliest share."""
        threshold = self.threshold(costs)
        return threshold + self.expected(np.maximum(costs - threshold, 0)) / (1 - self.level)

    def value(self, costs: np.ndarray) -> float:
        """What is minimised."""
        return (1 - self.weight) * self.expected(costs) + self.weight * self.cvar(costs)
