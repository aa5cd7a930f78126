"""Try a plan without each order, and with each order later.

A gap of 2% can hide several machines, as most of a real plant's cost is materials. But the orders are what a planner
must defend, so each is put to the test before the plan is given.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from capexp.search import neighbourhoods
from capexp.search.column_map import ColumnMap
from capexp.search.dive import STEPS, Dive
from capexp.search.incumbent import ROUNDING, Incumbent
from capexp.search.rounding import completed
from capexp.solvers.monitor import ChildMonitor
from capexp.solvers.outer_approximation import OuterApproximation
from capexp.solvers.program import Program

_LEAST_PROMISE = 3e-4  # of the cost: a change that saves less in the relaxation is not worth planning afresh
_MOST_FAILED_DIVES = 2  # in a row. Changes are tried in order of promise, so the rest are less likely still


class Change(NamedTuple):
    """Machines that one column of deliveries loses. If they are only put off, each `later` column gains them."""

    order: int
    machines: int
    later: tuple[int, ...]


def try_orders(best: Incumbent, columns: ColumnMap, *, may_dive: bool, ties_only: bool = False) -> None:
    """Make each change to the orders that saves money, or that buys later for the same cost.

    Each change is tried with the plan's own shifts. With `may_dive`, the most promising are also given new shifts. With
    `ties_only`, the bound leaves nothing worth saving, so only delays that leave the price as it is are tried.
    """
    trials = None
    while best.monitor.remaining:
        changes = list(_changes(best, columns, ties_only))
        if not changes:
            return
        trials = trials or _Trials(best, columns)
        if not (trials.with_own_shifts(changes) or (may_dive and trials.with_new_shifts(changes))):
            return


def priced_orders(best: Incumbent, columns: ColumnMap) -> np.ndarray:
    """The columns in which the best plan has machines delivered that cost something."""
    delivered = np.unique(columns.delivered)
    return delivered[(best.solution[delivered] > 0.5) & (best.program.cost[delivered] > 0)]


def _changes(best: Incumbent, columns: ColumnMap, ties_only: bool) -> Iterator[Change]:
    """For each order: one of its machines and all of them, dropped and put off by a period."""
    program = best.program
    for order in priced_orders(best, columns).tolist():
        # In a tree, an order that is put off is placed on every branch that follows.
        technologies, nodes = np.nonzero(columns.delivered == order)
        later = np.unique(columns.delivered[technologies[0], np.isin(columns.nodes.parent, nodes)])
        saves_nothing = program.cost[later].sum() >= program.cost[order] * (1 - ROUNDING)
        for machines in sorted({1, round(best.solution[order])}):
            if not ties_only:
                yield Change(order, machines, ())
            if len(later) and (saves_nothing or not ties_only):
                yield Change(order, machines, tuple(later.tolist()))


class _Trials:
    """The relaxation of the program, with the deliveries fixed at the plan's but for one change."""

    def __init__(self, best: Incumbent, columns: ColumnMap) -> None:
        self._best, self._columns = best, columns
        program = best.program
        delivered = np.unique(columns.delivered)
        self._priced = delivered[program.cost[delivered] > 0]
        self._outer = OuterApproximation(program, np.zeros(len(program.rhs)))
        if program.has_cones:
            self._outer.completed(program, best.solution, best.monitor)  # which makes it exact at the plan
        self._linear = self._rival(self._outer.linear(program))
        self._dive = Dive(self._linear.program, columns, best.monitor)

    def with_own_shifts(self, changes: list[Change]) -> bool:
        """Stop the machines that are no longer there, and let other machines, overtime and stock make up for it."""
        best, columns, dive = self._best, self._columns, self._dive
        has_changed = False
        for change in changes:
            x, no_dearer = best.program.rounded(best.solution), best.cost * (1 + ROUNDING)
            if not (self._fix_deliveries(change) and dive.keep_shifts(x[columns.shifts_on].argmax(axis=0), no_dearer)):
                continue
            running = np.minimum(x[columns.running_on].sum(axis=0), np.floor(dive.lp.x[columns.owned] + 1e-6))
            has_changed |= self._offer(self._completed(dive.with_at_least(running, no_dearer)))
        return has_changed

    def with_new_shifts(self, changes: list[Change]) -> bool:
        """Plan afresh for the changes that make the relaxation cheapest, until one gives a cheaper plan."""
        dive = self._dive
        dive.free_shifts()
        if not (self._fix_deliveries(None) and dive.lp.solve()):
            return False
        as_it_is, promise = dive.lp.value, {}
        for change in changes:
            if self._fix_deliveries(change) and dive.lp.solve(below=as_it_is * (1 - _LEAST_PROMISE)):
                promise[change] = as_it_is - dive.lp.value
        most_promising = sorted(promise, key=promise.__getitem__, reverse=True)[:_MOST_FAILED_DIVES]
        return any(self._offer(self._planned_afresh(change)) for change in most_promising)

    def _planned_afresh(self, change: Change) -> np.ndarray | None:
        best, columns, dive = self._best, self._columns, self._dive
        dive.free_shifts()
        if not (
            self._fix_deliveries(change) and dive.lp.solve() and dive.choose_shifts() and dive.improve_shifts(STEPS)
        ):
            return None
        x = self._completed(dive.round_running(one_by_one=columns.is_small))
        if x is None or best.program.has_cones:
            return x
        # The plan to beat has had its neighbourhoods searched, so this one must too.
        rival = self._rival(best.program)
        rival.offer(x)
        rival.prove(best.bound)
        neighbourhoods.one_pass(rival, columns)
        return rival.x

    def _rival(self, program: Program) -> Incumbent:
        return self._best.for_another(program, ChildMonitor(self._best.monitor, is_a_part=True))

    def _fix_deliveries(self, change: Change | None) -> bool:
        """False if the change goes beyond a column's bounds."""
        program = self._best.program
        x = program.rounded(self._best.solution)
        if change:
            x[change.order] -= change.machines
            x[list(change.later)] += change.machines
        self._deliveries = x[self._priced]
        self._dive.lp.limit(self._priced, self._deliveries, self._deliveries)
        return bool(np.all((program.lower <= x) & (x <= program.upper)))

    def _completed(self, relaxed: np.ndarray | None) -> np.ndarray | None:
        """A plan with the shifts and running machines of this solution of the relaxation."""
        best = self._best
        x = None if relaxed is None else completed(self._linear, relaxed, self._columns.is_bookkeeping)
        if x is None or not best.program.has_cones:
            return x
        return self._outer.completed(best.program, x, best.monitor)

    def _offer(self, x: np.ndarray | None) -> bool:
        """A plan of the same cost is taken only if it has the change's deliveries, or trials might never end."""
        if x is None:
            return False
        best = self._best
        is_cheaper = best.program.value(x) < best.cost * (1 - ROUNDING)
        is_as_changed = np.array_equal(x[self._priced].round(), self._deliveries)
        return (is_cheaper or is_as_changed) and best.offer(x, wins_a_tie=True)
