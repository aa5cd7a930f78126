"""The steps of the search, in order, and which of them share the two cores."""

from collections.abc import Callable
from copy import copy
from functools import partial

import numpy as np

from capexp.formulations.model import Formulation
from capexp.plans.plan import Plan
from capexp.search import neighbourhoods
from capexp.search.column_map import ColumnMap
from capexp.search.first_plans import dive_from, dive_in_slices, dive_whole
from capexp.search.incumbent import Incumbent
from capexp.search.reduced_model import ReducedModel
from capexp.search.rounding import offer_with_bookkeeping
from capexp.search.slices import Slices
from capexp.search.tighten import with_fewer_machines, with_shift_cuts
from capexp.solvers.base import Parameters
from capexp.solvers.monitor import Monitor, relative_gap
from capexp.solvers.program import Program
from capexp.solvers.second_core import beside, is_free

_MUCH_WORSE = 0.02  # a gap that is this far above another


class CoupledSearch:
    """Searches the lean program. Before and after each step, it shares plans and bounds with `whole`."""

    def __init__(self, model: Formulation, whole: Incumbent, period: np.ndarray) -> None:
        self._whole = whole
        self._lean = ReducedModel(model, whole.program, ColumnMap.of(model, whole.program, period))
        self._best, self._outline = whole.for_another(self._lean.program), self._lean.outline
        self._slices = Slices.of(self._lean.program, self._outline)
        self._tightest = self._lean.program
        self._take_over()

    def find_plan(self, *, brief: bool = False, like: Plan | None = None) -> None:
        """Dive for a plan, and improve it. A `brief` search has no cuts, and may start from a plan it is `like`."""
        if self._slices or like is None or not self._adapt(like):
            self._start_afresh(with_cuts=not brief, improve_briefly=bool(self._slices and like))
        self._hand_over()

    def _adapt(self, like: Plan) -> bool:
        """Make a plan on another one's shifts. False if they suit this model much worse than they did their own."""
        best = self._best
        if dive_from(best, self._outline, like):
            return True
        if best.x is None:
            return False
        neighbourhoods.improve(best, self._outline, brief=True)
        return best.is_over or relative_gap(best.cost, best.bound) <= like.gap + _MUCH_WORSE

    def _start_afresh(self, *, with_cuts: bool, improve_briefly: bool) -> None:
        best, outline = self._best, self._outline
        if self._slices:
            dive_in_slices(best, outline, self._slices)
        if best.x is None or not self._slices:
            dive_whole(best, outline)
        if best.x is None or best.is_over:
            return
        # A small program gets its cuts later, when a good plan has made them stronger.
        if with_cuts and not (outline.is_small or self._slices):
            self._cut_while_improving()
        neighbourhoods.improve(best, outline, brief=improve_briefly)

    def close_gap(self, first_try: Callable[[], None]) -> None:
        """Raise the bound, while the second core goes on looking for cheaper plans. `first_try` works on `whole`.

        The second core's plans count only if the search is stopped early. Otherwise the result would depend on which
        core was quicker.
        """
        best = self._best
        with beside(partial(_further_plans, copy(best), self._outline), best.monitor) as further_plans:
            first_try()
            self._take_over()
            if self._outline.is_small and not best.is_over:
                assert best.x is not None
                fewer = with_fewer_machines(best.program, self._outline, best.x, best.monitor)
                self._tightest, bound = with_shift_cuts(fewer, self._outline, best.monitor)
                best.prove(bound)
            if not best.is_over:
                hints = Parameters(bound_first=True, is_coupled=True)
                best.branch_and_bound(self._tightest, hints)
            if is_free() and not best.monitor.remaining:
                best.offer(further_plans())
        self._hand_over()

    def with_cuts(self) -> Program:
        """The program of `whole`, with the cuts found so far if they are in the same columns."""
        program, cuts = self._whole.program, slice(len(self._lean.program.rhs), None)
        if len(self._tightest.cost) != len(program.cost):
            return program
        return program.with_rows(self._tightest.matrix[cuts], self._tightest.rhs[cuts])

    def _cut_while_improving(self) -> None:
        best = self._best
        with beside(partial(with_shift_cuts, best.program, self._outline), best.monitor) as cuts:
            neighbourhoods.improve(best, self._outline, brief=True)
            if not best.is_proven:
                self._tightest, bound = cuts()
                best.prove(bound)

    def _take_over(self) -> None:
        if self._whole.x is not None:
            self._best.offer(self._lean.reduced(self._whole.x))
        self._best.prove(self._whole.bound)

    def _hand_over(self) -> None:
        best, whole = self._best, self._whole
        if best.x is not None:
            x = self._lean.restored(best.x)
            if whole.program.allows(x) and np.all(x <= whole.program.upper + 0.5):
                whole.offer(x)
            else:
                offer_with_bookkeeping(whole, x, self._lean.is_flow)
        whole.take_verdict_of(best)


def _further_plans(best: Incumbent, outline: ColumnMap, monitor: Monitor) -> np.ndarray:
    best.monitor = monitor
    neighbourhoods.wander(best, outline)
    assert best.x is not None
    return best.x
