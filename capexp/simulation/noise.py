"""Random demands around the forecast, and which errors they are drawn with."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import ndtri, stdtrit

from capexp.plans.plan import Plan
from capexp.plant.instance import Instance, arrays_of
from capexp.schema.arguments import all_checked, read_number
from capexp.schema.error_keys import CORRELATION, NORMAL, TAILS
from capexp.schema.values import Number
from capexp.uncertainty.base import require_deviations
from capexp.uncertainty.correlation import Correlation

SEED = Number("a whole number, 0 or more", integer=True)
# Draws are made in batches of at most this many numbers a period, which bounds the memory.
_BATCH = 1_000_000


@dataclass(frozen=True, eq=False)
class Errors:
    """How the forecast errors behave. `tails` is None if they are normal."""

    correlation: Correlation
    persistence: float
    tails: float | None
    by_default: bool  # nothing was said of them, so they are independent and normal

    @classmethod
    def of(
        cls,
        instance: Instance,
        correlation: Any = None,
        persistence: Any = None,
        tails: Any = None,
        plan: Plan | None = None,
    ) -> "Errors":
        """Each setting as it is given; else as the plan was made or judged with; else as in the instance."""
        given = {"correlation": correlation, "persistence": persistence, "tails": tails}
        given = {name: value for name, value in given.items() if value is not None}
        said = instance.errors | _settings_of(plan) | given
        between, over_time, degrees = all_checked(
            lambda: Correlation.of(said.get("correlation"), instance),
            lambda: read_number("persistence", CORRELATION, said.get("persistence", 0)),
            lambda: read_number("tails", TAILS, said.get("tails", NORMAL)),
        )
        return cls(between, over_time, None if degrees == NORMAL else degrees, by_default=not said)

    def to_dict(self) -> dict[str, Any]:
        """As a plan's risk keeps them."""
        settings = {"correlation": self.correlation.value, "persistence": self.persistence, "tails": self.tails}
        return settings | ({"by_default": True} if self.by_default else {})


class Noise:
    """Errors that are correlated between items, first-order autoregressive over periods, and normal or Student's t.

    The settings are resolved as in `Errors.of`.
    """

    def __init__(
        self,
        instance: Instance,
        correlation: Any = None,
        persistence: Any = None,
        tails: Any = None,
        plan: Plan | None = None,
    ) -> None:
        self.plant = plant = arrays_of(instance)
        _, errors = all_checked(
            lambda: require_deviations(plant.item, plant.deviation, "A simulation"),
            lambda: Errors.of(instance, correlation, persistence, tails, plan),
        )
        self.errors: Errors = errors
        self.correlation, self.persistence, self.tails = errors.correlation, errors.persistence, errors.tails

    def batches(self, samples: int) -> list[int]:
        """The sizes of the batches to draw this many samples in."""
        most = max(_BATCH // len(self.plant.item), 1)
        return [min(most, samples - done) for done in range(0, samples, most)]

    def demands(self, samples: int, rng: np.random.Generator) -> Iterator[np.ndarray]:
        """For each period in turn, demands by draw and item."""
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
        return self.errors.to_dict()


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
    made_with, of_instance = Errors.of(plan.instance, plan=plan).to_dict(), Errors.of(plan.instance).to_dict()
    return {name: value for name, value in _settings_of(plan).items() if made_with[name] != of_instance[name]}


def _settings_of(plan: Plan | None) -> dict[str, Any]:
    if plan is None:
        return {}
    if risk := plan.risk:
        tails = risk.get("tails") or NORMAL  # a plan that was saved before there were tails has no such key
        return {"correlation": risk["correlation"], "persistence": risk["persistence"], "tails": tails}
    of_the_set = None if plan.uncertainty is None else plan.uncertainty._assumed_correlation()
    return {} if of_the_set is None else {"correlation": of_the_set}
