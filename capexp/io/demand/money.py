"""Notice when the numbers that are read as units seem to be money."""

from collections.abc import Iterator

from capexp.io.cells.headings import hints_of, is_only
from capexp.io.cells.numbers import is_money
from capexp.io.cells.sheet import Cell, Row, text_or_blank
from capexp.io.demand.table_layout import Layout
from capexp.schema.findings import Findings
from capexp.schema.read_options import ReadOptions, read_with
from capexp.schema.values import show


def warn_of_money(
    layout: Layout, rows: list[Row], margins: list[Row], options: ReadOptions, findings: Findings
) -> None:
    """This is no refusal, as a plant may state its rates in money too. `margins` are titles, units and footnotes."""
    if "money" in options or "demand" in options:
        return
    signs = (sign for find in (_in_numbers(layout, rows), _in_words(layout, rows, margins)) for sign in find)
    if sign := next(signs, None):
        place, said = sign
        otherwise = "add " + read_with("money", "units") if layout.sheet.takes_options else "take that out"
        findings.warn(
            place,
            f"{said}, but the numbers are read as units.",
            "If they are money, give the quantities instead. If they are what your rates count, " + otherwise + ".",
        )


def _in_numbers(layout: Layout, rows: list[Row]) -> Iterator[tuple[str, str]]:
    sheet = layout.sheet
    for column in list(layout.spread) or [at for role, at in layout.columns.items() if role == "demand"]:
        formatted = sheet.money_rows.get(column, ())
        firsts = {row.cells.get(column): row for row in reversed(rows)}
        typed = [(row, cell) for cell, row in firsts.items() if is_money(cell)]
        yield from ((sheet.at(row, column), f"{show(cell)} has a currency") for row, cell in reversed(typed))
        yield from (
            (sheet.at(row, column), "the cell is formatted as money") for row in rows if row.number in formatted
        )


def _in_words(layout: Layout, rows: list[Row], margins: list[Row]) -> Iterator[tuple[str, str]]:
    sheet, header = layout.sheet, layout.header
    read_headings = [header.cells.get(at) for at in layout.value_columns]
    if layout.across != "item" and any("count" in hints_of(heading) for heading in read_headings):
        return
    # Beside a column of prices, a currency is theirs.
    has_prices = any("money" in hints_of(layout.heading(at)) for at in layout.other_columns if layout.has_cells(at))
    telling = {"takings"} if has_prices else {"takings", "currency"}

    def speaks_of_money(cell: Cell) -> bool:
        return bool(hints_of(cell) & telling) and "count" not in hints_of(cell)

    unused = {at for at in layout.other_columns if layout.has_cells(at)}
    cells = [(row, at) for row in margins for at in row.cells if at not in unused or at == min(row.cells) == 0]
    cells += [(header, at) for at in header.cells if at not in unused and at not in layout.spread]
    for column in (at for at in unused if hints_of(layout.heading(at)) & {"unit", "remark"}):
        firsts = {row.cells.get(column): row for row in reversed(rows)}
        cells += [(row, column) for cell, row in firsts.items() if is_only(cell, "currency")]
    if (item := layout.columns.get("item")) is not None:  # a row of revenue under those of the items
        firsts = {row.cells.get(item): row for row in reversed(rows)}
        cells += [(row, item) for cell, row in firsts.items() if is_only(cell, "takings", "currency", "sales")]
    statements = [(sheet.at(row, at), row.cells[at]) for row, at in cells] + [(sheet.place, sheet.name)]
    for place, cell in statements:
        if speaks_of_money(cell):
            yield place, f"{show(text_or_blank(cell))} speaks of money"
