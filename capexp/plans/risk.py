"""The shape of Plan.risk, which is a plain dict at run time, and its check in a saved plan."""

from typing import Any, NotRequired, TypedDict

from capexp.plans.saved_values import ROUNDING, number, of_type
from capexp.plant.instance import Instance, arrays_of
from capexp.uncertainty.correlation import Correlation


class Risk(TypedDict):
    """A simulated service level, and the forecast errors that it assumes."""

    service_level: float
    low: float  # the ends of its 95% interval
    high: float
    samples: int
    correlation: Any  # one number, or nested dicts by item
    persistence: float
    tails: NotRequired[float | None]  # None for normal errors
    by_default: NotRequired[bool]  # nothing was said of the errors, so they are independent and normal
    service_level_by_period: NotRequired[list[float]]
    seed: NotRequired[int]
    target: NotRequired[float]  # the level that was asked for, if one was
    reached: NotRequired[bool]  # whether the entire interval is at or above that
    moving_together: NotRequired["Risk"]  # the same plan under errors that all move together


def read_risk(saved: Any, instance: Instance) -> Risk:
    """The risk in a plan's file. Raises KeyError or ValueError if a part of it is missing or impossible."""
    if not isinstance(saved, dict):
        raise ValueError(f"risk needs {', '.join(sorted(Risk.__required_keys__))}")
    risk: Any = dict(saved)
    _check_estimate(risk, len(arrays_of(instance).period))
    _check_errors(risk, instance)
    if "target" in risk or "reached" in risk:
        target = number(risk, "target", high=1)
        # A comparison keeps a plan's target beside a level that it has drawn anew, which may no longer reach it.
        risk["reached"] = of_type(risk, "reached", bool) and risk["low"] >= target
    if "moving_together" in risk:
        together = read_risk(risk["moving_together"], instance)
        errors = together["correlation"], together["persistence"], together.get("tails")
        if errors != (1, risk["persistence"], risk.get("tails")):
            raise ValueError("moving_together is not the same errors at a correlation of 1")
    return risk


def _check_estimate(risk: dict[str, Any], periods: int) -> None:
    level = number(risk, "service_level", high=1)
    number(risk, "low", high=level + ROUNDING)
    number(risk, "high", low=level - ROUNDING, high=1)
    if of_type(risk, "samples", int) < 1:
        raise ValueError("samples is below 1")
    by_period = of_type(risk, "service_level_by_period", list)
    if len(by_period) != periods or not all(level - ROUNDING <= share <= 1 for share in by_period):
        raise ValueError("service_level_by_period needs a share for each period, and none below the service_level")


def _check_errors(risk: dict[str, Any], instance: Instance) -> None:
    Correlation.of(of_type(risk, "correlation", int, float, dict), instance)
    number(risk, "persistence", low=-1, high=1)
    if risk.get("tails") is not None and number(risk, "tails") <= 2:
        raise ValueError("tails is 2 or less")
    if "by_default" in risk:
        of_type(risk, "by_default", bool)
    if "seed" in risk and of_type(risk, "seed", int) < 0:
        raise ValueError("seed is below 0")
