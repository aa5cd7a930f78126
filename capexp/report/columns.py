"""A table of results, described once for every medium.

The renderers are cli/tables.py (terminal), sheet_writing.py (workbook) and table.html (report and notebook).
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Literal

from capexp.plans.wording import percent_digits

# A "label" is a name or a period. A "count" is a whole number whose zero is left blank.
# A "level" is a simulated service level, which is never shown as 100%.
Kind = Literal["label", "integer", "count", "number", "load", "percent", "level"]

EVERY_DRAW = "met in every draw"


class Column:
    """Each value is text, a number, or None or NaN for an empty cell. `kind` says how its numbers are shown."""

    def __init__(self, heading: str, values: Iterable[Any], kind: Kind = "label") -> None:
        self.heading, self.kind = heading, kind
        self.values = [plain(value) for value in values]

    @property
    def texts(self) -> list[str]:
        """The cells as a reader sees them."""
        return [shown(value, self.kind) for value in self.values]


@dataclass(frozen=True)
class Table:
    """Columns of equal length. Those that label the rows come first."""

    title: str
    columns: list[Column]
    total: bool = False  # whether the last row adds up the others

    @property
    def rows(self) -> list[tuple[str, ...]]:
        """The cells as a reader sees them, row by row."""
        return list(zip(*(column.texts for column in self.columns), strict=True))

    def only(self, rows: Sequence[int]) -> "Table":
        """The table with these rows alone, and so without a total."""
        return Table(self.title, [Column(c.heading, [c.values[n] for n in rows], c.kind) for c in self.columns])


def plain(value: Any) -> str | int | float | None:
    """A cell's value as Python's own type."""
    value = value.item() if hasattr(value, "item") else value
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else str(value)
    return value if value is None or isinstance(value, int | float) else str(value)


def shown(value: str | float | None, kind: Kind) -> str:
    """A cell's value as text."""
    if value is None or (kind == "count" and value == 0):
        return ""
    if isinstance(value, str):
        return value
    match kind:
        case "integer" | "count":
            return f"{round(value):,}"
        case "number":
            return f"{value:,.10g}"
        case "load":
            return f"{abs(value):.0%}"
        case "level" if value == 1:
            return EVERY_DRAW
        case "percent" | "level":
            return f"{value:.{percent_digits(value, 2)}%}"
    return str(value)
