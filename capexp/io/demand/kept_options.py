"""Which of the options that an instance keeps in [read] apply to a given table.

They describe the planner's export of the forecast. A table of scenarios or deviations may be laid out otherwise, and
an array that Python has worked out from the instance's own demand must not be scaled a second time.
"""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import xarray as xr

from capexp.errors import InputError
from capexp.io.cells.headings import TITLE_ROWS
from capexp.io.cells.opening import InputFile, TableSource
from capexp.io.cells.sheet import Sheet
from capexp.io.demand.column_roles import column_named
from capexp.io.demand.data_rows import split_condition
from capexp.io.demand.pipeline import open_demand
from capexp.io.demand.shapes import COLUMN_OPTIONS
from capexp.io.demand.table_layout import Known
from capexp.io.text import fold
from capexp.schema.findings import Findings, some
from capexp.schema.read_options import ReadOptions, combine, read_option, read_with
from capexp.schema.values import BadValue


def open_with_options(
    source: TableSource, subject: str, known: Known, kept: Any, given: ReadOptions | None, findings: Findings
) -> tuple[Sheet, dict[str, Any]]:
    """A table's cells, and the options to read them with: those `given`, over the `kept` ones that apply."""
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
