"""A chart as data, for any medium to draw in its own way."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np

# Places in the palette, which goes on with patterns after its last colour. The last two are neutral.
BLUE, ORANGE, SKY, WINE, GREEN = range(5)
INK, PALE = -1, -2
_MOST_SERIES = 12

# A panel's "bar" series are stacked, and its "side bar" series stand next to each other. A "limit" is the level that
# its bars may reach. A "band" and an "interval" run from a series' `low` up to its values.
Mark = Literal["bar", "side bar", "line", "dashed line", "limit", "band", "interval"]


@dataclass(frozen=True)
class Series:
    """A value for each period, or NaN where there is none. One with a name is in the legend."""

    name: str
    values: np.ndarray
    mark: Mark = "bar"
    colour: int = BLUE
    low: np.ndarray | None = None


@dataclass(frozen=True)
class Panel:
    """Series that share a vertical axis, which starts at zero."""

    title: str
    series: Sequence[Series]
    height: float = 1.25  # beside the chart's other panels
    unit: Literal["amount", "count", "share"] = "amount"
    subject: str = ""  # a user's name that follows the title, and may be shortened to fit
    with_totals: bool = False  # whether each stack of bars has its total written on it
    remark: str = ""  # says why there is nothing to see


@dataclass(frozen=True)
class Chart:
    """Panels over the same periods. They are `small` if there may be hundreds, such as one for each item."""

    periods: Sequence[Any]
    panels: Sequence[Panel]
    caption: str = ""
    small: bool = False


@dataclass(frozen=True)
class Drawing:
    """A picture that is no chart over periods, such as a tree. It is named and not drawn, until a medium needs it."""

    function: str  # "module:name" of a function that takes the result and a `width`, and gives a matplotlib Figure
    result: Any
    caption: str = ""
    options: Mapping[str, Any] = field(default_factory=dict)


def stacked(by_name: Mapping[str, np.ndarray], rank: np.ndarray) -> list[Series]:
    """Bars to stack, and no more of them than can be told apart: those of the lowest rank are added up."""
    shown = dict(by_name)
    if len(shown) > _MOST_SERIES:
        names = list(shown)
        lowest = np.argsort(-rank, kind="stable")[_MOST_SERIES - 1 :]
        rest = [shown.pop(names[n]) for n in lowest]
        shown[f"{len(rest)} others"] = np.sum(rest, axis=0)
    return [Series(name, values, colour=n) for n, (name, values) in enumerate(shown.items())]
