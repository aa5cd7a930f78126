"""Notice when a table says that its numbers are not single units, but thousands, percent or money."""

import re
from collections.abc import Iterable, Iterator

from capexp.errors import InputError
from capexp.io.cells.headings import hints_of, is_only
from capexp.io.cells.numbers import is_money, is_number
from capexp.io.cells.sheet import Cell, Row, Sheet, text_or_blank
from capexp.io.demand.table_layout import Layout
from capexp.io.text import fold
from capexp.schema.findings import Findings, some
from capexp.schema.read_options import ReadOptions, read_with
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
    heading = text_or_blank(header.cells.get(column))[:200]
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
    heading = text_or_blank(header.cells.get(column))[:200]
    if re.search("%|percent", heading.lower()) and any(is_number(cell) and not is_percentage(cell) for cell in cells):
        findings.refuse(
            sheet.at(header, column),
            f"the heading {show(heading)} speaks of percent, but its cells are plain numbers.",
            'Write each like "15%".',
        )
        return False
    return True


def check_scale(layout: Layout, rows: list[Row], remarks: list[Row], options: ReadOptions) -> None:
    """Refuse a table that states a scale, until `scale` says what to do. The statement may be about money alone."""
    sheet = layout.sheet
    cells = [*_in_margins(layout, remarks), *_in_headings(layout), *_in_rows(layout, rows)]
    statements = [(sheet.at(row, column), row.cells[column]) for row, column in cells] + [(sheet.place, sheet.name)]
    place, text = statements[0]
    if (scale := scale_in(text)) and "scale" not in options:
        raise InputError.at(
            place,
            f"{show(text)} says that the numbers are to be multiplied by {scale:,}.",
            "Write them in full, or add "
            + read_with("scale", scale)
            + ". If they are single units, add "
            + read_with("scale", 1)
            + ".",
        )


def _in_margins(layout: Layout, remarks: list[Row]) -> Iterator[tuple[Row, int]]:
    """Titles, rows of units and footnotes. The unit of a column that is not read is left aside."""
    unused, values = set(layout.other_columns), set(layout.value_columns)
    for row in [*layout.titles, *remarks]:
        skipped = unused if len(row.cells) > 1 and not values.isdisjoint(row.cells) else ()
        stated = {
            column: scale for column, cell in row.cells.items() if column not in skipped and (scale := scale_in(cell))
        }
        if values & stated.keys():
            _check_alike(layout, row, [row.cells[at] for at in layout.spread if at in row.cells])
        yield from ((row, column) for column in stated)


def _in_headings(layout: Layout) -> Iterator[tuple[Row, int]]:
    header = layout.header
    columns = list(layout.columns.values())
    if layout.across != "item":  # a heading with nothing under it may be a remark on the whole table
        columns += [*layout.spread, *(at for at in layout.other_columns if not layout.has_cells(at))]
    elif scaled := [at for at, name in layout.spread.items() if _scales_an_item(name)]:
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
    for column in [*columns, *([layout.columns["measure"]] if "measure" in layout.columns else [])]:
        firsts = {row.cells.get(column): row for row in reversed(rows)}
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
