"""Get the cells of a table, from a file of any kind or from a Python object."""

import gc
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from capexp.errors import InputError
from capexp.io.cells.delimited import read_delimited
from capexp.io.cells.frames import from_python
from capexp.io.cells.headings import role_of
from capexp.io.cells.sheet import Sheet
from capexp.io.text import decode, fold, read_bytes
from capexp.schema.findings import Findings, some
from capexp.schema.read_options import ReadOptions, read_with
from capexp.schema.values import show

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr

    from capexp.io.cells.excel import Book

TableSource: TypeAlias = "str | PathLike[str] | Sheet | pd.DataFrame | pd.Series | xr.DataArray | xr.Dataset"

_WORKBOOK_SIGNATURES = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"  # the second is that of .xls and of encrypted files


class InputFile(PathLike[str]):
    """A file that is read and unpacked only once, however many readers look at it."""

    def __init__(self, path: str | PathLike[str]) -> None:
        self.path = Path(path)

    @classmethod
    def of(cls, source: Any) -> "InputFile | None":
        """The file that a source names, or None if it is an object such as a data frame."""
        if isinstance(source, cls):
            return source
        return cls(source) if isinstance(source, str | PathLike) else None

    def __fspath__(self) -> str:
        return str(self.path)

    __str__ = __fspath__

    @cached_property
    def data(self) -> bytes:
        """Its contents."""
        return read_bytes(self.path)

    @cached_property
    def book(self) -> "Book | None":
        """Its sheets, if it is a workbook. That is told by content, as a name's ending is often wrong."""
        if not self.data.startswith(_WORKBOOK_SIGNATURES):
            return None
        from capexp.io.cells.excel import Book

        return Book(self.data, str(self))


def open_table(
    source: TableSource,
    subject: str,
    findings: Findings,
    names: Iterable[str],
    fit: Callable[[Sheet], int],
    options: ReadOptions | None = None,
) -> Sheet:
    """The table of `subject`, such as "demand". `names` should occur in it. `fit` scores a sheet, from 0."""
    if isinstance(source, Sheet):
        return source
    options, file = options or {}, InputFile.of(source)
    if file is None:
        return from_python(source, subject, "demand" if subject == "scenarios" else subject, options)
    with _without_collection():
        if file.book:
            return _choose_sheet(file.book, subject, findings, fit, options.get("sheet"))
        return read_delimited(decode(file.data, str(file), findings, names), str(file))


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


def _choose_sheet(
    book: "Book", subject: str, findings: Findings, fit: Callable[[Sheet], int], wanted: str | None
) -> Sheet:
    """The sheet that is asked for, or is named after the subject, or else the only one that fits best."""
    names = book.visible or book.names
    if wanted:
        named = [name for name in book.names if fold(name) == fold(wanted)]
        if not named:
            raise InputError.at(book.place, f"has no sheet {show(wanted)}.", "Add " + read_with("sheet", *names) + ".")
    else:
        role = role_of(subject)
        named = [name for name in names if fold(name) == fold(subject) or (role and role_of(name) == role)]
    sheets = {name: book.sheet(name) for name in (named if len(named) == 1 else names)}
    if not sheets:
        raise InputError.at(book.place, "has no sheet of cells.", f"Add one with the {subject}.")
    fits = {name: fit(sheet) for name, sheet in sheets.items()} if len(sheets) > 1 else {}
    fitting = [name for name in fits if fits[name] == max(1, *fits.values())]
    if len(fitting) > 1:
        otherwise = "" if subject == "correlation" else ", or add " + read_with("sheet", *fitting)
        fix = f'Name the right one "{subject.title()}"' + otherwise + "."
        raise InputError.at(book.place, f"several sheets could hold the {subject} ({some(fitting)}).", fix)
    # If none fits, reading the fullest one explains what it lacks.
    chosen = fitting[0] if fitting else max(sheets, key=lambda name: len(sheets[name].rows))
    others = some(name for name in book.names if name != chosen)
    if others:
        findings.note(book.place, f'the sheet "{chosen}" was read, and not {others}.')
    return sheets[chosen]
