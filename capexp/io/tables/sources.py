"""Get the cells of a table, from a file of any kind or from a Python object."""

from collections.abc import Callable, Iterable
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

from capexp.errors import InputError
from capexp.io.tables.delimited import read_delimited
from capexp.io.tables.frames import from_python
from capexp.io.tables.headings import role_of
from capexp.io.tables.sheet import Sheet
from capexp.io.text import decode, is_workbook, read_bytes
from capexp.schema.findings import Findings, some

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr

TableSource: TypeAlias = "str | PathLike[str] | pd.DataFrame | pd.Series | xr.DataArray | xr.Dataset"


def open_table(
    source: TableSource, subject: str, findings: Findings, names: Iterable[str], fits: Callable[[Sheet], bool]
) -> Sheet:
    """The table of `subject`, such as "demand". `names` should occur in it, and `fits` tells it from other sheets."""
    if not isinstance(source, str | PathLike):
        return from_python(source, subject, "demand" if subject == "scenarios" else subject)
    path = Path(source)
    data = read_bytes(path)
    if is_workbook(data):
        return _choose_sheet(data, str(path), subject, findings, fits)
    return read_delimited(decode(data, str(path), findings, names), str(path))


def _choose_sheet(data: bytes, place: str, subject: str, findings: Findings, fits: Callable[[Sheet], bool]) -> Sheet:
    from capexp.io.tables.excel import Book

    book = Book(data, place)
    names = book.visible or book.names
    named = [name for name in names if role_of(name) == role_of(subject)]
    sheets = {name: book.sheet(name) for name in (named if len(named) == 1 else names)}
    fitting = [name for name, sheet in sheets.items() if fits(sheet)]
    if len(fitting) > 1:
        raise InputError(
            f"{place}: several sheets could hold the {subject} ({some(fitting)}). "
            f'Name the right one "{subject.title()}", and give the others unlike names.'
        )
    if not sheets:
        raise InputError(f"{place}: has no sheet of cells. Add one with the {subject}.")
    # If none fits, reading the fullest one explains what it lacks.
    chosen = fitting[0] if fitting else max(sheets, key=lambda name: len(sheets[name].rows))
    if others := [name for name in book.names if name != chosen]:
        findings.note(place, f'the sheet "{chosen}" was read, and not {some(others)}.')
    return sheets[chosen]
