"""Small random plants, most of them odd in some way. The same seed always gives the same plant."""

import random

import numpy as np
import xarray as xr

from capexp import Instance
from capexp.plans.fixed import Cell, owners
from capexp.plant.instance import arrays_of
from capexp.uncertainty import Box, Budget, Ellipsoid, Scenarios

RULES = ("static", "cumulative", "adaptive")
SETS = ("box", "budget", "ellipsoid", "scenarios")


def random_plant(seed, *, options=False, running=False, items=3, technologies=3, periods=4):
    """A plant of at most this size. With `options` it has random plant options too, and may have no plan.

    With `running` it has a random mix of stock, overtime, centres and the like.
    """
    rng = random.Random(seed)
    # The larger of two draws: one item or one period should be met, but not half the time.
    items, technologies, periods = (max(rng.randint(1, n), rng.randint(1, n)) for n in (items, technologies, periods))
    names = [f"i{i + 1}" for i in range(items)]
    document = {
        "name": f"Random plant {seed}",
        "periods": list(range(1, periods + 1)),
        "hours_per_shift": _series(rng, periods, 100),
        "max_shifts": rng.choice([1, 2, 3, 3, 3, 4, 5]),
        "discount_rate": rng.choice([0, 0.05, 0.3]),
        "labour": {
            "wage": _series(rng, periods, rng.choice([0, 20, 300, 1000, 1000])),
            "hire_cost": _series(rng, periods, rng.choice([0, 100, 3000])),
            "fire_cost": _series(rng, periods, rng.choice([0, 400, 20_000])),
            "discount_hire_and_fire": rng.random() < 0.5,
        },
        "technologies": {f"m{j + 1}": _technology(rng, periods, names) for j in range(technologies)},
    }
    document["items"] = {name: _item(rng, periods, document["technologies"]) for name in names}
    if options:
        _add_options(rng, document)
    if running:
        _add_running_keys(random.Random(f"running {seed}"), document)
    return Instance(document)


def random_set(seed, plant, kind=None):
    """A set of this kind, or of any. Γ may vary by period, be 0 in some, and reach below zero demand."""
    rng = random.Random(f"set {seed}")
    demand = plant.data.demand
    items, periods = demand.shape
    gamma = rng.choice([0.5, 1.64, 3, [rng.choice([0, 1, 2.5]) for _ in range(periods)]])
    match kind or rng.choice(SETS):
        case "box":
            return Box(gamma)
        case "budget":
            return Budget(gamma, min(rng.choice([0.5, 1, 1, 1.5, 2]), items))
        case "ellipsoid":
            return Ellipsoid(gamma, rng.choice([0, 0, 0.6, 1, -0.3]))
    # The forecast need not lie between the scenarios.
    low, high = rng.choice([(0.5, 1.5), (0.5, 1.5), (1.1, 1.6), (0.2, 0.9)])
    factors = np.random.default_rng(seed).uniform(low, high, (rng.randint(1, 3), items, periods))
    coords = {"scenario": [f"s{n + 1}" for n in range(len(factors))], "item": demand["item"].values}
    return Scenarios(xr.DataArray((factors * demand.values).round(), {**coords, "period": demand.period.values}))


def _series(rng, periods, typical):
    """One number, or a list that rises, falls or jumps about."""
    factors = [rng.uniform(0.5, 2) for _ in range(periods)]
    factors = rng.choice([None, None, None, factors, sorted(factors), sorted(factors, reverse=True)])
    return typical if factors is None else [round(typical * factor, 2) for factor in factors]


def _technology(rng, periods, items):
    unit_cost = rng.choice([0, 0.2, 0.5, 1])
    return {
        "investment": _series(rng, periods, rng.choice([50, 1000, 4000, 15_000])),
        "crew": rng.choice([0, 1, 1, 1, 2, 3]),
        "utilisation": rng.choice([1, 0.9, 0.65]),
        "idle_cost_share": rng.choice([0, 0.1, 0.1, 0.9]),
        "unit_cost": rng.choice([unit_cost, {item: _series(rng, periods, rng.choice([0.2, 1])) for item in items}]),
        "initial_machines": rng.choice([0, 0, 0, 1, 3, 11]),
        "initial_workers": rng.choice([0, 0, 0, 2, 7, 19]),
    }


def _item(rng, periods, technologies):
    rate = rng.choice([20, 50, 120])
    demand = [round(rate * rng.uniform(10, 250)) for _ in range(periods)]
    with_gaps = [units * (rng.random() < 0.6) for units in demand]
    by_technology = {name: _series(rng, periods, round(rate * rng.uniform(0.6, 1.6))) for name in technologies}
    return {
        "rate": rng.choice([rate, by_technology]),
        "demand": rng.choice([demand, sorted(demand), sorted(demand, reverse=True), with_gaps]),
        "deviation": rng.choice([0, "5%", "15%", "15%", "60%", 20 * rate]),
    }


