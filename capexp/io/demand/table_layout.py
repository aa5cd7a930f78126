"""Where a table's header is and what each of its columns holds."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import takewhile

from capexp.io.cells.headings import roles_in
from capexp.io.cells.labels import Labels
from capexp.io.cells.numbers import Numbers
from capexp.io.cells.sheet import Cell, Row, Sheet, column_letters
from capexp.messages import Message
from capexp.schema.findings import Findings
from capexp.schema.read_options import ReadOptions

MEASURES = ("demand", "deviation")

# The instance's labels of "item" and of "period". It is empty when there is no instance yet.
Known = Mapping[str, Labels]


def known_labels(items: Iterable[str], periods: Iterable[object]) -> Known:
    """Those of an instance with these items and periods."""
    return {"item": Labels("item", items), "period": Labels("period", periods)}


@dataclass
class Layout:
    """A demand table, be it long, wide or on its side, with what it is read against and what was found in it."""

    sheet: Sheet
    header: Row
    known: Known
    options: ReadOptions
    findings: Findings = field(default_factory=Findings)
    rows: list[Row] = field(default_factory=list)
    # By role: scenario, item, year, period, day, measure, demand, deviation. The year and the day complete the period.
    columns: dict[str, int] = field(default_factory=dict)
    across: str | None = None  # "period" or "item", if there is a column for each
    spread: dict[int, str] = field(default_factory=dict)  # those columns, with the label of each
    product: str = ""  # the name of the only item, if no cell gives it
    doubt: Message | None = None  # why the table has more than one reading, and the options that choose

    @property
    def value_columns(self) -> list[int]:
        """The columns whose numbers are read."""
        return [*self.spread, *self.columns_of(*MEASURES)]

    @property
    def demand_columns(self) -> list[int]:
        """Those of them that hold the demand."""
        return list(self.spread) or self.columns_of("demand")

    @property
    def other_columns(self) -> list[int]:
        """The columns that have a heading but no role."""
        return sorted(self.header.cells.keys() - {*self.columns.values(), *self.spread})

    @property
    def period_cells(self) -> list[Cell]:
        """The cells that name the periods, across the header or down a column."""
        if self.across == "period":
            return [self.header.cells[at] for at in self.spread]
        return [row.cells.get(self.columns["period"]) for row in self.rows]

    @property
    def is_named(self) -> bool:
        """Whether a heading says outright that this is a table of items."""
        return "item" in roles_in(self.header)

    @property
    def titles(self) -> list[Row]:
        """The rows above the header."""
        return list(takewhile(lambda row: row.number < self.header.number, self.sheet.rows))

    @property
    def place(self) -> str:
        """Where the header is."""
        return self.sheet.at(self.header)

    @cached_property
    def numbers(self) -> Numbers:
        """The reader of its values. Ask for it only once the rows and the roles are settled."""
        return Numbers(self.sheet, self.rows, self.value_columns, self.options)

    def note(self, text: str, rows: Sequence[Row] = ()) -> None:
        """Tell how some rows were read, or the whole table."""
        self.findings.note(self.sheet.at_rows(rows) if rows else self.sheet.place, text)

    def warn(self, text: str, fix: str = "", row: Row | None = None, column: int | None = None) -> None:
        """Tell of something that looks wrong in a cell, a row or the whole table."""
        self.findings.warn(self.sheet.at(row, column), text, fix)

    def columns_of(self, *roles: str) -> list[int]:
        """The columns of those of these roles that the table has."""
        return [self.columns[role] for role in roles if role in self.columns]

    def has_cells(self, column: int) -> bool:
        """Whether anything stands under a column's heading."""
        return any(column in row.cells for row in self.rows)

    def heading(self, column: int) -> str:
        """A column's heading, or its letter if it has none."""
        return self.header.text(column) or column_letters(column)
