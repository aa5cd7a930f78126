"""A document as a workbook. Each sheet has a title, then sentences and tables, one under another."""

import math
import textwrap
from collections import defaultdict
from collections.abc import Sequence
from functools import cache
from io import BytesIO
from pathlib import Path
from typing import Any

from rich.cells import cell_len
from xlsxwriter import Workbook

from capexp.errors import InputError
from capexp.formatting import decimals, percent_digits
from capexp.io.workbooks.writing import write_instance_sheets, write_text
from capexp.messages import with_flags
from capexp.report.document import DATA, Block, Document, Steps
from capexp.report.outputs import RESULT_COLOUR
from capexp.report.table import EVERY_DRAW, Column, Kind, Table

DOWN_TO = DATA

_BLUE = f"#{RESULT_COLOUR}"
_MOST_ROWS, _MOST_COLUMNS = 1_048_576, 16_384
_NARROWEST, _WIDEST, _SENTENCE_WIDTH = 10, 60, 95  # in characters
_LINE = 15  # in points
_INPUTS_FOLLOW = (
    "The sheets from Plant onwards are the inputs. Results do not follow edits to them: run this workbook again."
)


class _Heading(str):
    """A section's heading, among the sentences of a sheet."""


Row = str | Table
Sheets = dict[str, tuple[str, list[Row]]]  # by the name on its tab: a sheet's title and contents


def write(document: Document, path: Path) -> None:
    """Write the workbook. If the document has inputs, their sheets follow, and the workbook loads as that instance."""
    content = BytesIO()  # so that a full disk is an OSError, and not one of XlsxWriter's own
    with Workbook(content, {"in_memory": True}) as workbook:
        style = cache(lambda **properties: workbook.add_format(properties))
        for name, (title, rows) in _sheets_of(document).items():
            _Sheet(workbook.add_worksheet(name), style).write(title, rows)
        if document.inputs is not None:
            write_instance_sheets(workbook, document.inputs.to_dict())
    path.write_bytes(content.getvalue())


def _sheets_of(document: Document) -> Sheets:
    """The first sheet has the introduction and warnings, every section that names no sheet, and then the notes."""
    first: list[Row] = [document.subtitle, *document.alerts, *document.warnings]
    sheets: Sheets = {document.first_sheet: (document.full_title, first)}
    for section in document.sections_at(DOWN_TO):
        name = section.sheet or document.first_sheet
        if name not in sheets:
            sheets[name] = section.heading, []
        elif section.needs_heading and section.heading != name:
            sheets[name][1].append(_Heading(section.heading))
        for block in section.blocks:
            sheets[name][1].extend(_rows_of(block))

    notes = document.remarks
    if document.status:
        notes.append(document.status)
    if document.inputs:
        notes.append(_INPUTS_FOLLOW)
    if notes:
        first += [_Heading("Notes"), *notes]
    return sheets


def _rows_of(block: Block) -> Sequence[Row]:
    """A block as sentences, which take a row each, or as a table."""
    match block:
        case list():
            return block
        case dict():
            return [f"{label}: " + text for label, text in block.items()]
        case Steps():
            return [*filter(None, (block.heading, block.remark)), *_rows_of(block.steps)]
    assert isinstance(block, str | Table)
    return [block]


