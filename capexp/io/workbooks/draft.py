"""A document being put together from a workbook's cells, and the reader of one sheet into it."""

import re
from collections.abc import Collection
from typing import Any

from capexp.errors import InputError, did_you_mean
from capexp.io.cells.headings import TITLE_ROWS, body, key_of, resembles, role_of
from capexp.io.cells.labels import Labels, label_in, spread_labels
from capexp.io.cells.numbers import Numbers, is_number
from capexp.io.cells.sheet import Cell, Row, Sheet, column_letters, text_of
from capexp.io.demand.totals import says_total
from capexp.io.demand.units import check_unit
from capexp.io.text import fold
from capexp.io.workbooks.sheet_names import MATRICES, SHEETS, pointer_to
from capexp.schema.documents import Document
from capexp.schema.findings import REPORTED, Findings, some
from capexp.schema.keys import BY_NAME, Key
from capexp.schema.validation import KeyPath
from capexp.schema.values import CREW, FLAG, TEXT, BadValue, show

_OTHER_NAMES = {"technologies": "technology", "machine": "technology", "setting": "key", "parameter": "key"}
_REMARKS = re.compile(r"#|(notes?|comments?|remarks?|meaning|description|source)\b")
_POINTERS = {fold(pointer_to(sheet)): sheet for sheet in SHEETS}
_FLAGS = {"yes": True, "true": True, "1": True, "no": False, "false": False, "0": False}


class Draft:
    """The document so far, and the place of each of its values."""

    def __init__(self, place: str, findings: Findings) -> None:
        self.document: Document = {"labour": {}, "technologies": {}, "items": {}}
        self.findings = findings
        self.places: dict[KeyPath, str] = {(): place}
        self.lists: dict[KeyPath, tuple[Sheet, list[tuple[Row, int]]]] = {}  # the cell of each of their values
        self.pointers: dict[KeyPath, str] = {}  # values that a cell says are on another sheet

    def place_of(self, path: KeyPath) -> str:
        """The cell of a value, or failing that the row or sheet where it belongs."""
        if path and isinstance(path[-1], int) and path[:-1] in self.lists:
            sheet, cells = self.lists[path[:-1]]
            return sheet.at(*cells[path[-1]])
        return self.places.get(path) or self.place_of(path[:-1])

    def labels(self, noun: str) -> Labels:
        """Its items, technologies or periods so far."""
        return Labels(noun, self.document[{"item": "items", "technology": "technologies", "period": "periods"}[noun]])

    def put(self, path: KeyPath, value: Any, place: str) -> None:
        """Set a value, unless another cell has already given it."""
        table: Any = self.document
        for depth, name in enumerate(path, start=1):
            is_last = depth == len(path)
            if name in table and (is_last or not isinstance(table[name], dict)):
                first = self.place_of(path[:depth]).removeprefix(f"{self.places[()]}, ")
                self.findings.refuse(
                    place, f"{dotted(path[:depth])} is also given in {first}.", "Clear one of the two."
                )
                return
            if name not in table:
                table[name] = value if is_last else {}
                self.places[path[:depth]] = place
            table = table[name]

    def check_pointers(self, unread: set[str]) -> None:
        """A cell that points to another sheet must not fall back on a default because the row there was deleted."""
        for path, sheet in self.pointers.items():
            table: Any = self.document
            for name in path[:-1]:
                table = table.setdefault(name, {})
            if not isinstance(table, dict) or path[-1] in table or sheet in unread:
                continue
            if sheet in MATRICES and path[-1] == MATRICES[sheet].name:
                table[path[-1]] = {}  # an item that is only bought in, or a technology that makes nothing
                continue
            table[path[-1]] = REPORTED
            self.findings.refuse(
                self.places[path],
                f'{dotted(path)} is not on the sheet "{sheet}".',
                "Add it there, or put its value here.",
            )


def dotted(path: KeyPath) -> str:
    """A key as a planner would type it, such as labour.wage."""
    return ".".join(map(str, path))


