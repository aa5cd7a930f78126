"""Search for the plan with the least forecast cost that reaches a service level.

The model holds a reserve that would give the level exactly if errors were normal and independent over time, and each
bottleneck stood alone (formulations/reserve.py). Simulation corrects for the rest, by tuning one number: how far every
surge is stretched. Plain boxes are then tried too, in case the reserve has missed what matters in this plant.
"""

import math
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from statistics import NormalDist
from typing import Any, NamedTuple

import numpy as np

from capexp.analysis.noise import SEED, Noise
from capexp.analysis.risk import screens_for
from capexp.errors import InputError, NoPlanError, StoppedError
from capexp.formulations.model import Formulation, Task
from capexp.formulations.reserve import Bottleneck, Reserve
from capexp.plans.fixed import Fixed
from capexp.plans.options import Options
from capexp.plans.plan import Plan
from capexp.plans.risk import Risk
from capexp.plant.instance import Instance
from capexp.schema.arguments import all_checked, read_number, read_probability
from capexp.schema.findings import some
from capexp.solvers.monitor import Monitor
from capexp.solving.bottlenecks import are_alike, find_bottlenecks
from capexp.solving.candidates import Candidate, Candidates
from capexp.solving.diagnosis import diagnose
from capexp.solving.limits import as_typed, limits_of
from capexp.solving.methods import best_plan, is_large, is_tied
from capexp.uncertainty import Box
from capexp.uncertainty.protection import Protection

_MOST_SOLVES = 12  # in each of the two searches
_MOST_RISK = 0.3  # in the reserve. With more, a period might hold nothing, and no stretch would change that.
_LEAST_STRETCH, _MOST_STRETCH = 0.02, 300
_CLOSE = 1.012  # two stretches, or two Γ, within this factor are taken to be the same
_LITTLE = 5e-4  # of the cost: a saving that is not worth another solve
_NEAR_ENOUGH = 0.9  # of the risk allowed: a plan that takes this much leaves little to save


def reach_service_level(
    instance: Instance, options: Options, level: float | str, errors: dict[str, Any], seed: int, monitor: Monitor
) -> Plan:
    """The cheapest plan found that reaches the level under these errors, or a NoPlanError with the safest."""
    target, noise, seed = all_checked(
        lambda: read_probability("service level", level),
        lambda: Noise(instance, **errors),
        lambda: read_number("seed", SEED, seed),
    )
    return search_for_plans(instance, options, Candidates(target, noise, seed, monitor)).result()


def search_for_plans(instance: Instance, options: Options, found: Candidates) -> "_Search":
    """Add plans to `found`, closing in on the cheapest that it passes."""
    search = _Search(instance, options, found)
    try:
        stretch = search.tune_the_reserve()
        search.try_boxes(stretch)
        search.prove_the_best()
    except (StoppedError, KeyboardInterrupt):
        if not found:
            raise
    return search


class _End(NamedTuple):
    """One end of the range that a search has left open."""

    size: float
    cost: float


