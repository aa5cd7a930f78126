"""Search for the cheapest plan that is at least as safe as a planner's own.

A plan is as safe if it is so for every item. At the forecast, it loses and delays no more of any. On the same draws, it
meets all demand as often, and no item falls short in more periods, whether that item is served first or last.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import cached_property

import numpy as np

from capexp.comparing.risk import SameDraws
from capexp.comparing.yours import least_cost, units_failed
from capexp.errors import InputError, NoPlanError, StoppedError
from capexp.given_plans.carrying_over import decisions_of
from capexp.plans.plan import Plan
from capexp.plans.risk import Risk
from capexp.plant.instance import arrays_of
from capexp.simulation.noise import Noise
from capexp.solvers.monitor import Monitor
from capexp.solving.targets.candidates import Candidate, Candidates
from capexp.solving.targets.service_level import search_for_plans

_LEAST_SAVING = 1e-7  # of the cost: any less is rounding
_ROUNDING = 1e-5  # of an item's own demand
_LEAST_LEVEL = 0.01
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
        if units_failed(self.yours).any() and self.yours.uncertainty is None:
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
                self.is_complete &= bool(self.monitor.remaining) and not self.monitor.was_cut_short
                return replace(plan, risk=self.draws.risk(plan, self.noise)) if plan and self.noise else plan
        self.is_complete = False
        return None

    def _consider(self, plan: Plan | None) -> bool:
        """Keep a plan if it is cheaper and as safe. Returns whether it is as safe."""
        if plan is None or not self._is_as_safe(plan):
            return False
        if plan.forecast_cost < self.cheapest.forecast_cost * (1 - _LEAST_SAVING):
            self.cheapest = plan
        return True

    def _is_as_safe(self, plan: Plan) -> bool:
        rounding = _ROUNDING * arrays_of(self.instance).demand.sum(axis=1)
        if np.any(units_failed(plan) > units_failed(self._to_match) + rounding):
            return False
        if not (self.noise and plan.risk and self._to_match.risk):
            return True
        if plan.risk["service_level"] < self._to_match.risk["service_level"]:  # which spares the count by item
            return False
        return bool(np.all(self.draws.failures(plan, self.noise) <= self._failures_allowed))

    @cached_property
    def _failures_allowed(self) -> np.ndarray:
        assert self.noise
        return self.draws.failures(self._to_match, self.noise)

    def _for_the_forecast(self) -> Plan | None:
        """It is seldom as safe, so it must leave most of a time limit to the others."""
        with self.monitor.for_a_share(_SHARE_FOR_THE_FORECAST):
            return least_cost(self.instance, self.options, self.monitor)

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
        assert self.noise and self._to_match.risk
        found = _AsSafe(self._to_match.risk, self._failures_allowed, self.noise, self.draws, self.monitor)
        # Raised where there is no plan without late or lost sales, or an item can only go unserved.
        with suppress(NoPlanError, InputError):
            search_for_plans(self.instance, self.options, found)
        best = found.cheapest_that_passes()
        return best.plan if best else None


class _AsSafe(Candidates):
    """The bar is another plan's failures on known draws, not a true level. So passing takes no draws of its own."""

    def __init__(self, risk: Risk, failures: np.ndarray, noise: Noise, draws: SameDraws, monitor: Monitor) -> None:
        # The level only tells the search how large a reserve to start from.
        level = np.clip(risk["service_level"], _LEAST_LEVEL, 1 - 0.5 / risk["samples"])
        super().__init__(float(level), noise, draws.seed, monitor)
        self._draws, self._failures_allowed = draws, failures

    def search_risk(self, plan: Plan, *, at_a_glance: bool = False) -> float:
        """The risk allowed, times the largest share of its allowance that any count of failures takes."""
        shares = self._draws.failures(plan, self.noise) / (self._failures_allowed + 0.5)
        return self.allowed_risk * float(shares.max())

    def passes(self, candidate: Candidate) -> bool:
        return candidate.search_risk <= self.allowed_risk
