"""Tell a row of totals from an item that happens to be called "Total"."""

import math
import re
from collections.abc import Container, Iterable, Sequence

from capexp.io.tables.headings import fold, role_of
from capexp.io.tables.numbers import Numbers
from capexp.io.tables.sheet import Cell, Row, text_or_blank
from capexp.io.values import BadValue

_WORD = r"(?:(?:grand |sub[- ]?)?(?:totals?|totale|totaal|totaux)(?: general)?|sum|summe|gesamt|somme|suma)"
_TOTAL = re.compile(rf"{_WORD}(?: (?:of |for )?(.+?))?:?|(.+) {_WORD}:?")


def says_total(cell: Cell, known: Iterable[Container[object]] = ()) -> bool:
    """True of "Total", "Total demand" and "item1 total", but not of a product such as "Total Care"."""
    found = _TOTAL.fullmatch(fold(text_or_blank(cell)[:200]))
    if not found:
        return False
    rest = found[1] or found[2]
    return not rest or bool(role_of(rest.removeprefix("all "))) or any(rest in labels for labels in known)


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