class _Search:
    def __init__(self, instance: Instance, options: Options, found: Candidates) -> None:
        self.instance, self.options, self.found, self.monitor = instance, options, found, found.monitor
        self._last: Plan | None = None  # the plan to start the next solve from
        self._task_of: dict[Candidate, Task] = {}
        # A late or lost sale is a failure, so the plan may have none.
        task = Task.of(instance, options)
        never = np.full(task.plant.demand.shape, np.nan)
        self.plant = task.plant.changed(backlog_cost=never, shortage_cost=never)
        self.task = replace(task, plant=self.plant)
        if unsupplied := np.flatnonzero(~self.plant.can_make.any(axis=1) & ~self.plant.can_buy_in).tolist():
            raise InputError(
                f"items.{self.plant.item[unsupplied[0]]}: can be neither made nor bought in, so no service level "
                "can be reached. Give it a rate or an outsource_cost, or leave it out."
            )
        self.bottlenecks: list[Bottleneck] = find_bottlenecks(self.plant, found.noise)
        self.first_stretch = found.noise.stretch(found.allowed_risk / len(self.plant.period))  # 1 for normal errors

    def tune_the_reserve(self) -> float:
        """Close in on the least stretch that is safe enough, and return the last one tried."""
        if self._needs_no_reserve():
            return _LEAST_STRETCH
        stretch = self.first_stretch
        too_risky, too_safe = _End(0.0, -math.inf), _End(math.inf, math.inf)
        previous, boldness, is_first_plan = None, 1, True
        for _ in range(_MOST_SOLVES if self.bottlenecks else 0):
            candidate = self._with_reserve(stretch)
            if candidate and is_first_plan:
                is_first_plan = False
                if self._finds_other_bottlenecks(candidate.plan):
                    continue
            # Having no plan counts as too safe: only a smaller reserve can have one.
            is_safe = candidate is None or self.found.passes(candidate)
            end = _End(stretch, candidate.plan.forecast_cost if candidate else math.inf)
            too_risky, too_safe = (too_risky, end) if is_safe else (end, too_safe)
            if is_safe and candidate and candidate.search_risk >= _NEAR_ENOUGH * self.found.allowed_risk:
                break
            little_to_save = too_safe.cost < too_risky.cost * (1 + _LITTLE)
            if too_safe.size < _CLOSE * too_risky.size or little_to_save or not self.monitor.remaining:
                break
            if stretch in (_LEAST_STRETCH, _MOST_STRETCH) and is_safe == (stretch == _LEAST_STRETCH):
                break
            # Machines are whole, so many stretches may give about the same risk. Each repeat lengthens the step.
            is_a_repeat = (
                candidate and previous and math.isclose(candidate.search_risk, previous.search_risk, rel_tol=0.15)
            )
            boldness = boldness * (4 if candidate is previous else 2) if is_a_repeat else 1
            previous = candidate
            aim = np.clip(stretch * self._correction(candidate, is_safe) ** boldness, _LEAST_STRETCH, _MOST_STRETCH)
            is_bracketed = too_risky.size < aim < too_safe.size
            stretch = float(aim) if is_bracketed else math.sqrt(too_risky.size * too_safe.size)
        if not self.found:
            self.found.add(self._for_the_forecast())
        return stretch

    def try_boxes(self, stretch: float) -> None:
        """Look for a static box that reaches the level for less, starting from one as large as the reserve.

        A larger box is safer and dearer, all but for the rounding of machines. So the search ends at a box that is
        too risky and no cheaper, or between one that is too risky and one that is no cheaper.
        """
        to_beat = self.found.cheapest_that_passes()
        if to_beat is None:
            stretch = self.first_stretch
        elif stretch == _LEAST_STRETCH:
            # With next to no reserve it should be the cheapest plan of all. If not, brief solves stuck to dear shifts.
            cheapest = self.found.cheapest().plan
            if to_beat.plan.forecast_cost <= cheapest.forecast_cost * (1 + _LITTLE):
                return
            self._last, stretch = cheapest, self.first_stretch
        gamma = self._box_like_the_reserve(stretch)
        too_risky, too_dear = 0.0, math.inf
        for _ in range(_MOST_SOLVES if self.bottlenecks else 0):
            if not self.monitor.remaining:
                return
            to_beat = self.found.cheapest_that_passes()
            box = self._solve(replace(self.task, protection=Protection(Box(gamma), self.plant)), Box(gamma))
            is_dear = box is None or (to_beat is not None and box.forecast_cost >= to_beat.plan.forecast_cost)
            risk = 0 if box is None else self.found.search_risk(screens_for(box), at_a_glance=is_dear)
            is_risky = risk > self.found.allowed_risk
            if (
                box
                and to_beat
                and is_risky
                and box.forecast_cost >= to_beat.plan.forecast_cost * (1 - self.options.gap)
            ):
                return
            if box is not None and not is_dear and (to_beat is None or not is_risky):
                is_risky = not ((candidate := self._at_the_forecast(box)) and self.found.passes(candidate))
            too_risky, too_dear = (gamma, too_dear) if is_risky else (too_risky, gamma)
            if too_dear < _CLOSE**2 * too_risky or too_dear < _LEAST_STRETCH or too_risky > _MOST_STRETCH:
                return
            if too_risky > 0 and too_dear < math.inf:
                gamma = math.sqrt(too_risky * too_dear)
            else:
                gamma *= 1.3 if is_risky else 0.7 if risk > self.found.allowed_risk / 8 else 0.4

    def prove_the_best(self) -> None:
        """Solve the chosen plan's model again, to the end. A plant whose periods are tied seldom has an end."""
        chosen = self.found.cheapest_that_passes()
        if chosen is None or chosen not in self._task_of or is_tied(self.plant) or not self.monitor.remaining:
            return
        brief = chosen.plan
        if brief.status == "optimal" or (proven := self._solve(self._task_of[chosen], in_full=True)) is None:
            return
        bound = min(max(brief.bound, proven.bound), brief.total_cost)
        chosen.plan = replace(brief, bound=bound)
        if chosen.plan.gap <= self.options.gap:
            chosen.plan = replace(chosen.plan, status="optimal", stop_reason=None)
        self.found.add(proven)

    def _needs_no_reserve(self) -> bool:
        """With stock, the reserve is a large model that changes few machines. So they are first found without it."""
        if self.options.asks_for_proof or not (self.bottlenecks and self.plant.can_stock.any() and is_tied(self.plant)):
            return False
        if (plan := self._without_reserve) is None:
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
                as_typed(limit.key) for limit in limits_of(self.instance, self.options) if limit.key != "max_shifts"
            ]
            easing = f", or ease one of these limits: {some(limits)}" if limits else ""
            raise NoPlanError(
                f"No plan was found that reaches a service level of {100 * found.target:g}%. The best found has "
                f"{risk['service_level']:.2%} (95% interval {risk['low']:.2%} to {risk['high']:.2%}), at a forecast "
                f"cost of {plan.forecast_cost:,.0f}. Ask for less{easing}.",
                best_plan=plan,
            )
        return plan

    def _correction(self, candidate: Candidate | None, is_safe: bool) -> float:
        """The factor on the stretch that would hit the target, if the deviations covered were in proportion to it."""
        if candidate is None:
            return 0.5
        allowed = self.found.allowed_risk
        seen = max(candidate.search_risk, allowed / 8)  # a plan that never failed says little of how far off it is
        factor = self._deviations_covered(allowed) / self._deviations_covered(seen)
        return float(np.clip(factor, 0.5, 1 / _CLOSE) if is_safe else np.clip(factor * _CLOSE**0.5, _CLOSE**2, 2))

    def _deviations_covered(self, risk: float) -> float:
        """In each period, by a plan that spreads this risk evenly."""
        chance = -math.expm1(-risk / max(len(self.plant.period), 2))
        return max(-NormalDist().inv_cdf(min(chance, 0.5)), 0.1) * self.found.noise.stretch(chance)

    def _box_like_the_reserve(self, stretch: float) -> float:
        """A box puts every item at its highest at once, so it needs fewer deviations for the same hours."""
        pooling = (
            (own.hours * own.surge).sum() / (own.hours * self.plant.deviation[own.items]).sum()
            for own in self.bottlenecks
        )
        chance = min(self.found.allowed_risk / len(self.plant.period), _MOST_RISK)
        return min(-NormalDist().inv_cdf(chance) * stretch * max(pooling, default=1), _MOST_STRETCH)

    def _with_reserve(self, stretch: float) -> Candidate | None:
        risk, persistence = min(self.found.allowed_risk, _MOST_RISK), self.found.noise.persistence
        reserve = Reserve(self.bottlenecks, risk, stretch, persistence, pooled=not is_large(self.plant))
        task = replace(self.task, reserve=reserve)
        if (plan := self._solve(task)) is None:
            return None
        self._last, candidate = plan, self.found.add(plan)
        if candidate.plan is plan:
            self._task_of[candidate] = task
        return candidate

    def _at_the_forecast(self, box: Plan) -> Candidate | None:
        """A box's capacity as a plan for the forecast, with the stock that the forecast would leave as its target."""
        data = box.data
        fixed = Fixed(*(data[name].values * 1.0 for name in ("shifts_by_centre", "ordered", "running", "workers")))
        floor = np.minimum(np.maximum(data["forecast_stock"].values, self.plant.min_stock), self.plant.max_stock)
        with suppress(StoppedError):
            plan = self._solve(replace(self.task, plant=self.plant.changed(min_stock=floor), fixed=fixed))
            if plan and box.status != "optimal":
                # With its capacity fixed it is soon "optimal", which says nothing of a capacity that was not proved.
                least_cost = self._without_reserve.bound if self._without_reserve else 0.0
                bound = min(least_cost, plan.total_cost)
                plan = replace(plan, bound=bound, status=box.status, stop_reason=box.stop_reason)
            return None if plan is None else self.found.add(plan)
        return None

    @cached_property
    def _without_reserve(self) -> Plan | None:
        """The plan with no reserve, if there is one. Its bound is a bound on every plan."""
        return self._solve(self.task)

    def _for_the_forecast(self) -> Plan:
        """The plan with no reserve at all, or the reason why even that does not exist."""
        if plan := self._without_reserve:
            return plan
        without_shortfalls = self.instance.with_params({"items.*.backlog_cost": None, "items.*.shortage_cost": None})
        diagnosis = diagnose(without_shortfalls, self.options, self.monitor)
        why = "" if without_shortfalls == self.instance else "\nFor a service level, no sale may be late or lost."
        raise NoPlanError(f"{diagnosis}{why}", diagnosis)

    def _solve(self, task: Task, box: Box | None = None, *, in_full: bool = False) -> Plan | None:
        """Most plans are only tried and dropped, so a hard plant's are not proved, and start from the one before."""
        options = replace(self.options, uncertainty=box, added_constraints=task is not self.task)
        is_brief = not in_full and not self.options.asks_for_proof
        try:
            plan = best_plan(self.instance, options, Formulation(task), self.monitor, brief=is_brief, like=self._last)
        finally:
            self.monitor.stalled = False  # only that solve had
        return plan