class _Sheet:
    """A worksheet that is written from the top down. `style` gives the format with some properties."""

    def __init__(self, sheet: Any, style: Any) -> None:
        self.sheet, self.style = sheet, style
        self.widths: dict[int, float] = defaultdict(lambda: _NARROWEST)
        self.row = 0

    def write(self, title: str, blocks: list[Row]) -> None:
        tables = [block for block in blocks if isinstance(block, Table)]
        for table in tables:
            self.make_room(table)
        self.sentence(with_flags(title), size=14, bold=True, font_color=_BLUE)
        for before, block in zip([None, *blocks], blocks, strict=False):
            if isinstance(block, Table | _Heading) or isinstance(before, Table):
                self.row += 1
            if isinstance(block, Table):
                self.table(block, alone=len(tables) == 1 and block is blocks[-1])
            elif isinstance(block, _Heading):
                self.sentence(block, size=12, bold=True)
            else:
                self.sentence(block)
        for position, width in self.widths.items():
            self.sheet.set_column(position, position, width)
        self.sheet.hide_gridlines(2)
        self.sheet.set_tab_color(_BLUE)
        is_a_summary = len(tables) > 2  # which is long rather than wide, and so is printed upright
        if sum(self.widths.values()) > 1.3 * _SENTENCE_WIDTH and not is_a_summary:
            self.sheet.set_landscape()
        self.sheet.fit_to_pages(math.ceil(sum(self.widths.values()) / 270), 0)
        self.sheet.set_margins(0.5, 0.5)

    def make_room(self, table: Table) -> None:
        """Widen the columns to hold the table's cells, and its headings on two lines."""
        if len(table.columns) > _MOST_COLUMNS or len(table) > _MOST_ROWS - 100:
            raise InputError(
                f'The sheet "{self.sheet.name}" needs more columns or rows than Excel has.', fix="Use .csv."
            )
        for position, column in enumerate(table.columns):
            longest = max(map(_width, [*column.texts, *column.heading.split(), ""]))
            longest = max(longest, _width(column.heading) / 2 + 2)
            self.widths[position] = max(self.widths[position], min(1.1 * longest + 3, _WIDEST))

    def sentence(self, text: str, size: int = 11, **font: Any) -> None:
        """Write a row of text, in cells that are merged until they are as wide as a line of prose."""
        text = with_flags(text)
        last, width = 0, self.widths[0]
        while width < _SENTENCE_WIDTH or not last:
            last += 1
            width += self.widths[last]
        style = self.style(text_wrap=True, valign="top", font_size=size, **font)
        self.sheet.merge_range(self.row, 0, self.row, last, "", style)
        write_text(self.sheet, self.row, 0, text, style)
        # Spreadsheets do not fit a row to merged cells.
        self.sheet.set_row(self.row, size / 11 * _LINE * _lines(text, width * 11 / size) + 3)
        self.row += 1

    def table(self, table: Table, alone: bool) -> None:
        """Write a table. One that is `alone` on its sheet keeps its headings in view, on screen and in print."""
        if table.title:
            self.sentence(table.title, size=12, bold=True)
        top, count = self.row, len(table)
        lines = max(_lines(column.heading, self.widths[n] - 2) for n, column in enumerate(table.columns))
        self.sheet.set_row(top, _LINE * lines + 3)
        for position, column in enumerate(table.columns):
            style = self.style(bold=True, font_color="white", bg_color=_BLUE, text_wrap=True, **_alignment(column))
            write_text(self.sheet, top, position, column.heading, style)
            self.cells(column, top + 1, position, table.total)
        # Not every spreadsheet fits a row to wrapped text.
        for row, values in enumerate(table.records[1:], start=top + 1):
            wrapped = [_lines(text, self.widths[n] - 2) for n, text in enumerate(values) if _is_long(text)]
            if wrapped:
                self.sheet.set_row(row, _LINE * max(wrapped) + 3)
        if alone and top < 8:  # any lower, and the frozen rows would fill a small screen
            self.sheet.freeze_panes(top + 1, 1)
            self.sheet.repeat_rows(top)
            self.sheet.repeat_columns(0)
        self.row += count + 1

    def cells(self, column: Column, top: int, position: int, total: bool) -> None:
        for row, value in enumerate(column.values, start=top):
            is_total = total and row == top + len(column.values) - 1
            look = _alignment(column) | ({"bold": True, "top": 1} if is_total else {"top": 1, "top_color": "#E3E6EA"})
            if isinstance(value, str):
                wrap = _is_long(value)
                write_text(self.sheet, row, position, value, self.style(num_format="@", text_wrap=wrap, **look))
            elif value is None:
                self.sheet.write_blank(row, position, None, self.style(**look))
            else:
                style = self.style(num_format=_number_format(value, column.kind, column.sizes[row - top]), **look)
                self.sheet.write_number(row, position, value, style)


def _alignment(column: Column) -> dict[str, Any]:
    return {"valign": "vcenter"} | ({"align": "left", "indent": 1} if column.kind == "label" else {"align": "right"})


def _number_format(value: float, kind: Kind, size: float) -> str:
    if kind == "level" and value == 1:
        return f'[=1]"{EVERY_DRAW}";0.00%'
    if kind in ("percent", "level"):
        return f"0.{'0' * percent_digits(value, 2)}%"
    if kind == "number" and value % 1 == 0:
        return "#,##0"
    digits = f"#,##0.{'0' * decimals(value, size)}".rstrip(".")
    return {"amount": digits, "sparse": f"{digits};-{digits};", "load": "0%"}.get(kind, "General")


def _is_long(value: Any) -> bool:
    return isinstance(value, str) and _width(value) > _WIDEST / 1.1 - 3


def _width(text: str) -> float:
    """About how many characters of a column the text takes."""
    return cell_len(text) * (1.25 if text.isascii() and text.isupper() else 1)


def _lines(text: str, width: float) -> int:
    letters = max(int(width * len(text) / max(_width(text), 1)), 1)
    return sum(len(textwrap.wrap(line, letters)) or 1 for line in text.split("\n"))
