"""Single values of a result's JSON file, checked. Each function raises KeyError or ValueError for a damaged one."""

import math
from collections.abc import Collection, Mapping
from typing import Any

from capexp.schema.values import show

ROUNDING = 1e-9  # as a share


def of_type(table: Mapping[str, Any], key: str, *types: type) -> Any:
    """The key's value, if it is of exactly one of these types. So true is no number."""
    if type(table[key]) not in types:
        raise ValueError(f"{key} is {show(table[key])}")
    return table[key]


def choice(table: Mapping[str, Any], key: str, known: Collection[str]) -> Any:
    """The key's value, if it is one of those known."""
    if of_type(table, key, str) not in known:
        raise ValueError(f"{key} is {table[key]!r}")
    return table[key]


def number(table: Mapping[str, Any], key: str, low: float = 0, high: float = math.inf) -> float:
    """The key's value, if it is a finite number in this range."""
    value = float(of_type(table, key, int, float))
    if not math.isfinite(value):
        raise ValueError(f"{key} must be finite")
    if not low <= value <= high:
        raise ValueError(f"{key} is {value}, which is {f'below {low}' if value < low else f'above {high}'}")
    return value


def check_agrees(table: Mapping[str, Any], scale: float, **worked_out: float | None) -> None:
    """Check that each of these figures, where the file has it, is what the rest of the file comes to.

    They may differ by a rounding error on the `scale`, as another machine may add up in another order.
    """
    for key, expected in worked_out.items():
        saved = of_type(table, key, int, float, type(None)) if key in table else expected
        if saved is None and expected is None:
            continue
        if saved is None or expected is None or not abs(saved - expected) <= ROUNDING * scale:
            raise ValueError(f"{key} is {show(saved)}, but the rest of the file gives {expected}")
