"""What the sets that reach Γ standard deviations from the forecast have in common."""

from collections.abc import Sequence
from copy import copy
from statistics import NormalDist
from typing import Self

import numpy as np

from capexp.errors import InputError
from capexp.io.plant_tables.labelled import by_label, is_labelled
from capexp.plant.instance import Instance, arrays_of
from capexp.schema.arguments import read_number, read_probability
from capexp.schema.values import Number
from capexp.uncertainty.base import Period, UncertaintySet, require_deviations

Gamma = float | Sequence[float]

_GAMMA = Number("a number of standard deviations, 0 or more", high=1000)


class GammaSet(UncertaintySet):
    """Give `gamma` (one number, or one per period) or a `confidence` such as 0.99 or "99%"."""

    _arguments: tuple[str, ...] = ("gamma", "confidence")

    _labelled: Gamma | None = None

    def __init__(self, gamma: Gamma | None = None, *, confidence: float | str | None = None) -> None:
        if (gamma is None) == (confidence is None):
            raise InputError("Give either gamma or confidence, and not both: each sets how far demand may stray.")
        if confidence is not None:
            gamma = NormalDist().inv_cdf((1 + read_probability("confidence", confidence)) / 2)
        # A Series is matched to the periods by its labels, once there is an instance.
        self._labelled = copy(gamma) if is_labelled(gamma) else None
        values = [read_number("gamma", _GAMMA, value) for value in np.ravel(np.array(gamma, dtype=object))]
        self.gamma: float | tuple[float, ...] = tuple(values) if np.ndim(gamma) else values[0]  # type: ignore[arg-type]

    def reach(self, period: Period) -> np.ndarray:
        """The most that each item's demand may stray: Γ deviations."""
        gamma = self.gamma[period.index] if isinstance(self.gamma, tuple) else self.gamma
        return gamma * period.deviation if gamma else np.zeros(len(period.items))

    def _protects(self) -> bool:
        return bool(np.any(self.gamma))

    def _reach_in_words(self) -> str:
        low, high = np.min(self.gamma), np.max(self.gamma)
        span = f"{low:.4g} to {high:.4g}" if high > low else f"{low:.4g}"
        return f"{span} standard deviation{'' if span == '1' else 's'}"

    def _for_instance(self, instance: Instance) -> Self:
        plant = arrays_of(instance)
        if self._labelled is not None:
            matched = copy(self)
            GammaSet.__init__(matched, by_label("gamma", self._labelled, plant.period))
            return GammaSet._for_instance(matched, instance)
        if isinstance(self.gamma, tuple) and len(self.gamma) != len(plant.period):
            raise InputError(
                f"gamma has {len(self.gamma)} values, but there are {len(plant.period)} periods.",
                fix="Give one value per period, or one number for all, with a decimal point if it needs one: 1.5.",
            )
        if np.any(self.gamma):
            require_deviations(plant.item, plant.deviation, "A gamma above 0")
        return self

    def __repr__(self) -> str:
        given = (f"{name}={value!r}" for name, value in vars(self).items() if not name.startswith("_"))
        return f"{type(self).__name__}({', '.join(given)})"
