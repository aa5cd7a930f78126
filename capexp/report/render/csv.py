"""Write a result as CSV that a spreadsheet opens safely."""

import csv
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from capexp.report.table import plain


def write(rows: Iterable[Iterable[Any]], path: Path) -> None:
    """The first row holds the headings. Numbers are written in full. None and NaN are empty cells."""
    with path.open("w", encoding="utf-8-sig", newline="") as file:  # without the mark, Excel misreads accents
        csv.writer(file).writerows(map(_cell, row) for row in rows)


def _cell(value: Any) -> Any:
    value = plain(value)
    # CSV has no types: only an apostrophe stops a spreadsheet from calculating such text.
    # Text that starts with one gets another, so that dropping the first always gives the name back.
    if isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@", "'")):
        return "'" + value
    return value
