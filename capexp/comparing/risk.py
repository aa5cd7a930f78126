"""Service levels that can be compared, as every plan meets the same draws."""

import math
from dataclasses import replace

import numpy as np

from capexp.formulations.algebra import positive_or_one
from capexp.plans.plan import Plan
from capexp.plans.risk import Risk
from capexp.plant.arrays import Arrays
from capexp.plant.instance import Instance, arrays_of
from capexp.simulation.noise import Noise, describe_errors
from capexp.simulation.risk import QUICK_SAMPLES, Trials, TrialsByItem, screens_for

_EFFORT = 3  # in quick estimates, as two plans are often close
_AMPLE = 100  # times the hours that all demand of all periods would take


def has_deviations(instance: Instance) -> bool:
    """Whether its demand can be simulated."""
    return not np.isnan(arrays_of(instance).deviation).any()


def target_of(plan: Plan) -> str:
    """The service level that the plan was made for, such as "99%, assuming independent errors", or nothing."""
    if plan.risk and "target" in plan.risk:
        return f"{100 * plan.risk['target']:g}%, assuming {describe_errors(plan.risk)}"
    return ""


class SameDraws:
    """The first plan to be tried decides how many draws there are."""

    def __init__(self, seed: int) -> None:
        self.seed = seed
        self._samples: int | None = None

    def risk(self, plan: Plan, noise: Noise) -> Risk:
        """The plan's service level, in all and by period."""
        trials = Trials(screens_for(plan), noise, np.random.default_rng(self.seed))
        self._draw(trials)
        return {**trials.to_dict(), "seed": self.seed}

    def failures(self, plan: Plan, noise: Noise) -> np.ndarray:
        """Counts that another plan must not exceed to be as safe.

        They are the draws with any shortfall, and for each item the periods in which it is short if served first, and
        those in which it is if served last, or is crowded out of one centre. There is a set of them for each order in
        which stock may be restored.
        """
        counts = []
        for worth in _serving_orders(noise.plant):
            trials = TrialsByItem(screens_for(plan, worth), noise, np.random.default_rng(self.seed))
            self._draw(trials)
            counts += [trials.samples - trials.met, *trials.short_if_first, *trials.short_if_last, *trials.crowded]
        return np.array(counts)

    def _draw(self, trials: Trials) -> None:
        trials.draw_within(self._samples or QUICK_SAMPLES, effort=math.inf if self._samples else _EFFORT)
        self._samples = trials.samples

    def risk_by_centre(self, plan: Plan, noise: Noise) -> dict[str, Risk]:
        """For each centre, the plan's service level if no other centre ever lacked hours."""
        plant, hours = arrays_of(plan.instance), plan.data["hours"]
        units = (plant.demand + plant.deviation + plan.data["stock"].values).sum(axis=1)
        ample = _AMPLE * (units @ plant.hours_per_unit.max(axis=2))
        risks = {}
        for centre, is_its_own in zip(plant.centre, plant.in_centre, strict=True):
            eased = plan.data.assign(hours=hours + (ample * ~is_its_own)[:, None])
            risks[centre] = self.risk(replace(plan, data=eased), noise)
        return risks


def _serving_orders(plant: Arrays) -> list[np.ndarray | None]:
    """The worth of a unit of each item, under which the items come in the instance's order and in the reverse.

    Each item is then once behind every other. That matters only where stock or debts carry over to the next period.
    """
    if len(plant.item) == 1 or not (plant.can_stock | plant.can_be_late).any():
        return [None]
    hours = plant.hours_per_unit.max(axis=(1, 2))
    rank = np.arange(1, len(hours) + 1)
    return [positive_or_one(hours) * rank, positive_or_one(hours) * rank[::-1]]
