"""The shape of Plan.risk, which is a plain dict at run time."""

from typing import Any, NotRequired, TypedDict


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
