"""Read a table of demand scenarios."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr

from capexp.errors import InputError
from capexp.io.tables.demand import open_series
from capexp.io.tables.headings import fold
from capexp.io.tables.labels import Labels
from capexp.io.tables.layout import find_layout
from capexp.io.tables.series import SeriesReader
from capexp.io.tables.sheet import text_or_blank
from capexp.io.tables.sources import TableSource
from capexp.schema.documents import Label
from capexp.schema.findings import Findings


def read_scenarios(source: TableSource, items: Sequence[str], periods: Sequence[Label]) -> xr.DataArray:
    """Demand by scenario, item and period. Scenarios keep the table's order, and the rest take the one given."""
    coords: dict[str, list[Any]] = {"item": list(items), "period": list(periods)}
    known = {dim: Labels(dim, labels) for dim, labels in coords.items()}
    findings = Findings()
    layout = find_layout(open_series(source, "scenarios", known, findings), known)
    if "scenario" not in layout.columns:
        raise InputError(f'{layout.sheet.at(layout.header)}: has no "scenario". Add it, to name each one.')

    spellings: dict[str, str] = {}
    for row in layout.rows:
        if name := text_or_blank(row.cells.get(layout.columns["scenario"])):
            spellings.setdefault(fold(name), name)
    reader = SeriesReader(layout, known["item"], known["period"], findings, "demand", wanted=("demand",))
    reader.read(Labels("scenario", spellings.values()))
    names = list(dict.fromkeys(scenario for _, scenario, _ in reader.series))
    demand = [list(reader.complete("demand", name).values()) for name in names]
    findings.raise_problems()
    if not names:
        raise InputError(f"{layout.sheet.place}: has no scenarios. Add a row for each scenario, item and period.")
    return xr.DataArray(np.array(demand, dtype=float), {"scenario": names, **coords}, ("scenario", *coords), "demand")
