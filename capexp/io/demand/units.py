"""Notice when a table says that its numbers are not single units, but thousands, percent or money."""

import re
from collections.abc import Iterable, Iterator
from itertools import chain

from capexp.errors import InputError
from capexp.io.cells.headings import hints_of, is_only
from capexp.io.cells.numbers import is_money, is_number
from capexp.io.cells.sheet import Cell, Row, Sheet, first_rows, text_or_blank
from capexp.io.demand.table_layout import Layout
from capexp.io.text import fold
from capexp.schema.findings import Findings, some
from capexp.schema.read_options import read_with
from capexp.schema.values import is_percentage, show

_COUNTED = r"(?:units?|pcs|pieces|cases|ea|stk|stuck|eur|usd|[$£€])"


def _scale_pattern(words: str, letters: str, zeros: str) -> re.Pattern[str]:
    one = rf"1{zeros}(?![.,' ]?\d)"
    return re.compile(
        rf"\b(?:{words})\b"
        rf"|(?:^|[(\[]|\b(?:in|en|qty|demand|forecast|volume|units|sales) )(?:{letters})(?:[)\]]|$)"
        rf"|\b(?:{letters})[- ]?{_COUNTED}(?!\w)"
        rf"|(?:[(\[×*]|\b(?:in|en|x|of)) ?{one}|(?<![\d.,]){one}(?:'?s\b| ?{_COUNTED})"
    )


_SCALES = {
    1_000_000_000: _scale_pattern("billions?|milliards?|milliarden|mrd", "bn", r"(?:[,.' ]?000){3}"),
    10_000_000: re.compile(r"\bcrores?\b"),
    1_000_000: _scale_pattern("millions?|millionen|mio|mln|millones|milioni|miljoen", "m|mn|mm", r"(?:[,.' ]?000){2}"),
    100_000: re.compile(r"\blakhs?\b"),
    1000: _scale_pattern(
        r"thousands?|thous|tausend\w*|tsd|teur|milliers?|en miles|miles de|migliaia|milhares|duizend\w*|tys|tusen\w*",
        "k",
        r"[,.' ]?000",
    ),
    100: re.compile(r"\bin hundreds\b|[(\[]hundreds\b"),
}
_BARE_ZEROS = re.compile(r"(?<![\d.,/-])(?<!\d[ '])000(?:'?s)?(?![\w.,/-])")


def scale_in(cell: Cell) -> int | None:
    """1000 for text such as "in thousands", "000s" or "(k units)", and so on."""
    if not isinstance(cell, str):
        return None
    text = fold(cell[:500]).replace("_", " ").replace("’", "'")
    found = next((scale for scale, pattern in _SCALES.items() if pattern.search(text)), None)
    return found or (1000 if _BARE_ZEROS.search(text) else None)


def check_unit(sheet: Sheet, header: Row, column: int, cells: Iterable[Cell], findings: Findings) -> bool:
    """Refuse a heading that scales the numbers in its `cells`, or makes them percentages."""
    heading = header.text(column)[:200]
    if scale_in(heading):
        findings.refuse(
            sheet.at(header, column),
            f"the heading {show(heading)} seems to scale its numbers.",
            "Write them in full, and take the scale out of the heading.",
        )
        return False
    return check_percent(sheet, header, column, cells, findings)


def check_percent(sheet: Sheet, header: Row, column: int, cells: Iterable[Cell], findings: Findings) -> bool:
    """Refuse a heading that speaks of percent, over `cells` that are plain numbers."""
    heading = header.text(column)[:200]
    if re.search("%|percent", heading.lower()) and any(is_number(cell) and not is_percentage(cell) for cell in cells):
        findings.refuse(
            sheet.at(header, column),
            f"the heading {show(heading)} speaks of percent, but its cells are plain numbers.",
            'Write each like "15%".',
        )
        return False
    return True


def check_scale(layout: Layout, rows: list[Row], remarks: list[Row]) -> None:
    """Refuse a table that states a scale, until `scale` says what to do. The statement may be about money alone."""
    cells = [*_in_margins(layout, remarks), *_in_headings(layout), *_in_rows(layout, rows)]
    place, text = _statements(layout.sheet, cells)[0]
    scale = scale_in(text)
    if scale and "scale" not in layout.options:
        raise InputError.at(
            place,
            f"{show(text)} says that the numbers are to be multiplied by {scale:,}.",
            "Write them in full, or add "
            + read_with("scale", scale)
            + ". If they are single units, add "
            + read_with("scale", 1)
            + ".",
        )


def _statements(sheet: Sheet, cells: list[tuple[Row, int]]) -> list[tuple[str, Cell]]:
    """These cells with their places, and then the sheet's name, which may say as much."""
    return [(sheet.at(row, column), row.cells[column]) for row, column in cells] + [(sheet.place, sheet.name)]


