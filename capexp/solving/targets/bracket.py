"""A root finder for the least protection that is safe enough."""

import math
from dataclasses import dataclass

CLOSE = 1.012  # two sizes within this factor are taken to be the same
LITTLE = 5e-4  # of the cost: a saving that is not worth another solve


@dataclass
class Bracket:
    """The range that the answer is still in: above a size that is too risky, and up to one that is enough.

    A size is a safety factor or a Γ, so the range is halved on a logarithmic scale. Each end keeps its plan's cost.
    """

    too_risky: float = 0.0
    enough: float = math.inf
    cost_if_risky: float = -math.inf
    cost_if_enough: float = math.inf

    def record(self, size: float, *, is_enough: bool, cost: float) -> None:
        """Move one end to a size that has been tried."""
        if is_enough:
            self.enough, self.cost_if_enough = size, cost
        else:
            self.too_risky, self.cost_if_risky = size, cost

    def is_narrower_than(self, factor: float) -> bool:
        """Whether the two ends are within this factor of each other."""
        return self.enough < factor * self.too_risky

    @property
    def has_little_to_save(self) -> bool:
        """Whether the plans at the two ends cost about the same."""
        return self.cost_if_enough < self.cost_if_risky * (1 + LITTLE)

    @property
    def has_both_ends(self) -> bool:
        """Whether a size has been tried on each side of the answer."""
        return self.too_risky > 0 and self.enough < math.inf

    @property
    def middle(self) -> float:
        """The size that halves the range."""
        return math.sqrt(self.too_risky * self.enough)

    def next_guess(self, estimate: float) -> float:
        """The estimate if it is inside the range, and else the middle."""
        return estimate if self.too_risky < estimate < self.enough else self.middle
