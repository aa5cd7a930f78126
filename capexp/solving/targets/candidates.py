"""The plans that a search for a service level has found, and what simulation says of each."""

import math
from dataclasses import dataclass

import numpy as np

from capexp.formulations.algebra import positive_or_one
from capexp.plans.amounts import item_sizes
from capexp.plans.plan import Plan
from capexp.simulation.noise import Noise
from capexp.simulation.risk import QUICK_SAMPLES, Trials, screens_for
from capexp.solvers.monitor import Monitor

# Work is counted in quick estimates (see Trials.draw_within).
_SEARCH_EFFORT, _JUDGING_EFFORT = 3, 40
_JUDGING_WITH_STOCK = 6  # a little more stock costs next to nothing, so a plan on the edge is not worth more draws
_FIRST_LOOK = 1000  # draws
_FAILURES_TO_STEER_BY = 20


@dataclass(eq=False)
class Candidate:
    """A plan, and how it fared."""

    plan: Plan
    search_risk: float  # -log of the service level on the search's draws
    position: int
    verdict: Trials | None = None


class Candidates:
    """Every plan meets the same draws in the search, so that their differences are not noise.

    A plan that looks good enough there may only have been lucky, so it is then judged on draws of its own.
    """

    def __init__(self, target: float, noise: Noise, seed: int, monitor: Monitor) -> None:
        self.target, self.noise, self.seed, self.monitor = target, noise, seed, monitor
        self.allowed_risk = -math.log(max(target, 1e-9))
        self._by_capacity: dict[bytes, Candidate] = {}

    def __len__(self) -> int:
        return len(self._by_capacity)

    def add(self, plan: Plan) -> Candidate:
        """Simulate the plan, unless one with the same hours and stock has been. The cheaper of the two is kept."""
        stock = plan.data["stock"].values / positive_or_one(item_sizes(self.noise.plant))[:, None]
        key = plan.data["hours"].values.tobytes() + stock.round(9).tobytes()
        if key not in self._by_capacity:
            self._by_capacity[key] = Candidate(plan, self.search_risk(plan), len(self))
        known = self._by_capacity[key]
        if plan.forecast_cost < known.plan.forecast_cost:
            known.plan = plan
        return known

    def search_risk(self, plan: Plan, *, at_a_glance: bool = False) -> float:
        """-log of a plan's service level, on the draws that all plans share.

        The draws stop once the plan is clearly on one side of the target. A safe plan also needs some failures, to tell
        the search how far off it is, unless it is only looked `at_a_glance`.
        """
        trials = Trials(screens_for(plan), self.noise, np.random.default_rng([self.seed, 1]))
        trials.draw_within(_FIRST_LOOK, effort=1)
        most = math.ceil(np.clip(200 / (1 - self.target), 20_000, 1e6))  # enough to see many failures
        while trials.samples < most and trials.effort <= _SEARCH_EFFORT and self.monitor.remaining:
            low, high = trials.interval(0.999)
            is_measured = trials.samples - trials.met >= _FAILURES_TO_STEER_BY
            if high < self.target or (low >= self.target and (at_a_glance or is_measured)):
                break
            trials.draw_within(min(2 * trials.samples, most), effort=_SEARCH_EFFORT)
        return -math.log((trials.met + 0.5) / (trials.samples + 0.5))

    def passes(self, candidate: Candidate) -> bool:
        """Whether the whole 95% interval of its service level is at or above the target."""
        return candidate.search_risk <= self.allowed_risk and self.judge(candidate).interval()[0] >= self.target

    def cheapest(self) -> Candidate:
        """By the cost at the forecast, however risky."""
        return min(self._by_capacity.values(), key=lambda candidate: candidate.plan.forecast_cost)

    def cheapest_that_passes(self) -> Candidate | None:
        """By the cost at the forecast."""
        by_cost = sorted(self._by_capacity.values(), key=lambda candidate: candidate.plan.forecast_cost)
        return next(filter(self.passes, by_cost), None)

    def safest(self) -> Candidate:
        """On the search's draws, and the cheapest of those that tie."""
        return min(self._by_capacity.values(), key=lambda known: (known.search_risk, known.plan.forecast_cost))

    def judge(self, candidate: Candidate) -> Trials:
        """Draw until the interval leaves the target behind, on draws that no other plan or search has seen."""
        if candidate.verdict is None:
            rng = np.random.default_rng([self.seed, 2, candidate.position])
            candidate.verdict = trials = Trials(screens_for(candidate.plan), self.noise, rng)
            # However large the plant, allow the draws that a flawless plan needs to show it.
            needed = math.ceil(min(8 / (1 - self.target), 1e8))
            most_effort = _JUDGING_WITH_STOCK if candidate.plan.data["stock"].values.any() else _JUDGING_EFFORT
            trials.draw_within(QUICK_SAMPLES, effort=1)
            while self.monitor.remaining:
                # Looking again and again would find luck at 95%, so stopping early takes 99.9%.
                low, high = trials.interval(0.999)
                if low >= self.target or high < self.target:
                    break
                if trials.samples >= needed and trials.effort > most_effort:
                    break
                trials.draw(min(trials.samples, max(int(1e7 // self.noise.plant.demand.size), 100)))
        return candidate.verdict
