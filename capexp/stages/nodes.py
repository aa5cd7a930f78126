"""Solve a tree node by node, as solving/periods solves a plan period by period.

A node is one period of one branch. Nodes are numbered down each branch and then through all that comes from it, so a
stretch of a branch, and a branch with its descendants, are both ranges of numbers. `Pricing` takes those numbers for
periods. Its bound holds for any way of cutting a program into parts, and so holds here.
"""

from dataclasses import replace

import numpy as np

from capexp import solvers
from capexp.search.incumbent import Incumbent
from capexp.search.pricing import Pricing, sliver_of_growth
from capexp.search.rounding import rounded_up
from capexp.solvers.base import Outcome, Parameters
from capexp.solvers.monitor import Monitor
from capexp.solvers.program import Program
from capexp.solvers.relaxation import Relaxed, relax
from capexp.stages.cvar import Weighted

_SEARCH_NODES = 2000  # of a solver's own search in one part: past that, the whole model is the better use of time
_SHARE_OF_GAP = 1 / 4  # that the parts may leave open between them
_STRETCHES = (1, 2, 4)  # periods of a branch that are solved together
_MOST_TOGETHER = 24  # nodes of a branch and its descendants
_GRACE = 2  # seconds for completing a plan, which is worth doing even when the time is up


