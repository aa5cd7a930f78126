"""Solve a large plant with one small MILP per period: a pass for a plan, a pass for the bound, then windows."""

from dataclasses import replace

import numpy as np

from capexp.formulations.model import Formulation
from capexp.search.incumbent import Incumbent
from capexp.search.pricing import Pricing
from capexp.search.rounding import offer_with_bookkeeping, rounded_up
from capexp.solvers.base import Outcome, Parameters
from capexp.solvers.outer_approximation import OuterApproximation
from capexp.solvers.program import Program

_WINDOWS = (2, 3, 5)  # periods solved together, where single ones leave the gap open
# Small programs are not searched past this many nodes: by then the whole model is the better use of time.
_NODES = 2000
_SHARE_OF_GAP = 1 / 4  # that the small programs of one pass may leave open between them
_OFFER_EVERY = 5  # periods of the first pass
_SPARE_COLUMNS = 150  # that the relaxation leaves unused, and that a period with cones may use in the first pass
_UNUSED = 1e-5  # an interior point is never quite at a bound
_ROUNDS = 3  # of planes in place of cones
_FIRST_ROUNDS = 2  # of planes, for a period of the first pass


def solve_in_passes(
    model: Formulation, pricing: Pricing, best: Incumbent, *, has_a_good_plan: bool = False, plan_only: bool = False
) -> None:
    """Improve `best` as far as periods and windows can."""
    passes = _Passes(model, pricing, best)
    if not has_a_good_plan:
        passes.plan()
    if best.x is None or plan_only:
        return
    for width in (1, *_WINDOWS):
        if width < pricing.periods or width == 1:
            passes.tighten(width)


def plan_in_one_pass(model: Formulation, pricing: Pricing, best: Incumbent) -> None:
    """The first pass alone: a rough plan at once, and soon a fair one."""
    _Passes(model, pricing, best).plan()


class _Passes:
    def __init__(self, model: Formulation, pricing: Pricing, best: Incumbent) -> None:
        self.model, self.pricing, self.best = model, pricing, best
        self.periods = pricing.periods
        self.slack = _SHARE_OF_GAP * best.gap * pricing.base / self.periods  # the money that one period may leave open
        # No part costs less than at the relaxation's optimum, where it costs 0, up to that solve's accuracy.
        self.bounds = {range(t, t + 1): 0.0 for t in range(self.periods)}
        self.base = min(pricing.base, pricing.relaxed.bound)
        self.bookkeeping = pricing.program.mask(model.bookkeeping)
        self.planes = OuterApproximation(pricing.program, pricing.prices)

    def plan(self) -> None:
        """The periods in order, each seeing the machines and workers of the one before, with λ as in the relaxation.

        A period that has no solution then, or that there is no time for, keeps the relaxation's rounded up.
        """
        x = rounded_up(self.model, self.pricing.program, self.pricing.relaxed.x)
        for t in range(self.periods):
            if t % _OFFER_EVERY == 0:  # the early periods weigh most, so the rest may already be good enough
                offer_with_bookkeeping(self.best, x, self.bookkeeping)
            if self.best.is_over:
                break
            program, columns = self.pricing.step(t, x)
            found = self._choose(program, columns)
            # Whole numbers either way, or the next period's balances would have no solution.
            x[columns] = program.rounded(x[columns] if found is None else found)
        offer_with_bookkeeping(self.best, x, self.bookkeeping)

    def _choose(self, step: Program, columns: np.ndarray) -> np.ndarray | None:
        """A good solution of one period. It proves nothing, so with cones it is first sought in the likely columns."""
        search = Parameters(absolute_gap=self.slack)
        if step.has_cones and not (is_likely := self._likely(step, columns)).all():
            smaller = step.select(np.ones(len(step.rhs), dtype=bool), is_likely, step.cost, fixed=step.lower)
            if (found := self._run(smaller, search, _FIRST_ROUNDS).x) is not None:
                x = step.lower.copy()
                x[is_likely] = found
                return x
        return self._run(step, search, _FIRST_ROUNDS).x

    def _likely(self, step: Program, columns: np.ndarray) -> np.ndarray:
        """The whole numbers, the columns that the relaxation uses, and the others that it comes nearest to using."""
        is_likely = step.is_integer | (self.pricing.relaxed.x[columns] > step.lower + _UNUSED)
        unused = np.flatnonzero(~is_likely)
        nearest_first = np.argsort(self.pricing.reduced_cost[columns][unused], kind="stable")
        is_likely[unused[nearest_first[:_SPARE_COLUMNS]]] = True
        return is_likely

    def tighten(self, width: int) -> None:
        """Solve windows of this width, those first where the plan is furthest above the bound."""
        windows = [range(t, t + width) for t in range(self.periods - width + 1)]
        slack = self.slack * width
        while windows and not self.best.is_over:
            assert self.best.x is not None
            costs = self.pricing.costs_by_period(self.best.x)
            above_bound = {window: costs[window].sum() - self._bound(window) for window in windows}
            window = max(windows, key=above_bound.__getitem__)
            if above_bound[window] <= slack:
                return
            windows.remove(window)
            part, columns = self.pricing.part(window)
            outcome = self._run(part, Parameters(absolute_gap=slack, start=self.best.x[columns]))
            if outcome.x is None:
                continue
            self.bounds[window] = max(outcome.bound, self._bound(window))
            self.best.prove(self.base + self._bound(range(self.periods)))
            # What the bound did not close may be the plan's fault.
            is_still_open = costs[window].sum() - self.bounds[window] > slack
            if width > 1 and is_still_open and not self.best.is_over:
                self._replan(window)

    def _replan(self, window: range) -> None:
        """Choose these periods again, with λ and the others' shifts, running machines and production as they are."""
        x = self.best.x
        assert x is not None
        columns = self.bookkeeping | self.pricing.columns_of(window)
        program = self.pricing.program
        part = program.select(program.rows_with(columns), columns, program.cost, fixed=x)
        if (found := self._run(part, Parameters(absolute_gap=self.slack, start=x[columns])).x) is not None:
            x = x.copy()
            x[columns] = part.rounded(found)
            if program.allows(x):
                self.best.offer(x)

    def _bound(self, periods: range) -> float:
        """The best bound on these periods that any way of cutting them into solved windows gives."""
        up_to = {periods.start: 0.0}  # the best bound on the periods before each one
        for window in sorted(self.bounds, key=lambda window: window.stop):
            if window.start in up_to and window.stop <= periods.stop:
                up_to[window.stop] = max(up_to.get(window.stop, -np.inf), up_to[window.start] + self.bounds[window])
        return up_to[periods.stop]

    def _run(self, program: Program, search: Parameters, rounds: int = _ROUNDS) -> Outcome:
        search = replace(search, is_subproblem=True, nodes=_NODES)
        return self.planes.search(self.best.solver, program, search, self.best.monitor, rounds)
