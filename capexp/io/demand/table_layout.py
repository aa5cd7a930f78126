"""Where a table's header is and what each of its columns holds, with the checks that every headed table shares."""

import re
from collections import defaultdict
from collections.abc import Container, Mapping
from dataclasses import dataclass, field
from itertools import takewhile

from capexp.errors import InputError
from capexp.io.cells.headings import key_of, role_of
from capexp.io.cells.labels import Labels
from capexp.io.cells.sheet import Cell, Row, Sheet, column_letters, text_or_blank
from capexp.messages import Message
from capexp.schema.findings import Findings, some
from capexp.schema.values import show

TITLE_ROWS = 50  # how far down the header may be
MEASURES = ("demand", "deviation")

# The instance's labels of "item" and of "period". It is empty when there is no instance yet.
Known = Mapping[str, Labels]


@dataclass
class Layout:
    """A demand table, be it long, wide or on its side."""

    sheet: Sheet
    header: Row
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
        return [*self.spread, *(self.columns[role] for role in MEASURES if role in self.columns)]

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

    def has_cells(self, column: int) -> bool:
        """Whether anything stands under a column's heading."""
        return any(column in row.cells for row in self.rows)

    def heading(self, column: int) -> str:
        """A column's heading, or its letter if it has none."""
        return text_or_blank(self.header.cells.get(column)) or column_letters(column)


def body(sheet: Sheet, position: int) -> list[Row]:
    """The rows under a header. A printed report repeats the header on each page."""
    return [row for row in sheet.rows[position + 1 :] if row.cells != sheet.rows[position].cells]


def roles_in(header: Row) -> dict[str, list[int]]:
    """The columns whose headings name each role."""
    roles = defaultdict(list)
    for column, cell in header.cells.items():
        if role := role_of(cell):
            roles[role].append(column)
    return dict(roles)


def choose_column(sheet: Sheet, header: Row, role: str, columns: list[int], known: Container[object] | None) -> int:
    """One of several columns, such as "SKU" and "Product": that with the proper name, or else with known labels."""
    if len(columns) == 1:
        return columns[0]
    proper = [column for column in columns if key_of(header.cells[column]) == role]
    rows = [row for row in sheet.rows if row.number > header.number]
    fitting = [at for at in columns if known and 2 * sum(row.cells.get(at) in known for row in rows) > len(rows)]
    if len(proper) < 2 and len(chosen := fitting if len(fitting) == 1 else proper) == 1:
        return chosen[0]
    raise InputError.at(
        sheet.at(header),
        f"the columns {some(show(text_or_blank(header.cells[at])) for at in columns)} could each be the {role}.",
        f'Head the right one "{role}", and rename or delete the others.',
    )


def check_widths(sheet: Sheet, header: Row, rows: list[Row], findings: Findings) -> None:
    """In a comma-separated file, an unquoted 1,234 or 1,5 becomes two cells and shifts the rest of its row."""
    width = sheet.widths.get(header.number)
    if width is None:
        return
    narrowest = min((sheet.widths[row.number] for row in rows if len(row.cells) > 1), default=0)
    for row in rows:
        spills = max(row.cells) >= width or sheet.widths[row.number] > max(width, narrowest)
        if spills and any(_could_be_split(cell, row.cells.get(at + 1, "")) for at, cell in row.cells.items()):
            findings.refuse(
                sheet.at(row),
                f"has {sheet.widths[row.number]} cells, but the header has {width}.",
                "If a number or a name holds a comma, put it in quotes; otherwise give every column a heading.",
            )


def _could_be_split(before: str, after: str) -> bool:
    return bool(re.search(r"\d$", before[-1:]) and re.match(r"\d", after))
