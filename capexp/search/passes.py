"""Solve a large plant with one small MILP for each node: a pass for a plan, a pass for the bound, then windows."""

from dataclasses import replace

import numpy as np

from capexp.search.column_map import ColumnMap
from capexp.search.incumbent import Incumbent
from capexp.search.pricing import Pricing
from capexp.search.rounding import offer_completed, rounded_up
from capexp.solvers.base import Outcome, Parameters
from capexp.solvers.outer_approximation import OuterApproximation
from capexp.solvers.program import Program

_WIDTHS = (1, 2, 3, 5)  # periods of a branch that are solved together, for as long as the gap stays open
_LARGEST_SUBTREE = 24  # nodes that are solved together after those
_SEARCH_NODES = (
    2000  # of a solver's branch and bound in one part: past that, the entire model is the better use of time
)
_SHARE_OF_GAP = 1 / 4  # that the parts of one pass may leave open between them
_OFFERS = 6  # of an unfinished plan, at most, during the first pass
_FEWEST_BETWEEN_OFFERS = 5  # nodes
_SPARE_COLUMNS = 150  # that the relaxation leaves unused, and that a node with cones may use in the first pass
_UNUSED = 1e-5  # an interior point is never quite at a bound
_ROUNDS, _FIRST_ROUNDS = 3, 2  # of outer approximation, in a window and in the first pass


class Passes:
    """Improves the plan and the bound of `best`, by the parts that `pricing` cuts its program into."""

    def __init__(self, best: Incumbent, columns: ColumnMap, pricing: Pricing) -> None:
        self._best, self._columns, self._pricing = best, columns, pricing
        self._nodes = nodes = columns.nodes
        self._slack = _SHARE_OF_GAP * best.gap * pricing.base / nodes.count  # the money that one node may leave open
        self._base = min(pricing.base, pricing.relaxed.bound)
        # By where a window stops and then where it starts: a bound on its part. No part costs less than at the
        # relaxation's optimum, where it costs 0, up to that solve's accuracy.
        self._bounds = {node + 1: {node: 0.0} for node in range(nodes.count)}
        self._outer = OuterApproximation(pricing.program, pricing.prices)

    def plan(self) -> None:
        """Solve the nodes in order, each with the machines and workers of the one before, and the relaxation's λ.

        A node that has no solution then, or that there is no time for, keeps the relaxation's rounded up.
        """
        best, is_bookkeeping = self._best, self._columns.is_bookkeeping
        x = rounded_up(self._columns, self._pricing.relaxed.x)
        between_offers = max(self._nodes.count // _OFFERS, _FEWEST_BETWEEN_OFFERS)
        for node in range(self._nodes.count):
            if node % between_offers == 0:  # the early periods weigh most, so the rest may already be good enough
                offer_completed(best, x, is_bookkeeping)
            if best.is_over:
                break
            program, own = self._pricing.step(node, x)
            found = self._choose(program, own)
            # Whole numbers either way, or the next node's balances would have no solution.
            x[own] = program.rounded(x[own] if found is None else found)
        offer_completed(best, x, is_bookkeeping)

    def _choose(self, step: Program, own: np.ndarray) -> np.ndarray | None:
        """A good solution of one node. It proves nothing, so with cones it is first sought in the likely columns."""
        parameters = Parameters(absolute_gap=self._slack)
        is_likely = self._likely(step, own) if step.has_cones else np.ones(len(step.cost), dtype=bool)
        if not is_likely.all():
            smaller = step.select(np.ones(len(step.rhs), dtype=bool), is_likely, step.cost, fixed=step.lower)
            found = self._run(smaller, parameters, _FIRST_ROUNDS).x
            if found is not None:
                x = step.lower.copy()
                x[is_likely] = found
                return x
        return self._run(step, parameters, _FIRST_ROUNDS).x

    def _likely(self, step: Program, own: np.ndarray) -> np.ndarray:
        """The whole numbers, the columns that the relaxation uses, and the others that it comes nearest to using."""
        is_likely = step.is_integer | (self._pricing.relaxed.x[own] > step.lower + _UNUSED)
        unused = np.flatnonzero(~is_likely)
        nearest_first = np.argsort(self._pricing.reduced_cost[own][unused], kind="stable")
        is_likely[unused[nearest_first[:_SPARE_COLUMNS]]] = True
        return is_likely

    def tighten(self) -> None:
        """Raise the bound and improve the plan with ever larger windows: stretches of a branch, then subtrees."""
        nodes = self._nodes
        if self._best.x is None:
            return
        for width in _WIDTHS:
            starts = [(branch, start) for branch in nodes.branches for start in range(max(len(branch) - width, 0) + 1)]
            self._solve([branch[start : start + width] for branch, start in starts])
        subtrees = [nodes.subtree(node) for branch in nodes.branches for node in (branch[-1], branch[0])]
        self._solve([subtree for subtree in dict.fromkeys(subtrees) if 1 < len(subtree) <= _LARGEST_SUBTREE])

    def _solve(self, windows: list[range]) -> None:
        """Solve the new ones among these windows, those first where the plan is furthest above the bound."""
        best = self._best
        waiting = [window for window in windows if self._is_worth_solving(window)]
        while waiting and not best.is_over:
            costs = self._pricing.costs_by_period(best.solution)
            left_open = {own: costs[own].sum() - self._bound(own) - self._slack * len(own) for own in waiting}
            window = max(waiting, key=left_open.__getitem__)
            if left_open[window] <= 0:
                return
            waiting.remove(window)

            part, own = self._pricing.part(window)
            slack = self._slack * len(window)
            outcome = self._run(part, Parameters(absolute_gap=slack, start=best.solution[own]))
            if outcome.x is None:
                continue
            bound = self._bounds[window.stop][window.start] = max(outcome.bound, self._bound(window))
            best.prove(self._base + self._bound(range(self._nodes.count)))
            # What the bound did not close may be the plan's fault.
            if len(window) > 1 and costs[window].sum() - bound > slack and not best.is_over:
                self._replan(window)

    def _is_worth_solving(self, window: range) -> bool:
        """A longer window is not, if it has been solved before, or if it is the entire program."""
        return len(window) == 1 or (len(window) < self._nodes.count and window.start not in self._bounds[window.stop])

    def _replan(self, window: range) -> None:
        """Choose these nodes again, with λ and the others' shifts, running machines and production as they are."""
        columns, x = self._columns, self._best.solution
        is_affected = columns.at(self._nodes.paths_through(window.start))
        is_open = self._pricing.columns_of(window) | (columns.is_bookkeeping & is_affected)
        parameters = Parameters(absolute_gap=self._slack, start=x[is_open])
        found = self._pricing.program.solved_again(x, is_open, lambda part: self._run(part, parameters).x)
        if found is not None:
            self._best.offer(found)

    def _bound(self, window: range) -> float:
        """The best bound on these nodes that any way of cutting them into solved windows gives."""
        up_to = {window.start: 0.0}  # the best bound on the nodes before each one
        for stop in range(window.start + 1, window.stop + 1):
            up_to[stop] = max(up_to[start] + bound for start, bound in self._bounds[stop].items() if start in up_to)
        return up_to[window.stop]

    def _run(self, program: Program, parameters: Parameters, rounds: int = _ROUNDS) -> Outcome:
        parameters = replace(parameters, is_subproblem=True, nodes=_SEARCH_NODES)
        return self._outer.search(self._best.solver, program, parameters, self._best.monitor, rounds)
