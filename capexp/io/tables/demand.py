"""Put the demand and deviations of a table into an instance document."""

from collections.abc import Sequence
from contextlib import suppress
from numbers import Real
from typing import Any

from capexp.errors import InputError
from capexp.io.tables.headings import fold, role_of
from capexp.io.tables.labels import Labels
from capexp.io.tables.layout import MEASURES, Layout, find_layout, has_layout
from capexp.io.tables.series import SeriesReader
from capexp.io.tables.sheet import Sheet, text_or_blank
from capexp.io.tables.sources import TableSource, open_table
from capexp.schema import limits
from capexp.schema.documents import Document, period_labels
from capexp.schema.findings import REPORTED, Findings, some
from capexp.schema.values import BadValue, is_percentage


def add_demand(document: Document, source: "TableSource | Sheet", findings: Findings) -> None:
    """Replace every item's demand in a document that is yet to be validated, and the deviations that are given."""
    for table in _items(document).values():
        table["demand"] = REPORTED
    _add(document, source, "demand", findings, wanted=MEASURES)


def add_deviation(document: Document, source: Any, findings: Findings) -> None:
    if isinstance(source, Real) or is_percentage(source):
        for table in _items(document).values():
            table["deviation"] = source
    else:
        _add(document, source, "deviation", findings, wanted=("deviation",))


def add_own_deviations(document: Document, sheet: Sheet, findings: Findings) -> None:
    """Take just the deviations of a demand table. If it has none, nothing else about it matters."""
    says = {cell for row in sheet.rows for cell in row.cells.values() if isinstance(cell, str)}
    if "deviation" in map(role_of, says):
        _add(document, sheet, "demand", findings, wanted=("deviation",))


def _items(document: Document) -> dict[str, Document]:
    items = document.get("items")
    return {name: table for name, table in items.items() if isinstance(table, dict)} if isinstance(items, dict) else {}


def _add(
    document: Document, source: "TableSource | Sheet", measure: str, findings: Findings, wanted: Sequence[str]
) -> None:
    """`measure` is what the table's numbers are unless it says otherwise, and `wanted` are those to read."""
    tables, periods = _items(document), []
    with suppress(BadValue):
        periods = period_labels(document.get("periods"))
    if not tables or not periods or len(set(periods)) < len(periods):
        return  # there is nothing to match the table to, and validation will say why
    technologies = document.get("technologies")
    if len(tables) * len(periods) * (len(technologies) if isinstance(technologies, dict) else 1) > limits.SIZE:
        return  # likewise
    known = {"item": Labels("item", tables), "period": Labels("period", periods)}
    with findings.collecting():
        sheet = source if isinstance(source, Sheet) else open_series(source, measure, known, findings)
        layout = find_layout(sheet, known)
        _check_one_scenario(layout)
        if measure == "deviation" and "deviation" in layout.columns:
            layout.columns.pop("demand", None)  # else its numbers would count as deviations too
        reader = SeriesReader(layout, known["item"], known["period"], findings, measure, wanted)
        reader.read()
        for key in wanted:
            for item, values in reader.complete(key).items():
                tables[item][key] = values


def _check_one_scenario(layout: Layout) -> None:
    column = layout.columns.get("scenario", -1)
    names = dict.fromkeys(fold(text_or_blank(row.cells[column])) for row in layout.rows if column in row.cells)
    if len(names) > 1:
        raise InputError(
            f"{layout.sheet.place}: has several scenarios ({some(names)}), but a forecast is one. "
            "Keep the rows of one, or give the table as --scenarios."
        )


def open_series(source: TableSource, subject: str, known: dict[str, Labels], findings: Findings) -> Sheet:
    names = [name for labels in known.values() for name in labels.names]
    return open_table(source, subject, findings, names, lambda sheet: has_layout(sheet, known))
