"""From a tree to each scenario's audited plan."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np

from capexp import solvers
from capexp.errors import AuditError, NoPlanError
from capexp.formatting import listed
from capexp.formulations.in_stages import as_one_tree
from capexp.formulations.model import Task
from capexp.plans.plan import Plan
from capexp.search.incumbent import Incumbent
from capexp.search.rounding import offer_completed
from capexp.search.steps import Effort, Search
from capexp.search.ties import exact_solution, with_least_waste
from capexp.solvers.base import Outcome, Parameters
from capexp.solvers.monitor import Monitor, Progress, relative_gap
from capexp.solvers.program import AGREEMENT
from capexp.solving.extract import make_plan
from capexp.solving.methods import why_stopped
from capexp.solving.never_prices import with_capped_prices
from capexp.stages.audit import audit_tree
from capexp.stages.clock import aside, show
from capexp.stages.model import ScenarioModel, TreeModel, Weighted
from capexp.stages.request import StagesRequest
from capexp.stages.tree import Tree

_SECONDS_FOR_A_CONFLICT = 20


class Problem:
    """The scenarios, and how they are to be planned. It holds for any reviews.

    Prices that mean "never" are capped, as never_prices.py explains. The caps rise level by level, and `true_level`
    has none.
    """

    def __init__(self, request: StagesRequest, monitor: Monitor) -> None:
        self.futures, self.options, self.objective = request.futures, request.options, request.objective
        self.monitor = monitor
        tasks = [Task.of(future.instance, self.options) for future in self.futures]
        self._by_level = [[*with_capped_prices(task), task] for task in tasks]
        self.true_level = max(map(len, self._by_level)) - 1
        self.models = cache(self._models)

    def _models(self, level: int) -> list[ScenarioModel]:
        tasks = [own[min(level, len(own) - 1)] for own in self._by_level]
        models = []
        for task in as_one_tree(tasks):
            show(self.monitor)
            if not (level or self.monitor.remaining):  # there is no plan yet that could be kept
                raise why_stopped(self.monitor)
            models.append(ScenarioModel(task))
        return models


class Found(NamedTuple):
    """Each scenario's plan, the objective, and what was proved of it."""

    plans: list[Plan]
    value: float
    bound: float
    is_proven: bool


def cheapest_of(candidates: Sequence[Found]) -> Found | None:
    """The first of these plans for one tree, unless another is cheaper by more than rounding. It has their best bound.

    The first is the one whose ties were broken, which may have raised its objective by a rounding error.
    """
    if not candidates:
        return None
    first, cheapest = candidates[0], min(candidates, key=lambda found: found.value)
    chosen = cheapest if cheapest.value < first.value * (1 - AGREEMENT) else first
    return chosen._replace(bound=min(max(found.bound for found in candidates), chosen.value))


