"""Read numbers as people write them: 1,234.5 or 1.234,5 or € 1 234,50 or 15 %."""

import datetime
import math
import re
import unicodedata
from collections.abc import Collection, Sequence
from functools import cached_property

from capexp.io.cells.sheet import Broken, Cell, Merged, Percentage, Row, Sheet, text_of
from capexp.messages import joined
from capexp.schema.read_options import DECIMAL_MARKS, ReadOptions, read_with
from capexp.schema.values import BadValue, show

_CURRENCY = (
    r"(?:[A-Z]{0,2}[$£¥€₹₩₽₺₪฿₫₱₴]|kr\.?|zł|Kč|Ft|Fr\.|"
    r"EUR|USD|GBP|CHF|JPY|CNY|INR|CAD|AUD|NZD|SEK|NOK|DKK|PLN|CZK|HUF|BRL|MXN|CLP|ZAR|TRY|KRW)"
)
_NUMBER = re.compile(
    rf"(?P<sign>[-+]?) ?{_CURRENCY}? ?(?P<late_sign>-?)(?P<digits>[.,]?\d(?:[\d.,' ]*\d)?[.,]?)"
    rf"(?P<exponent>[eE][-+]?\d{{1,3}})? ?(?:(?P<percent>%)|{_CURRENCY})?"
)
# By decimal mark. Groups of two before the last are the Indian way: 12,34,567.
_DIGITS = {
    mark: re.compile(rf"(\d*|[1-9]\d{{0,2}}([{other}' ])(\d{{3}}\2)*\d{{3}}|[1-9]\d?(,\d\d)+,\d{{3}})([{mark}]\d*)?")
    for mark, other in (".,", ",.")
}
_PLAIN = re.compile(r"-?[0-9]+\.[0-9]+")
_ERRORS = re.compile(r"#[\w/!?.#¡¿ ]+|Err:\d+")


class Numbers:
    """The numbers in some columns of a table. "1,234" is read only if its neighbours show which mark is decimal."""

    def __init__(
        self, sheet: Sheet, rows: Sequence[Row], columns: Collection[int], options: ReadOptions | None = None
    ) -> None:
        self._rows, self._columns = rows, set(columns)
        self._takes_options = options is not None and sheet.takes_options
        self._told_mark = DECIMAL_MARKS.get((options or {}).get("decimal", ""))
        # A program that separates with commas, like Python itself, writes decimal points.
        self._usual_mark = None if sheet.origin in ("workbook", "text") else "."

    def read(self, cell: Cell) -> float | str:
        """A number, or a percentage in the form "12.5%"."""
        if type(cell) in (int, float):
            return cell
        if isinstance(cell, Percentage):
            return str(cell)
        if not isinstance(cell, str):
            raise _not_a_number(cell)
        if cell.isdecimal():
            return float(cell)
        if self._usual_mark and _PLAIN.fullmatch(cell) and self._marks <= {"."}:
            return float(cell)
        readings = _readings(cell)
        if not readings:
            raise _not_a_number(cell)
        text = readings[self._decide(cell, readings)] if len(set(readings.values())) > 1 else readings.popitem()[1]
        return text if text.endswith("%") else float(text)

    def amount(self, cell: Cell) -> float:
        """A plain number, or NaN for anything else."""
        try:
            value = math.nan if cell is None else self.read(cell)
            return math.nan if isinstance(value, str) else float(value)
        except (BadValue, OverflowError):
            return math.nan

    def _decide(self, cell: str, readings: dict[str, str]) -> str:
        if len(self._marks) == 1:
            return next(iter(self._marks))
        if not self._marks and self._usual_mark and self._usual_mark in cell:
            return self._usual_mark
        whole, fraction = sorted(readings.values(), key=len)
        longer = fraction[:-1] + "0%" if fraction.endswith("%") else fraction + "0"
        fix = f"Write {whole} or {longer}."
        if self._takes_options:
            choices = (read_with("decimal", name) + f" for {readings[mark]}" for name, mark in DECIMAL_MARKS.items())
            fix += " Or add " + joined(" or ", choices) + "."
        raise BadValue(f"is {show(cell)}, which could be {whole} or {fraction}.", fix)

    @cached_property
    def _marks(self) -> set[str]:
        """The decimal marks of the cells that can be read in one way only."""
        if self._told_mark:
            return {self._told_mark}
        cells = {cell for row in self._rows for at, cell in row.cells.items() if at in self._columns}
        each = (_readings(cell) for cell in cells if type(cell) is str and not cell.isdecimal())
        return {mark for readings in each if len(readings) == 1 for mark in readings}


def has_currency(text: str) -> bool:
    """Whether a currency's sign or code is in the text."""
    return bool(re.search(_CURRENCY, text))


def is_money(cell: Cell) -> bool:
    """Whether a cell is a number with a currency sign or code."""
    return isinstance(cell, str) and not cell.isdecimal() and has_currency(cell) and is_number(cell)


def is_number(cell: Cell) -> bool:
    """Whether a cell is a number, or text that spells one."""
    return type(cell) in (int, float) or (isinstance(cell, str) and (cell.isdecimal() or bool(_readings(cell))))


def _readings(cell: str) -> dict[str, str]:
    """The number in plain form, under each decimal mark that makes sense of it."""
    if _PLAIN.fullmatch(cell) and cell[-4:-3] != ".":  # the usual case, which has no thousands in it
        return {".": cell}
    if not cell.isascii():
        cell = unicodedata.normalize("NFKC", re.sub("[²³¹]", "?", cell)).replace("−", "-").replace("’", "'")
    if cell.startswith("(") and cell.endswith(")"):  # an accountant's negative
        cell = "-" + cell[1:-1]
    elif cell.endswith("-"):  # and SAP's
        cell = "-" + cell[:-1]
    found = _NUMBER.fullmatch(" ".join(cell.lstrip("'").split())) if len(cell) < 400 else None
    if not found or (found["exponent"] and found["percent"]):
        return {}
    sign = "-" if "-" in (found["sign"], found["late_sign"]) else ""
    digits, ending = found["digits"], found["exponent"] or found["percent"] or ""
    # A mantissa has no thousands.
    marks = [mark for mark in ".," if not found["exponent"] or set(digits) <= {mark, *"0123456789"}]
    return {
        mark: sign + re.sub(rf"[^\d{mark}]", "", digits).replace(",", ".") + ending
        for mark in marks
        if _DIGITS[mark].fullmatch(digits)
    }


def _not_a_number(cell: Cell) -> BadValue:
    if cell is None:
        return BadValue("is blank.", "Fill it in, with 0 if there is none.")
    if isinstance(cell, Broken):
        return BadValue(cell.problem, cell.fix)
    if isinstance(cell, Merged):
        return BadValue("is part of a merged cell.", "Unmerge it, and give each cell its own value.")
    if isinstance(cell, datetime.date | datetime.time):
        return BadValue(
            f"is the date or time {text_of(cell)}, not a number.", "Format the cell as a number, and type it again."
        )
    if isinstance(cell, str) and _ERRORS.fullmatch(cell):
        return BadValue(f"is the error {cell[:40]}.", "Correct the formula, or type the value.")
    return BadValue(f"is {show(cell)}, which is not a number.", "Write a number, with 0 if there is none.")
