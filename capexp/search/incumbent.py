"""The best solution and the best bound so far, whichever step found them."""

import math
from dataclasses import replace

import numpy as np

from capexp import solvers
from capexp.solvers.base import Outcome, Parameters
from capexp.solvers.monitor import STALLED, Monitor
from capexp.solvers.program import Program

# A gap of 0 means this much, as sums of floating-point numbers agree no better.
ROUNDING = 1e-9
_JUST_INSIDE = 1 - 1e-3  # of the gap asked for, so that the gap reported is never above it


class Incumbent:
    """The state of one program's search: the cheapest solution `x`, its `cost`, and a `bound` under every solution."""

    def __init__(self, program: Program, solver: str, gap: float, monitor: Monitor) -> None:
        self.program, self.solver, self.monitor = program, solver, monitor
        self.gap = max(gap * _JUST_INSIDE, ROUNDING)
        self.x: np.ndarray | None = None
        self.cost, self.bound = math.inf, 0.0  # no cost is negative
        self.failure: str | None = None  # why the gap was left open, if not at a limit
        self.was_misled = False  # whether a solution has shown a bound to be false
        self._solver_finished = False
        monitor.forget()

    def for_another(self, program: Program, monitor: Monitor | None = None) -> "Incumbent":
        """A new search of another program, with the same solver and gap."""
        other = Incumbent(program, self.solver, 0, monitor or self.monitor)
        other.gap = self.gap
        return other

    def take_verdict_of(self, other: "Incumbent") -> None:
        """Keep what a search with the same optimum has proved. Its solution must have been offered here first."""
        self.prove(other.bound)
        self.failure = other.failure
        self._solver_finished |= other._solver_finished and self.cost <= other.cost + ROUNDING * abs(other.cost)

    @property
    def solution(self) -> np.ndarray:
        """The same as `x`, for a step that runs only once there is one."""
        assert self.x is not None
        return self.x

    def offer(self, x: np.ndarray, *, wins_a_tie: bool = False) -> bool:
        """Keep a solution of the entire program if it is cheaper, and say whether it was kept."""
        cost = self.program.value(x)
        if cost >= self.cost * (1 + ROUNDING * wins_a_tie):
            return False
        self.x, self.cost = x, cost
        self._check_the_bound()
        return True

    def prove(self, bound: float) -> None:
        """Keep a bound if it is better, unless the steps that give bounds have already been caught out."""
        if not self.was_misled:
            self.bound = max(self.bound, bound)
            self._check_the_bound()

    def _check_the_bound(self) -> None:
        # A bound above a solution's cost is a numerical failure, not a closed gap. It is not known which step
        # failed, so every bound so far is dropped, and only branch and bound may give another.
        if self.bound > self.cost + self.program.cost_tolerance(self.cost):
            self.bound, self.was_misled = 0.0, True
            self.monitor.forget()
        self.monitor.note(self.cost, self.bound)

    @property
    def cutoff(self) -> float:
        """The cost above which a solution is of no interest."""
        return self.cost

    @property
    def needed_bound(self) -> float:
        """The bound that would close the gap."""
        return self.cutoff * (1 - self.gap)

    @property
    def is_proven(self) -> bool:
        """Whether the best solution is within the gap, or there is known to be none."""
        return self._solver_finished or (self.cutoff < math.inf and self.bound >= self.needed_bound)

    @property
    def is_over(self) -> bool:
        """Whether there is nothing left to prove, or no time to."""
        return self.is_proven or not self.monitor.remaining

    def search(self, program: Program, parameters: Parameters) -> Outcome:
        """Search the entire program, or it with narrower bounds, from the best solution."""
        # The solver can stop at any solution that is within the gap of the bound already known.
        good_enough = self.bound / (1 - self.gap) if self.bound > 0 else -math.inf
        parameters = replace(parameters, start=self.x, good_enough=good_enough)
        outcome = solvers.run_on_free_columns(self.solver, program, parameters, self.monitor)
        if outcome.x is not None:
            self.offer(outcome.x)
        return outcome

    def branch_and_bound(self, tighter: Program | None = None, hints: Parameters | None = None) -> None:
        """Give the solver the entire program, or a `tighter` one that keeps every solution no dearer than the best.

        Its bound is kept even if above the cost, for the audit to refuse.
        """
        note = self.monitor.note if self.monitor.report else None
        parameters = replace(hints or Parameters(), gap=self.gap, note=note)
        was_misled = self.was_misled
        outcome = self.search(self.program if tighter is None or was_misled else tighter, parameters)
        if self.was_misled and not was_misled:  # it stopped early, at a solution that was good enough for a false bound
            outcome = self.search(self.program, parameters)
        if outcome.is_infeasible and self.x is not None:
            # The solver started from a feasible plan, so "infeasible" is a numerical failure.
            self.failure = "The solver met numerical trouble"
            return
        self.bound = max(self.bound, outcome.bound)
        self.monitor.note(self.cost, self.bound)
        self._solver_finished, self.failure = outcome.finished, outcome.failure

    @property
    def stop_reason(self) -> str | None:
        """Why the gap was left open, if not for a time limit or Ctrl-C."""
        return STALLED if self.monitor.stalled else self.failure

    @property
    def outcome(self) -> Outcome:
        """The search so far, as a solver would report it."""
        return Outcome(self.x, self.bound, self.is_proven, self.failure)
