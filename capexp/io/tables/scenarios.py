"""Read a table of demand scenarios."""

from collections.abc import Sequence
from typing import Any

import xarray as xr

from capexp.io.tables.kept import open_with_options
from capexp.io.tables.labels import Labels
from capexp.io.tables.reading import Purpose, read_sheet
from capexp.io.tables.sources import TableSource
from capexp.schema.documents import Label
from capexp.schema.findings import Findings
from capexp.schema.read_options import ReadOptions


def read_scenarios(
    source: TableSource,
    items: Sequence[str],
    periods: Sequence[Label],
    kept: ReadOptions | None = None,
    read: ReadOptions | None = None,
    findings: Findings | None = None,
) -> xr.DataArray:
    """Demand by scenario, item and period. Scenarios keep the table's order, and the rest take the one given.

    `kept` is the instance's [read], which `read` changes.
    """
    coords: dict[str, list[Any]] = {"item": list(items), "period": list(periods)}
    known = {dim: Labels(dim, labels) for dim, labels in coords.items()}
    findings = findings or Findings()
    sheet, options = open_with_options(source, "scenarios", known, kept, read, findings)
    found = read_sheet(sheet, known, options, findings, Purpose(wanted=("demand",), has_scenarios=True))
    findings.raise_problems()
    return xr.DataArray(found.demand, {"scenario": found.scenarios, **coords}, ("scenario", *coords), "demand")
