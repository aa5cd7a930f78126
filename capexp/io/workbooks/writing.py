"""Lay an instance out as the sheets of a workbook, and write them with XlsxWriter."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache
from typing import TYPE_CHECKING, Any

from capexp.errors import InputError
from capexp.io.calendar.periods import is_out_of_order
from capexp.io.workbooks.sheet_names import (
    BY_CENTRE,
    BY_PERIOD,
    CENTRES,
    CORRELATIONS,
    DEMAND,
    ERRORS,
    GROUP_SHEETS,
    MATRICES,
    PERIODS,
    PLANT,
    READ,
    SCENARIOS,
    SETTINGS,
    SHEETS,
    SHIFTS,
    pointer_to,
)
from capexp.schema.consistency import centres_of
from capexp.schema.documents import Document, Label
from capexp.schema.error_keys import ERROR_KEYS
from capexp.schema.keys import BY_NAME, GROUPS, KEYS, SECTIONS, Key, Section
from capexp.schema.read_options import READ_KEYS, one_by_one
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


@dataclass(frozen=True)
class Value:
    """A cell that holds a key's value, as opposed to a label or an explanation."""

    key: Key
    value: Any


@dataclass
class Table:
    """What one sheet holds."""

    sheet: str
    headings: list[Any]
    rows: list[list[Any]]
    meanings: list[str] = field(default_factory=list)  # of the columns
    labels: int = 1  # columns that stay in view


def tables_of(document: Document, every_key: bool) -> list[Table]:
    """With `every_key`, there is also a blank place for each key that the document leaves out."""
    periods, premiums = document["periods"], document["labour"].get("shift_premium", [])
    premium = BY_NAME["shift_premium"]
    tables = [
        Table(PLANT, ["key", "value", "meaning"], list(_settings(document, every_key))),
        _periods(periods),
        *(_group(document, group, every_key) for group in GROUPS),
        Table(DEMAND, ["item", "measure", *periods], list(_demand(document)), labels=2),
        *(_matrix(document, sheet, key) for sheet, key in MATRICES.items()),
        Table(SHIFTS, ["shift", premium.name], [[n, Value(premium, v)] for n, v in enumerate(premiums, 1)]),
        _centres(document),
        Table(BY_PERIOD, ["key", "technology", "item", *periods], list(_by_period(document)), labels=3),
    ]
    tables = [table for table in tables if table.rows or every_key]
    tables += _errors(document.get("errors", {}), every_key)
    if document.get("scenarios"):
        tables.append(
            Table(
                SCENARIOS,
                ["scenario", "probability", "key", "all periods", *periods],
                list(_scenario_rows(document)),
                labels=3,
            )
        )
    if document.get("read"):
        tables.append(
            Table(
                READ,
                ["key", "value", "meaning"],
                [[name, value, READ_KEYS[name]] for name, value in one_by_one(document["read"])],
            )
        )
    return tables


def _errors(errors: Document, every_key: bool) -> Iterator[Table]:
    matrix = errors["correlation"] if isinstance(errors.get("correlation"), dict) else {}
    cells = errors | ({"correlation": pointer_to(CORRELATIONS)} if matrix else {})
    if errors or every_key:
        rows = [[name, Value(key, cells.get(name)), key.explanation] for name, key in ERROR_KEYS.items()]
        yield Table(ERRORS, ["key", "value", "meaning"], rows)
    if matrix:
        yield Table(CORRELATIONS, ["item", *matrix], [[item, *row.values()] for item, row in matrix.items()])


def _periods(periods: list[Label]) -> Table:
    if is_out_of_order(periods):  # they would be sorted on reading
        return Table(PERIODS, ["period", "position"], [[label, n] for n, label in enumerate(periods, 1)])
    return Table(PERIODS, ["period"], [[label] for label in periods])


def _cell(key: Key, value: Any) -> Value:
    if isinstance(value, dict) and key.name in BY_CENTRE:
        value = pointer_to(CENTRES)
    elif isinstance(value, dict):
        value = pointer_to(next(sheet for sheet, held in MATRICES.items() if held is key))
    elif isinstance(value, list):
        value = pointer_to(DEMAND if key.name == "deviation" else BY_PERIOD)
    return Value(key, value)


def _settings(document: Document, every_key: bool) -> Iterator[list[Any]]:
    for key in SETTINGS.values():
        value = key.value_in(document)
        if value is not None or every_key:
            yield [key.name, _cell(key, value), key.explanation]
    yield ["format_version", document["format_version"], "The version of this layout. Leave it as it is."]


