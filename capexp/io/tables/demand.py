"""Put the demand and deviations of a table into an instance document."""

from contextlib import suppress
from numbers import Real
from typing import Any

from capexp.io.documents import Document, period_labels
from capexp.io.findings import REPORTED, Findings
from capexp.io.tables.labels import Labels
from capexp.io.tables.layout import find_layout, has_layout
from capexp.io.tables.series import SeriesReader
from capexp.io.tables.sheet import Sheet
from capexp.io.tables.sources import TableSource, open_table
from capexp.io.values import BadValue, is_percentage


def add_demand(document: Document, source: "TableSource | Sheet", findings: Findings) -> None:
    """Replace every item's demand in a document that is yet to be validated, and the deviations that are given."""
    for table in _items(document).values():
        table["demand"] = REPORTED
    _add(document, source, "demand", findings)


def add_deviation(document: Document, source: Any, findings: Findings) -> None:
    if isinstance(source, Real) or is_percentage(source):
        for table in _items(document).values():
            table["deviation"] = source
    else:
        _add(document, source, "deviation", findings)


def _items(document: Document) -> dict[str, Document]:
    items = document.get("items")
    return {name: table for name, table in items.items() if isinstance(table, dict)} if isinstance(items, dict) else {}


def _add(document: Document, source: "TableSource | Sheet", measure: str, findings: Findings) -> None:
    tables, periods = _items(document), []
    with suppress(BadValue):
        periods = period_labels(document.get("periods"))
    if not tables or not periods or len(set(periods)) < len(periods):
        return  # there is nothing to match the table to, and validation will say why
    known = {"item": Labels("item", tables), "period": Labels("period", periods)}
    with findings.collecting():
        sheet = source if isinstance(source, Sheet) else open_series(source, measure, known, findings)
        layout = find_layout(sheet, known)
        if measure == "deviation" and "deviation" in layout.columns:
            layout.columns.pop("demand", None)
        reader = SeriesReader(layout, known["item"], known["period"], findings, measure)
        reader.read()
        for key in dict.fromkeys((measure, "deviation")):
            for item, values in reader.complete(key).items():
                tables[item][key] = values


def open_series(source: TableSource, subject: str, known: dict[str, Labels], findings: Findings) -> Sheet:
    names = [name for labels in known.values() for name in labels.names]
    return open_table(source, subject, findings, names, lambda sheet: has_layout(sheet, known))
