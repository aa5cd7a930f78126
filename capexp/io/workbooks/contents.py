"""Lay an instance document out as the rows of a workbook's sheets."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from capexp.io.calendar.periods import is_out_of_order
from capexp.io.workbooks import sheet_names
from capexp.io.workbooks.scenario_sheet import HEADINGS, scenario_rows
from capexp.io.workbooks.sheet_names import pointer_to
from capexp.schema.consistency import centres_of
from capexp.schema.documents import Document, Label
from capexp.schema.error_keys import ERROR_KEYS
from capexp.schema.keys import KEYS, SECTIONS, Key, Section
from capexp.schema.read_options import READ_KEYS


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
    premium = SECTIONS["labour"]["shift_premium"]
    tables = [
        Table(sheet_names.PLANT, ["key", "value", "meaning"], list(_settings(document, every_key))),
        _periods(periods),
        *(_group(document, group, every_key) for group in sheet_names.GROUPS),
        Table(sheet_names.DEMAND, ["item", "measure", *periods], list(_demand(document)), labels=2),
        *(_matrix(document, sheet, key) for sheet, key in sheet_names.MATRICES.items()),
        Table(sheet_names.SHIFTS, ["shift", premium.name], [[n, Value(premium, v)] for n, v in enumerate(premiums, 1)]),
        _centres(document),
        Table(sheet_names.BY_PERIOD, ["key", "technology", "item", *periods], list(_by_period(document)), labels=3),
    ]
    tables = [table for table in tables if table.rows or every_key]
    tables += _errors(document.get("errors", {}), every_key)
    if document.get("scenarios"):
        tables.append(Table(sheet_names.SCENARIOS, [*HEADINGS, *periods], list(scenario_rows(document)), labels=3))
    if options := document.get("read"):
        tables.append(Table(sheet_names.READ, ["key", "value", "meaning"], list(_read_options(options))))
    return tables


def _errors(errors: Document, every_key: bool) -> Iterator[Table]:
    matrix = errors["correlation"] if isinstance(errors.get("correlation"), dict) else {}
    cells = errors | ({"correlation": pointer_to(sheet_names.CORRELATIONS)} if matrix else {})
    if errors or every_key:
        rows = [[name, Value(key, cells.get(name)), key.explanation] for name, key in ERROR_KEYS.items()]
        yield Table(sheet_names.ERRORS, ["key", "value", "meaning"], rows)
    if matrix:
        yield Table(
            sheet_names.CORRELATIONS, ["item", *matrix], [[item, *row.values()] for item, row in matrix.items()]
        )


def _read_options(options: Document) -> Iterator[list[Any]]:
    for name, values in options.items():
        for value in values if isinstance(values, list) else [values]:
            yield [name, value, READ_KEYS[name]]


def _periods(periods: list[Label]) -> Table:
    if is_out_of_order(periods):  # they would be sorted on reading
        return Table(sheet_names.PERIODS, ["period", "position"], [[label, n] for n, label in enumerate(periods, 1)])
    return Table(sheet_names.PERIODS, ["period"], [[label] for label in periods])


def _cell(key: Key, value: Any) -> Value:
    if isinstance(value, dict) and key.name in sheet_names.BY_CENTRE:
        value = pointer_to(sheet_names.CENTRES)
    elif isinstance(value, dict):
        value = pointer_to(next(sheet for sheet, held in sheet_names.MATRICES.items() if held is key))
    elif isinstance(value, list):
        value = pointer_to(sheet_names.DEMAND if key.name == "deviation" else sheet_names.BY_PERIOD)
    return Value(key, value)


def _settings(document: Document, every_key: bool) -> Iterator[list[Any]]:
    for key in sheet_names.SETTINGS.values():
        table = document if key.section == "plant" else document["labour"]
        if key.name in table or every_key:
            yield [key.name, _cell(key, table.get(key.name)), key.explanation]
    yield ["format_version", document["format_version"], "The version of this layout. Leave it as it is."]


def _group(document: Document, group: Section, every_key: bool) -> Table:
    noun, sheet = sheet_names.GROUPS[group]
    keys = [
        key
        for key in SECTIONS[group].values()
        if key.name != "demand" and (every_key or any(key.name in table for table in document[group].values()))
    ]
    rows = [[name, *(_cell(key, table.get(key.name)) for key in keys)] for name, table in document[group].items()]
    return Table(sheet, [noun, *(key.name for key in keys)], rows, ["", *(key.explanation for key in keys)])


def _centres(document: Document) -> Table:
    tables = {name: value for name in sheet_names.BY_CENTRE if isinstance(value := document["labour"].get(name), dict)}
    centres = centres_of(document["technologies"]) if tables else []
    keys = sheet_names.BY_CENTRE.values()
    rows = [[centre, *(Value(key, tables.get(key.name, {}).get(centre)) for key in keys)] for centre in centres]
    return Table(sheet_names.CENTRES, ["centre", *sheet_names.BY_CENTRE], rows)


def _demand(document: Document) -> Iterator[list[Any]]:
    for key in (SECTIONS["items"]["demand"], SECTIONS["items"]["deviation"]):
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
    items = [item for item in document["items"] if (item in tabled if key.section == "items" else tabled)]
    technologies = [name for name in document["technologies"] if key.section == "items" or name in tabled or not tabled]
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
            entries = [(None, None, (document if key.section == "plant" else document["labour"]).get(key.name))]
        for technology, item, values in [*entries, *(_pairs(document, key) if key.by else ())]:
            if isinstance(values, list):
                yield [key.name, technology, item, *(Value(key, value) for value in values)]
