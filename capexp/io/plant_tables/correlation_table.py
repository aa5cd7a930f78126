"""Read the correlations between items: a square table, one triangle of it, or a list of pairs."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import compress

import numpy as np
import xarray as xr

from capexp.errors import InputError
from capexp.io.cells.headings import TITLE_ROWS, body, check_widths, roles_in
from capexp.io.cells.labels import Labels, spread_labels
from capexp.io.cells.numbers import Numbers, is_number
from capexp.io.cells.opening import TableSource, open_table
from capexp.io.cells.sheet import Cell, Row, Sheet, check_cell_count
from capexp.io.demand.totals import says_total
from capexp.schema.findings import Findings, some
from capexp.schema.values import BadValue, Number, show

# Its range is checked with the matrix's other properties, wherever a correlation comes from.
_CORRELATION = Number("a number", low=-np.inf, high=np.inf, percent=True)

Entry = tuple[int | None, int | None, Row, int]  # the two items, and the cell


def read_correlation(source: TableSource, names: Sequence[str]) -> xr.DataArray:
    """Correlations by item and other_item, in the order of `names`. A pair given once holds both ways."""
    items, findings = Labels("item", names), Findings()
    if isinstance(source, xr.DataArray) and source.ndim == 2 and all(dim in source.coords for dim in source.dims):
        source = source.to_pandas().rename_axis(index="item")
    sheet = open_table(source, "correlation", findings, items.names, lambda sheet: _header(sheet, items) is not None)
    position = _header(sheet, items)
    if position is None:
        raise InputError.at(
            sheet.place,
            "has no row of item names.",
            f"Name the items ({some(items.names)}) across the top and down the first column; or use the columns "
            "item, other_item and correlation.",
        )
    check_cell_count(len(items) ** 2, sheet.place)
    header, rows = sheet.rows[position], body(sheet, position)
    check_widths(sheet, header, rows, findings)
    entries_of = _pairs if _is_long(header) else _square
    matrix = _fill(sheet, rows, list(entries_of(sheet, header, rows, items, findings)), items, findings)
    findings.raise_problems()
    return xr.DataArray(matrix, {"item": items.names, "other_item": items.names}, ("item", "other_item"), "correlation")


def _is_long(header: Row) -> bool:
    return "correlation" in roles_in(header) and len(_pair_columns(header)) == 2


def _pair_columns(header: Row) -> list[int]:
    roles = roles_in(header)
    return [*roles.get("item", []), *roles.get("other_item", [])]


def _header(sheet: Sheet, items: Labels) -> int | None:
    """The first row that names the most items."""
    named = []
    for position, row in enumerate(sheet.rows[:TITLE_ROWS]):
        if _is_long(row):
            return position
        named.append(len({cell for cell in row.cells.values() if cell in items}))
    return named.index(max(named)) if named and max(named) >= min(2, len(items)) else None


def _pairs(sheet: Sheet, header: Row, rows: list[Row], items: Labels, findings: Findings) -> Iterator[Entry]:
    columns, value = _pair_columns(header), roles_in(header)["correlation"][0]
    for row in rows:
        if len(row.cells) > 1:
            first, second = (items.find(sheet, row, column, findings) for column in columns)
            yield first, second, row, value


def _square(sheet: Sheet, header: Row, rows: list[Row], items: Labels, findings: Findings) -> Iterator[Entry]:
    def is_an_item(label: Cell, cells: Iterable[Cell]) -> bool:
        """Whether a row or column is meant for one. If its label is none of theirs, that is then refused."""
        return label in items or (not says_total(label) and any(map(is_number, cells)))

    used = sorted({column for row in rows[:TITLE_ROWS] for column in row.cells})
    unnamed = [column for column in used if header.cells.get(column) not in items]
    side = max(unnamed, key=lambda at: sum(row.cells.get(at) in items for row in rows[:TITLE_ROWS]), default=None)
    if side is None:
        raise InputError.at(sheet.place, "its rows have no item names.", "Put them in the first column, or the index.")
    columns = [
        at for at, cell in header.cells.items() if is_an_item(cell, (row.cells.get(at) for row in rows if at > side))
    ]
    spread = spread_labels(sheet, header, columns, items, findings)
    for row in rows:
        if is_an_item(row.cells.get(side), map(row.cells.get, spread)):
            item = items.find(sheet, row, side, findings)
            yield from ((item, other, row, column) for column, other in spread.items())


def _fill(sheet: Sheet, rows: list[Row], entries: list[Entry], items: Labels, findings: Findings) -> np.ndarray:
    numbers = Numbers(sheet, rows, {column for *_, column in entries})
    matrix = np.full((len(items), len(items)), np.nan)
    names = [show(name) for name in items.names]
    for item, other, row, column in entries:
        if item is None or other is None or column not in row.cells:
            continue
        try:
            if not np.isnan(matrix[item, other]):
                raise BadValue("is given twice.", "Keep one.")
            matrix[item, other] = 0  # so that a bad cell is not also called missing
            matrix[item, other] = _CORRELATION.read(numbers.read(row.cells[column]))
        except BadValue as cause:
            findings.add(cause.about(f"the correlation of {names[item]} and {names[other]}", sheet.at(row, column)))

    matrix = np.where(np.isnan(matrix), matrix.T, matrix)
    absent = np.isnan(matrix).all(axis=1)
    if absent.any():
        findings.refuse(sheet.place, f"has no correlations for {some(compress(names, absent))}.", "Add every item.")
    for item, other in np.argwhere(np.triu(np.isnan(matrix) & ~absent & ~absent[:, None], 1)):
        blank = BadValue("is blank.", "Fill it in, with 0 if there is none.")
        findings.add(blank.about(f"the correlation of {names[item]} and {names[other]}", sheet.place))
    return np.where(np.isnan(matrix), np.eye(len(items)), matrix)
