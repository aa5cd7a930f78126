"""Random demands around the forecast, and which errors they are drawn with."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from scipy.special import ndtri, stdtrit

from capexp.plans.plan import Plan
from capexp.plant.arrays import Arrays
from capexp.plant.instance import Instance, arrays_of
from capexp.schema.arguments import all_checked, read_number
from capexp.schema.error_keys import CORRELATION, NORMAL, TAILS
from capexp.schema.values import Number
from capexp.uncertainty.base import require_deviations
from capexp.uncertainty.correlation import Correlation

SEED = Number("a whole number, 0 or more", integer=True)
# Draws are made in batches of at most this many numbers a period, which bounds the memory.
_BATCH = 1_000_000


class Noise:
    """Forecast errors: correlated between items, first-order autoregressive over periods, and normal or Student's t.

    Each setting is as it is given; else as the plan was made or judged with; else as in the instance. `tails` is None
    for normal errors. `by_default` means that nothing was said of them, so they are independent and normal.
    """

    def __init__(
        self,
        instance: Instance,
        correlation: Any = None,
        persistence: Any = None,
        tails: Any = None,
        plan: Plan | None = None,
    ) -> None:
        self.plant = arrays_of(instance)
        given = {"correlation": correlation, "persistence": persistence, "tails": tails}
        given = {name: value for name, value in given.items() if value is not None}
        said = instance.errors | _settings_of(plan) | given
        self.correlation, self.persistence, tails = all_checked(
            lambda: Correlation.of(said.get("correlation"), instance),
            lambda: read_number("persistence", CORRELATION, said.get("persistence", 0)),
            lambda: read_number("tails", TAILS, said.get("tails", NORMAL)),
        )
        self.tails = None if tails == NORMAL else tails
        self.by_default = not said

    def batches(self, samples: int) -> list[int]:
        """The sizes of the batches to draw this many samples in."""
        most = max(_BATCH // len(self.plant.item), 1)
        return [min(most, samples - done) for done in range(0, samples, most)]

    def demands(self, samples: int, rng: np.random.Generator) -> Iterator[np.ndarray]:
        """For each period in turn, demands by draw and item."""
        check_can_be_drawn(self.plant)
        factor = self.correlation.factor
        # One multiplier for all items and periods of a draw: a future is calm or wild throughout.
        wildness = np.sqrt(self.tails / rng.chisquare(self.tails, (samples, 1))) if self.tails else 1
        noise = np.zeros(0)
        for t, (forecast, deviation) in enumerate(zip(self.plant.demand.T, self.plant.deviation.T, strict=True)):
            fresh = (factor @ rng.standard_normal((factor.shape[1], samples))).T
            noise = self.persistence * noise + np.sqrt(1 - self.persistence**2) * fresh if t else fresh
            yield np.maximum(forecast + deviation * noise * wildness, 0)

    def reach(self, risk: float) -> float:
        """How many times further than normal errors these reach, at the point that they pass with this chance."""
        risk = min(risk, 0.25)  # at a half, both reach nowhere
        return float(stdtrit(self.tails, risk) / ndtri(risk)) if self.tails else 1

    def to_dict(self) -> dict[str, Any]:
        """The settings, as a plan's risk keeps them."""
        settings = {"correlation": self.correlation.value, "persistence": self.persistence, "tails": self.tails}
        return settings | ({"by_default": True} if self.by_default else {})


def check_can_be_drawn(plant: Arrays) -> None:
    """Refuse to draw demands unless every item has a deviation."""
    require_deviations(plant.item, plant.deviation, "A simulation")


def describe_errors(errors: Mapping[str, Any]) -> str:
    """The errors that a service level assumes, from its correlation, persistence and tails."""
    correlation, persistence, tails = errors["correlation"], errors["persistence"], errors.get("tails")
    if isinstance(correlation, dict):
        between = "errors correlated as in the given matrix"
    elif correlation == 1:
        between = "errors that all move together"
    else:
        between = f"errors with correlation {correlation:g}" if correlation else "independent errors"
    over_time = f", persistence {persistence:g}" if persistence else ""
    return between + over_time + (f" and heavy tails ({tails:g})" if tails else "")


def settings_of_its_own(plan: Plan) -> dict[str, Any]:
    """The plan's settings for the errors, where they are not merely those of its instance."""
    made_with, of_instance = Noise(plan.instance, plan=plan).to_dict(), Noise(plan.instance).to_dict()
    return {name: value for name, value in _settings_of(plan).items() if made_with[name] != of_instance[name]}


def _settings_of(plan: Plan | None) -> dict[str, Any]:
    if plan is None:
        return {}
    risk = plan.risk
    if risk:
        tails = risk.get("tails") or NORMAL  # a plan that was saved before there were tails has no such key
        return {"correlation": risk["correlation"], "persistence": risk["persistence"], "tails": tails}
    of_the_set = None if plan.uncertainty is None else plan.uncertainty._assumed_correlation()
    return {} if of_the_set is None else {"correlation": of_the_set}
