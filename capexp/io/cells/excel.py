"""Read the cells of an Excel workbook, keeping apart what is blank and what only looks blank."""

import io
import re
import warnings
import zipfile
from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from contextlib import contextmanager
from decimal import Decimal
from functools import cache
from string import digits
from typing import Any

from openpyxl.reader.excel import ExcelReader
from openpyxl.styles.numbers import BUILTIN_FORMATS, BUILTIN_FORMATS_MAX_SIZE
from openpyxl.utils.cell import column_index_from_string
from openpyxl.utils.escape import unescape

# The public readers either fill in every cell of a sheet's extent, or lose merges and formulas without values.
from openpyxl.worksheet._reader import FORMULA_TAG, VALUE_TAG, WorkSheetParser
from openpyxl.xml.constants import SHARED_STRINGS, SHEET_MAIN_NS
from openpyxl.xml.functions import iterparse

from capexp.errors import InputError
from capexp.io.cells.numbers import has_currency
from capexp.io.cells.sheet import Broken, Cell, Merged, Percentage, Row, Sheet, check_cell_count, trim
from capexp.schema import limits

_UNSAVED = Broken("is a formula with no saved value.", "Open the workbook in a spreadsheet, recalculate, and save it.")
_SAVE_AS = "Save it as an Excel workbook (.xlsx), without a password."
# The built-in date formats of East Asian and Thai Excel, which a file does not spell out and openpyxl does not know.
_LOCAL_DATE_FORMATS = {*range(27, 37), *range(50, 59), *range(71, 82)}
_STRICT = re.compile(rb"http://purl\.oclc\.org/ooxml/(spreadsheetml|officeDocument)/")
_BLOCK = 1 << 22  # bytes
_MOST_REMEMBERED = 200_000


class Book:
    """A workbook whose sheets are parsed when asked for."""

    def __init__(self, data: bytes, place: str) -> None:
        self.place = place
        if not data.startswith(b"PK"):
            raise InputError.at(place, "is in the old .xls format, or has a password.", _SAVE_AS)
        with self._reading():
            archive = zipfile.ZipFile(io.BytesIO(data))
            if sum(member.file_size for member in archive.infolist()) > limits.UNPACKED_BYTES:
                raise InputError.at(
                    place,
                    f"unpacks to more than the limit of {limits.UNPACKED_BYTES // limits.MEGABYTE} MB.",
                    "Copy the sheets that the plan needs to a new workbook.",
                )
            if "xl/workbook.xml" not in archive.namelist():
                raise InputError.at(place, "is not an .xlsx workbook.", _SAVE_AS)
            self._never_calculated = bool(re.search(rb'fullCalcOnLoad="(1|true)"', archive.read("xl/workbook.xml")))
            reader = _Reader(io.BytesIO(_as_transitional(data, archive)), read_only=True, keep_links=False)
            reader.read()
            self._book: Any = reader.wb
        self.names: list[str] = [sheet.title for sheet in self._book.worksheets]
        self.visible: list[str] = [sheet.title for sheet in self._book.worksheets if sheet.sheet_state == "visible"]

    def sheet(self, name: str) -> Sheet:
        """The cells of one sheet."""
        sheet = Sheet(f'{self.place}, sheet "{name}"', [], "workbook", name=name)
        source = self._book[name]
        with self._reading(), source._get_source() as xml:
            check_cell_count(_count_values(xml), sheet.place)
            xml.seek(0)
            parser = _Parser(xml, source._shared_strings, self._book)
            count = 0
            sheet.money_rows = parser.money_rows
            for number, parsed in parser.parse():
                cells = {column: cell for column, cell in parsed if cell is not None}
                if cells:
                    sheet.rows.append(Row(number, cells))
                    count += len(cells)
                    check_cell_count(count, sheet.place)
            # Programs that cannot calculate save 0 for every formula, and ask the spreadsheet to recalculate.
            if self._never_calculated and not parser.has_results:
                rows = dict(sheet.rows)
                for number, column in parser.zero_formulas:
                    rows[number][column] = _UNSAVED
            _spread_merged(sheet, parser.merged_cells.mergeCell if parser.merged_cells else [])
        return sheet

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # about charts and styles that openpyxl would drop on saving
                yield
        except (InputError, MemoryError):
            raise
        except Exception as error:  # a damaged archive fails in many ways, in zipfile, the XML parser or openpyxl
            raise InputError.at(self.place, "is damaged, or is not a workbook.", _SAVE_AS) from error


class _Reader(ExcelReader):
    def read_strings(self) -> None:
        """openpyxl drops the mark that tells a name such as "part_x2000_b" from an escaped character."""
        part: Any = self.package.find(SHARED_STRINGS)
        if part is None:
            return
        text, run = f"{{{SHEET_MAIN_NS}}}t", f"{{{SHEET_MAIN_NS}}}r"
        with self.archive.open(part.PartName[1:]) as xml:
            for _, node in iterparse(xml):
                if node.tag == f"{{{SHEET_MAIN_NS}}}si":
                    self.shared_strings.append("".join(at.findtext(text, "") for at in (node, *node.findall(run))))
                    node.clear()


