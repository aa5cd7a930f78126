"""Prices that mean "never", such as 1e12 to fire a worker, brought down to where solvers can work with them.

A solver's answers are true to about 1e-6 of its numbers. Beside a price of 1e12, that is more than most plants cost,
and its bounds and proofs mean nothing. So such a plant is first solved with its prices capped:

- No plan costs more at lower prices, and none is ruled out. So the bound found is a bound at the true prices too.
- If the plan found pays no capped price, it costs the same at the true prices, and its gap stands.
- If it pays one, the cap is raised and the plant solved again, in the end at its true prices. By then a plan cannot
  avoid them, and they are no longer huge beside its cost.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from capexp.formulations.model import Task
from capexp.plans.ledger import unavoidable_cost
from capexp.plant.arrays import Arrays
from capexp.schema.keys import KEYS

_PER_DECISION = [key.name for key in KEYS if key.price_of == "decision"]
_PER_UNIT = [key.name for key in KEYS if key.price_of == "unit"]

_FIRST_CAP = 100  # times a rough cost of the entire plan, so that an ordinary plant's prices are all below it
_CAP_GROWTH = 300
_LEAST_SHARE = 0.01  # a price per unit can be paid for a small part of a demand, so its cap must deter even this much


def with_capped_prices(task: Task) -> Iterator[Task]:
    """The task under ever higher caps, for as long as they lower any price. Nothing, for an ordinary plant."""
    plant = task.plant
    highest_demand = np.maximum(plant.demand + task.protection.high, plant.demand)
    cap = _FIRST_CAP * _rough_cost(plant, highest_demand)
    while lowered := _prices_above(plant, highest_demand, cap):
        yield replace(task, plant=plant.changed(**lowered))
        cap *= _CAP_GROWTH


def _prices_above(plant: Arrays, demand: np.ndarray, cap: float) -> dict[str, Any]:
    """The prices at which one decision, or a small share of an item's demand, costs more than the cap, cut to that."""
    peak = demand.max(axis=1)
    per_unit = cap / (_LEAST_SHARE * np.where(peak > 0, peak, 1))
    caps: dict[str, Any] = {
        **dict.fromkeys(_PER_DECISION, cap),
        **{name: per_unit.reshape(-1, *[1] * (getattr(plant, name).ndim - 1)) for name in _PER_UNIT},
    }
    return {
        name: np.minimum(getattr(plant, name), most)
        for name, most in caps.items()
        if np.any(getattr(plant, name) > most)
    }


def _rough_cost(plant: Arrays, demand: np.ndarray) -> float:
    """Every item at its cheapest price, a machine and a worker. Only speed depends on how near the truth this is."""
    production = unavoidable_cost(plant.changed(initial_stock=0 * plant.initial_stock), demand)

    prices = np.nan_to_num(np.concatenate([getattr(plant, name).ravel() for name in _PER_DECISION]))
    if not prices.any():
        return production or np.inf
    least = max(production, float(prices[prices > 0].min()))
    # A plant may need no new machine and no worker, so those count only if they are in proportion to the rest.
    likely = (float(plant.investment.min()), float(plant.wage.min()))
    return least + sum(price for price in likely if price <= least * _FIRST_CAP * _CAP_GROWTH)
