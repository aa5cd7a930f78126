"""Seeded monthly plants with a season. docs/analysts/performance.md gives the distribution."""

from typing import Any

import numpy as np

from capexp import Instance

_HOURS = 160  # of one shift in a month
_INITIAL_SHIFTS = 2


def running_plant(items: int, technologies: int, periods: int, seed: int, *, plain: bool = False) -> Instance:
    """Each centre has an old technology and a new one. A `plain` plant has one centre, and no stock or overtime."""
    rng = np.random.default_rng([items, technologies, periods, seed, plain])
    centres = 1 if plain else technologies // 2
    centre_of = np.arange(technologies) % centres
    newness = np.linspace(0, 1, technologies) if plain else (np.arange(technologies) >= centres) * 1.0
    names = [f"line{j + 1}" for j in range(technologies)]

    demand = _seasonal_demand(rng, items, periods)
    rates = rng.uniform(550, 1100, (items, 1)) * (1 + newness / 2) * rng.uniform(0.88, 1.12, (items, technologies))
    is_old = newness == 0
    passes_through = (rng.random((items, centres)) < 0.85) | (
        np.arange(centres) == rng.integers(centres, size=(items, 1))
    )
    rates = rates.round() * passes_through[:, centre_of] * (is_old | (rng.random(rates.shape) < 0.85))

    # The old machines can make the first year's average demand on two shifts, and the first month's peak on three.
    hours = np.divide(demand[:, :12].mean(axis=1, keepdims=True), rates, out=np.zeros(rates.shape), where=rates > 0)
    initial = np.ceil(hours.sum(axis=0) / (0.75 * _HOURS * _INITIAL_SHIFTS)).astype(int) * is_old

    labour = {"wage": 3000, "hire_cost": 2500, "fire_cost": 8000, "shift_premium": [0, 0.1, 0.35]}
    document: dict[str, Any] = {
        "name": f"Running plant {items}x{technologies}x{periods}, seed {seed}",
        "periods": list(range(1, periods + 1)),
        "hours_per_shift": _HOURS,
        "discount_rate": 0.0083,
        "labour": labour,
        "technologies": {name: _technology(rng, newness[j], initial[j], plain) for j, name in enumerate(names)},
        "items": {
            f"item{i + 1}": _item(
                rng, {name: rate for name, rate in zip(names, own, strict=True) if rate}, demand[i], plain
            )
            for i, own in enumerate(rates.tolist())
        },
    }
    if not plain:
        document["residual_value"] = True
        labour |= {"overtime_hours": 29, "overtime_cost": 32.7, "transfer_cost": 600}
        for name, centre in zip(names, centre_of, strict=True):
            document["technologies"][name] |= {
                "centre": f"centre{centre + 1}",
                "running_cost": round(rng.uniform(900, 2000)),
            }
    return Instance(document)


def _seasonal_demand(rng: np.random.Generator, items: int, periods: int) -> np.ndarray:
    """Every item peaks within two months of the plant's own peak."""
    month = np.arange(periods)
    level, swing, growth = (rng.uniform(low, high, (items, 1)) for low, high in ((8e4, 2.6e5), (0.1, 0.55), (0, 0.25)))
    peak = rng.uniform(4, 8) + rng.uniform(-1.5, 1.5, (items, 1))
    return np.round(level * (1 + swing * np.cos(2 * np.pi * (month - peak) / 12)) * (1 + growth) ** (month / 12), -3)


def _technology(rng: np.random.Generator, newness: float, initial: int, plain: bool) -> dict[str, Any]:
    crew = float(rng.choice([2, 3] if newness < 0.5 else [1, 1.5] if newness == 1 else [2]))
    technology = {
        "investment": round((60_000 + 120_000 * newness) * rng.uniform(0.8, 1.2), -3),
        "crew": crew,
        "unit_cost": round((0.14 - 0.07 * newness) * rng.uniform(0.85, 1.15), 3),
        "utilisation": round(0.75 + 0.17 * newness, 2),
        "idle_cost_share": 0.01,
        "initial_machines": int(initial),
        "initial_workers": int(initial * crew * _INITIAL_SHIFTS),
    }
    if newness:
        technology |= {"lead_time": int(rng.integers(3)), "lifetime": 10 if plain else 120}
    return technology


def _item(rng: np.random.Generator, rates: dict[str, float], demand: np.ndarray, plain: bool) -> dict[str, Any]:
    def months_of_demand(low: float, high: float) -> float:
        return float(np.round(demand.mean() * rng.uniform(low, high), -3))

    item: dict[str, Any] = {"rate": rates, "demand": demand.tolist(), "deviation": f"{rng.integers(5, 21)}%"}
    if not plain and rng.random() < 0.7:
        item |= {"holding_cost": round(rng.uniform(0.003, 0.013), 4), "initial_stock": months_of_demand(0, 1)}
        for key, months in (("min_stock", (0.1, 0.1)), ("final_stock", (0.3, 0.3)), ("max_stock", (1.5, 1.5))):
            if rng.random() < 0.4:
                item[key] = months_of_demand(*months)
    if rng.random() < 0.3:
        item |= {"outsource_cost": round(rng.uniform(0.5, 0.6), 2), "outsource_limit": months_of_demand(0.3, 0.3)}
    return item
