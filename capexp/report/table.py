"""A table of results, and how its cells read in every medium."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from capexp.formatting import amount, percent

# label    a name or a period, which says what its row is about
# amount   of money, units, hours or machines, rounded to suit its size
# sparse   an amount whose zero is left blank, so that the others stand out
# number   any other number, in full, or text that stands for a figure
# load     a share in whole percent
# percent  a share with decimals
# level    a simulated service level, which is never shown as 100%
Kind = Literal["label", "amount", "sparse", "number", "load", "percent", "level"]

EVERY_DRAW = "met in every draw"


class Column:
    """Each value is text, a number, or None or NaN for an empty cell. `kind` says how its numbers are shown.

    Amounts are rounded to suit their `size`: one for all rows, or one for each. By default it is the largest of them.
    """

    def __init__(self, heading: str, values: Iterable[Any], kind: Kind = "label", size: Any = None) -> None:
        self.heading, self.kind = heading, kind
        self.values = [plain(value) for value in values]
        if size is None:
            size = max((abs(value) for value in self.values if isinstance(value, int | float)), default=0)
        self.sizes: list[float] = np.broadcast_to(size, len(self.values)).tolist()

    def only(self, rows: Sequence[int]) -> "Column":
        """The column with these rows alone."""
        return Column(self.heading, [self.values[n] for n in rows], self.kind, [self.sizes[n] for n in rows])

    @property
    def texts(self) -> list[str]:
        """The cells as a reader sees them."""
        return [shown(value, self.kind, size) for value, size in zip(self.values, self.sizes, strict=True)]


@dataclass(frozen=True)
class Table:
    """Columns of equal length. Those that label the rows come first."""

    title: str
    columns: list[Column]
    total: bool = False  # whether the last row adds up the others

    @classmethod
    def of_rows(cls, title: str, kinds: Mapping[str, Kind], rows: Iterable[Iterable[Any]]) -> "Table":
        """A table that is given row by row. `kinds` has each column's kind, by its heading."""
        return cls(
            title, [Column(heading, cells, kinds[heading]) for heading, *cells in zip(kinds, *rows, strict=True)]
        )

    def __len__(self) -> int:
        return len(self.columns[0].values)

    def __bool__(self) -> bool:
        """A table with no rows still has its headings, which a reader of workbooks looks for."""
        return True

    @property
    def rows(self) -> list[tuple[str, ...]]:
        """The cells as a reader sees them, row by row."""
        return list(zip(*(column.texts for column in self.columns), strict=True))

    @property
    def records(self) -> list[Sequence[Any]]:
        """The headings, and then each row's values in full."""
        headings = [column.heading for column in self.columns]
        return [headings, *zip(*(column.values for column in self.columns), strict=True)]

    def only(self, rows: Sequence[int]) -> "Table":
        """The table with these rows alone, and so without a total."""
        return Table(self.title, [column.only(rows) for column in self.columns])


def columns_of(by_heading: Mapping[str, Iterable[Any]], kind: Kind, size: Any = None) -> list[Column]:
    """Several columns of one kind."""
    return [Column(heading, values, kind, size) for heading, values in by_heading.items()]


def sparse_columns(by_heading: Mapping[str, Any], size: Any = None) -> list[Column]:
    """Columns of amounts whose zeros are blank. One that would be all blank is left out."""
    return [column for column in columns_of(by_heading, "sparse", size) if any(column.values)]


def plain(value: Any) -> str | int | float | None:
    """A cell's value as Python's own type."""
    value = value.item() if hasattr(value, "item") else value
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else str(value)
    return value if value is None or isinstance(value, int | float) else str(value)


def shown(value: str | float | None, kind: Kind, size: float | None = None) -> str:
    """A cell's value as text."""
    if value is None or isinstance(value, str):
        return value or ""
    match kind:
        case "amount" | "sparse":
            text = amount(value, size)
            return "" if kind == "sparse" and text == "0" else text
        case "number":
            return f"{value:,.10g}"
        case "load":
            return f"{abs(value):.0%}"
        case "level" if value == 1:
            return EVERY_DRAW
        case "percent" | "level":
            return percent(value, 2)
    return str(value)