def _in_margins(layout: Layout, remarks: list[Row]) -> Iterator[tuple[Row, int]]:
    """Titles, rows of units and footnotes. The unit of a column that is not read is left aside."""
    unused, values = set(layout.other_columns), set(layout.value_columns)
    for row in [*layout.titles, *remarks]:
        skipped = unused if len(row.cells) > 1 and not values.isdisjoint(row.cells) else ()
        stated = [column for column, cell in row.cells.items() if column not in skipped and scale_in(cell)]
        if values.intersection(stated):
            _check_alike(layout, row, [row.cells[at] for at in layout.spread if at in row.cells])
        yield from ((row, column) for column in stated)


def _in_headings(layout: Layout) -> Iterator[tuple[Row, int]]:
    header = layout.header
    columns = list(layout.columns.values())
    if layout.across != "item":  # a heading with nothing under it may be a remark on the whole table
        columns += [*layout.spread, *(at for at in layout.other_columns if not layout.has_cells(at))]
    else:
        scaled = [at for at, name in layout.spread.items() if _scales_an_item(name)]
        _check_alike(layout, header, [name if at in scaled else "" for at, name in layout.spread.items()])
        columns += scaled
    return ((header, column) for column in columns if scale_in(header.cells.get(column)))


def _scales_an_item(name: str) -> bool:
    """True of "Milk (000s)", but not of "Juice (1000 ml)", "Shirt (M)" or "Thousand Island"."""
    bracket = re.search(r"[(\[].*| in .*", name)
    is_size = bracket and re.match(r"[(\[](1[,.]?000 ?(m?[lgm]|cc|w)|m+|k)[)\]]", bracket[0].lower())
    return bool(bracket and not is_size and scale_in(bracket[0]))


def _in_rows(layout: Layout, rows: list[Row]) -> Iterator[tuple[Row, int]]:
    """A column of units, or a key figure such as "Demand (000s)"."""
    hints = {at: hints_of(layout.heading(at)) for at in layout.other_columns}
    columns = [at for at in hints if "unit" in hints[at] and "money" not in hints[at]]
    for column in [*columns, *layout.columns_of("measure")]:
        firsts = first_rows(rows, column)
        # Alone in a column of units, m is a metre.
        stated = [row for cell, row in firsts.items() if scale_in(cell) and cell not in ("m", "mm", "M")]
        if stated and column in columns:
            _check_alike(layout, stated[-1], [cell for cell in firsts if cell is not None])
        yield from ((row, column) for row in stated)


def _check_alike(layout: Layout, row: Row, units: list[Cell]) -> None:
    if len({scale_in(unit) for unit in units}) > 1:
        stated = some(dict.fromkeys(show(unit) for unit in units if unit))
        raise InputError.at(
            layout.sheet.at(row),
            f"only some of the numbers are scaled ({stated}), so no one scale suits them all.",
            "Write them in full, and take the scale out of the table.",
        )


def warn_of_money(layout: Layout, rows: list[Row], margins: list[Row]) -> None:
    """Warn if the numbers seem to be money. That is no refusal, as a plant may state its rates in money too.

    `margins` are the titles, units and footnotes.
    """
    if "money" in layout.options or "demand" in layout.options:
        return
    sign = next(chain(_money_in_numbers(layout, rows), _money_in_words(layout, rows, margins)), None)
    if sign:
        place, said = sign
        otherwise = "add " + read_with("money", "units") if layout.sheet.takes_options else "take that out"
        layout.findings.warn(
            place,
            f"{said}, but the numbers are read as units.",
            "If they are money, give the quantities instead. If they are what your rates count, " + otherwise + ".",
        )


def _money_in_numbers(layout: Layout, rows: list[Row]) -> Iterator[tuple[str, str]]:
    sheet = layout.sheet
    for column in layout.demand_columns:
        for cell, row in reversed(first_rows(rows, column).items()):
            if is_money(cell):
                yield sheet.at(row, column), f"{show(cell)} has a currency"
        formatted = sheet.money_rows.get(column, ())
        yield from (
            (sheet.at(row, column), "the cell is formatted as money") for row in rows if row.number in formatted
        )


def _money_in_words(layout: Layout, rows: list[Row], margins: list[Row]) -> Iterator[tuple[str, str]]:
    header = layout.header
    if layout.across != "item" and any("count" in hints_of(header.text(at)) for at in layout.value_columns):
        return
    unused = {at: hints_of(layout.heading(at)) for at in layout.other_columns if layout.has_cells(at)}
    cells = [(row, at) for row in margins for at in row.cells if at not in unused or at == 0]
    cells += [(header, at) for at in header.cells if at not in unused and at not in layout.spread]
    for at in (at for at, hints in unused.items() if hints & {"unit", "remark"}):
        cells += [(row, at) for cell, row in first_rows(rows, at).items() if is_only(cell, "currency")]
    for at in layout.columns_of("item"):  # a row of revenue under those of the items
        cells += [
            (row, at) for cell, row in first_rows(rows, at).items() if is_only(cell, "takings", "currency", "sales")
        ]
    # Beside a column of prices, a currency is theirs.
    has_prices = any("money" in hints for hints in unused.values())
    telling = {"takings"} if has_prices else {"takings", "currency"}
    for place, cell in _statements(layout.sheet, cells):
        if hints_of(cell) & telling and "count" not in hints_of(cell):
            yield place, f"{show(text_or_blank(cell))} speaks of money"
