"""The periods of a horizon, or of every branch of a tree."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np


@dataclass(frozen=True, eq=False)
class Nodes:
    """A node is one period of one branch. A horizon is a tree with one branch, so its nodes are its periods.

    Nodes are numbered down each branch, and then through all that comes from it. So a stretch of a branch, and a node
    with all its descendants, are both ranges of numbers.
    """

    paths: np.ndarray  # by scenario and period: the node

    @classmethod
    def of_horizon(cls, periods: int) -> "Nodes":
        """One branch of so many periods."""
        return cls(np.arange(periods)[None])

    @cached_property
    def count(self) -> int:
        """How many nodes there are."""
        return int(self.paths.max()) + 1

    @property
    def periods(self) -> int:
        """How many periods each path has."""
        return self.paths.shape[1]

    @cached_property
    def period(self) -> np.ndarray:
        """By node: the position of its period."""
        period = np.zeros(self.count, dtype=int)
        period[self.paths] = np.arange(self.periods)
        return period

    @cached_property
    def parent(self) -> np.ndarray:
        """By node: the one before it, or -1 for the first."""
        parent = np.full(self.count, -1)
        parent[self.paths[:, 1:]] = self.paths[:, :-1]
        return parent

    @cached_property
    def branches(self) -> list[range]:
        """The stretches between one fork and the next."""
        children = np.bincount(self.parent[1:], minlength=self.count)
        after_a_fork = 1 + np.flatnonzero(children[self.parent[1:]] > 1)
        return [range(start, stop) for start, stop in pairwise([0, *after_a_fork.tolist(), self.count])]

    def paths_through(self, node: int) -> np.ndarray:
        """The paths of the scenarios that pass this node."""
        return self.paths[self.paths[:, self.period[node]] == node]

    def subtree(self, node: int) -> range:
        """This node and all its descendants."""
        return range(node, int(self.paths_through(node).max()) + 1)