def _add_options(rng, document):
    periods, shifts, labour = len(document["periods"]), document["max_shifts"], document["labour"]

    def sometimes(table, key, values, by_period=False):
        if rng.random() < 0.25:
            varies = by_period and rng.random() < 0.4
            table[key] = [rng.choice(values) for _ in range(periods)] if varies else rng.choice(values)

    sometimes(document, "capital_budget", [0, 4000, 16_000, 50_000], by_period=True)
    sometimes(labour, "shift_premium", [[rng.choice([0, 0.15, 0.6]) for _ in range(shifts)]])
    sometimes(labour, "open_shift_cost", [300, 5000], by_period=True)
    sometimes(labour, "close_shift_cost", [300, 5000], by_period=True)
    sometimes(labour, "initial_shifts", range(shifts + 1))
    sometimes(labour, "keep_idle_workers", [True])
    sometimes(labour, "max_hires", [0, 2, 4, 9], by_period=True)
    for technology in document["technologies"].values():
        sometimes(technology, "lead_time", [1, 1, 2, 6])
        sometimes(technology, "lifetime", [1, 2, 3])
        sometimes(technology, "max_machines", [technology["initial_machines"] + n for n in (0, 1, 2, 5)], True)
        sometimes(technology, "crew", [0.25, 0.5, 0.7, 1.5, 2.4])
        if technology["initial_machines"]:
            sometimes(technology, "initial_remaining_life", [0, 1, 2])
    for item in document["items"].values():
        sometimes(item, "outsource_cost", [0, 0.4, 1.5, 6], by_period=True)
        if "outsource_cost" in item and rng.random() < 0.5:
            item["outsource_limit"] = rng.choice([0, 1500, 8000, [rng.choice([0, 5000]) for _ in range(periods)]])
        if isinstance(item["rate"], dict) and rng.random() < 0.4:
            kept = rng.randint(0 if "outsource_cost" in item else 1, len(item["rate"]))
            item["rate"] = dict(rng.sample(list(item["rate"].items()), kept))


def _add_running_keys(rng, document):
    periods, labour, technologies = len(document["periods"]), document["labour"], document["technologies"]

    def sometimes(table, key, values, chance=0.35, by_period=True):
        if rng.random() < chance:
            varies = by_period and rng.random() < 0.3
            table[key] = [rng.choice(values) for _ in range(periods)] if varies else rng.choice(values)

    def with_a_shutdown(value):
        values = list(value) if isinstance(value, list) else [value] * periods
        values[rng.randrange(periods)] = 0
        return values

    sometimes(document, "residual_value", [True], by_period=False)
    sometimes(labour, "transfer_cost", [0, 50, 2000])
    sometimes(labour, "overtime_hours", [0, 10, 40, 40], chance=0.5)
    if "overtime_hours" in labour:
        sometimes(labour, "overtime_cost", [0, 3, 15, 40], chance=1)
    if rng.random() < 0.15:
        document["hours_per_shift"] = with_a_shutdown(document["hours_per_shift"])
    has_centres = rng.random() < 0.5
    for technology in technologies.values():
        if has_centres:
            technology["centre"] = rng.choice(["mixing", "filling"])
        sometimes(technology, "running_cost", [30, 800])
        sometimes(technology, "lifetime", [2, 5, 12], by_period=False)
        if rng.random() < 0.2:
            technology["on_order"] = [rng.choice([0, 0, 1, 4]) for _ in range(periods)]
        if rng.random() < 0.15:
            technology["utilisation"] = with_a_shutdown(technology["utilisation"])
        if rng.random() < 0.15 and np.all(labour["wage"]):
            technology["investment"] = 0
    if has_centres and rng.random() < 0.5:
        labour["initial_shifts"] = {technologies["m1"]["centre"]: rng.randint(0, document["max_shifts"])}
    for item in document["items"].values():
        sometimes(item, "holding_cost", [0, 0.02, 0.3], chance=0.6)
        sometimes(item, "backlog_cost", [0, 0.05, 1])
        sometimes(item, "shortage_cost", [0.1, 0.8, 5])
        if "holding_cost" in item:
            sometimes(item, "initial_stock", [500, 4000, 60_000], by_period=False)
            sometimes(item, "min_stock", [0, 300, 2000])
            sometimes(item, "max_stock", [3000, 8000, 70_000])
            sometimes(item, "final_stock", [1000, 3000], by_period=False)


def random_decisions(seed, plant, count=3):
    """A few values by decision, row and period, as the oracle takes them. Some are far above what demand calls for."""
    rng, arrays = random.Random(f"fixed {seed}"), arrays_of(plant)
    values = {"ordered": [0, 0, 1, 2, 30], "running": [0, 1, 2, 25], "workers": [0, 6, 12, 120]}
    values["shifts"] = range(1, arrays.max_shifts + 1)
    return {
        Cell(name, rng.randrange(len(owners(arrays, name))), rng.randrange(len(arrays.period))): rng.choice(
            values[name]
        )
        for name in rng.choices(list(values), k=count)
    }
