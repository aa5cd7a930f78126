"""Tell totals and remarks from data, and from an item that happens to be called "Total"."""

import math
import re
from collections.abc import Container, Iterable, Sequence

from capexp.io.tables.headings import fold, role_of
from capexp.io.tables.layout import Known, Layout
from capexp.io.tables.numbers import Numbers, is_number
from capexp.io.tables.sheet import Cell, Row, text_or_blank
from capexp.schema.values import BadValue

_WORD = r"(?:(?:grand |sub[- ]?)?(?:totals?|totale|totaal|totaux)(?: general)?|sum|summe|gesamt|somme|suma)"
_TOTAL = re.compile(rf"{_WORD}(?: (?:of |for )?(.+?))?:?|(.+) {_WORD}:?")


def says_total(cell: Cell, known: Iterable[Container[object]] = ()) -> bool:
    """True of "Total", "Total demand" and "item1 total", but not of a product such as "Total Care"."""
    found = _TOTAL.fullmatch(fold(text_or_blank(cell)[:200]))
    if not found:
        return False
    rest = found[1] or found[2]
    return not rest or bool(role_of(rest.removeprefix("all "))) or any(rest in labels for labels in known)


def aside(row: Row, layout: Layout, known: Known, numbers: Numbers) -> str | None:
    """What a row is, if it is not data. A row whose labels are all known always is."""
    labels = {role: row.cells.get(layout.columns[role]) for role in known if role != layout.across}
    unknown = [cell for role, cell in labels.items() if cell not in known[role]]
    if not unknown:
        return None
    if any(says_total(cell, known.values()) for cell in unknown):
        return "totals"
    if not any(labels.values()) and says_total(row.cells[min(row.cells)], known.values()):
        return "totals"
    values = [row.cells[column] for column in layout.value_columns if column in row.cells]
    if len(unknown) == len(labels) or len(row.cells) == 1:
        if not values:
            return "a remark"
        if row is layout.rows[0] and all(isinstance(cell, str) and not is_number(cell) for cell in values):
            return "units"
    is_foot = row is layout.rows[-1] and len(layout.rows) > 2 and not labels.get("item", labels.get("period"))
    if is_foot and any(map(is_number, values)) and adds_up(row, layout.rows[:-1], layout.value_columns, numbers):
        return "totals"
    return None


def adds_up(total: Row, others: Sequence[Row], columns: Iterable[int], numbers: Numbers) -> bool:
    """Whether each number of a row is the sum of its column, give or take rounding."""
    return all(
        math.isclose(stated, sum(_number(row, column, numbers) or 0 for row in others), rel_tol=1e-3)
        for column in columns
        if (stated := _number(total, column, numbers)) is not None
    )


def _number(row: Row, column: int, numbers: Numbers) -> float | None:
    try:
        value = numbers.read(row.cells.get(column))
        return None if isinstance(value, str) else float(value)
    except (BadValue, OverflowError):
        return None
