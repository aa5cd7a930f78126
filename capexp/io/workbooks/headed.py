"""One sheet of an instance workbook: its header, its rows, and its cells as the values of keys."""

import re
from collections.abc import Collection, Container
from typing import Any

from capexp.errors import InputError, did_you_mean
from capexp.io.cells.headings import TITLE_ROWS, body, key_of, resembles, role_of
from capexp.io.cells.numbers import Numbers, is_number
from capexp.io.cells.sheet import Cell, Row, Sheet, column_letters, label_of, text_of, text_or_blank
from capexp.io.demand.units import check_unit
from capexp.io.text import fold
from capexp.schema.findings import Findings, some
from capexp.schema.keys import KEYS, Key
from capexp.schema.values import CREW, FLAG, TEXT, BadValue, show

_OTHER_NAMES = {"technologies": "technology", "machine": "technology", "setting": "key", "parameter": "key"}
_REMARKS = re.compile(r"#|(notes?|comments?|remarks?|meaning|description|source)\b")
_FLAGS = {"yes": True, "true": True, "1": True, "no": False, "false": False, "0": False}


class HeadedSheet:
    """`required` and `optional` are the headings that the sheet may have. The others are left in `rest`."""

    def __init__(self, sheet: Sheet, required: list[str], optional: Collection[str], findings: Findings) -> None:
        self.sheet, self.findings = sheet, findings
        self.known = [*required, *optional]
        found = [self._columns(row) for row in sheet.rows[:TITLE_ROWS]]
        fitting = [position for position, columns in enumerate(found) if columns.keys() >= set(required)]
        if not fitting:
            raise InputError.at(sheet.place, "has no header.", f"Add a row with the headings {', '.join(required)}.")
        # A title such as "Periods" looks like a header too, but a poorer one.
        position = max(
            fitting, key=lambda at: (len(found[at]), required[0] in map(key_of, sheet.rows[at].cells.values()))
        )
        self.header, self.rows = sheet.rows[position], body(sheet, position)
        self.columns = {name: self._choose(name, columns) for name, columns in found[position].items()}
        self.rest = [column for column in self.header.cells if column not in self.columns.values()]
        self.numbers = Numbers(sheet, self.rows, ())
        self._filled = {column for row in self.rows for column, cell in row.cells.items() if is_number(cell)}

    def _columns(self, row: Row) -> dict[str, list[int]]:
        columns: dict[str, list[int]] = {}
        for column, cell in row.cells.items():
            names = (key_of(cell), _OTHER_NAMES.get(key_of(cell)), role_of(cell))
            if name := next((name for name in names if name in self.known), None):
                columns.setdefault(name, []).append(column)
        return columns

    def _choose(self, name: str, columns: list[int]) -> int:
        # After the item column of a matrix come technologies, one of which may well be called "Product".
        is_matrix = self.known == ["item"]
        return columns[0] if is_matrix else choose_column(self.sheet, self.header, name, columns, None)

    def holds_data(self, column: int) -> bool:
        """Whether a column has numbers that its heading does not mark as remarks."""
        return column in self._filled and not _REMARKS.match(fold(self.header.text(column)))

    def use(self, columns: Collection[int], keyed: bool = True) -> None:
        """Declare the columns that hold values. They are headed by keys, or else by the user's own names."""
        self.numbers = Numbers(self.sheet, self.rows, columns)
        for column in columns if keyed else ():
            check_unit(self.sheet, self.header, column, (row.cells.get(column) for row in self.rows), self.findings)
        first = min(self.header.cells)
        for column in sorted(column for column in self._filled - self.header.cells.keys() if column > first):
            problem = f'column {column_letters(column)} has numbers but no heading. Add one, such as "notes".'
            self.findings.refuse(self.sheet.at(self.header, column), problem)

    def unit_is_plain(self, row: Row, column: int) -> bool:
        """The same check of units, where a row's key is in its first cell and a value in `column`."""
        return check_unit(self.sheet, row, self.columns["key"], [row.cells.get(column)], self.findings)

    def refuse_unknown_columns(self) -> None:
        """A misspelt key would otherwise take its default without a word."""
        for column in self.rest:
            cell = self.header.cells[column]
            if self.holds_data(column) or resembles(cell, self.known):
                elsewhere = any(key.name == key_of(cell) for key in KEYS)
                fix = "It belongs on another sheet." if elsewhere else did_you_mean(key_of(cell), self.known)
                self.findings.refuse(
                    self.sheet.at(self.header, column),
                    f"{show(text_or_blank(cell))} is not a key of this sheet.",
                    f"{fix} To keep a column of your own, start its heading with #.",
                )

    def label(self, row: Row, heading: str) -> str:
        """The text in a column that every row must fill; "" once its problem is reported."""
        column = self.columns[heading]
        try:
            return label_of(row.cells.get(column))
        except BadValue as problem:
            self.findings.add(problem.about(f"the {heading}", self.sheet.at(row, column)))
            return ""

    def numbered(self, rows: list[Row], heading: str) -> list[Row]:
        """The rows in the order of a column that numbers them from 1."""
        by_number = {self.label(row, heading): row for row in rows}
        numbers = [str(number) for number in range(1, len(rows) + 1)]
        if by_number.keys() != set(numbers):
            raise InputError.at(
                self.sheet.place, f"a {heading} is missing or repeated.", f"Number the rows {some(numbers)}."
            )
        return [by_number[number] for number in numbers]

    def value(self, key: Key, cell: Cell) -> Any:
        """A cell in the form that TOML would give it. Validation checks the range."""
        if key.kind is TEXT:
            return text_of(cell)
        if key.kind is FLAG:
            if (text := fold(text_of(cell))) not in _FLAGS:
                raise BadValue(f"is {show(cell)}, but it is a switch.", "Write yes or no.")
            return _FLAGS[text]
        if key.kind is CREW and isinstance(cell, str) and "/" in cell and not cell.startswith("#"):
            return cell
        return self.numbers.read(cell)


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
        f"the columns {some(show(header.text(at)) for at in columns)} could each be the {role}.",
        f'Head the right one "{role}", and rename or delete the others.',
    )
