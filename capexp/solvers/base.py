"""What every solver adapter is asked, and what it answers."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np


@dataclass(frozen=True, eq=False)
class Parameters:
    """When to stop, and where to start. Costs include the program's offset."""

    gap: float = 0.0  # relative to the cost found
    absolute_gap: float = 0.0
    good_enough: float = -math.inf  # a cost that is known to be within the gap
    seconds: float = math.inf
    nodes: int = 2**31 - 1
    start: np.ndarray | None = None
    note: Callable[[float, float], None] | None = None  # told each better cost and bound
    branch_first: np.ndarray | None = None  # by column: higher ones first, on the solvers that take a hint
    bound_first: bool = False  # the start is good, so always search where the bound is lowest
    is_coupled: bool = False  # its periods are, so that a cut from the LP's tableau has entries in all of them
    is_subproblem: bool = False  # one of many small programs, where set-up costs more than search

    def select(self, columns: np.ndarray) -> "Parameters":
        """The same parameters, for a program that has these columns alone."""
        start = None if self.start is None else self.start[columns]
        branch_first = None if self.branch_first is None else self.branch_first[columns]
        return replace(self, start=start, branch_first=branch_first)


@dataclass(frozen=True, eq=False)
class Outcome:
    """What a search found and proved."""

    x: np.ndarray | None  # the best solution found
    bound: float  # proven; infinite if there is no solution
    finished: bool  # reached what was asked, rather than a limit
    failure: str | None = None  # why it gave up, if not at a limit that was asked for: "SCIP ran out of memory"

    @property
    def is_infeasible(self) -> bool:
        """Whether the program was shown to have no solution."""
        return self.bound == math.inf


INFEASIBLE = Outcome(None, math.inf, True)
NOTHING = Outcome(None, -math.inf, False)
