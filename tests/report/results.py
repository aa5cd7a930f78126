"""Results to write and draw, each made once."""

from functools import cache

import numpy as np
import xarray as xr

import capexp
from capexp.uncertainty import Box

OLD, NEW = "_old $1 & $2 <b>", "高速充填機 with a very long name that no legend has the room for"
ITEMS = ["=1+1", "<script>alert(1)</script>", "007"]
PERIODS = ["+first", "$a$", "third", "last"]


def small(demand=(50_000, 60_000, 190_000), deviation=(1000, 1000, 10_000)):
    """One machine makes 100,000 units a shift."""
    document = {
        "periods": list(range(2027, 2027 + len(demand))),
        "currency": "EUR",
        "hours_per_shift": 1000,
        "max_shifts": 1,
        "labour": {"wage": 1000, "hire_cost": 10},
        "technologies": {"press": {"investment": 5000, "crew": 2, "unit_cost": 1, "idle_cost_share": 0.1}},
        "items": {
            "cream": {"rate": 100, "demand": list(demand)} | ({"deviation": list(deviation)} if deviation else {})
        },
    }
    return capexp.Instance(document)


@cache
def nominal():
    return capexp.solve(small(), gap=0)


@cache
def robust():
    return capexp.solve(small(), Box(gamma=2), rule="static", gap=0)


@cache
def unknown_risk():
    return capexp.solve(small(deviation=None))


@cache
def awkward():
    """Awkward names, and a plan that must retire, order ahead and buy in."""
    old = {"investment": 1e7, "crew": 1, "unit_cost": 2, "initial_machines": 1, "initial_remaining_life": 2}
    items = {item: {"rate": 100, "demand": [20_000, 20_000, 50_000, 50_000], "deviation": "10%"} for item in ITEMS}
    items["007"] |= {"outsource_cost": 0.5, "outsource_limit": 1000}
    document = {
        "name": "=A1 </title><i>",
        "currency": "$",
        "periods": PERIODS,
        "hours_per_shift": 1000,
        "max_shifts": 1,
        "labour": {"wage": 1000},
        "technologies": {OLD: old, NEW: {"investment": 5000, "crew": 1, "unit_cost": 3, "lead_time": 2}},
        "items": items,
    }
    return capexp.solve(capexp.Instance(document), Box(gamma=1), rule="static", gap=0)


@cache
def simulation():
    return capexp.simulate(nominal(), samples=500, seed=1)


def sweep(**parameters):
    """A dataset shaped like a sweep's. Its second point has no plan, and its last is flawless."""
    dims, shape = list(parameters), [len(values) for values in parameters.values()]
    step = np.arange(np.prod(shape), dtype=float).reshape(shape)
    step = np.where(step == 1, np.nan, step / max(step.max(), 1))
    level = 0.5 + step / 2
    values = {
        "status": np.where(np.isnan(step), "no_plan", "optimal"),
        "message": np.where(np.isnan(step), "No plan <exists>.", ""),
        "total_cost": 2000 + 1000 * step,
        "forecast_cost": 1500 + 100 * step,
        "gap": 0 * step,
        "service_level": level,
        "service_level_low": level - 0.03125,
        "service_level_high": np.minimum(level + 0.03125, 1),
        "aggregate_shifts": 9 + 0 * step,
    }
    machines = np.round(np.stack([4 - 4 * step, 3 * step], axis=-1))
    return xr.Dataset(
        {name: (dims, array) for name, array in values.items()} | {"machines": ([*dims, "technology"], machines)},
        parameters | {"technology": [OLD, "new"]},
        {"parameters": dims, "name": "Plant", "currency": "EUR", "description": "Held fixed."},
    )
