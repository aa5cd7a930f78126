"""Which steps a plant gets, and in which order."""

from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from capexp import solvers
from capexp.errors import InputError, StoppedError
from capexp.formulations.model import Formulation
from capexp.plans.options import Settings
from capexp.plans.plan import Plan
from capexp.plant.arrays import Arrays
from capexp.search.column_map import ColumnMap
from capexp.search.cones import ConicSearch
from capexp.search.coupled import CoupledSearch
from capexp.search.incumbent import Incumbent
from capexp.search.orders import priced_orders, try_orders
from capexp.search.passes import Passes
from capexp.search.pricing import Pricing, relax_for_prices
from capexp.search.rounding import offer_completed, rounded_up
from capexp.search.shortlist.fleets import solve_by_fleet
from capexp.search.shortlist.search import can_shortlist, solve_by_shortlist
from capexp.solvers.monitor import NOT_PROVED, relative_gap
from capexp.solvers.relaxation import Relaxed

# Sizes in items × technologies × nodes.
_TINY = 150  # below this, a solver soon finishes the entire model of any plant
_SMALL = 400  # below this, a solver finishes the entire model sooner than it sets up a program for each node
_SLOW_START = 1000  # above this, it may search for a minute without finding any plan
_LARGE = 2000  # above this, it seldom finishes at all

_GOOD = 1e-3  # a gap at which the shortlist has nearly always found the best plan, and only the proof is missing
_FEW_NODES = 6
_DIP = 0.9  # work that falls below this share of an earlier peak has a season, or a decline
_CARRIED_OVER = {"holding_cost", "backlog_cost", "transfer_cost"}  # the keys that couple periods, season or not
_KEPT_FOR_ORDERS = 0.1  # of the time that is left once there is a plan


def is_coupled(plant: Arrays, scenarios: float = 1) -> bool:
    """Whether the periods are too tightly coupled to be priced apart, in a plant too large for the solver alone."""
    if plant.rate.size * scenarios < _TINY or len(plant.period) * scenarios < _FEW_NODES:
        return False
    work = (plant.demand * plant.hours_per_unit.max(axis=1)).sum(axis=0)
    has_season = np.any(work < _DIP * np.maximum.accumulate(work))
    return bool(has_season or plant.features & _CARRIED_OVER)


def is_large(plant: Arrays) -> bool:
    """Whether a solver seldom finishes this plant's entire model."""
    return plant.rate.size > _LARGE


@dataclass(frozen=True)
class Effort:
    """How far to take one of the many solves of a larger search. By default a solve goes on to its gap."""

    heuristic_only: bool = False  # a large or coupled plant gets a good plan, and its gap may be left open
    warm_start: Plan | None = None  # for such a solve: the plan of a like model, whose shifts are tried first
    is_final: bool = True  # whether its plan may be given as it is, so that its orders must be tried


