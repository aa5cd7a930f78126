"""A document being put together from a workbook's cells, which remembers where each value came from."""

from typing import Any

from capexp.io.cells.labels import Labels
from capexp.io.cells.sheet import Row, Sheet
from capexp.io.workbooks.sheet_names import MATRICES
from capexp.schema.documents import Document
from capexp.schema.findings import REPORTED, Findings
from capexp.schema.validation import KeyPath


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
