"""Find the items and periods of a demand table, when there is no instance to match it to."""

import re

from capexp.errors import InputError
from capexp.io.documents import Label
from capexp.io.tables.headings import fold, role_of
from capexp.io.tables.layout import Known, Layout, find_layout
from capexp.io.tables.numbers import Numbers, is_number
from capexp.io.tables.periods import calendar_keys, in_order, shape_of
from capexp.io.tables.sheet import Cell, Row, Sheet, text_or_blank
from capexp.io.tables.totals import adds_up, says_total


class _LikePeriods:
    def __contains__(self, cell: object) -> bool:
        text = text_or_blank(cell)
        return bool(calendar_keys(text) or re.fullmatch(r"[^\W\d]{0,8}\W?\d+(\W{0,3}[^\W\d]{0,3}\d+)?", text))


class _LikeItems:
    def __contains__(self, cell: object) -> bool:
        return isinstance(cell, str) and not role_of(cell) and not says_total(cell) and cell not in _LikePeriods()


LOOKS: Known = {"item": _LikeItems(), "period": _LikePeriods()}


def survey(sheet: Sheet) -> tuple[list[str], list[Label]]:
    """Items in the table's order, and periods in order of time if their labels show it."""
    layout = find_layout(sheet, LOOKS, sideways=False)
    values, item_column = set(layout.value_columns), layout.columns["item"]
    rows = [row for row in layout.rows if not values.isdisjoint(row.cells)]
    if layout.across:
        headings = [layout.header.cells[at] for at in layout.spread if any(is_number(r.cells.get(at)) for r in rows)]
    else:
        rows = [row for row in rows if layout.columns["period"] in row.cells]
        headings = [row.cells[layout.columns["period"]] for row in rows]
    periods = _without_subtotals(_distinct([cell for cell in headings if not says_total(cell)]))
    items = _distinct([row.cells.get(item_column) for row in rows])
    names = set(items)
    items = [item for item in items if not _is_totals(item, names, rows, layout)]
    if not items or not periods:
        raise InputError(f"{sheet.place}: has no demand under its header. Add a row for each item.")
    ordered = in_order(periods) or periods
    if all(re.fullmatch(r"(0|[1-9][0-9]{0,13})(\.0+)?", period) for period in ordered):
        return items, [int(float(period)) for period in ordered]
    return items, list(ordered)


def _distinct(cells: list[Cell]) -> list[str]:
    """The first spelling of each label."""
    spellings: dict[str, str] = {}
    for text in dict.fromkeys(map(text_or_blank, cells)):
        spellings.setdefault(fold(text), text)
    return [text for text in spellings.values() if text]


def _without_subtotals(periods: list[str]) -> list[str]:
    """Years between quarters or months are their totals."""
    finer = [period for period in periods if shape_of(period) in ("#-q#", "#-#", "#-#-#")]
    return [period for period in periods if shape_of(period) != "#"] if finer else periods


def _is_totals(item: str, names: set[str], rows: list[Row], layout: Layout) -> bool:
    """Whether a name such as "Total" or "Cream total" is that of a sum, rather than of an item."""
    if not says_total(item, [names]):
        return False
    if not says_total(item):
        return True
    columns = layout.columns
    demand = [row for row in rows if role_of(row.cells.get(columns.get("measure", -1))) != "deviation"]
    by_period: dict[str, tuple[list[Row], list[Row]]] = {}
    for row in demand:
        name = text_or_blank(row.cells.get(columns["item"]))
        totals, others = by_period.setdefault(text_or_blank(row.cells.get(columns.get("period", -1))), ([], []))
        if name == item:
            totals.append(row)
        elif name and not says_total(name, [names]):
            others.append(row)
    numbers = Numbers(layout.sheet, rows, layout.value_columns)
    summed = layout.spread or [columns.get("demand", -1)]
    return len(names) > 1 and all(
        adds_up(total, others, summed, numbers)
        for totals, others in by_period.values()
        for total in totals[:1]
        if others
    )
