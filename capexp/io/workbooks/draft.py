"""A document being put together from a workbook's cells, which remembers where each value came from."""

from typing import Any

from capexp.io.cells.sheet import Row
from capexp.io.text import fold
from capexp.io.workbooks.headed import HeadedSheet
from capexp.io.workbooks.sheet_names import MATRICES, SHEETS, pointer_to
from capexp.schema.documents import Document
from capexp.schema.findings import REPORTED, Findings
from capexp.schema.keys import Key
from capexp.schema.validation import KeyPath
from capexp.schema.values import TEXT, BadValue

_POINTERS = {fold(pointer_to(sheet)): sheet for sheet in SHEETS}


class Draft:
    """The document so far, and the place of each of its values."""

    def __init__(self, place: str, findings: Findings) -> None:
        self.document: Document = {"labour": {}, "technologies": {}, "items": {}}
        self.findings = findings
        self.places: dict[KeyPath, str] = {(): place}
        self._lists: dict[KeyPath, tuple[HeadedSheet, list[tuple[Row, int]]]] = {}
        self._pointers: dict[KeyPath, str] = {}  # values that a cell says are on another sheet

    def place_of(self, path: KeyPath) -> str:
        """The cell of a value, or failing that the row or sheet where it belongs."""
        if path and isinstance(position := path[-1], int) and path[:-1] in self._lists:
            headed, cells = self._lists[path[:-1]]
            return headed.sheet.at(*cells[position])
        return self.places.get(path) or self.place_of(path[:-1])

    def read_cell(self, path: KeyPath, key: Key, headed: HeadedSheet, row: Row, column: int) -> None:
        """Set a key from one cell, unless that is blank."""
        cell, place = row.cells.get(column), headed.sheet.at(row, column)
        if cell is None:
            self.places.setdefault(path, place)
        elif isinstance(cell, str) and key.kind is not TEXT and fold(cell) in _POINTERS:
            self.places.setdefault(path, place)
            self._pointers[path] = _POINTERS[fold(cell)]
        else:
            self.put(path, self._value(path, key, headed, row, column), place)

    def read_list(self, path: KeyPath, key: Key, headed: HeadedSheet, cells: list[tuple[Row, int]], place: str) -> None:
        """Set a key from one cell for each period or shift."""
        self._lists[path] = (headed, cells)
        self.put(path, [self._value(path, key, headed, row, column) for row, column in cells], place)

    def _value(self, path: KeyPath, key: Key, headed: HeadedSheet, row: Row, column: int) -> Any:
        try:
            return headed.value(key, row.cells.get(column))
        except BadValue as problem:
            self.findings.add(problem.about(_dotted(path), headed.sheet.at(row, column)))
            return REPORTED

    def put(self, path: KeyPath, value: Any, place: str) -> None:
        """Set a value, unless another cell has already given it."""
        table: Any = self.document
        for depth, name in enumerate(path, start=1):
            is_last = depth == len(path)
            if name in table and (is_last or not isinstance(table[name], dict)):
                first = self.place_of(path[:depth]).removeprefix(f"{self.places[()]}, ")
                self.findings.refuse(
                    place, f"{_dotted(path[:depth])} is also given in {first}.", "Clear one of the two."
                )
                return
            if name not in table:
                table[name] = value if is_last else {}
                self.places[path[:depth]] = place
            table = table[name]

    def check_pointers(self, unread: set[str]) -> None:
        """A cell that points to another sheet must not fall back on a default because the row there was deleted."""
        for path, sheet in self._pointers.items():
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
                f'{_dotted(path)} is not on the sheet "{sheet}".',
                "Add it there, or put its value here.",
            )


def _dotted(path: KeyPath) -> str:
    return ".".join(map(str, path))
