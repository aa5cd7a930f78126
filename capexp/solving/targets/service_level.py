"""Search for the plan with the least forecast cost that reaches a service level.

The model holds a reserve that would give the level exactly if errors were normal and independent over time, and each
bottleneck stood alone (formulations/reserve.py). Simulation corrects for the rest, by tuning one number: a safety
factor on every surge. Plain boxes are then tried too, in case the reserve has missed what matters in this plant.
"""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import cached_property, partial
from statistics import NormalDist
from typing import Any

import numpy as np

from capexp import solvers
from capexp.errors import InputError, NoPlanError, StoppedError
from capexp.formulations.model import Formulation, Task
from capexp.formulations.reserve import Bottleneck, Reserve
from capexp.given_plans.carrying_over import decisions_of
from capexp.messages import joined
from capexp.plans.fixed import Fixed
from capexp.plans.options import Options, Settings
from capexp.plans.plan import Plan
from capexp.plans.risk import Risk
from capexp.plant.instance import Instance, arrays_of
from capexp.schema.arguments import all_checked, read_number, read_probability
from capexp.search.steps import Effort, is_coupled, is_large
from capexp.simulation.noise import SEED, Noise, check_can_be_drawn
from capexp.solvers.base import Parameters
from capexp.solvers.monitor import NOT_PROVED, Monitor
from capexp.solvers.program import TOLERANCE
from capexp.solving.infeasible.diagnosis import diagnose
from capexp.solving.infeasible.limits import limits_of, name_of_limit
from capexp.solving.methods import best_plan
from capexp.solving.targets.bottlenecks import are_alike, find_bottlenecks
from capexp.solving.targets.bracket import CLOSE, LITTLE, Bracket
from capexp.solving.targets.candidates import Candidate, Candidates
from capexp.uncertainty import Box
from capexp.uncertainty.protection import Protection

_MOST_SOLVES = 12  # in each search for a safety factor or a box
_MOST_RISK = 0.3  # in the reserve. With more, a period might hold nothing, and no safety factor would change that.
_LEAST_FACTOR, _MOST_FACTOR = 0.02, 300  # a box's Γ has the same range
_NEAR_ENOUGH = 0.9  # of the risk allowed: a plan that takes this much leaves little to save
_SAME_RISK = 0.15  # two risks that differ by less than this share show that a step changed nothing
_BEYOND_A_LIMIT = 2  # times the safety factor at which a limit binds: the most that is tried where none does
_LEEWAY = 0.01  # of the deviations that must stay uncovered: a search is allowed this share more, to move in


def reach_service_level(
    instance: Instance, options: Options, level: float | str, errors: dict[str, Any], seed: int, monitor: Monitor
) -> Plan:
    """The cheapest plan found that reaches the level under these errors, or a NoPlanError with the safest."""
    target, _, noise, seed = all_checked(
        lambda: read_probability("service level", level),
        lambda: check_can_be_drawn(arrays_of(instance)),
        lambda: Noise(instance, **errors),
        lambda: read_number("seed", SEED, seed),
    )
    return search_for_plans(instance, options, Candidates(target, noise, seed, monitor)).result()


def search_for_plans(instance: Instance, options: Options, found: Candidates) -> "_Search":
    """Add plans to `found`, closing in on the cheapest that it passes."""
    search = _Search(instance, options, found)
    try:
        safety_factor = search.tune_the_reserve()
        search.try_boxes(safety_factor)
        search.finish_the_best()
    except (StoppedError, KeyboardInterrupt):
        if not found:
            raise
    return search