class Search:
    """Improves `best`, whose program is that of one model, or joins those of a tree's scenarios.

    `run` takes the steps in order. A tree takes them one by one, as it has other work to do between them.
    """

    def __init__(
        self, best: Incumbent, columns: ColumnMap, models: Sequence[Formulation], method: str, effort: Effort
    ) -> None:
        solvers.check_cones(best.solver, best.program)
        self.best, self.columns, self._model, self._method, self._effort = best, columns, models[0], method, effort
        scenarios = columns.nodes.count / columns.nodes.periods  # in the average period
        self._size = self._model.task.plant.rate.size * scenarios
        self._is_coupled = (
            method == "auto"
            and columns.splits_by_node
            and self._model.shortcuts.coupled_search
            and any(is_coupled(model.task.plant, scenarios) for model in models)
        )
        self._coupled: CoupledSearch | None = None  # each of these three is set once that kind of search has begun
        self._conic: ConicSearch | None = None
        self._passes: Passes | None = None

    def run(self) -> None:
        """Find a plan, improve it, close its gap, and try its orders."""
        self.first_plan()
        with self.keeping_time_for_orders():
            self.improve()
            self.close_gap()
            self._narrow_a_wide_gap()
        self.try_orders()

    def first_plan(self) -> None:
        """Look for a good plan. None may be found, though there is one."""
        if self._is_coupled:
            self._first_plan_if_coupled()
        has_a_good_plan = self._is_coupled and self.best.x is not None
        if self._method != "whole" and not has_a_good_plan:
            self._first_plan_by_node()
        if self._size > _SLOW_START:
            self.round_up()

    def round_up(self) -> None:
        """If there is no plan yet, round the relaxation up. Any plan is better than none while a slow step runs."""
        if self.best.x is None and self._relaxed:
            offer_completed(self.best, rounded_up(self.columns, self._relaxed.x), self.columns.is_bookkeeping)

    def _first_plan_if_coupled(self) -> None:
        best, effort = self.best, self._effort
        if best.program.has_cones:
            started = best.monitor.seconds
            if self._relaxed:
                self._conic = ConicSearch(best, self.columns, self._relaxed, best.monitor.seconds - started)
                if not effort.heuristic_only:  # a conic search has no plan to show until it ends
                    Passes(best, self.columns, Pricing(best.program, self.columns.node, self._relaxed)).plan()
                self._conic.first_plan()
            return
        if can_shortlist(self._model, best.program) and self._size <= _LARGE:
            if self._size > _SLOW_START:
                self.round_up()
            solve_by_fleet(self._model, self.columns, best, heuristic_only=effort.heuristic_only)
        if not best.is_over:
            self._coupled = CoupledSearch(best, self.columns)
            with self._beyond_the_gap_asked_for():
                self._coupled.first_plan(effort.warm_start if effort.heuristic_only else None)

    def _first_plan_by_node(self) -> None:
        """The shortlist also gives a bound, which often leaves nothing more to do."""
        best, is_forced = self.best, self._method == "periods"
        may_shortlist, may_pass = can_shortlist(self._model, best.program), is_forced or self._size >= _SMALL
        if is_forced and not self.columns.splits_by_node:
            raise InputError(
                "The cumulative rule ties all periods together under this set, so they cannot be solved one by one. "
                "Use method auto or whole, or the adaptive rule."
            )
        if not ((may_shortlist or may_pass) and self.columns.splits_by_node and self._relaxed):
            return
        pricing = Pricing(best.program, self.columns.node, self._relaxed)
        if may_shortlist:
            with suppress(StoppedError):  # numerical trouble in its LPs only means that it is of no help
                solve_by_shortlist(self._model, pricing, best)
        if may_pass and not best.is_proven:
            self._passes = Passes(best, self.columns, pricing)
            if best.bound < (1 - _GOOD) * best.cost:  # even with no time left, as it gives a plan at once
                self._passes.plan()

    def improve(self) -> None:
        """Look for a better plan near the first."""
        if self._coupled:
            needs_a_bound = not (self._effort.heuristic_only or self.best.is_proven)
            with self._beyond_the_gap_asked_for():
                self._coupled.improve_once(with_cuts=needs_a_bound)
            self._coupled.improve_further()

    def close_gap(self) -> None:
        """Raise the bound, and improve the plan, until the gap is closed."""
        best = self.best
        may_leave_it_open = self._effort.heuristic_only and (self._is_coupled or self._size > _LARGE)
        if may_leave_it_open and best.x is not None:
            best.failure = NOT_PROVED
            return
        if self._passes:
            self._passes.tighten()
        elif self._conic:
            self._conic.close_gap()
        elif self._coupled and best.x is not None:
            # Where stock or moves couple the periods, windows of them gain less than the solver's search does.
            self._coupled.close_gap(with_windows=self._size > _LARGE and not self._model.task.features & _CARRIED_OVER)
        if not best.is_over:
            best.branch_and_bound()

    def _narrow_a_wide_gap(self) -> None:
        """On a large plant, the search by period gives a cheaper plan than `try_orders`, and many times sooner."""
        best = self.best
        is_by_period = self._method != "whole" and not self._is_coupled
        if not (is_by_period and self._size > _LARGE and self._effort.is_final and best.gap > _GOOD):
            return
        with self._beyond_the_gap_asked_for(_GOOD):
            if not best.is_over:
                self._first_plan_by_node()
            if self._passes:
                self._passes.tighten()

    def try_orders(self) -> None:
        """Try the plan without each order and with each order later. A stall does not skip this, though Ctrl-C does."""
        best = self.best
        if best.x is None:
            return
        gap = relative_gap(best.cost, best.bound)
        if gap > Settings.gap and not self._effort.is_final:
            return
        # No change can save more than the gap. On a large plant, that little is not worth an LP of seconds for each.
        ties_only = gap <= (_GOOD if self._size > _LARGE else Settings.gap)
        had_stalled = best.monitor.stalled
        best.monitor.renew_patience()
        if self._coupled and not ties_only:
            failure = best.failure
            with self._beyond_the_gap_asked_for():
                self._coupled.try_orders()
            best.failure = failure
        else:
            try_orders(best, self.columns, may_dive=self.columns.is_small and not ties_only, ties_only=ties_only)
        best.monitor.stalled |= had_stalled

    def keeping_time_for_orders(self) -> AbstractContextManager[None]:
        """Make the block end early enough for `try_orders`, if the plan has any."""
        has_orders = self.best.x is not None and len(priced_orders(self.best, self.columns)) > 0
        if has_orders and self._effort.is_final:
            return self.best.monitor.for_a_share(1 - _KEPT_FOR_ORDERS)
        return nullcontext()

    @contextmanager
    def _beyond_the_gap_asked_for(self, gap: float = Settings.gap) -> Iterator[None]:
        """Let a heuristic run its course, as the first plan within a wide gap often has machines that it does not need.

        With many items that would take minutes, so the gap asked for then stands.
        """
        best, asked_for = self.best, self.best.gap
        if self._effort.is_final and not (self._coupled and self._coupled.has_many_items):
            best.gap = min(asked_for, gap)
        try:
            yield
        finally:
            best.gap = asked_for

    @cached_property
    def _relaxed(self) -> Relaxed | None:
        relaxed = relax_for_prices(self.best.program, self.columns, self.best.monitor)
        if relaxed:
            self.best.prove(relaxed.bound)
        return relaxed