class Nodes:
    """The search by node for one tree's program. It improves `best`."""

    def __init__(self, weighted: Weighted, best: Incumbent) -> None:
        self.weighted, self.model, self.best = weighted, weighted.model, best
        own = [(scenario.formulation, scenario.program) for scenario in self.model.scenarios]
        books = self.model.mask([program.mask(model.bookkeeping) for model, program in own])
        self.bookkeeping = weighted.padded(books, True)
        self.pricing: Pricing | None = None

        branches = self.model.tree.branches
        starts = np.cumsum([0, *(len(branch.periods) for branch in branches)]).tolist()
        self.count = starts[-1]
        self.branches = [range(starts[n], starts[n + 1]) for n in range(len(branches))]
        self.node_of = np.zeros_like(self.model.tree.deciding)  # by scenario and period
        for branch, nodes in zip(branches, self.branches, strict=True):
            self.node_of[branch.scenarios, branch.periods.start : branch.periods.stop] = nodes
        # By node: it and all that come from it.
        ends = np.zeros(self.count, dtype=int)
        np.maximum.at(ends, self.node_of, self.node_of[:, [-1]] + 1)
        self.below = [range(node, end) for node, end in enumerate(ends.tolist())]
        # No part costs less than at the relaxation's optimum, where it costs 0.
        self.bounds = {range(node, node + 1): 0.0 for node in range(self.count)}

    def relax(self) -> None:
        """A first bound and prices from the relaxation, and a first plan from rounding it up."""
        model, best = self.model, self.best
        slivers = [sliver_of_growth(scenario.formulation, scenario.program) for scenario in model.scenarios]
        nudge = self.weighted.padded(model.joined(slivers), 0) * (best.program.upper > 0)
        if (relaxed := relax(best.program, best.monitor, nudge)) is None:
            return
        best.prove(relaxed.bound)
        self.offer_completed(self._rounded_up(relaxed))
        if (node := self._column_nodes()) is not None:
            self.pricing = Pricing(best.program, node, relaxed)

    def _rounded_up(self, relaxed: Relaxed) -> np.ndarray:
        parts = zip(self.model.scenarios, self.model.split(relaxed.x), strict=True)
        rounded = [rounded_up(own.formulation, own.program, y) for own, y in parts]
        return self.weighted.completed(self.model.joined(rounded))

    def plan(self) -> None:
        """Each node in turn, seeing the decisions of those before it."""
        best, pricing = self.best, self.pricing
        if pricing is None:
            return
        x = self._rounded_up(pricing.relaxed)
        for n in range(self.count):
            if best.is_over:
                break
            program, columns = pricing.step(n, x)
            found = self._run(program, Parameters(absolute_gap=self._slack(1))).x
            x[columns] = program.rounded(x[columns] if found is None else found)
        self.offer_completed(x)

    def offer_completed(self, x: np.ndarray) -> None:
        """Find the orders, hires and production that these shifts and running machines need."""
        columns = self.bookkeeping | ~self.best.program.is_integer
        self.best.search_near(
            x, columns, Parameters(nodes=100), Monitor(max(min(self.best.monitor.remaining, 60), _GRACE))
        )

    def tighten(self) -> None:
        """Raise the bound and improve the plan with ever larger parts: stretches of a branch, then whole subtrees."""
        for width in _STRETCHES:
            stretches = [nodes[n : n + width] for nodes in self.branches for n in range(max(len(nodes) - width, 0) + 1)]
            self._solve(stretches)
        subtrees = [self.below[node] for nodes in self.branches for node in (nodes[-1], nodes[0])]
        self._solve([nodes for nodes in subtrees if len(nodes) <= _MOST_TOGETHER])

    def _solve(self, parts: list[range]) -> None:
        """Those first where the plan is furthest above the bound."""
        best, pricing = self.best, self.pricing
        if pricing is None or best.x is None or best.is_over:
            return
        costs = pricing.costs_by_period(best.x)
        new = {nodes for nodes in parts if len(nodes) < self.count and (len(nodes) == 1 or nodes not in self.bounds)}
        for nodes in sorted(new, key=lambda nodes: (self._bound(nodes) - costs[nodes].sum(), nodes.start, nodes.stop)):
            cost, slack = pricing.costs_by_period(best.x)[nodes].sum(), self._slack(len(nodes))
            if best.is_over:
                return
            if cost - self._bound(nodes) <= slack:
                continue
            part, columns = pricing.part(nodes)
            outcome = self._run(part, Parameters(absolute_gap=slack, start=best.x[columns]))
            if outcome.x is None:
                continue
            self.bounds[nodes] = max(outcome.bound, self._bound(nodes))
            best.prove(min(pricing.base, pricing.relaxed.bound) + self._bound(range(self.count)))
            if len(nodes) > 1 and cost - self.bounds[nodes] > slack and not best.is_over:
                self._replan(pricing, nodes, slack)

    def _replan(self, pricing: Pricing, nodes: range, slack: float) -> None:
        """Choose these nodes again, with the shifts and running machines of all others as they are."""
        x = self.best.x
        assert x is not None
        affected = pricing.columns_of(self.below[nodes.start]) | (pricing.period == self.count)
        columns = pricing.columns_of(nodes) | (self.bookkeeping & affected)
        self.best.search_near(x, columns, Parameters(absolute_gap=slack, nodes=_SEARCH_NODES, start=x[columns]))

    def _column_nodes(self) -> np.ndarray | None:
        """The first node that uses each column. CVaR's columns come after all nodes, in a part that is never solved."""
        node = np.full(self.model.size, self.count)
        for scenario, columns, nodes in zip(self.model.scenarios, self.model.columns, self.node_of, strict=True):
            if scenario.periods is None:
                return None
            node[columns] = np.minimum(node[columns], nodes[scenario.periods])
        return self.weighted.padded(node, self.count)

    def _bound(self, nodes: range) -> float:
        """The best bound on these nodes that any way of cutting them into solved parts gives."""
        inside = (part for part in self.bounds if nodes.start <= part.start and part.stop <= nodes.stop)
        up_to = {nodes.start: 0.0}
        for part in sorted(inside, key=lambda part: part.stop):
            up_to[part.stop] = max(up_to.get(part.stop, -np.inf), up_to[part.start] + self.bounds[part])
        return up_to[nodes.stop]

    def _slack(self, nodes: int) -> float:
        """The money that so many nodes may leave open."""
        return _SHARE_OF_GAP * self.best.gap * self.best.bound * nodes / self.count

    def _run(self, program: Program, search: Parameters) -> Outcome:
        search = replace(search, is_subproblem=True, nodes=_SEARCH_NODES)
        return solvers.run(self.best.solver, program, search, self.best.monitor)