class _Search:
    def __init__(self, instance: Instance, options: Options, found: Candidates) -> None:
        self.instance, self.options, self.found, self.monitor = instance, options, found, found.monitor
        self._last: Plan | None = None  # the plan to start the next solve from
        self._made_from: dict[Candidate, Task | Box] = {}
        self._has_seen_a_plan = False
        # A late or lost sale is a failure, so the plan may have none.
        task = Task.of(instance, options)
        never = np.full(task.plant.demand.shape, np.nan)
        self.plant = task.plant.changed(backlog_cost=never, shortage_cost=never)
        self.task = replace(task, plant=self.plant)
        unsupplied = np.flatnonzero(~self.plant.can_make.any(axis=1) & ~self.plant.can_buy_in)
        if len(unsupplied):
            raise InputError(
                f"items.{self.plant.item[unsupplied[0]]}: can be neither made nor bought in, so no service level can "
                "be reached.",
                fix="Give it a rate or an outsource_cost, or leave it out.",
            )
        self.bottlenecks: list[Bottleneck] = find_bottlenecks(self.plant, found.noise)
        # It is 1 for normal errors.
        self.first_factor = found.noise.reach(found.allowed_risk / len(self.plant.period))
        self._too_risky: Plan | None = None  # the plan with the largest reserve that fell short of the level

    def tune_the_reserve(self) -> float:
        """Close in on the least safety factor that is enough, and return the last one tried."""
        if self._needs_no_reserve():
            return _LEAST_FACTOR
        factor, bracket = self.first_factor, Bracket()
        if self.bottlenecks:
            factor = self._close_in(bracket, factor, _MOST_FACTOR, self._with_reserve)
            self._make_up_for_limits(bracket)
        if not self.found:
            self.found.add(self._for_the_forecast())
        return factor

    def _close_in(
        self, bracket: Bracket, factor: float, most: float, plan_with: Callable[[float], Candidate | None]
    ) -> float:
        """Narrow the bracket, starting at this safety factor and never trying more than the `most`."""
        previous, step_size = None, 1
        for _ in range(_MOST_SOLVES):
            candidate = plan_with(factor)
            # Having no plan counts as enough: only a smaller reserve can have one.
            is_enough = candidate is None or self.found.passes(candidate)
            bracket.record(factor, is_enough=is_enough, cost=candidate.plan.forecast_cost if candidate else math.inf)
            if candidate and not is_enough:
                self._too_risky = candidate.plan

            is_near = is_enough and candidate and candidate.search_risk >= _NEAR_ENOUGH * self.found.allowed_risk
            is_at_the_edge = factor == (_LEAST_FACTOR if is_enough else most)
            is_closed = bracket.is_narrower_than(CLOSE) or bracket.has_little_to_save
            if is_near or is_at_the_edge or is_closed or not self.monitor.remaining:
                break

            step_size = _next_step_size(step_size, candidate, previous)
            previous = candidate
            estimate = factor * self._correction(candidate, is_enough) ** step_size
            factor = bracket.next_guess(float(np.clip(estimate, _LEAST_FACTOR, most)))
        return factor

    def _make_up_for_limits(self, bracket: Bracket) -> None:
        """Where a limit stops the reserve from growing in one place, let it grow in the others.

        One safety factor asks for more everywhere at once. So a full warehouse can leave it with no plan, or with one
        that buys a machine, although more stock in another period would reach the level.
        """
        too_risky, best = self._too_risky, self.found.cheapest_that_passes()
        most = min(_BEYOND_A_LIMIT * max(bracket.too_risky, self.first_factor), _MOST_FACTOR)

        def try_with(fixed: Fixed | None) -> None:
            if self.monitor.remaining:
                beyond = Bracket(bracket.too_risky, cost_if_risky=bracket.cost_if_risky)
                self._close_in(beyond, most, most, partial(self._with_what_reserve_fits, fixed=fixed))

        if too_risky and self.plant.can_stock.any() and (best is None or _orders(best.plan) > _orders(too_risky)):
            try_with(decisions_of(too_risky))
        has_met_a_limit = bracket.enough < math.inf and bracket.cost_if_enough == math.inf
        if has_met_a_limit and self.found.cheapest_that_passes() is None:
            try_with(self.task.fixed)

    def try_boxes(self, safety_factor: float) -> None:
        """Look for a static box that reaches the level for less, starting from one as large as the reserve.

        A larger box is safer and dearer, all but for the rounding of machines. So the search ends at a box that is
        too risky and no cheaper, or between one that is too risky and one that is no cheaper.
        """
        best = self.found.cheapest_that_passes()
        if best is None:
            safety_factor = self.first_factor
        elif safety_factor == _LEAST_FACTOR:
            # With next to no reserve it should be the cheapest plan of all. If not, quick solves stuck to dear shifts.
            cheapest = self.found.cheapest().plan
            if best.plan.forecast_cost <= cheapest.forecast_cost * (1 + LITTLE):
                return
            self._last, safety_factor = cheapest, self.first_factor

        gamma, bracket = self._box_like_the_reserve(safety_factor), Bracket()
        for _ in range(_MOST_SOLVES if self.bottlenecks else 0):
            if not self.monitor.remaining:
                return
            best = self.found.cheapest_that_passes()
            to_beat = best.plan.forecast_cost if best else math.inf
            box = self._solve(self._task_with_box(Box(gamma)), Box(gamma))
            cost = box.forecast_cost if box else math.inf
            risk = self.found.search_risk(box, at_a_glance=cost >= to_beat) if box else 0
            is_risky = risk > self.found.allowed_risk
            if best and is_risky and cost >= to_beat * (1 - self.options.gap):
                return
            if box and cost < to_beat and (best is None or not is_risky):
                candidate = self._at_the_forecast(box)
                is_risky = not (candidate and self.found.passes(candidate))

            bracket.record(gamma, is_enough=not is_risky, cost=cost)
            if bracket.is_narrower_than(CLOSE**2) or bracket.enough < _LEAST_FACTOR or bracket.too_risky > _MOST_FACTOR:
                return
            gamma = bracket.middle if bracket.has_both_ends else gamma * self._step_for_a_box(risk, is_risky)

    def _step_for_a_box(self, risk: float, is_risky: bool) -> float:
        """The factor on Γ while the answer is not yet bracketed. A box that hardly ever fails is far too large."""
        if is_risky:
            return 1.3
        return 0.7 if risk > self.found.allowed_risk / 8 else 0.4

    def finish_the_best(self) -> None:
        """Solve the chosen plan's model again, as for a plan that is to be given.

        That tries its orders, and proves it unless its periods are coupled: such a proof seldom has an end.
        """
        chosen = self.found.cheapest_that_passes()
        if chosen is None or chosen.plan.gap <= Settings.gap or not self.monitor.remaining:
            return
        effort = Effort(heuristic_only=is_coupled(self.plant), warm_start=chosen.plan)
        made_from = self._made_from.get(chosen, self.task)
        if isinstance(made_from, Box):
            box = self._solve(self._task_with_box(made_from), made_from, effort=effort)
            if box:
                self._at_the_forecast(box)
            return
        again = self._solve(made_from, effort=effort)
        if again is None:
            return
        chosen.plan = replace(chosen.plan, bound=min(max(chosen.plan.bound, again.bound), chosen.plan.total_cost))
        if chosen.plan.gap <= self.options.gap:
            chosen.plan = replace(chosen.plan, status="optimal", stop_reason=None)
        self.found.add(again)

    def _needs_no_reserve(self) -> bool:
        """With stock, the reserve is a large model that changes few machines. So they are first found without it."""
        is_worth_it = self.bottlenecks and self.plant.can_stock.any() and is_coupled(self.plant)
        plan = self._without_reserve if is_worth_it and not self.options.asks_for_proof else None
        if plan is None:
            return False
        self._last = plan
        self._finds_other_bottlenecks(plan)
        return self.found.passes(self.found.add(plan))

    def _finds_other_bottlenecks(self, first: Plan) -> bool:
        """The first plan shows which technologies run, and so where the bottlenecks really are."""
        real = find_bottlenecks(self.plant, self.found.noise, first.data["hours"].values)
        if not real or are_alike(real, self.bottlenecks) or not self.monitor.remaining:
            return False
        self.bottlenecks = real
        return True

    def result(self) -> Plan:
        """The plan to give, with its service level."""
        found = self.found
        chosen = found.cheapest_that_passes() or found.safest()
        verdict = found.judge(chosen)
        is_reached = verdict.interval()[0] >= found.target
        risk: Risk = {**verdict.to_dict(), "seed": found.seed, "target": found.target, "reached": is_reached}
        plan = replace(chosen.plan, risk=risk, seconds=self.monitor.seconds)
        if not self.monitor.remaining:
            return replace(plan, status="interrupted" if self.monitor.interrupted else "time_limit")
        if not is_reached:
            limits = [
                name_of_limit(limit.key)
                for limit in limits_of(self.instance, self.options)
                if limit.key != "max_shifts"
            ]
            shown = limits if len(limits) <= 6 else [*limits[:6], "..."]
            easing = ", or ease one of these limits: " + joined(", ", shown) if limits else ""
            raise NoPlanError(
                f"No plan was found that reaches a service level of {100 * found.target:g}%. The best found has "
                f"{risk['service_level']:.2%} (95% interval {risk['low']:.2%} to {risk['high']:.2%}), at a forecast "
                f"cost of {plan.forecast_cost:,.0f}. Ask for less" + easing + ".",
                best_plan=plan,
            )
        return plan

    def _correction(self, candidate: Candidate | None, is_enough: bool) -> float:
        """What to multiply the safety factor by, if the deviations covered were in proportion to it."""
        if candidate is None:
            return 0.5
        allowed = self.found.allowed_risk
        seen = max(candidate.search_risk, allowed / 8)  # a plan that never failed says little of how far off it is
        factor = self._deviations_covered(allowed) / self._deviations_covered(seen)
        return float(np.clip(factor, 0.5, 1 / CLOSE) if is_enough else np.clip(factor * CLOSE**0.5, CLOSE**2, 2))

    def _deviations_covered(self, risk: float) -> float:
        """In each period, by a plan that spreads this risk evenly."""
        chance = -math.expm1(-risk / max(len(self.plant.period), 2))
        return max(-NormalDist().inv_cdf(min(chance, 0.5)), 0.1) * self.found.noise.reach(chance)

    def _box_like_the_reserve(self, safety_factor: float) -> float:
        """A box puts every item at its highest at once, so it needs fewer deviations for the same hours."""
        pooling = (
            (own.hours * own.surge).sum() / (own.hours * self.plant.deviation[own.items]).sum()
            for own in self.bottlenecks
        )
        chance = min(self.found.allowed_risk / len(self.plant.period), _MOST_RISK)
        return min(-NormalDist().inv_cdf(chance) * safety_factor * max(pooling, default=1), _MOST_FACTOR)

    def _task_with_reserve(self, safety_factor: float, most_uncovered: float = 0.0) -> Task:
        risk, persistence = min(self.found.allowed_risk, _MOST_RISK), self.found.noise.persistence
        is_pooled = not is_large(self.plant)
        reserve = Reserve(self.bottlenecks, risk, safety_factor, persistence, is_pooled, most_uncovered)
        return replace(self.task, reserve=reserve)

    def _task_with_box(self, box: Box) -> Task:
        return replace(self.task, protection=Protection(box, self.plant))

    def _with_reserve(self, safety_factor: float) -> Candidate | None:
        candidate = self._candidate_for(self._task_with_reserve(safety_factor))
        if candidate and not self._has_seen_a_plan:
            self._has_seen_a_plan = True
            if self._finds_other_bottlenecks(candidate.plan):
                return self._with_reserve(safety_factor)
        return candidate

    def _with_what_reserve_fits(self, safety_factor: float, fixed: Fixed | None) -> Candidate | None:
        """The cheapest plan with these fixed decisions, among those that leave least of the reserve uncovered."""
        model = Formulation(replace(self._task_with_reserve(safety_factor, math.inf), fixed=fixed))
        search = Parameters(gap=_LEEWAY, absolute_gap=_LEEWAY, nodes=100)
        if solvers.minimise(self.options.solver, model.uncovered, model.constraints, search, self.monitor).x is None:
            return None
        most_uncovered = float(model.uncovered.value) * (1 + _LEEWAY) + TOLERANCE
        task = self._task_with_reserve(safety_factor, most_uncovered)
        if fixed is self.task.fixed:
            return self._candidate_for(task)
        plan = self._solve(replace(task, fixed=fixed))
        return self._add(self._unproved(plan), task) if plan else None

    def _candidate_for(self, task: Task) -> Candidate | None:
        plan = self._solve(task)
        self._last = plan or self._last
        return self._add(plan, task) if plan else None

    def _at_the_forecast(self, box: Plan) -> Candidate | None:
        """A box's capacity as a plan for the forecast, with the stock that the forecast would leave as its target."""
        assert isinstance(box.uncertainty, Box)
        floor = np.clip(box.data["forecast_stock"].values, self.plant.min_stock, self.plant.max_stock)
        with suppress(StoppedError):
            plan = self._solve(replace(self.task, plant=self.plant.changed(min_stock=floor), fixed=decisions_of(box)))
            if plan:
                return self._add(plan if box.status == "optimal" else self._unproved(plan), box.uncertainty)
        return None

    def _add(self, plan: Plan, made_from: Task | Box) -> Candidate:
        candidate = self.found.add(plan)
        if candidate.plan is plan:
            self._made_from[candidate] = made_from
        return candidate

    def _unproved(self, plan: Plan) -> Plan:
        """A plan whose capacity was fixed is soon "optimal", which does not show that capacity to be the best."""
        least_cost = self._without_reserve.bound if self._without_reserve else 0.0
        plan = replace(plan, bound=min(least_cost, plan.total_cost))
        return plan if plan.gap <= self.options.gap else replace(plan, status="time_limit", stop_reason=NOT_PROVED)

    @cached_property
    def _without_reserve(self) -> Plan | None:
        """The plan with no reserve, if there is one. Its bound is a bound on every plan."""
        return self._solve(self.task)

    def _for_the_forecast(self) -> Plan:
        """The plan with no reserve at all, or the reason why even that does not exist."""
        if self._without_reserve:
            return self._without_reserve
        without_shortfalls = self.instance.with_params({"items.*.backlog_cost": None, "items.*.shortage_cost": None})
        diagnosis = diagnose(without_shortfalls, self.options, self.monitor)
        why = "" if without_shortfalls == self.instance else "\nFor a service level, no sale may be late or lost."
        raise NoPlanError(diagnosis.message + why, diagnosis)

    def _solve(self, task: Task, box: Box | None = None, *, effort: Effort | None = None) -> Plan | None:
        """Most plans are only tried and dropped, so a hard plant's are not proved, and start from the one before."""
        options = replace(self.options, uncertainty=box, added_constraints=task is not self.task)
        effort = effort or Effort(not self.options.asks_for_proof, warm_start=self._last, is_final=False)
        try:
            plan = best_plan(self.instance, options, Formulation(task), self.monitor, effort)
        finally:
            self.monitor.renew_patience()
        return plan


def _next_step_size(step_size: int, candidate: Candidate | None, previous: Candidate | None) -> int:
    """Machines are whole, so many safety factors may give about the same risk. Each repeat lengthens the step."""
    if not (candidate and previous and math.isclose(candidate.search_risk, previous.search_risk, rel_tol=_SAME_RISK)):
        return 1
    return step_size * (4 if candidate is previous else 2)


def _orders(plan: Plan) -> int:
    return int(plan.data["ordered"].sum())
