"""The service level alone, which is much quicker to estimate than a full simulation."""

from dataclasses import replace
from typing import Any, cast

import numpy as np

from capexp.plans.plan import Plan
from capexp.plans.risk import Risk
from capexp.plant.instance import arrays_of
from capexp.simulation.intervals import share_interval
from capexp.simulation.noise import Noise
from capexp.simulation.screen import Screen
from capexp.simulation.simulation import dispatchers_for

QUICK_SAMPLES = 10_000
# A quick estimate stops early past this many random numbers, or LP rows. Not seconds: a seed must give one answer.
_QUICK_NUMBERS = 3_000_000
_QUICK_ROWS = 30_000


class Trials:
    """A growing count of the draws in which a plan meets all demand."""

    def __init__(self, screens: list[Screen], noise: Noise, rng: np.random.Generator) -> None:
        self.screens, self.noise, self.rng = screens, noise, rng
        self.samples = self.met = 0
        self.met_by_period = np.zeros(len(screens))
        self._solves = 0

    def draw(self, samples: int) -> None:
        """Try this many more draws."""
        solves_before = sum(screen.period.solves for screen in self.screens)
        for batch in self.noise.batches(samples):
            stock = np.tile(self.noise.plant.initial_stock, (batch, 1))
            always_met = np.ones(batch, dtype=bool)
            for t, demands in enumerate(self.noise.demands(batch, self.rng)):
                met, stock = self._try_period(t, demands, stock)
                always_met &= met
                self.met_by_period[t] += met.sum()
            self.samples += batch
            self.met += int(always_met.sum())
        self._solves += sum(screen.period.solves for screen in self.screens) - solves_before

    def _try_period(self, t: int, demands: np.ndarray, opening: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return self.screens[t].meets(demands, opening)

    def draw_within(self, samples: int, effort: float) -> None:
        """Draw up to this many in all, stopping early at `effort` times the work of a quick estimate."""
        batch = int(np.clip(50_000 // self.noise.plant.demand.size, 20, 2500))
        while self.samples < samples and self.effort <= effort:
            self.draw(min(max(batch, self.samples), samples - self.samples))

    @property
    def effort(self) -> float:
        """The work so far, in quick estimates."""
        plant = self.noise.plant
        return max(
            self.samples * plant.demand.size / _QUICK_NUMBERS, self._solves * (len(plant.item) + 20) / _QUICK_ROWS
        )

    @property
    def service_level(self) -> float:
        """The share of the draws so far in which all demand was met."""
        return self.met / self.samples

    def interval(self, level: float = 0.95) -> tuple[float, float]:
        """The range that holds the true service level with this confidence."""
        low, high = share_interval(self.met, self.samples, level)
        return float(low), float(high)

    def to_dict(self) -> Risk:
        """The estimate, as Plan.risk holds it."""
        low, high = self.interval()
        estimate = {
            "service_level": self.service_level,
            "low": low,
            "high": high,
            "samples": self.samples,
            "service_level_by_period": (self.met_by_period / self.samples).tolist(),
        }
        return cast(Risk, estimate | self.noise.to_dict())


class TrialsByItem(Trials):
    """It also counts the periods in which each item falls short, if it is served first and if it is served last.

    Which item goes short when hours run out is for the plant to decide on the day. Any order of serving them gives an
    item a risk between those two.
    """

    def __init__(self, screens: list[Screen], noise: Noise, rng: np.random.Generator) -> None:
        super().__init__(screens, noise, rng)
        self.short_if_first = np.zeros(len(noise.plant.item), dtype=int)
        self.short_if_last = np.zeros(len(noise.plant.item), dtype=int)
        self.crowded = np.zeros(len(noise.plant.item), dtype=int)  # in one centre, where there are several

    def _try_period(self, t: int, demands: np.ndarray, opening: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        met, closing = super()._try_period(t, demands, opening)
        if not met.all():
            period, failed = self.screens[t].period, (demands[~met], opening[~met])
            self.short_if_first += period.short_if_first(*failed).sum(axis=0)
            self.short_if_last += period.short_if_last(*failed).sum(axis=0)
            if len(self.noise.plant.centre) > 1:
                self.crowded += period.crowded_in_a_centre(*failed).sum(axis=0)
        return met, closing


def screens_for(plan: Plan, worth: np.ndarray | None = None) -> list[Screen]:
    """One for each period of the plan. `worth` is as in `Commitments`."""
    return [Screen(period) for period in dispatchers_for(plan, worth)]


def with_risk(plan: Plan, correlation: Any = None, persistence: Any = None, seed: int = 0, tails: Any = None) -> Plan:
    """The plan with a quick service level, under this noise and under errors that all move together.

    A level that the plan already has is kept. Without deviations the risk is unknown, and none is added.
    """
    if np.isnan(arrays_of(plan.instance).deviation).any():
        return plan
    screens = screens_for(plan)

    def estimate(correlation: Any) -> Risk:
        noise = Noise(plan.instance, correlation, persistence, tails, plan)
        trials = Trials(screens, noise, np.random.default_rng(seed))
        trials.draw_within(QUICK_SAMPLES, effort=1)
        return trials.to_dict()

    if plan.risk:
        return replace(plan, risk={**plan.risk, "moving_together": estimate(1)})
    risk = estimate(correlation)
    together = risk if risk["correlation"] == 1 else estimate(1)
    return replace(plan, risk={**risk, "seed": seed, "moving_together": together})
