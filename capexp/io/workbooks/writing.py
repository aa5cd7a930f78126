"""Write an instance's sheets with XlsxWriter."""

from functools import cache
from typing import TYPE_CHECKING, Any

from capexp.errors import InputError
from capexp.io.workbooks.contents import Table, Value, tables_of
from capexp.io.workbooks.sheet_names import SHEETS
from capexp.messages import Message
from capexp.schema.documents import Document
from capexp.schema.values import SHARE_OF_DEMAND, Number, is_percentage

if TYPE_CHECKING:
    from xlsxwriter import Workbook

_STYLES: dict[str, dict[str, Any]] = {
    "about": {"italic": True, "font_color": "#595959"},
    "meaning": {"font_color": "#595959", "font_size": 9, "text_wrap": True, "valign": "bottom", "align": "right"},
    "heading": {"bold": True, "font_color": "white", "bg_color": "#1F4E78", "align": "left"},
    "remark heading": {"bold": True, "font_color": "white", "bg_color": "#1F4E78", "indent": 1},
    "value heading": {"bold": True, "font_color": "white", "bg_color": "#1F4E78", "align": "right"},
    "label": {"align": "left"},
    "name": {"num_format": "@"},  # so that a code typed as 007 keeps its zeros
    "remark": {"font_color": "#595959", "indent": 1},
    "value": {"align": "right"},
    "integer": {"num_format": "#,##0"},
    "percent": {"num_format": "0.0##%"},
}


def write_instance_sheets(workbook: "Workbook", document: Document, *, every_key: bool = False) -> None:
    """Add the sheets named in `layout.SHEETS` to an open workbook, which `capexp.load` can then read.

    With `every_key`, keys and sheets that the instance does not use are there too, blank, to be filled in.
    """
    styles = cache(lambda name: workbook.add_format(_STYLES[name]))
    for table in tables_of(document, every_key):
        _write_table(workbook.add_worksheet(table.sheet), table, styles)


def write_text(sheet: Any, row: int, column: int, text: str, style: Any = None) -> None:
    """Write text that stays text, even if it looks like a formula, a link or XlsxWriter's own markup."""
    _check(sheet.write_string(row, column, text + " " if text.startswith("<r>") else text, style), sheet)


def _write_table(sheet: Any, table: Table, styles: Any) -> None:
    top = 3 if table.meanings else 2
    write_text(sheet, 0, 0, SHEETS[table.sheet], styles("about"))
    for column, meaning in enumerate(table.meanings):
        sheet.write_string(top - 1, column, meaning, styles("meaning"))
        sheet.set_row(top - 1, 76)
    for column, heading in enumerate(table.headings):
        style = "remark heading" if heading == "meaning" else "heading" if column < table.labels else "value heading"
        _write_cell(sheet, top, column, heading, styles(style))
        shown = [heading, *(_shown(row[column]) for row in table.rows[:200])]
        width = min(max(14, *(len(str(text)) + 3 for text in shown)), 100)
        is_name = heading in ("item", "technology") and column < table.labels
        sheet.set_column(column, column, width, styles("name") if is_name else None)
    for number, row in enumerate(table.rows, start=top + 1):
        for column, cell in enumerate(row):
            value, style = _styled(cell) if isinstance(cell, Value) else (cell, _plain_style(table, column, cell))
            _write_cell(sheet, number, column, value, styles(style))
    sheet.freeze_panes(top + 1, table.labels)
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)


def _shown(cell: Any) -> Any:
    value = cell.value if isinstance(cell, Value) else cell
    return f"{value:,.0f}" if isinstance(value, int | float) else value


def _plain_style(table: Table, column: int, cell: Any) -> str:
    if column >= table.labels:
        return "remark" if isinstance(cell, str) else "value"
    return "name" if isinstance(cell, str) else "label"


def _styled(cell: Value) -> tuple[Any, str]:
    value, kind = cell.value, cell.key.kind
    if cell.key.name == "deviation" and is_percentage(value):
        value, kind = SHARE_OF_DEMAND.read(value), SHARE_OF_DEMAND
    if not isinstance(kind, Number) or not isinstance(value, int | float):
        return value, "value"
    if kind.percent:
        return value, "percent"
    # A small number keeps the general format, which would not hide the decimals of a 0.5 typed over it.
    return value, "integer" if isinstance(value, int) and value >= 1000 else "value"


def _write_cell(sheet: Any, row: int, column: int, value: Any, style: Any) -> None:
    if isinstance(value, str):
        write_text(sheet, row, column, value, style)
    elif isinstance(value, bool):
        write_text(sheet, row, column, "yes" if value else "no", style)
    elif value is not None:
        _check(sheet.write_number(row, column, _Exact(value) if isinstance(value, float) else value, style), sheet)


def _check(status: int, sheet: Any) -> None:
    """XlsxWriter drops or cuts short what does not fit, and says so only by its return value."""
    if status < 0:
        raise InputError(
            Message(f'The sheet "{sheet.name}" needs more columns, rows or text than Excel has.', "Use a .toml file.")
        )


class _Exact(float):
    """XlsxWriter formats numbers to 16 digits, but some need 17 to be read back the same."""

    def __format__(self, spec: str) -> str:
        return float.__repr__(self)
