"""Search for the cheapest plan that is at least as safe as a planner's own.

A plan is as safe if it meets all demand in as many of the same draws, and fails no more units at the forecast. The
second decides where the first cannot: when no draw is met, or when there are no deviations to draw with.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np

from capexp.analysis.noise import Noise
from capexp.comparing.risk import SameDraws
from capexp.comparing.yours import holding
from capexp.errors import InputError, NoPlanError, StoppedError
from capexp.fixing.saved import decisions_of
from capexp.formulations.model import Formulation, Task
from capexp.plans.plan import Plan
from capexp.plant.instance import arrays_of
from capexp.schema.error_keys import NORMAL
from capexp.solvers.watch import Watch
from capexp.solving.methods import best_plan
from capexp.solving.service_level import reach_service_level

# Of the planner's risk. A plan that just reaches their level can still be met in a few draws fewer, by chance.
_RISKS_TO_AIM_FOR = (1, 0.7)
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
        if not risk or risk["service_level"] == 0:
            self._consider(self._attempt(self._with_no_sale_late_or_lost))
            return
        chance_of_failing = max(1 - risk["service_level"], 1 / risk["samples"])
        for share in _RISKS_TO_AIM_FOR:
            plan = self._attempt(self._reaching, 1 - share * chance_of_failing)
            if plan is None or not self._is_cheaper(plan) or self._consider(plan):
                return

    def _attempt(self, make: Callable[..., Plan | None], *arguments: float) -> Plan | None:
        if self.watch.remaining:
            with suppress(StoppedError, KeyboardInterrupt):
                plan = make(*arguments)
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
        if self._is_cheaper(plan):
            self.cheapest = plan
        return True

    def _is_cheaper(self, plan: Plan) -> bool:
        return plan.forecast_cost < self.cheapest.forecast_cost * (1 - _LEAST_SAVING)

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

    def _reaching(self, level: float) -> Plan | None:
        assert self.noise
        errors = {"correlation": self.noise.correlation.value, "persistence": self.noise.persistence}
        errors["tails"] = self.noise.tails or NORMAL
        try:
            return reach_service_level(self.instance, self.options, level, errors, self.draws.seed, self.watch)
        except NoPlanError as error:
            return error.best_plan
        except InputError:  # an item that can only go unserved
            return None


def _units_failed(plan: Plan) -> float:
    return float(plan.data["unserved"].values.sum() + plan.data["forecast_backlog"].values.sum())
