"""The best solution and the best bound so far, whichever step found them."""

import math
from dataclasses import replace

import numpy as np

from capexp import solvers
from capexp.solvers.base import Outcome, Search
from capexp.solvers.program import Program
from capexp.solvers.watch import Watch

# A gap of 0 means this much, as sums of floating-point numbers agree no better.
_ROUNDING = 1e-9


class Best:
    def __init__(self, program: Program, solver: str, gap: float, watch: Watch) -> None:
        self.program, self.solver, self.watch = program, solver, watch
        self.gap = max(gap * (1 - 1e-3), _ROUNDING)  # a hair inside, so that the gap reported is never above it
        self.x: np.ndarray | None = None
        self.cost, self.bound = math.inf, 0.0  # no cost is negative
        self._solver_finished = False
        watch.forget()

    def offer(self, x: np.ndarray) -> None:
        """Keep a solution of the whole program if it is better."""
        if (cost := self.program.value(x)) < self.cost:
            self.x, self.cost = x, cost
            self.watch.note(self.cost, self.bound)

    def prove(self, bound: float) -> None:
        self.bound = max(self.bound, bound)
        self.watch.note(self.cost, self.bound)

    @property
    def needed_bound(self) -> float:
        """The bound that would close the gap."""
        return self.cost * (1 - self.gap)

    @property
    def is_proven(self) -> bool:
        return self._solver_finished or (self.x is not None and self.bound >= self.needed_bound)

    @property
    def is_over(self) -> bool:
        return self.is_proven or not self.watch.remaining

    def search(self, program: Program, search: Search) -> Outcome:
        """Search the whole program, or it with narrower bounds, from the best solution."""
        smaller, is_free = program.without_fixed()  # handing a column to a solver costs more than this
        good_enough = self.bound / (1 - self.gap) if self.bound > 0 else -math.inf
        search = replace(search, start=None if self.x is None else self.x[is_free], good_enough=good_enough)
        outcome = solvers.run(self.solver, smaller, search, self.watch)
        if outcome.x is not None:
            x = program.lower.copy()
            x[is_free] = outcome.x
            self.offer(x)
        return outcome

    def search_near(self, x: np.ndarray, columns: np.ndarray, search: Search, watch: Watch | None = None) -> None:
        """Search among the solutions that differ from x in these columns alone."""
        part = self.program.select(self.program.rows_with(columns), columns, self.program.cost, fixed=x)
        found = solvers.run(self.solver, part, replace(search, is_part=True), watch or self.watch).x
        if found is not None:
            x = x.copy()
            x[columns] = part.rounded(found)
            if self.program.allows(x):  # the rows without these columns were taken on trust
                self.offer(x)

    def search_whole(self) -> None:
        outcome = self.search(self.program, Search(self.gap, note=self.watch.report and self.watch.note))
        if outcome.is_infeasible and self.x is not None:  # it was given a solution, so it has slipped
            return
        self.prove(outcome.bound)
        self._solver_finished = outcome.finished

    @property
    def outcome(self) -> Outcome:
        return Outcome(self.x, self.bound, self.is_proven)
