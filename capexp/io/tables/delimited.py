"""Split CSV and TSV text into cells."""

import csv
import io
import re
from collections import Counter
from contextlib import suppress
from itertools import islice

from capexp.errors import InputError
from capexp.io.tables.headings import role_of
from capexp.io.tables.sheet import Row, Sheet, check_cell_count, trim

# In order of preference: a comma may also be part of a number, which the others never are.
_SEPARATORS = "\t;|,"


def read_delimited(text: str, place: str) -> Sheet:
    declared = re.match(r'"?sep=(.)"?[,;\t]*\n', text, re.IGNORECASE)  # Excel's own hint
    separator = declared[1] if declared else max(_SEPARATORS, key=lambda mark: _fit(text, mark))
    sheet = Sheet(place, [], "commas" if separator == "," else "text")
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    count = number = 0
    fields: list[str] = []
    try:
        for number, fields in enumerate(reader, start=1):
            if cells := {column: _unwrap(cell) for column, field in enumerate(fields) if (cell := trim(field))}:
                sheet.rows.append(Row(number, cells))
                check_cell_count(count := count + len(cells), place)
                if separator == ",":
                    sheet.widths[number] = len(fields)
    except csv.Error:
        raise _open_quote(place, number + 1) from None
    # The reader lets an open quote swallow the rest of the file.
    if fields and "\n" in fields[-1] and not text.rstrip().endswith('"'):
        raise _open_quote(place, number)
    return sheet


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
    return InputError(f"{place}, row {number}: a quote is never closed, or a cell is far too long. Correct the row.")