def _group(document: Document, group: Section, every_key: bool) -> Table:
    keys = [
        key
        for key in SECTIONS[group].values()
        if key.name != "demand" and (every_key or any(key.name in table for table in document[group].values()))
    ]
    rows = [[name, *(_cell(key, table.get(key.name)) for key in keys)] for name, table in document[group].items()]
    return Table(
        GROUP_SHEETS[group],
        [GROUPS[group], *(key.name for key in keys)],
        rows,
        ["", *(key.explanation for key in keys)],
    )


def _centres(document: Document) -> Table:
    tables = {key: key.value_in(document) for key in BY_CENTRE.values()}
    tables = {key: table if isinstance(table, dict) else {} for key, table in tables.items()}
    centres = centres_of(document["technologies"]) if any(tables.values()) else []
    rows = [[centre, *(Value(key, table.get(centre)) for key, table in tables.items())] for centre in centres]
    return Table(CENTRES, ["centre", *BY_CENTRE], rows)


def _demand(document: Document) -> Iterator[list[Any]]:
    for key in (BY_NAME["demand"], BY_NAME["deviation"]):
        for item, table in document["items"].items():
            values = table.get(key.name)
            if key.name == "demand" and not isinstance(values, list):
                values = [values] * len(document["periods"])
            if isinstance(values, list):
                yield [item, key.name, *(Value(key, value) for value in values)]


def _pairs(document: Document, key: Key) -> Iterator[tuple[str, str, Any]]:
    """The technology, item and value of each entry in a key's tables."""
    for owner, table in document[key.section].items():
        if isinstance(table.get(key.name), dict):
            for name, value in table[key.name].items():
                yield (name, owner, value) if key.section == "items" else (owner, name, value)


def _matrix(document: Document, sheet: str, key: Key) -> Table:
    values = {(technology, item): value for technology, item, value in _pairs(document, key)}
    tabled = {name for name, table in document[key.section].items() if isinstance(table.get(key.name), dict)}
    items, technologies = list(document["items"]), list(document["technologies"])
    if key.section == "items":
        items = [item for item in items if item in tabled]
    elif tabled:
        technologies = [name for name in technologies if name in tabled]
    else:
        items = []
    rows = [[item, *(_cell(key, values.get((name, item))) for name in technologies)] for item in items]
    return Table(sheet, ["item", *technologies], rows)


def _by_period(document: Document) -> Iterator[list[Any]]:
    for key in KEYS:
        if key.per != "period" or key.name in ("demand", "deviation"):
            continue
        entries: list[tuple[str | None, str | None, Any]]
        if key.section == "technologies":
            entries = [(name, None, table.get(key.name)) for name, table in document[key.section].items()]
        elif key.section == "items":
            entries = [(None, name, table.get(key.name)) for name, table in document[key.section].items()]
        else:
            entries = [(None, None, key.value_in(document))]
        for technology, item, values in [*entries, *(_pairs(document, key) if key.by else ())]:
            if isinstance(values, list):
                yield [key.name, technology, item, *(Value(key, value) for value in values)]


def write_instance_sheets(workbook: "Workbook", document: Document, *, every_key: bool = False) -> None:
    """Add the sheets named in `SHEETS` to an open workbook, which `capexp.load` can then read.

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
        style = "heading" if column < table.labels else "value heading"
        _write_cell(sheet, top, column, heading, styles("remark heading" if heading == "meaning" else style))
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
            f'The sheet "{sheet.name}" needs more columns, rows or text than Excel has.', fix="Use a .toml file."
        )


class _Exact(float):
    """XlsxWriter formats numbers to 16 digits, but some need 17 to be read back the same."""

    def __format__(self, spec: str) -> str:
        return float.__repr__(self)


def _scenario_rows(document: Document) -> Iterator[list[Any]]:
    """A row for each value that a scenario changes. A scenario's first row has its probability."""
    blank = [None] * len(document["periods"])
    for name, scenario in document.get("scenarios", {}).items():
        probability = scenario.get("probability")
        changes = [(key, value) for key, value in scenario.items() if key != "probability"]
        for key, value in changes or [(None, None)]:
            yield [name, probability, key, *([None, *value] if isinstance(value, list) else [value, *blank])]
            probability = None
