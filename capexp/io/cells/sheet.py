"""A grid of cells, the same whether it came from a CSV file, a workbook or a data frame."""

import datetime
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

from capexp.errors import InputError
from capexp.schema import limits
from capexp.schema.documents import date_label
from capexp.schema.findings import first_few
from capexp.schema.values import BadValue

# Trimmed text, a number, a bool, a date, Broken or Merged. A blank cell is absent from its row.
Cell = Any


@dataclass(frozen=True)
class Broken:
    """A cell without a usable value, such as #REF!. It is a problem only if it is needed."""

    problem: str
    fix: str


@dataclass(frozen=True)
class Merged:
    """A cell covered by a merged one. That repeats a label, but a number might be meant for each or for all."""

    value: Cell


class Percentage(str):
    """A number that a workbook shows as a percentage, in the form "12.5%"."""


class Row(NamedTuple):
    """The filled cells of one row, and its number as its author sees it."""

    number: int
    cells: dict[int, Cell]  # by column, from 0

    def text(self, column: int) -> str:
        """A cell as a label, or "" if it is blank or broken."""
        return text_or_blank(self.cells.get(column))


@dataclass
class Sheet:
    """A table's rows, and where they came from."""

    place: str
    rows: list[Row]  # those that are not empty
    origin: Literal["workbook", "commas", "text", "frame", "array"]
    widths: dict[int, int] = field(default_factory=dict)  # fields in each row of a comma-separated file
    money_rows: dict[int, set[int]] = field(default_factory=dict)  # by column, those with a currency's format
    name: str = ""  # of a workbook's sheet
    is_untitled: bool = False  # whether a data frame's header may be among its rows
    takes_options: bool = True  # an instance's own Demand sheet takes none

    def dates_among(self, cells: Iterable[Cell]) -> set[str]:
        """Those that a spreadsheet holds as dates, as labels. It makes a date of "2027-01" unasked."""
        return {text_of(cell) for cell in set(cells) if isinstance(cell, datetime.date) and self.origin == "workbook"}

    def at_rows(self, rows: Sequence[Row]) -> str:
        """Some rows, as their author would look for them."""
        if len(rows) == 1 or self.origin == "array":
            return self.at(rows[0])
        return f"{self.place}, rows {first_few([row.number for row in rows], 10)}"

    def at(self, row: Row | None, column: int | None = None) -> str:
        """A row or a cell, as its author would look for it; or with no row, the sheet."""
        if row is None or self.origin == "array" or row.number < 0:
            return self.place
        if self.origin == "workbook" and column is not None:
            return f"{self.place}, cell {column_letters(column)}{row.number}"
        return f"{self.place}, row {row.number}"


def first_rows(rows: Sequence[Row], column: int) -> dict[Cell, Row]:
    """Each distinct cell of a column, with the first row that has it."""
    return {row.cells.get(column): row for row in reversed(rows)}


def column_letters(column: int) -> str:
    """A for column 0, and AA for 26."""
    before, last = divmod(column, 26)
    return (column_letters(before - 1) if before else "") + chr(ord("A") + last)


def trim(text: str) -> str:
    """Text without the spaces and invisible marks at its ends."""
    return text.strip() if text.isascii() else text.strip().strip("\u200b\ufeff\u200e\u200f").strip()


def text_of(cell: Cell) -> str:
    """A cell as a label: 2027.0 is "2027", and a date is "2027-01-31"."""
    if isinstance(cell, str):
        return str(cell)
    if isinstance(cell, Merged):
        return text_of(cell.value)
    if isinstance(cell, Broken):
        raise BadValue(cell.problem, cell.fix)
    if isinstance(cell, datetime.date):
        return date_label(cell)
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return "" if cell is None else str(cell)


def label_of(cell: Cell) -> str:
    """The same, for a cell that must not be blank."""
    text = text_of(cell)
    if not text:
        raise BadValue("is blank.", "Fill it in, or delete the row.")
    return text


def text_or_blank(cell: Cell) -> str:
    """A cell as a label, or "" if it is broken: for looking through cells that may turn out not to matter."""
    try:
        return text_of(cell)
    except BadValue:
        return ""


def check_cell_count(count: int, place: str) -> None:
    """Refuse a table with more filled cells than the limit."""
    if count > limits.CELLS:
        raise InputError.at(
            place,
            f"has more than the limit of {limits.CELLS:,} cells.",
            "Remove what the plan does not need, or group items into families.",
        )