def _as_transitional(data: bytes, archive: zipfile.ZipFile) -> bytes:
    """A Strict Open XML workbook has the same parts as the usual kind, under other namespaces."""
    if not _STRICT.search(archive.read("xl/workbook.xml")):
        return data
    converted = io.BytesIO()
    with zipfile.ZipFile(converted, "w") as copy:
        for name in archive.namelist():
            part = _STRICT.sub(rb"http://schemas.openxmlformats.org/\1/2006/", archive.read(name))
            copy.writestr(name, part.replace(b' conformance="strict"', b"") if name == "xl/workbook.xml" else part)
    return converted.getvalue()


def _count_values(xml: Any) -> int:
    """About how many cells are filled. Counting their end tags takes a small part of the time of parsing them."""
    blocks = iter(lambda: xml.read(_BLOCK), b"")
    return sum(block.count(b"</v></c>") + block.count(b"</is></c>") for block in blocks)


class _Parser(WorkSheetParser):
    def __init__(self, xml: Any, strings: Any, book: Any) -> None:
        local = {at for at, style in enumerate(book._cell_styles) if style.numFmtId in _LOCAL_DATE_FORMATS}
        super().__init__(xml, strings, data_only=True, epoch=book.epoch, date_formats={*book._date_formats, *local})
        self.zero_formulas: list[tuple[int, int]] = []
        self.has_results = False
        self._parsed: dict[Any, Cell] = {}
        self.format_of = cache(lambda style: _number_format(book, style))
        self.money_rows: dict[int, set[int]] = {}
        self._money_styles = {str(at) for at in range(len(book._cell_styles)) if _shows_currency(book, at)}

    def parse_row(self, row: Any) -> Any:
        """An export repeats its names, dates and quantities, so each plain cell is parsed only once."""
        number = row.get("r", "")
        if not number.isdecimal() or not all(element.get("r") for element in row):
            return super().parse_row(row)
        self.row_counter = int(number)
        cells = []
        for element in row:
            column = _column_of(element.get("r").rstrip(digits))
            is_plain = len(element) == 1 and element[0].tag == VALUE_TAG
            key = (element.get("t"), element.get("s"), element[0].text) if is_plain else None
            cell = self._parsed.get(key)
            if cell is None:
                cell = self.parse_cell(element)[1]
                if key and len(self._parsed) < _MOST_REMEMBERED:
                    self._parsed[key] = cell
            if element.get("s") in self._money_styles and cell is not None:
                self.money_rows.setdefault(column, set()).add(self.row_counter)
            cells.append((column, cell))
        return self.row_counter, cells

    def parse_cell(self, element: Any) -> Any:
        parsed: Any = super().parse_cell(element)
        value, column = parsed["value"], parsed["column"] - 1
        if element.find(FORMULA_TAG) is not None:
            is_empty_text = element.get("t") == "str" and element.find(VALUE_TAG) is not None
            if value is None and not is_empty_text:
                return column, _UNSAVED
            if value == 0:
                self.zero_formulas.append((parsed["row"], column))
            else:
                self.has_results = True
        if value is None:
            return column, None
        if parsed["data_type"] == "e":
            return column, Broken(f"is the error {value}.", "Correct the formula, or type the value.")
        if isinstance(value, str):
            return column, trim(unescape(value)) or None
        return column, _as_shown(value, self.format_of(parsed["style_id"]))


@cache
def _column_of(letters: str) -> int:
    return column_index_from_string(letters) - 1


def _format_code(book: Any, style: int) -> str:
    if style >= len(book._cell_styles):
        return ""
    number = book._cell_styles[style].numFmtId
    custom = number - BUILTIN_FORMATS_MAX_SIZE
    return book._number_formats[custom] if custom >= 0 else BUILTIN_FORMATS.get(number, "")


def _number_format(book: Any, style: int) -> str:
    """A style's format for positive numbers, without its literal text."""
    return re.sub(r'"[^"]*"|[\\_*].|\[[^\]]*\]', "", _format_code(book, style)).partition(";")[0]


def _shows_currency(book: Any, style: int) -> bool:
    """[$€-407] shows a euro sign. [$-407] only names a language, and _€ leaves the room of one."""
    shown = re.sub(r"\[\$([^-\]]*)[^\]]*\]|_.", r"\1", _format_code(book, style))
    return has_currency(shown)


def _as_shown(value: Cell, number_format: str) -> Cell:
    if type(value) in (int, float) and "%" in number_format:
        return Percentage(f"{Decimal(repr(value)).scaleb(2):f}%")
    if type(value) is int and number_format.startswith("00") and not number_format.strip("0"):
        return f"{value:0{len(number_format)}}"  # a code with leading zeros
    return value


def _spread_merged(sheet: Sheet, ranges: Any) -> None:
    numbers, count = [row.number for row in sheet.rows], 0
    for area in ranges:
        rows = sheet.rows[bisect_left(numbers, area.min_row) : bisect_right(numbers, area.max_row)]
        left = area.min_col - 1
        if not rows or rows[0].number != area.min_row or left not in rows[0].cells:
            continue
        value = rows[0].cells[left]
        is_words = isinstance(value, str) and any(letter.isalpha() for letter in value)
        columns = range(left, left + 1 if is_words else area.max_col)  # a wide title is still one cell
        count += len(rows) * len(columns)
        check_cell_count(count, sheet.place)
        for row in rows:
            row.cells.update(dict.fromkeys(columns, Merged(value)))
        rows[0].cells[left] = value
