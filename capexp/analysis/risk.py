"""The service level alone, which is much quicker to estimate than a whole simulation."""

from dataclasses import replace
from typing import Any

import numpy as np

from capexp.analysis.intervals import share_interval
from capexp.analysis.noise import Noise
from capexp.analysis.simulation import dispatchers_for
from capexp.plans.dispatch import Dispatcher
from capexp.plans.plan import Plan
from capexp.plant.instance import arrays_of

QUICK_SAMPLES = 10_000
# A quick estimate stops early past this many random numbers, or LP rows. Not seconds: a seed must give one answer.
_QUICK_NUMBERS = 3_000_000
_QUICK_ROWS = 30_000


class Trials:
    """A growing count of the draws in which a plan meets all demand."""

    def __init__(self, dispatchers: list[Dispatcher], noise: Noise, rng: np.random.Generator) -> None:
        self.dispatchers, self.noise, self.rng = dispatchers, noise, rng
        self.samples = self.met = 0
        self.met_by_period = np.zeros(len(dispatchers))
        self._solves_before = sum(dispatcher.solves for dispatcher in dispatchers)

    def draw(self, samples: int) -> None:
        for batch in self.noise.batches(samples):
            demands = self.noise.demands(batch, self.rng)
            met = np.array([period.covers(demand) for period, demand in zip(self.dispatchers, demands, strict=True)])
            self.samples += batch
            self.met += int(met.all(axis=0).sum())
            self.met_by_period += met.sum(axis=1)

    def draw_within(self, samples: int, effort: float) -> None:
        """Draw up to this many in all, stopping early at `effort` times the work of a quick estimate."""
        batch = int(np.clip(50_000 // self.noise.plant.demand.size, 20, 2500))
        while self.samples < samples and self.effort <= effort:
            self.draw(min(max(batch, self.samples), samples - self.samples))

    @property
    def effort(self) -> float:
        """The work so far, in quick estimates."""
        plant = self.noise.plant
        solves = sum(dispatcher.solves for dispatcher in self.dispatchers) - self._solves_before
        return max(self.samples * plant.demand.size / _QUICK_NUMBERS, solves * (len(plant.item) + 20) / _QUICK_ROWS)

    @property
    def service_level(self) -> float:
        return self.met / self.samples

    def interval(self, level: float = 0.95) -> tuple[float, float]:
        low, high = share_interval(self.met, self.samples, level)
        return float(low), float(high)

    def to_dict(self) -> dict[str, Any]:
        low, high = self.interval()
        return {
            "service_level": self.service_level,
            "low": low,
            "high": high,
            "samples": self.samples,
            "service_level_by_period": (self.met_by_period / self.samples).tolist(),
            **self.noise.to_dict(),
        }


def with_risk(plan: Plan, correlation: Any = None, persistence: Any = None, seed: int = 0, tails: Any = None) -> Plan:
    """The plan with a quick service level, under this noise and under errors that all move together.

    A level that the plan already has is kept. Without deviations the risk is unknown, and none is added.
    """
    if np.isnan(arrays_of(plan.instance).deviation).any():
        return plan
    dispatchers = dispatchers_for(plan)

    def estimate(correlation: Any) -> dict[str, Any]:
        noise = Noise(plan.instance, correlation, persistence, tails, plan)
        trials = Trials(dispatchers, noise, np.random.default_rng(seed))
        trials.draw_within(QUICK_SAMPLES, effort=1)
        return trials.to_dict()

    risk = plan.risk or {**estimate(correlation), "seed": seed}
    return replace(plan, risk={**risk, "moving_together": estimate(1)})
