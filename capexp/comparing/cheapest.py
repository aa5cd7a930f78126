"""Search for the cheapest plan that is at least as safe as a planner's own.

A plan is as safe if it meets all demand in as many of the same draws, and fails no more units at the forecast. The
second decides where the first cannot: when no draw is met, or when there are no deviations to draw with.
"""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np

from capexp.analysis.noise import Noise
from capexp.analysis.screen import Screen
from capexp.comparing.risk import SameDraws
from capexp.comparing.yours import holding
from capexp.errors import InputError, NoPlanError, StoppedError
from capexp.fixing.saved import decisions_of
from capexp.formulations.model import Formulation, Task
from capexp.plans.plan import Plan
from capexp.plans.risk import Risk
from capexp.plant.instance import arrays_of
from capexp.solvers.watch import Watch
from capexp.solving.candidates import Candidate, Candidates
from capexp.solving.methods import best_plan
from capexp.solving.service_level import search_for_plans

_LEAST_SAVING = 1e-7  # of the cost: any less is rounding


class Rivals:
    """`cheapest` starts as the planner's own plan, so it is never dearer than that."""

    def __init__(self, yours: Plan, noise: Noise | None, draws: SameDraws, watch: Watch) -> None:
        self.yours, self.noise, self.draws, self.watch = yours, noise, draws, watch
        self.instance = yours.instance
        self.options = replace(yours.options, uncertainty=None, fix=None, added_constraints=False)
        self.cheapest = yours
        self.for_the_forecast: Plan | None = None  # the cheapest of all, whatever its risk
        self.is_complete = True

    def search(self) -> None:
        """Try one kind of plan after another, until time runs out or none can be cheaper."""
        self.for_the_forecast = self._rated(self._attempt(self._for_the_forecast))
        if self._consider(self.for_the_forecast) or (self.for_the_forecast is None and self.is_complete):
            return
        self._consider(self._attempt(self._with_the_same_hours))
        risk = self.yours.risk
        has_a_level = risk and risk["service_level"] > 0
        self._consider(self._attempt(self._with_a_reserve if has_a_level else self._with_no_sale_late_or_lost))

    def _attempt(self, make: Callable[[], Plan | None]) -> Plan | None:
        if self.watch.remaining:
            with suppress(StoppedError, KeyboardInterrupt):
                plan = make()
                self.is_complete &= bool(self.watch.remaining)
                return plan
        self.is_complete = False
        return None

    def _consider(self, plan: Plan | None) -> bool:
        """Keep a plan if it is cheaper and as safe. Returns whether it is as safe."""
        if (plan := self._rated(plan)) is None:
            return False
        fails_more = _units_failed(plan) > _units_failed(self.yours) + 1e-6 * arrays_of(self.instance).demand.sum()
        is_riskier = plan.risk and self.yours.risk and plan.risk["service_level"] < self.yours.risk["service_level"]
        if fails_more or is_riskier:
            return False
        if plan.forecast_cost < self.cheapest.forecast_cost * (1 - _LEAST_SAVING):
            self.cheapest = plan
        return True

    def _rated(self, plan: Plan | None) -> Plan | None:
        if plan is None or self.noise is None or plan is self.for_the_forecast:
            return plan
        return replace(plan, risk=self.draws.risk(plan, self.noise))

    def _for_the_forecast(self) -> Plan | None:
        return best_plan(self.instance, self.options, Formulation(Task.of(self.instance, self.options)), self.watch)

    def _with_no_sale_late_or_lost(self) -> Plan | None:
        task = Task.of(self.instance, self.options)
        if not (task.plant.can_be_late | task.plant.can_be_short).any():
            return None
        never = np.full(task.plant.demand.shape, np.nan)
        model = Formulation(replace(task, plant=task.plant.changed(backlog_cost=never, shortage_cost=never)))
        return best_plan(self.instance, replace(self.options, added_constraints=True), model, self.watch)

    def _with_the_same_hours(self) -> Plan | None:
        """The same machines running and the same stock are exactly as safe, whenever they are ordered or staffed."""
        own = decisions_of(self.yours)
        free = np.full(own.ordered.shape, np.nan)
        options = replace(self.options, fix=replace(own, ordered=free, workers=free))
        return holding(self.instance, options, self.yours.data["stock"], self.watch)

    def _with_a_reserve(self) -> Plan | None:
        """The search of --service-level, aimed at the planner's own level."""
        assert self.noise and self.yours.risk
        found = _AsSafe(self.yours.risk, self.noise, self.draws, self.watch)
        # Raised where there is no plan without late or lost sales, or an item can only go unserved.
        with suppress(NoPlanError, InputError):
            search_for_plans(self.instance, self.options, found)
        best = found.cheapest_that_passes()
        return best.plan if best else None


class _AsSafe(Candidates):
    """The bar is another plan's count on known draws, not a true level. So passing it takes no draws of its own."""

    def __init__(self, to_match: Risk, noise: Noise, draws: SameDraws, watch: Watch) -> None:
        half_a_draw = 0.5 / to_match["samples"]
        super().__init__(to_match["service_level"] - half_a_draw, noise, draws.seed, watch)
        self._draws = draws

    def search_risk(self, screens: list[Screen], *, at_a_glance: bool = False) -> float:
        trials = self._draws.trials(screens, self.noise)
        return -math.log(max(trials.met, 0.25) / trials.samples)  # below any target, which is half a draw or more

    def passes(self, candidate: Candidate) -> bool:
        return candidate.search_risk <= self.allowed_risk


def _units_failed(plan: Plan) -> float:
    return float(plan.data["unserved"].values.sum() + plan.data["forecast_backlog"].values.sum())
