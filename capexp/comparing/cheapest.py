"""Search for the cheapest plan that is at least as safe as a planner's own.

A plan is as safe if it meets all demand in as many of the same draws, and fails no more units at the forecast. If the
planner's meets no draw, every plan would pass the first test, so the periods that fall short are counted instead.
"""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np

from capexp.analysis.noise import Noise
from capexp.analysis.screen import Screen
from capexp.comparing.risk import SameDraws
from capexp.comparing.yours import least_cost, units_failed
from capexp.errors import InputError, NoPlanError, StoppedError
from capexp.given_plans.carrying_over import decisions_of
from capexp.plans.plan import Plan
from capexp.plans.risk import Risk
from capexp.plant.instance import arrays_of
from capexp.solvers.monitor import Monitor
from capexp.solving.candidates import Candidate, Candidates
from capexp.solving.service_level import search_for_plans

_LEAST_SAVING = 1e-7  # of the cost: any less is rounding
_SHARE_FOR_THE_FORECAST = 0.25  # of the time that is left


class Rivals:
    """`cheapest` starts as the planner's own plan, so it is never dearer than that."""

    def __init__(self, yours: Plan, noise: Noise | None, draws: SameDraws, monitor: Monitor) -> None:
        self.yours, self.noise, self.draws, self.monitor = yours, noise, draws, monitor
        self.instance = yours.instance
        self.options = replace(yours.options, uncertainty=None, fix=None, added_constraints=False)
        self.cheapest = yours
        self.on_time: Plan | None = None  # `yours` with no sale late or lost, if it has some that it need not have
        self.for_the_forecast: Plan | None = None  # the cheapest of all, whatever its risk
        self.is_complete = True

    def search(self) -> None:
        """Try one kind of plan after another, until time runs out or none can be cheaper."""
        if units_failed(self.yours) and self.yours.uncertainty is None:
            self.on_time = self._attempt(self._yours_on_time)
        self.for_the_forecast = self._attempt(self._for_the_forecast)
        if self._consider(self.for_the_forecast) or (self.for_the_forecast is None and self.is_complete):
            return
        self._consider(self._attempt(self._with_the_same_hours))
        self._consider(self._attempt(self._with_a_reserve if self.noise else self._with_no_sale_late_or_lost))

    @property
    def _to_match(self) -> Plan:
        """One sale that waits because that is cheaper makes the level 0, and hides how safe the decisions are."""
        return self.on_time or self.yours

    def _attempt(self, make: Callable[[], Plan | None]) -> Plan | None:
        """The plan with its risk, if there is one and the time to find it."""
        if self.monitor.remaining:
            with suppress(StoppedError, KeyboardInterrupt):
                plan = make()
                self.is_complete &= bool(self.monitor.remaining)
                return replace(plan, risk=self.draws.risk(plan, self.noise)) if plan and self.noise else plan
        self.is_complete = False
        return None

    def _consider(self, plan: Plan | None) -> bool:
        """Keep a plan if it is cheaper and as safe. Returns whether it is as safe."""
        rounding = 1e-6 * arrays_of(self.instance).demand.sum()
        if plan is None or units_failed(plan) > units_failed(self._to_match) + rounding:
            return False
        if plan.risk and not self._as_safe().allows(plan.risk):
            return False
        if plan.forecast_cost < self.cheapest.forecast_cost * (1 - _LEAST_SAVING):
            self.cheapest = plan
        return True

    def _as_safe(self) -> "_AsSafe":
        assert self.noise and self._to_match.risk
        return _AsSafe(self._to_match.risk, self.noise, self.draws, self.monitor)

    def _for_the_forecast(self) -> Plan | None:
        """It is seldom as safe, so it must leave most of a time limit to the others."""
        limit = self.monitor.time_limit
        self.monitor.limit_to(self.monitor.seconds + _SHARE_FOR_THE_FORECAST * self.monitor.remaining)
        try:
            return least_cost(self.instance, self.options, self.monitor)
        finally:
            self.is_complete &= bool(self.monitor.remaining)
            self.monitor.limit_to(limit)

    def _yours_on_time(self) -> Plan | None:
        options = replace(self.options, fix=decisions_of(self.yours))
        return least_cost(self.instance, options, self.monitor, stock=self.yours.data["stock"], on_time=True)

    def _with_the_same_hours(self) -> Plan | None:
        """The same machines running and the same stock are exactly as safe, whenever they are ordered or staffed."""
        own, stock = decisions_of(self.yours), self._to_match.data["stock"]
        free = np.full(own.ordered.shape, np.nan)
        options = replace(self.options, fix=replace(own, ordered=free, workers=free))
        return least_cost(self.instance, options, self.monitor, stock=stock, on_time=self.on_time is not None)

    def _with_no_sale_late_or_lost(self) -> Plan | None:
        return least_cost(self.instance, self.options, self.monitor, on_time=True)

    def _with_a_reserve(self) -> Plan | None:
        """The search of --service-level, aimed at the planner's own level."""
        found = self._as_safe()
        # Raised where there is no plan without late or lost sales, or an item can only go unserved.
        with suppress(NoPlanError, InputError):
            search_for_plans(self.instance, self.options, found)
        best = found.cheapest_that_passes()
        return best.plan if best else None


class _AsSafe(Candidates):
    """The bar is another plan's count on known draws, not a true level. So passing it takes no draws of its own."""

    def __init__(self, to_match: Risk, noise: Noise, draws: SameDraws, monitor: Monitor) -> None:
        self._draws, self._counts_periods = draws, to_match["service_level"] == 0
        half_a_draw = 0.5 / to_match["samples"]
        allowed = self._size_of(to_match) + half_a_draw
        super().__init__(math.exp(-allowed), noise, draws.seed, monitor)
        self.allowed_risk = allowed

    def _size_of(self, risk: Risk) -> float:
        """The periods that fall short in a draw; or -log of the level, which is about that if they are independent."""
        if self._counts_periods:
            return sum(1 - level for level in risk["service_level_by_period"])
        return -math.log(max(risk["service_level"], 0.1 / risk["samples"]))

    def allows(self, risk: Risk) -> bool:
        return self._size_of(risk) <= self.allowed_risk

    def search_risk(self, screens: list[Screen], *, at_a_glance: bool = False) -> float:
        return self._size_of(self._draws.trials(screens, self.noise).to_dict())

    def passes(self, candidate: Candidate) -> bool:
        return candidate.search_risk <= self.allowed_risk