class HeadedSheet:
    """Reads a sheet's cells into a draft. `required` and `optional` are its headings, and `rest` its other columns."""

    def __init__(self, sheet: Sheet, draft: Draft, required: list[str], optional: Collection[str] = ()) -> None:
        self.sheet, self.draft, self.findings = sheet, draft, draft.findings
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
            known = [name for name in names if name and name in self.known]
            if known:
                columns.setdefault(known[0], []).append(column)
        return columns

    def _choose(self, name: str, columns: list[int]) -> int:
        """One of several columns, such as "Item" and "SKU": that with the proper name."""
        # After the item column of a matrix come technologies, one of which may well be called "Product".
        if len(columns) == 1 or self.known == ["item"]:
            return columns[0]
        proper = [column for column in columns if key_of(self.header.cells[column]) == name]
        if len(proper) == 1:
            return proper[0]
        raise InputError.at(
            self.sheet.at(self.header),
            f"the columns {some(show(self.header.text(at)) for at in columns)} could each be the {name}.",
            f'Head the right one "{name}", and rename or delete the others.',
        )

    def cell(self, row: Row, heading: str) -> Cell:
        """A row's cell under a heading, or None if it is blank or the sheet has no such column."""
        return row.cells.get(self.columns.get(heading, -1))

    def refuse(self, row: Row, text: str, fix: str, column: int | None = None) -> None:
        """List a problem of a row, or of one of its cells."""
        self.findings.refuse(self.sheet.at(row, column), text, fix)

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
            self.refuse(
                self.header,
                f"column {column_letters(column)} has numbers but no heading.",
                'Add one, such as "notes".',
                column,
            )

    def unit_is_plain(self, row: Row, column: int) -> bool:
        """The same check of units, where a row's key is in its first cell and a value in `column`."""
        return check_unit(self.sheet, row, self.columns["key"], [row.cells.get(column)], self.findings)

    def use_keys(self, but: str) -> dict[str, int]:
        """Declare that all known columns but one hold values, and that no others do. Give them by heading."""
        columns = {name: column for name, column in self.columns.items() if name != but}
        self.use(columns.values())
        self.refuse_unknown_columns()
        return columns

    def refuse_unknown_columns(self) -> None:
        """Refuse other columns of numbers, as a misspelt key would otherwise take its default without a word."""
        for column in self.rest:
            if self.holds_data(column) or resembles(self.header.cells[column], self.known):
                self.refuse_key(
                    self.header, column, self.known, " To keep a column of your own, start its heading with #."
                )

    def use_labels(self, labels: Labels) -> dict[int, int]:
        """Declare the columns that are headed by labels, and give the position of each one's label.

        Any other column of numbers is refused, unless it holds totals.
        """
        headings = self.header.cells
        columns = [
            at for at in self.rest if headings[at] in labels or (self.holds_data(at) and not says_total(headings[at]))
        ]
        spread = spread_labels(self.sheet, self.header, columns, labels, self.findings)
        self.use(spread, keyed=False)
        return spread

    def refuse_key(self, row: Row, column: int, known: Collection[str], otherwise: str = "") -> None:
        """Refuse a cell that names none of the `known` keys."""
        name = key_of(row.text(column))
        is_elsewhere = name in BY_NAME or (row is not self.header and role_of(name) == "period")
        fix = "It belongs on another sheet." if is_elsewhere else did_you_mean(name, known)
        self.refuse(row, f"{show(row.text(column))} is not a key of this sheet.", fix + otherwise, column)

    def without_totals(self, heading: str) -> list[Row]:
        """The rows that do not say "Total" under a heading."""
        return [row for row in self.rows if not says_total(self.cell(row, heading))]

    def label(self, row: Row, heading: str) -> str:
        """The text in a column that every row must fill; "" once its problem is reported."""
        return label_in(self.sheet, row, self.columns[heading], heading, self.findings)

    def numbered(self, rows: list[Row], heading: str) -> list[Row]:
        """The rows in the order of a column that numbers them from 1."""
        by_number = {self.label(row, heading): row for row in rows}
        numbers = [str(number) for number in range(1, len(rows) + 1)]
        if by_number.keys() != set(numbers):
            raise InputError.at(
                self.sheet.place, f"a {heading} is missing or repeated.", f"Number the rows {some(numbers)}."
            )
        return [by_number[number] for number in numbers]

    def read_cell(self, path: KeyPath, key: Key, row: Row, column: int) -> None:
        """Set a key from one cell, unless that is blank or points to another sheet."""
        cell, place = row.cells.get(column), self.sheet.at(row, column)
        other_sheet = _POINTERS.get(fold(row.text(column))) if key.kind is not TEXT else None
        if other_sheet:
            self.draft.pointers[path] = other_sheet
        if other_sheet or cell is None:
            self.draft.places.setdefault(path, place)
        else:
            self.draft.put(path, self._checked(path, key, row, column), place)

    def read_list(self, path: KeyPath, key: Key, cells: list[tuple[Row, int]], place: str) -> None:
        """Set a key from one cell for each period or shift."""
        self.draft.lists[path] = self.sheet, cells
        self.draft.put(path, [self._checked(path, key, row, column) for row, column in cells], place)

    def _checked(self, path: KeyPath, key: Key, row: Row, column: int) -> Any:
        """A cell in the form that TOML would give it. Validation checks the range."""
        cell = row.cells.get(column)
        try:
            if key.kind is TEXT:
                return text_of(cell)
            if key.kind is FLAG:
                return _yes_or_no(cell)
            is_a_fraction = key.kind is CREW and isinstance(cell, str) and "/" in cell and not cell.startswith("#")
            return cell if is_a_fraction else self.numbers.read(cell)
        except BadValue as problem:
            self.findings.add(problem.about(dotted(path), self.sheet.at(row, column)))
            return REPORTED


def _yes_or_no(cell: Cell) -> bool:
    text = fold(text_of(cell))
    if text not in _FLAGS:
        raise BadValue(f"is {show(cell)}, but it is a switch.", "Write yes or no.")
    return _FLAGS[text]
