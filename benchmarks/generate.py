"""Seeded random plants around the paper's example. docs/analysts/performance.md gives the distribution."""

import numpy as np

from capexp import Instance, example


def random_plant(items: int, technologies: int, periods: int, seed: int) -> Instance:
    rng = np.random.default_rng([items, technologies, periods, seed])
    item_names = [f"item{i + 1}" for i in range(items)]
    technology_names = [f"type{j + 1}" for j in range(technologies)]
    elapsed = np.linspace(0, 1, periods)

    def jitter(size: int | None = None) -> np.ndarray:
        return np.asarray(rng.uniform(0.8, 1.2, size))

    def technology(newness: float) -> dict[str, object]:
        return {
            "investment": np.round((25_000 + 50_000 * newness) * jitter(), -2),
            "idle_cost_share": 0.1,
            "crew": round(3 - 2 * newness),
            "utilisation": round(0.8 + 0.18 * newness, 3),
            "unit_cost": dict(zip(item_names, np.round((1 - 0.5 * newness) * jitter(items), 3), strict=True)),
        }

    def item() -> dict[str, object]:
        demand = rng.uniform(1e5, 4e5) * rng.uniform(3, 10) ** elapsed * rng.uniform(0.95, 1.05, periods)
        deviation = demand * rng.uniform(0.025, 0.04) * rng.uniform(4.5, 7.5) ** elapsed
        rates = np.round(rng.uniform(120, 600) * jitter(technologies))
        return {
            "rate": dict(zip(technology_names, rates, strict=True)),
            "demand": np.round(demand, -2),
            "deviation": np.round(deviation, -1),
        }

    newness = np.linspace(0, 1, technologies).tolist()
    return Instance(
        example().to_dict()
        | {
            "name": f"Random {items}x{technologies}x{periods}, seed {seed}",
            "periods": list(range(1, periods + 1)),
            "technologies": {name: technology(new) for name, new in zip(technology_names, newness, strict=True)},
            "items": {name: item() for name in item_names},
        }
    )
