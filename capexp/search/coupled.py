"""The search for a plant whose periods are tightly coupled: by a season, by stock, or by workers who move."""

from collections.abc import Iterator
from contextlib import contextmanager
from copy import copy
from functools import partial
from itertools import islice

import numpy as np

from capexp.plans.plan import Plan
from capexp.search import neighbourhoods
from capexp.search.column_map import ColumnMap
from capexp.search.dive import dive_for_plans, dive_from
from capexp.search.fleet_bounds import with_fewer_machines
from capexp.search.incumbent import Incumbent
from capexp.search.orders import try_orders
from capexp.search.passes import Passes
from capexp.search.pricing import Pricing, relax_for_prices
from capexp.search.reduced_model import ReducedModel
from capexp.search.rounding import completed
from capexp.search.shift_cuts import with_shift_cuts
from capexp.search.slices import Slices, dive_in_slices
from capexp.solvers.base import Parameters
from capexp.solvers.monitor import Monitor, relative_gap
from capexp.solvers.second_core import beside, is_free

_MUCH_WORSE = 0.02  # a gap that is this far above another


class CoupledSearch:
    """The steps, in the order in which they are called. They work on the reduced model of a program without cones."""

    def __init__(self, original: Incumbent, columns: ColumnMap) -> None:
        self._original, self._is_flow = original, columns.is_flow
        self._reduced = ReducedModel(original.program, columns)
        self._best, self._columns = original.for_another(self._reduced.program), self._reduced.columns
        self._slices = Slices.of(self._reduced.program, self._columns)
        self._tightest = self._reduced.program  # with the cuts or bounds found so far
        self._passes = neighbourhoods.passes(self._best, self._columns)

    @property
    def has_many_items(self) -> bool:
        """Whether one LP of the entire plant takes so long that the search works on slices of it."""
        return self._slices is not None

    def first_plan(self, warm_start: Plan | None = None) -> None:
        """Dive for a plan, from the shifts and machines of a like plant's plan if that does well."""
        with self._in_step() as best:
            if warm_start and self._slices:  # they cannot use it, but it tells that many solves are to come
                self._passes = islice(self._passes, 1)
            elif warm_start and self._adapt(warm_start):
                self._passes = iter(())
                return
            if self._slices:
                dive_in_slices(best, self._columns, self._slices)
            if best.x is None or not self._slices:
                dive_for_plans(best, self._columns)

    def _adapt(self, warm_start: Plan) -> bool:
        """Make a plan on another one's shifts. False if they suit this model much worse than they did their own."""
        best = self._best
        if dive_from(best, self._columns, warm_start):
            return True
        if best.x is None:
            return False
        neighbourhoods.one_pass(best, self._columns)
        return best.is_over or relative_gap(best.cost, best.bound) <= warm_start.gap + _MUCH_WORSE

    def improve_once(self, *, with_cuts: bool) -> None:
        """Pass over the plan's neighbourhoods. The second core may find the shift cuts meanwhile."""
        with self._in_step() as best:
            if best.x is None or best.is_over:
                return
            # A small program's branch and bound gets as far without the cuts.
            if not with_cuts or self._columns.is_small or self._slices:
                next(self._passes, None)
                return
            with beside(partial(with_shift_cuts, best.program, self._columns), best.monitor) as cuts:
                next(self._passes, None)
                if not best.is_proven:
                    self._tightest, bound = cuts()
                    best.prove(bound)

    def improve_further(self) -> None:
        """Make the other passes."""
        with self._in_step() as best:
            if best.x is not None:
                list(self._passes)

    def close_gap(self, *, with_windows: bool = False) -> None:
        """Raise the bound, while the second core goes on looking for cheaper plans.

        The second core's plans count only if the search is stopped early. Otherwise the result would depend on which
        core was quicker.
        """
        with self._in_step() as best:
            if best.is_over:
                return
            with beside(partial(_further_plans, copy(best), self._columns), best.monitor) as further_plans:
                if with_windows:
                    self._tighten_in_windows()
                if self._columns.is_small and not best.is_over:
                    self._tightest = with_fewer_machines(best.program, self._columns, best.solution, best.monitor)
                if not best.is_over:
                    best.branch_and_bound(self._tightest, Parameters(bound_first=True, is_coupled=True))
                if is_free() and not best.monitor.remaining:
                    best.offer(further_plans())

    def _tighten_in_windows(self) -> None:
        """The cuts give better prices than the plain relaxation does."""
        relaxed = relax_for_prices(self._tightest, self._columns, self._best.monitor)
        if relaxed:
            Passes(self._best, self._columns, Pricing(self._tightest, self._columns.node, relaxed)).tighten()

    def try_orders(self) -> None:
        """Try the plan without each order, and with each order later."""
        with self._in_step() as best:
            try_orders(best, self._columns, may_dive=not self.has_many_items)

    @contextmanager
    def _in_step(self) -> Iterator[Incumbent]:
        """Share plans and bounds with the original program's search, before the block and after it."""
        best, original = self._best, self._original
        best.gap = original.gap
        if original.x is not None:
            best.offer(self._reduced.reduced(original.x))
        best.prove(original.bound)
        before = best.x
        yield best
        if best.x is not before:
            restored = self._with_whole_flows(self._reduced.restored(best.solution))
            if restored is not None:
                original.offer(restored, wins_a_tie=True)
        original.take_verdict_of(best)

    def _with_whole_flows(self, x: np.ndarray) -> np.ndarray | None:
        program = self._original.program
        if program.allows(x) and np.all(x <= program.upper + 0.5):
            return x
        return completed(self._original, x, self._is_flow)


def _further_plans(best: Incumbent, columns: ColumnMap, monitor: Monitor) -> np.ndarray:
    best.monitor = monitor
    neighbourhoods.large_neighbourhood_search(best, columns)
    return best.solution
