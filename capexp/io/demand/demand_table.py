"""Read a table of demand: by itself, or into the items and periods of an instance document."""

import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from numbers import Real
from typing import Any

import numpy as np
import xarray as xr

from capexp.errors import InputError
from capexp.io.calendar.moments import IN_A_YEAR
from capexp.io.calendar.periods import periods_in_a_year
from capexp.io.cells.headings import TITLE_ROWS, role_of
from capexp.io.cells.opening import InputFile, TableSource
from capexp.io.cells.sheet import Sheet
from capexp.io.demand.column_roles import column_named
from capexp.io.demand.data_rows import split_condition
from capexp.io.demand.header import COLUMN_OPTIONS
from capexp.io.demand.pipeline import Purpose, open_demand, read_sheet
from capexp.io.demand.table_layout import Known, known_labels
from capexp.io.text import fold
from capexp.schema import limits
from capexp.schema.documents import Document, Label, period_labels
from capexp.schema.findings import REPORTED, Findings, some
from capexp.schema.read_options import ReadOptions, combine, read_option, read_with
from capexp.schema.values import BadValue, is_percentage

_WHOLE_NUMBER = re.compile(r"(0|[1-9][0-9]{0,13})(\.0+)?|\d(\.\d+)?e\+0\d")  # 2027, 2027.0 or 2.027e+03
_DEVIATIONS_ALONE = ("deviation",)


@dataclass(frozen=True)
class DemandTable:
    """A table's items in its own order, its periods in order of time, and its numbers."""

    items: list[str]
    periods: list[Label]
    demand: np.ndarray  # by item and period
    deviation: dict[str, list[Any]]  # by item, for those that have one
    periods_in_a_year: int | None  # if the labels or their heading show it
    part_periods: dict[str, str] = field(default_factory=dict)  # as `Timeline` has them


def read_demand(
    source: TableSource, findings: Findings, read: ReadOptions | None = None, *, as_history: bool = False
) -> DemandTable:
    """A table with no instance to match it to. With `as_history`, a demand may be negative, and a gap is NaN."""
    options = combine({}, read)
    sheet = open_demand(source, "demand", {}, options, findings)
    found = read_sheet(sheet, {}, options, findings, Purpose(as_history=as_history))
    findings.raise_problems()
    timeline = found.timeline
    periods: list[Label] = list(timeline.periods)
    if all(_WHOLE_NUMBER.fullmatch(fold(period)) for period in timeline.periods):
        periods = [int(float(period)) for period in periods]
    named = IN_A_YEAR[timeline.unit] if timeline.unit and timeline.unit != "period" else None
    return DemandTable(
        found.items,
        periods,
        found.demand[0],
        found.deviation,
        periods_in_a_year(periods) or named,
        timeline.part_periods,
    )


def add_demand(document: Document, source: TableSource, findings: Findings, read: ReadOptions | None = None) -> None:
    """Replace every item's demand in a document that is yet to be validated, and the deviations that are given.

    The document's [read] applies, as changed by `read`.
    """
    for table in _items(document).values():
        table["demand"] = REPORTED
    _add(document, source, Purpose(), findings, read)


def add_deviation(document: Document, source: Any, findings: Findings, read: ReadOptions | None = None) -> None:
    """Set the deviations from one number, a share or a table of their own."""
    if isinstance(source, Real) or is_percentage(source):
        for table in _items(document).values():
            table["deviation"] = source
    else:
        _add(document, source, Purpose("deviation", _DEVIATIONS_ALONE), findings, read)


def add_own_deviations(document: Document, sheet: Sheet, findings: Findings) -> None:
    """Take just the deviations of a demand table. If it has none, nothing else about it matters."""
    says = {cell for row in sheet.rows for cell in row.cells.values() if isinstance(cell, str)}
    if "deviation" in map(role_of, says):
        _add(document, sheet, Purpose(wanted=_DEVIATIONS_ALONE), findings, None)


def _items(document: Document) -> dict[str, Document]:
    items = document.get("items")
    return {name: table for name, table in items.items() if isinstance(table, dict)} if isinstance(items, dict) else {}


def _add(
    document: Document, source: TableSource, purpose: Purpose, findings: Findings, read: ReadOptions | None
) -> None:
    tables, periods = _items(document), []
    with suppress(BadValue):
        periods = period_labels(document.get("periods"))
    if not tables or not periods or len(set(periods)) < len(periods):
        return  # there is nothing to match the table to, and validation will say why
    technologies = document.get("technologies")
    if len(tables) * len(periods) * (len(technologies) if isinstance(technologies, dict) else 1) > limits.SIZE:
        return  # likewise
    known = known_labels(tables, periods)
    with findings.collecting():
        sheet, options = open_with_options(source, purpose.measure, known, document.get("read"), read, findings)
        found = read_sheet(sheet, known, options, findings, purpose)
        if "demand" in purpose.wanted:
            for item, demand in zip(found.items, found.demand[0], strict=True):
                # A value that was refused is NaN or negative.
                tables[item]["demand"] = [value if value >= 0 else REPORTED for value in demand.tolist()]
        for item, deviation in found.deviation.items():
            tables[item]["deviation"] = deviation


def open_with_options(
    source: TableSource, subject: str, known: Known, kept: Any, given: ReadOptions | None, findings: Findings
) -> tuple[Sheet, dict[str, Any]]:
    """A table's cells, and the options to read them with: those `given`, over the `kept` ones that apply.

    An instance keeps those that describe the planner's export of the forecast. A table of scenarios or deviations may
    be laid out otherwise, and an array that was worked out from the instance's demand must not be scaled again.
    """
    file = InputFile.of(source)
    kept = {} if isinstance(source, xr.DataArray | xr.Dataset) else _valid(kept)
    options = combine(kept, given)
    if not file and kept.get("scale", 1) != 1 and "scale" not in (given or {}):
        raise InputError.at(
            subject,
            f"the instance reads files with scale={kept['scale']}, but a data frame may be in units.",
            "Pass " + read_with("scale", kept["scale"], 1) + ".",
        )
    is_export = file and subject == "demand"
    if not is_export and "sheet" in options:
        names = file.book.names if file and file.book else []
        if fold(options["sheet"]) not in map(fold, names):
            del options["sheet"]
    sheet = open_demand(file or source, subject, known, options, findings)
    if is_export:
        return sheet, options
    usable = _naming_its_columns(options, sheet) | (combine({}, given) if subject != "deviation" else {})
    skipped = [key for key in options if usable.get(key) != options[key]]
    if skipped:
        findings.note(sheet.place, f"has no column for the option {some(skipped)}, which is not used for it.")
    return sheet, usable


def _valid(kept: Any) -> dict[str, Any]:
    """Those of the kept options that are valid. Validation reports the others."""
    options = {}
    for key, value in kept.items() if isinstance(kept, Mapping) else ():
        with suppress(BadValue):
            options[key] = read_option(key, value)
    return options


def _naming_its_columns(options: ReadOptions, sheet: Sheet) -> dict[str, Any]:
    tops = sheet.rows[:TITLE_ROWS]
    usable = {
        key: value
        for key, value in options.items()
        if key not in COLUMN_OPTIONS or any(column_named(row, value) is not None for row in tops)
    }
    conditions = [text for text in usable.pop("where", ()) if any(split_condition(row, text) for row in tops)]
    return usable | ({"where": conditions} if conditions else {})
