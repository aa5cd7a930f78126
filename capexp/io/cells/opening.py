"""Get the cells of a table, from a file of any kind or from a Python object."""

import gc
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

from capexp.errors import InputError
from capexp.io.cells.delimited import read_delimited
from capexp.io.cells.frames import from_python
from capexp.io.cells.headings import role_of
from capexp.io.cells.sheet import Sheet
from capexp.io.text import decode, fold, is_workbook, read_bytes
from capexp.schema.findings import Findings, some
from capexp.schema.read_options import ReadOptions, read_with
from capexp.schema.values import show

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr

TableSource: TypeAlias = "str | PathLike[str] | pd.DataFrame | pd.Series | xr.DataArray | xr.Dataset"


def open_table(
    source: TableSource,
    subject: str,
    findings: Findings,
    names: Iterable[str],
    fit: Callable[[Sheet], int],
    options: ReadOptions | None = None,
) -> Sheet:
    """The table of `subject`, such as "demand". `names` should occur in it. `fit` scores a sheet, from 0."""
    options = options or {}
    if not isinstance(source, str | PathLike):
        return from_python(source, subject, "demand" if subject == "scenarios" else subject, options)
    path = Path(source)
    data = read_bytes(path)
    with _without_collection():
        if is_workbook(data):
            return _choose_sheet(data, str(path), subject, findings, fit, options.get("sheet"))
        return read_delimited(decode(data, str(path), findings, names), str(path))


@contextmanager
def _without_collection() -> Iterator[None]:
    """Rows form no cycles, but the garbage collector would go through them all again and again as they pile up."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


def has_sheet(source: TableSource, name: str) -> bool:
    """Whether a source is a workbook with a sheet of that name."""
    from capexp.io.cells.excel import Book

    if not name or not isinstance(source, str | PathLike) or not is_workbook(data := read_bytes(Path(source))):
        return False
    return fold(name) in map(fold, Book(data, str(source)).names)


def _choose_sheet(
    data: bytes, place: str, subject: str, findings: Findings, fit: Callable[[Sheet], int], wanted: str | None
) -> Sheet:
    from capexp.io.cells.excel import Book

    book = Book(data, place)
    names = book.visible or book.names
    role = role_of(subject)
    named = [name for name in names if fold(name) == fold(subject) or (role and role_of(name) == role)]
    if wanted and not (named := [name for name in book.names if fold(name) == fold(wanted)]):
        raise InputError.at(place, f"has no sheet {show(wanted)}.", "Add " + read_with("sheet", *names) + ".")
    sheets = {name: book.sheet(name) for name in (named if len(named) == 1 else names)}
    if not sheets:
        raise InputError.at(place, "has no sheet of cells.", f"Add one with the {subject}.")
    fits = {name: fit(sheet) for name, sheet in sheets.items()} if len(sheets) > 1 else {}
    fitting = [name for name in fits if fits[name] == max(1, *fits.values())]
    if len(fitting) > 1:
        otherwise = "" if subject == "correlation" else ", or add " + read_with("sheet", *fitting)
        fix = f'Name the right one "{subject.title()}"' + otherwise + "."
        raise InputError.at(place, f"several sheets could hold the {subject} ({some(fitting)}).", fix)
    # If none fits, reading the fullest one explains what it lacks.
    chosen = fitting[0] if fitting else max(sheets, key=lambda name: len(sheets[name].rows))
    if others := [name for name in book.names if name != chosen]:
        findings.note(place, f'the sheet "{chosen}" was read, and not {some(others)}.')
    return sheets[chosen]
