"""Split CSV and TSV text into cells."""

import csv
import io
import re
from collections import Counter
from contextlib import suppress
from itertools import islice

from capexp.errors import InputError
from capexp.io.cells.headings import role_of
from capexp.io.cells.sheet import Row, Sheet, check_cell_count, trim
from capexp.schema.values import show

# In order of preference: a comma may also be part of a number, which the others never are.
_SEPARATORS = "\t;|,"
_MOST_SHARED = 200_000


def read_delimited(text: str, place: str) -> Sheet:
    """The cells of a CSV or TSV file, whose separator is worked out."""
    declared = re.match(r'"?sep=(.)"?[,;\t]*\n', text, re.IGNORECASE)  # Excel's own hint
    separator = declared[1] if declared else max(_SEPARATORS, key=lambda mark: _fit(text, mark))
    sheet = Sheet(place, [], "commas" if separator == "," else "text")
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    count = number = last_line = width = 0
    fields: list[str] = []
    cells_of = _Cells()
    try:
        for number, fields in enumerate(reader, start=1):
            cells = {column: cell for column, cell in enumerate(map(cells_of.__getitem__, fields)) if cell}
            if cells:
                sheet.rows.append(Row(number, cells))
                count += len(cells)
                check_cell_count(count, place)
                if separator == ",":
                    sheet.widths[number] = len(fields)
            if reader.line_num > last_line + 1:
                _check_line_breaks(fields, separator, width, f"{place}, row {number}")
            last_line, width = reader.line_num, len(fields) or width
    except csv.Error:
        raise _open_quote(place, number + 1) from None
    # The reader lets an open quote swallow the rest of the file.
    if fields and "\n" in fields[-1] and not text.rstrip().endswith('"'):
        raise _open_quote(place, number)
    return sheet


class _Cells(dict[str, str]):
    """The cell that each field gives. An export repeats its names and dates, which are then held only once."""

    def __missing__(self, field: str) -> str:
        cell = _unwrap(trim(field))
        if len(self) < _MOST_SHARED:
            self[field] = cell
        return cell


def _check_line_breaks(fields: list[str], separator: str, width: int, place: str) -> None:
    """A quoted cell may hold line breaks. But two stray quotes also make one cell, of all the rows between them."""
    number = re.compile(rf"{re.escape(separator)} ?-?[\d.,]+ ?({re.escape(separator)}|$)", re.MULTILINE)
    for field in fields:
        has_rows = field.count(separator) >= max(min(width, len(fields)) - 1, 1) and number.search(field)
        if "\n" in field and has_rows:
            start = show(field.partition("\n")[0])
            raise InputError.at(
                place,
                f"a quote is never closed in its row, so the rows after {start} would vanish into one cell.",
                'Remove the quote, or write the name like "12"" tray".',
            )


def _fit(text: str, separator: str) -> tuple[bool, int]:
    """Whether this separator sets an item heading apart, and how many of the first rows it splits alike."""
    rows: list[list[str]] = []
    with suppress(csv.Error):
        reader = csv.reader(io.StringIO(text[:200_000]), delimiter=separator, skipinitialspace=True)
        rows.extend(row for row in islice(filter(None, reader), 200) if len(row) > 1)
    has_heading = any(role_of(field) == "item" for row in rows[:10] for field in row)
    return has_heading, max(Counter(map(len, rows)).values(), default=0)


def _unwrap(cell: str) -> str:
    """Exports write ="007" to stop Excel from dropping the zeros."""
    return cell[2:-1] if cell.startswith('="') and cell.endswith('"') and len(cell) > 3 else cell


def _open_quote(place: str, number: int) -> InputError:
    return InputError(
        f"{place}, row {number}: a quote is never closed, or a cell is far too long.", fix="Correct the row."
    )