class TreeSearch:
    """The search for one tree's plans. Only `finish` may take long: it goes on until the gap is closed."""

    def __init__(self, problem: Problem, tree: Tree, monitor: Monitor, effort: Effort) -> None:
        self.problem, self.options, self.tree, self.monitor = problem, problem.options, tree, monitor
        self._effort = effort
        self._is_breaking_ties = False
        self._true_value = lru_cache(1)(self._value_at_true_prices)
        self._set_up(0)

    def _set_up(self, level: int) -> None:
        """Start the search afresh, with the prices capped at this level."""
        objective = self.problem.objective
        model = TreeModel(self.problem.models(level), self.tree, objective.probabilities)
        self.level, self.model, self.weighted = level, model, Weighted(model, objective, self.monitor)
        self.best = Incumbent(self.weighted.program, self.options.solver, self.options.gap, self.monitor)
        columns = model.column_map(len(self.best.program.cost))
        formulations = [scenario.formulation for scenario in model.scenarios]
        self._search = Search(self.best, columns, formulations, self.options.method, self._effort)

    @property
    def _is_capped(self) -> bool:
        return self.level < self.problem.true_level

    def true_progress(self, progress: Progress) -> Progress:
        """The report with the objective of the plan that Ctrl-C would keep, where the solver minimises something else.

        That is so while ties are broken by the expected cost, and while the best plan pays a price that is capped.
        """
        best = self.best
        if self._is_capped:
            value = None if best.x is None else self._true_value(best.cost)
            if value is None:
                return Progress(progress.seconds, None, None)
            if value > best.cost * (1 + AGREEMENT):
                return Progress(progress.seconds, value, relative_gap(value, best.bound))
        if self._is_breaking_ties:
            return Progress(progress.seconds, best.cost, relative_gap(best.cost, best.bound))
        return progress

    def _value_at_true_prices(self, _capped_cost: float) -> float | None:
        """Of the best plan. Its capped cost only tells the cache when there is a new one."""
        assert self.best.x is not None
        try:
            return self._found(self.best.x, 0).value
        except AuditError:  # its production is not yet exact
            return None

    def begin(self) -> None:
        """Look for a first plan. Once there is a rough one, this takes no more than half of the time."""
        if self.options.method != "whole":
            self._search.round_up()
        with self.monitor.for_a_share(1 if self.best.x is None else 1 / 2):
            self._search.first_plan()

    def improve(self) -> None:
        """Look for a better plan near it."""
        self._search.improve()

    def learn_from(self, stricter: "TreeSearch") -> None:
        """Take the plan of a tree with fewer reviews as a start."""
        if stricter.level == self.level and stricter.best.x is not None:
            x = self.weighted.completed(self.model.joined(stricter.model.split(stricter.best.x)))
            if self.best.program.allows(x):
                self.best.offer(x)

    def finish(self, known_bound: float = 0.0) -> Found | None:
        """None if there is no plan, or none was found. `known_bound` holds at the true prices.

        CVaR alone says nothing of the cheaper scenarios. So at or near full weight a second search makes those cheap
        too, unless the plan is wanted only for its value.

        Each round of the loop searches at one level of the caps. A plan that pays no capped price ends it.
        """
        has_ties = self.problem.objective.has_ties and self._effort.is_final
        dearer: list[Found] = []  # plans that pay a capped price, in case the time runs out before there is a better
        while True:
            self.best.prove(0 if self._is_capped else known_bound)
            with self.monitor.for_a_share(1 / 2 if has_ties else 1):
                with self._search.keeping_time_for_orders():
                    self._search.close_gap()
                self._search.try_orders()
            if self.best.x is None:
                return cheapest_of(dearer)
            columns, x = self._search.columns, self.best.program.rounded(self.best.x)
            offer_completed(self.best, x, columns.is_bookkeeping | ~self.best.program.is_integer)
            last = self._cheapest_of_ties() if has_ties else self.best
            x = with_least_waste(last.program, columns, exact_solution(last, columns), last.solver)
            try:
                found = self._found(x, known_bound)
                pays_no_capped_price = not self._is_capped or found.value <= self.best.cost * (1 + AGREEMENT)
                if pays_no_capped_price or not self.monitor.remaining:
                    is_proven = found.is_proven and (last.is_proven or not has_ties)
                    return cheapest_of([found._replace(is_proven=is_proven), *dearer])
                dearer.append(found._replace(is_proven=False))
            except AuditError:  # a solver's dust may be worth too much at the true prices
                if not self._is_capped:
                    raise
            self._set_up(self.level + 1)
            self.begin()
            self.improve()

    def why_no_plan(self) -> BaseException:
        """What to raise when `finish` has found none."""
        if not self.best.outcome.is_infeasible:
            return why_stopped(self.monitor, self.best.failure)
        names = [self.problem.futures[s].name for s in self._scenarios_in_conflict()]
        if len(names) == 1:
            return NoPlanError(
                f"Scenario {names[0]} has no plan, even if it were known from the start. Allow more time to see why."
            )
        return NoPlanError(
            f"No plan serves the scenarios {listed(names)} together: they need different decisions before they can be "
            "told apart. Review earlier, ease a limit such as capital_budget or max_machines, or give the items an "
            "outsource_cost or a shortage_cost."
        )

    def _scenarios_in_conflict(self) -> list[int]:
        """A deletion filter: leave out every scenario without which there is still no plan, and return the rest."""
        models, monitor = self.problem.models(0), aside(self.monitor, 1)
        monitor.limit_to(min(_SECONDS_FOR_A_CONFLICT, monitor.time_limit))
        kept = list(range(len(models)))
        for s in reversed(range(len(models))):
            rest = [other for other in kept if other != s]
            if rest and monitor.remaining:
                program = TreeModel(
                    [models[other] for other in rest], self.tree.only(rest), np.zeros(len(rest))
                ).program
                if solvers.run(self.options.solver, program, Parameters(), monitor).is_infeasible:
                    kept = rest
        return kept

    def _cheapest_of_ties(self) -> Incumbent:
        """A second search, for the least expected cost among the plans whose objective is as good as the best's."""
        assert self.best.x is not None
        x = self.weighted.completed(self.best.x)
        self._is_breaking_ties = True
        cheapest = Incumbent(self.weighted.no_riskier_than(x), self.options.solver, self.options.gap, self.monitor)
        self.monitor.renew_patience()
        cheapest.offer(x)
        cheapest.branch_and_bound()
        self._is_breaking_ties = False
        return cheapest

    def _found(self, x: np.ndarray, known_bound: float) -> Found:
        """The audited plans of a solution, costed at the true prices."""
        problem, options, plans = self.problem, replace(self.options, added_constraints=True), []
        for future, model, own in zip(problem.futures, self.model.scenarios, self.model.split(x), strict=True):
            outcome = Outcome(own, 0, False)  # the tree's bound says nothing of one scenario
            plans.append(make_plan(future.instance, options, model.formulation, model.program, outcome, self.monitor))
        audit_tree(self.tree, [future.name for future in problem.futures], plans)

        value = problem.objective.value(np.array([plan.total_cost for plan in plans]))
        bound, slack = max(self.best.bound, known_bound), self.model.program.cost_tolerance(value)
        if bound > value + slack:
            raise AuditError(
                f"The plan failed its audit, and is withheld. It costs {value:,.2f}, "
                f"but the solver had shown that none costs less than {bound:,.2f}."
            )
        is_proven = value - bound <= self.options.gap * value + (2 * slack if self.best.is_proven else 0)
        return Found(plans, value, min(bound, value), is_proven)
