"""The search for coupled periods, on a plant whose uncertainty set needs cones.

That search takes linear programs, so it gets the cones' outer approximation, whose bounds are true ones. Its solutions
are not plans yet: each gives the shifts and machines for a conic solve, which also improves the approximation.
"""

import math

from capexp.search.column_map import ColumnMap
from capexp.search.coupled import CoupledSearch
from capexp.search.incumbent import Incumbent
from capexp.solvers.monitor import ChildMonitor, Monitor
from capexp.solvers.outer_approximation import OuterApproximation
from capexp.solvers.relaxation import Relaxed

_MOST_TRIES = 3  # of each kind of search
_TIME_KEPT = 1.5  # for the conic solve after a search, as a multiple of what the last one took
_GRACE = 1.0  # seconds


class ConicSearch:
    """Improves `best`. `conic_seconds` is what the relaxation took, as a first guess at the time of a conic solve."""

    def __init__(self, best: Incumbent, columns: ColumnMap, relaxed: Relaxed, conic_seconds: float) -> None:
        self._best, self._columns, self._conic_seconds = best, columns, conic_seconds
        self._outer = OuterApproximation(best.program, relaxed.prices)

    def first_plan(self) -> None:
        """Search without cuts or proof, and again if the machines that were chosen are too few for the cones."""
        for _ in range(_MOST_TRIES):
            linear = self._linear()
            if linear.is_over:
                return
            self._find_plan(linear, with_cuts=False)
            if self._complete(linear):
                return

    def close_gap(self) -> None:
        """Search in full, and again for as long as a better approximation may get further."""
        for _ in range(_MOST_TRIES):
            linear = self._linear()
            if linear.is_over:
                return
            search = self._find_plan(linear, with_cuts=True)
            if linear.x is None:
                return
            self._complete(linear)
            if not (self._best.is_over or linear.is_over):
                search.close_gap()
                self._complete(linear)
            was_too_hopeful = linear.is_proven and linear.cost < self._best.cost
            if not was_too_hopeful:
                return

    def _find_plan(self, linear: Incumbent, *, with_cuts: bool) -> CoupledSearch:
        search = CoupledSearch(linear, self._columns)
        search.first_plan()
        search.improve_once(with_cuts=with_cuts)
        search.improve_further()
        return search

    def _linear(self) -> Incumbent:
        """A search of the approximation as it now is, from the best plan and bound."""
        best = self._best
        monitor = _BoundsOnly(best.monitor)
        monitor.limit_to(best.monitor.remaining - _TIME_KEPT * self._conic_seconds)
        linear = best.for_another(self._outer.linear(best.program), monitor)
        if best.x is not None:
            linear.offer(best.x)
        linear.prove(best.bound)
        return linear

    def _complete(self, linear: Incumbent) -> bool:
        """Keep the search's bound, and the plan with its whole numbers. False if those turn out to have no plan."""
        best = self._best
        best.prove(linear.bound)
        if linear.x is None or linear.x is best.x:
            return True
        started = best.monitor.seconds
        # Even when it is time to stop, as the search's work is lost without it.
        monitor = best.monitor if best.monitor.remaining > _GRACE else Monitor(time_limit=_GRACE)
        x = self._outer.completed(best.program, linear.x, monitor)
        self._conic_seconds = best.monitor.seconds - started
        if x is not None:
            best.offer(x)
        return x is not None


class _BoundsOnly(ChildMonitor):
    """Keeps the costs of solutions that are not plans out of the progress report."""

    def __init__(self, main: Monitor) -> None:
        super().__init__(main, is_a_part=True)

    def note(self, cost: float, bound: float) -> None:
        self._main.note(math.inf, bound)
