"""A simulation as JSON."""

from typing import Any

import numpy as np

from capexp.analysis.simulation import Simulation
from capexp.plans.files import nested


def simulation_to_dict(simulation: Simulation) -> dict[str, Any]:
    data = simulation.data
    percentiles = [str(percent) for percent in data["percentile"].values]

    def ends(name: str) -> np.ndarray:
        return np.stack([data[f"{name}_low"].values, data[f"{name}_high"].values], axis=-1)

    def by_item(values: np.ndarray) -> dict[str, Any]:
        return dict(zip(data["item"].values.tolist(), values.tolist(), strict=True))

    return {
        "samples": simulation.samples,
        "seed": simulation.seed,
        "correlation": simulation.correlation,
        "persistence": simulation.persistence,
        "periods": data["period"].values.tolist(),
        "service_level": simulation.service_level,
        "service_level_by_period": nested(data["service_level"]),
        "fill_rate": simulation.fill_rate,
        "expected_cost": simulation.expected_cost,
        "cost_percentiles": dict(zip(percentiles, nested(data["cost"]), strict=True)),
        "shortfall_chance": nested(data["shortfall_chance"]),
        "shortfall": nested(data["shortfall"]),
        # The same shape as each estimate above, with [low, high] for each number.
        "intervals": {
            **{name: list(interval) for name, interval in simulation.intervals.items()},
            "service_level_by_period": ends("service_level").tolist(),
            "cost_percentiles": dict(zip(percentiles, ends("cost").tolist(), strict=True)),
            "shortfall_chance": by_item(ends("shortfall_chance")),
            "shortfall": by_item(ends("shortfall")),
        },
    }
