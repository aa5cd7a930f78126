"""The search for tied periods, on a plant whose uncertainty set needs cones.

That search takes linear programs, so it gets planes in place of the cones. solvers/planes.py says why its bounds are
then true. Its solutions are not plans yet: each gives the shifts and machines for a conic solve, and so better planes.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from capexp.formulations.model import Formulation
from capexp.search.coupled import CoupledSearch
from capexp.search.incumbent import Incumbent
from capexp.search.passes import plan_in_one_pass
from capexp.search.pricing import Pricing
from capexp.solvers.monitor import ChildMonitor, Monitor
from capexp.solvers.outer_approximation import OuterApproximation
from capexp.solvers.relaxation import Relaxed

_MOST_TRIES = 3  # of each kind of search
_TIME_KEPT = 1.5  # for the conic solve after a search, as a multiple of what the last one took
_GRACE = 1.0  # seconds


def solve_coupled_with_cones(
    model: Formulation, period: np.ndarray, best: Incumbent, relaxation: Callable[[], Relaxed | None], *, brief: bool
) -> None:
    """Brief searches until one gives a plan, then full ones while better planes may close the gap."""
    started = best.monitor.seconds
    if (relaxed := relaxation()) is None:
        return
    search = _OnPlanes(
        model, period, best, OuterApproximation(best.program, relaxed.prices), best.monitor.seconds - started
    )
    if not brief:  # a search has no plan to show until it ends, and the time may be up by then
        plan_in_one_pass(model, Pricing(best.program, period, relaxed), best)
    for _ in range(_MOST_TRIES):
        if best.is_over or search.first_plan():
            break
    for _ in range(0 if brief else _MOST_TRIES):
        if best.is_over or not search.close_gap():
            break


@dataclass(eq=False)
class _OnPlanes:
    model: Formulation
    period: np.ndarray
    best: Incumbent
    planes: OuterApproximation
    conic_seconds: float  # that the last conic solve took

    def first_plan(self) -> bool:
        """False if it is worth another try, as the machines that it chose were too few for the cones."""
        if (linear := self._linear()).is_over:
            return True
        CoupledSearch(self.model, linear, self.period).find_plan(brief=True)
        return linear.x is None or self._complete(linear)

    def close_gap(self) -> bool:
        """Whether the planes have become better, so that another search may get further."""
        if (linear := self._linear()).is_over:
            return False
        search = CoupledSearch(self.model, linear, self.period)
        search.find_plan()
        if linear.x is None:
            return False
        self._complete(linear)
        if not (self.best.is_over or linear.is_over):
            search.close_gap(first_try=lambda: None)
            self._complete(linear)
        return linear.is_proven and linear.cost < self.best.cost

    def _linear(self) -> Incumbent:
        """A search of the program with today's planes, from the best plan and bound."""
        best = self.best
        monitor = _BoundsOnly(best.monitor)
        monitor.limit_to(best.monitor.remaining - _TIME_KEPT * self.conic_seconds)
        linear = Incumbent(self.planes.linear(best.program), best.solver, 0, monitor)
        linear.gap = best.gap
        if best.x is not None:
            linear.offer(best.x)
        linear.prove(best.bound)
        return linear

    def _complete(self, linear: Incumbent) -> bool:
        """Keep the search's bound, and the plan with its whole numbers. False if there is no such plan."""
        best = self.best
        best.prove(linear.bound)
        if linear.x is None or linear.x is best.x:
            return True
        started = best.monitor.seconds
        # Even when it is time to stop, as the search's work is lost without it.
        monitor = best.monitor if best.monitor.remaining > _GRACE else Monitor(time_limit=_GRACE)
        x = self.planes.completed(best.program, linear.x, monitor)
        self.conic_seconds = best.monitor.seconds - started
        if x is not None:
            best.offer(x)
        return x is not None


class _BoundsOnly(ChildMonitor):
    """Keeps the costs of solutions that are not plans out of the progress report."""

    def __init__(self, main: Monitor) -> None:
        super().__init__(main, is_a_part=True)

    def note(self, cost: float, bound: float) -> None:
        self._main.note(math.inf, bound)
