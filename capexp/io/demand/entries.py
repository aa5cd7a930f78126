"""Every cell that holds a demand or a deviation, with its scenario, item and period, as flat arrays."""

from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from capexp.io.calendar.moments import readings, with_year
from capexp.io.cells.labels import Labels, first_spellings
from capexp.io.cells.sheet import Cell, Row, Sheet, label_of, text_or_blank
from capexp.io.demand.column_roles import period_unit
from capexp.io.demand.table_layout import Layout
from capexp.messages import Message
from capexp.schema import limits
from capexp.schema.findings import Findings
from capexp.schema.values import BadValue


class Problems:
    """A table's problems, to be told in the order of its rows."""

    def __init__(self, sheet: Sheet) -> None:
        self.sheet = sheet
        self._found: list[tuple[float, Message]] = []

    def __bool__(self) -> bool:
        return bool(self._found)

    @property
    def is_full(self) -> bool:
        """Whether there are more than will be listed, so that looking further is wasted."""
        return len(self._found) > limits.PROBLEMS

    def add(self, problem: Message, row: Row | None = None, column: int | None = None) -> None:
        """A problem of a cell, of a row or of the whole table."""
        self._found.append((np.inf if row is None else row.number, problem.changed(place=self.sheet.at(row, column))))

    def tell(self, findings: Findings) -> None:
        """Hand them over."""
        for _, problem in sorted(dict.fromkeys(self._found), key=lambda found: found[0]):
            findings.add(problem)


@dataclass
class Entries:
    """One position for each cell. A label is a position in its list, or -1 if it is blank or not known."""

    rows: Sequence[Row]
    row: np.ndarray
    column: np.ndarray
    scenario: np.ndarray
    item: np.ndarray
    label: np.ndarray  # of the period, as the table writes it

    def cell(self, entry: int) -> Cell:
        """What an entry's cell holds."""
        return self.rows[self.row[entry]].cells.get(int(self.column[entry]))

    def place(self, entry: int) -> tuple[Row, int]:
        """An entry's row and column."""
        return self.rows[self.row[entry]], int(self.column[entry])

    def take(self, entries: np.ndarray) -> "Entries":
        """Those at these positions."""
        return Entries(
            self.rows,
            self.row[entries],
            self.column[entries],
            self.scenario[entries],
            self.item[entries],
            self.label[entries],
        )

    def cells(self) -> Iterable[Cell]:
        """What each of them holds."""
        places = zip(self.row.tolist(), self.column.tolist(), strict=True)
        return (self.rows[row].cells.get(column) for row, column in places)


class Axes:
    """The scenarios, items and period labels of a table's rows. Items are the instance's, if there is one."""

    def __init__(self, layout: Layout, rows: Sequence[Row]) -> None:
        self.layout, self.problems = layout, Problems(layout.sheet)
        self.scenarios = Labels("scenario", self._written("scenario", rows) or [""])
        written = layout.spread.values() if layout.across == "item" else [layout.product, *self._written("item", rows)]
        self.items = layout.known.get("item") or Labels("item", first_spellings(written))
        self.periods: dict[str, int] = {}
        self._told: set[tuple[str, str]] = set()
        self._parts = layout.columns_of("year", "period", "day")
        self._unit = period_unit(layout)
        if layout.across != "period":
            # The item with the most rows shows the file's order best, as another may lack its first periods.
            column = layout.columns.get("item", -1)
            fullest = Counter(row.cells.get(column) for row in rows).most_common(1)
            self._periods([row for row in rows if row.cells.get(column) == fullest[0][0]])

    def _written(self, role: str, rows: Sequence[Row]) -> list[str]:
        column = self.layout.columns.get(role, -1)
        return first_spellings(map(text_or_blank, dict.fromkeys(row.cells.get(column) for row in rows)))

    def entries(self, rows: Sequence[Row], columns: Sequence[int], by_period: bool = True) -> Entries:
        """The cells of some rows and columns. Without `by_period`, each holds for every period and has no label."""
        layout, shape = self.layout, (len(rows), len(columns))
        if layout.across == "item":
            item = np.array([self._find(self.items, layout.header, column) for column in columns], dtype=int)
        else:
            item = self._down("item", self.items, rows)
        arrays = (
            np.arange(len(rows))[:, None],
            np.array(columns),
            self._down("scenario", self.scenarios, rows) if self.scenarios.names != [""] else 0,
            item,
            self._periods(rows) if by_period else 0,
        )
        return Entries(rows, *(np.broadcast_to(array, shape).ravel() for array in arrays))

    def _down(self, role: str, labels: Labels, rows: Sequence[Row]) -> np.ndarray:
        column = self.layout.columns.get(role)
        if column is None:
            return np.zeros((len(rows), 1), dtype=int)
        keys = [row.cells.get(column) for row in rows]
        return _coded(rows, keys, lambda row: [self._find(labels, row, column)], width=1)

    def _find(self, labels: Labels, row: Row, column: int) -> int:
        text = self._text(labels.noun, row, column)
        position = labels.position(text) if text else -1
        if position is not None:
            return position
        if (labels.noun, text) not in self._told and not self.problems.is_full:
            self._told.add((labels.noun, text))
            self.problems.add(labels.why_not(text, labels.matches(text)), row, column)
        return -1

    def _text(self, noun: str, row: Row, column: int) -> str:
        try:
            return label_of(row.cells.get(column))
        except BadValue as problem:
            self.problems.add(problem.about(f"the {noun}"), row, column)
            return ""

    def _periods(self, rows: Sequence[Row]) -> np.ndarray:
        headings = list(self.layout.spread.values()) if self.layout.across == "period" else []

        def labels(row: Row) -> list[int]:
            parts = [self._text("period", row, column) for column in self._parts]
            texts = [self._joined([*parts, heading]) for heading in headings] or [self._joined(parts)]
            return [self.periods.setdefault(text, len(self.periods)) if all(parts) else -1 for text in texts]

        keys = [tuple(map(row.cells.get, self._parts)) for row in rows]
        return _coded(rows, keys, labels, width=len(headings) or 1)

    def _joined(self, parts: list[str]) -> str:
        """One label from a year, a part of it, and perhaps a day."""
        if len(parts) == 1:
            return parts[0]
        year, part, *day = parts
        label = with_year(year, part, self._unit)
        if label and day:
            date = readings(f"{label}-{day[0]}").get("")
            label = date.label if date else None
        return label or " ".join(parts)


def _coded(rows: Sequence[Row], keys: Sequence[Hashable], find: Callable[[Row], list[int]], width: int) -> np.ndarray:
    """The positions that `find` gives for each row. It is asked once for each distinct key."""
    numbers: dict[Hashable, int] = {}
    codes = np.array([numbers.setdefault(key, len(numbers)) for key in keys], dtype=int)
    firsts = np.unique(codes, return_index=True)[1]
    return np.array([find(rows[first]) for first in firsts], dtype=int).reshape(-1, width)[codes]
