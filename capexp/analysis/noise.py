"""Random demands around the forecast."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from capexp.plant.instance import Instance, arrays_of
from capexp.schema.arguments import all_checked, read_number
from capexp.schema.values import Number
from capexp.uncertainty.base import require_deviations
from capexp.uncertainty.correlation import CORRELATION, Correlation

SEED = Number("a whole number, 0 or more", integer=True)
# Draws are made in batches of at most this many numbers a period, which bounds the memory.
_BATCH = 1_000_000


class Noise:
    """Normal errors, correlated between items and first-order autoregressive over periods."""

    def __init__(self, instance: Instance, correlation: Any = 0, persistence: float = 0) -> None:
        self.plant = plant = arrays_of(instance)
        _, self.correlation, self.persistence = all_checked(
            lambda: require_deviations(plant.item, plant.deviation, "A simulation"),
            lambda: Correlation.of(correlation, instance),
            lambda: read_number("persistence", CORRELATION, persistence),
        )

    def batches(self, samples: int) -> list[int]:
        most = max(_BATCH // len(self.plant.item), 1)
        return [min(most, samples - done) for done in range(0, samples, most)]

    def demands(self, samples: int, rng: np.random.Generator) -> Iterator[np.ndarray]:
        """For each period in turn, demands by draw and item."""
        factor = self.correlation.factor
        noise = np.zeros(0)
        for t, (forecast, deviation) in enumerate(zip(self.plant.demand.T, self.plant.deviation.T, strict=True)):
            fresh = (factor @ rng.standard_normal((factor.shape[1], samples))).T
            noise = self.persistence * noise + np.sqrt(1 - self.persistence**2) * fresh if t else fresh
            yield np.maximum(forecast + deviation * noise, 0)

    def to_dict(self) -> dict[str, Any]:
        return {"correlation": self.correlation.value, "persistence": self.persistence}
